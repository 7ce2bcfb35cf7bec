"""Polynomials in float64, against numpy.polynomial, SciPy and odrpack."""

import math

import numpy as np
import pytest
import scipy.linalg
import scipy.optimize
from numpy.polynomial import Chebyshev, Polynomial, chebyshev

import fitproof
from fitproof import InputError
from support import ROOT, STRD

T = np.linspace(-1, 1, 14)
X = 3 + 2 * T
NOISE = np.random.default_rng(3).standard_normal(14)
Y = 2 + T + 0.25 * T**2 + 0.15 * T**3 + 0.01 * NOISE
U = np.linspace(0.008, 0.014, 14)
COV = np.diag(U**2) + 0.005**2 * np.exp(-abs(T[:, None] - T))
STRUCTURES = {
    "none": ({}, np.eye(14)),
    "weights": ({"weights": "1/x^2"}, np.diag(X**2)),
    "u_y": ({"u_y": U}, np.diag(U**2)),
    "cov_y": ({"cov_y": COV}, COV),
    "factor": ({"factor": np.vstack([0 * COV, np.linalg.cholesky(COV)])}, COV),
}


def linear_fit(design, y, cov):
    root = np.linalg.cholesky(cov)
    a, b = np.linalg.solve(root, design), np.linalg.solve(root, y)
    values, chi_squared = scipy.linalg.lstsq(a, b)[:2]
    return values, np.linalg.inv(a.T @ a), chi_squared


def turn_warnings(result):
    return [warning for warning in result.warnings if "NOT MONOTONIC" in warning]


@pytest.mark.parametrize("structure", STRUCTURES)
def test_the_table_and_both_forms_with_exact_x(structure):
    keywords, cov = STRUCTURES[structure]
    result = fitproof.fit(X, Y, degree="auto", max_degree=4, **keywords)
    is_known, expected = result.scale == "known", []
    for n, row in enumerate(result.polynomial["candidates"], 1):
        chi_squared = linear_fit(chebyshev.chebvander(T, n), Y, cov)[2]
        d, k = (chi_squared, n + 1) if is_known else (14 * math.log(chi_squared / 14), n + 2)
        expected.append(d + 2 * k + 2 * k * (k + 1) / (13 - k))
        figures = [chi_squared, d + 2 * k, expected[-1], d + k * math.log(14)]
        assert [row[key] for key in ("chi_squared", "aic", "aicc", "bic")] == pytest.approx(figures)
    assert result.degree == np.argmin(expected) + 1 == 3
    assert result.model == "b0 + b1*x + b2*x^2 + b3*x^3"
    form = result.polynomial["chebyshev"]
    assert form["interval"] == (1, 5)
    for design, values, matrix in (
        (chebyshev.chebvander(T, 3), form["coefficients"], form["covariance"]),
        (np.vander(X, 4, increasing=True), list(result.parameters.values()), result.covariance),
    ):
        best, inverse, chi_squared = linear_fit(design, Y, cov)
        assert values == pytest.approx(best, rel=1e-9)
        inverse *= 1 if is_known else chi_squared / 10
        np.testing.assert_allclose(matrix, inverse, rtol=1e-8, atol=1e-14 * inverse.max())


@pytest.mark.parametrize("origin", [0, 2**30])
def test_degree_ten_keeps_its_digits_far_from_zero(origin):
    x = origin + np.arange(41.0)
    y = np.exp((x - origin) / 20) + 1e-4 * np.random.default_rng(1).standard_normal(41)
    result = fitproof.fit(x, y, degree=10, u_y=1e-4, evaluate=origin + 7.5, predict=3)
    expected = Chebyshev.fit(x - origin, y, 10)
    assert result.polynomial["chebyshev"]["coefficients"] == pytest.approx(expected.coef, abs=1e-12)
    assert result.evaluations[0]["y"] == pytest.approx(expected(7.5), rel=1e-12)
    root = scipy.optimize.brentq(lambda v: expected(v) - 3, 0, 40, xtol=1e-13)
    assert result.predictions[0]["x"] == pytest.approx(origin + root, rel=1e-15, abs=1e-11)
    assert any("Chebyshev form" in warning for warning in result.warnings) == bool(origin)


@pytest.mark.parametrize("is_inverse", [False, True])
def test_uncertain_x_against_odrpack(is_inverse):
    odrpack = pytest.importorskip("odrpack")
    result = fitproof.fit(X, Y, degree=3, u_x=0.02, u_y=U, analysis_function=is_inverse, predict=2)
    (v, u_v), (w, u_w) = [(X, 0.02 + 0 * U), (Y, U)][:: -1 if is_inverse else 1]
    expected = odrpack.odr_fit(
        lambda v, b: Polynomial(b)(v), v, w, Polynomial.fit(v, w, 3).convert().coef,
        weight_x=u_v**-2, weight_y=u_w**-2, sstol=1e-15, partol=1e-15, diff_scheme="central",
    )  # fmt: skip
    assert list(result.parameters.values()) == pytest.approx(expected.beta, rel=1e-5)
    assert result.chi_squared == pytest.approx(expected.sum_square, rel=1e-9)
    np.testing.assert_allclose(result.covariance, expected.cov_beta, rtol=1e-4)
    curve, x = Polynomial(expected.beta), result.predictions[0]["x"]
    assert (curve(2) - x if is_inverse else curve(x) - 2) == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize(
    "keywords",
    [{"u_x": 0.02, "u_y": U, "r_xy": 0.4}, {"cov_x": 4 * COV, "cov_y": COV}],
    ids=["pairs", "matrices"],
)
def test_a_degree_gives_what_its_model_gives(keywords):
    asked = keywords | {"predict": 2, "u_predict": 0.01, "evaluate": 2.5, "u_evaluate": 0.1}
    result = fitproof.fit(X, Y, degree=3, **asked)
    typed = fitproof.fit(X, Y, model=result.model, **asked)
    for key in ("covariance", "covariance_propagated", "covariance_hessian"):
        np.testing.assert_allclose(getattr(result, key), getattr(typed, key), rtol=1e-7)
    assert result.parameters == pytest.approx(typed.parameters)
    for key, wanted in (("predictions", "u_x"), ("evaluations", "u_y")):
        (ours,), (theirs,) = getattr(result, key), getattr(typed, key)
        assert ours[wanted] == pytest.approx(theirs[wanted])
        assert ours["sensitivities"] == pytest.approx(theirs["sensitivities"])


def test_a_better_candidate_that_turns_is_not_admissible():
    y = (T + 0.8) ** 2 + 0.01 * NOISE
    result = fitproof.fit(X, y, u_y=0.01, degree="auto", max_degree=2)
    assert [row["admissible"] for row in result.polynomial["candidates"]] == [True, False]
    assert result.degree == 1
    assert "Degree 2 has a lower AICc" in result.warnings[-1]
    (vertex,) = Polynomial.fit(X, y, 2).deriv().roots()
    assert f"turns at x = {round(vertex, 4)}." in result.warnings[-1]


def test_exact_data_get_their_own_degree():
    result = fitproof.fit(np.arange(8.0), np.arange(8.0) ** 2, degree="auto", max_degree=4)
    assert (result.degree, result.polynomial["candidates"][1]["aicc"]) == (2, None)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"degree": 2, "model": "a + b*x"}, "both a degree and a model"),
        ({"degree": 0}, "from 1 to 20, or 'auto'"),
        ({"degree": 2.5}, "from 1 to 20, or 'auto'"),
        ({"degree": "best"}, "from 1 to 20, or 'auto'"),
        ({"degree": 13}, r"too few points for degree 13: .* n \+ 2 points, and there are 14"),
        ({"degree": 3, "max_degree": 2}, "above the max_degree"),
        ({"degree": "auto", "criterion": "r2"}, "Choose one of aic, aicc, bic"),
        ({"max_degree": 3}, "max_degree needs a degree"),
        ({"analysis_function": True}, "analysis_function needs a degree"),
        ({"degree": 2, "fix": {"b0": 0}}, "fix cannot be combined"),
        ({"degree": "auto", "x": X[:3], "y": Y[:3]}, "too few points to choose"),
        ({"degree": 2, "x": [1, 2] * 7}, "different values of x, and there are 2"),
        ({"degree": "auto", "y": T**2, "max_degree": 2}, "no degree is admissible.*turns at x = 3"),
    ],
)
def test_bad_input(keywords, message):
    with pytest.raises(InputError, match=message):
        fitproof.fit(**{"x": X, "y": Y} | keywords)


@pytest.mark.parametrize(
    ("keywords", "y", "where"),
    [
        ({"degree": 2}, (X - 2) ** 2, "near x = 2."),
        ({"model": "a + b*x + c*x^2"}, (X - 1.01) ** 2, "near x = 1.01."),
        ({"model": "a*x*exp(-b*x)", "start": {"a": 1, "b": 1}}, X * np.exp(-X / 4), "x = 4."),
        ({"model": "a*sin(x)"}, np.sin(X), "near x = 1.57"),
        ({"model": "x = a + b*y^2", "u_x": 1, "u_y": 0, "x": 1 + T**2}, T, "near y = 0."),
        ({"model": "a + b*x + c*x^2"}, (X - 1) ** 2, None),
        ({"model": "a + b*x + c*x^2"}, 0 * X + 7, None),
        ({"model": "a + b*(x - 3)^3"}, T**3, None),
        ({"model": "a/(x - 2.2)"}, 1 / (X - 2.2), "turns or jumps near x = 2.2"),
        ({"model": "a"}, Y, None),
        ({}, T**2, None),
    ],
)
def test_any_curve_that_turns_gets_a_warning(keywords, y, where):
    found = turn_warnings(fitproof.fit(**{"x": X, "y": y} | keywords))
    assert [where in warning for warning in found] == [True] * bool(where)


def test_from_file_to_report(cli, tmp_path):
    data, report = ROOT / "examples" / "thermocouple.csv", tmp_path / "report.html"
    run = cli("fit", data, "--degree", "auto", "--max-degree", 4, "--report", report)
    assert run.status == 0, run.err
    for text in (run.out, report.read_text(encoding="utf-8")):
        assert all(part in text for part in ("DEGREE 4", "Chebyshev form", "AICc", "MONOTONIC"))


@pytest.mark.skipif(not STRD.exists(), reason="NIST's files are absent")
def test_filip_has_nists_values(cli):
    run = cli("fit", next(STRD.rglob("Filip.dat")), "--degree", 10, "--json")
    assert run.json["parameters"]["b0"] == pytest.approx(-1467.48961422980, rel=1e-11)
    assert run.json["uncertainties"]["b10"] == pytest.approx(0.896632837373868e-05, rel=1e-11)


def test_the_chebyshev_form_has_the_stated_covariance():
    asked = {"u_x": 0.1, "u_y": U, "covariance": "propagated", "k": 2}
    form = fitproof.fit(X, Y, degree=2, **asked).polynomial["chebyshev"]
    typed = fitproof.fit(X, Y, model="a + b*(x - 3)/2 + c*((x - 3)^2/2 - 1)", **asked)
    np.testing.assert_allclose(form["covariance"], typed.covariance_propagated, rtol=1e-7)
    assert not np.allclose(form["covariance"], typed.covariance, rtol=1e-3, atol=0)
    wide = list(typed.expanded_uncertainties.values())
    assert form["expanded_uncertainties"] == pytest.approx(wide)


def test_an_exact_point_leads_it_through_the_origin():
    result = fitproof.fit([0, *X], [0, *Y], u_y=[0, *U], degree=2)
    expected = linear_fit(np.column_stack([X, X**2]), Y, np.diag(U**2))[0]
    assert list(result.parameters.values()) == pytest.approx([0, *expected])
    assert (result.uncertainties["b0"], result.correlation[0]) == (0, (None,) * 3)

"""Diagnostics and the comparison of models, against statsmodels and against deleting points."""

from fractions import Fraction

import numpy as np
import pytest
import scipy.optimize
import scipy.stats
from analysis_support import both_routes
from hypothesis import given
from hypothesis import strategies as st

import fitproof
from fitproof import InputError
from fitproof.formats.read.fit import read_problem
from fitproof.numeric.numbers.nearest_float import nearest_float
from fitproof.regression import diagnostics, models
from support import STRD

X = np.array([1, 2, 3, 4.5, 5, 6, 7.25, 8])
Y = np.array([2.125, 3.875, 6.25, 9.875, 10.25, 13.125, 16.375, 19.25])
U = np.array([1, 2, 1, 3, 2, 2, 4, 3]) / 8
COV = 0.5 ** np.abs(np.subtract.outer(range(8), range(8))) * np.outer(U, U)
SQUARE = "a + b*x + c*x^2"
GROWTH = {"model": "a*exp(b*x) + c", "start": {"b": 0.125}}


def close(expected, rel=1e-9):
    return pytest.approx(np.asarray(expected), rel=rel, abs=1e-13)


def column(result, table, key):
    return np.array([row[key] for row in result[table]])


def says(result, words):
    return any(words in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("model", "powers", "u"),
    [(None, [0, 1], None), ("b*x", [1], None), (SQUARE, [0, 1, 2], U), ("b*x", [1], U)],
)
def test_against_statsmodels(model, powers, u):
    linear = pytest.importorskip("statsmodels.regression.linear_model")
    design, w = X[:, None] ** powers, np.ones(8) if u is None else 1 / u
    peer = linear.WLS(Y, design, w**2).fit()
    influence = linear.OLS(Y * w, design * w[:, None]).fit().get_influence()
    found = diagnostics(X, Y, model=model, u_y=u, scale="estimated", probability="0.9")
    points, test = found["points"], found["regression_test"]
    assert points["leverage"] == close(influence.hat_matrix_diag)
    assert points["internal"] == close(influence.resid_studentized_internal)
    assert points["external"] == close(influence.resid_studentized_external)
    assert points["cooks_distance"] == close(influence.cooks_distance[0])
    assert column(found, "parameters", "p_value") == close(peer.pvalues)
    assert column(found, "parameters", "low") == close(peer.conf_int(0.1)[:, 0])
    assert [found["r_squared"], found["adjusted_r_squared"]] == close(
        [peer.rsquared, peer.rsquared_adj]
    )
    assert [test["statistic"], test["p_value"]] == close([peer.fvalue, peer.f_pvalue])
    assert found["aic"] == close(-2 * peer.llf + 2 * (len(powers) + 1))
    largest = np.abs(influence.resid_studentized_external).max()
    bonferroni = 16 * scipy.stats.t.sf(largest, peer.df_resid - 1)
    assert found["outlier_test"]["p_value"] == close(min(bonferroni, 1))


def deleted(jacobian, residuals, v):
    """The externally studentised residuals and Cook's distances, by leaving each point out."""

    def solve(rows):
        w = np.linalg.inv(v[np.ix_(rows, rows)])
        information = jacobian[rows].T @ w @ jacobian[rows]
        step = np.linalg.solve(information, jacobian[rows].T @ w @ residuals[rows])
        left = residuals[rows] - jacobian[rows] @ step
        return step, left @ w @ left, information

    (n, p), (_, whole, information) = jacobian.shape, solve(np.arange(len(v)))
    for k in range(n):
        step, rest, _ = solve(np.delete(np.arange(n), k))
        cook = step @ information @ step / (p * whole / (n - p))
        yield np.sqrt((whole - rest) / (rest / (n - p - 1))), cook


@pytest.mark.parametrize(
    ("model", "u_x", "v_y"),
    [(None, 0, COV), (SQUARE, 0, COV), (None, 0.125, COV), (SQUARE, 0.125, np.diag(U * U))],
)
def test_correlated_points_and_uncertain_x_against_deletion(model, u_x, v_y):
    p, root = 2 + bool(model), np.linalg.inv(np.linalg.cholesky(v_y))

    def misses(t):
        feet = X + u_x * t[p:]
        return np.concatenate([root @ (Y - np.polyval(t[:p], feet)), t[p:]])

    start = np.concatenate([np.polyfit(X, Y, p - 1), np.zeros(8)])
    t = scipy.optimize.least_squares(misses, start, "cs", xtol=1e-15, ftol=1e-15, gtol=1e-15).x
    feet = X + u_x * t[p:]
    slope = np.polyval(np.polyder(t[:p]), feet)
    residuals = Y - np.polyval(t[:p], feet) - slope * (X - feet)
    v = v_y + np.diag((slope * u_x) ** 2)
    external, cook = zip(*deleted(np.vander(feet, p), residuals, v), strict=True)
    given = {"cov_y": v_y} if v_y is COV else {"u_y": U}
    points = diagnostics(X, Y, model=model, u_x=u_x, scale="estimated", **given)["points"]
    # A minimum that is found from values of the sum has half of float64's digits.
    assert np.abs(points["external"]) == close(external, 1e-5)
    assert points["cooks_distance"] == close(cook, 1e-5)


def test_a_known_scale_has_normal_quantiles_and_no_estimate_of_the_variance():
    found, fit = diagnostics(X, Y, cov_y=COV), fitproof.fit(X, Y, cov_y=COV)
    fitted = fit.parameters["a"] + fit.parameters["b"] * X
    assert found["coverage_factor"] == close(scipy.stats.norm.ppf(0.975))
    assert found["points"]["external"] == found["points"]["internal"]
    assert found["regression_test"]["distribution"] == "chi-squared"
    z = fit.parameters["b"] / fit.uncertainties["b"]
    assert found["regression_test"]["statistic"] == close(z * z)
    assert found["aic"] == close(4 - 2 * scipy.stats.multivariate_normal(fitted, COV).logpdf(Y))


def test_the_inflated_scale_gives_the_tests_of_the_estimated():
    inflated = diagnostics(X, Y, scale="inflated")
    assert inflated.values == diagnostics(X, Y).values
    assert says(inflated, "'inflated'")


@pytest.mark.parametrize(
    ("keywords", "is_local"),
    [
        ({"u_y": U}, False),
        ({"cov_y": COV, "u_x": 0.125, "scale": "estimated"}, False),
        ({"model": SQUARE, "cov_y": COV}, False),
        ({"model": "a + b*log(x)", "response": "log(y)"}, False),
        ({"model": "y + c*y^3 = a + b*x", "start": {"a": 0, "b": 2, "c": 0}}, True),
        ({"model": "b*x^2", "u_x": 0.5, "u_y": U}, True),
    ],
)
def test_every_kind_of_fit_is_proved(keywords, is_local):
    certificate = both_routes(diagnostics, X, Y, **keywords)
    assert says(certificate, "local minimum") == is_local


def test_a_nonlinear_fit_has_the_leverages_of_its_jacobian_and_no_f_test():
    found = diagnostics(X, Y, **GROWTH)
    value = {row["name"]: row["value"] for row in found["parameters"]}
    growth = np.exp(value["b"] * X)
    q = np.linalg.qr(np.column_stack([growth, X * growth, X**0]))[0]
    assert found["points"]["leverage"] == close((q * q).sum(axis=1))
    assert found["regression_test"]["statistic"] is None


def test_a_leverage_of_one_is_seen_exactly():
    points = both_routes(diagnostics, [1, 1, 1, 1, 3], Y[:5])["points"]
    assert Fraction(points["leverage"][4]) == 1
    assert (points["residual"][4], points["external"][4], points["outlier"][4]) == ("0", None, None)


def test_points_on_the_fit():
    x, y = ["0.1", "0.2", "0.3", "0.4", "0.7"], ["0.3", "0.6", "0.9", "1.2", "2.1"]
    assert both_routes(diagnostics, x, y)["outlier_test"] is None
    one_off = both_routes(diagnostics, x, [*y[:3], "5", y[4]])["outlier_test"]
    assert (one_off["point"], one_off["statistic"], one_off["significant"]) == (4, None, True)
    # Exact zeros stand beside a p-value of 1e-4146 here.
    assert both_routes(diagnostics, x, y, u_y="0.01")["parameters"][1]["p_value"].endswith("e-4146")


def test_the_worst_point_is_found_however_small_the_residuals():
    found = both_routes(diagnostics, range(1, 7), [1, 2, 3, "4.00000000001", 5, 6], u_y=1)
    assert found["influence"]["point"] == found["outlier_test"]["point"] == 4


@pytest.mark.parametrize(("last", "worst"), [("1", 1), ("1.00000000000000000001", 5)])
def test_a_proof_tells_a_near_tie_from_a_tie(last, worst):
    """The data are symmetric but for the last y."""
    found = diagnostics(range(5), [1, 0, 0, 0, last], certify=True)
    assert found.status == "proved"
    assert found["influence"]["point"] == found["outlier_test"]["point"] == worst


def test_a_proof_finds_the_best_of_two_close_models():
    """The second term is the nearer to y, by 1e-20 in one point."""
    columns = {"x": [1, 2, 3, 4, 5], "z": [1, 2, 3, 4, "5.00000000000000000001"]}
    found = models(columns, [1, 2, 3, 4, 6], ["b*z + 0*x"], model="b*x + 0*z", certify=True)
    assert (found.status, found["best"]) == ("proved", 2)


def test_an_exact_point_leaves_the_tests_of_the_parameters():
    found = diagnostics(X, Y, u_y=[0, *U[1:]])
    assert found["points"] is None and found["parameters"][1]["significant"]
    assert says(found, "exact")


def test_a_huge_weight_costs_the_other_points_no_digits():
    u = [*U[:3], 1e-30, *U[4:]]
    lever = np.delete((X - X[3]) / U, 3) ** 2
    leverages = diagnostics(X, Y, u_y=u)["points"]["leverage"]
    assert np.delete(leverages, 3) == close(lever / lever.sum())


def test_terms_that_add_up_to_a_constant_are_centred():
    group = np.array([1, 1, 1, 0, 0, 0, 0, 0])
    found = diagnostics({"g": group, "h": 1 - group}, Y, model="a*g + b*h")
    assert found["regression_test"]["statistic"] == close(scipy.stats.f_oneway(Y[:3], Y[3:])[0])


@pytest.mark.skipif(not STRD.is_dir(), reason="NIST's files are not in ../shared/strd")
@pytest.mark.parametrize(
    ("name", "f"), [("Filip", 2162.43954511489), ("Longley", 330.285339234588)]
)
def test_ill_conditioned_designs(name, f):
    from flint import fmpq, fmpq_mat

    problem = read_problem(STRD / "linear" / f"{name}.dat", {})
    columns = {key: v.fractions for key, v in problem.columns.items()} or {"x": problem.x.fractions}
    terms = list(columns.values()) if problem.columns else [columns["x"] ** k for k in range(1, 11)]
    rows = [
        [1, *(fmpq(v.numerator, v.denominator) for v in row)] for row in zip(*terms, strict=True)
    ]
    design = fmpq_mat(rows)
    hat = design * (design.transpose() * design).solve(design.transpose())
    found = diagnostics(columns, problem.y.fractions, model=problem.text)
    assert found["points"]["leverage"] == close(
        [nearest_float(hat[k, k]) for k in range(len(rows))], 1e-13
    )
    assert found["regression_test"]["statistic"] == close(f, 1e-13)


@given(st.integers(-(10**13), 10**13), st.integers(-(10**10), 10**10), st.integers(-20, 20))
def test_the_diagnostics_of_points_ignore_origins_and_units(x_0, y_0, power):
    moved, plain = diagnostics(X + x_0, (Y + y_0) * 2.0**power), diagnostics(X, Y)
    for key in ("leverage", "external", "cooks_distance"):
        assert moved["points"][key] == close(plain["points"][key])
    assert moved["r"] == close(np.corrcoef(X, Y)[0, 1])


def test_models_against_statsmodels():
    linear = pytest.importorskip("statsmodels.regression.linear_model")
    peers = [linear.WLS(Y, X[:, None] ** k, U**-2).fit() for k in ([0, 1], [0, 1, 2], [2])]
    found = both_routes(models, X, Y, [SQUARE, "c*x^2"], u_y=U, scale="estimated")
    assert [(t["smaller"], t["larger"]) for t in found["tests"]] == [(1, 2), (3, 2)]
    for test, smaller in zip(found["tests"], peers[::2], strict=True):
        expected = peers[1].compare_f_test(smaller)[:2]
        assert [float(test["statistic"]), float(test["p_value"])] == close(expected)
    aicc = np.array(
        [-2 * peer.llf + 2 * (k := len(peer.params) + 1) * 8 / (7 - k) for peer in peers]
    )
    weights = np.exp(-aicc / 2) / np.exp(-aicc / 2).sum()
    assert column(found, "akaike", "aicc_weight").astype(float) == close(weights)
    assert found["best"] == aicc.argmin() + 1


@pytest.mark.parametrize(
    ("small", "large", "is_nested"),
    [
        ({"model": "k*(x - 3)^2"}, {"model": SQUARE}, True),
        ({"model": "x^3 + k*x"}, {"model": SQUARE}, False),
        ({"model": "a + b*log(x)"}, {"model": SQUARE}, False),
        ({}, {"model": "a + b*x^c", "start": {"c": 1}}, True),
        (GROWTH | {"fix": {"c": -20}}, GROWTH, True),
        # With no amplitude, the rate has no meaning.
        ({"model": "c"}, GROWTH, False),
    ],
)
def test_only_nested_models_get_an_f_test(small, large, is_nested):
    assert len(models(X, Y, [large], **small)["tests"]) == is_nested


def test_nesting_that_is_stated_and_false_gives_no_test():
    found = models(X, Y, ["a + b/x + c/x^2"], nested=True)
    assert found["tests"][0]["statistic"] is None
    assert says(found, "fits worse")


def test_a_hopeless_model_has_no_weight():
    found = both_routes(models, X, Y, ["a"], u_y="1e-7")
    assert [Fraction(row["aic_weight"]) for row in found["akaike"]] == [1, 0]


def test_uncertain_x_has_an_aic_only_with_a_known_scale():
    fit = fitproof.fit(X, Y, u_x=0.125, u_y=U)
    assert diagnostics(X, Y, u_x=0.125, u_y=U)["aic"] == close(fit.chi_squared + 4)
    assert diagnostics(X, Y, u_x=0.125, u_y=U, scale="estimated")["aic"] is None


def test_a_certificate_with_other_data_for_one_model_is_refuted():
    document = models(X, Y, ["b*x"], certify=True).to_dict()
    document["problem"]["fits"][1]["y"][0] = "2"
    outcome = fitproof.recheck(document)
    assert outcome.verdict == "refuted" and "differ in y" in outcome.findings[0]


@pytest.mark.parametrize(
    ("against", "words"),
    [
        (["a + b*x"], "each model once"),
        ([], "at least 2"),
        ([{"u_y": 1}], "only fix, model, start"),
    ],
)
def test_bad_models(against, words):
    with pytest.raises(InputError, match=words):
        models(X, Y, against)

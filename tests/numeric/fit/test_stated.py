"""Expanded uncertainties, the stated covariance and the adjusted points, against closed forms."""

import json

import numpy as np
import pytest
import scipy.stats

import fitproof
from fitproof.reference_values.loader import examples
from fitproof.verify.replay.replay import replay
from support import ROOT, TABLE_10

X = np.array([1, 2.5, 3, 4.25, 5, 6.5])
Y = np.array([3.25, 5.5, 7.125, 9.25, 10.75, 14.125])
V = np.diag([1, 2, 1, 3, 2, 1]) / 16 + np.outer([1, 1, 0, 1, 0, 2], [1, 1, 0, 1, 0, 2]) / 16
QUADRATIC = "a + b*x + c*x^2"
both = pytest.mark.parametrize("call", [fitproof.fit, fitproof.certify])
models = pytest.mark.parametrize(("model", "p"), [(None, 2), (QUADRATIC, 3)])


def close(found, expected):
    return np.array(found, dtype=float) == pytest.approx(np.array(expected), rel=1e-10, abs=1e-13)


def column(rows, key):
    return [row[key] for row in rows]


@both
@models
def test_expanded_uncertainties_with_an_estimated_scale(call, model, p):
    asked = {"evaluate": [2, 2], "u_evaluate": [0, 0.125], "probability": 0.99, "tabulate": 3}
    result, dof = call(X, Y, model=model, **asked), 6 - p
    design = np.vander(X, p, increasing=True)
    theta, (squares,), *_ = np.linalg.lstsq(design, Y, rcond=None)
    covariance = np.linalg.inv(design.T @ design) * squares / dof
    u, t = np.sqrt(np.diag(covariance)), scipy.stats.t.ppf(0.995, dof)
    assert close(list(result.expanded_uncertainties.values()), t * u)
    assert close(list(result.coverage.values()), [0.99, dof, t])
    assert close(result.correlation, covariance / np.outer(u, u))
    rows = np.vander([2, 1, 3.75, 6.5], p, increasing=True)
    of_fit, *table = np.sum(rows @ covariance * rows, axis=1)
    total = of_fit + (0.125 * np.polynomial.Polynomial(theta).deriv()(2)) ** 2
    dofs = [dof, total**2 / (of_fit**2 / dof)]
    assert close(column(result.evaluations, "dof"), dofs)
    widths = scipy.stats.t.ppf(0.995, dofs) * np.sqrt([of_fit, total])
    assert close(column(result.evaluations, "U_y"), widths)
    assert close(column(result.table, "y"), rows[1:] @ theta)
    assert close(column(result.table, "U_y"), t * np.sqrt(table))
    deviations = (Y - design @ theta) / np.sqrt(squares / dof)
    assert close(column(result.points, "deviation_y"), deviations)
    assert close(result.gamma, abs(deviations).max())
    assert close(column(result.points, "x"), X)
    assert column(result.points, "deviation_x") == [None] * 6


@both
def test_the_coverage_factor_by_scale_and_by_choice(call):
    for given in ({"u_y": 0.5}, {"scale": "inflated"}):
        coverage = call(X, Y, expanded=True, **given).coverage
        assert (coverage["dof"], round(float(coverage["factor"]), 6)) == (None, 1.959964)
    (found,) = call(X, Y, predict=8, u_predict=0.25, round_dof="down").predictions
    assert close(found["coverage_factor"], scipy.stats.t.ppf(0.975, int(float(found["dof"]))))
    fixed = call(X, Y, k=2)
    assert close(fixed.expanded_uncertainties["b"], 2 * float(fixed.uncertainties["b"]))
    assert f"covers {100 * (1 - 2 * scipy.stats.t.sf(2, 4)):.3g} %" in fixed.warnings[0]


def test_the_table_has_its_ends_exact_and_short_numbers_between():
    result = fitproof.certify(["5.0002", "20", "49.9971"], [1, 2, 4], tabulate=4, digits=5)
    assert column(result.table, "x") == ["5.0002", "20", "35", "49.9971"]


def test_each_solution_of_a_reading_has_its_own_expanded_uncertainty():
    result = fitproof.fit(X, (Y - 8) ** 2, model=QUADRATIC, predict=[10, -50], expanded=True)
    twice, never = result.predictions
    assert twice["U_x"] is never["U_x"] is None
    u = np.array(column(twice["solutions"], "u_x"))
    assert len(u) == 2
    assert close(column(twice["solutions"], "U_x"), scipy.stats.t.ppf(0.975, 3) * u)


@both
@pytest.mark.parametrize("model", [None, "x = c + d*y"])
@pytest.mark.parametrize("u_x", [0.125, 4])
def test_the_adjusted_points_of_a_line_with_exact_coordinates(call, model, u_x):
    u_x, u_y = u_x * np.array([1, 0, 1, 2, 1, 1]), np.array([2, 2, 0, 1, 2, 2]) / 4
    result = call(X, Y, u_x=u_x, u_y=u_y, model=model)
    a, b = map(float, result.parameters.values())
    a, b = (-a / b, 1 / b) if model else (a, b)
    weighted = (Y - a - b * X) / (u_y**2 + (b * u_x) ** 2)
    assert close(column(result.points, "x"), X + b * u_x**2 * weighted)
    assert close(column(result.points, "y"), Y - u_y**2 * weighted)
    assert result.points[1]["deviation_x"] is result.points[2]["deviation_y"] is None
    found = [[point[f"deviation_{axis}"] or 0 for point in result.points] for axis in "xy"]
    assert close(found, expected := [-b * u_x * weighted, u_y * weighted])
    assert close(result.gamma, np.abs(expected).max())


@both
def test_deviations_under_a_matrix_are_in_each_points_own_uncertainty(call):
    result = call(X, Y, cov_y=V)
    a, b = map(float, result.parameters.values())
    assert close(column(result.points, "deviation_y"), (Y - a - b * X) / np.sqrt(np.diag(V)))


def test_effective_variances_adjust_to_the_tangent():
    given = {"u_x": 0.125, "u_y": 0.25, "r_xy": 0.5, "method": "effective-variance"}
    result = fitproof.certify(X, Y, model=QUADRATIC, digits=15, **given)
    curve = np.polynomial.Polynomial(list(map(float, result.parameters.values())))
    x, y = (np.array(column(result.points, axis), dtype=float) for axis in "xy")
    assert close(y, curve(X) + curve.deriv()(X) * (x - X))
    squares = ((x - X) / 0.125) ** 2 - (x - X) * (y - Y) * 32 + ((y - Y) / 0.25) ** 2
    assert close(result.chi_squared, squares.sum() / 0.75)


@both
def test_no_scatter_gives_no_deviations(call):
    result = call([1, 2, 3], [2, 4, 6], expanded=True)
    assert result.gamma is result.points[0]["deviation_y"] is result.correlation[0][1] is None


def test_an_adjusted_point_on_a_tie_costs_no_proof():
    result = fitproof.certify([1.5, 2.5], ["0.25", "3.3"], u_y="0.17", model="a + b^3*x", digits=1)
    assert (result.status, column(result.points, "y")) == ("proved", [None, "3"])


@pytest.mark.parametrize(("call", "count"), [(fitproof.fit, 1001), (fitproof.certify, 201)])
def test_many_points_have_gamma_and_no_list(call, count):
    x = np.arange(count)
    y = 2 * x + x**2 % 7
    result = call(x, y, u_y=2)
    assert result.points is None
    assert close(result.gamma, abs(y - np.polyval(np.polyfit(x, y, 1), x)).max() / 2)


@both
@pytest.mark.parametrize("kind", ["propagated", "hessian"])
def test_the_stated_covariance_gives_every_uncertainty(call, kind):
    usual = call(**TABLE_10)
    result = call(**TABLE_10, covariance=kind, evaluate=[1, 9], predict=8)
    assert (result.stated_covariance, result.covariance) == (kind, usual.covariance)
    matrix = np.array(getattr(usual, f"covariance_{kind}"), dtype=float)
    assert close(list(result.uncertainties.values()), np.sqrt(np.diag(matrix)))
    rows = np.array([[1, 1], [1, 9]])
    assert close(result.evaluations_covariance, rows @ matrix @ rows.T)
    found = fitproof.propagate("x = (8 - a)/b", fit=result)
    assert close(result.predictions[0]["u_x"], found.uncertainties["x"])


def test_a_curve_far_from_zero_states_the_chosen_covariance():
    given = {"model": "a*exp(b*x)", "u_y": 0.25, "covariance": "hessian", "tabulate": 3}
    near, far = (fitproof.fit(X + shift, Y, **given) for shift in (0, 100))
    assert close(far.uncertainties["b"], near.covariance_hessian[1][1] ** 0.5)
    assert close(column(far.table, "U_y"), column(near.table, "U_y"))


@pytest.mark.parametrize(("kind", "verdict"), [("hessian", "pass"), ("linearised", "fail")])
def test_a_certificate_as_a_suite_expects_its_own_covariance(tmp_path, kind, verdict):
    fitproof.certify(**TABLE_10, covariance="hessian", predict=8, out=tmp_path / "own.json")

    def program(case):
        found = fitproof.fit(**case, covariance=kind).to_dict()
        return {key: found[key] for key in ("parameters", "uncertainties", "predictions")}

    run = fitproof.check(program, suite=tmp_path / "own.json")
    assert run.verdict == verdict
    assert column(run.diagnoses, "name") == ["covariance-linearised"] * (verdict == "fail")


@both
@models
def test_weighting_by_the_variances_is_the_sandwich(call, model, p):
    result = call(X, Y, model=model, cov_y=V, variances_only=True)
    design = np.vander(X, p, increasing=True)
    weighted = design.T / np.diag(V)
    sensitivities = np.linalg.solve(weighted @ design, weighted)
    covariance = sensitivities @ V @ sensitivities.T
    assert close(list(result.parameters.values()), sensitivities @ Y)
    assert close(list(result.uncertainties.values()), np.sqrt(np.diag(covariance)))
    assert (result.method, result.clause) == ("WLS", None)
    assert result.chi_squared_test["verdict"] == "not applicable"


@pytest.mark.parametrize("form", ["factor", "cov", "r_xy"])
def test_weighting_by_the_variances_against_differences_of_refits(form):
    factor = np.kron([[0.25, 0], [0.3, 0.4]], np.eye(6))
    given = {"factor": {"factor": factor}, "cov": {"cov": factor @ factor.T}}
    given["r_xy"] = {"u_x": 0.25, "u_y": 0.5, "r_xy": 0.6}

    def refit(move):
        return np.array(
            [*fitproof.fit(X + move[:6], Y + move[6:], u_x=0.25, u_y=0.5).parameters.values()]
        )

    spread = np.array([(refit(1e-5 * d) - refit(-1e-5 * d)) / 2e-5 for d in factor.T])
    result = fitproof.certify(X, Y, variances_only=True, digits=12, **given[form])
    found = np.array(result.covariance_propagated, dtype=float)
    assert found == pytest.approx(spread.T @ spread, rel=1e-7)
    assert fitproof.recheck(json.loads(result.to_json())).verdict == "confirmed"


@pytest.mark.parametrize(
    "path",
    [
        ("gamma",),
        ("points", 2, "deviation_x"),
        ("correlation", 0, 1),
        ("coverage", "factor"),
        ("coverage", "probability"),
        ("expanded_uncertainties", "b0"),
        ("predictions", 0, "U_x"),
        ("table", 1, "x"),
        ("table", 1, "U_y"),
    ],
    ids=str,
)
def test_a_false_claim_is_refuted(path):
    frozen = ROOT / "tests" / "frozen" / "certificate-1-expanded.json"
    part = document = json.loads(frozen.read_text())
    for key in path[:-1]:
        part = part[key]
    part[path[-1]] = "0.5"
    assert fitproof.recheck(document).verdict == "refuted"


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ({"probability": 95}, "fraction from 0.5"),
        ({"k": 2, "probability": 0.9}, "Leave one out"),
        ({"k": 0}, "from 1 to 100"),
        ({"tabulate": 1}, "tabulate"),
        ({"tabulate": 3, "response": "log(y)"}, "x alone"),
        ({"expanded": "yes"}, "True or False"),
        ({"covariance": V}, "Choose one of"),
        ({"variances_only": True, "u_y": 1}, "none are given"),
        ({"variances_only": True, "cov_y": V, "scale": "estimated"}, "scale 'known'"),
        ({"variances_only": True, "cov_y": V, "covariance": "hessian"}, "would ignore"),
    ],
)
def test_bad_options(given, said):
    with pytest.raises(fitproof.InputError, match=said):
        fitproof.fit(X, Y, **given)


@pytest.mark.parametrize(("u_y", "said"), [("0.5", "is at most 2"), ("0.1", "exceeds 2")])
def test_gamma_is_put_into_words(cli, u_y, said):
    table = ROOT / "examples" / "iso-ts-28037" / "table-e1.csv"
    assert said in " ".join(cli("fit", table, "--u-y", u_y).out.split())
    assert "does not apply" in " ".join(cli("fit", table).out.split())


def test_iso_6143_is_marked_as_second_hand():
    (example,) = (one for one in examples() if one.name.startswith("Annex B, example 1"))
    assert {(v["status"], "METAS" in v["via"]) for v in replay([example]).values} == {
        ("agrees", True)
    }

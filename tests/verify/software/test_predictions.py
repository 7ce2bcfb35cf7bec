"""The suites of predictions, the readings of a user's certificate, and declared estimators."""

import csv
import json
import math

import numpy as np
import pytest
import scipy.optimize
from small_fitter import fit

import fitproof
from fitproof.verify.software.cases import recipes, suites
from fitproof.verify.software.cases.nullspace import generated_case
from fitproof.verify.software.judging import Rule, judge
from fitproof.verify.software.running import Response
from support import TABLE_10

TABLE_4 = {"x": [1, 2, 3, 4, 5, 6], "y": [3.3, 5.6, 7.1, 9.3, 10.7, 12.1], "u_y": 0.5}
READINGS = {"predict": [10.5, 4], "u_predict": [0.5, 0], "evaluate": [3.5], "u_evaluate": [0.2]}


def calibrate(case, *faults):
    """The small fitter, followed by clause 11 of the standard."""
    found = fit(case, *faults)
    (a, b), covariance = found["parameters"].values(), np.array(found["covariance"])

    def u_line(x):
        return math.sqrt([1, x] @ covariance @ [1, x])

    found["predictions"] = [
        {"x": (y - a) / b, "u_x": math.hypot(u_line((y - a) / b), u) / abs(b)}
        for y, u in zip(case.get("predict", []), case.get("u_predict", []), strict=True)
    ]
    found["evaluations"] = [
        {"y": a + b * x, "u_y": math.hypot(u_line(x), b * u)}
        for x, u in zip(case.get("evaluate", []), case.get("u_evaluate", []), strict=True)
    ]
    return found


def complaints(program, cases, *declared):
    rule = Rule(declared=declared)
    return [judge(case, Response(program(case.input)), rule).complaint for case in cases]


def altered(key, change):
    def program(case):
        found = calibrate(case)
        return found | {key: change(found[key])}

    return program


@pytest.mark.parametrize("method", ["ols", "wls", "gdr", "paired", "gmr", "ggmr"])
def test_clause_11_passes(method):
    assert set(complaints(calibrate, suites.load(f"predict-{method}", 0))) == {None}


def test_the_standard_s_own_example_is_a_case():
    """11.1 and 11.2 print these values for the line of Table 4."""
    case = suites.load("predict-wls", 0)[0]
    expected = {name: round(float(v), 3) for name, (v, _) in case.expected((), 0).items()}
    assert [expected[n] for n in ("x(1)", "u_x(1)", "y(1)", "u_y(1)")] == [
        4.913,
        0.322,
        8.017,
        0.406,
    ]
    assert case.clause == (
        "ISO/TS 28037:2010, clause 6 (weighted least squares), with 11.1 (prediction) and 11.2 "
        "(forward evaluation)"
    )


@pytest.mark.parametrize(
    ("key", "change", "finding"),
    [
        ("predictions", lambda rows: [row | {"x": 999} for row in rows], "x(1) is 999"),
        ("predictions", lambda rows: [row | {"u_x": 0} for row in rows], "u_x(1) is 0"),
        ("predictions", lambda rows: None, "nothing that validates a prediction"),
        ("predictions", lambda rows: rows * 2, "but was asked for"),
        ("predictions", lambda rows: [row["x"] for row in rows], "not a list of objects"),
        ("evaluations", lambda rows: [row | {"y": row["y"] + 0.01} for row in rows], "y(1) is"),
        ("evaluations", lambda rows: [row | {"u_y": "nan"} for row in rows], "not a finite"),
    ],
)
def test_right_parameters_do_not_excuse_a_wrong_use(key, change, finding):
    found = complaints(altered(key, change), suites.load("predict-ols", 0))
    assert [text for text in found if finding not in (text or "")] == []


def test_no_reading_may_be_passed_over():
    program = altered("predictions", lambda rows: [*rows[:-1], None])
    (found,) = complaints(program, suites.load("predict-ols", 0)[1:2])
    assert found == "answered some readings, but gave no x(4)"


def test_the_released_groups_take_in_no_new_suite():
    new = {"polynomial-gdr", *suites.GROUPS["predictions"]}
    assert len(new) == 9
    assert new.isdisjoint([*suites.GROUPS["all"], *suites.GROUPS["lines"]])


def by_scipy(case):
    """A polynomial with uncertain x: least squares over the coefficients and the true x."""
    x, y, u_x, u_y = (np.array(case[key]) for key in ("x", "y", "u_x", "u_y"))
    p = case["model"].count("+") + 1

    def residuals(z):
        return np.r_[(z[p:] - x) / u_x, (np.polyval(z[p - 1 :: -1], z[p:]) - y) / u_y]

    start = np.r_[np.polyfit(x, y, p - 1)[::-1], x]
    found = scipy.optimize.least_squares(residuals, start, "cs", method="trf", ftol=1e-15)
    curve = np.polynomial.Polynomial(found.x[:p])
    covariance = np.linalg.inv(found.jac.T @ found.jac)[:p, :p]
    predictions = []
    for reading, u in zip(case.get("predict", []), case.get("u_predict", []), strict=True):
        at = scipy.optimize.brentq(curve - reading, x.min() - 1, x.max() + 1, xtol=1e-14)
        powers = at ** np.arange(p)
        u_at = math.sqrt(powers @ covariance @ powers + u * u) / abs(curve.deriv()(at))
        predictions.append({"x": at, "u_x": u_at})
    return {"parameters": found.x[:p], "covariance": covariance, "predictions": predictions}


@pytest.mark.parametrize(
    "graded", [recipes.polynomials_gdr(), recipes.polynomial_predictions("gdr")], ids=["fit", "use"]
)
def test_polynomials_with_uncertain_x(graded):
    chosen = [entry for entry in graded if entry[:2] in (("degree", 3), ("zeros", 3))]
    cases = [generated_case("polynomial-gdr", *entry, 0) for entry in chosen]
    assert not any("start" in case.input for case in cases)
    assert complaints(by_scipy, cases) == [None, None]
    assert all(complaints(lambda case: by_scipy(case | {"u_x": [1e-6] * len(case["x"])}), cases))


def test_the_readings_of_a_certificate_are_graded(tmp_path):
    fitproof.certify(**TABLE_4, **READINGS, out=(path := tmp_path / "own.json"))
    assert fitproof.check(calibrate, path, require="all").verdict == "pass"
    wrong = altered("predictions", lambda rows: [rows[0], {"x": 999}])
    assert fitproof.check(wrong, path, shrink=False).cases[0]["finding"].startswith("x(2) is 999")
    # An adapter from before readings were sent still passes, for what it gives.
    run = fitproof.check(fit, path)
    assert (run.verdict, run.quantities["x(k)"]["validated"]) == ("pass", False)


def test_a_reading_with_two_solutions_is_not_graded_in_silence(tmp_path):
    arch = {"x": TABLE_4["x"], "y": [1, 4, 6, 6.2, 4.1, 1.2], "model": "a + b*x + c*x^2"}
    fitproof.certify(**arch, predict=[4], out=(path := tmp_path / "arch.json"))
    run = fitproof.check(lambda case: fitproof.fit(**case), path)
    assert "x(1) of arch cannot be graded" in run.warnings[0]
    assert "prediction" not in run.cases[0]["clause"]


def test_readings_through_csv_files_and_an_answer_sheet(tmp_path):
    def table(name):
        rows = list(csv.DictReader((folder / "cases" / name).read_text().splitlines()))
        return {key: [float(row[key]) for row in rows] for key in rows[0]}

    fitproof.certify(**TABLE_4, **READINGS, out=tmp_path / "own.json")
    fitproof.generate(tmp_path / "own.json", folder := tmp_path / "suite")
    assert table("own.predict.csv") == {"y": [10.5, 4], "u_y": [0.5, 0]}
    assert table("own.evaluate.csv") == {"x": [3.5], "u_x": [0.2]}
    assert "x(1),u_x(1),x(2),u_x(2),y(1),u_y(1)" in (folder / "answers.csv").read_text()
    for x, verdict in (("4.913", "pass"), ("4.915", "fail")):
        (folder / "answers.csv").write_text(f"case,b,x(1),u_y(1)\nown,1.757,{x},0.406\n")
        assert fitproof.grade(folder / "answers.csv").verdict == verdict


def test_a_stored_suite_still_asks_for_predictions(tmp_path):
    case = suites.single(json.dumps(TABLE_4 | READINGS))
    stored = {"format": "fitproof-suite/1", "seed": 0, "cases": [case.to_dict()]}
    (tmp_path / "suite.json").write_text(json.dumps(stored))
    assert complaints(fit, suites.load(tmp_path, 0)) == [case.unvalidated]


@pytest.mark.parametrize(
    "declared",
    [
        "reweighting",
        "covariance-propagated",
        "covariance-hessian",
        "scale-estimated",
        "scale-inflated",
    ],
)
def test_predictions_follow_what_is_declared(declared):
    def only_predictions(case):
        return {"predictions": calibrate(case, declared)["predictions"]}

    cases = [suites.single(json.dumps(TABLE_10 | READINGS))]
    assert complaints(only_predictions, cases, declared) == [None]
    assert complaints(only_predictions, cases) != [None]


@pytest.mark.parametrize(
    ("rule", "axis", "power"),
    [("1/x", "x", 0.5), ("1/x^2", "x", 1), ("1/y", "y", 0.5), ("1/y^2", "y", 1)],
)
def test_relative_weights_can_be_declared(rule, axis, power):
    def weighted(case):
        return calibrate(case | {"u_y": np.array(case[axis]) ** power}, "scale-estimated")

    case = json.dumps(TABLE_4 | READINGS)
    run = fitproof.check(weighted, case=case, declare=f"weights-{rule}", require="all")
    assert run.verdict == "pass"
    assert f"with the weights {rule}" in run.cases[0]["clause"]
    assert fitproof.check(weighted, case=case).verdict == "fail"


def test_the_default_choices_can_be_declared():
    declared = ["least-squares", "covariance-linearised", "scale-known"]
    case = json.dumps(TABLE_10 | {"method": "reweighted", "scale": "estimated"})
    assert fitproof.check(fit, case=case, declare=declared).verdict == "pass"
    with pytest.raises(fitproof.InputError, match="exclude each other"):
        fitproof.check(fit, case=case, declare=[*declared, "covariance-hessian"])


def test_effective_variances_are_not_for_correlated_points():
    case = json.dumps({"x": [1, 2, 3], "y": [2, 4, 7], "cov": (np.eye(6) + 0.5).tolist()})
    with pytest.raises(fitproof.InputError, match="has correlated points"):
        fitproof.check(fit, case=case, declare="effective-variance")


@pytest.mark.parametrize(
    ("answer", "pairs"),
    [
        ({"uncertainty": [1, 1]}, [("uncertainty", "uncertainties")]),
        ({"uncertanties": [1, 1]}, [("uncertanties", "uncertainties")]),
        ({"chi2": 1, "DOF": 4}, [("chi2", "chi_squared"), ("DOF", "dof")]),
        ({"prediction": [{"x": 1}]}, [("prediction", "predictions")]),
        ({"predictions": [{"x": 1, "ux": 1}, {"x": 1, "ux": 1}]}, [("ux", "u_x")]),
        ({"a": 1, "u_b": 1}, [("a", "parameters"), ("u_b", "uncertainties")]),
        # Neither an echo of the input, nor a further result, nor a twin is a slip.
        ({"x": [1, 2], "predict": [10.5], "residuals": [], "chi2": 1, "chi_squared": 1}, []),
    ],
)
def test_near_misses(answer, pairs):
    assert suites.load("predict-wls", 0)[0].near_misses(answer) == pairs

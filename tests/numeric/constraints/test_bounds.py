"""Bounds on the parameters: the answer, its proof, and what is said of its uncertainty."""

import json
import runpy
from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

import fitproof
from fitproof.numeric.problem.inputs import make_problem
from fitproof.verify.proof.fit import prove
from support import ROOT

trial = runpy.run_path(str(ROOT / "benchmarks" / "bounds.py"))["trial"]

BLANK = {"x": [1, 2, 4, 8, 16], "y": ["0.02", "0.09", "0.21", "0.44", "0.9"]}
TABLE = "x,y\n" + "".join(f"{x},{y}\n" for x, y in zip(*BLANK.values(), strict=True))
X = np.arange(1.0, 7)
RISING = {"x": X, "y": [3.7, 4.6, 6.0, 7.5, 10.1, 13.0]}
POSITIVE = {"a": (0, None)}


def stored(certificate):
    return json.loads(certificate.to_json())


def test_a_line_whose_intercept_is_at_least_zero(cli, write, tmp_path):
    out, page = tmp_path / "c.json", tmp_path / "r.html"
    run = cli("certify", write(TABLE), "--bound", "a=0:", "--out", out, "--report", page)
    found = json.loads(out.read_text())
    # Through the origin, b is the sum of x y over that of x^2.
    assert abs(Fraction(found["parameters"]["b"]) - Fraction("18.96") / 341) < 1e-31
    assert (found["parameters"]["a"], found["on_bound"], found["dof"]) == ("0", {"a": "lower"}, 4)
    assert (found["minimum"], found["problem"]["bounds"]) == ("global", {"a": ["0", None]})
    for text in (run.out, page.read_text(encoding="utf-8")):
        assert "not evaluated: on its lower bound" in text
        assert "does NOT mean that it is known exactly" in text
    assert cli("recheck", out).status == 0


@pytest.mark.parametrize("seed", range(16))
def test_the_answer_is_that_of_scipy(seed):
    keywords, parameters, chi_squared = trial(seed)
    result = fitproof.fit(**keywords)
    assert result.chi_squared == pytest.approx(chi_squared, rel=1e-8)
    assert list(result.parameters.values()) == pytest.approx(parameters, rel=1e-5)
    for name, side in result.on_bound.items():
        assert result.parameters[name] == keywords["bounds"][name][side == "upper"]


@pytest.mark.parametrize(
    "given",
    [
        {"weights": "1/x"},
        {"u_x": 0.03, "u_y": 0.1, "r_xy": 0.3},
        {"cov_y": (np.eye(6) + 0.5) / 128},
        {"u_y": 0.1, "solver": "newton"},
    ],
    ids=lambda given: "+".join(given),
)
def test_on_a_bound_every_number_is_that_of_the_fixed_parameter(given):
    given = RISING | given | {"model": "a*exp(b*x)", "evaluate": 2.5, "predict": 8, "digits": 12}
    given["start"] = {"a": 3}
    bounded = fitproof.certify(**given, bounds={"b": (None, "0.2")})
    fixed = fitproof.certify(**given, fix={"b": "0.2"})
    assert (bounded.status, bounded.on_bound) == ("proved", {"b": "upper"})
    assert bounded.uncertainties == {"a": fixed.uncertainties["a"], "b": "0"}
    assert (bounded.dof, bounded.chi_squared) == (fixed.dof, fixed.chi_squared)
    assert bounded.covariance_propagated == ((fixed.covariance_propagated[0][0], "0"), ("0", "0"))
    assert bounded.predictions_covariance == fixed.predictions_covariance
    assert bounded.evaluations_covariance == fixed.evaluations_covariance


def test_every_parameter_may_be_on_a_bound():
    found = fitproof.certify(
        **RISING, model="b*x", u_x=0.25, u_y=1, bounds={"b": (None, "4/3")}, predict=4, u_predict=2
    )
    squares = np.sum((np.array(RISING["y"]) - 4 / 3 * X) ** 2)
    assert float(found.chi_squared) == pytest.approx(squares / (1 + 1 / 9))
    assert (float(found.predictions[0]["x"]), float(found.predictions[0]["u_x"])) == (3, 1.5)
    assert fitproof.recheck(found).verdict == "confirmed"


def test_a_bound_that_is_not_reached_changes_no_digit():
    given = RISING | {"u_x": 0.1, "u_y": 0.5}
    free, bounded = fitproof.certify(**given), fitproof.certify(**given, bounds={"a": (0.9, 9)})
    assert (bounded.parameters, bounded.covariance) == (free.parameters, free.covariance)
    assert (bounded.on_bound, bounded.minimum) == ({}, "global")
    assert any("within two standard uncertainties of a bound" in w for w in bounded.warnings)


def test_a_lower_minimum_outside_the_bounds_is_ignored():
    x = np.linspace(0, 6, 25)
    y = np.round(np.sin(1.3 * x) + 0.4 * np.sin(4 * x), 3)
    scan = minimize_scalar(lambda w: np.sum((y - np.sin(w * x)) ** 2), bounds=(3.7, 4.3))
    found = fitproof.certify(x, y, model="sin(w*x)", bounds={"w": (3, 5)}, digits=8)
    assert (float(found.parameters["w"]), found.on_bound) == (pytest.approx(scan.x, rel=1e-5), {})
    assert fitproof.recheck(found).verdict == "confirmed"


def test_a_bound_beyond_a_ridge_is_tried():
    """From the start, chi-squared falls to the bound -5; beyond a ridge it is lower at 10."""
    x, y = [1, 1.001, 0.999, 1], [1, 2, 3, 4]
    found = fitproof.fit(x, y, u_x=0.1, u_y=0.1, bounds={"b": (-5, 10)}, start={"a": 6, "b": -4})
    assert (found.parameters["b"], found.on_bound) == (10, {"b": "upper"})


def test_a_minimum_that_lies_on_the_bound_of_its_own_accord():
    line = {"x": [1, 2, 3, 4], "y": ["2.1", "3.9", "5.9", "8.1"], "u_y": "0.1", "bounds": POSITIVE}
    for found in (fitproof.fit(**line), fitproof.certify(**line)):
        assert 0 <= float(found.parameters["a"]) < 1e-14
        assert (found.on_bound, found.dof) == ({}, 2)
        assert float(found.uncertainties["a"]) == pytest.approx(0.1 * 1.5**0.5)
    even = {
        "x": [1, 2, 3, 4],
        "y": [2.1, 3.9, 3.9, 2.1],
        "u_y": "0.3",
        "model": "a*exp(b*x)",
        "start": {"b": 0.1},
    }
    found = fitproof.certify(**even, bounds={"b": (0, None)}, digits=5, max_bits=400)
    assert (found.status, "the bound of b" in found.reason) == ("undecided", True)


@pytest.mark.parametrize(
    ("high", "start", "on_bound"), [("0.2", "0.19", {"b": "upper"}), ("0.26", "0.26", {})]
)
def test_the_proof_finds_for_itself_which_bounds_hold(high, start, on_bound):
    problem = make_problem(RISING | {"model": "a*exp(b*x)", "bounds": {"b": (None, high)}})
    assert prove(problem, [{"a": Fraction(3), "b": Fraction(start)}], 8).on_bound == on_bound


@pytest.mark.parametrize("model", ["a + b*x", "a*exp(b*x)"])
def test_a_certificate_is_refuted_under_other_bounds(model):
    def certified(bounds):
        return stored(
            fitproof.certify(**RISING, model=model, start={"b": 0.1}, bounds=bounds, digits=8)
        )

    held, free = certified({"b": (None, "0.2")}), certified(None)
    assert fitproof.recheck(held).verdict == "confirmed"
    moved = {"bounds": {"b": ["0.2", None]}, "start": {"b": "0.2"}}
    for forged in (
        held | {"on_bound": {}},
        held | {"on_bound": {"b": "lower"}},
        held | {"on_bound": {"b": "lower"}, "problem": held["problem"] | moved},
        held | {"problem": held["problem"] | {"bounds": {"b": [None, "0.21"]}}},
        free | {"problem": held["problem"]},
    ):
        assert fitproof.recheck(forged).verdict == "refuted"


def test_monte_carlo_keeps_to_the_bounds():
    found = fitproof.fit([1, 2, 3], [1.98, 4, 6.02], u_y=0.1, bounds=POSITIVE, monte_carlo=200)
    a = found.monte_carlo["outputs"]["a"]
    # Without the bound, a is normal about -0.04 with u = 0.1 sqrt(7/3).
    assert a["interval"] == (0, pytest.approx(-0.04 + 1.96 * 0.1528, abs=0.08))
    assert (a["failed"], found.monte_carlo["verdict"]) == (0, "not trusted")


def test_what_cannot_honour_the_bounds_says_so(cli, write, tmp_path):
    data, out = write(TABLE), tmp_path / "c.json"
    cli("certify", data, "--bound", "a=0:", "--out", out)
    assert "a is on its bound" in cli("propagate", "r=2*b", "--fit", out).out
    for arguments, message in (
        (["propagate", "r=a+b", "--fit", out], "no standard uncertainty to propagate"),
        (["fit", data, "--bound", "a=0:", "--diagnostics"], "do not allow for bounds"),
        (["generate", "--suite", out, "--out", tmp_path / "s.json"], "cannot be a case"),
    ):
        run = cli(*arguments)
        assert (run.status, message in run.err) == (2, True)


def test_a_bound_that_leaves_another_parameter_open():
    with pytest.raises(fitproof.ConvergenceError, match="with a on a bound"):
        fitproof.fit(X, -X, model="a*exp(b*x)", bounds=POSITIVE, start={"a": 1, "b": 0.1})


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"bounds": {"c": (0, 1)}}, "bounds names 'c', which is not a parameter"),
        ({"bounds": POSITIVE, "fix": {"a": 1}}, "both fixed and bounded"),
        ({"bounds": {"a": (0.2, 0.1)}}, "a, 0.2, is above its upper bound, 0.1,"),
        ({"bounds": {"a": (1, "1.0")}}, "fix a=1"),
        ({"bounds": {"a": (np.inf, None)}}, "leaves no value"),
        ({"bounds": {"a": (0, np.nan)}}, "the upper bound of a"),
        ({"bounds": {"a": 0}}, "Give a pair"),
        ({"bounds": {"a": "01"}}, "Give a pair"),
        ({"bounds": [(0, 1), (0, 1)]}, "Give pairs by name"),
        ({"bounds": POSITIVE, "start": {"a": -1}}, "outside its bounds, a >= 0"),
    ],
)
def test_bad_bounds(given, message):
    with pytest.raises(fitproof.InputError, match=message):
        fitproof.fit(**BLANK, **given)


@pytest.mark.parametrize(
    "bound", ["a", "a=0", "a=:", "a>0", "=0:1", "a=0:1:2", "a=0,5:1", "a=0:,a=:1"]
)
def test_a_bad_option(cli, write, bound):
    run = cli("fit", write(TABLE), "--bound", bound)
    assert (run.status, "LOW:HIGH" in run.err) == (2, True)

"""Cases around a user's calibration."""

import json
import random
from decimal import Decimal

import numpy as np
import pytest

import fitproof
from fitproof.numeric.problem.inputs import make_problem
from fitproof.verify.software.cases import suites
from fitproof.verify.software.cases.like import like_cases
from fitproof.verify.software.cases.like_simulation import deviations, uncertainties_at
from fitproof.verify.software.cases.scope import Scope
from support import ROOT

FROZEN = ROOT / "tests" / "frozen"
OWN = {
    "x": [0, 2, 4, 6, 8, 10],
    "y": [0.002, 1.661, 3.318, 4.983, 6.639, 8.303],
    "u_y": [0.002, 0.002, 0.003, 0.003, 0.004, 0.004],
    "predict": [0.5, 4.1],
    "u_predict": [0.002, 0.003],
}


@pytest.fixture(scope="module")
def own(tmp_path_factory):
    path = tmp_path_factory.mktemp("like") / "own.json"
    fitproof.certify(**OWN, out=path)
    return path


@pytest.fixture(scope="module")
def cases(own):
    return {case.name.removeprefix("like."): case.input for case in like_cases(own, 0)}


def line(case):
    """NumPy's weighted line, and clause 11."""
    (b, a), cov = np.polyfit(case["x"], case["y"], 1, w=1 / np.array(case["u_y"]), cov="unscaled")
    x = (np.array(case["predict"]) - a) / b
    u = np.sqrt(cov[1, 1] + 2 * x * cov[0, 1] + x * x * cov[0, 0] + np.square(case["u_predict"]))
    found = [{"x": value, "u_x": u_y / abs(b)} for value, u_y in zip(x, u, strict=True)]
    return {"parameters": {"a": a, "b": b}, "predictions": found}


def test_the_calibration_is_a_case_and_the_others_stay_around_it(cases):
    assert cases["own"] == OWN
    assert {len(case["x"]) for case in cases.values()} == {3, 4, 5, 6}
    assert len({tuple(case["y"]) for case in cases.values()}) == len(cases) > 20
    for case in cases.values():
        assert case.keys() == OWN.keys()
        assert 0 <= min(case["x"]) < max(case["x"]) <= 10
        assert len(case["predict"]) == 2
        assert np.abs(case["y"] - 0.83 * np.array(case["x"])).max() < 0.05


def test_the_edges(cases):
    def place(name):
        return line(cases[name])["predictions"][0]["x"] / 10

    assert (max(cases["range_2"]["x"]), min(cases["range_3"]["x"])) == (5, 5)
    assert min(cases["range_3"]["y"]) < min(cases["range_3"]["predict"])
    assert (cases["zeros_2"]["x"][0], cases["zeros_2"]["y"][0]) == (0, 0)
    assert cases["zeros_3"]["y"][0] < 0
    assert 0 < place("readings_1") < 0.02 < 0.98 < place("readings_2") < 1
    assert cases["readings_4"]["u_predict"] == [0, 0]
    assert cases["layout_2"]["x"] == OWN["x"][::-1]
    for size in (0.1, 3):
        ratios = np.divide(cases[f"uncertainty_{size}"]["u_y"], OWN["u_y"])
        assert ratios == pytest.approx(size, rel=0.11)


def test_a_seed_gives_its_own_cases_every_time(own, cases):
    assert [case.input for case in like_cases(own, 0)] == list(cases.values())
    assert like_cases(own, 1)[1].input["y"] != cases["repeat_1"]["y"]


def test_a_sound_program_passes_and_the_stored_suite_is_the_same(own, cases, tmp_path):
    fitproof.check(line, like=own, require="predictions").assert_passed()
    fitproof.generate(out=tmp_path / "issued", like=own)
    assert [case.input for case in suites.load(tmp_path / "issued", 0)] == list(cases.values())


def _rows(case, keep):
    return case | {key: np.array(case[key])[keep] for key in ("x", "y", "u_y")}


def _six_digits(case):
    return {"parameters": {n: f"{v:.6g}" for n, v in line(case)["parameters"].items()}}


@pytest.mark.parametrize(
    ("program", "failing"),
    [
        (lambda case: line(_rows(case, np.array(case["y"]) != 0)), "zeros_2"),
        (lambda case: line(case | {"y": np.abs(case["y"])}), "zeros_3"),
        (lambda case: line(case | {"x": OWN["x"][: len(case["x"])]}), "range_1"),
        (lambda case: line(case | {"u_predict": OWN["u_predict"]}), "readings_5"),
        (lambda case: line(case | {"predict": np.minimum(case["predict"], 8)}), "readings_2"),
        (_six_digits, "scatter_0.01"),
    ],
)
def test_a_fault_that_the_calibration_hides_or_rounds_away(own, program, failing):
    run = fitproof.check(program, like=own, shrink=False)
    assert {case["name"]: case["verdict"] for case in run.cases}[f"like.{failing}"] == "fail"


def test_the_cases_reach_the_scope_and_keep_within_it(own):
    wider = {case.name: case.input for case in like_cases(own, 0, Scope.of(20, "-5:30"))}
    assert len(wider["like.size_20"]["x"]) == 20
    assert (min(wider["like.range_4"]["x"]), max(wider["like.range_4"]["x"])) == (-5, 30)
    run = fitproof.check(line, like=own, max_points=4, x_range=(1, 7))
    run.assert_passed()
    assert [entry["name"] for entry in run.scope["left_out"]] == ["like.own"]


@pytest.mark.parametrize("name", ["factor", "paired", "weights"])
def test_every_case_keeps_the_model_and_the_form_of_the_uncertainties(name):
    first, *others = like_cases(FROZEN / f"certificate-1-{name}.json", 0)
    assert len(others) >= 12
    for case in others:
        stated, own = case.problem.to_dict(), first.problem.to_dict()
        assert stated.keys() == own.keys() - {"title"}
        assert all(stated.get(key) == own.get(key) for key in ("model", "scale", "start"))
        assert case.problem.method == first.problem.method


def test_a_nonlinear_model_gets_start_values_and_keeps_its_other_predictors(tmp_path):
    table = {"x": [1, 2, 4, 8, 16], "T": [1, 2, 1, 2, 1]}
    model = {"model": "V*T*x/(k + x)", "fix": {"V": 100}, "evaluate": {"x": [3], "T": [2]}}
    fitproof.certify(table, [33, 101, 66, 161, 88], **model, out=tmp_path / "own.json")
    for case in like_cases(tmp_path / "own.json", 0):
        given = case.input
        assert given["start"] == pytest.approx({"k": 2}, rel=0.06)
        assert (given["fix"], given["evaluate"]["T"]) == ({"V": 100}, [2])
        x, t = np.array(given["x"]), np.array(given["columns"]["T"])
        assert given["y"] == pytest.approx(100 * t * x / (2 + x), abs=10)


@pytest.mark.parametrize(
    ("given", "right"),
    [
        ({"u_x": 2, "u_y": 3, "r_xy": -0.5}, np.kron([[4, -3], [-3, 9]], np.eye(2))),
        ({"cov_y": [[4, 3], [3, 9]]}, np.kron([[0, 0], [0, 1]], [[4, 3], [3, 9]])),
        ({"factor": [[1], [2], [0], [-3]]}, np.outer([1, 2, 0, -3], [1, 2, 0, -3])),
    ],
)
def test_the_deviations_have_the_covariance_of_the_data(given, right):
    problem, draw = make_problem({"x": [1, 2], "y": [1, 3], **given}), random.Random(0)
    found = np.array([np.concatenate(deviations(problem, draw)) for _ in range(1500)])
    # Four standard deviations of a sample covariance.
    spread = np.sqrt((np.outer(right.diagonal(), right.diagonal()) + right**2) / len(found))
    assert np.all(np.abs(found.T @ found / len(found) - right) <= 4 * spread)


def test_a_row_that_comes_again_is_from_an_independent_run():
    problem = make_problem({"x": [1, 2], "y": [1, 3], "cov_y": [[4, 3], [3, 9]]})
    factors = np.array([1, 1, 2], dtype=object)
    found = uncertainties_at(problem, np.array([0, 1, 0]), factors, factors)
    assert found["cov_y"].tolist() == [[4, 3, 0], [3, 9, 0], [0, 0, 16]]


@pytest.mark.parametrize(
    ("path", "message"),
    [
        (FROZEN / "comparison-1.json", "--suite iso13752"),
        (FROZEN / "propagation-1.json", "of the kind 'propagation'"),
        (FROZEN / "analysis-1" / "anova.json", "--suite statistics"),
        (FROZEN / "suite-1.json", "Give a suite with --suite"),
        (FROZEN / "digests.json", "fitproof certify DATA"),
        (FROZEN, "fitproof certify DATA"),
        (ROOT / "examples" / "load-cell.csv", "fitproof certify DATA"),
        (FROZEN / "absent.json", "cannot read"),
    ],
)
def test_what_is_no_certificate_of_a_fit(path, message):
    with pytest.raises(fitproof.InputError, match=message):
        like_cases(path, 0)


def test_an_undecided_certificate_makes_no_cases(tmp_path):
    assert (
        fitproof.certify(**OWN, u_x=0.01, max_bits=64, out=tmp_path / "u.json").status != "proved"
    )
    with pytest.raises(fitproof.InputError, match=r"u\.json is undecided"):
        like_cases(tmp_path / "u.json", 0)


def test_a_false_certificate_makes_no_cases(own, tmp_path):
    document = json.loads(own.read_text())
    document["parameters"]["b"] = str(Decimal(document["parameters"]["b"]) + Decimal("1e-9"))
    (tmp_path / "false.json").write_text(json.dumps(document))
    with pytest.raises(fitproof.InputError, match=r"false\.json is refuted"):
        like_cases(tmp_path / "false.json", 0)

"""The generated cases, and suites from files."""

import json
import shutil
from fractions import Fraction

import numpy as np
import pytest
from small_fitter import fit, with_faults

import fitproof
from fitproof.numeric.problem.inputs import make_problem
from fitproof.verify.software.cases import suites
from fitproof.verify.software.cases.nullspace import Recipe, generate
from fitproof.verify.software.cases.protocol import protocol_input
from support import EPS, ROOT, STRD, TABLE_10, whole_covariance

FROZEN = ROOT / "tests" / "frozen"


def case_named(name):
    return next(case for case in suites.load(name.partition(".")[0], 0) if case.name == name)


@pytest.mark.parametrize("structure", ["ols", "wls", "gdr", "paired", "gmr", "ggmr"])
def test_the_chosen_solution_solves_the_normal_equations(structure):
    problem, chosen = generate(Recipe(structure=structure), "any")
    case = protocol_input(problem)
    x, y, (a, b) = np.array(case["x"]), np.array(case["y"]), map(float, chosen.values())
    whole, across = whole_covariance(case), np.hstack([-b * np.eye(8), np.eye(8)])
    lam = np.linalg.solve(across @ whole @ across.T, y - a - b * x)
    foot = x - (whole @ across.T @ lam)[:8]
    # The data have 15 digits, and are some 1000 times their residuals.
    assert np.abs([lam.sum(), lam @ foot]).max() < 1e-11 * np.abs(lam) @ foot
    assert lam @ (y - a - b * x) > 0.01


def test_a_seed_gives_its_own_cases():
    first, other = (suites.built_in.__wrapped__("line-ols", seed) for seed in (0, 1))
    assert [case.to_dict() for case in first] == [c.to_dict() for c in suites.load("line-ols", 0)]
    same = [a.name for a, b in zip(first, other, strict=True) if a.input == b.input]
    assert same == ["line-ols.table-e1"]


def test_released_cases_keep_their_data():
    """Users' baselines refer to them."""
    released = json.loads((FROZEN / "digests.json").read_text())
    now = {case.name: case.digest for case in suites.load(["all", "statistics"], 0)}
    assert {name: now.get(name) for name in released} == released


@pytest.mark.parametrize("name", ["line-ols.offset_0", "line-ols.offset_1e06"])
def test_condition_numbers_against_the_closed_form(name):
    case = case_named(name)
    x, y = np.array(case.input["x"]), np.array(case.input["y"])
    b, centred = float(case.parameters["b"]), x - x.mean()
    by_y, by_x = (
        centred / (centred @ centred),
        (y - y.mean() - 2 * b * centred) / (centred @ centred),
    )
    of_the_data = (np.abs(by_y) @ np.abs(y) + np.abs(by_x) @ np.abs(x)) / b
    # The rounding of a residual's three terms is counted too.
    assert of_the_data <= case.to_dict()["condition_numbers"]["b"] <= 3 * of_the_data


def test_the_figures_of_a_known_error():
    case = '{"x": [0, 1, 2], "y": [2, 2, 5], "u_y": [1, 1, 1]}'

    def off_by(error, **rule):
        answer = {"parameters": {"b": str(1.5 + error)}}
        return fitproof.check(lambda _: answer, case=case, **rule).cases[0]["quantities"]["b"]

    found = off_by(1.5e-4)
    assert (found["digits"], found["verdict"]) == (4, "fail")
    assert found["error_in_u"] == pytest.approx(1.5e-4 * 2**0.5)
    assert found["digits_lost"] == round(np.log10(1.5e-4 / found["forced_error"]), 1)
    assert 1.5 * EPS <= found["forced_error"] <= 20 * EPS
    assert [off_by(1.5e-4, tolerance=t)["verdict"] for t in (2.1e-4, 2.2e-4)] == ["fail", "pass"]
    assert [off_by(1e-9, tolerance=0, max_loss=k)["verdict"] for k in (5, 7)] == ["fail", "pass"]


def test_a_folder_of_certificates(tmp_path):
    fitproof.certify(**TABLE_10, r_xy="0.2", digits=6, out=tmp_path / "bench 1.json")
    assert fitproof.check(fit, tmp_path).counts == {"pass": 1, "fail": 0}
    assert fitproof.check(with_faults("u_x-ignored"), tmp_path, shrink=False).verdict == "fail"


def test_a_false_certificate_judges_nobody(tmp_path):
    document = fitproof.certify(**TABLE_10).to_dict()
    document["parameters"]["b"] = "3" + document["parameters"]["b"][1:]
    (tmp_path / "false.json").write_text(json.dumps(document))
    with pytest.raises(fitproof.InputError, match=r"false\.json is refuted"):
        fitproof.check(fit, tmp_path)


@pytest.mark.skipif(not STRD.exists(), reason="needs NIST's files")
def test_a_folder_of_nist_files(tmp_path):
    for name in ("Norris", "Misra1a"):
        shutil.copy(next(STRD.rglob(f"{name}.dat")), tmp_path)
    run = fitproof.check(lambda case: fitproof.fit(**case), tmp_path)
    run.assert_passed()
    assert [case["name"] for case in run.cases] == ["Misra1a", "Misra1a.start_2", "Norris"]
    assert run.cases[0]["quantities"]["b1"]["expected"] == pytest.approx(238.94212918, abs=5e-9)


def test_the_frozen_suite_and_baseline_open():
    run = fitproof.check(fit, FROZEN / "suite-1.json", baseline=FROZEN / "check-1.json")
    assert (run.counts, run.regressions) == ({"pass": 3, "fail": 0}, ())
    stored = json.loads((FROZEN / "check-1.json").read_text())
    assert stored.keys() <= run.to_dict().keys()
    for old, new in zip(stored["cases"], run.to_dict()["cases"], strict=True):
        assert old.keys() <= new.keys()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda d: d["cases"][0]["input"]["y"].reverse(), "not that of its certificate"),
        (lambda d: d["cases"][0].pop("name"), "name"),
        (lambda d: d["cases"][0].update(certificate=None, input={"y": ["=1+1"]}), "of numbers"),
        (lambda d: d.update(format="fitproof-suite/2"), "fitproof-suite/2"),
    ],
)
def test_a_damaged_suite(write, change, message):
    document = json.loads((FROZEN / "suite-1.json").read_text())
    change(document)
    with pytest.raises(fitproof.InputError, match=message):
        fitproof.check(fit, write(json.dumps(document), "suite.json"))


def test_the_reference_is_for_the_data_as_written():
    for case in suites.load("all", 0):
        if case.certificate and case.suite != "iso13752":
            written = make_problem(json.loads(json.dumps(case.input), parse_float=str))
            for name in ("x", "y", "u_x", "u_y", "cov_xy", "cov"):
                if values := getattr(case.problem, name):
                    given = getattr(written, name) or values
                    assert np.array_equal(given.fractions, values.fractions), case.name
    case = case_named("line-ols.offset_1e07")
    x, y = ([Fraction(repr(value)) for value in case.input[key]] for key in "xy")
    mean = sum(x) / len(x)
    b = sum((p - mean) * q for p, q in zip(x, y, strict=True)) / sum((p - mean) ** 2 for p in x)
    assert abs(case.parameters["b"] - b) <= Fraction(1, 2 * 10**29)

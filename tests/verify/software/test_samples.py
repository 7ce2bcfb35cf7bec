"""The suites univariate and anova."""

import csv
import math
import runpy
import shutil

import numpy as np
import pytest
from scipy import stats

import fitproof
from fitproof.verify.software.cases import suites
from support import ROOT, STRD


def describe(case, fault=""):
    y = np.array(case["y"])
    n, d = len(y), y - math.fsum(y) / len(y)
    ss = abs(y @ y - y.sum() ** 2 / n) if fault == "cancellation" else d @ d
    lagged = np.corrcoef(d[1:], d[:-1])[0, 1]
    moments = {"a": d, "bias": fault == "moments-uncorrected"}
    return {
        "mean": y.mean(),
        "standard_deviation": math.sqrt(ss / (n - (fault != "divisor-n"))),
        "autocorrelation": lagged if fault == "lagged-correlation" else d[1:] @ d[:-1] / (d @ d),
        "skewness": stats.skew(**moments),
        "excess_kurtosis": stats.kurtosis(**moments, fisher=fault != "kurtosis-not-excess"),
    }


def anova(case, fault=""):
    y, group = np.array(case["y"]), np.array(case["group"])
    y = y if fault == "cancellation" else y - y[0]
    parts = [y[group == k] for k in np.unique(group)]
    grand = np.mean([part.mean() for part in parts]) if fault == "mean-of-means" else y.mean()
    between = sum(len(part) * (part.mean() - grand) ** 2 for part in parts)
    within = sum(((part - part.mean()) ** 2).sum() for part in parts)
    if fault == "cancellation":
        within = abs(y @ y - sum(part.sum() ** 2 / len(part) for part in parts)) or 1e-3
    dof = len(parts) - (fault != "dof-groups")
    f = between / dof / (within / (len(y) - len(parts)))
    found = {"ss_between": between, "ss_within": within, "dof_between": dof}
    return found | {"f": 1 / f if fault == "f-inverted" else f}


def program(case, fault=""):
    return {"describe": describe, "anova": anova}[case["analysis"]](case, fault)


def test_an_independent_program_and_our_own_pass(tmp_path):
    fitproof.check(program, "statistics", tolerance=0, report=tmp_path / "r.html").assert_passed()
    own = runpy.run_path(str(ROOT / "examples" / "adapters" / "fitproof_fit.py"))["fit"]
    fitproof.check(own, "statistics", tolerance=0, max_loss=1).assert_passed()


@pytest.mark.parametrize(
    ("suite", "fault"),
    [
        *(("univariate", f) for f in ("divisor-n", "lagged-correlation", "moments-uncorrected")),
        *(("univariate", f) for f in ("kurtosis-not-excess", "cancellation")),
        *(("anova", f) for f in ("mean-of-means", "dof-groups", "f-inverted", "cancellation")),
    ],
)
def test_a_planted_fault_is_named(suite, fault):
    run = fitproof.check(lambda case: program(case, fault), suite, shrink=False)
    assert (run.verdict, [d["name"] for d in run.diagnoses]) == ("fail", [fault])


@pytest.mark.parametrize(("suite", "fault"), [("univariate", "divisor-n"), ("anova", "dof-groups")])
def test_a_fault_shrinks(suite, fault):
    shrunk = fitproof.check(lambda case: program(case, fault), suite).shrunk
    assert (shrunk["diagnosis"], shrunk["points"] <= 5) == (fault, True)


def test_through_an_answer_sheet(tmp_path):
    fitproof.generate("anova", tmp_path)
    assert "\ngroup,y\n1," in (tmp_path / "cases" / "anova.size_2.csv").read_text()
    with (tmp_path / "answers.csv").open("w", newline="") as file:
        rows = [[c.name, f"{anova(c.input)['f']:.5e}"] for c in suites.load("anova", 0)]
        csv.writer(file).writerows([["case", "F"], *rows])
    fitproof.grade(tmp_path / "answers.csv").assert_passed()


def test_a_certificate_as_a_case(tmp_path):
    fitproof.stats.describe([1, 2, 4, 9], certify=True, digits=4, out=tmp_path / "four.json")
    assert fitproof.check(program, tmp_path).counts == {"pass": 1, "fail": 0}


@pytest.mark.skipif(not STRD.exists(), reason="needs NIST's files")
def test_nist_files(tmp_path):
    for name in ("Mavro", "NumAcc4", "AtmWtAg", "SmLs07"):
        shutil.copy(next(STRD.rglob(f"{name}.dat")), tmp_path)
    run = fitproof.check(program, tmp_path)
    run.assert_passed()
    f = run.cases[0]["quantities"]["f"]["expected"]
    assert f == pytest.approx(15.9467335677930, abs=5e-14)
    # SmLs07 leaves float64 three digits, and an answer with none of them must fail.
    assert fitproof.check(lambda _: {"f": 30}, tmp_path / "SmLs07.dat", shrink=False).counts["fail"]

"""The suite iso13752."""

import csv
import shutil

import pytest
from small_comparison import compare

import fitproof
from fitproof.verify.software.cases import suites
from support import ROOT


def test_an_independent_program_passes():
    fitproof.check(compare, "iso13752").assert_passed()


@pytest.mark.parametrize("fault", ["printed-26", "printed-39", "variance-divisor"])
def test_a_planted_fault_is_named(fault):
    run = fitproof.check(lambda case: compare(case, fault), "iso13752", shrink=False)
    assert run.verdict == "fail"
    assert [d["name"] for d in run.diagnoses if d["kind"] != "unknown"] == [fault]


def test_an_unknown_fault_shrinks_without_a_name():
    def biased(case):
        result = fitproof.compare(**case)
        return {"parameters": {"b1": result.parameters["b1"] + result.uncertainties["b1"] / 3}}

    run = fitproof.check(biased, "iso13752")
    assert [d["name"] for d in run.diagnoses] == ["unexplained"]
    assert run.shrunk["points"] <= 6


def test_through_an_answer_sheet(tmp_path):
    fitproof.generate("iso13752", tmp_path)
    with (tmp_path / "answers.csv").open("w", newline="") as file:
        sheet = csv.writer(file)
        sheet.writerow(["case", "b1", "a0", "U_corrected(2)"])
        for case in suites.load("iso13752", 0):
            found = fitproof.compare(**case.input)
            values = (found.parameters["b1"], found.parameters["a0"], found.at[1]["U_corrected"])
            sheet.writerow([case.name, *(f"{value:.5e}" for value in values)])
    fitproof.grade(tmp_path / "answers.csv", report=tmp_path / "report.html").assert_passed()


def test_a_certificate_as_a_case(tmp_path):
    shutil.copy(ROOT / "tests" / "frozen" / "comparison-1.json", tmp_path)
    assert fitproof.check(compare, tmp_path).counts == {"pass": 1, "fail": 0}

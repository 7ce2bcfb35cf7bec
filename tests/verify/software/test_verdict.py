"""What stands beside a verdict: the quantities, the scope, the kind of failure and the record."""

import hashlib
import html
import json
import re
import sys
from pathlib import Path
from xml.etree import ElementTree

import jsonschema
import numpy
import pytest
from small_fitter import fit

import fitproof
from support import ROOT

FROZEN = ROOT / "tests" / "frozen"

# By hand: the weighted mean of x is 2, so b = (6.1 - 2.1) / 2, a = 4 - 2 b and u(b) = 0.1 / sqrt 2.
CASE = {"x": [1, 2, 3], "y": [2.1, 3.8, 6.1], "u_y": [0.1, 0.1, 0.1]}
U_B = 0.1 / 2**0.5


def one(program, case=CASE, **options):
    return fitproof.check(program, case=json.dumps(case), **options)


def line(run, word):
    return next((s for s in str(run).splitlines() if s.startswith(f"{word}:")), "")


def parameters_only(case):
    return {"parameters": fit(case)["parameters"]}


def off_by(share):
    return lambda case: {"parameters": {"a": 0.0, "b": 2 + share * U_B}}


def test_a_pass_names_what_it_leaves_out():
    run = fitproof.check(parameters_only, "line-wls")
    assert (run.verdict, line(run, "Validated")) == ("pass", "Validated: a, b.")
    assert "u(a), u(b), cov(a,b), chi_squared, dof (not reported)" in line(run, "Not validated")
    assert "predict-wls" in line(run, "Not tested")
    assert [name for name, entry in run.quantities.items() if entry["validated"]] == ["a", "b"]


def test_a_quantity_that_only_some_cases_give_is_not_validated():
    run = fitproof.check(lambda c: fit(c) if len(c["x"]) < 200 else parameters_only(c), "line-wls")
    assert (run.verdict, run.quantities["u(b)"]["validated"]) == ("pass", False)
    assert f"(not reported in 1 of {len(run.cases)} cases)" in line(run, "Not validated")


@pytest.mark.parametrize(
    ("require", "verdict"),
    [
        ("parameters", "pass"),
        ("a, cov(b,a)", "pass"),
        (["uncertainties", "covariance"], "pass"),
        ("chi_squared", "fail"),
        ("u(a),dof", "fail"),
        ("all", "fail"),
    ],
)
def test_what_is_required_must_be_given_or_implied(require, verdict):
    run = one(lambda c: {k: fit(c)[k] for k in ("parameters", "covariance")}, require=require)
    assert (run.verdict, run.outcomes["incomplete"]) == (verdict, verdict == "fail")
    assert not run.diagnoses


@pytest.mark.parametrize("require", ["uncertainty", "u(c)", "predictions", "", 3])
def test_nothing_can_be_required_that_no_case_has(require):
    with pytest.raises(fitproof.InputError, match="require"):
        one(fit, require=require)


def test_predictions_are_named_and_can_be_required():
    case = CASE | {"predict": [5, 3], "u_predict": [0.1, 0.1]}
    assert one(fit, case, require="predictions").verdict == "fail"
    run = one(lambda c: fitproof.fit(**c), case, require="predictions")
    assert "predicted x, u(predicted x)" in line(run, "Validated")
    assert "predictions" not in line(run, "Not tested")


def test_a_misspelt_key_is_pointed_out():
    run = one(lambda c: parameters_only(c) | {"uncertainites": fit(c)["uncertainties"]})
    assert re.search("uncertainites.*uncertainties", line(run, "Warning"))


@pytest.fixture
def sheet(tmp_path):
    """Grades the headings and cells of one answer to CASE."""
    (tmp_path / "mine.json").write_text(fitproof.certify(**CASE).to_json())

    def grade(text, **options):
        (tmp_path / "answers.csv").write_text(f"case,a,b,u(b)\nmine,{text}\n")
        return fitproof.grade(tmp_path / "answers.csv", tmp_path / "mine.json", **options)

    return grade


@pytest.mark.parametrize("digits", [None, 6])
def test_an_uncertainty_cannot_be_rounded_to_zero(sheet, digits):
    (case,) = sheet("0,2.000,0", digits=digits).cases
    assert (case["outcome"], case["finding"][:32]) == ("wrong", "u(b) is 0, but should be 0.07071")
    assert sheet("0,2.000,0.0707107", digits=digits, require="u(b)").verdict == "pass"


@pytest.mark.parametrize(("cell", "cause"), [("refused", "have an answer"), ("#DIV/0!", "error")])
def test_a_cell_with_no_number_has_its_cause_named(sheet, cell, cause):
    (case,) = sheet(f"{cell},,").cases
    assert (case["outcome"], cause in case["finding"]) == ("no answer", True)


@pytest.mark.parametrize(
    ("program", "outcome", "words"),
    [
        (off_by(6e-5), "imprecise", "only imprecise, by at most 6e-5 standard uncertainties"),
        (off_by(0.0099), "imprecise", "None is wrong"),
        (off_by(0.0101), "wrong", "wrong, by up to 0.01 standard uncertainties"),
        (lambda c: fit(c) | {"dof": 3}, "wrong", "1 is wrong."),
        (lambda c: 1 / 0, "no answer", "no usable answer"),
    ],
)
def test_the_headline_tells_imprecise_from_wrong(program, outcome, words):
    run = one(program)
    assert (run.verdict, run.cases[0]["outcome"]) == ("fail", outcome)
    assert words in line(run, "FAIL")
    assert not line(run, "Validated")


def test_the_scope_is_what_was_run(tmp_path):
    seen = []

    def program(case):
        seen.append(case["x"])
        return fit(case)

    options = {"max_points": 20, "x_range": (0, 200), "skip": "line-wls.size_3"}
    run = fitproof.check(program, "line-wls", junit=tmp_path / "j.xml", **options)
    assert run.scope["points"] == (min(map(len, seen)), max(map(len, seen)))
    assert run.scope["x_range"] == (min(map(min, seen)), max(map(max, seen)))
    left_out = {entry["name"].partition(".")[2] for entry in run.scope["left_out"]}
    assert {"size_3", "size_30", "size_200", "offset_10000"} <= left_out
    assert "at most 20 points, x from 0 to 200" in line(run, "Scope")
    properties = ElementTree.parse(tmp_path / "j.xml").iter("property")
    values = {entry.get("name"): entry.get("value") for entry in properties}
    assert all(f"{word}: {values[word]}" == line(run, word) for word in ("Scope", "Validated"))


def test_the_report_has_what_an_auditor_asks_for(tmp_path, monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "86400")
    run = one(off_by(1), software_name="Cal <1>", report=tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "Cal <1>" not in page
    text = " ".join(html.unescape(re.sub("<[^>]*>", " ", page)).split())
    digest = hashlib.sha256(Path(__file__).read_bytes()).hexdigest()
    facts = ["Name Cal <1>", "Version not stated", digest, "1970-01-02", "ISO/TS 28037"]
    facts += [run.machine["name"], f"b 2 {2 + U_B}", "u(b) 0.0707106781186547"]
    assert [fact for fact in facts if fact not in text] == []


def test_a_command_has_the_checksums_of_its_files(tmp_path):
    (script := tmp_path / "fit.py").write_text("print('{}')")
    files = one([sys.executable, "-S", script, "no-file"]).software["files"]
    digests = [hashlib.sha256(Path(p).read_bytes()).hexdigest() for p in (sys.executable, script)]
    assert [file["sha256"] for file in files] == digests


@pytest.mark.parametrize("arguments", [(), ("--workbook", "a.xlsx", "--", "true")])
def test_there_must_be_one_thing_to_test(cli, arguments):
    run = cli("check", *arguments)
    assert (run.status, "one thing to test" in run.err) == (2, True)


def test_a_baseline_serves_when_its_suite_has_gained_cases():
    before = fitproof.check(fit, "line-wls", skip="line-wls.size_3")
    run = fitproof.check(fit, "line-wls", baseline=before)
    assert (run.verdict, run.new_cases) == ("pass", ("line-wls.size_3",))
    assert "line-wls.size_3" in line(run, "PASS").partition("New since the baseline")[2]


def test_a_baseline_from_before_readings_were_sent_serves(tmp_path):
    (mine := tmp_path / "mine.json").write_text(fitproof.certify(**CASE).to_json())
    before = fitproof.check(fit, mine)
    mine.write_text(fitproof.certify(**CASE, predict=[5], u_predict=[0.1]).to_json())
    run = fitproof.check(fit, mine, baseline=before)
    assert (run.verdict, run.regressions) == ("pass", ())


def test_the_frozen_run_with_its_record_opens():
    stored = json.loads((FROZEN / "check-1-recorded.json").read_text())
    jsonschema.validate(stored, json.loads((ROOT / "formats/check-1.schema.json").read_text()))
    run = fitproof.check(fit, FROZEN / "suite-1.json", baseline=stored).to_dict()
    assert (run["verdict"], run["new_cases"]) == ("pass", stored["scope"]["stated"]["skip"])
    for key in ("scope", "software", "machine", "rule", "outcomes"):
        assert stored[key].keys() <= run[key].keys()
    manual = (ROOT / "docs" / "formats.md").read_text(encoding="utf-8")
    assert [key for key in (*run, *run["cases"][0]) if f"`{key}`" not in manual] == []


def test_a_case_that_the_declared_estimator_cannot_fit_is_left_out(tmp_path):
    for name, x in (("blank", [0, 1, 2]), ("plain", [1, 2, 3])):
        (tmp_path / f"{name}.json").write_text(fitproof.certify(x, CASE["y"]).to_json())

    def program(case):
        b, a = numpy.polyfit(case["x"], case["y"], 1, w=numpy.array(case["x"]) ** -0.5)
        return {"parameters": {"a": a, "b": b}}

    run = fitproof.check(program, tmp_path, declare="weights-1/x")
    assert (run.verdict, [case["name"] for case in run.cases]) == ("pass", ["plain"])
    assert "1 case left out: blank (has " in line(run, "Scope")
    assert "weights 1/x" in run.cases[0]["clause"]

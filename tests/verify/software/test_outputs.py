"""Baselines, JSON, JUnit XML and the report."""

import json
from xml.etree import ElementTree

import jsonschema
import pytest
from small_fitter import fit, with_faults

import fitproof
from support import ROOT


def slightly_worse(case):
    result = fit(case)
    result["parameters"]["b"] += 1e-7 * result["uncertainties"][1]
    return result


def test_a_loss_against_the_baseline_fails_a_run_that_would_pass(tmp_path):
    path = tmp_path / "baseline.json"
    fitproof.check(fit, "line-wls", out=path)
    assert fitproof.check(fit, "line-wls", baseline=path).regressions == ()
    worse = fitproof.check(slightly_worse, "line-wls", baseline=path)
    assert (worse.verdict, worse.counts["fail"]) == ("fail", 0)
    assert {loss["quantity"] for loss in worse.regressions} == {"b"}
    fitproof.check(fit, "line-wls", baseline=worse).assert_passed()


def test_a_quantity_that_is_dropped_is_a_loss():
    before = fitproof.check(fit, "line-wls")
    run = fitproof.check(lambda c: fit(c) | {"chi_squared": None}, "line-wls", baseline=before)
    assert {loss["loss"] for loss in run.regressions} == {"is no longer reported"}


@pytest.mark.parametrize(
    ("options", "message"),
    [({"suite": "line-ols"}, "none of these"), ({"suite": "line-wls", "seed": 1}, "other data")],
)
def test_a_baseline_of_other_cases_is_refused(options, message):
    with pytest.raises(fitproof.InputError, match=message):
        fitproof.check(fit, baseline=fitproof.check(fit, "line-wls"), **options)


def test_the_files_of_a_failing_run(tmp_path):
    def program(case):
        if len(case["x"]) == 3:
            raise ValueError("<script>\x1b[2J&")
        return with_faults("cancellation")(case)

    files = {key: tmp_path / key for key in ("out", "junit", "report")}
    run = fitproof.check(program, "line-wls", shrink=False, **files)
    failing = ["line-wls.offset_1e06", "line-wls.offset_1e07", "line-wls.size_3"]

    document = json.loads(files["out"].read_text())
    jsonschema.validate(document, json.loads((ROOT / "formats/check-1.schema.json").read_text()))
    assert [case["name"] for case in document["cases"] if case["verdict"] == "fail"] == failing

    tests = list(ElementTree.parse(files["junit"]).iter("testcase"))
    assert len(tests) == len(run.cases)
    assert [test.get("name") for test in tests if test.find("failure") is not None] == failing

    # What junit-10.xsd of Jenkins's xUnit plugin requires. It also forbids unknown attributes.
    root = ElementTree.parse(files["junit"]).getroot()
    counts = {"tests": str(len(tests)), "failures": "3", "errors": "0"}
    assert (root.tag, root.attrib) == ("testsuites", {"name": "fitproof", **counts})
    assert [(s.tag, s.attrib) for s in root] == [("testsuite", {"name": "line-wls", **counts})]
    assert {frozenset(test.attrib) for test in tests} == {frozenset({"name", "classname"})}

    page = files["report"].read_text(encoding="utf-8")
    assert "<script" not in page
    assert all(part in page for part in ("&lt;script&gt;", "uncentred sums", "<img", *failing))

"""A fit with analyses, as one document; and the stored certificates of analyses."""

import json

import pytest

import fitproof
from fitproof.numeric.analysis.catalogue import methods
from support import ROOT

NITRITE = ROOT / "examples" / "nitrite.csv"
FROZEN = ROOT / "tests" / "frozen"
ANALYSED = FROZEN / "certificate-1-analysed.json"


def test_the_fit_is_the_same_with_analyses(cli, tmp_path):
    options = ("--u-y", "0.01", "--json")
    asked = ("--diagnostics", "--against", "b*x", "--report", tmp_path / "fit.html")
    document = cli("fit", NITRITE, *options, *asked).json
    diagnostics, models = document.pop("analyses")
    assert document == cli("fit", NITRITE, *options).json
    assert (diagnostics["method"], models["method"]) == ("diagnostics", "models")
    assert models["values"]["models"][0]["chi_squared"] == pytest.approx(document["chi_squared"])
    assert "leverage" in (tmp_path / "fit.html").read_text(encoding="utf-8")


def test_a_certificate_with_analyses_is_rechecked_whole(cli, tmp_path):
    out, report = tmp_path / "certificate.json", tmp_path / "report.html"
    assert cli("certify", NITRITE, "--limits", "--scale", "inflated", "--out", out).status == 0
    document = json.loads(out.read_text())
    whole = fitproof.recheck(out, report=report)
    (analysis,) = document.pop("analyses")
    parts = [fitproof.recheck(part) for part in (document, analysis)]
    assert [outcome.verdict for outcome in (whole, *parts)] == ["confirmed"] * 3
    assert whole.numbers_checked == sum(part.numbers_checked for part in parts)
    assert analysis["values"]["detection_limit"] in report.read_text(encoding="utf-8")


def test_a_false_or_foreign_analysis_refutes_the_certificate(tmp_path):
    document = json.loads(ANALYSED.read_text())
    document["analyses"][0]["values"]["r_squared"] = "0.5"
    outcome = fitproof.recheck(document, report=tmp_path / "report.html")
    assert (outcome.verdict, list(tmp_path.iterdir())) == ("refuted", [])
    assert outcome.findings[0].startswith("analyses[0]: values.r_squared is stated as 0.5")
    document["analyses"] = [
        fitproof.regression.limits([1, 2, 3], [2, 4, 7], certify=True).to_dict()
    ]
    assert fitproof.recheck(document).findings == (
        "analyses[0]: it is not an analysis of this fit.",
    )


@pytest.mark.parametrize("name", [n for f in ("stats", "smooth", "regression") for n in methods(f)])
def test_each_method_still_confirms_its_frozen_certificate(name):
    """A method's options and keys are part of the stored format."""
    assert fitproof.recheck(FROZEN / "analysis-1" / f"{name}.json").verdict == "confirmed"


def test_the_frozen_fit_with_analyses_is_confirmed():
    assert fitproof.recheck(ANALYSED).verdict == "confirmed"


@pytest.mark.parametrize(
    ("name", "change", "verdict"),
    [
        ("t-test", lambda d: d["values"].update(statistic="2.00000000"), "refuted"),
        ("t-test", lambda d: d["values"].update(is_significant=None), "refuted"),
        ("t-test", lambda d: d["values"].update(extra="1"), "refuted"),
        ("t-test", lambda d: d["verdicts"][0].update(outcome="OTHER"), "refuted"),
        (
            "t-test",
            lambda d: d["verdicts"].insert(0, d["verdicts"][0] | {"outcome": "A"}),
            "refuted",
        ),
        ("t-test", lambda d: d["enclosures"].update(statistic=["7", "8"]), "refuted"),
        ("t-test", lambda d: d["problem"]["options"].update(probability="0.9"), "refuted"),
        ("t-test", lambda d: d["problem"]["samples"].reverse(), "refuted"),
        ("dixon", lambda d: d.update(status="proved", unproved=[]), "refuted"),
        ("dixon", lambda d: d["values"].update(critical_value="0.1"), "undecided"),
        ("dixon", lambda d: d.update(status="undecided"), "undecided"),
    ],
)
def test_a_changed_claim_is_not_confirmed(name, change, verdict):
    document = json.loads((FROZEN / "analysis-1" / f"{name}.json").read_text())
    change(document)
    assert fitproof.recheck(document).verdict == verdict


def test_a_stored_problem_beyond_float64_is_no_crash():
    document = json.loads((FROZEN / "analysis-1" / "diagnostics.json").read_text())
    document["problem"]["fits"][0]["x"][1] = "1e300"
    assert fitproof.recheck(document).verdict != "confirmed"


def test_a_method_of_a_later_release_is_not_refuted():
    document = json.loads((FROZEN / "analysis-1" / "dixon.json").read_text()) | {"method": "new"}
    with pytest.raises(fitproof.InputError, match="upgrade"):
        fitproof.recheck(document)


def test_users_text_stays_text_in_the_report(tmp_path):
    text = "<script>$x^{</script>"
    groups, report = {text: [1, 2, 4], "b": [2, 5, 6]}, tmp_path / "report.html"
    fitproof.stats.anova(groups, title=text, units={text: text}, report=report)
    page = report.read_text(encoding="utf-8")
    assert ("<script>" in page, "&lt;script&gt;" in page) == (False, True)

"""An analysis whose two routes disagree is undecided, and can still be shown."""

import json

import pytest
from flint import arb

from fitproof import stats
from fitproof.verify.certificate import pipeline
from fitproof.verify.numbers import tails
from fitproof.verify.proof.attempt import UnprovedError
from support import ROOT

NITRITE = ROOT / "examples" / "nitrite.csv"


@pytest.mark.parametrize(
    ("tail", "options"), [("f_tail", {}), ("chi_squared_tail", {"sigma": "0.3"})]
)
def test_mpmath_notices_a_fault_in_the_last_digit_of_a_distribution(monkeypatch, tail, options):
    def status():
        return stats.interval(["1.1", "1.5", "0.9"], **options, certify=True).status

    def faulty(*arguments):
        value, density = right(*arguments)
        return value * (1 + arb("1e-29")), density

    assert status() == "proved"
    right = getattr(tails, tail)
    monkeypatch.setattr(tails, tail, faulty)
    assert status() == "undecided"


@pytest.mark.parametrize(
    "command",
    [
        ("smooth", "interpolate", "--certify"),
        ("smooth", "spline", "--penalty", "1", "--certify"),
        ("stats", "describe", "--sample", "y", "--certify"),
        ("certify", "--diagnostics", "--bands", "0.5"),
    ],
)
def test_an_undecided_analysis_is_shown_as_such(cli, monkeypatch, tmp_path, command):
    def disagree(*_):
        raise UnprovedError("the routes differ")

    monkeypatch.setattr(pipeline, "confirm", disagree)
    out, report = tmp_path / "out.json", tmp_path / "report.html"
    run = cli(*command, NITRITE, "--out", out, "--report", report)
    document = json.loads(out.read_text())
    assert {part["status"] for part in document.get("analyses", [document])} == {"undecided"}
    assert run.status == 3
    assert "UNDECIDED" in run.out
    assert "The routes differ" in report.read_text(encoding="utf-8")

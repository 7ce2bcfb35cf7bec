import base64
import hashlib
import os
import re
from decimal import Decimal
from xml.etree import ElementTree

import pytest

import fitproof
from fitproof.formats.files import write_text
from fitproof.formats.show.gum import round_together
from support import TABLE_10


@pytest.mark.parametrize(
    ("value", "u", "expected"),
    [
        ("10.05762", "0.027", ("10.058", "0.027")),
        ("1.23456", "0.0996", ("1.23", "0.10")),
        ("-0.001", "0.52", ("0.00", "0.52")),
        ("123456", "789", ("1.2346e5", "0.0079e5")),
        ("-1.6667e-14", "2.3e-16", ("-1.667e-14", "0.023e-14")),
        ("5", "0", None),
    ],
)
def test_gum_rounding(value, u, expected):
    assert round_together((Decimal(value),) * 2, (Decimal(u),) * 2) == expected


def test_rounding_claims_no_digit_that_the_enclosure_leaves_open():
    assert round_together((Decimal("1.2344"), Decimal("1.2346")), (Decimal("0.011"),) * 2) is None


def test_the_report_holds_what_a_laboratory_files(tmp_path):
    page, stored = tmp_path / "r.html", tmp_path / "c.json"
    certificate = fitproof.certify(**TABLE_10, predict=30, u_predict=1, report=page, out=stored)
    html = page.read_text(encoding="utf-8")
    for part in (
        "clause 7",
        "PROVED",
        "ACCEPTED",
        "<td>0.58</td><td>0.48</td>",
        "<td>13.5</td>",
        "extrapolated",
    ):
        assert part in html
    assert certificate.parameters["b"] in html
    assert hashlib.sha256(stored.read_bytes()).hexdigest() in html
    sources = re.findall(r'(?:src|href)="([^"]*)"', html)
    assert len(sources) == 2
    for source in sources:
        svg = base64.b64decode(source.removeprefix("data:image/svg+xml;base64,"))
        assert ElementTree.fromstring(svg).tag.endswith("svg")


def test_users_text_stays_text(tmp_path):
    page = tmp_path / "r.html"
    units = {"x": r"$\nosuch{$", "y": "<b>\u8cea"}
    fitproof.fit(**TABLE_10, title="<script>{{ 7 * 7 }}", units=units, report=page, steps=True)
    html = page.read_text(encoding="utf-8")
    assert "&lt;script&gt;{{ 7 * 7 }}" in html
    assert "<script" not in html
    assert "<b>" not in html
    assert "NOT PROVED" in html


def test_an_undecided_result_is_not_called_certified(tmp_path):
    fitproof.certify(**TABLE_10, max_bits=64, report=tmp_path / "r.html")
    html = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "UNDECIDED" in html
    assert "Certified" not in html


def test_a_failed_write_keeps_the_old_file(tmp_path, monkeypatch):
    path = tmp_path / "kept.json"
    path.write_text("old")

    def full(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(fitproof.InputError, match="no space left"):
        write_text(path, "new")
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("kept.json", "old")]

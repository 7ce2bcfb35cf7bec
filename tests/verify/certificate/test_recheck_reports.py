"""What a report tells of the stored certificate, and what of that depends on the machine."""

import hashlib
import html
import io
import json
import os
import subprocess
import sys

import pytest

import fitproof

X, Y = [1, 2, 4, 8, 16], [33, 51, 66, 81, 88]
MAKERS = {
    "fit": lambda **files: fitproof.certify(X, Y, model="V*x/(k+x)", digits=5, **files),
    "comparison": lambda **files: fitproof.compare(X, Y, variance="a0", certify=True, **files),
    "propagation": lambda **files: fitproof.propagate("a^2", {"a": "1(1)"}, certify=True, **files),
    "analysis": lambda **files: fitproof.stats.describe([1, 1, 1], certify=True, **files),
}
MARK = "Stored in the certificate, and not found again by the recheck: "


def digest(data):
    return hashlib.sha256(data).hexdigest()


@pytest.mark.parametrize("kind", MAKERS)
def test_reports_have_the_warnings_and_the_digest_of_the_file(kind, tmp_path, monkeypatch):
    out, report = tmp_path / "c.json", tmp_path / "r.html"
    document = MAKERS[kind](out=out, report=report).to_dict()
    assert digest(out.read_bytes()) in report.read_text(encoding="utf-8")
    first = document["warnings"][0]
    document["warnings"].append("<b>Approved</b>")
    data = json.dumps(document, sort_keys=True).encode("utf-16")
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
    assert fitproof.recheck("-", report=report).verdict == "confirmed"
    page = report.read_text(encoding="utf-8")
    assert digest(data) in page
    assert f"{MARK}&lt;b&gt;Approved" in page
    # Only a search could find the fit's warning, which is about its start values.
    assert f'"warning">{MARK * (kind == "fit")}{first}<' in html.unescape(page)


def test_the_analyses_of_a_fit_keep_their_warnings(cli, write, tmp_path):
    out, report = tmp_path / "c.json", tmp_path / "r.html"
    cli("certify", write("x,y\n1,1\n2,3\n3,4\n4,7\n"), "--diagnostics", "--out", out)
    document = json.loads(out.read_text())
    document["analyses"][0]["warnings"].append("Point 2 was read twice.")
    assert fitproof.recheck(document, report=report).verdict == "confirmed"
    assert f"{MARK}Point 2 was read twice." in report.read_text(encoding="utf-8")


SCRIPT = """
import fitproof, json
x, y = [-3, -2, -1, 0, 1, 2, 3], ["0.2", "0.9", "2.3", "3.1", "2.3", "0.9", "0.2"]
cov = [[(1 + (i == j)) / 128 for j in range(7)] for i in range(7)]
peak = {"model": "h*exp(-(x-m)^2/w)", "start": {"h": 3, "m": "0.1", "w": 3}}
print(json.dumps([one.to_dict() for one in (
    fitproof.certify(x, y, u_x="0.05", cov_y=cov, **peak, digits=8, steps=True),
    fitproof.certify(x, [-5, -4, -2, 0, 2, 4, 5], u_x=1, cov_y=cov, digits=8),
    fitproof.compare(x, y, variance="a0", at=0, certify=True, digits=8),
)]))
"""


def test_only_the_keys_of_float64_depend_on_the_blas_kernels():
    """Where the BLAS is another one, or has no such kernels, the setting does nothing."""
    found = []
    for kernels in ({}, {"OPENBLAS_CORETYPE": "Prescott"}):
        done = subprocess.run(
            [sys.executable, "-c", SCRIPT],
            env=os.environ | kernels,
            capture_output=True,
            check=True,
        )
        of_float64 = dict.fromkeys(("condition_number", "float64_digits", "steps"))
        found.append(json.dumps([one | of_float64 for one in json.loads(done.stdout)]))
    assert found[0] == found[1]
    assert json.loads(found[0])[0]["parameters"]["m"] == "0"

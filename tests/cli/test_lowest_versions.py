"""What lets fitproof run on the lowest versions of its libraries, and CI find those."""

import subprocess
import sys
from fractions import Fraction
from types import SimpleNamespace

import pytest
from flint import arb, fmpq, fmpz

from fitproof.numeric.nearest_float import nearest_float
from support import ROOT


@pytest.mark.parametrize(
    "value",
    [
        fmpq(1, 3),
        SimpleNamespace(p=fmpz(10**400 + 1), q=fmpz(3 * 10**400)),
        arb(1 / 3),
        Fraction(1, 3),
    ],
    ids=["rational", "long rational without float()", "ball", "fraction"],
)
def test_the_nearest_float(value):
    assert nearest_float(value) == 1 / 3


@pytest.mark.parametrize(
    ("dependencies", "status", "printed"),
    [(["a-b>=0.8", "c>=3.8.4"], 0, ["a-b==0.8", "c==3.8.4"]), (["a>=1", "no-floor"], 1, [])],
)
def test_the_lowest_versions_come_from_the_project(write, dependencies, status, printed):
    project = write(f"[project]\ndependencies = {dependencies}", "pyproject.toml")
    script = ROOT / ".ci" / "lowest_versions.py"
    done = subprocess.run([sys.executable, script, project], capture_output=True, text=True)
    assert (done.returncode, done.stdout.split()) == (status, printed)

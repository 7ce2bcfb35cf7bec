"""What lets fitproof run on the lowest versions of its libraries, and CI find those."""

import math
import subprocess
import sys
from fractions import Fraction
from types import SimpleNamespace

import pytest
import scipy.special
from flint import arb, fmpq, fmpz

from fitproof.numeric.numbers.nearest_float import nearest_float
from fitproof.numeric.numbers.student import t_above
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


@pytest.mark.parametrize("tail", [1e-12, 0.00125, 0.025, 0.4, 0.99])
def test_a_rough_quantile_of_t_is_polished(monkeypatch, tail):
    stdtrit = scipy.special.stdtrit
    monkeypatch.setattr(scipy.special, "stdtrit", lambda *given: stdtrit(*given) * (1 + 1e-9))
    closed_form = (1 - 2 * tail) / math.sqrt(2 * tail * (1 - tail))
    assert t_above(2, tail) == pytest.approx(closed_form, rel=1e-14, abs=0)


@pytest.mark.parametrize("dof", [1e30, math.inf])
def test_t_with_endless_degrees_of_freedom_is_normal(dof):
    assert t_above(dof, 0.025) == pytest.approx(1.959963984540054, rel=1e-14, abs=0)

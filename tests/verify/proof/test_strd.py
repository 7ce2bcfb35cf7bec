"""NIST's regression sets, from both starts, with nothing tuned."""

import math
from fractions import Fraction

import numpy as np
import pytest
import scipy.linalg

from fitproof.formats.read.fit import read_problem
from fitproof.numeric.fit.solve import solve
from fitproof.verify.certificate.fit import FitKind
from fitproof.verify.certificate.pipeline import certify
from support import STRD, exact, matches_print

pytestmark = pytest.mark.skipif(not STRD.is_dir(), reason="NIST's files are not in ../shared/strd")
LINEAR, NONLINEAR = (sorted((STRD / kind).glob("*.dat")) for kind in ("linear", "nonlinear"))


def digits(values, certificate):
    true = map(exact, certificate.parameters.values())
    error = max(abs(Fraction(value) / right - 1) for value, right in zip(values, true, strict=True))
    return min(-math.log10(error or 1e-16), 16)


def assert_agrees_with_nist(problem, certificate):
    assert (certificate.status, certificate.digits) == ("proved", 30)
    assert matches_print(certificate.chi_squared, problem.reference["chi_squared"])
    for key in ("parameters", "uncertainties"):
        assert problem.reference[key].keys() == certificate.parameters.keys()
        for name, printed in problem.reference[key].items():
            assert matches_print(getattr(certificate, key)[name], printed)
    assert all(entry["agrees"] for entry in certificate.reference)


@pytest.mark.parametrize("start", "12")
@pytest.mark.parametrize("path", NONLINEAR, ids=lambda path: path.stem)
def test_nonlinear(path, start):
    problem = read_problem(path, {"start": start})
    certificate = certify(FitKind(problem))
    assert_agrees_with_nist(problem, certificate)
    assert digits(solve(problem).parameters.values(), certificate) >= 9
    assert not any("search" in warning for warning in certificate.warnings)


@pytest.mark.parametrize("path", LINEAR, ids=lambda path: path.stem)
def test_linear(path):
    problem = read_problem(path, {})
    certificate = certify(FitKind(problem))
    assert_agrees_with_nist(problem, certificate)
    assert (certificate.proof, certificate.minimum) == ("exact", "global")
    if problem.columns:
        design = np.column_stack(
            [np.ones(problem.points), *(c.floats for c in problem.columns.values())]
        )
    else:
        design = np.column_stack([problem.x.floats ** int(name[1:]) for name in problem.names])
    lengths = np.linalg.norm(design, axis=0)
    q, r = np.linalg.qr(design / lengths)
    by_qr = scipy.linalg.solve_triangular(r, q.T @ problem.y.floats) / lengths
    result = solve(problem)
    assert digits(result.parameters.values(), certificate) >= digits(by_qr, certificate)
    # The smallest singular value is itself known only to the condition number times 1e-16.
    assert result.condition_number == pytest.approx(np.linalg.cond(design / lengths), rel=1e-5)


def test_the_command_compares_and_names_what_the_file_misstates(cli):
    run = cli("certify", STRD / "nonlinear" / "Rat43.dat", "--start", "2")
    assert "states 9 degrees of freedom, but has 11" in run.out
    assert "Beside NIST's certified values" in run.out
    changed = cli("fit", STRD / "nonlinear" / "Rat43.dat", "--fix", "b4=1", "--json").json
    assert (changed["reference"], changed["dof"]) == ([], 12)
    assert cli("fit", STRD / "univariate" / "Lew.dat").status == 2

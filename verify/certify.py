"""From a problem to its certificate."""

import platform
from collections.abc import Sequence
from fractions import Fraction
from importlib.metadata import version
from numbers import Integral
from typing import Any

import numpy as np

from fitproof.derive.errors import ConvergenceError, InputError
from fitproof.numeric.arithmetic import RangeError, SingularError
from fitproof.numeric.exact import shown
from fitproof.numeric.problem import Problem
from fitproof.numeric.result import Certificate, Result
from fitproof.numeric.solve import slope_below, solve, steps_and_warnings
from fitproof.numeric.statement import statement, verdict
from fitproof.numeric.tree import map_leaves
from fitproof.verify.agreement import cross_check, float64_digits, mpmath_fractions
from fitproof.verify.definite import require_semidefinite
from fitproof.verify.interval import rounded, text
from fitproof.verify.krawczyk import UnprovedError
from fitproof.verify.proof import Proof, first_bits, prove

MAX_DIGITS = 10_000
MIN_BITS, MAX_BITS = 64, 2**20
_LIBRARIES = ("fitproof", "python-flint", "mpmath", "numpy", "scipy")


def _whole(value: Any, name: str, least: int, most: int) -> int:
    if (
        isinstance(value, bool)
        or not isinstance(value, Integral)
        or not least <= int(value) <= most
    ):
        raise InputError(f"{name} is {shown(value)}. Give a whole number from {least} to {most}.")
    return int(value)


def _near(value: Fraction) -> float:
    return float(rounded(value, 20))


def _plain_slope(problem: Problem) -> Fraction:
    """The unweighted slope: a start for when float64 has none."""
    x, y = problem.x.fractions, problem.y.fractions
    x = x - np.mean(x)
    return Fraction((x @ y) / (x @ x))


def proved_claims(
    problem: Problem, proof: Proof, digits: int, warnings: Sequence[str] = ()
) -> dict[str, Any]:
    """The keywords of a certificate that follow from the proof."""
    numbers = map_leaves(lambda value: value.value(digits), proof.intervals)
    floats = map_leaves(lambda value: _near(value.middle), proof.intervals)
    if not proof.is_global:
        warnings = [*warnings, "The minimum is proved, but not that no other is as low or lower."]
    return statement(problem, numbers, floats, proof.verdict, warnings) | {
        "status": "proved",
        "reason": None,
        "minimum": "global" if proof.is_global else "local",
        "proof": "exact" if proof.is_exact else "krawczyk",
        "enclosures": map_leaves(lambda value: value.ends(digits), proof.intervals),
    }


def _unproved_claims(
    problem: Problem, starts: Sequence[Fraction], digits: int, reason: str, warnings: Sequence[str]
) -> dict[str, Any]:
    values = mpmath_fractions(problem, starts, 2 * first_bits(digits))
    numbers = map_leaves(lambda value: text(rounded(value, digits)), values)
    outcome = verdict(values["chi_squared"], values["chi_squared_test"]["quantile"])
    warnings = ["UNPROVED: every number here is mpmath's, and none is certified.", *warnings]
    return statement(problem, numbers, map_leaves(_near, values), str(outcome), warnings) | {
        "status": "undecided",
        "reason": reason,
        "minimum": None,
        "proof": None,
        "enclosures": None,
    }


def _prove_lowest(
    problem: Problem, starts: Sequence[Fraction], digits: int, max_bits: int | None
) -> Proof:
    proof = prove(problem, starts, digits, max_bits)
    if proof.lower is not None:
        proof = prove(problem, [*starts, slope_below(problem, proof.lower)], digits, max_bits)
    if proof.lower is not None:
        raise UnprovedError("chi-squared is lower elsewhere, where no minimum could be enclosed")
    cross_check(problem, proof, digits)
    return proof


def make_certificate(
    problem: Problem,
    claims: dict[str, Any],
    digits: int,
    correct: dict[str, int | None] | None = None,
) -> Certificate:
    return Certificate(
        **claims,
        digits=digits,
        float64_digits=correct,
        problem=problem.to_dict(),
        versions={"python": platform.python_version()} | {n: version(n) for n in _LIBRARIES},
    )


def certify(
    problem: Problem, *, digits: int = 30, max_bits: int | None = None, steps: bool = False
) -> Certificate:
    """A certificate, proved or undecided. Raises ConvergenceError if no path finds a minimum."""
    digits = _whole(digits, "digits", 1, MAX_DIGITS)
    if max_bits is not None:
        max_bits = _whole(max_bits, "max_bits", MIN_BITS, MAX_BITS)
    require_semidefinite(problem)
    fast: Result[float] | None = None
    failure: Exception | None = None
    warnings: list[str] = []
    tableaux = None
    try:
        fast = solve(problem)
    except (ConvergenceError, SingularError, RangeError) as error:
        # These may be the limits of float64, and not of the problem.
        failure, starts = error, [_plain_slope(problem)]
        warnings.append("The float64 path found no result.")
    else:
        others = [other["parameters"]["b"] for other in fast.other_minima]
        starts = [Fraction(b) for b in (fast.parameters["b"], *others)]
        if steps:
            tableaux, warnings = steps_and_warnings(
                problem, fast.parameters["b"], fast.uncertainties["b"]
            )
    correct = None
    try:
        proof = _prove_lowest(problem, starts, digits, max_bits)
    except UnprovedError as error:
        try:
            claims = _unproved_claims(problem, starts, digits, str(error), warnings)
        except (ConvergenceError, SingularError, ZeroDivisionError):
            raise failure or ConvergenceError(f"{error}, and mpmath found no minimum.") from None
    else:
        claims = proved_claims(problem, proof, digits, warnings)
        correct = float64_digits(fast, proof) if fast else None
    return make_certificate(problem, claims | {"steps": tableaux}, digits, correct)

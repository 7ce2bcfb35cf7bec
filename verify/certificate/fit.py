"""From a problem to its certificate."""

import platform
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from importlib.metadata import version
from typing import Any

import numpy as np

from fitproof.derive.errors import ConvergenceError
from fitproof.numeric.fit.solve import as_result, find
from fitproof.numeric.fit.verdicts import listed, result_fields, verdict
from fitproof.numeric.line.quantities import ZeroSlopeError, slope_name
from fitproof.numeric.line.solve import VerticalError, slope_below
from fitproof.numeric.numbers.arithmetic import RangeError, SingularError
from fitproof.numeric.numbers.exact import whole
from fitproof.numeric.numbers.nested import map_leaves
from fitproof.numeric.problem.outcome import Outcome
from fitproof.numeric.problem.problem import Problem
from fitproof.numeric.problem.result import Certificate, Result
from fitproof.verify.crosscheck.agreement import (
    MPMATH_FAILURES,
    cross_check,
    float64_digits,
    mpmath_fractions,
)
from fitproof.verify.numbers.interval import rounded, text
from fitproof.verify.proof.attempt import Start, UnprovedError
from fitproof.verify.proof.definite import require_semidefinite
from fitproof.verify.proof.fit import Proof, first_bits, prove
from fitproof.verify.proof.model_domain import model_doubts

MAX_DIGITS = 10_000
MIN_BITS, MAX_BITS = 64, 2**20
# Beyond any slope that float64 can tell from the vertical.
_STEEP = Fraction(2) ** 4000
_LIBRARIES = ("fitproof", "python-flint", "mpmath", "numpy", "scipy")


def _plain_start(problem: Problem, failure: Exception) -> Start:
    """For when float64 has found nothing. Raises `failure` if that leaves nowhere to begin."""
    if problem.line and isinstance(failure, VerticalError):
        return {slope_name(problem): _STEEP}
    if problem.line:
        x, y = problem.x.fractions, problem.y.fractions
        x = x - np.mean(x)
        return {slope_name(problem): Fraction((x @ y) / (x @ x))}
    if problem.is_quadratic:
        return dict.fromkeys(problem.names, Fraction(0))
    raise failure


def _foot_warning(problem: Problem, rows: Sequence[int]) -> str:
    which = "the foot points together are"
    if len(rows) < problem.points:
        which = f"the foot of row {listed([k in rows for k in range(problem.points)])} is"
    return (
        f"It is NOT proved that {which} the nearest on the curve. A search found none nearer; "
        "if there is one, chi-squared is lower than stated."
    )


def proved_claims(
    problem: Problem, proof: Proof, digits: int, warnings: Sequence[str] = ()
) -> dict[str, Any]:
    """The keywords of a certificate that follow from the proof."""
    numbers = map_leaves(lambda value: value.value(digits), proof.intervals)
    values = map_leaves(lambda value: value.central, proof.intervals)
    warnings = [*proof.warnings, *warnings]
    if proof.rank.lower:
        warnings = [*warnings, "This is not the lowest minimum: chi-squared is lower elsewhere."]
    elif (problem.line or proof.rank.can_improve) and not proof.rank.is_global:
        warnings = [*warnings, "The minimum is proved, but not that no other is as low or lower."]
    feet = "nearest" if problem.has_foot_points else None
    if rows := proof.rank.doubtful_feet:
        feet, warnings = "not proved", [_foot_warning(problem, rows), *warnings]
    return result_fields(problem, numbers, values, proof.verdict, warnings) | {
        "status": "proved",
        "reason": None,
        "minimum": "global" if proof.rank.is_global else "local",
        "foot_points": feet,
        "proof": "exact" if proof.is_exact else "krawczyk",
        "enclosures": map_leaves(lambda value: value.ends(digits), proof.intervals),
    }


def _unproved_claims(
    problem: Problem, starts: Sequence[Start], digits: int, reason: str, warnings: Sequence[str]
) -> dict[str, Any]:
    values = mpmath_fractions(problem, starts, 2 * first_bits(digits))
    numbers = map_leaves(lambda value: text(rounded(value, digits)), values)
    outcome = verdict(values["chi_squared"], values["chi_squared_test"]["quantile"])
    warnings = ["UNPROVED: every number here is mpmath's, and none is certified.", *warnings]
    return result_fields(problem, numbers, values, str(outcome), warnings) | {
        "status": "undecided",
        "reason": reason,
        "minimum": None,
        "proof": None,
        "enclosures": None,
    }


def _prove_lowest(
    problem: Problem, starts: Sequence[Start], digits: int, max_bits: int | None
) -> Proof:
    proof = prove(problem, starts, digits, max_bits)
    if (lower := proof.rank.lower) and problem.line:
        below = {name: slope_below(problem, slope) for name, slope in lower.items()}
        proof = prove(problem, [*starts, below], digits, max_bits)
    elif lower:
        proof = prove(problem, [lower, *starts], digits, max_bits)
    if proof.rank.lower:
        raise UnprovedError("chi-squared is lower elsewhere, where no minimum could be enclosed")
    cross_check(problem, proof, digits)
    return proof


def library_versions(*, with_sympy: bool) -> dict[str, str]:
    libraries = (*_LIBRARIES, *["sympy"] * with_sympy)
    return {"python": platform.python_version()} | {name: version(name) for name in libraries}


def make_certificate(problem: Problem, claims: dict[str, Any], digits: int) -> Certificate:
    claims.setdefault("float64_digits", None)
    return Certificate(
        **claims,
        digits=digits,
        problem=problem.to_dict(),
        versions=library_versions(with_sympy=bool(problem.model)),
    )


def minima_of(outcome: Outcome) -> list[Start]:
    found = [outcome.tree, *outcome.tree["other_minima"]]
    return [map_leaves(Fraction, minimum["parameters"]) for minimum in found]


def certify(
    problem: Problem, *, digits: int = 30, max_bits: int | None = None, steps: bool = False
) -> Certificate:
    """A certificate, proved or undecided. Raises ConvergenceError if no path finds a minimum."""
    digits = whole(digits, "digits", 1, MAX_DIGITS)
    if max_bits is not None:
        max_bits = whole(max_bits, "max_bits", MIN_BITS, MAX_BITS)
    require_semidefinite(problem)
    fast: Result[float] | None = None
    failure: Exception | None = None
    try:
        outcome = find(problem, steps=steps)
        fast, starts, notes = as_result(problem, outcome), minima_of(outcome), outcome.notes
    except (ConvergenceError, SingularError, RangeError, VerticalError, ZeroSlopeError) as error:
        # These may be the limits of float64, and not of the problem.
        failure, notes = error, ["The float64 path found no result."]
        if isinstance(error, ZeroSlopeError):
            starts = minima_of(find(replace(problem, predict=None, u_predict=None)))
        else:
            starts = [_plain_start(problem, error)]
    try:
        proof = _prove_lowest(problem, starts, digits, max_bits)
    except UnprovedError as error:
        if failure:
            raise failure from None
        notes = [*notes, *model_doubts(problem, outcome.tree)]
        try:
            claims = _unproved_claims(problem, starts, digits, str(error), notes)
        except MPMATH_FAILURES:
            raise ConvergenceError(f"{error}, and mpmath found no minimum.") from None
    else:
        claims = proved_claims(problem, proof, digits, notes)
        claims["float64_digits"] = float64_digits(fast, proof) if fast else None
    if fast:
        claims |= {"steps": fast.steps, "condition_number": fast.condition_number}
    return make_certificate(problem, claims, digits)

"""Raises the precision until every digit of a result is decided, or the cap is reached."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from fitproof.numeric.bound import lowest
from fitproof.numeric.line import Line, make_line
from fitproof.numeric.problem import Problem
from fitproof.numeric.profile import Profile
from fitproof.numeric.quantities import ZeroSlopeError, other_minimum, quantities
from fitproof.numeric.statement import verdict
from fitproof.numeric.tree import leaves, map_leaves, path_text
from fitproof.verify.arithmetics import BALLS, RATIONALS
from fitproof.verify.interval import EXTRA_DIGITS, Interval
from fitproof.verify.krawczyk import UnprovedError, enclose
from fitproof.verify.precision import working_precision

_GUARD_BITS = 96
# Doublings of the precision spent on a value that may be zero, or on two minima that may be equal.
_PATIENCE = 2


@dataclass(frozen=True)
class Proof:
    """`intervals` is a tree of quantities. `lower` is near a slope of lower chi-squared, if met."""

    intervals: dict[str, Any]
    verdict: str
    is_exact: bool
    bits: int
    is_global: bool = False
    lower: Fraction | None = None


def first_bits(digits: int) -> int:
    return math.ceil((digits + EXTRA_DIGITS) * math.log2(10)) + _GUARD_BITS


def _ladder(digits: int, max_bits: int | None) -> list[int]:
    first = first_bits(digits)
    cap = max_bits or max(16 * first, 2**14)
    return [first << k for k in range(cap.bit_length()) if first << k <= cap] or [cap]


def _exact_is_cheap(problem: Problem) -> bool:
    """Denominators grow with every distinct weight, so exact work is at least quadratic in them."""
    if problem.dense:
        return problem.points <= 30
    few_weights = problem.linear and len(np.unique(problem.standard_uncertainties("y"))) <= 20
    return problem.points <= (20_000 if few_weights else 200)


def _exact_linear(problem: Problem) -> Profile:
    line = make_line(problem, RATIONALS)
    return Profile(line, Profile(line, RATIONALS.number(0)).newton_step)


def _exact_within(problem: Problem, at: Profile, bits: int) -> Profile:
    """The same minimum in exact arithmetic, if its slope turns out to be a short fraction."""
    ball = Interval.of(at.b)
    guess = ball.middle.limit_denominator(2 ** (bits // 3))
    if ball.low <= guess <= ball.high:
        exact = Profile(make_line(problem, RATIONALS), RATIONALS.number(guess))
        if exact.gradient == 0:
            return exact
    return at


def _enclose_all(line: Line, starts: Sequence[Fraction]) -> list[Profile]:
    """The distinct minima near `starts`, the lowest first. Only the first start must succeed."""
    found: list[Profile] = []
    for start in starts:
        try:
            at = enclose(line, BALLS.number(start / line.frame.slope_unit))
        except UnprovedError:
            if not found:
                raise
            continue
        if not any(at.b.overlaps(other.b) for other in found):
            higher = [k for k, other in enumerate(found) if at.chi_squared < other.chi_squared]
            found.insert(min(higher, default=len(found)), at)
    return found


def _with_rank(proof: Proof, found: Sequence[Profile]) -> Proof:
    """Adds what branch and bound says of the first minimum."""
    best, *others = found
    if proof.intervals["chi_squared"].high == 0:
        return replace(proof, is_global=True)
    if not all(other.chi_squared > best.chi_squared for other in others):
        return proof
    if abs(Interval.of(best.b).middle) > 1:
        best = Profile(best.line.exchanged(), 1 / best.b)
    finest = Fraction(1, 2 ** min(proof.bits // 2, 256))
    outcome = lowest(best, Interval.of(best.b).middle, best.chi_squared, finest)
    if (at := outcome.lower) is None:
        return replace(proof, is_global=outcome.settled)
    slope = Interval.of(at.b).middle
    if at.line.is_exchanged:
        slope = 1 / (slope or finest)
    return replace(proof, lower=slope * at.line.frame.slope_unit)


def _attempt(
    problem: Problem, starts: Sequence[Fraction], digits: int, bits: int, *, try_exact: bool
) -> tuple[Proof, list[Profile]]:
    """The digits at one precision, and the minima as balls (none for an exact linear problem)."""
    found: list[Profile] = []
    if try_exact and problem.linear:
        best = _exact_linear(problem)
    else:
        found = _enclose_all(make_line(problem, BALLS), starts)
        best = _exact_within(problem, found[0], bits) if try_exact else found[0]
    if problem.predict and problem.predict.floats.size and best.b == 0:
        raise ZeroSlopeError
    tree = quantities(problem, best.line, best.solution())
    for other in found[1:]:
        other = _exact_within(problem, other, bits) if try_exact else other
        tree["other_minima"].append(other_minimum(other.line, other.solution()))
    for path, value in leaves(tree):
        try:
            decided = Interval.of(value).is_decided(digits)
        except ValueError:
            decided = False
        if not decided:
            raise UnprovedError(f"the enclosure of {path_text(path)} does not decide its rounding")
    outcome = verdict(tree["chi_squared"], tree["chi_squared_test"]["quantile"])
    if outcome is None:
        raise UnprovedError("chi-squared could not be told apart from its quantile")
    is_exact = best.line.arithmetic is RATIONALS
    return Proof(map_leaves(Interval.of, tree), outcome, is_exact, bits), found


def prove(
    problem: Problem,
    starts: Sequence[Fraction],
    digits: int,
    max_bits: int | None = None,
    accept: Callable[[Proof], bool] = lambda proof: True,
) -> Proof:
    """Proves the lowest of the minima near the slopes `starts`, or raises UnprovedError.

    U must be positive semi-definite. `accept` can ask for narrower enclosures than the digits need.
    """
    ladder, cheap = _ladder(digits, max_bits), _exact_is_cheap(problem)
    successes, local, reason = 0, None, ""
    for rung, bits in enumerate(ladder):
        with working_precision(bits):
            try:
                proof, found = _attempt(
                    problem, starts, digits, bits, try_exact=cheap or rung > _PATIENCE
                )
            except UnprovedError as error:
                reason = str(error)
                continue
            successes += 1
            patient = successes > _PATIENCE
            if not patient and any(value.is_near_zero for _, value in leaves(proof.intervals)):
                reason = "a value could not be told apart from zero"
            elif not accept(proof):
                reason = "an enclosure could not be made narrow enough"
            elif problem.linear:
                return replace(proof, is_global=True)
            else:
                local = _with_rank(proof, found)
                if local.is_global or local.lower is not None or patient:
                    return local
    if local is None:
        raise UnprovedError(f"{reason} at {ladder[-1]} bits of precision")
    return local

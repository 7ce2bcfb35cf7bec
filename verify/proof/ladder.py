"""The one precision ladder: it doubles the bits until every digit is decided, or up to a cap."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Self, TypeVar

from fitproof.numeric.numbers.nested import leaves, map_leaves, path_text
from fitproof.verify.numbers.interval import EXTRA_DIGITS, Interval
from fitproof.verify.numbers.precision import working_precision
from fitproof.verify.proof.attempt import UnprovedError
from fitproof.verify.proof.negligible import bounded

_GUARD_BITS = 96
# Doublings of the precision spent on a value that may be zero, or on two minima that may be equal.
PATIENCE = 2

# Whether intervals are narrow enough for a purpose that needs more than their digits.
Accept = Callable[[Any], bool]


@dataclass(frozen=True, kw_only=True)
class Proof:
    """`intervals` are a result's numbers under their keys, each enclosed at `bits` of precision."""

    intervals: Any
    bits: int = 0

    @property
    def count(self) -> int:
        return sum(isinstance(leaf, Interval) for _, leaf in leaves(self.intervals))

    def concluded(self) -> Self:
        """With whatever takes too long to prove at a precision that may yet be given up."""
        return self

    @property
    def can_improve(self) -> bool:
        """Whether more precision might prove more."""
        return False


P = TypeVar("P", bound=Proof)


def first_bits(digits: int) -> int:
    return math.ceil((digits + EXTRA_DIGITS) * math.log2(10)) + _GUARD_BITS


def enclosures(numbers: Any, digits: int) -> Any:
    """Intervals for balls and rationals. Success shows that each decides `digits`, or holds 0."""
    found = {}
    for path, value in leaves(numbers):
        try:
            interval = found[id(value)] = Interval.of(value)
        except ValueError:
            interval = None
        if not (interval and (interval.holds_zero or interval.is_decided(digits))):
            raise UnprovedError(f"the enclosure of {path_text(path)} does not decide its rounding")
    return map_leaves(lambda value: found[id(value)], numbers)


def _with_zeros_bounded(intervals: Any, digits: int, successes: int) -> Any:
    """A ball that holds zero gets a bound, once enough precision has been spent on its digits."""
    if not any(isinstance(v, Interval) and v.is_near_zero for _, v in leaves(intervals)):
        return intervals
    if successes <= PATIENCE:
        raise UnprovedError("a value could not be told apart from zero")
    return bounded(intervals, digits)


def climb(
    attempt: Callable[[int], P],
    digits: int,
    accept: Accept | None = None,
    max_bits: int | None = None,
) -> P:
    """Success guarantees that every interval is correctly rounded at `digits`, or negligible.

    `attempt` gets the number of doublings so far, and runs at that precision. Raises UnprovedError.
    """
    first, successes, best, reason = first_bits(digits), 0, None, ""
    cap = max_bits or 32 * first
    rungs = [first << k for k in range(cap.bit_length()) if first << k <= cap] or [cap]
    for rung, bits in enumerate(rungs):
        with working_precision(bits):
            try:
                proof = attempt(rung)
                successes += 1
                intervals = _with_zeros_bounded(proof.intervals, digits, successes)
            except UnprovedError as error:
                reason = str(error)
                continue
            if accept and not accept(intervals):
                reason = "an enclosure could not be made narrow enough"
                continue
            best = replace(proof, intervals=intervals, bits=bits).concluded()
            if successes > PATIENCE or not best.can_improve:
                return best
    if best is None:
        raise UnprovedError(f"{reason} at {rungs[-1]} bits of precision")
    return best

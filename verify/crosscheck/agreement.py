"""Holds the mpmath path and the float64 path against a proof."""

import math
from collections.abc import Callable, Sequence
from decimal import InvalidOperation
from fractions import Fraction
from typing import Any

from fitproof.derive.errors import ConvergenceError
from fitproof.numeric.numbers.arithmetic import SingularError
from fitproof.numeric.numbers.nested import Path, leaves, path_text
from fitproof.verify.proof.attempt import UnprovedError

# Decimals raise the last for 0 / 0.
MPMATH_FAILURES = (ConvergenceError, SingularError, ZeroDivisionError, InvalidOperation)
_FLOAT64_DIGITS = 16
# The differences of the mpmath path can need more precision than the proof did.
_DOUBLINGS = 4


def confirm(intervals: Any, digits: int, by_mpmath: Callable[[int], Any]) -> None:
    """Raises UnprovedError unless mpmath finds every number to better than its last digit.

    `by_mpmath` takes the number of times to double its precision.
    """
    proved = dict(leaves(intervals))
    # A zero has no size of its own to be measured against.
    least = min([1, *(abs(value.middle) for value in proved.values() if not value.holds_zero)])

    def differs(path: Path, first: Fraction | None, second: Fraction | None) -> bool:
        size = least if proved[path].holds_zero else abs(proved[path].middle)
        return first is None or second is None or abs(first - second) * 10 ** (digits + 1) > size

    def vanishes(path: Path, now: Fraction | None, before: Fraction | None) -> bool:
        """Beside a minute p-value, mpmath's zero is known by shrinking as the precision rises."""
        if now is None or before is None or not proved[path].holds_zero:
            return False
        return bool(abs(now) * 10 ** (digits + 1) < abs(before))

    found: dict[Path, Fraction] = {}
    place = "the result"
    for doubling in range(_DOUBLINGS):
        try:
            before, found = found, dict(leaves(by_mpmath(doubling)))
        except MPMATH_FAILURES:
            continue
        wrong = [path for path in proved if differs(path, found.get(path), proved[path].middle)]
        wrong = [path for path in wrong if not vanishes(path, found.get(path), before.get(path))]
        if not wrong:
            return
        place = path_text(wrong[0])
        if found.get(wrong[0]) and not differs(wrong[0], found.get(wrong[0]), before.get(wrong[0])):
            # More precision has not moved it. A zero may only have been lost in rounding.
            break
    raise UnprovedError(f"the mpmath path does not confirm {place}; please report this")


def correct_digits(result: Any, intervals: Any, keys: Sequence[str]) -> dict[str, int | None]:
    """For each kind of quantity, the fewest correct significant digits. Zeros have none."""
    counts: dict[str, int | None] = {}
    for key in keys:
        floats = dict(leaves(getattr(result, key)))
        errors = [
            abs(Fraction(floats[path]) / value.middle - 1)
            for path, value in leaves(intervals[key])
            if not value.holds_zero and path in floats
        ]
        worst = min(max([*errors, Fraction(1, 10**_FLOAT64_DIGITS)]), Fraction(1))
        if errors or floats:
            counts[key] = math.floor(-math.log10(worst)) if errors else None
    return counts

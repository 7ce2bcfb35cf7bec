"""Holds the mpmath path and the float64 path against a proof."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from fitproof.derive.errors import ConvergenceError
from fitproof.numeric.arithmetic import SingularError
from fitproof.numeric.problem import Problem
from fitproof.numeric.quantities import COVARIANCES
from fitproof.numeric.result import Result
from fitproof.numeric.tree import leaves, map_leaves, path_text
from fitproof.verify.crosscheck import mpmath_path
from fitproof.verify.interval import as_fraction
from fitproof.verify.krawczyk import UnprovedError
from fitproof.verify.proof import Proof

_FLOAT64_DIGITS = 16
_COMPARED = (
    "parameters",
    "uncertainties",
    *COVARIANCES,
    "chi_squared",
    "predictions",
    "evaluations",
)
# The differences of the mpmath path can need more precision than the proof did.
_DOUBLINGS = 4


def mpmath_fractions(problem: Problem, starts: Sequence[Fraction], bits: int) -> Any:
    """The mpmath path's tree, with each number as the fraction that it is."""
    return map_leaves(as_fraction, mpmath_path(problem, starts, bits))


def cross_check(problem: Problem, proof: Proof, digits: int) -> None:
    """Raises UnprovedError unless mpmath finds every number to better than its last digit."""
    proved = dict(leaves(proof.intervals))
    minima = [proof.intervals, *proof.intervals["other_minima"]]
    starts = [minimum["parameters"]["b"].middle for minimum in minima]
    # A zero has no size of its own to be measured against.
    least = min([1, *(abs(value.middle) for value in proved.values() if not value.holds_zero)])
    for doubling in range(_DOUBLINGS):
        try:
            found = dict(leaves(mpmath_fractions(problem, starts, proof.bits << doubling)))
        except (ConvergenceError, SingularError, ZeroDivisionError):
            place = "the minimum"
            continue
        for path, value in proved.items():
            size = least if value.holds_zero else abs(value.middle)
            if abs(found[path] - value.middle) * 10 ** (digits + 1) > size:
                place = path_text(path)
                break
        else:
            return
    raise UnprovedError(f"the mpmath path does not confirm {place}; please report this")


def float64_digits(result: Result[float], proof: Proof) -> dict[str, int | None]:
    """For each kind of quantity, the fewest correct significant digits. Zeros have none."""
    counts: dict[str, int | None] = {}
    for key in _COMPARED:
        floats = dict(leaves(getattr(result, key)))
        errors = [
            abs(Fraction(floats[path]) / value.middle - 1)
            for path, value in leaves(proof.intervals[key])
            if not value.holds_zero
        ]
        worst = min(max([*errors, Fraction(1, 10**_FLOAT64_DIGITS)]), Fraction(1))
        if errors or floats:
            counts[key] = math.floor(-math.log10(worst)) if errors else None
    return counts

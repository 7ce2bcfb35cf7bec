"""When a ball that holds zero may be stated as 0, and with which bound.

Each quantity has a scale, a power of ten from the decided numbers beside it. The bound follows from
that and the digits alone, so it does not show how the ball was found.
"""

import re
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import Any

from fitproof.numeric.numbers.nested import Path, leaves, path_text
from fitproof.verify.numbers.interval import EXTRA_DIGITS, Interval, rounded
from fitproof.verify.proof.attempt import UnprovedError

# Probabilities and other parts of one, whose scale is 1 and which say nothing of the units.
_PARTS_OF_ONE = re.compile(
    r"p_value|below|above|.*_weight|share|correlation(_shares)?|leverage|gamma|deviation_[xy]"
)
_SQUARES = re.compile(r".*variance.*|.*chi_squared|.*squares?|ss|[sm]s_.*|scale_factor|.*_score")
_BY_NAME = (
    *("parameters", "values", "uncertainties", "sensitivities", "dof", "coverage_factors"),
    *("expanded_uncertainties", "maximal_errors", "input_uncertainties", "correlation_shares"),
)
# No input is smaller than this power of ten. A smaller result is a far tail, and no unit.
_LEAST = -324


def places(digits: int) -> int:
    """How far a bound lies below its scale. Two doublings of the precision usually reach that."""
    return 3 * (digits + EXTRA_DIGITS) + 100


def _key(path: Path) -> str:
    """What the quantity is; a user's name for it does not count."""
    if len(path) > 1 and path[-2] in _BY_NAME:
        path = path[:-1]
    return next(key for key in reversed(path) if isinstance(key, str))


class Scales:
    """Of the intervals in a tree, which must decide `digits` unless they hold zero."""

    def __init__(self, tree: Any, digits: int) -> None:
        self.digits = digits
        self.numbers = {p: v for p, v in leaves(tree) if isinstance(v, Interval)}

    def _exponent(self, path: Path) -> int | None:
        value = self.numbers.get(path)
        if value is None or value.holds_zero:
            return None
        return rounded(value.low, self.digits).adjusted()

    @cached_property
    def _least(self) -> int:
        paths = (path for path in self.numbers if not _PARTS_OF_ONE.fullmatch(_key(path)))
        return max(min([0, *filter(None, map(self._exponent, paths))]), _LEAST)

    def _own(self, path: Path) -> int | None:
        """From the standard uncertainties that belong to the quantity, if they have digits."""
        pair: list[int | None] = []
        match path:
            case ("parameters" | "values", str(name)):
                return self._exponent(("uncertainties", name))
            case ("budget", output, _, "contribution"):
                return self._exponent(("uncertainties", output))
            case ("budget", output, source, "sensitivity"):
                top = self._exponent(("uncertainties", output))
                bottom = self._exponent(("input_uncertainties", source))
                return None if top is None or bottom is None else top - bottom
            case (str(key), int(i), int(j)) if "covariance" in key:
                pair = [self._exponent((key, k, k)) for k in (i, j)]
                return None if None in pair else sum(filter(None, pair)) // 2
            case (*holder, str(key), int(row)):
                return self._exponent((*holder, f"u_{key}", row))
        return self._exponent((*path[:-1], f"u_{path[-1]}"))

    def of(self, path: Path) -> int:
        """The exponent of the scale."""
        if (own := self._own(path)) is not None:
            return own
        if _PARTS_OF_ONE.fullmatch(key := _key(path)):
            return 0
        return self._least * (2 if _SQUARES.fullmatch(key) else 1)

    def is_negligible(self, path: Path, enclosure: Interval) -> bool:
        """Whether all of a stated enclosure is lost in the last digit of its scale."""
        size = max(-enclosure.low, enclosure.high)
        return bool(size <= Fraction(10) ** (self.of(path) - self.digits))


def bounded(tree: Any, digits: int) -> Any:
    """The tree with a bound on each interval around zero. Raises UnprovedError if one is wider."""
    scales = Scales(tree, digits)

    def walk(part: Any, path: Path) -> Any:
        if isinstance(part, Mapping):
            return {key: walk(value, (*path, key)) for key, value in part.items()}
        if isinstance(part, list):
            return [walk(value, (*path, k)) for k, value in enumerate(part)]
        if isinstance(part, Interval) and part.is_near_zero:
            part = replace(part, bound=scales.of(path) - places(digits))
            if not part.is_decided(digits):
                raise UnprovedError(
                    f"{path_text(path)} could be neither told apart from zero nor shown to be "
                    "negligible"
                )
        return part

    return walk(tree, ())

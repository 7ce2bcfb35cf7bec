"""Guesses, from a cell that will not clear, at an exact relation that is the cause.

Columns may be dependent in it, or it may hold a twin of the minimum. SymPy then proves the guess.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import sympy

from fitproof.derive.lowest.confluence import Plane
from fitproof.derive.lowest.symmetry import Change
from fitproof.verify.proof.lowest.expansion import Box

# The most that the numerator and the denominator of a guess may add up to.
_MAX_HEIGHT = 100_000
_IMAGES_EACH = 2


@lru_cache(maxsize=4096)
def simplest(low: float, high: float) -> Fraction | None:
    """The fraction between them with the least denominator, by continued fractions."""
    if not (math.isfinite(low) and math.isfinite(high)):
        return None
    p, q = sorted((Fraction(low), Fraction(high)))
    if p <= 0 <= q:
        return Fraction(0)
    sign, wholes = 1 if p > 0 else -1, []
    p, q = sorted((abs(p), abs(q)))
    while math.ceil(p) > q:
        wholes.append(whole := math.floor(p))
        p, q = 1 / (q - whole), 1 / (p - whole)
    found = Fraction(math.ceil(p))
    for whole in reversed(wholes):
        found = whole + 1 / found
    return sign * found if _height(found) <= _MAX_HEIGHT else None


def _height(value: Fraction) -> int:
    return abs(value.numerator) + value.denominator


def planes(box: Box, theta: Sequence[sympy.Symbol], *, is_small: bool) -> Iterator[Plane]:
    """Those through the box on which columns are often dependent."""
    for k, (low, high) in enumerate(zip(box.low, box.high, strict=True)):
        for unit, size in ((sympy.S.One, 1.0), (sympy.pi, math.pi)):
            found = simplest(low / size, high / size)
            if found is not None and (is_small or found == 0):
                yield Plane(k, sympy.Rational(found.numerator, found.denominator) * unit)
        for j, sign in product(range(k), (1, -1)):
            if box.balls[k].overlaps(sign * box.balls[j]):
                yield Plane(k, sign * theta[j])


class _Guess(NamedTuple):
    """start + q unit; or without a unit, 1 / (1 / start + q)."""

    q: Fraction
    start: sympy.Expr
    unit: sympy.Expr | None

    def image(self) -> sympy.Expr:
        q = sympy.Rational(self.q)
        return 1 / (1 / self.start + q) if self.unit is None else self.start + q * self.unit


def _guesses(low: float, high: float, values: Mapping[sympy.Symbol, float]) -> Iterator[_Guess]:
    units = [(sympy.pi, math.pi), (sympy.S.One, 1.0)]
    for p, value in values.items():
        units += [(p, value), (sympy.pi / p, math.pi / value), (1 / p, 1 / value)] if value else []
    for (p, value), sign in product(values.items(), (1, -1)):
        for unit, size in (one for one in units if not one[0].has(p)):
            q = simplest((low - sign * value) / size, (high - sign * value) / size)
            yield from () if q is None else [_Guess(q, sign * p, unit)]
        if low * high > 0 and value:
            q = simplest(1 / low - sign / value, 1 / high - sign / value)
            yield from [_Guess(q, sign * p, None)] if q else ()


def _simplest_images(guesses: Iterable[_Guess]) -> list[sympy.Expr]:
    found: list[sympy.Expr] = []
    for guess in sorted(guesses, key=lambda one: _height(one.q)):
        found += {guess.image()} - set(found)
        if len(found) == _IMAGES_EACH:
            break
    return found


def changes(box: Box, values: Mapping[sympy.Symbol, float]) -> Iterator[Change]:
    """Changes that take the parameters from `values` into the box, the simplest first.

    A phase or a frequency becomes +-p + q unit, and a period 1 / (+-1/p + q), with a rational q.
    """
    sides = zip(box.low, box.high, strict=True)
    for image in product(*(_simplest_images(_guesses(*side, values)) for side in sides)):
        yield {p: q for p, q in zip(values, image, strict=True) if p != q}

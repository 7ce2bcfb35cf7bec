"""Guesses, from a cell that will not clear, at an exact relation that is the cause.

Columns may be dependent in it, or it may hold a twin of the minimum. SymPy then proves the guess.
"""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import product

import sympy

from fitproof.derive.lowest.confluence import Plane
from fitproof.derive.lowest.symmetry import Change
from fitproof.verify.proof.lowest.expansion import Box

# The most that the numerator and the denominator of a guess may add up to.
_MAX_HEIGHT = 100_000
_IMAGES_EACH = 2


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
        for unit in (sympy.S.One, sympy.pi):
            found = simplest(low / float(unit), high / float(unit))
            if found is not None and (is_small or found == 0):
                yield Plane(k, sympy.Rational(found) * unit)
        for j, sign in product(range(k), (1, -1)):
            if box.balls[k].overlaps(sign * box.balls[j]):
                yield Plane(k, sign * theta[j])


def changes(box: Box, theta: Sequence[sympy.Symbol], values: Sequence[float]) -> Iterator[Change]:
    """Changes that take `values` into the box, the simplest first.

    A phase or a frequency becomes +-p + q unit, and a period 1 / (+-1/p + q), with a rational q.
    """
    units = [(sympy.pi, math.pi), (sympy.S.One, 1.0)]
    for p, value in zip(theta, values, strict=True):
        units += [(p, value), (sympy.pi / p, math.pi / value), (1 / p, 1 / value)] if value else []
    images = []
    for low, high in zip(box.low, box.high, strict=True):
        found = []
        for (p, value), sign in product(zip(theta, values, strict=True), (1, -1)):
            for unit, size in (one for one in units if not one[0].has(p)):
                q = simplest((low - sign * value) / size, (high - sign * value) / size)
                if q is not None:
                    found.append((_height(q), sign * p + sympy.Rational(q) * unit))
            if low * high > 0 and value:
                q = simplest(1 / low - sign / value, 1 / high - sign / value)
                found += [(_height(q), 1 / (sign / p + sympy.Rational(q)))] if q else []
        found.sort(key=lambda one: one[0])
        images.append(list(dict.fromkeys(image for _, image in found))[:_IMAGES_EACH])
    for image in product(*images):
        yield {p: q for p, q in zip(theta, image, strict=True) if p != q}

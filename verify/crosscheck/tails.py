"""The upper tails of chi-squared and F by continued fractions: another route than the proof's."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import count, islice
from typing import Any

import mpmath

from fitproof.derive.errors import ConvergenceError

_GUARD = 64
_MAX_STEPS = 40
_MAX_TERMS = 10**6


def _fraction(numerators: Iterator[Any]) -> Any:
    """1 / (1 + d1 / (1 + d2 / ...)), by Lentz's method."""
    tiny, small = (mpmath.ldexp(1, -bits) for bits in (4 * mpmath.mp.prec, mpmath.mp.prec - 8))
    value = upper = mpmath.mpf(1)
    lower, settled = mpmath.mpf(0), 0
    for d in islice(numerators, _MAX_TERMS):
        upper, lower = (1 + d / upper) or tiny, 1 / ((1 + d * lower) or tiny)
        value *= upper * lower
        settled = settled + 1 if abs(upper * lower - 1) < small else 0
        if settled == 2:
            return 1 / value
    raise ConvergenceError("a continued fraction did not converge")


def _beta(a: Any, b: Any, x: Any) -> Iterator[Any]:
    """DLMF 8.17.23."""
    for m in count():
        if m:
            yield m * (b - m) * x / ((a + 2 * m - 1) * (a + 2 * m))
        yield -(a + m) * (a + b + m) * x / ((a + 2 * m) * (a + 2 * m + 1))


def _upper_gamma(s: Any, z: Any) -> Iterator[Any]:
    """DLMF 8.9.2."""
    for m in count(1):
        yield from ((m - s) / z, m / z)


def _lower_gamma(s: Any, z: Any) -> Iterator[Any]:
    """DLMF 8.9.1."""
    for m in count():
        if m:
            yield m * z / ((s + 2 * m - 1) * (s + 2 * m))
        yield -(s + m) * z / ((s + 2 * m) * (s + 2 * m + 1))


def f_tail(above: Any, below: Any, value: Any) -> tuple[Any, Any]:
    """P(F > value), and the density."""
    with mpmath.extraprec(_GUARD):
        a, b, scaled = mpmath.mpf(below) / 2, mpmath.mpf(above) / 2, above * value
        x, rest = below / (below + scaled), scaled / (below + scaled)
        front = x**a * rest**b / mpmath.beta(a, b)
        if x < (a + 1) / (a + b + 2):
            return front / a * _fraction(_beta(a, b, x)), front / value
        return 1 - front / b * _fraction(_beta(b, a, rest)), front / value


def chi_squared_tail(dof: Any, value: Any) -> tuple[Any, Any]:
    """P(chi-squared > value), and the density."""
    bits = mpmath.mp.prec
    with mpmath.extraprec(_GUARD + bits // 4):
        s, z = mpmath.mpf(dof) / 2, value / 2
        front = z**s * mpmath.exp(-z) / mpmath.gamma(s)
        # Near the origin the upper fraction is slow, and the complement loses little.
        if z > s + bits / 8:
            return front / z * _fraction(_upper_gamma(s, z)), front / value
        return 1 - front / s * _fraction(_lower_gamma(s, z)), front / value


def quantile(upper_tail: Callable[[Any], tuple[Any, Any]], tail: Fraction, guess: float) -> Any:
    """The point with the probability `tail` above it, by Newton's method."""
    point, target = mpmath.mpf(guess), mpmath.mpf(tail.numerator) / tail.denominator
    for _ in range(_MAX_STEPS):
        above, density = upper_tail(point)
        point += (step := (above - target) / density)
        if abs(step) < mpmath.ldexp(point, -mpmath.mp.prec // 2 - 8):
            return point
    raise ConvergenceError("mpmath found no quantile")

"""Encloses the upper tails of chi-squared and F, at a point, with a small relative error.

FLINT's incomplete beta function gives up on thousands of degrees of freedom.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import flint
import numpy as np
from flint import arb, fmpq

from fitproof.verify.numbers.precision import working_precision
from fitproof.verify.numbers.quantile import enclose_quantile, lower_tail
from fitproof.verify.numbers.roots import floors

# A probability below 2 to minus this is only bounded, since its ends must become fractions.
LEAST_EXPONENT = 2**14
_MAX_TERMS = 10**7


def series(p: Any, q: Any, x: Any) -> Any:
    """2F1(p, 1; q; x), for positive p and q, and 0 <= x < 1."""
    total = term = arb(1)
    small = arb(2) ** -flint.ctx.prec
    for n in range(_MAX_TERMS):
        ratio = (p + n) * x / (q + n)
        term *= ratio
        total += term
        if not total.is_finite():
            break
        if n % 8 == 7 and abs(term) < small * total:
            # The ratio of terms goes steadily to x, so a geometric series bounds the rest.
            bound = ratio.abs_upper().max(x.abs_upper())
            if bound < 1:
                return total + arb(0, (term * bound / (1 - bound)).abs_upper())
    return arb("nan")


def beta_front(a: Any, b: Any, x: Any, rest: Any) -> Any:
    """x^a rest^b / B(a, b), with rest = 1 - x."""
    return (a * x.log() + b * rest.log() + (a + b).lgamma() - a.lgamma() - b.lgamma()).exp()


def _bounded(tail: Any) -> Any:
    least = arb(2) ** -LEAST_EXPONENT
    return arb(0, least) if abs(tail) < least else tail


def f_tail(above: Any, below: Any, value: Any) -> tuple[Any, Any]:
    """P(F > value) = I_x(a, b) by DLMF 8.17.8, from the end that is quicker; and the density."""

    def parts() -> tuple[Any, ...]:
        a, b, scaled = arb(below) / 2, arb(above) / 2, arb(above) * value
        x, rest = below / (below + scaled), scaled / (below + scaled)
        return a, b, x, rest, beta_front(a, b, x, rest)

    a, b, x, rest, front = parts()
    if not front.is_finite():
        return front, front
    in_tail, bits = x.mid() < (a / (a + b)).mid(), flint.ctx.prec
    lost = max(0.0, -float(front.mid().log()) / math.log(2)) if in_tail else 0
    if 2 * x.mid() < 1 or lost > 4 * bits:
        return _bounded(front / a * series(a + b, a + 1, x)), front / value
    with working_precision(bits + math.ceil(lost) + 32):
        a, b, x, rest, front = parts()
        return 1 - front / b * series(a + b, b + 1, rest), front / value


def chi_squared_tail(dof: Any, value: Any) -> tuple[Any, Any]:
    """P(chi-squared > value), and the density."""
    s, z, bits = arb(dof) / 2, value / 2, flint.ctx.prec
    front = (exponent := s * z.log() - z - s.lgamma()).exp()
    if not front.is_finite():
        return front, front
    # Far out, the ball of `front` is too wide for its middle to tell its size.
    lost = max(0.0, -float(exponent.mid()) / math.log(2)) if z > s else 0
    if lost > 2 * LEAST_EXPONENT and z > s + 1:
        # Beyond z, the density falls at least as fast as exp(-t (z - s) / z).
        return _bounded(arb(0, (front / (z - s)).abs_upper())), front / value
    # At the middle, by the mean value theorem: the complement would magnify the ball's radius.
    density = front / value
    slack = arb(0, (density * value.rad()).abs_upper())
    with working_precision(bits + 32):
        far = (value.mid() / 2).gamma_upper(arb(dof) / 2, regularized=1) if lost > bits else None
    if far is not None and far.rel_accuracy_bits() >= bits:
        return _bounded(far + slack), density
    with working_precision(bits + math.ceil(lost) + 32):
        return _bounded(1 - lower_tail(arb(dof) / 2, value.mid() / 2)[0] + slack), density


def quantile(upper_tail: Callable[[Any], tuple[Any, Any]], tail: Fraction, guess: float) -> Any:
    """Holds the point with the probability `tail` above it, for one of the tails here; or NaN."""

    def rising(point: Any) -> tuple[Any, Any]:
        above, density = upper_tail(point)
        # A tail can be known better than the point can be set.
        return arb(0, (density * floors(np.array([point]))[0]).abs_upper()) - above, density

    return enclose_quantile(rising, -fmpq(tail.numerator, tail.denominator), arb(guess))

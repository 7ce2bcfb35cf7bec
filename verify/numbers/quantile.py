"""The quantile of the chi-squared distribution: enclosed, and by another formula in mpmath.

Both work with s = dof / 2 and z = chi-squared / 2. The libraries' incomplete gamma functions lose
all accuracy, or run for minutes, from about 100 000 degrees of freedom.
"""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

import flint
import mpmath
from flint import arb, fmpq

from fitproof.numeric.numbers.arithmetic import FLOAT64, PROBABILITY

_GUARD = 64


def lower_tail(s: Any, z: Any) -> tuple[Any, Any]:
    """P(s, z) from its series of positive terms (DLMF 8.7.1), and the density."""
    term = (s * z.log() - z - (s + 1).lgamma()).exp()
    density, total, n = term * s / z, term, s + 1
    small = arb(2) ** -flint.ctx.prec
    while not (n > z and term < small):
        term *= z / n
        total += term
        n += 1
    # The ratio of terms falls from z / n, so a geometric series bounds the rest.
    return total + arb(0, (term * z / (n - z)).abs_upper()), density


def enclose_quantile(distribution: Callable[[Any], tuple[Any, Any]], target: Any, z: Any) -> Any:
    """A ball that holds a positive quantile, as the probability rises through `target` across it.

    `distribution` gives the probability and the density, and `z` is a guess. Failure gives NaN.
    """
    for _ in range(_GUARD):
        value, density = distribution(z)
        step = (target - value) / density
        if step.contains(0):
            break
        z = (z + step).mid()
    radius = 16 * step.abs_upper()
    low, high = (z - radius).mid(), (z + radius).mid()
    if low > 0 and distribution(low)[0] < target < distribution(high)[0]:
        return low.union(high)
    return arb("nan")


def quantile_ball(dof: int) -> Any:
    s, target = arb(dof) / 2, fmpq(PROBABILITY.numerator, PROBABILITY.denominator)
    guess = arb(float(FLOAT64.quantile(dof))) / 2
    return 2 * enclose_quantile(lambda z: lower_tail(s, z), target, guess)


def _falling_sum(dof: int, z: Any) -> Any:
    """1 + (dof - 2) / 2z + (dof - 2) (dof - 4) / (2z)^2 + ..., summed in whole numbers."""
    bits = mpmath.mp.prec
    ratio, term, total = int(mpmath.ldexp(1 / z, bits - 1)), 1 << bits, 0
    for k in range(dof - 2, -1, -2):
        total += term
        if not (term := term * k * ratio >> bits):
            break
    return mpmath.ldexp(total, -bits)


def quantile_mpmath(dof: int) -> Any:
    """Halley's method on the upper tail, which is a finite sum for whole degrees of freedom."""
    tolerance = mpmath.ldexp(1, -mpmath.mp.prec // 3 - 2)
    with mpmath.extraprec(_GUARD):
        target = 1 - mpmath.mpf(PROBABILITY.numerator) / PROBABILITY.denominator
        z, s = mpmath.mpf(float(FLOAT64.quantile(dof))) / 2, mpmath.mpf(dof) / 2
        for _ in range(_GUARD):
            density = z ** (s - 1) * mpmath.exp(-z) / mpmath.gamma(s)
            tail = density * _falling_sum(dof, z) + (mpmath.erfc(mpmath.sqrt(z)) if dof % 2 else 0)
            step = (tail - target) / density
            z += step / (1 + step * ((s - 1) / z - 1) / 2)
            if abs(step) < tolerance:
                break
    return 2 * z


def student_mpmath(dof: Any, probability: Fraction = PROBABILITY) -> Any:
    """Student's t for a two-sided interval, from the incomplete beta function. Not proved."""
    import scipy.special

    inside = mpmath.mpf(probability.numerator) / probability.denominator

    def excess(t: Any) -> Any:
        return mpmath.betainc(0.5, dof / 2, 0, t * t / (dof + t * t), regularized=True) - inside

    start = float(scipy.special.stdtrit(float(dof), (1 + float(inside)) / 2))
    # The beta function adds a half to dof / 2, which must not be lost.
    with mpmath.extraprec(max(mpmath.mag(dof), 0)):
        return mpmath.findroot(excess, (start, start * (1 + 1e-12)))

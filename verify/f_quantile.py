"""The quantile of F with equal degrees of freedom: enclosed, and by another formula in mpmath."""

from typing import Any

import mpmath
import numpy as np
from flint import arb, fmpq

from fitproof.numeric.arithmetic import FLOAT64, PROBABILITY, Array
from fitproof.verify.roots import enclose_roots

_MAX_STEPS = 40


def f_quantile_ball(dof: int) -> Any:
    """With sin w = (F - 1) / (F + 1), 2 P - 1 is the finite sum of Student's distribution.

    Abramowitz and Stegun 26.7.3 and 26.7.4.
    """
    half, odd = arb(dof) / 2, dof % 2
    height = 2 * ((half + 0.5).lgamma() - half.lgamma()).exp() / arb.pi().sqrt()
    target = 2 * fmpq(PROBABILITY.numerator, PROBABILITY.denominator) - 1

    def equation(angles: Array) -> list[Array]:
        sine, cosine = angles[0].sin_cos()
        total, term = arb(0), sine * cosine if odd else sine
        for k in range(1 + odd, dof, 2):
            total, term = total + term, term * cosine * cosine * k / (k + 1)
        total = (angles[0] + total) * 2 / arb.pi() if odd else total
        return [np.array([total - target]), np.array([height * cosine ** (dof - 1)])]

    near = float(FLOAT64.f_quantile(dof))
    sine = enclose_roots(equation, np.array([np.arcsin((near - 1) / (near + 1))]))[0].sin()
    return (1 + sine) / (1 - sine)


def f_quantile_mpmath(dof: int) -> Any:
    """Newton's method on the series of the beta function's lower tail (DLMF 8.17.8)."""
    with mpmath.extraprec(64):
        a, z = mpmath.mpf(dof) / 2, 1 / (1 + mpmath.mpf(float(FLOAT64.f_quantile(dof))))
        target = 1 - mpmath.mpf(PROBABILITY.numerator) / PROBABILITY.denominator
        for _ in range(_MAX_STEPS):
            density = (z * (1 - z)) ** (a - 1) / mpmath.beta(a, a)
            tail, term, n = 0, density * z * (1 - z) / a, 0
            while tail + term != tail:
                tail, term, n = tail + term, term * z * (2 * a + n) / (a + 1 + n), n + 1
            z -= (step := (tail - target) / density)
            if abs(step) < mpmath.ldexp(1, -mpmath.mp.prec // 2 - 8):
                break
        return 1 / z - 1

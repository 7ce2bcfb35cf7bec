"""The distributions of inputs that lie within limits (GUM 4.3.7 to 4.3.9, JCGM 101 6.4).

A trapezoid of half-width 1, whose top is beta times its base, is the sum of two rectangles with the
half-widths (1 + beta)/2 and (1 - beta)/2. The arcsine is that of the cosine of a random angle.
"""

from fractions import Fraction

import numpy as np

from fitproof.numeric.numbers.arithmetic import Array

BOUNDED = ("rectangular", "triangular", "trapezoidal", "arcsine")
DISTRIBUTIONS = ("normal", "t", *BOUNDED)


def _rectangles(shape: str, beta: Fraction | None) -> list[Fraction]:
    """The half-widths of those whose sum it is."""
    top = Fraction(shape == "rectangular") if beta is None else beta
    return [width for width in ((1 + top) / 2, (1 - top) / 2) if width]


def unit_variance(shape: str, beta: Fraction | None) -> Fraction:
    """Of a bounded distribution with the half-width 1."""
    if shape == "arcsine":
        return Fraction(1, 2)
    return sum((width**2 / 3 for width in _rectangles(shape, beta)), Fraction(0))


def excess_kurtosis(shape: str, beta: Fraction | None) -> Fraction:
    """The fourth central moment over u^4, less 3.

    To the law of propagation, t is a normal distribution whose u has been estimated.
    """
    if shape not in BOUNDED:
        return Fraction(0)
    if shape == "arcsine":
        return Fraction(-3, 2)
    cumulant = sum(Fraction(-2, 15) * width**4 for width in _rectangles(shape, beta))
    return cumulant / unit_variance(shape, beta) ** 2


def bounded_deviates(
    shape: str, beta: Fraction | None, generator: np.random.Generator, count: int
) -> Array:
    """With the mean 0 and the standard deviation 1."""
    if shape == "arcsine":
        drawn = np.cos(generator.uniform(0, np.pi, count))
    else:
        widths = np.array(_rectangles(shape, beta), float)
        drawn = (widths[:, None] * generator.uniform(-1, 1, (len(widths), count))).sum(axis=0)
    return np.asarray(np.sqrt(float(1 / unit_variance(shape, beta))) * drawn)

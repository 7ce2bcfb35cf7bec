"""Branch and bound over the direction of the line: is a given minimum the lowest?

For any vector lam with 1' lam = 0, the Cauchy-Schwarz inequality gives, at every slope,

    chi-squared  >=  N^2 / D  >=  2 N - D,     N = lam' r,   D = lam' V lam,

whatever the intercept, and even where V is singular. Both hold with equality for the multipliers
of that slope. Take those of a cell's centre, constant or extended linearly across the cell: N and
D are then polynomials in the slope, and the bound is a question of a quartic's sign. No system is
ever solved for a wide interval of slopes.

With balls, `settled` is a proof, provided that U is positive semi-definite. With floats it holds
up to rounding.
"""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise, product
from typing import Any

from fitproof.numeric.line.line import Line
from fitproof.numeric.line.profile import Profile
from fitproof.numeric.numbers.arithmetic import Number, SingularError

Polynomial = list[Any]

# Slopes in [-2, 2], and reciprocal slopes in [-1/2, 1/2], cover every direction.
_REACH = Fraction(2)
_MAX_CELLS = 2000
_SUBDIVISIONS = 4


@dataclass(frozen=True)
class Outcome:
    """`lower` is a direction that beats the minimum. Neither settled nor lower means unknown."""

    settled: bool
    lower: Profile | None = None


def _times(first: Polynomial, second: Polynomial) -> Polynomial:
    result: Polynomial = [0] * (len(first) + len(second) - 1)
    for (i, p), (j, q) in product(enumerate(first), enumerate(second)):
        result[i + j] += p * q
    return result


def _bernstein_positive(coefficients: Polynomial, depth: int) -> bool:
    if all(c > 0 for c in coefficients):
        return True
    if not (depth and coefficients[0] > 0 and coefficients[-1] > 0):
        return False
    rows = [coefficients]
    while len(rows[-1]) > 1:
        rows.append([(p + q) / 2 for p, q in pairwise(rows[-1])])
    return all(_bernstein_positive([row[end] for row in rows], depth - 1) for end in (0, -1))


def positive(polynomial: Polynomial, radius: Number) -> bool:
    """True only if the polynomial (constant term first) is positive on [-radius, radius]."""
    unit = polynomial[-1:]
    for coefficient in reversed(polynomial[:-1]):
        unit = _times(unit, [-radius, 2 * radius])
        unit[0] += coefficient
    n = len(unit) - 1
    # The Bernstein coefficients times n!, which keeps the factors whole numbers.
    bernstein = [
        sum(unit[j] * (math.perm(k, j) * math.factorial(n - j)) for j in range(k + 1))
        for k in range(n + 1)
    ]
    return _bernstein_positive(bernstein, _SUBDIVISIONS)


def polynomials(at: Profile, *, extended: bool) -> tuple[Polynomial, Polynomial]:
    """N and D in the distance from the slope of `at`."""
    line = at.line
    terms = [(at.lam, at.products)]
    if extended:
        terms.append((at.lam_b, line.covariance.products(at.lam_b)))
    n: Polynomial = [0] * (len(terms) + 1)
    d: Polynomial = [0] * (2 * len(terms) + 1)
    for j, (lam, products) in enumerate(terms):
        series = at.kernels.slope_series(at.a, at.b, line.x, line.y, *products)
        for k, residual in enumerate(series[:2]):
            n[j + k] += lam @ residual
        for (i, (other, _)), (k, weighted) in product(enumerate(terms), enumerate(series[2:])):
            d[i + j + k] += other @ weighted
    return n, d


def _above(at: Profile, level: Number, radius: Number) -> bool:
    for extended in (False, True):
        n, d = polynomials(at, extended=extended)
        if positive([s - level * t for s, t in zip(_times(n, n), d, strict=True)], radius):
            return True
    return False


def _core(best: Profile, centre: Fraction, finest: Fraction) -> Fraction | None:
    """A distance from `centre` within which nothing is lower than `best`.

    At a stationary point, 2 N - D is the minimum plus distance^2 times a quadratic.
    """
    number = best.line.arithmetic.number
    n, d = polynomials(best, extended=True)
    quadratic = [2 * n[2] - d[2], -d[3], -d[4]]
    radius = 2 * _REACH
    while radius > finest:
        if positive(quadratic, number(radius)) and abs(best.b - number(centre)) < number(
            radius / 8
        ):
            return radius * 7 / 8
        radius /= 2
    return None


def lowest(
    best: Profile,
    centre: Fraction,
    level: Number,
    finest: Fraction,
    profile: Callable[[Line, Number], Profile] = Profile,
) -> Outcome:
    """Try to show that away from the stationary point `best`, chi-squared exceeds `level`.

    `centre` is a rational number at best's slope, which lies in [-2, 2]. Cells narrower than
    `finest` are given up.
    """
    line, number = best.line, best.line.arithmetic.number
    core = _core(best, centre, finest)
    if core is None:
        return Outcome(settled=False)
    cells = deque([(line.exchanged(), -1 / _REACH, 1 / _REACH)])
    cells += [(line, -_REACH, centre - core), (line, centre + core, _REACH)]
    settled = True
    for _ in range(_MAX_CELLS):
        if not cells:
            return Outcome(settled)
        chart, low, high = cells.popleft()
        if low >= high:
            continue
        middle = (low + high) / 2
        try:
            at = profile(chart, number(middle))
            if at.chi_squared < level:
                return Outcome(settled=False, lower=at)
            if _above(at, level, number(high - middle)):
                continue
        except SingularError:
            pass
        if high - low < finest:
            settled = False
        else:
            cells += [(chart, low, middle), (chart, middle, high)]
    return Outcome(settled=False)

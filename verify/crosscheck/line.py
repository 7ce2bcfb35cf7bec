"""The mpmath path for the straight line: a route that shares no formula with the other two.

It reads the problem's numbers afresh, in the user's own coordinates. It evaluates r' V(b)^-1 r as
the textbook writes it, takes every derivative in the slope by differences at twice the precision,
and uses the formulae of ISO/TS 28037 6.2.1 and 11 as printed. No generated code runs here.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction

import mpmath
import numpy as np

from fitproof.derive.errors import ConvergenceError
from fitproof.numeric.line.quantities import order, slope_name
from fitproof.numeric.numbers.arithmetic import Array, Number, SingularError
from fitproof.numeric.problem.problem import Problem
from fitproof.numeric.problem.quantities import (
    USES,
    Estimates,
    FitNumbers,
    table_rows,
    under,
    wants_joint,
)
from fitproof.verify.crosscheck.data import Inputs, propagated, result_numbers, scale_of
from fitproof.verify.crosscheck.stated import mpmath_scrutiny
from fitproof.verify.numbers.arithmetics import MULTIPRECISION as MP
from fitproof.verify.numbers.precision import working_precision
from fitproof.verify.proof.attempt import Start

_MAX_STEPS = 60


@dataclass(frozen=True)
class _Mean:
    """The generalized mean at one slope: its variance, and V^-1 on what is left.

    Its weights sum to `total`.
    """

    weights: Array
    total: Number
    variance: Number
    weigh: Callable[[Array], Array]

    def of(self, values: Array) -> Number:
        return mpmath.fdot(self.weights, values) / self.total


class _Data(Inputs):
    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.is_linear = problem.exact_x
        self.correlated = Inputs(problem.as_given()) if problem.correlated else None
        self._last: _Mean | None = None

    def mean(self, b: Number) -> _Mean:
        if self._last is None or not self.is_linear:
            v = self.yy if self.is_linear else self.yy + self.xx * b**2
            if self.has_xy:
                v = v - (self.xy + self.xy.T) * b
            self._last = _diagonal_mean(v) if v.ndim == 1 else _dense_mean(v)
        return self._last


def _diagonal_mean(v: Array) -> _Mean:
    k = int(np.argmin(v))
    if v[k] <= 0:
        # An exact point is the limit of a very precise one.
        v = np.maximum(v, mpmath.ldexp(v.max(), -4 * mpmath.mp.prec))
        if v[k] <= 0:
            raise SingularError
    weights = 1 / v
    total = mpmath.fsum(weights)

    def weigh(r: Array) -> Array:
        weighted: Array = r * weights
        weighted[k] = -mpmath.fsum(np.delete(weighted, k))
        return weighted

    return _Mean(weights, total, 1 / total, weigh)


def _dense_mean(v: Array) -> _Mean:
    # An offset shared by all y changes nothing but the variance of the mean, and it makes V
    # regular where a point, or a weighted mean of points, is exact.
    offset = np.diag(v).max()
    solve = MP.solver(v + offset, np.diag(v))
    weights = solve(MP.zeros(len(v)) + 1)
    total = mpmath.fsum(weights)
    return _Mean(weights, total, 1 / total - offset, solve)


class _Fit:
    """The best intercept at the slope b."""

    def __init__(self, data: _Data, b: Number) -> None:
        self.b, self.mean = b, data.mean(b)
        heights = data.y - data.x * b
        self.a = self.mean.of(heights)
        residuals = heights - self.a
        self.weighted = self.mean.weigh(residuals)
        self.chi_squared = max(mpmath.fdot(self.weighted, residuals), mpmath.mpf(0))


def _minimise(data: _Data, start: Fraction, bits: int) -> tuple[list[_Fit], Number, Number]:
    """Fits just below, at and just above the minimum; their spacing; half the second derivative."""
    b = MP.number(start)
    size = abs(b) + (np.ptp(data.y) or mpmath.sqrt(data.yy.max())) / np.ptp(data.x)
    h = mpmath.ldexp(size, -bits // 2)
    for _ in range(_MAX_STEPS):
        below, at, above = fits = [_Fit(data, b + k * h) for k in (-1, 0, 1)]
        curvature = (above.chi_squared - 2 * at.chi_squared + below.chi_squared) / (2 * h * h)
        # Anything smaller is what the differences make of a flat chi-squared.
        if curvature * size * h <= at.chi_squared * mpmath.ldexp(1, 16 - bits):
            break
        step = (below.chi_squared - above.chi_squared) / (4 * h * curvature)
        if abs(step) <= mpmath.ldexp(size, 16 - bits):
            return fits, h, curvature
        b += step
    raise ConvergenceError("the mpmath path found no minimum")


def _matrix(variance: Number, centre: Number, information: Number) -> Array:
    """6.2.1 step 6."""
    cross = -centre / information
    return np.array([[variance + centre**2 / information, cross], [cross, 1 / information]])


def _covariances(data: _Data, fits: Sequence[_Fit], h: Number, curvature: Number) -> list[Array]:
    below, at, above = fits
    mean, b = at.mean, at.b
    foot = data.x - data.times_u(at.weighted * -b, at.weighted)[0]
    g0 = mean.of(foot)
    centred = foot - g0
    linearised = _matrix(mean.variance, g0, mpmath.fdot(centred, mean.weigh(centred)))
    a_b = (above.a - below.a) / (2 * h)
    # Half the gradient of chi-squared in the data is V^-1 r for y, and -b times that for x. So
    # these are the slope's sensitivities, times `span`.
    s_x = above.weighted * above.b - below.weighted * below.b
    s_y, span = below.weighted - above.weighted, 2 * h * curvature
    with_x, with_y = (data.correlated or data).times_u(s_x, s_y)
    slope = (mpmath.fdot(s_x, with_x) + mpmath.fdot(s_y, with_y)) / span**2
    # The intercept is the mean of y - b x at a fixed b, plus a_b times the change in the slope.
    cross = (mean.of(with_y) - b * mean.of(with_x)) / span
    change, level = np.array([[1, a_b], [0, 1]]), mean.variance
    if data.correlated:
        with_x, with_y = data.correlated.times_u(mean.weights * -b, mean.weights)
        level = (mean.of(with_y) - b * mean.of(with_x)) / mean.total
    through = change @ np.array([[level, cross], [cross, slope]]) @ change.T
    return [linearised, through, _matrix(mean.variance, -a_b, curvature)]


def _use(
    problem: Problem, a: Number, b: Number, covariances: Sequence[Array], *, joint: bool = True
) -> Estimates:
    uses, turn = Estimates(), order(problem)
    for key, name, given, wanted in USES:
        readings, u, found = getattr(problem, name), getattr(problem, f"u_{name}"), []
        for k, v in enumerate(MP.array(readings) if readings else ()):
            if name == "predict":
                estimate, c = (v - a) / b, [-1 / b, -(v - a) / b**2, 1 / b]
            else:
                estimate, c = a + b * v, [mpmath.mpf(1), v, b]
            sensitivities = dict(zip((*problem.names, given), (*c[:2][turn], c[2]), strict=True))
            found.append((estimate, sensitivities, c[2] * (MP.number(u.at(k)) if u else 0)))
        is_joint = joint and wants_joint(readings)
        uses |= under(key, *propagated(problem, wanted, found, covariances, joint=is_joint))
    return uses


def mpmath_line(problem: Problem, starts: Sequence[Start], bits: int) -> FitNumbers:
    with working_precision(2 * bits):
        data, turn = _Data(problem), order(problem)
        minima = [_minimise(data, start[slope_name(problem)], bits) for start in starts]
        best, *others = (fits[1] for fits, _, _ in minima)
        factor = scale_of(problem, best.chi_squared)
        covariances = [c[turn, turn] * factor for c in _covariances(data, *minima[0])]
        numbers = result_numbers(problem, [best.a, best.b][turn], best.chi_squared, covariances)
        numbers["other_minima"] = [
            {
                "parameters": dict(zip(problem.names, [fit.a, fit.b][turn], strict=True)),
                "chi_squared": fit.chi_squared,
            }
            for fit in others
        ]
        if problem.table:
            used = _use(problem.at_table(), best.a, best.b, covariances, joint=False)
            numbers["table"] = table_rows(used["evaluations"])
        shifts = data.times_u(best.weighted * -best.b, best.weighted)
        more = mpmath_scrutiny(problem, numbers, (data.x, data.y), shifts, data.variances())
        return {**numbers, **more, **_use(problem, best.a, best.b, covariances)}

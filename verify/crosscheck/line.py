"""The mpmath path for the straight line: a route that shares no formula with the other two.

It reads the problem's numbers afresh, in the user's own coordinates. It evaluates r' V(b)^-1 r as
the textbook writes it, takes every derivative in the slope by differences at twice the precision,
and uses the formulae of ISO/TS 28037 6.2.1 and 11 as printed. No generated code runs here.
Arrays over the points are decimals, and every single number is mpmath's.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np

from fitproof.derive.errors import ConvergenceError
from fitproof.numeric.line.quantities import order, slope_name
from fitproof.numeric.numbers.arithmetic import Array, Number, SingularError
from fitproof.numeric.numbers.cached import cached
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
from fitproof.verify.crosscheck.decimals import dot, fraction, precision, to_decimal, to_mpf, zeros
from fitproof.verify.crosscheck.stated import mpmath_scrutiny
from fitproof.verify.numbers.arithmetics import MULTIPRECISION as MP
from fitproof.verify.proof.attempt import Start

_MAX_STEPS = 60


@dataclass(frozen=True)
class _Mean:
    """The generalized mean at one slope: its variance, and V^-1 on what is left.

    Its weights sum to `total`.
    """

    weights: Array
    total: Decimal
    variance: Number
    weigh: Callable[[Array], Array]

    def of(self, values: Array) -> Number:
        return to_mpf(self.weights @ values / self.total)

    def centred(self, values: Array) -> tuple[Number, Array]:
        """The mean, and the values less it."""
        mean = self.weights @ values / self.total
        return to_mpf(mean), values - mean


class _Data(Inputs):
    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.is_linear = problem.exact_x
        self.correlated = Inputs(problem.as_given()) if problem.correlated else None
        self._last: _Mean | None = None

    def mean(self, b: Decimal) -> _Mean:
        if self._last is None or not self.is_linear:
            v = self.variance_along(-b)
            self._last = self._dense_mean(b, v.max()) if self.is_dense else _diagonal_mean(v)
        return self._last

    def _dense_mean(self, b: Decimal, offset: Decimal) -> _Mean:
        # An offset shared by all y changes nothing but the variance of the mean, and it makes V
        # regular where a point, or a weighted mean of points, is exact.
        solve = self.solver_along(Decimal(0) if self.is_linear else -b, offset=offset)
        weights = solve(zeros(len(self.x)) + 1)
        total = weights.sum()
        return _Mean(weights, total, to_mpf(1 / total - offset), solve)


def _diagonal_mean(v: Array) -> _Mean:
    k = int(np.argmin(v))
    if v[k] <= 0:
        # An exact point is the limit of a very precise one.
        v = np.maximum(v, v.max() * fraction(4 * mpmath.mp.prec, v))
        if v[k] <= 0:
            raise SingularError
    weights = 1 / v
    total = weights.sum()

    def weigh(r: Array) -> Array:
        weighted: Array = r * weights
        weighted[k] = -np.delete(weighted, k).sum()
        return weighted

    return _Mean(weights, total, to_mpf(1 / total), weigh)


class _Fit:
    """The best intercept at the slope b. `pull` is half the gradient of chi-squared in x and y."""

    def __init__(self, data: _Data, b: Number) -> None:
        self._slope = to_decimal(b)
        self.b, self.mean = b, data.mean(self._slope)
        self.a, residuals = self.mean.centred(data.y - data.x * self._slope)
        self._weighted = self.mean.weigh(residuals)
        self.chi_squared = max(dot(self._weighted, residuals), mpmath.mpf(0))

    @cached
    def pull(self) -> tuple[Array, Array]:
        return self._weighted * -self._slope, self._weighted


def _minimise(data: _Data, start: Fraction, bits: int) -> tuple[list[_Fit], Number, Number]:
    """Fits just below, at and just above the minimum; their spacing; half the second derivative."""
    b = MP.number(start)
    size = abs(b) + to_mpf((np.ptp(data.y) or data.yy.diagonal.max().sqrt()) / np.ptp(data.x))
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


def _covariances(
    data: _Data, foot: Array, fits: Sequence[_Fit], h: Number, curvature: Number
) -> list[Array]:
    below, at, above = fits
    mean, b = at.mean, at.b
    g0, centred = mean.centred(foot)
    linearised = _matrix(mean.variance, g0, dot(centred, mean.weigh(centred)))
    a_b = (above.a - below.a) / (2 * h)
    # The slope's sensitivities, times `span`.
    s_x, s_y = map(np.subtract, below.pull, above.pull)
    span = 2 * h * curvature
    with_x, with_y = (data.correlated or data).times_u(s_x, s_y)
    slope = (dot(s_x, with_x) + dot(s_y, with_y)) / span**2
    # The intercept is the mean of y - b x at a fixed b, plus a_b times the change in the slope.
    cross = (mean.of(with_y) - b * mean.of(with_x)) / span
    change, level = np.array([[1, a_b], [0, 1]]), mean.variance
    if data.correlated:
        with_x, with_y = data.correlated.times_u(mean.weights * to_decimal(-b), mean.weights)
        level = (mean.of(with_y) - b * mean.of(with_x)) / to_mpf(mean.total)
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
    with precision(2 * bits):
        data, turn = _Data(problem), order(problem)
        minima = [_minimise(data, start[slope_name(problem)], bits) for start in starts]
        best, *others = (fits[1] for fits, _, _ in minima)
        factor = scale_of(problem, best.chi_squared)
        shifts = data.times_u(*best.pull)
        unscaled = _covariances(data, data.x - shifts[0], *minima[0])
        covariances = [c[turn, turn] * factor for c in unscaled]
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
        more = mpmath_scrutiny(problem, numbers, (data.x, data.y), shifts, data.variances())
        return {**numbers, **more, **_use(problem, best.a, best.b, covariances)}

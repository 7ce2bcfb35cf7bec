"""The mpmath path: the same result by a route that shares no formula with the other two.

It reads the problem's numbers afresh, in the user's own coordinates. It evaluates r' V(b)^-1 r as
the textbook writes it, takes every derivative in the slope by differences at twice the precision,
and uses the formulae of ISO/TS 28037 6.2.1 and 11 as printed. No generated code runs here.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import mpmath
import numpy as np

from fitproof.derive.errors import ConvergenceError
from fitproof.numeric.arithmetic import Array, Number, SingularError
from fitproof.numeric.problem import Problem
from fitproof.numeric.quantities import is_tested, wants_joint
from fitproof.verify.arithmetics import MULTIPRECISION as MP
from fitproof.verify.precision import working_precision

_MAX_STEPS = 60


@dataclass(frozen=True)
class _Mean:
    """The generalized mean at one slope: its weights, its variance, and V^-1 on what is left."""

    weights: Array
    variance: Number
    weigh: Callable[[Array], Array]


class _Data:
    def __init__(self, problem: Problem) -> None:
        m = problem.points
        self.x, self.y = MP.array(problem.x), MP.array(problem.y)
        self.is_linear = problem.linear
        self._last: _Mean | None = None
        if whole := problem.cov or problem.factor:
            u = MP.array(whole) if problem.cov else MP.gram(MP.array(whole))
            self.xx, self.xy, self.yy = u[:m, :m], u[:m, m:], u[m:, m:]
            return
        u_x = MP.array(problem.u_x) if problem.u_x else MP.zeros(m)
        u_y = MP.array(problem.u_y) if problem.u_y else MP.zeros(m) + 1
        self.xx, self.yy = u_x**2, u_y**2
        self.xy = MP.array(problem.cov_xy) if problem.cov_xy else MP.zeros(m)
        if problem.r_xy:
            self.xy = MP.array(problem.r_xy) * u_x * u_y
        if problem.dense:
            self.xx = MP.array(problem.cov_x) if problem.cov_x else np.diag(self.xx)
            self.yy = MP.array(problem.cov_y) if problem.cov_y else np.diag(self.yy)
            self.xy = MP.zeros((m, m))

    def times_u(self, x: Array, y: Array) -> tuple[Array, Array]:
        times = np.multiply if self.xx.ndim == 1 else np.matmul
        return times(self.xx, x) + times(self.xy, y), times(self.xy.T, x) + times(self.yy, y)

    def mean(self, b: Number) -> _Mean:
        if self._last is None or not self.is_linear:
            v = self.yy - (self.xy + self.xy.T) * b + self.xx * b**2
            self._last = _diagonal_mean(v) if v.ndim == 1 else _dense_mean(v)
        return self._last


def _diagonal_mean(v: Array) -> _Mean:
    # An exact point is the limit of a very precise one.
    v = np.maximum(v, mpmath.ldexp(v.max(), -4 * mpmath.mp.prec))
    if not v.all():
        raise SingularError
    variance, k = 1 / mpmath.fsum(1 / v), int(np.argmin(v))

    def weigh(r: Array) -> Array:
        weighted: Array = r / v
        weighted[k] = -mpmath.fsum(np.delete(weighted, k))
        return weighted

    return _Mean((1 / v) * variance, variance, weigh)


def _dense_mean(v: Array) -> _Mean:
    # An offset shared by all y changes nothing but the variance of the mean, and it makes V
    # regular where a point, or a weighted mean of points, is exact.
    offset = np.diag(v).max()
    solve = MP.solver(v + offset, np.diag(v))
    weights = solve(MP.zeros(len(v)) + 1)
    variance = 1 / mpmath.fsum(weights)
    return _Mean(weights * variance, variance - offset, solve)


class _Fit:
    """The best intercept at the slope b."""

    def __init__(self, data: _Data, b: Number) -> None:
        self.b, self.mean = b, data.mean(b)
        heights = data.y - data.x * b
        self.a = mpmath.fdot(self.mean.weights, heights)
        self.weighted = self.mean.weigh(heights - self.a)
        self.chi_squared = max(mpmath.fdot(self.weighted, heights - self.a), mpmath.mpf(0))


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
    g0 = mpmath.fdot(mean.weights, foot)
    linearised = _matrix(mean.variance, g0, mpmath.fdot(foot - g0, mean.weigh(foot - g0)))
    a_b = (above.a - below.a) / (2 * h)
    # Half the gradient of chi-squared in the data is V^-1 r for y, and -b times that for x.
    slope_x = (above.weighted * above.b - below.weighted * below.b) / (2 * h * curvature)
    slope_y = (below.weighted - above.weighted) / (2 * h * curvature)
    rows = [(slope_x * a_b - mean.weights * b, slope_y * a_b + mean.weights), (slope_x, slope_y)]
    columns = [np.concatenate(data.times_u(*row)) for row in rows]
    propagated = [[mpmath.fdot(np.concatenate(row), c) for c in columns] for row in rows]
    return [linearised, np.array(propagated), _matrix(mean.variance, -a_b, curvature)]


def _use(problem: Problem, name: str, a: Number, b: Number, covariance: Array) -> tuple[Any, Any]:
    readings, u = getattr(problem, name), getattr(problem, f"u_{name}")
    if readings is None:
        return [], None
    given, wanted = ("y", "x") if name == "predict" else ("x", "y")
    values = MP.array(readings)
    estimates, rows, variances = [], [], []
    for v, u_v in zip(values, MP.array(u) if u else MP.zeros(len(values)), strict=True):
        if name == "predict":
            estimate, c = (v - a) / b, [-1 / b, -(v - a) / b**2, 1 / b]
        else:
            estimate, c = a + b * v, [mpmath.mpf(1), v, b]
        rows.append(row := np.array(c[:2]))
        variances.append(row @ covariance @ row + (c[2] * u_v) ** 2)
        sensitivities = dict(zip(("a", "b", given), c, strict=True))
        estimates.append(
            {
                wanted: estimate,
                f"u_{wanted}": MP.sqrt(variances[-1]),
                "sensitivities": sensitivities,
            }
        )
    if not wants_joint(readings):
        return estimates, None
    joint = np.array(rows) @ covariance @ np.array(rows).T
    np.fill_diagonal(joint, variances)
    return estimates, joint.tolist()


def mpmath_path(problem: Problem, starts: Sequence[Fraction], bits: int) -> dict[str, Any]:
    """A tree of quantities, good to about `bits` less what conditioning takes. Nothing is proved.

    `starts` are slopes near the minima, the lowest first. Raises ConvergenceError or SingularError.
    """
    with working_precision(2 * bits):
        data = _Data(problem)
        fits, h, curvature = _minimise(data, starts[0], bits)
        best, m = fits[1], problem.points
        factor = mpmath.mpf(1)
        if problem.scale != "known":
            factor = best.chi_squared / (m - 2 if problem.scale == "estimated" else m - 4)
        covariance, propagated, hessian = (
            c * factor for c in _covariances(data, fits, h, curvature)
        )
        others = [_minimise(data, start, bits)[0][1] for start in starts[1:]]
        tree = {
            "parameters": {"a": best.a, "b": best.b},
            "uncertainties": {"a": MP.sqrt(covariance[0, 0]), "b": MP.sqrt(covariance[1, 1])},
            "covariance": covariance.tolist(),
            "covariance_propagated": propagated.tolist(),
            "covariance_hessian": hessian.tolist(),
            "chi_squared": best.chi_squared,
            "scale_factor": factor,
            "chi_squared_test": {"quantile": MP.quantile(m - 2) if is_tested(problem) else None},
            "other_minima": [
                {"parameters": {"a": fit.a, "b": fit.b}, "chi_squared": fit.chi_squared}
                for fit in others
            ],
        }
        for key, name in (("predictions", "predict"), ("evaluations", "evaluate")):
            tree[key], tree[f"{key}_covariance"] = _use(problem, name, best.a, best.b, covariance)
        return tree

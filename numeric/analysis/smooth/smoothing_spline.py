"""The cubic smoothing spline in float64, and the search for its penalty (Lasia 7.6 and 7.7).

S minimises sum w (y - S(x))^2 + penalty * integral S''^2, with w = 1 / u_y^2, or 1. That is (7.28)
under the constraint (7.29). Cross-validation minimises the score n sum w (y - S)^2 / dof^2, where
dof is the number of points n less the trace of the hat matrix.

The usual equations, in B-splines or in second derivatives, lose digits as the fourth power of the
number of points within the smoothing width, and more where two x are close. Here the unknowns are
S and its three derivatives at each knot. Taylor's formula joins the knots, and S''' jumps by
w (y - S) / penalty at each. No equation divides by a step, and the matrix has five diagonals.
"""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
import scipy.linalg
import scipy.optimize
from scipy import sparse

from fitproof.derive.errors import ConvergenceError, InputError
from fitproof.numeric.analysis.maths import FLOAT_MATHS
from fitproof.numeric.analysis.smooth import curve
from fitproof.numeric.analysis.smooth.banded import System, band_rows
from fitproof.numeric.analysis.task import Task
from fitproof.numeric.numbers.arithmetic import Array

_IMAGINARY = 2.0**-60
# The search steps through the logarithm of the penalty. Each component of the data takes two
# decades to be smoothed away, so the score has no feature as narrow as a step.
_STEP = math.log(10) / 3
_MAX_STEPS = 150
_NEAR_THE_END = 1e-3
_REFINED = 3


class Smoother:
    """Repeated x are one knot, with their weighted mean."""

    def __init__(self, task: Task) -> None:
        x, y = task.columns["x"], task.columns["y"]
        self.knots, self.n = curve.distinct(x).minus(curve.origin(x)), len(x.floats)
        self.knot = np.cumsum(curve.is_new(x)) - 1
        self.weights, values = curve.weights(task, FLOAT_MATHS), y.minus(curve.origin(y))
        self.totals = np.bincount(self.knot, self.weights)
        self.means = np.bincount(self.knot, self.weights / self.totals[self.knot] * values)
        self.scatter = float(self.weights @ (values - self.means[self.knot]) ** 2)
        self.step = (self.knots[-1] - self.knots[0]) / (len(self.knots) - 1)
        # The penalty at which the smoothing width is about one step.
        self.unit = float(np.median(self.totals) * self.step**3)

    def _equations(self, penalty: float) -> tuple[Array, Array, Array, float]:
        """Scaled so that no unknown is much larger than y.

        Gives LAPACK's band; the factors that turn a knot's unknowns into derivatives; the divisor
        of each knot's jump; and the factor that turns a jump of its last unknown into w (y - S).
        """
        count = len(self.knots)
        width = self.step * min(max((penalty / self.unit) ** 0.25, 1), count)
        stiffness = min(penalty / width**3, self.totals.sum())
        bend = stiffness * width**3 / penalty
        h, divisors = np.diff(self.knots) / width, np.maximum(self.totals, stiffness)
        band = np.zeros((5, 4 * count))

        def put(row: int, column: int, values: Array | float, knots: slice = slice(-1)) -> None:
            band[2 + row - column, column % 4 :: 4][knots] = values

        every, later = slice(None), slice(1, None)
        # S'' is continuous, and zero at the start.
        put(0, 2, 1, every)
        put(4, 2, -1)
        put(4, 3, -h)
        # The jump of S'''.
        put(1, 0, self.totals / divisors, every)
        put(1, 3, stiffness / divisors, every)
        put(5, 3, -stiffness / divisors[1:])
        # S and S' are continuous.
        for row in (2, 3):
            put(row, row + 2, -1, later)
            for column in range(row - 2, 4):
                power = column - row + 2
                put(row, column, h**power / math.factorial(power) * (bend if column > 1 else 1))
        # S'' and S''' are zero after the end.
        band[2, -2:] = 1
        return band, np.array([1, 1, bend, bend]) / width ** np.arange(4), divisors, stiffness

    def system(self, penalty: float) -> System:
        band, scales, divisors, _ = self._equations(penalty)
        size = band.shape[1]

        def basis_at(pieces: Array, at: Array, order: int) -> tuple[Array, Array]:
            offsets, powers = at - self.knots[pieces], np.arange(4) - order
            factors = [1 / math.factorial(p) if p >= 0 else 0 for p in powers]
            return 4 * pieces, offsets[:, None] ** np.maximum(powers, 0) * factors * scales

        areas = basis_at(
            np.arange(size // 4), np.r_[self.knots[1:], self.knots[-1]], curve.INTEGRAL
        )
        inputs = band_rows(4 * self.knot + 1, (self.weights / divisors[self.knot])[:, None], size)
        matrix = sparse.dia_array((band, np.arange(2, -3, -1)), (size, size)).tocsr()
        return System(matrix, inputs, 0.0, areas[1].ravel(), basis_at)

    def residuals(self, penalty: float) -> tuple[float, float]:
        """Their weighted sum of squares, and their degrees of freedom.

        The knots less the trace of the hat matrix is d log(determinant) / d log(penalty). A tiny
        imaginary part in the penalty gives that derivative, with no difference taken.
        """
        real, _, divisors, stiffness = self._equations(penalty)
        band = np.zeros((7, real.shape[1]), dtype=complex, order="F")
        band[2:] = real
        band[[2, 6], 3::4] *= 1 + 1j * _IMAGINARY
        right = np.zeros(real.shape[1], dtype=complex)
        right[1::4] = self.totals / divisors * self.means
        factors, _, found, failed = scipy.linalg.lapack.zgbsv(2, 2, band, right, overwrite_ab=True)
        if failed:
            raise ConvergenceError("float64 cannot solve for this penalty. Use a larger one.")
        dof = (factors[4].imag / factors[4].real).sum() / _IMAGINARY
        # From the jumps, which keep their digits where y - S would not.
        jumps = stiffness * np.diff(found[3::4].real, prepend=0)
        squares = self.scatter + (jumps * (jumps / self.totals)).sum()
        return float(squares), float(dof + (self.n - len(self.knots)))


def _walk(is_far_enough: Callable[[float], bool], direction: int) -> int:
    steps = (direction * k for k in range(_MAX_STEPS))
    return next((k for k in steps if is_far_enough(k * _STEP)), direction * _MAX_STEPS)


def cross_validated(task: Task) -> tuple[float, int]:
    """The penalty of the lowest score; and -1 or 1 if that is at an end of the range, else 0."""
    smoother = Smoother(task)
    n, knots = smoother.n, len(smoother.knots)
    fit = cache(lambda level: smoother.residuals(smoother.unit * math.exp(level)))

    def score(level: float) -> float:
        squares, dof = fit(level)
        return float(n * squares / dof**2)

    low = _walk(lambda level: fit(level)[1] - (n - knots) < _NEAR_THE_END * (knots - 2), -1)
    high = _walk(lambda level: n - 2 - fit(level)[1] < _NEAR_THE_END, 1)
    # From the smoothest down, so that it wins a tie.
    levels = [k * _STEP for k in range(high, low - 1, -1)]
    scores = [score(level) for level in levels]
    dips = [k for k in range(1, len(levels) - 1) if scores[k - 1] > scores[k] <= scores[k + 1]]
    found = [(scores[0], -levels[0], 1), (scores[-1], -levels[-1], -1)]
    for k in sorted(dips, key=scores.__getitem__)[:_REFINED]:
        best = scipy.optimize.minimize_scalar(
            score, bounds=(levels[k + 1], levels[k - 1]), method="bounded", options={"xatol": 1e-4}
        )
        found.append((float(best.fun), -float(best.x), 0))
    _, level, end = min(found)
    return smoother.unit * math.exp(-level), end


def penalty_for(task: Task, target: float) -> float:
    """The penalty at which the weighted sum of squares is `target`, as (7.29) asks."""
    smoother = Smoother(task)

    def squares(level: float) -> float:
        return smoother.residuals(smoother.unit * math.exp(level))[0]

    far = _MAX_STEPS * _STEP
    least, most = squares(-far), squares(far)
    if not least < target < most:
        raise InputError(
            f"sum_of_squares is {target:.9g}, but a smoothing spline of these data has between "
            f"{smoother.scatter:.9g}, with no smoothing, and {most:.9g}, as a straight line. "
            "Give a number between them."
        )
    level = scipy.optimize.brentq(lambda k: squares(k) / target - 1, -far, far, xtol=1e-9)
    return smoother.unit * math.exp(level)

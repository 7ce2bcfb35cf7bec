"""Chi-squared at one slope, with the intercept and the foot points at their best.

This is the solver core. It sums the generated kernels and does the linear algebra between them,
in whatever arithmetic the line has. With balls, every attribute encloses its true value at every
slope in the ball `b`.
"""

from dataclasses import dataclass

import numpy as np

from fitproof.numeric.arithmetic import Array, Number
from fitproof.numeric.straight.line import Line


@dataclass(frozen=True)
class Solution:
    """The line through (x, y) with `slope`, in the line's frame.

    (x, y) is the weighted centre of the foot points. The covariances are those of the line's
    height there and its slope: linearised (which is diagonal), propagated, and from the Hessian.
    """

    x: Number
    y: Number
    slope: Number
    chi_squared: Number
    covariances: tuple[Array, ...]


class Profile:
    """Raises SingularError if the residuals have no usable covariance at the slope `b`.

    A kernel that is lam times a linear function of its point is given the sums over the points.
    """

    def __init__(self, line: Line, b: Number) -> None:
        self.line, self.b = line, b
        self.kernels = kernels = line.arithmetic.kernels
        self.weighting, u = line.weighting(b), line.covariance
        self.a, residuals, lam = self.weighting.split(kernels.residual(0, b, line.x, line.y))
        self.lam, self.products = lam, u.products(lam)
        self.sums = u.sums(lam, self.products)
        # Chi-squared is taken from the residuals, in which x and y have cancelled already.
        total = kernels.objective(0, b, 0, u.dot(lam, residuals), 1, *self.sums)[0]
        self.chi_squared = line.arithmetic.nonnegative(total)
        self.gradient = kernels.objective(0, b, u.dot(lam, line.x), 0, 1, *self.sums)[2]
        self._second: tuple[Array, Number, Number, Number] | None = None

    def second_order(self) -> tuple[Array, Number, Number, Number]:
        """`lam_b`, `a_b` and the `curvature_terms`."""
        if self._second is None:
            line, hessian = self.line, self.kernels.hessian
            e_b = hessian(self.a, self.b, line.x, line.y, 0, *self.products)[1]
            a_b, centred, lam_b = self.weighting.split(e_b)
            h_bb = hessian(0, self.b, 0, 0, 1, *self.sums)[2]
            self._second = lam_b, a_b, line.covariance.dot(lam_b, centred), h_bb
        return self._second

    @property
    def lam_b(self) -> Array:
        """The derivative of the multipliers in the slope."""
        return self.second_order()[0]

    @property
    def a_b(self) -> Number:
        """The derivative of the best intercept in the slope."""
        return self.second_order()[1]

    @property
    def curvature_terms(self) -> tuple[Number, Number]:
        return self.second_order()[2:]

    @property
    def curvature(self) -> Number:
        """Half the second derivative. The Hessian in (a, b) is positive definite if this is > 0."""
        first, second = self.curvature_terms
        return first + second

    @property
    def newton_step(self) -> Number:
        return -self.gradient / (2 * self.curvature)

    @property
    def foot_points(self) -> Array:
        return np.asarray(self.kernels.foot_point(self.b, self.line.x, *self.products[:2]))

    def sensitivities(self, height_b: Number) -> tuple[Array, ...]:
        """Of the line's height, then its slope, to each x and each y.

        `height_b` says where the height is taken: it is its derivative along the valley.
        """
        return tuple(
            self.kernels.sensitivities(
                self.b, self.lam, self.lam_b, self.weighting.weights, height_b, self.curvature
            )
        )

    def _propagated(self, height_b: Number) -> Array:
        """S U S'."""
        height_x, height_y, slope_x, slope_y = self.sensitivities(height_b)
        x, y = np.column_stack([height_x, slope_x]), np.column_stack([height_y, slope_y])
        return self.line.covariance.sandwich(x, y)

    def linearised(self) -> Solution:
        """The result with its first covariance alone, in the line's own x and y."""
        level = self.weighting.level_variance
        x, centred, lam = self.weighting.split(self.foot_points)
        y, zero = self.kernels.evaluate(self.a, self.b, x)[0], level * 0
        matrix = np.array([[level, zero], [zero, 1 / self.line.covariance.dot(centred, lam)]])
        return Solution(x, y, self.b, self.chi_squared, (matrix,))

    def solution(self) -> Solution:
        """The result, if `b` is a minimum. It has the user's x and y even if the line has not."""
        zero, first = self.line.arithmetic.number(0), self.linearised()
        x, y, (linearised,) = first.x, first.y, first.covariances
        lever = self.kernels.evaluate(self.a, self.b, x)[2]
        level = np.array([[self.weighting.level_variance, zero], [zero, zero]])
        covariances: tuple[Array, ...] = (linearised,) * 3
        if not self.line.linear:
            valley = np.array([self.a_b + lever, zero + 1])
            hessian = level + np.outer(valley, valley) / self.curvature
            covariances = (linearised, self._propagated(valley[0]), hessian)
        if not self.line.is_exchanged:
            return Solution(x, y, self.b, self.chi_squared, covariances)
        slope, slope_b = self.kernels.exchange(self.b)
        change = np.array([self.kernels.predict(y, self.b, y)[1], slope_b])
        changed = tuple(c * np.outer(change, change) for c in covariances)
        return Solution(y, x, slope, self.chi_squared, changed)

"""Chi-squared of the line y = a + b x at one slope, with a and the foot points at their best.

    r = y - a - b x,    V = U_y - b (U_xy + U_yx) + b^2 U_x,    chi-squared = r' V^-1 r.

The multipliers are lam = V^-1 r, and the best a makes their sum zero. The foot points are
x - (U_xy - b U_x) lam. A suffix _b is a derivative in the slope: lam_b, a_b, e_b.

This is the line's solver core, in any arithmetic. With balls, every attribute encloses its true
value at every slope in the ball `b`.
"""

from typing import Any, NamedTuple

import numpy as np

from fitproof.numeric.line.line import Line
from fitproof.numeric.numbers.arithmetic import Array, Number
from fitproof.numeric.numbers.cached import cached
from fitproof.numeric.problem.quantities import Deviations

# Two rows of two numbers.
Matrix = Any


class Solution(NamedTuple):
    """The line through (x, y) with `slope`, in the line's frame.

    (x, y) is the weighted centre of the foot points. The covariances are those of the line's
    height there and its slope: linearised (which is diagonal), propagated, and from the Hessian.
    """

    x: Number
    y: Number
    slope: Number
    chi_squared: Number
    covariances: tuple[Matrix, ...]


class Profile:
    """Raises SingularError if the residuals have no usable covariance at the slope `b`.

    Some kernels are linear in a point's numbers, so they are called once, on sums over the points.
    """

    _second: tuple[Array, Number, Number, Number] | None = None
    _linearised: Solution | None = None

    def __init__(self, line: Line, b: Number) -> None:
        self.line, self.b, u = line, b, line.covariance
        self.kernels = kernels = line.arithmetic.kernels
        self.weighting = line.constant_weighting if line.linear else u.weighting(b)
        self.a, residuals, self.lam = self.weighting.split(u.heights(b, line.x, line.y))
        self.x_products = u.x_products(self.lam)
        xx, xy, yx, lam_x, self.lam_r = u.sums(self.lam, self.x_products, line.x, residuals)
        self.sums = xx, xy, yx
        self.gradient = kernels.objective(0, b, lam_x, 0, 1, xx, xy, yx, 0)[2]

    @cached
    def products(self) -> tuple[Array, ...]:
        return *self.x_products, self.line.covariance.y_product(self.lam)

    @cached
    def chi_squared(self) -> Number:
        """From the residuals, in which x and y have cancelled already."""
        u = self.line.covariance
        (yy,) = u.dots(self.lam, u.y_product(self.lam))
        total = self.kernels.objective(0, self.b, 0, self.lam_r, 1, *self.sums, yy)[0]
        return self.line.arithmetic.nonnegative(total)

    def second_order(self) -> tuple[Array, Number, Number, Number]:
        """`lam_b`, `a_b` and the `curvature_terms`."""
        if self._second is None:
            u, b = self.line.covariance, self.b
            a_b, centred, lam_b = self.weighting.split(u.e_b(b, self.line.x, self.x_products))
            (information,) = u.dots(lam_b, centred)
            bending = self.kernels.hessian(0, b, 0, 0, 1, *self.sums, 0)[2]
            self._second = lam_b, a_b, information, bending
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
        return np.asarray(self.kernels.foot_point(self.b, self.line.x, *self.x_products[:2]))

    def deviations(self) -> list[Deviations]:
        """Of the points from their feet, in the user's x and y."""
        xx, xy, yx, yy = self.products
        turn = slice(None, None, -1 if self.line.is_exchanged else 1)
        values, variances = (xy - xx * self.b, yy - yx * self.b), self.line.covariance.variances()
        exponents = (axis.exponent for axis in self.line.frame)
        return list(map(Deviations, values[turn], variances[turn], exponents))

    def sensitivities(self, height_b: Number) -> tuple[Array, ...]:
        """Of the line's height, then its slope, to each x and each y.

        `height_b` says where the height is taken: it is its derivative along the valley.
        """
        return tuple(
            self.kernels.sensitivities(
                self.b, self.lam, self.lam_b, self.weighting.weights, height_b, self.curvature
            )
        )

    def _propagated(self, height_b: Number) -> Matrix:
        """S U S'."""
        if whole := self.line.correlated:
            # A row for each point, with the height and the slope; for x, and for y.
            x, y = np.array(self.sensitivities(height_b)).reshape(2, 2, -1).transpose(1, 2, 0)
            return whole.sandwich(x, y)
        u, weighting = self.line.covariance, self.weighting
        lam_b, _, information, bending = self.second_order()
        own = information + bending, information, weighting.level_variance, self.sums[0]
        bl, wl = u.sums(lam_b, self.x_products), u.sums(weighting.weights, self.x_products)
        level, shared, slope = self.kernels.propagated(self.b, height_b, *own, *bl[::2], *wl[::2])
        return (level, shared), (shared, slope)

    def linearised(self) -> Solution:
        """The result with its first covariance alone, in the line's own x and y."""
        if self._linearised is None:
            level = self.weighting.level_variance
            x, centred, lam = self.weighting.split(self.foot_points)
            y, zero = self.kernels.evaluate(self.a, self.b, x)[0], level * 0
            (information,) = self.line.covariance.dots(lam, centred)
            matrix = (level, zero), (zero, 1 / information)
            self._linearised = Solution(x, y, self.b, self.chi_squared, (matrix,))
        return self._linearised

    def solution(self) -> Solution:
        """The result, if `b` is a minimum. It has the user's x and y even if the line has not."""
        x, y, b, chi_squared, (linearised,) = self.linearised()
        covariances = (linearised,) * 3
        if self.line.correlated or not self.line.linear:
            # The change of the height at x with the slope, along the valley of chi-squared.
            height_b, curvature = self.a_b + self.kernels.evaluate(self.a, b, x)[2], self.curvature
            shared = height_b / curvature
            hessian = (linearised[0][0] + height_b * shared, shared), (shared, 1 / curvature)
            covariances = (linearised, self._propagated(height_b), hessian)
        return self.upright(Solution(x, y, b, chi_squared, covariances))

    def upright(self, own: Solution) -> Solution:
        """From the line's own x and y to the user's."""
        if not self.line.is_exchanged:
            return own
        slope, slope_b = self.kernels.exchange(self.b)
        change = np.array([self.kernels.predict(own.y, self.b, own.y)[1], slope_b])
        changed = tuple(np.array(c) * np.outer(change, change) for c in own.covariances)
        return Solution(own.y, own.x, slope, own.chi_squared, changed)

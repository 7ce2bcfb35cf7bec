"""The equations of a fit at one point, linearised, in any arithmetic: the core for any model.

With balls, every attribute encloses its value over the whole box. Then `correction` encloses the
solution for every Jacobian on the box, as the interval Newton test requires.
"""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from fitproof.numeric.arithmetic import Array, Number, SingularError
from fitproof.numeric.curved.algebra import (
    Basis,
    is_positive_definite,
    rows_times,
    solve,
    solver,
    times,
    whitener,
)
from fitproof.numeric.curved.curve import Data, Points
from fitproof.numeric.kept import kept
from fitproof.numeric.problem import ESTIMATORS


class State(NamedTuple):
    """The unknowns, or their corrections. Unless x is uncertain, the last two are empty."""

    theta: Array
    foot: Array
    lam: Array

    def plus(self, other: "State") -> "State":
        return State(*(p + q for p, q in zip(self, other, strict=True)))


def has_foot_points(data: Data) -> bool:
    return not data.problem.exact_x and data.problem.estimator == ESTIMATORS[0]


class Local(ABC):
    """`jacobian` and all that follows from it are in the coordinates of `basis`.

    `gradient` and `hessian` are half those of chi-squared. `v` is the residuals' covariance.
    """

    gradient: Array
    hessian: Array
    lam: Array

    def __init__(self, data: Data, state: State, points: Points, v: Array) -> None:
        self.data, self.state, self.points, self.v = data, state, points, v
        self.arithmetic = data.arithmetic
        self.solve_v = solver(self.arithmetic, v)
        self.plain_jacobian = jacobian = points.columns("jacobian")
        self.basis = Basis(whitener(v)(jacobian) if data.is_float else None)
        self.jacobian = self.basis.derivatives(jacobian)

    def times(self, matrix: Array, right: Array) -> Array:
        return times(self.arithmetic, matrix, right)

    def inverse(self, matrix: Array) -> Array:
        identity = self.arithmetic.zeros(matrix.shape) + np.eye(len(matrix), dtype=int)
        return solve(self.arithmetic, matrix, identity)

    @kept
    def chi_squared(self) -> Number:
        return self.arithmetic.nonnegative(self.lam @ self.times(self.v, self.lam))

    @kept
    def information(self) -> Array:
        return self.times(self.jacobian.T, self.solve_v(self.jacobian))

    @property
    def system(self) -> Array:
        """The derivative of `gradient`."""
        return self.hessian

    @abstractmethod
    def mixed(self) -> tuple[Array, Array]:
        """The derivatives of `gradient` in each x and in each y, with a row for each point."""

    def scatter(self) -> Array:
        """The covariance that the data's uncertainty gives `gradient`."""
        return self.data.covariance.sandwich(*self.mixed())

    def correction(self, at: "Local") -> State:
        """Newton's step for the equations' values `at` some state, with this linearisation."""
        step = solve(self.arithmetic, self.system, -at.gradient)
        return State(self.basis.change(step), at.state.foot, at.state.lam)

    def is_minimum(self) -> bool:
        return is_positive_definite(self.hessian)

    def covariances(self) -> tuple[Array, ...]:
        """Linearised; propagated, by Barieau and Dalton (145) to (150); and from the Hessian."""
        linearised = self.inverse(self.information)
        if self.data.problem.is_quadratic:
            return (linearised,) * 3
        inverse = self.inverse(self.system)
        propagated = self.times(self.times(inverse, self.scatter()), inverse.T)
        return (
            linearised,
            propagated,
            inverse if self.system is self.hessian else self.inverse(self.hessian),
        )


class ExactX(Local):
    """Chi-squared is r' V^-1 r, with a constant V."""

    def __init__(self, data: Data, state: State) -> None:
        super().__init__(
            data, state, data.curve.at(state.theta, data.x, data.guess), data.covariance.yy
        )
        self.lam = self.solve_v(data.y - self.points.column("value"))
        self.gradient = -(self.lam @ self.jacobian)
        bending = self.basis.second_derivatives(self.points.weighted_hessian(self.lam))
        self.hessian = self.information - bending

    def mixed(self) -> tuple[Array, Array]:
        return self.jacobian * 0, -self.solve_v(self.jacobian)

    def scatter(self) -> Array:
        return self.information


def linearised_covariances(data: Data, slope: Array) -> tuple[Array, Array]:
    """V of the residuals y - slope x, and their covariance c with x."""
    u = data.covariance
    c = u.xy - u.xx * slope
    return u.yy - u.xy.T * slope - rows_times(slope, c), c


class Distance(Local):
    """Errors in both variables. With mu = (-f_x lam, lam) at the foot points X, the equations are

    (x - X, y - f(X)) = U mu,    J' lam = 0.
    """

    def __init__(self, data: Data, state: State) -> None:
        points = data.at_feet(state.theta, state.foot)
        self.slope, self.lam = data.slope(points), state.lam
        v, self.c = linearised_covariances(data, self.slope)
        super().__init__(data, state, points, v)
        bend = rows_times(-self.lam, data.in_x(points, "bend"))
        # The change of mu_x with X and with theta, at constant lam.
        self.w, self.b = bend[:, 0], self.basis.derivatives(bend[:, 1:])
        # The covariance that is left to x once the residuals are known.
        self.sigma = data.covariance.xx - self.times(self.c, self.solve_v(self.c.T))
        self.gradient = -(self.lam @ self.jacobian)
        self.responses = foot, lam, _ = self._inner(self.jacobian * 0, -self.jacobian, self.b)
        self.hessian = self.times(self.b.T, foot) - self.times(self.jacobian.T, lam)
        self.hessian -= self.basis.second_derivatives(points.weighted_hessian(self.lam))

    @kept
    def errors(self) -> tuple[Array, Array]:
        u, mu_x = self.data.covariance, -self.slope * self.lam
        e_y = self.data.y - self.points.column("value") - self.times(u.xy.T, mu_x)
        e_x = self.data.x - self.state.foot - self.times(self.c, self.lam)
        return e_x, e_y - self.times(u.yy, self.lam)

    def _inner(self, e_x: Array, rho: Array, push: Array) -> tuple[Array, Array, Array]:
        """Solves dX + c dlam + U_x nu = e_x, V dlam + c' nu = rho, where nu = w dX + push."""
        free = self.solve_v(rho)
        right = e_x - self.times(self.c, free) - self.times(self.sigma, push)
        if self.sigma.ndim == 1:
            foot = rows_times(1 / (1 + self.sigma * self.w), right)
        else:
            foot = self.arithmetic.solve(np.eye(len(right), dtype=int) + self.sigma * self.w, right)
        nu = rows_times(self.w, foot) + push
        return foot, free - self.solve_v(self.times(self.c.T, nu)), nu

    def correction(self, at: Local) -> State:
        if not isinstance(at, Distance):
            raise TypeError("a correction needs the same kind of equations")
        e_x, e_y = at.errors
        foot, lam, _ = self._inner(e_x, e_y - self.slope * e_x, e_x * 0)
        step = self.arithmetic.solve(
            self.hessian, lam @ self.jacobian - foot @ self.b - at.gradient
        )
        foot_theta, lam_theta, _ = self.responses
        return State(self.basis.change(step), foot + foot_theta @ step, lam + lam_theta @ step)

    def mixed(self) -> tuple[Array, Array]:
        _, lam, nu = self.responses
        return nu - rows_times(self.slope, lam), lam

    def is_minimum(self) -> bool:
        """In the foot points too: I + sigma w must have positive eigenvalues."""
        if self.sigma.ndim == 1:
            return bool(np.all(1 + self.sigma * self.w > 0)) and super().is_minimum()
        # That follows from I - s sigma s > 0, for any s with s^2 >= -w.
        floor = 1e-9 / float(np.diag(self.data.covariance.xx).sum())
        sizes = np.sqrt([1.001 * max(-float(w), 0) + floor for w in self.w])
        if not np.isfinite(sizes).all():
            raise SingularError
        s = self.arithmetic.zeros(len(sizes)) + sizes
        margin = np.eye(len(s), dtype=int) - rows_times(s, self.sigma * s)
        return (
            bool(np.all(s * s + self.w >= 0))
            and is_positive_definite(margin)
            and super().is_minimum()
        )


def effective_variance(data: Data, points: Points) -> Array:
    """Lasia (3.127), with the covariance of each pair, and any uncertainty that follows the fit."""
    slope = data.slope(points) if not data.problem.exact_x else data.x * 0
    own = points.column("value") * data.of_fit
    return np.asarray(linearised_covariances(data, slope)[0] + own * own)


class Effective(Local):
    """Lasia's sum of r^2 / v, with the effective variance v taken at the observed x.

    Re-weighting solves equations that are no gradient. `hessian` is then that of the sum with its
    weights held, which the solution does minimise.
    """

    def __init__(self, data: Data, state: State) -> None:
        points, p = data.curve.at(state.theta, data.x, data.guess), len(state.theta)
        super().__init__(data, state, points, effective_variance(data, points))
        self.lam = self.solve_v(data.y - points.column("value"))
        is_reweighted = data.problem.estimator == "reweighted"
        kernel = "reweighted" if is_reweighted else "effective"
        terms = data.effective_terms(points, kernel)
        self.gradient = self.basis.derivatives(terms[:, :p]).sum(axis=0)
        self._system = self.basis.second_derivatives(terms[:, p : -2 * p].sum(axis=0).reshape(p, p))
        self._mixed = [self.basis.derivatives(part) for part in np.hsplit(terms[:, -2 * p :], 2)]
        self.hessian = self._system
        if is_reweighted:
            bending = self.basis.second_derivatives(points.weighted_hessian(self.lam))
            self.hessian = self.information - bending

    @property
    def system(self) -> Array:
        return self._system

    def mixed(self) -> tuple[Array, Array]:
        return self._mixed[0], self._mixed[1]

    def scatter(self) -> Array:
        own = rows_times(self.points.column("value") * self.data.of_fit, self._mixed[1])
        return np.asarray(super().scatter() + self.times(own.T, own))


def linearise(data: Data, state: State) -> Local:
    """Raises SingularError for a singular covariance of the residuals, or float64 Jacobian."""
    if data.problem.estimator != ESTIMATORS[0]:
        return Effective(data, state)
    return Distance(data, state) if has_foot_points(data) else ExactX(data, state)

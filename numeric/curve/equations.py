"""The normal equations of any model at one set of parameters, in any arithmetic: the solver core.

With the parameters theta, the residuals r, their covariance V, and J = -dr/dtheta:

    lam = V^-1 r,    chi-squared = lam' V lam,    gradient = -J' lam,    information = J' V^-1 J.

`ExactX`, `Distance` and `Effective` differ in r and V. With balls, every attribute encloses its
value over the whole box, and `correction` encloses Newton's step for every derivative on the box.
"""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from fitproof.numeric.curve.algebra import (
    Basis,
    is_positive_definite,
    rows_times,
    solve,
    solver,
    times,
    whitener,
)
from fitproof.numeric.curve.curve import Data, Points
from fitproof.numeric.curve.tangents import Tangents
from fitproof.numeric.numbers.arithmetic import Array, Number, Solver
from fitproof.numeric.numbers.cached import cached
from fitproof.numeric.problem.outcome import weighted_residuals
from fitproof.numeric.problem.problem import ESTIMATORS


class State(NamedTuple):
    """The unknowns, or their corrections. Unless x is uncertain, the last two are empty.

    `foot` has the x of all foot points, and then their y. `lam` are Lagrange's multipliers.
    """

    theta: Array
    foot: Array
    lam: Array

    def plus(self, other: "State") -> "State":
        return State(*(p + q for p, q in zip(self, other, strict=True)))


class InY(NamedTuple):
    """A fit's residuals in the unit of y, their covariance v, v^-1 times them, and the derivatives
    of the calculated y in the parameters. With foot points, they are those of the curve's tangents.
    """

    residuals: Array
    v: Array
    lam: Array
    jacobian: Array


class NormalEquations(ABC):
    """`jacobian` and all that follows from it are in the coordinates of `basis`.

    `gradient` and `hessian` are half those of chi-squared. `v` is the residuals' covariance.
    """

    gradient: Array
    hessian: Array
    lam: Array

    def __init__(
        self, data: Data, state: State, points: Points, v: Array, solve_v: Solver | None = None
    ) -> None:
        self.data, self.state, self.points, self.v = data, state, points, v
        self.arithmetic = data.arithmetic
        self.solve_v = solve_v or solver(self.arithmetic, v)
        self.plain_jacobian = jacobian = self._jacobian()
        self.basis = Basis(whitener(v)(jacobian) if data.is_float else None)
        self.jacobian = self.basis.derivatives(jacobian)

    def _jacobian(self) -> Array:
        """Minus the derivatives of the residuals in the parameters."""
        return self.points.columns("jacobian")

    def in_y(self) -> InY:
        residuals = self.data.y - self.points.column("value")
        return InY(residuals, self.v, self.lam, self.plain_jacobian)

    def slope(self) -> Array:
        """dy/dx of the curve at each point."""
        return self.points.column("slope")

    def signal(self) -> Array:
        """The data, in the unit of the residuals."""
        return self.data.y

    def weighted_residuals(self) -> Array:
        """In float64. They are positive above the curve."""
        return weighted_residuals(self.v, self.lam)

    def times(self, matrix: Array, right: Array) -> Array:
        return times(self.arithmetic, matrix, right)

    def inverse(self, matrix: Array) -> Array:
        identity = self.arithmetic.zeros(matrix.shape) + np.eye(len(matrix), dtype=int)
        return solve(self.arithmetic, matrix, identity)

    @cached
    def chi_squared(self) -> Number:
        return self.arithmetic.nonnegative(self.lam @ self.times(self.v, self.lam))

    @cached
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

    def correction(self, at: "NormalEquations") -> State:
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


class ExactX(NormalEquations):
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


class Distance(NormalEquations):
    """Errors in both variables, on F(X, Y) = 0 itself: the equations of `Tangents`, and

    J' lam = 0,    with J = -dF/dtheta at the foot points.
    """

    def __init__(self, data: Data, state: State) -> None:
        self.tangents = tangents = Tangents(data, *state)
        self.lam = state.lam
        super().__init__(data, state, tangents.points, tangents.v, tangents.solve_v)
        # The change of mu with theta, at constant lam.
        self.b = [self.basis.derivatives(part) for part in tangents.turning]
        self.gradient = -(self.lam @ self.jacobian)
        none = self.jacobian * 0
        self.responses = foot, lam, _ = tangents.response((none, none), -self.jacobian, self.b)
        self.hessian = self.times(np.vstack(self.b).T, np.vstack(foot))
        self.hessian -= self.times(self.jacobian.T, lam)
        self.hessian += self.basis.second_derivatives(self.points.weighted_hessian(self.lam))

    def _jacobian(self) -> Array:
        return -self.points.columns("jacobian")

    @cached
    def _f_y(self) -> Array:
        return self.points.column("slope_in_y")

    def in_y(self) -> InY:
        unit = 1 / self._f_y
        return InY(
            self.tangents.residuals * unit,
            rows_times(unit, self.v * unit),
            self.lam * self._f_y,
            rows_times(unit, self.plain_jacobian),
        )

    def slope(self) -> Array:
        return np.asarray(-self.points.column("slope") / self._f_y)

    def signal(self) -> Array:
        n_x, n_y = self.tangents.normal
        if self.data.curve.model.gives_y:
            return np.asarray(n_y * self.data.y)
        return np.asarray(abs(n_x * self.data.x) + abs(n_y * self.data.y))

    def weighted_residuals(self) -> Array:
        return np.asarray(np.where(self._f_y < 0, -1, 1) * super().weighted_residuals() + 0.0)

    def correction(self, at: NormalEquations) -> State:
        if not isinstance(at, Distance):
            raise TypeError("a correction needs the same kind of equations")
        foot, lam = self.tangents.correction(at.tangents)
        step = self.arithmetic.solve(
            self.hessian, lam @ self.jacobian - foot @ np.vstack(self.b) - at.gradient
        )
        foot_theta, lam_theta, _ = self.responses
        return State(
            self.basis.change(step), foot + np.vstack(foot_theta) @ step, lam + lam_theta @ step
        )

    def mixed(self) -> tuple[Array, Array]:
        _, lam, (nu_x, nu_y) = self.responses
        n_x, n_y = self.tangents.normal
        return nu_x + rows_times(n_x, lam), nu_y + rows_times(n_y, lam)

    def is_minimum(self) -> bool:
        return self.tangents.is_minimum() and super().is_minimum()


def effective_variance(data: Data, points: Points) -> Array:
    """Lasia (3.127), with the covariance of each pair, and any uncertainty that follows the fit."""
    slope = data.slope(points) if not data.problem.exact_x else data.x * 0
    own = points.column("value") * data.of_fit
    return np.asarray(linearised_covariances(data, slope)[0] + own * own)


class Effective(NormalEquations):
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


def linearise(data: Data, state: State) -> NormalEquations:
    """Raises SingularError for a singular covariance of the residuals, or float64 Jacobian."""
    if data.problem.estimator != ESTIMATORS[0]:
        return Effective(data, state)
    return Distance(data, state) if data.has_feet else ExactX(data, state)

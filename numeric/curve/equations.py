"""The normal equations for exact x, for errors in both variables, and for effective variances."""

from itertools import product

import numpy as np

from fitproof.numeric.constraints.reduced import Constrained
from fitproof.numeric.curve.algebra import (
    rows_times,
)
from fitproof.numeric.curve.curve import Data, Points
from fitproof.numeric.curve.normal_equations import InY, NormalEquations, State
from fitproof.numeric.curve.tangents import Tangents
from fitproof.numeric.numbers.arithmetic import Array, Solver
from fitproof.numeric.numbers.cached import cached
from fitproof.numeric.problem.problem import ESTIMATORS

__all__ = ["NormalEquations", "State", "effective_variance", "linearise"]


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
        return super().scatter() if self.data.problem.correlated else self.information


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

    def shifts(self) -> tuple[Array, Array]:
        with_x, with_y = self.tangents.c
        return self.times(with_x, self.lam), self.times(with_y, self.lam)

    def signal(self) -> Array:
        n_x, n_y = self.tangents.normal
        if self.data.curve.model.gives_y:
            return np.asarray(n_y * self.data.y)
        return np.asarray(abs(n_x * self.data.x) + abs(n_y * self.data.y))

    def weighted_residuals(self) -> Array:
        return np.asarray(np.where(self._f_y < 0, -1, 1) * super().weighted_residuals() + 0.0)

    def correction(self, at: NormalEquations, solve_system: Solver | None = None) -> State:
        if not isinstance(at, Distance):
            raise TypeError("a correction needs the same kind of equations")
        foot, lam = self.tangents.correction(at.tangents)
        right = lam @ self.jacobian - foot @ np.vstack(self.b) - at.gradient
        step = (solve_system or self.solve_system)(right)
        foot_theta, lam_theta, _ = self.responses
        return State(
            self.basis.change(step), foot + np.vstack(foot_theta) @ step, lam + lam_theta @ step
        )

    def mixed(self) -> tuple[Array, Array]:
        _, lam, (nu_x, nu_y) = self.responses
        n_x, n_y = self.tangents.normal
        return nu_x + rows_times(n_x, lam), nu_y + rows_times(n_y, lam)

    def has_lowest_feet(self) -> bool:
        return self.tangents.is_minimum()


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
        sizes = np.cumsum([p, p * p, p, p])
        g, rest, *mixed, factors = np.hsplit(data.effective_terms(points, kernel), sizes)
        self.gradient = self.basis.derivatives(g).sum(axis=0)
        self._mixed = [self.basis.derivatives(part) for part in mixed]
        # The derivatives of f and of f_x. Their products would square the condition number, if
        # they were formed before the change of basis.
        first = [self.jacobian]
        if not data.problem.exact_x:
            first.append(self.basis.derivatives(data.in_x(points, "bend")[:, 1:]))
        self._system = self.basis.second_derivatives(rest.sum(axis=0).reshape(p, p))
        for (i, left), (j, right) in product(enumerate(first), repeat=2):
            self._system += self.times(left.T, rows_times(factors[:, 2 * i + j], right))
        self.hessian = self._system
        if is_reweighted:
            bending = self.basis.second_derivatives(points.weighted_hessian(self.lam))
            self.hessian = self.information - bending

    @property
    def system(self) -> Array:
        return self._system

    def mixed(self) -> tuple[Array, Array]:
        return self._mixed[0], self._mixed[1]

    def shifts(self) -> tuple[Array, Array]:
        """To the tangent at the observed x, which is all that this method sees of the curve."""
        data = self.data
        slope = data.x * 0 if data.problem.exact_x else data.slope(self.points)
        in_x = linearised_covariances(data, slope)[1] * self.lam
        return in_x, self.v * self.lam + slope * in_x

    def scatter(self) -> Array:
        own = rows_times(self.points.column("value") * self.data.of_fit, self._mixed[1])
        return np.asarray(super().scatter() + self.times(own.T, own))


def linearise(data: Data, state: State) -> NormalEquations:
    """Raises SingularError for a singular covariance of the residuals, or float64 Jacobian."""
    if data.held:
        state = state._replace(theta=data.held_in(state.theta))
    kind = Distance if data.has_feet else ExactX
    at = (kind if data.problem.estimator == ESTIMATORS[0] else Effective)(data, state)
    return Constrained(at) if data.held or data.problem.exact_rows else at

"""The normal equations of any model at one set of parameters, in any arithmetic: the solver core.

With the parameters theta, the residuals r, their covariance V, and J = -dr/dtheta:

    lam = V^-1 r,    chi-squared = lam' V lam,    gradient = -J' lam,    information = J' V^-1 J.

The kinds in `equations` differ in r and V. With balls, every attribute encloses its value over
the whole box, and `correction` encloses Newton's step for every derivative on the box.
"""

from abc import ABC, abstractmethod
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from fitproof.numeric.curve.algebra import (
    Basis,
    condition_number,
    is_positive_definite,
    solve,
    solver,
    times,
    whitener,
)
from fitproof.numeric.curve.curve import Data, Points
from fitproof.numeric.numbers.arithmetic import Array, Number, Solver
from fitproof.numeric.numbers.cached import cached
from fitproof.numeric.problem.outcome import weighted_residuals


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


_identity = cache(partial(np.eye, dtype=int))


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

    def shifts(self) -> tuple[Array, Array]:
        """The observed x and y less the adjusted ones."""
        return self.arithmetic.zeros(len(self.lam)), self.times(self.v, self.lam)

    def times(self, matrix: Array, right: Array) -> Array:
        return times(self.arithmetic, matrix, right)

    def inverse(self, matrix: Array) -> Array:
        identity = _identity(len(matrix))
        if not self.data.is_float:
            identity = self.arithmetic.zeros(matrix.shape) + identity
        return solve(self.arithmetic, matrix, identity)

    @cached
    def chi_squared(self) -> Number:
        return self.arithmetic.nonnegative(self.lam @ self.times(self.v, self.lam))

    @cached
    def information(self) -> Array:
        return self.times(self.jacobian.T, self.solve_v(self.jacobian))

    @cached
    def linearised(self) -> Array:
        """The first of the `covariances`."""
        return self.inverse(self.information)

    @property
    def triangle(self) -> Array:
        """In float64: the R of the weighted Jacobian's QR factors."""
        return np.asarray(self.basis.r)

    @cached
    def condition_number(self) -> float:
        return condition_number(self.triangle) if self.basis.r.size else 1.0

    @property
    def system(self) -> Array:
        """The derivative of `gradient`."""
        return self.hessian

    @abstractmethod
    def mixed(self) -> tuple[Array, Array]:
        """The derivatives of `gradient` in each x and in each y, with a row for each point."""

    def scatter(self) -> Array:
        """The covariance that the data's uncertainty gives `gradient`."""
        return self.data.to_propagate.sandwich(*self.mixed())

    def solve_system(self, right: Array) -> Array:
        return solve(self.arithmetic, self.system, right)

    def correction(self, at: "NormalEquations", solve_system: Solver | None = None) -> State:
        """Newton's step for the equations' values `at` some state, with this linearisation."""
        step = (solve_system or self.solve_system)(-at.gradient)
        return State(self.basis.change(step), at.state.foot, at.state.lam)

    def has_lowest_feet(self) -> bool:
        """Whether chi-squared is lowest at the foot points, among those close by."""
        return True

    def is_minimum(self) -> bool:
        return self.has_lowest_feet() and is_positive_definite(self.hessian)

    def covariances(self) -> tuple[Array, ...]:
        """Linearised; propagated, by Barieau and Dalton (145) to (150); and from the Hessian."""
        linearised = self.linearised
        if self.data.problem.has_one_covariance:
            return (linearised,) * 3
        inverse = self.inverse(self.system)
        propagated = self.times(self.times(inverse, self.scatter()), inverse.T)
        return (
            linearised,
            propagated,
            inverse if self.system is self.hessian else self.inverse(self.hessian),
        )

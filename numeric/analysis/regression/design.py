"""A fit as the linear problem r = J d + e at its solution.

r are the residuals, J the model's derivatives by its parameters, and d a change of those. The
errors e have the covariance V, and W = V^-1. The hat matrix is H = J (J' W J)^-1 J' W (3.115).

That is the fit itself if it is linear with exact x. Where x is uncertain, J is taken at the foot
points, r from the tangents there, and V holds what u(x) adds along them.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from fitproof.numeric.analysis.maths import Maths
from fitproof.numeric.analysis.regression.fitted import Fitted, float_fitted
from fitproof.numeric.analysis.regression.shared import is_zero
from fitproof.numeric.curve.algebra import solver, times, whitener
from fitproof.numeric.numbers.arithmetic import FLOAT64, Array, Number, SingularError, Solver
from fitproof.numeric.numbers.double_double import DoubleDouble
from fitproof.numeric.numbers.exact import Exact
from fitproof.numeric.problem.problem import Problem
from fitproof.numeric.problem.uncertainty import make_covariance

if TYPE_CHECKING:
    from fitproof.numeric.curve.curve import Data


def fixed_values(problem: Problem) -> dict[str, Fraction]:
    return {name: value.at(0) for name, value in problem.fix.items()}


def minus_most_precise(fitted: Fitted, values: Exact) -> Array:
    """Less the value at the most precise point, so that no offset or huge weight costs digits."""
    best = int(np.lexsort(tuple(map(fitted.problem.standard_uncertainties, "xy")))[0])
    return fitted.arithmetic.array(values, origin=values.at(best))


@dataclass(frozen=True)
class Design:
    """`columns` span J; in float64 they are orthonormal under V, so no condition is squared.

    `v` is a matrix, or its diagonal. `offset` is the part of a linear model with no free parameter.
    """

    fitted: Fitted
    observed: Array
    rough_residuals: Array
    columns: Array
    v: Array
    offset: Array | int = 0

    @cached_property
    def weigh(self) -> Solver:
        """Multiplies by W, the inverse of V."""
        return solver(self.fitted.arithmetic, self.v)

    @cached_property
    def _weighted(self) -> tuple[Array, Array]:
        """W J, and W J (J' W J)^-1."""
        arithmetic, weighted = self.fitted.arithmetic, self.weigh(self.columns)
        return weighted, arithmetic.solve(
            arithmetic.product(self.columns.T, weighted), weighted.T
        ).T

    def squares(self, values: Array) -> Number:
        return values @ self.weigh(values)

    def centred_squares(self, values: Array) -> Number:
        """The weighted sum of squares about the weighted mean."""
        share = self.weigh(self.fitted.arithmetic.zeros(len(values)) + 1)
        return self.squares(values - (share @ values) / share.sum())

    def _unexplained(self, values: Array) -> Array:
        return np.asarray(values - self.columns @ (values @ self._weighted[1]))

    @cached_property
    def residuals(self) -> Array:
        """In float64, those of a linear problem are freed of the parameters' rounding."""
        if self.fitted.arithmetic is FLOAT64 and self.fitted.problem.is_quadratic:
            return self._unexplained(self.rough_residuals)
        return self.rough_residuals

    @cached_property
    def weights(self) -> Array:
        """The diagonal of W."""
        if self.v.ndim == 1:
            return 1 / self.v
        identity = self.fitted.arithmetic.zeros(self.v.shape) + np.eye(len(self.v), dtype=int)
        return np.diag(self.weigh(identity))

    @cached_property
    def leverages(self) -> Array:
        """(W J (J' W J)^-1 J' W)_ii / W_ii: for independent points, the diagonal of (3.115)."""
        first, second = self._weighted
        return np.asarray((first * second).sum(axis=1) / self.weights)

    @cached_property
    def is_centred(self) -> bool:
        """False for a linear model that cannot be a constant, as one through the origin."""
        problem = self.fitted.problem
        if problem.line or not (problem.model and problem.model.is_linear):
            return True
        from fitproof.derive.curve.structure import has_constant_term

        if has_constant_term(problem.model, fixed_values(problem)):
            return True
        # The terms may still add up to a constant, as do the indicators of groups.
        ones = self.fitted.arithmetic.zeros(problem.points) + 1
        missed = self.squares(self._unexplained(ones))
        return is_zero(self.fitted, missed, 64 * self.fitted.rounding * self.squares(ones))

    @cached_property
    def _shifted(self) -> Array:
        problem = self.fitted.problem
        if problem.response:
            return np.asarray(self.observed - self.observed[0])
        return minus_most_precise(self.fitted, problem.y)

    @cached_property
    def total(self) -> Number:
        """The sum of squares about the weighted mean (5.20), or about zero (Table 5.2)."""
        if not self.is_centred:
            return self.squares(self.observed - self.offset)
        return self.centred_squares(self._shifted - self.offset)

    def is_noise(self, squares: Number) -> bool:
        """Whether a weighted sum of squares is zero, or no more than the rounding of y."""
        y = self._shifted if self.fitted.problem.line else self.observed
        return is_zero(self.fitted, squares, self.fitted.rounding * ((y * y) @ self.weights))

    def log_determinant(self, maths: Maths) -> Number:
        """Of V."""
        if self.v.ndim == 1:
            return maths.apply("log", self.v).sum()
        if maths.is_float:
            return np.linalg.slogdet(self.v)[1]
        total, schur = maths.number(0), self.v
        while schur.size:
            total = total + maths.apply("log", schur[0, 0])
            schur = schur[1:, 1:] - np.outer(schur[1:, 0], schur[0, 1:] / schur[0, 0])
        return total


def _orthonormaliser(jacobian: Array, v: Array) -> Array:
    """An upper triangular T for which the columns of J T are orthonormal under V."""
    upper = np.asarray(np.linalg.qr(whitener(v)(jacobian), mode="r"))
    return FLOAT64.solve_triangular(upper, np.eye(len(upper)), lower=False)


def _of_line(fitted: Fitted) -> Design:
    problem, arithmetic = fitted.problem, fitted.arithmetic
    b = fitted.numbers["parameters"][(problem.line or "ab")[1]]
    x, y = minus_most_precise(fitted, problem.x), minus_most_precise(fitted, problem.y)
    u, ones = make_covariance(problem, arithmetic), arithmetic.zeros(problem.points) + 1
    v = u.yy if problem.exact_x else u.residual_covariance(b)
    weigh = solver(arithmetic, v)
    share, heights = weigh(ones), y - x * b
    residuals = heights - (share @ heights) / share.sum()
    if not problem.exact_x:
        x = x - times(arithmetic, u.xy - u.xx * b, weigh(residuals))
    columns = np.column_stack([ones, x - (share @ x) / share.sum()])
    if arithmetic is FLOAT64:
        columns = columns @ _orthonormaliser(columns, v)
    return Design(fitted, arithmetic.array(problem.y), residuals, columns, v)


def _in_double_double(data: "Data", theta: Array, change: Array) -> tuple[Array, Array]:
    """The residuals and J T of a linear problem. Both are differences of far larger numbers."""
    from fitproof.numeric.curve.refinement import LinearModel

    model = LinearModel(data)
    residuals = model.residuals(theta).high
    zeros = DoubleDouble(np.zeros_like(residuals), 0.0)
    terms = [zeros + term for term in model.jacobian(theta)]
    columns = [
        sum((terms[j] * change[j, k] for j in range(k + 1)), zeros).high for k in range(len(terms))
    ]
    return residuals, np.column_stack(columns)


def _of_curve(fitted: Fitted) -> Design:
    at, problem = fitted.equations(), fitted.problem
    data, (residuals, v, _, columns) = at.data, at.in_y()
    offset: Array | int = 0
    if data.curve.model.is_linear:
        none = fitted.arithmetic.zeros(len(problem.names))
        offset = data.curve.at(none, data.x, data.y).column("value")
    if fitted.arithmetic is FLOAT64:
        columns = columns @ (change := _orthonormaliser(columns, v))
        if problem.is_quadratic:
            finer = _in_double_double(data, fitted.theta, change)
            # Double-double overflows before float64 does.
            if all(np.isfinite(part).all() for part in finer):
                residuals, columns = finer
    return Design(fitted, data.y, residuals, columns, v, offset)


def is_singular(problem: Problem) -> bool:
    """Whether V has no inverse, as only a line's may. Float64 decides for every arithmetic."""
    if not problem.line:
        return False
    if not problem.dense and problem.exact_x:
        return problem.u_y is not None and not problem.u_y.floats.all()
    try:
        _of_line(float_fitted(problem))
    except SingularError:
        return True
    return False


def design_of(fitted: Fitted) -> Design | None:
    """None if V is singular."""
    if is_singular(fitted.problem):
        return None
    with np.errstate(all="ignore"):
        return _of_line(fitted) if fitted.problem.line else _of_curve(fitted)

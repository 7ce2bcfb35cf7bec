"""A model's generated kernels, bound to a problem's predictors in one arithmetic."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement
from typing import Any

import numpy as np

from fitproof.derive.curve.model import AT_EXACT_X, Model, make_response
from fitproof.numeric.constraints.relaxed import relaxed
from fitproof.numeric.numbers.arithmetic import FLOAT64, Arithmetic, Array
from fitproof.numeric.numbers.cached import cached
from fitproof.numeric.problem.covariance import Paired
from fitproof.numeric.problem.problem import ESTIMATORS, Named, Problem
from fitproof.numeric.problem.uncertainty import make_covariance


def model_of(problem: Problem) -> Model:
    if problem.model is None:
        raise ValueError("the built-in line has no run-time model")
    return problem.model


class Curve:
    """`columns` are the predictors other than x, at the points of the data or at some readings."""

    def __init__(self, problem: Problem, arithmetic: Arithmetic, columns: Named) -> None:
        self.model, self.arithmetic = model_of(problem), arithmetic
        named = {**columns, **problem.fix}
        self.data = [arithmetic.array(named[symbol.name]) for symbol in self.model.data]

    def at(self, theta: Array, x: Array, guess: Array) -> "Points":
        """`guess` is where the iteration for an implicit model's y begins."""
        arguments = [*theta, *self.data, x]
        if self.model.explicit is None:
            equation = self.model.function("equation", self.arithmetic.target)
            # A derivative that is constant comes back as a single number.
            zeros = self.arithmetic.zeros(len(x))
            arguments.append(
                self.arithmetic.root(lambda y: [zeros + v for v in equation(*arguments, y)], guess)
            )
        return Points(self.model, self.arithmetic, arguments, len(x))

    def through(self, theta: Array, x: Array, y: Array) -> "Points":
        """For points that are taken to lie on the curve, so that no y has to be found."""
        arguments = [*theta, *self.data, x] + [y] * (self.model.explicit is None)
        return Points(self.model, self.arithmetic, arguments, len(x))

    def beside(self, theta: Array, x: Array, y: Array) -> "Points":
        """F(x, y) and its derivatives, at points on the curve or off it."""
        return Points(self.model.relation, self.arithmetic, [*theta, *self.data, y, x], len(x))

    def miss(self, theta: Array, x: Array, y: Array) -> tuple[Array, Array]:
        """A function that is zero where (x, y) is on the curve, and its derivative in x."""
        points = self.through(theta, x, y)
        if self.model.explicit is not None:
            return points.column("value") - y, points.column("slope")
        value, in_y = points.columns("equation").T
        return value, -in_y * points.column("slope")


class Points:
    """The model and its derivatives at some points. Where float64 has no value, it is NaN."""

    def __init__(
        self, model: Model, arithmetic: Arithmetic, arguments: Sequence[Any], count: int
    ) -> None:
        self.model, self.arithmetic = model, arithmetic
        self.arguments, self._count = arguments, count

    @cached
    def _zeros(self) -> Array:
        return self.arithmetic.zeros(self._count)

    def _raw(self, kernel: str, *more: Any) -> tuple[Any, ...]:
        return self.model.function(kernel, self.arithmetic.target)(*self.arguments, *more)

    def columns(self, kernel: str, *more: Any) -> Array:
        """The kernel's outputs, as a row for each point."""
        outputs = self._raw(kernel, *more)
        if self.arithmetic is not FLOAT64:
            return np.column_stack([self._zeros + output for output in outputs])
        rows = np.empty((len(outputs), self._count))
        for k, output in enumerate(outputs):
            rows[k] = output
        return rows.T

    def column(self, kernel: str) -> Array:
        return np.asarray(self._zeros + self._raw(kernel)[0])

    def weighted_hessian(self, weights: Array) -> Array:
        """The sum over points of the model's second derivatives in the parameters."""
        p = len(self.model.parameters)
        total = self.arithmetic.zeros((p, p))
        pairs = combinations_with_replacement(range(p), 2)
        for (j, k), output in zip(pairs, self._raw("hessian"), strict=True):
            if not (isinstance(output, int) and output == 0):
                is_column = isinstance(output, np.ndarray) and output.shape == weights.shape
                total[j, k] = total[k, j] = (
                    weights.dot(output) if is_column else (weights * output).sum()
                )
        return total


@dataclass
class FootMemory:
    """The last search for foot points, and whether any has met a point with several."""

    theta: bytes = b""
    found: object = None
    was_close: bool = False
    is_hard: bool = False


class Data:
    """A problem's numbers in one arithmetic. `y` is the response, where there is one.

    `covariance` is that of the `relaxed` problem. `held` has the parameters on a bound, by index,
    and `dependent` those that the exact points are solved for, once they are chosen.
    """

    def __init__(self, problem: Problem, arithmetic: Arithmetic) -> None:
        self.arithmetic, self._relaxed = arithmetic, relaxed(problem)
        self._pose(problem)
        self.curve = Curve(problem, arithmetic, problem.columns)
        self.x, self.y = arithmetic.array(problem.x), arithmetic.array(problem.y)
        if problem.response:
            (self.y,) = make_response(problem.response).function("value", arithmetic.target)(self.y)
        self.covariance = make_covariance(self._relaxed, arithmetic)
        self.of_fit = arithmetic.array(problem.u_y_of_fit)[0] if problem.u_y_of_fit else 0
        # High precision starts an implicit y from float64's, which has chosen the branch.
        self.guess, self.foot_memory = self.y, FootMemory()
        self.is_exact_x = self._relaxed.standard_uncertainties("x") == 0

    def _pose(self, problem: Problem) -> None:
        self.problem, array = problem, self.arithmetic.array
        self.held = {problem.names.index(n): array(end)[0] for n, end in problem.held.items()}
        self.dependent: list[int] = []

    def holding(self, on_bound: Mapping[str, str]) -> "Data":
        """As `Problem.holding`. The two share their memory of foot points."""
        other = copy.copy(self)
        other._pose(self.problem.holding(on_bound))
        return other

    def held_in(self, theta: Array) -> Array:
        """A copy with each held parameter at its bound."""
        return np.array([self.held.get(j, value) for j, value in enumerate(theta)])

    def exact_points(self, theta: Array) -> Points:
        """F and its derivatives at the points that the curve must pass through."""
        rows = list(self.problem.exact_rows)
        columns = {name: values.take(rows) for name, values in self.problem.columns.items()}
        curve = Curve(self.problem, self.arithmetic, columns)
        return curve.beside(theta, self.x[rows], self.y[rows])

    @cached
    def to_propagate(self) -> Paired:
        """The whole covariance, even if the fit is weighted by its variances alone."""
        if not self.problem.correlated:
            return self.covariance
        return make_covariance(self.problem.as_given(), self.arithmetic)

    @cached
    def has_feet(self) -> bool:
        """Whether the fit moves each point in x as well as in y, to its foot point on the curve."""
        return not self.problem.exact_x and self.problem.estimator == ESTIMATORS[0]

    @cached
    def is_exact_y(self) -> Array:
        """The y in which F needs no derivative. That of y = f(x) always has one."""
        is_exact = self._relaxed.standard_uncertainties("y") == 0
        return np.asarray(is_exact & (self.has_feet and self.curve.model.explicit is None))

    @cached
    def own_covariance(self) -> tuple[Array, Array, Array]:
        """u^2(x), cov(x, y) and u^2(y) of each point."""
        u = self.covariance
        return (
            (u.xx, u.xy, u.yy) if u.xx.ndim == 1 else (np.diag(u.xx), np.diag(u.xy), np.diag(u.yy))
        )

    @cached
    def own_root(self) -> Array:
        """For each point, the L of `Neighbourhood`: L L' is its own covariance."""
        sqrt: Any = np.sqrt if self.is_float else np.frompyfunc(self.arithmetic.sqrt, 1, 1)
        turn = slice(None, None, -1 if self.curve.model.gives_x else 1)
        first, shared, second = self.own_covariance[turn]
        u = sqrt(first)
        shear = shared / np.where(first == 0, 1, u)
        rest = second - shear * shear
        rest = sqrt(np.maximum(rest, 0) if self.is_float else rest)
        return np.array([[u, self.arithmetic.zeros(len(u))], [shear, rest]])[turn]

    @cached
    def is_independent(self) -> bool:
        """Whether no two points are correlated, in whatever form the covariance was given."""
        u = self.covariance
        between = ~np.eye(len(self.x), dtype=bool) if u.xx.ndim == 2 else slice(0)
        return all((block[between] == 0).all() for block in (u.xx, u.xy, u.yy))

    def in_x(self, points: Points, kernel: str) -> Array:
        """Derivatives in x, as zeros where x is exact: there they are unused, and may not exist."""
        zero = self.arithmetic.number(0)
        return np.where(self.is_exact_x[:, None], zero, points.columns(kernel))

    def in_y(self, points: Points, kernel: str) -> Array:
        """The same in y."""
        return np.where(self.is_exact_y[:, None], self.arithmetic.number(0), points.columns(kernel))

    def slope(self, points: Points) -> Array:
        return np.where(self.is_exact_x, self.arithmetic.number(0), points.column("slope"))

    def effective_terms(self, points: Points, kernel: str) -> Array:
        """The outputs of an effective-variance kernel."""
        u, is_exact = self.covariance, self.is_exact_x
        more = (self.y, u.xx, u.xy, u.yy, self.of_fit)
        terms = points.columns(kernel + AT_EXACT_X * bool(is_exact.all()), *more)
        # The second kernel is derived only if the first has failed, since that takes time.
        if not is_exact.all() and not np.isfinite(terms[is_exact].astype(float)).all():
            terms[is_exact] = points.columns(kernel + AT_EXACT_X, *more)[is_exact]
        return terms

    @property
    def is_float(self) -> bool:
        return self.arithmetic is FLOAT64

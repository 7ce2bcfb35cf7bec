"""Chi-squared of any model as a function of its parameters alone, for the mpmath path.

The parameters and chi-squared are mpmath's numbers, and arrays over the points are decimals.
"""

from collections.abc import Sequence
from typing import NamedTuple

import mpmath
import numpy as np

from fitproof.derive.curve.model import make_response
from fitproof.derive.errors import ConvergenceError
from fitproof.numeric.constraints.relaxed import relaxed
from fitproof.numeric.curve.curve import model_of
from fitproof.numeric.numbers.arithmetic import Array, Number, Solver
from fitproof.numeric.problem.problem import Named, Problem
from fitproof.verify.crosscheck.blocks import Block
from fitproof.verify.crosscheck.data import Inputs
from fitproof.verify.crosscheck.decimals import (
    decimals,
    dot,
    fraction,
    is_decimal,
    to_decimal,
    to_mpf,
    zeros,
)
from fitproof.verify.crosscheck.model import (
    Heights,
    difference,
    moved,
    negligible,
    partial,
    spacing,
)
from fitproof.verify.numbers.arithmetics import MULTIPRECISION as MP
from fitproof.verify.numbers.arithmetics import eliminated
from fitproof.verify.proof.attempt import Start
from fitproof.verify.proof.curve.fixed_parameters import float_choices

_MAX_STEPS = 30


def heights_of(problem: Problem, columns: Named, x: Array, guess: Array) -> Heights:
    model, named = model_of(problem), {**columns, **problem.fix}
    read = decimals if is_decimal(x) else MP.array
    return Heights(model, [read(named[symbol.name]) for symbol in model.data], x, guess)


class _Tangents(NamedTuple):
    """Chi-squared for the curve's tangents at some feet, U^-1 d, and how far those feet are off."""

    chi_squared: Number
    pull: Array
    off: Array


class Sum(Inputs):
    """Chi-squared. `held` are the parameters at which re-weighting holds its weights."""

    def __init__(self, problem: Problem, start: Start) -> None:
        super().__init__(relaxed(problem))
        if problem.response:
            self.y = Heights(make_response(problem.response), [], self.y, self.y)([])
        state, guess = float_choices(problem, start)
        self.problem, self.f = problem, heights_of(problem, problem.columns, self.x, guess)
        self.f.pinned = self.variances()[0] == 0
        self.of_fit = decimals(problem.u_y_of_fit)[0] if problem.u_y_of_fit else 0
        self.is_effective = problem.estimator != "least-squares"
        self.foot = to_decimal(state.foot[: problem.points]) if state.foot.size else self.x
        is_constant = problem.exact_x and not self.is_effective
        self.constant = self.solver_along(0) if is_constant else None
        self._chord: Solver | None = None
        self._centre: tuple[Array, _Tangents] | None = None
        # How the feet move as one parameter takes its step up, or down, from the centre.
        self._moves: dict[tuple[int, bool], Array] = {}

    def _effective(self, theta: Array, x: Array) -> tuple[Array, Array]:
        """The variances of the residuals, linearised at x; and the slope there."""
        s = zeros(len(x)) if self.problem.exact_x else self.f.slope(theta, x)
        own = (self.f(theta, x) * self.of_fit) ** 2 if self.of_fit else 0
        return self.variance_along(-s) + own, s

    def _terms(self, theta: Array, held: Array, x: Array, y: Array) -> Array:
        at = held if self.problem.estimator == "reweighted" else theta
        return np.asarray((y - self.f(theta, x)) ** 2 / self._effective(at, x)[0])

    def _tangents(self, theta: Array, foot: Array) -> _Tangents:
        height, slope = self.f.tangent(theta, foot)
        p, along = -slope, self.x - foot
        r = self.y - height + p * along
        weighted = self.solver_along(p)(r)
        pull = p * weighted, weighted
        return _Tangents(dot(weighted, r), np.concatenate(pull), along - self.x_of_u(*pull))

    def _largest(self, values: Array) -> Array:
        """For each coordinate of the feet."""
        return np.asarray(abs(values.reshape(-1, len(self.x))).max(axis=1))

    def _settle(self, theta: Array) -> _Tangents:
        """Moves the tangents until they touch the curve at their own foot points."""
        size = self._largest(self.foot) + abs(self.x).max()
        for _ in range(_MAX_STEPS):
            found = self._tangents(theta, self.foot)
            # A derivative is as good as the differences, once the feet are within their spacing.
            step = self._chord(found.off) if self._chord else None
            if step is None or np.any(self._largest(step) > negligible(size, 1)):
                self._chord = self._newton_for_feet(theta, self.foot, found.off)
                step = self._chord(found.off)
            self.foot = self.foot - step
            if np.all(self._largest(step) <= negligible(size, 3)):
                return found
        raise ConvergenceError("the mpmath path found no foot points")

    def _distance(self, theta: Array, sixths: int) -> _Tangents:
        """Beside the centre, with the move of the feet good to `sixths` sixths of the precision.

        Differences have two sixths. That takes one for chi-squared, which is least at the feet.
        """
        if not (self._centre and self._chord):
            raise ValueError("move_to must come first")
        centre, found = self._centre
        steps = [(j, theta[j] > centre[j]) for j in range(len(theta)) if theta[j] != centre[j]]
        if not steps:
            return found
        move = zeros(len(self.foot))
        for j, is_up in steps:
            known = self._moves.get((j, is_up))
            move = move - self._moves.get((j, not is_up), 0) if known is None else move + known
        least = negligible(self._largest(self.foot) + abs(self.x).max(), 4)
        part = fraction(sixths * mpmath.mp.prec // 6 - 16, move)
        for _ in range(_MAX_STEPS):
            found = self._tangents(theta, self.foot + move)
            move = move - (step := self._chord(found.off))
            if np.all(self._largest(step) <= self._largest(move) * part + least):
                if len(steps) == 1:
                    self._moves[steps[0]] = move
                return found
        raise ConvergenceError("the mpmath path found no foot points")

    def _newton_for_feet(self, theta: Array, foot: Array, off: Array) -> Solver:
        """Divides by the derivative of `off` in the feet."""
        h = spacing(foot)
        if not self.is_dense:
            inverse = h / (self._tangents(theta, foot + h).off - off)
            return lambda right: right * inverse
        trials = (moved(foot, k, value) for k, value in enumerate(foot + h))
        changes = np.column_stack([self._tangents(theta, trial).off - off for trial in trials])
        return Block(
            eliminated(changes / h, zeros(changes.shape) + np.eye(len(h), dtype=int))
        ).times

    def linearised(self, theta: Array) -> tuple[Array, Solver]:
        """The residuals' derivatives at the foot points, and a solver for their covariance."""
        jacobian = self.f.jacobian(theta, self.foot)
        if self.is_effective:
            v = self._effective(theta, self.foot)[0]
            return jacobian, lambda right: right / v
        return jacobian, self.constant or self.solver_along(-self.f.slope(theta, self.foot))

    def move_to(self, theta: Array) -> None:
        """Makes `theta` the centre, beside which differences are taken."""
        if not (self.constant or self.is_effective):
            self._centre, self._moves = (theta, self._settle(theta)), {}

    def value(self, theta: Array, held: Array) -> Number:
        if self.is_effective:
            return to_mpf(self._terms(theta, held, self.x, self.y).sum())
        if self.constant:
            r = self.y - self.f(theta)
            return dot(r, self.constant(r))
        return self._distance(theta, 1).chi_squared

    def shifts(self, theta: Array) -> tuple[Sequence[Array], Sequence[Array]]:
        """The observed x and y less the adjusted ones, and their variances."""
        in_x, in_y = self.variances()
        if not self.is_effective:
            return self.times_u(*self.pull(theta, theta).reshape(2, -1)), (in_x, in_y)
        (v, s), f = self._effective(theta, self.x), self.f(theta, self.x)
        weighted, own = (self.y - f) / v, (f * self.of_fit) ** 2
        x, y = self.times_u(-s * weighted, weighted)
        return (x, y + own * weighted), (in_x, in_y + own)

    def pull(self, theta: Array, held: Array) -> Array:
        """Half the gradient of chi-squared in the data, all x before all y."""
        in_x = zeros(len(self.x))
        if self.constant:
            return np.concatenate([in_x, self.constant(self.y - self.f(theta))])
        if not self.is_effective:
            return self._distance(theta, 2).pull
        in_y = difference(lambda y: self._terms(theta, held, self.x, y), self.y)
        if not self.problem.exact_x:
            in_x = difference(lambda x: self._terms(theta, held, x, self.y), self.x)
        return np.asarray(np.concatenate([in_x, in_y]) / 2)


class ImplicitSum(Sum):
    """The distance to F(X, Y) = 0, by the Gauss-Helmert iteration. `foot` has all X, then all Y."""

    def __init__(self, problem: Problem, start: Start) -> None:
        super().__init__(problem, start)
        self.foot = np.concatenate([self.foot, to_decimal(self.f.guess)])
        self._is_exact_y = self.yy.diagonal == 0

    def _equation(self, theta: Array, x: Array, y: Array) -> Array:
        return self.f.equation(theta, x, np.where(self._is_exact_y, self.y, y))

    def _normals(self, theta: Array, x: Array, y: Array) -> tuple[Array, Array]:
        """F_x and F_y."""
        p = difference(lambda moved: self._equation(theta, moved, y), x)
        return p, difference(lambda moved: self._equation(theta, x, moved), y)

    def _tangents(self, theta: Array, foot: Array) -> _Tangents:
        x, y = foot.reshape(2, -1)
        p, q = self._normals(theta, x, y)
        misclosure = self._equation(theta, x, y) + p * (self.x - x) + q * (self.y - y)
        weighted = self.solver_along(p, q)(misclosure)
        pull = p * weighted, q * weighted
        adjusted = np.concatenate([self.x, self.y]) - np.concatenate(self.times_u(*pull))
        return _Tangents(dot(weighted, misclosure), np.concatenate(pull), adjusted - foot)

    def _newton_for_feet(self, theta: Array, foot: Array, off: Array) -> Solver:
        if self.is_dense:
            return super()._newton_for_feet(theta, foot, off)
        (x, y), (h, k) = foot.reshape(2, -1), spacing(foot).reshape(2, -1)

        def change(x: Array, y: Array) -> Array:
            return np.asarray(self._tangents(theta, np.concatenate([x, y])).off - off).reshape(
                2, -1
            )

        (a, c), (b, d) = change(x + h, y) / h, change(x, y + k) / k
        inverse = np.array([[d, -b], [-c, a]]) / (a * d - b * c)
        return lambda right: (inverse * right.reshape(2, -1)).sum(axis=1).ravel()

    def linearised(self, theta: Array) -> tuple[Array, Solver]:
        x, y = self.foot.reshape(2, -1)
        columns = [partial(lambda t: self._equation(t, x, y), theta, j) for j in range(len(theta))]
        return np.column_stack(columns), self.solver_along(*self._normals(theta, x, y))


def chi_squared_of(problem: Problem, start: Start) -> Sum:
    """From float64 it takes the foot points and the branches at `start`, to begin from."""
    has_feet = not problem.exact_x and problem.estimator == "least-squares"
    return (ImplicitSum if has_feet and not model_of(problem).gives_y else Sum)(problem, start)

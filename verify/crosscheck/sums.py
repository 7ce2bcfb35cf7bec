"""Chi-squared of any model as a function of its parameters alone, for the mpmath path."""

from collections.abc import Sequence

import mpmath
import numpy as np

from fitproof.derive.curve.model import make_response
from fitproof.derive.errors import ConvergenceError
from fitproof.numeric.constraints.relaxed import relaxed
from fitproof.numeric.curve.curve import model_of
from fitproof.numeric.numbers.arithmetic import Array, Number, Solver
from fitproof.numeric.problem.problem import Named, Problem
from fitproof.verify.crosscheck.data import Inputs
from fitproof.verify.crosscheck.model import Heights, difference, is_settled, partial
from fitproof.verify.numbers.arithmetics import MULTIPRECISION as MP
from fitproof.verify.proof.attempt import Start
from fitproof.verify.proof.curve.fixed_parameters import float_choices

_MAX_STEPS = 30


def heights_of(problem: Problem, columns: Named, x: Array, guess: Array) -> Heights:
    model, named = model_of(problem), {**columns, **problem.fix}
    return Heights(model, [MP.array(named[symbol.name]) for symbol in model.data], x, guess)


def _solver(v: Array) -> Solver:
    return (lambda right: (right.T / v).T) if v.ndim == 1 else MP.solver(v, np.diag(v))


class Sum(Inputs):
    """Chi-squared. `held` are the parameters at which re-weighting holds its weights."""

    def __init__(self, problem: Problem, start: Start) -> None:
        super().__init__(relaxed(problem))
        if problem.response:
            self.y = Heights(make_response(problem.response), [], self.y, self.y)([])
        state, guess = float_choices(problem, start)
        self.problem, self.f = problem, heights_of(problem, problem.columns, self.x, guess)
        self.f.pinned = (self.xx if self.xx.ndim == 1 else np.diag(self.xx)) == 0
        self.of_fit = MP.array(problem.u_y_of_fit)[0] if problem.u_y_of_fit else 0
        self.is_effective = problem.estimator != "least-squares"
        m = problem.points
        self.foot = MP.zeros(m) + state.foot[:m] if state.foot.size else self.x
        self.constant = _solver(self.yy) if problem.exact_x and not self.is_effective else None
        self._chord: Solver | None = None

    def variance(self, theta: Array, x: Array) -> tuple[Array, Array]:
        """Of the residuals, linearised at x; and the slope there."""
        s = MP.zeros(len(x)) if self.problem.exact_x else self.f.slope(theta, x)
        if self.yy.ndim == 2:
            return self.yy - s[:, None] * self.xy - self.xy.T * s + np.outer(s, s) * self.xx, s
        own = (self.f(theta, x) * self.of_fit) ** 2 if self.of_fit else 0
        return self.yy + own - 2 * s * self.xy + s**2 * self.xx, s

    def _terms(self, theta: Array, held: Array, x: Array, y: Array) -> Array:
        at = held if self.problem.estimator == "reweighted" else theta
        return np.asarray((y - self.f(theta, x)) ** 2 / self.variance(at, x)[0])

    def _tangent(self, theta: Array, foot: Array) -> tuple[Number, Array, Array]:
        """Chi-squared for the curve's tangents at `foot`, U^-1 d, and how far `foot` is off."""
        v, s = self.variance(theta, foot)
        r = self.y - self.f(theta, foot) - s * (self.x - foot)
        weighted = _solver(v)(r)
        pull = np.concatenate([-s * weighted, weighted])
        return (
            mpmath.fdot(weighted, r),
            pull,
            self.x - self.times_u(-s * weighted, weighted)[0] - foot,
        )

    def _distance(self, theta: Array, *, renew: bool = False) -> tuple[Number, Array]:
        """Moves the tangents until they touch the curve at their own foot points."""
        foot = self.foot
        for _ in range(_MAX_STEPS):
            chi_squared, pull, off = self._tangent(theta, foot)
            if renew or self._chord is None:
                self._chord = self._newton_for_feet(theta, foot)
            step = -self._chord(off)
            size = abs(foot.reshape(-1, len(self.x))).max(axis=1).repeat(len(self.x))
            if is_settled(step, size + abs(self.x).max(), 4):
                self.foot = foot if renew else self.foot
                return chi_squared, pull
            foot = foot + step
        raise ConvergenceError("the mpmath path found no foot points")

    def _newton_for_feet(self, theta: Array, foot: Array) -> Solver:
        def off(trial: Array) -> Array:
            return self._tangent(theta, trial)[2]

        if self.yy.ndim == 1:
            slopes = difference(off, foot)
            return lambda right: right / slopes
        m = len(foot)
        inverse = MP.solve(
            np.column_stack([partial(off, foot, k) for k in range(m)]), np.eye(m, dtype=int)
        )
        return lambda right: inverse @ right

    def linearised(self, theta: Array) -> tuple[Array, Solver]:
        """The residuals' derivatives at the foot points, and a solver for their covariance."""
        solve = self.constant or _solver(self.variance(theta, self.foot)[0])
        return self.f.jacobian(theta, self.foot), solve

    def move_to(self, theta: Array) -> None:
        if not (self.constant or self.is_effective):
            self._distance(theta, renew=True)

    def value(self, theta: Array, held: Array) -> Number:
        if self.is_effective:
            return mpmath.fsum(self._terms(theta, held, self.x, self.y))
        if self.constant:
            r = self.y - self.f(theta)
            return mpmath.fdot(r, self.constant(r))
        return self._distance(theta)[0]

    def shifts(self, theta: Array) -> tuple[Sequence[Array], Sequence[Array]]:
        """The observed x and y less the adjusted ones, and their variances."""
        in_x, in_y = self.variances()
        if not self.is_effective:
            return self.times_u(*self.pull(theta, theta).reshape(2, -1)), (in_x, in_y)
        (v, s), f = self.variance(theta, self.x), self.f(theta, self.x)
        weighted, own = (self.y - f) / v, (f * self.of_fit) ** 2
        x, y = self.times_u(-s * weighted, weighted)
        return (x, y + own * weighted), (in_x, in_y + own)

    def pull(self, theta: Array, held: Array) -> Array:
        """Half the gradient of chi-squared in the data, all x before all y."""
        zeros = MP.zeros(len(self.x))
        if self.constant:
            return np.concatenate([zeros, self.constant(self.y - self.f(theta))])
        if not self.is_effective:
            return self._distance(theta)[1]
        in_y = difference(lambda y: self._terms(theta, held, self.x, y), self.y)
        in_x = zeros
        if not self.problem.exact_x:
            in_x = difference(lambda x: self._terms(theta, held, x, self.y), self.x)
        return np.asarray(np.concatenate([in_x, in_y]) / 2)


class ImplicitSum(Sum):
    """The distance to F(X, Y) = 0, by the Gauss-Helmert iteration. `foot` has all X, then all Y."""

    def __init__(self, problem: Problem, start: Start) -> None:
        super().__init__(problem, start)
        self.foot = np.concatenate([self.foot, MP.zeros(problem.points) + self.f.guess])
        self._is_exact_y = (self.yy if self.yy.ndim == 1 else np.diag(self.yy)) == 0

    def _equation(self, theta: Array, x: Array, y: Array) -> Array:
        return self.f.equation(theta, x, np.where(self._is_exact_y, self.y, y))

    def _normals(self, theta: Array, x: Array, y: Array) -> tuple[Array, Array, Array]:
        """F_x and F_y, and the covariance of F_x x + F_y y."""
        p = difference(lambda moved: self._equation(theta, moved, y), x)
        q = difference(lambda moved: self._equation(theta, x, moved), y)
        if self.yy.ndim == 1:
            return p, q, p * p * self.xx + 2 * p * q * self.xy + q * q * self.yy
        cross = np.outer(p, q) * self.xy
        return p, q, np.outer(p, p) * self.xx + cross + cross.T + np.outer(q, q) * self.yy

    def _tangent(self, theta: Array, foot: Array) -> tuple[Number, Array, Array]:
        x, y = foot.reshape(2, -1)
        p, q, v = self._normals(theta, x, y)
        misclosure = self._equation(theta, x, y) + p * (self.x - x) + q * (self.y - y)
        weighted = _solver(v)(misclosure)
        pull = p * weighted, q * weighted
        adjusted = np.concatenate([self.x, self.y]) - np.concatenate(self.times_u(*pull))
        return mpmath.fdot(weighted, misclosure), np.concatenate(pull), adjusted - foot

    def _newton_for_feet(self, theta: Array, foot: Array) -> Solver:
        if self.yy.ndim == 2:
            return super()._newton_for_feet(theta, foot)
        x, y = foot.reshape(2, -1)

        def off(x: Array, y: Array) -> Array:
            return self._tangent(theta, np.concatenate([x, y]))[2].reshape(2, -1)

        (a, c), (b, d) = difference(lambda v: off(v, y), x), difference(lambda v: off(x, v), y)
        inverse = np.array([[d, -b], [-c, a]]) / (a * d - b * c)
        return lambda right: (inverse * right.reshape(2, -1)).sum(axis=1).ravel()

    def linearised(self, theta: Array) -> tuple[Array, Solver]:
        x, y = self.foot.reshape(2, -1)
        columns = [partial(lambda t: self._equation(t, x, y), theta, j) for j in range(len(theta))]
        return np.column_stack(columns), _solver(self._normals(theta, x, y)[2])


def chi_squared_of(problem: Problem, start: Start) -> Sum:
    """From float64 it takes the foot points and the branches at `start`, to begin from."""
    has_feet = not problem.exact_x and problem.estimator == "least-squares"
    return (ImplicitSum if has_feet and not model_of(problem).gives_y else Sum)(problem, start)

"""The mpmath path for any model: a route that shares no formula with the other two.

It evaluates chi-squared as a function of the parameters alone, and takes every derivative by
differences at three times the precision. From float64 it takes only starting points.
"""

from collections.abc import Callable, Sequence
from itertools import combinations
from typing import Any

import mpmath
import numpy as np

from fitproof.derive.errors import ConvergenceError
from fitproof.derive.model import make_response
from fitproof.numeric.arithmetic import Array, Number, Solver
from fitproof.numeric.curved.curve import model_of
from fitproof.numeric.curved.inverse import picked
from fitproof.numeric.curved.quantities import Guesses, by_reading
from fitproof.numeric.problem import Named, Problem
from fitproof.numeric.quantities import Tree, wants_joint
from fitproof.verify.arithmetics import MULTIPRECISION as MP
from fitproof.verify.attempt import Start
from fitproof.verify.curve_proof import float_choices, float_guesses
from fitproof.verify.mpmath_data import Inputs, propagated, result_tree, scale_of
from fitproof.verify.mpmath_model import Heights, difference, is_settled, partial, root, spacing
from fitproof.verify.precision import working_precision

_MAX_STEPS = 30


def _heights(problem: Problem, columns: Named, x: Array, guess: Array) -> Heights:
    model, named = model_of(problem), {**columns, **problem.fix}
    return Heights(model, [MP.array(named[symbol.name]) for symbol in model.data], x, guess)


def _solver(v: Array) -> Solver:
    return (lambda right: (right.T / v).T) if v.ndim == 1 else MP.solver(v, np.diag(v))


class _Sum(Inputs):
    """Chi-squared. `held` are the parameters at which re-weighting holds its weights."""

    def __init__(self, problem: Problem, start: Start) -> None:
        super().__init__(problem)
        if problem.response:
            self.y = Heights(make_response(problem.response), [], self.y, self.y)([])
        state, guess = float_choices(problem, start)
        self.problem, self.f = problem, _heights(problem, problem.columns, self.x, guess)
        self.f.pinned = (self.xx if self.xx.ndim == 1 else np.diag(self.xx)) == 0
        self.of_fit = MP.array(problem.u_y_of_fit)[0] if problem.u_y_of_fit else 0
        self.is_effective = problem.estimator != "least-squares"
        self.foot = MP.zeros(problem.points) + state.foot if state.foot.size else self.x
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
            if is_settled(step, abs(foot) + abs(self.x).max(), 4):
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


def _gradient(function: Callable[[Array], Number], theta: Array) -> Array:
    return np.array([partial(function, theta, j) / 2 for j in range(len(theta))])


def _half_derivatives(function: Callable[[Array], Number], theta: Array) -> tuple[Array, Array]:
    h, centre = spacing(theta), function(theta)
    steps = np.diag(h)
    up, down = (np.array([function(theta + step * sign) for step in steps]) for sign in (1, -1))
    bends = up + down - 2 * centre
    hessian = np.diag(bends / h**2)
    for j, k in combinations(range(len(theta)), 2):
        both = function(theta + steps[j] + steps[k]) + function(theta - steps[j] - steps[k])
        hessian[j, k] = hessian[k, j] = (both - 2 * centre - bends[j] - bends[k]) / (
            2 * h[j] * h[k]
        )
    return (up - down) / (4 * h), hessian / 2


def _minimise(chi: _Sum, theta: Array) -> tuple[Array, Array, Array]:
    """The solution, half the Hessian, and the derivative of the equations that it solves."""
    for _ in range(_MAX_STEPS):
        chi.move_to(theta)

        def held_at(held: Array, at: Array = theta) -> Array:
            return _gradient(lambda t: chi.value(t, held), at)

        gradient, hessian = _half_derivatives(lambda t, held=theta: chi.value(t, held), theta)  # type: ignore[misc]
        system = hessian
        if chi.problem.estimator == "reweighted":
            system = hessian + np.column_stack(
                [partial(held_at, theta, k) for k in range(len(theta))]
            )
        step = -MP.solve(system, gradient)
        # A step that is small beside the parameter's uncertainty is as good as one beside its size.
        size = abs(theta) + np.array(
            [mpmath.sqrt(abs(chi.value(theta, theta) / v)) for v in np.diag(hessian)]
        )
        if is_settled(step * mpmath.ldexp(1, -mpmath.mp.prec // 18), size, 2):
            MP.cholesky(hessian)
            return theta + step, hessian, system
        theta = theta + step
    raise ConvergenceError("the mpmath path found no minimum")


def _covariances(chi: _Sum, theta: Array, hessian: Array, system: Array) -> list[Array]:
    identity, m = np.eye(len(theta), dtype=int), len(chi.x)
    jacobian = chi.f.jacobian(theta, chi.foot)
    solve = chi.constant or _solver(chi.variance(theta, chi.foot)[0])
    linearised = MP.solve(MP.product(jacobian.T, solve(jacobian)), identity)
    mixed = np.array([partial(lambda t: chi.pull(t, theta), theta, j) for j in range(len(theta))])
    s = MP.solve(system, mixed)
    own = (chi.f(theta) * chi.of_fit) ** 2
    spread = [chi.times_u(row[:m], row[m:]) for row in s]
    columns = [
        np.concatenate([x, y + own * row[m:]]) for (x, y), row in zip(spread, s, strict=True)
    ]
    return [linearised, MP.product(s, np.array(columns).T), MP.solve(hessian, identity)]


def _rows(problem: Problem, jacobian: Array, last: dict[str, Array]) -> list[dict[str, Number]]:
    named = dict(zip(problem.names, jacobian.T, strict=True)) | last
    return [{name: column[k] for name, column in named.items()} for k in range(len(jacobian))]


def _use(problem: Problem, theta: Array, covariances: Sequence[Array], guess: Guesses) -> Tree:
    found: dict[str, list[Any]] = {"x": [], "y": []}
    if problem.evaluate and guess.heights.size:
        x = MP.array(problem.evaluate)
        f = _heights(problem, problem.evaluate_at, x, guess.heights)
        f.pinned[list(guess.slopeless)] = True
        slope = f.slope(theta, x)
        rows = _rows(problem, f.jacobian(theta), {"x": slope} if problem.has_x else {})
        for row in guess.slopeless:
            del rows[row]["x"]
        own = slope * (MP.array(problem.u_evaluate) if problem.u_evaluate else 0)
        found["y"] = list(zip(f(theta), rows, own, strict=True))
    if problem.predict and guess.rows.size:
        y = MP.array(problem.predict.take(guess.rows))
        g = _heights(problem, picked(problem.predict_at, guess.rows), y, y)
        x = root(lambda x: g(theta, x) - y, MP.zeros(len(y)) + np.concatenate(guess.roots))
        slope = g.slope(theta, x)
        rows = _rows(problem, -g.jacobian(theta, x) / slope[:, None], {"y": 1 / slope})
        own = (MP.array(problem.u_predict.take(guess.rows)) if problem.u_predict else 0) / slope
        found["x"] = list(zip(x, rows, own, strict=True))
    unique = wants_joint(problem.predict) and all(len(roots) == 1 for roots in guess.roots)
    predictions, joint = propagated("x", found["x"], covariances, joint=unique)
    tree: Tree = {
        "predictions": by_reading(predictions, guess.rows, len(guess.roots)),
        "predictions_covariance": joint,
    }
    tree["evaluations"], tree["evaluations_covariance"] = propagated(
        "y", found["y"], covariances, joint=wants_joint(problem.evaluate)
    )
    return tree


def mpmath_curve(problem: Problem, start: Start, bits: int) -> Tree:
    with working_precision(bits):
        guess = float_guesses(problem, start)
    with working_precision(3 * bits):
        chi = _Sum(problem, start)
        theta, hessian, system = _minimise(
            chi, np.array([MP.number(start[n]) for n in problem.names])
        )
        chi.move_to(theta)
        chi_squared = max(chi.value(theta, theta), mpmath.mpf(0))
        factor = scale_of(problem, chi_squared)
        covariances = [c * factor for c in _covariances(chi, theta, hessian, system)]
        tree = result_tree(problem, list(theta), chi_squared, covariances)
        return tree | _use(problem, theta, covariances, guess)

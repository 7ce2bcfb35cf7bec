"""The mpmath route for any model, which shares no formula with the other two.

It evaluates chi-squared as a function of the parameters alone, and takes every derivative by
differences at three times the precision. With H half its Hessian, and C half its mixed derivatives
in the parameters and the data, the sensitivities are S = H^-1 C. From float64 it takes only starts.
Arrays over the points are decimals, and everything else is mpmath's.
"""

from collections.abc import Callable, Sequence
from itertools import combinations
from typing import Any, NamedTuple

import mpmath
import numpy as np

from fitproof.derive.errors import ConvergenceError
from fitproof.numeric.curve.inverse import picked
from fitproof.numeric.curve.quantities import Guesses, by_reading
from fitproof.numeric.numbers.arithmetic import Array, Number
from fitproof.numeric.problem.problem import Problem
from fitproof.numeric.problem.quantities import (
    Estimates,
    FitNumbers,
    table_rows,
    under,
    wants_joint,
)
from fitproof.verify.crosscheck.constraints import Restricted
from fitproof.verify.crosscheck.data import Inputs, propagated, result_numbers, scale_of
from fitproof.verify.crosscheck.decimals import precision, to_mpf
from fitproof.verify.crosscheck.model import is_settled, partial, root, spacing
from fitproof.verify.crosscheck.stated import mpmath_scrutiny
from fitproof.verify.crosscheck.sums import chi_squared_of, heights_of
from fitproof.verify.numbers.arithmetics import MULTIPRECISION as MP
from fitproof.verify.numbers.precision import working_precision
from fitproof.verify.proof.attempt import Start
from fitproof.verify.proof.curve.minimum import float_guesses

_MAX_STEPS = 30


class _Solution(NamedTuple):
    """`system` is the derivative of the equations that `phi` solves, and `mixed` is C."""

    phi: Array
    hessian: Array
    system: Array
    mixed: Array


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


def _mixed(chi: Restricted, theta: Array) -> Array:
    return np.array([partial(lambda t: chi.pull(t, theta), theta, j) for j in range(len(theta))])


def _minimise(chi: Restricted, theta: Array) -> _Solution:
    if not theta.size:
        return _Solution(theta, theta, theta, theta)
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
        value = chi.value(theta, theta)
        size = abs(theta) + np.array([mpmath.sqrt(abs(value / v)) for v in np.diag(hessian)])
        if is_settled(step * mpmath.ldexp(1, -mpmath.mp.prec // 18), size, 2):
            MP.cholesky(hessian)
            return _Solution(theta + step, hessian, system, _mixed(chi, theta))
        theta = theta + step
    raise ConvergenceError("the mpmath path found no minimum")


def _covariances(fit: Restricted, solution: _Solution) -> list[Array]:
    """Of all parameters, from those of the free ones."""
    phi, hessian, system, mixed = solution
    chi, z = fit.chi, fit.directions(phi)
    if not phi.size:
        return [MP.zeros((len(z), len(z)))] * 3
    identity, m = np.eye(len(phi), dtype=int), len(chi.x)
    own = (chi.f(fit.whole(phi)) * chi.of_fit) ** 2 if chi.of_fit else 0
    whole = Inputs(chi.problem.as_given()) if chi.problem.correlated else chi
    spread = [whole.times_u(row[:m], row[m:]) for row in mixed]
    columns = [
        np.concatenate([x, y + own * row[m:]]) for (x, y), row in zip(spread, mixed, strict=True)
    ]
    scatter = to_mpf(mixed @ np.array(columns).T)
    found = [
        MP.solve(fit.information(phi), identity),
        MP.solve(system, MP.solve(system, scatter).T),
        MP.solve(hessian, identity),
    ]
    return [MP.product(MP.product(z, matrix), z.T) for matrix in found]


def _rows(problem: Problem, jacobian: Array, last: dict[str, Array]) -> list[dict[str, Number]]:
    named = dict(zip(problem.names, jacobian.T, strict=True)) | last
    return [{name: column[k] for name, column in named.items()} for k in range(len(jacobian))]


def _use(
    problem: Problem,
    theta: Array,
    covariances: Sequence[Array],
    guess: Guesses,
    *,
    joint: bool = True,
) -> Estimates:
    found: dict[str, list[Any]] = {"x": [], "y": []}
    if problem.evaluate and guess.heights.size:
        x = MP.array(problem.evaluate)
        f = heights_of(problem, problem.evaluate_at, x, guess.heights)
        f.pinned[list(guess.slopeless)] = True
        slope = f.slope(theta, x)
        rows = _rows(problem, f.jacobian(theta), {"x": slope} if problem.has_x else {})
        for row in guess.slopeless:
            del rows[row]["x"]
        own = slope * (MP.array(problem.u_evaluate) if problem.u_evaluate else 0)
        found["y"] = list(zip(f(theta), rows, own, strict=True))
    if problem.predict and guess.rows.size:
        y = MP.array(problem.predict.take(guess.rows))
        g = heights_of(problem, picked(problem.predict_at, guess.rows), y, y)
        x = root(lambda x: g(theta, x) - y, MP.zeros(len(y)) + np.concatenate(guess.roots))
        slope = g.slope(theta, x)
        rows = _rows(problem, -g.jacobian(theta, x) / slope[:, None], {"y": 1 / slope})
        own = (MP.array(problem.u_predict.take(guess.rows)) if problem.u_predict else 0) / slope
        found["x"] = list(zip(x, rows, own, strict=True))
    unique = wants_joint(problem.predict) and all(len(roots) == 1 for roots in guess.roots)
    predictions, between = propagated(problem, "x", found["x"], covariances, joint=unique)
    is_joint = joint and wants_joint(problem.evaluate)
    evaluations = propagated(problem, "y", found["y"], covariances, joint=is_joint)
    predictions = by_reading(predictions, guess.rows, len(guess.roots))
    return under("predictions", predictions, between) | under("evaluations", *evaluations)


def _minimum(problem: Problem, start: Start) -> tuple[Restricted, _Solution, Number]:
    """Chi-squared as a function; the solution; and its value there."""
    theta = np.array([MP.number(start[n]) for n in problem.names])
    chi = Restricted(chi_squared_of(problem, start), theta)
    solution = _minimise(chi, chi.start)
    chi.move_to(phi := solution.phi)
    chi.require_rise_inward(phi)
    return chi, solution, max(chi.value(phi, phi), mpmath.mpf(0))


def mpmath_curve(problem: Problem, starts: Sequence[Start], bits: int) -> FitNumbers:
    with working_precision(bits):
        guess = float_guesses(problem, starts[0])
    with precision(3 * bits):
        best, *others = (_minimum(problem, start) for start in starts)
        chi, solution, chi_squared = best
        theta, factor = chi.whole(solution.phi), scale_of(problem, chi_squared)
        covariances = [c * factor for c in _covariances(chi, solution)]
        numbers = result_numbers(problem, list(theta), chi_squared, covariances)
        numbers["other_minima"] = [
            {
                "parameters": dict(zip(problem.names, f.whole(at.phi), strict=True)),
                "chi_squared": value,
            }
            for f, at, value in others
        ]
        if guess.table:
            used = _use(problem.at_table(), theta, covariances, guess.table, joint=False)
            numbers["table"] = table_rows(used["evaluations"])
        more = mpmath_scrutiny(problem, numbers, (chi.chi.x, chi.chi.y), *chi.chi.shifts(theta))
        return {**numbers, **more, **_use(problem, theta, covariances, guess)}

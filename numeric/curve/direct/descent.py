"""Goes from a rough fit straight to a minimum, by Newton's method on parameters and feet together.

Its end counts only if every step was shorter than the last, the Hessian is positive definite, the
problem is well conditioned, and each point is at its nearest foot and far from having a second.
`Descents` takes all other cases, and says what is wrong where something is.
"""

import math
from functools import partial

import numpy as np

from fitproof.numeric.curve.algebra import Basis, solve
from fitproof.numeric.curve.curve import Data
from fitproof.numeric.curve.diagnosis import rounding_of_residuals
from fitproof.numeric.curve.direct.graph import Graph, OnGraph
from fitproof.numeric.curve.equations import linearised_covariances
from fitproof.numeric.curve.feet import on_feet
from fitproof.numeric.curve.iterations import Iterate
from fitproof.numeric.curve.normal_equations import State
from fitproof.numeric.curve.objectives import rough_variances
from fitproof.numeric.numbers.arithmetic import EPS, FLOAT64, Array, SingularError
from fitproof.numeric.numbers.polynomial_range import polynomial_range

_MAX_STEPS = 10
# A step that is this much shorter than the residuals changes no digit that float64 has.
_NEGLIGIBLE = 1e-12
# The largest condition number of the weighted Jacobian, and of its change from the rough fit's.
_WELL_CONDITIONED, _NEARLY_ORTHONORMAL = 1e8, 1e2
# As in `nearest`: the Lagrangian must keep a quarter of the rise that it has for a line.
_MAX_BENDING = 0.75
_NONE = np.empty(0)


def applies(data: Data) -> bool:
    """To a smooth y = f(x) that is linear in its parameters, with no constraint."""
    problem, model = data.problem, data.curve.model
    is_free = not (problem.bounds or problem.exact_rows or problem.idle_rows)
    is_plain = data.has_feet and problem.solver == "auto" and not problem.dense
    return is_free and is_plain and model.is_linear and model.gives_y and not model.has_joins_in_x


def _start(data: Data) -> tuple[Graph, State]:
    """A fit with rough weights, and then one with the effective variances that it gives."""
    zeros = np.zeros(len(data.problem.names))
    terms = data.curve.at(zeros, data.x, data.y).columns("tangent").T
    r, w = data.y - terms[0], np.reciprocal(rough_variances(data))
    graph = Graph(data, Basis((terms[1:] * np.sqrt(w)).T))
    rows = graph.inverse.dot(terms[1:])
    theta = rows.dot(r * w).dot(graph.inverse)
    v, c = linearised_covariances(data, data.slope(data.curve.at(theta, data.x, data.y)))
    weighted = rows / v
    step = solve(FLOAT64, weighted.dot(rows.T), weighted.dot(r))
    feet = data.x - c / v * (r - step.dot(rows))
    return graph, State(step.dot(graph.inverse), feet, _NONE)


def _newton(graph: Graph, state: State, iterates: list[Iterate]) -> OnGraph | None:
    last = math.inf
    for _ in range(_MAX_STEPS):
        at = OnGraph(graph, state)
        step, move, fall = at.newton_step()
        size = fall + move.dot(move * graph.weights)
        iterates.append(Iterate("Newton with foot points", state.theta, at.chi_squared))
        state = State(state.theta + step.dot(graph.inverse), state.foot + move, _NONE)
        is_done, is_shorter = size <= _NEGLIGIBLE**2 * at.chi_squared, size < last / 4
        # The data's rounding may stop the steps earlier.
        if not is_done and (size < EPS**1.25 * at.chi_squared or not is_shorter):
            rounding = rounding_of_residuals(at) ** 2
            rounding += EPS**2 * state.foot.dot(state.foot * graph.weights)
            is_done = size <= (16 if is_shorter else 1e4) * rounding
        if is_done:
            at.state = state
            return at
        if not is_shorter:
            break
        last = size
        del at
    return None


def _bends_little(at: OnGraph) -> bool:
    """For a polynomial: True only if |lam f''| u^2(x) is small wherever a nearer foot could lie.

    The Lagrangian of each point is then convex, and so lowest at the foot that was found.
    """
    data, degree = at.data, at.data.curve.model.degree_in_x
    if data.problem.columns:
        return False
    pulls, bend = np.abs(at.lam) * data.covariance.xx, at.f_xx
    if degree > 2:
        (low, high), reach = data.problem.x.ends, math.sqrt((pulls * np.abs(at.r)).max())
        along = partial(at.graph.kernel, *at.state.theta, *data.curve.data)
        bend = polynomial_range(lambda x: along(x)[2], degree - 2, low - reach, high + reach)
    return bool(pulls.item(pulls.argmax()) * np.abs(bend).max() <= _MAX_BENDING)


def _has_nearest_feet(at: OnGraph) -> bool:
    if _bends_little(at):
        return True
    found = on_feet(at.data, at.state.theta, is_close=True)
    if not found or found.is_hard:
        return False
    return math.isclose(found.residuals.dot(found.residuals), at.chi_squared, rel_tol=1e-9)


def _is_well_conditioned(at: OnGraph) -> bool:
    weights = at.information.diagonal().tolist()
    is_alike = max(weights) < _NEARLY_ORTHONORMAL**2 * min(weights)
    return is_alike and at.condition_number < _WELL_CONDITIONED


def minimum(data: Data, iterates: list[Iterate]) -> OnGraph | None:
    """The one that the rough fit leads to, or None if there is any doubt. See `applies`."""
    try:
        at = _newton(*_start(data), iterates)
    except SingularError:
        return None
    is_sound = at and at.has_lowest_feet() and _is_well_conditioned(at) and _has_nearest_feet(at)
    return at if is_sound else None


def is_in_valley(at: OnGraph, theta: Array) -> bool:
    """True only if chi-squared at `theta` is on the parabola around the minimum, and no lower."""
    step = at.basis.r.dot(theta - at.state.theta)
    rise, moved = step.dot(at.hessian).dot(step), step @ at.rows
    feet = at.state.foot + (at.k * moved[0] + at.sigma_lam * moved[1]) / at.d
    there = OnGraph(at.graph, State(theta, feet, _NONE))
    if not _bends_little(there):
        return False
    # Those feet are only nearly right. The convex Lagrangian limits what better ones could gain.
    gain = _MAX_BENDING / (1 - _MAX_BENDING) * there.e.dot(there.e * at.graph.weights)
    error = abs(there.chi_squared - at.chi_squared - rise) + gain
    return bool(error <= rise / 4 + 1e-10 * at.chi_squared)

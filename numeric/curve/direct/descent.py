"""Goes from a rough fit straight to a minimum, by Newton's method on parameters and feet together.

Its end counts only if every step was much shorter than the last, and it passes the `checks`.
`Descents` takes all other cases, and says what is wrong where something is.
"""

import math

import numpy as np

from fitproof.numeric.curve.algebra import Basis
from fitproof.numeric.curve.curve import Data
from fitproof.numeric.curve.diagnosis import rounding_of_residuals
from fitproof.numeric.curve.direct.checks import is_sound
from fitproof.numeric.curve.direct.graph import Graph, OnGraph
from fitproof.numeric.curve.iterations import Iterate
from fitproof.numeric.curve.normal_equations import State
from fitproof.numeric.curve.objectives import rough_variances
from fitproof.numeric.numbers.arithmetic import EPS, SingularError

_MAX_STEPS = 10
# Steps, as shares of the residuals. After the first, the Hessian hardly changes. The second
# changes a covariance by no more than its rounding.
_CLOSE, _NEGLIGIBLE = 1e-4, 1e-12
_NONE = np.empty(0)


def applies(data: Data) -> bool:
    """To a smooth y = f(x) that is linear in its parameters, with no constraint."""
    problem, model = data.problem, data.curve.model
    is_free = not (problem.bounds or problem.exact_rows or problem.idle_rows)
    is_plain = data.has_feet and problem.solver == "auto" and not problem.dense
    return is_free and is_plain and model.is_linear and model.gives_y and not model.has_joins_in_x


def _start(data: Data) -> tuple[Graph, State]:
    """A fit with rough weights, and the feet on its tangents at the observed x."""
    model, zeros = data.curve.model, np.zeros(len(data.problem.names))
    terms = data.curve.at(zeros, data.x, data.y).columns("tangent").T
    r, w = data.y - terms[0], np.reciprocal(rough_variances(data))
    graph = Graph(data, Basis((terms[1:] * np.sqrt(w)).T))
    rows = graph.inverse.dot(terms[1:])
    solution = rows.dot(r * w)
    theta = solution.dot(graph.inverse)
    (slope,) = model.function("slope", "numpy")(*theta.tolist(), *data.curve.data, data.x)
    c, v = graph.covariances(slope)
    return graph, State(theta, data.x - c / v * (r - solution.dot(rows)), _NONE)


def _newton(graph: Graph, state: State, iterates: list[Iterate]) -> OnGraph | None:
    last = math.inf
    for count in range(_MAX_STEPS):
        at = OnGraph(graph, state)
        # At first the information does as well as the Hessian, and at last an old Hessian does.
        if count < 2 or last > _CLOSE**2 * at.chi_squared:
            matrix = at.hessian if count else at.information
        step, move, fall = at.newton_step(matrix)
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


def minimum(data: Data, iterates: list[Iterate]) -> OnGraph | None:
    """The one that the rough fit leads to, or None if there is any doubt. See `applies`."""
    try:
        at = _newton(*_start(data), iterates)
        return at if at and is_sound(at) else None
    except SingularError:
        return None

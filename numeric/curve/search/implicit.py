"""Starts for a model F(x, y) = 0, found at the observed points, where no y has to be solved for.

F is often linear in a parameter that y is not, such as a diode's saturation current, and that one
is solved for. The first-order distance F / u(F) gives each point its true weight, but it can also
fall to zero merely because F grows steep. So F with constant weights is fitted as well.
"""

from collections.abc import Sequence

import numpy as np

from fitproof.numeric.constraints.box import Box
from fitproof.numeric.curve import objectives
from fitproof.numeric.curve.curve import Data
from fitproof.numeric.curve.iterations import Iterate, cost
from fitproof.numeric.curve.search.draws import drawn_values
from fitproof.numeric.curve.search.region import ends_within, redrawn, solved_within
from fitproof.numeric.numbers.arithmetic import FLOAT64, Array

# Draws, runs from them on each objective, and evaluations in a run.
_DRAWS, _RUNS, _RUN = 240, 4, 150
# The first-order distance is believed if the true chi-squared is at most this many times its own.
_BELIEVED = 4


def starts(data: Data, box: Box, theta: Array, unknown: Sequence[int]) -> list[Array]:
    linear = [j for j in data.curve.model.relation.linear_parameters if j in unknown]
    drawn = [j for j in unknown if j not in linear]
    trials = np.tile(theta, (_DRAWS if drawn else 1, 1))
    values = drawn_values(data, len(trials), len(drawn))
    # Where y spans decades, a parameter in its unit may lie far below all of them.
    generator, least = np.random.default_rng(1), np.abs(data.y[data.y != 0]).min(initial=1)
    tiny = least * 10 ** generator.uniform(-7, 1, values.shape)
    trials[:, drawn] = np.where(generator.random(values.shape) < 0.25, tiny, values)
    plain, found = objectives.of_relation(data), []
    solved = [solved_within(box, plain, t, linear)[1] for t in redrawn(box, trials, drawn)]
    for objective in (plain, objectives.first_order_distance(data)):
        best = np.argsort([cost(objective, start) for start in solved], kind="stable")
        found += ends_within(box, objective, [solved[k] for k in best[: 3 * _RUNS : 3]], _RUN)
    return [end.theta for end in found]


def believable(data: Data, ends: list[Iterate]) -> list[Iterate]:
    """Of runs on the first-order distance, the lowest first: those from the truly lowest on."""
    # A search for foot points leaves its mark on the data, so it gets a copy.
    true, costs = objectives.true_objective(Data(data.problem, FLOAT64)), []
    for end in ends:
        costs.append(cost(true, end.theta))
        if costs[-1] <= _BELIEVED * end.chi_squared:
            break
    least = min(costs, default=0) * (1 + 1e-6)
    return ends[next((k for k, value in enumerate(costs) if value <= least), 0) :]

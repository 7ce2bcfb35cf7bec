"""Starts by chance: for any model, whatever its form."""

from collections.abc import Sequence

import numpy as np

from fitproof.numeric.constraints.box import Box
from fitproof.numeric.curve import objectives
from fitproof.numeric.curve.curve import Data
from fitproof.numeric.curve.iterations import cost
from fitproof.numeric.curve.objectives import Objective
from fitproof.numeric.curve.search.region import ends_within, redrawn, solved_within
from fitproof.numeric.numbers.arithmetic import Array

_RUNS = 16
_SMALL_RUNS = 4
# For an implicit model: its draws, and the runs from them with their evaluations.
_IMPLICIT_DRAWS, _IMPLICIT_RUNS, _IMPLICIT_RUN = 240, 6, 150


def drawn_values(data: Data, count: int, parameters: int) -> Array:
    """Values of every size that the data suggest: a position, a width, a rate, a height or 1."""
    generator, shape = np.random.default_rng(0), (count, parameters)
    predictors = [c.floats for c in data.problem.columns.values()] + [data.x] * data.problem.has_x
    sizes = [size for c in predictors for size in (np.abs(c).max(), np.ptp(c) / 4) if size]
    scales = [1, 1, np.abs(data.y).max() or 1, *sizes, *(1 / size for size in sizes)]
    values = generator.choice(scales, shape) * 10 ** generator.uniform(-1.2, 1.2, shape)
    values *= generator.choice([1, 1, 1, -1], shape)
    positions = generator.choice(np.concatenate(predictors or [data.y]), shape)
    return np.asarray(np.where(generator.random(shape) < 0.2, positions, values))


def log_size(theta: Array, drawn: Sequence[int]) -> float:
    """The logarithm of a product, which does not depend on the parameters' units."""
    return float(np.log(np.abs(theta[list(drawn)]) + 1e-300).sum())


def promising(
    box: Box, objective: Objective, trials: Array, drawn: Sequence[int], linear: Sequence[int]
) -> list[Array]:
    """The rows of `trials` that are worth a run, with their linear parameters solved."""
    scored = sorted((solved_within(box, objective, t, linear) for t in trials), key=lambda s: s[0])
    starts = [start for chi_squared, start in scored if chi_squared < np.inf]
    # The best draws tend to share one valley, so some from further down the list run too.
    chosen = starts[: _RUNS // 2] + starts[_RUNS // 2 :: max(len(starts) // (2 * _RUNS), 1)]
    # So do the best that are smaller than every better one, or an alias might hide the fundamental.
    sizes = np.array([log_size(start, drawn) for start in starts])
    records = np.flatnonzero(sizes[1:] < np.minimum.accumulate(sizes)[:-1]) + 1
    return chosen[:_RUNS] + [starts[k] for k in records[records >= _RUNS // 2][:_SMALL_RUNS]]


def of_implicit_model(data: Data, box: Box, theta: Array, unknown: Sequence[int]) -> list[Array]:
    """Starts for F(x, y) = 0, found at the observed points, where no y has to be solved for.

    F is often linear in a parameter that y is not, such as a diode's saturation current, and that
    one is solved for. Draws are then judged by F / u(F), in which each point has its true weight.
    """
    linear = [j for j in data.curve.model.relation.linear_parameters if j in unknown]
    drawn = [j for j in unknown if j not in linear]
    trials = np.tile(theta, (_IMPLICIT_DRAWS if drawn else 1, 1))
    values = drawn_values(data, len(trials), len(drawn))
    # Where y spans decades, a parameter in its unit may lie far below all of them.
    generator, least = np.random.default_rng(1), np.abs(data.y[data.y != 0]).min(initial=1)
    tiny = least * 10 ** generator.uniform(-7, 1, values.shape)
    trials[:, drawn] = np.where(generator.random(values.shape) < 0.25, tiny, values)
    plain, weighted = objectives.of_relation(data), objectives.first_order_distance(data)
    starts = [solved_within(box, plain, t, linear)[1] for t in redrawn(box, trials, drawn)]
    starts.sort(key=lambda start: cost(weighted, start))
    ends = ends_within(box, weighted, starts[: 3 * _IMPLICIT_RUNS : 3], _IMPLICIT_RUN)
    return [end.theta for end in ends]

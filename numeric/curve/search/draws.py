"""Starts by chance: for any model, whatever its form."""

from collections.abc import Sequence

import numpy as np

from fitproof.numeric.constraints.box import Box
from fitproof.numeric.curve.curve import Data
from fitproof.numeric.curve.objectives import Objective
from fitproof.numeric.curve.search.region import solved_within
from fitproof.numeric.numbers.arithmetic import Array

_RUNS = 16
_SMALL_RUNS = 4


def drawn_values(data: Data, count: int, parameters: int) -> Array:
    """Values of every size that the data suggest: a position, a width, a rate, a height or 1."""
    generator, shape = np.random.default_rng(0), (count, parameters)
    along, height = (data.y, data.x) if data.curve.model.gives_x else (data.x, data.y)
    predictors = [c.floats for c in data.problem.columns.values()] + [along] * data.problem.has_x
    sizes = [size for c in predictors for size in (np.abs(c).max(), np.ptp(c) / 4) if size]
    scales = [1, 1, np.abs(height).max() or 1, *sizes, *(1 / size for size in sizes)]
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

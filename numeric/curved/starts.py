"""Start values for the parameters that the user left open."""

from collections.abc import Sequence

import numpy as np

from fitproof.numeric.arithmetic import Array
from fitproof.numeric.curved.curve import Data
from fitproof.numeric.curved.iterations import gauss_newton_step, trust_region
from fitproof.numeric.curved.objectives import Objective

_DRAWS_EACH = 250
_MAX_DRAWS = 1200
_RUNS = 16
_SHORT_RUN = 50


def with_linear_solved(
    objective: Objective, theta: Array, linear: Sequence[int]
) -> tuple[float, Array]:
    """Chi-squared and the parameters, once those at the indices `linear` are at their best."""
    theta, columns = theta.copy(), list(linear)
    if columns and (found := objective(theta)):
        theta[columns] += gauss_newton_step(found[0], found[1][:, columns])
    found = objective(theta)
    return float(found[0] @ found[0]) if found else np.inf, theta


def _draws(data: Data, count: int, parameters: int) -> Array:
    """Values of every size that the data suggest: a position, a width, a rate, a height or 1."""
    generator, shape = np.random.default_rng(0), (count, parameters)
    predictors = [c.floats for c in data.problem.columns.values()] + [data.x] * data.problem.has_x
    sizes = [size for c in predictors for size in (np.abs(c).max(), np.ptp(c) / 4) if size]
    scales = [1, 1, np.abs(data.y).max() or 1, *sizes, *(1 / size for size in sizes)]
    values = generator.choice(scales, shape) * 10 ** generator.uniform(-1.2, 1.2, shape)
    values *= generator.choice([1, 1, 1, -1], shape)
    positions = generator.choice(np.concatenate(predictors or [data.y]), shape)
    return np.asarray(np.where(generator.random(shape) < 0.2, positions, values))


def search(data: Data, objective: Objective, theta: Array, unknown: Sequence[int]) -> list[Array]:
    """Starts that differ from `theta` at the indices `unknown`, the most promising first.

    The draws are seeded, so the same problem always gives the same starts.
    """
    linear = [j for j in data.curve.model.linear_parameters if j in unknown]
    drawn = [j for j in unknown if j not in linear]
    trials = np.tile(theta, (min(_DRAWS_EACH * len(drawn), _MAX_DRAWS) or 1, 1))
    trials[:, drawn] = _draws(data, len(trials), len(drawn))
    scored = sorted((with_linear_solved(objective, t, linear) for t in trials), key=lambda s: s[0])
    starts = [start for cost, start in scored if cost < np.inf]
    if not drawn:
        return starts
    # The best draws tend to share one valley, so some from further down the list run too.
    chosen = starts[: _RUNS // 2] + starts[_RUNS // 2 :: max(len(starts) // (2 * _RUNS), 1)]
    runs = [trust_region(objective, start, _SHORT_RUN) for start in chosen[:_RUNS]]
    return [run[-1].theta for run in sorted(filter(None, runs), key=lambda r: r[-1].chi_squared)]

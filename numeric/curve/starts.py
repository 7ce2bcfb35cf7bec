"""Start values for the parameters that the user left open."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fitproof.numeric.curve.curve import Data
from fitproof.numeric.curve.iterations import Iterate, gauss_newton_step, lengths, trust_region
from fitproof.numeric.curve.objectives import Objective
from fitproof.numeric.numbers.arithmetic import Array

_DRAWS_EACH = 250
_MAX_DRAWS = 1200
_RUNS = 16
_SHORT_RUN = 50
_SMALL_RUNS = 4


class Candidate(NamedTuple):
    """`twin` holds other parameters that fit as well, if the search met any."""

    theta: Array
    twin: Array | None = None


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


def _size(theta: Array, drawn: Sequence[int]) -> float:
    """The logarithm of a product, which does not depend on the parameters' units."""
    return float(np.log(np.abs(theta[list(drawn)]) + 1e-300).sum())


def _steepness(data: Data, theta: Array) -> float:
    """The logarithm of the size of the curve's slopes at the observed x; 0 if there is none."""
    slopes = data.curve.at(theta, data.x, data.guess).column("slope")
    return float(np.log(np.abs(slopes[np.isfinite(slopes)]).sum() or 1))


def _smallest_first(
    data: Data, objective: Objective, ends: list[Iterate], drawn: list[int]
) -> list[Candidate]:
    """Of runs that end equally low, puts the least steep first: a frequency before its aliases."""
    if not (ends and (found := objective(ends[0].theta))):
        return []
    rounding = 1e-11 * np.linalg.norm(np.abs(found[1]) @ np.abs(ends[0].theta))
    limit = ends[0].chi_squared * (1 + 1e-9) + rounding**2
    tied = [end.theta for end in ends if end.chi_squared <= limit]
    # Below this, a parameter is as good as zero.
    floor = (np.sqrt(limit) + 1e3 * rounding) / lengths(found[1])

    def size(theta: Array) -> float:
        return _size(np.abs(theta) + floor, drawn)

    def rank(theta: Array) -> float:
        # Slopes tell an alias from the same curve with other signs, phases or order of terms.
        is_in_x = data.curve.model.uses_x and not data.problem.columns
        return _steepness(data, theta) if is_in_x else size(theta)

    least = min(map(rank, tied))
    small = [theta for theta in tied if rank(theta) <= least + 0.01]
    large = sorted((theta for theta in tied if rank(theta) > least + 0.01), key=rank)
    small.sort(key=lambda theta: (round(size(theta), 2), np.sum(theta[drawn] < 0)))
    return [Candidate(theta, large[0] if large else None) for theta in small] + [
        Candidate(theta) for theta in (*large, *(end.theta for end in ends[len(tied) :]))
    ]


def search(
    data: Data, objective: Objective, theta: Array, unknown: Sequence[int], linear: Sequence[int]
) -> list[Candidate]:
    """Starts that differ from `theta` at the indices `unknown`, the most promising first.

    The residuals of `objective` are linear in the parameters at `linear`. The draws are seeded, so
    the same problem always gives the same starts.
    """
    if not unknown:
        return [Candidate(theta)] if objective(theta) else []
    linear = [j for j in linear if j in unknown]
    drawn = [j for j in unknown if j not in linear]
    trials = np.tile(theta, (min(_DRAWS_EACH * len(drawn), _MAX_DRAWS) or 1, 1))
    if drawn:
        trials[:, drawn] = _draws(data, len(trials), len(drawn))
    scored = sorted((with_linear_solved(objective, t, linear) for t in trials), key=lambda s: s[0])
    starts = [start for cost, start in scored if cost < np.inf]
    if not drawn:
        return list(map(Candidate, starts))
    # The best draws tend to share one valley, so some from further down the list run too.
    chosen = starts[: _RUNS // 2] + starts[_RUNS // 2 :: max(len(starts) // (2 * _RUNS), 1)]
    # So do the best that are smaller than every better one, or an alias might hide the fundamental.
    sizes = np.array([_size(start, drawn) for start in starts])
    records = np.flatnonzero(sizes[1:] < np.minimum.accumulate(sizes)[:-1]) + 1
    chosen = chosen[:_RUNS] + [starts[k] for k in records[records >= _RUNS // 2][:_SMALL_RUNS]]
    runs = [trust_region(objective, start, _SHORT_RUN) for start in chosen]
    ends = sorted((run[-1] for run in runs if run), key=lambda end: end.chi_squared)
    return _smallest_first(data, objective, ends, drawn)

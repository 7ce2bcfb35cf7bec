"""The steps of a search, kept within the user's bounds."""

from collections.abc import Sequence

import numpy as np

from fitproof.numeric.constraints.box import Box
from fitproof.numeric.curve.iterations import Iterate, cost, trust_region, with_linear_solved
from fitproof.numeric.curve.objectives import Objective
from fitproof.numeric.numbers.arithmetic import Array


def is_bounded(box: Box, indices: Sequence[int]) -> bool:
    return any(box.low[j] > -np.inf or box.high[j] < np.inf for j in indices)


def redrawn(box: Box, trials: Array, indices: Sequence[int]) -> Array:
    """Rows of parameters, with new values for those at `indices` that are out of bounds."""
    generator, trials = np.random.default_rng(0), trials.copy()
    for j in (j for j in indices if is_bounded(box, [j])):
        low, high, values = box.low[j], box.high[j], trials[:, j]
        share = generator.random(len(values))
        new = low + np.abs(values) if np.isfinite(low) else high - np.abs(values)
        if np.isfinite(high - low):
            new = low + share * (high - low)
            # Bounds may span decades, and then each decade gets its share.
            if low * high > 0:
                new[::2] = low * (high / low) ** share[::2]
        trials[:, j] = np.where((low <= values) & (values <= high), values, new)
    return trials


def solved_within(
    box: Box, objective: Objective, theta: Array, linear: Sequence[int]
) -> tuple[float, Array]:
    """As `with_linear_solved`."""
    if not is_bounded(box, linear):
        return with_linear_solved(objective, theta, linear)
    if found := objective(theta := box.clip(theta)):
        theta = box.step(theta, *found, linear)
    return cost(objective, theta), theta


def ends_within(
    box: Box, objective: Objective, starts: Sequence[Array], limit: int
) -> list[Iterate]:
    """Where a run of at most `limit` evaluations ends, for each start that has a value."""
    runs = (trust_region(objective, box.clip(start), limit) for start in starts)
    return [run[-1] for run in (box.continued(objective, run, limit) for run in runs) if run]

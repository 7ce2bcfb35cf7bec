"""Start values for the parameters that the user left open.

Starts come from the model's waves and peaks, from its implicit form, and from chance. A short
run follows from each, and the ends are ranked.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fitproof.numeric.constraints.box import Box
from fitproof.numeric.curve.algebra import lengths
from fitproof.numeric.curve.curve import Data
from fitproof.numeric.curve.iterations import (
    Iterate,
    cost,
    gauss_newton_step,
    with_linear_solved,
)
from fitproof.numeric.curve.objectives import Objective
from fitproof.numeric.curve.search import draws, implicit, placing, waves
from fitproof.numeric.curve.search.conventions import conventional
from fitproof.numeric.curve.search.region import ends_within, redrawn
from fitproof.numeric.curve.search.scan import Scan
from fitproof.numeric.numbers.arithmetic import Array

_OFFERED = 4
_DRAWS_EACH = 250
_MAX_DRAWS = 1200
# Chance gets this share of its draws where the model's form has given starts.
_BESIDE_OTHERS = 0.25
_SHORT_RUN = 50
# Runs have ended in one valley if their chi-squared differ by less than this share.
_SAME_VALLEY = 1e-4
# An alias differs by no more than this, through the rounding of x.
_SAME_CURVE = 1e-6


class Candidate(NamedTuple):
    """`twin` holds other parameters that fit as well, if the search met any.

    Of the search's `runs`, so many are `agreeing`: they ended as low as this one.
    """

    theta: Array
    twin: Array | None = None
    agreeing: int = 0
    runs: int = 0


def _steepness(scan: Scan, theta: Array) -> float:
    """A logarithm that tells an alias from the same curve with other signs, phases or order."""
    data = scan.data
    if omegas := [abs(scan.measured(s.key, theta)) for s in scan.shapes if s.is_wave]:
        # Near Nyquist's frequency an alias is only slightly faster.
        return float(100 * np.log(sum(omegas)))
    slopes = data.curve.at(theta, data.x, data.guess).column("slope")
    return float(np.log(np.abs(slopes[np.isfinite(slopes)]).sum() or 1))


def _rounding(objective: Objective, theta: Array) -> float:
    """A generous measure of the rounding in the weighted residuals."""
    found = objective(theta)
    return float(1e-11 * np.linalg.norm(np.abs(found[1]) @ np.abs(theta))) if found else 0


def _smallest_first(
    scan: Scan, objective: Objective, ends: list[Iterate], drawn: list[int]
) -> list[Candidate]:
    """Of `ends` that are equally low, puts the least steep first, and the others after it."""
    if not (ends and (found := objective(ends[0].theta))):
        return []
    rounding = _rounding(objective, ends[0].theta)
    limit = ends[0].chi_squared * (1 + 1e-9) + rounding**2
    tied = [end.theta for end in ends if end.chi_squared <= limit]
    # Below this, a parameter is as good as zero.
    floor = (np.sqrt(limit) + 1e3 * rounding) / lengths(found[1])

    def size(theta: Array) -> float:
        return draws.log_size(np.abs(theta) + floor, drawn)

    def rank(theta: Array) -> float:
        is_in_x = scan.data.curve.model.uses_x and not scan.data.problem.columns
        return _steepness(scan, theta) if is_in_x or scan.shapes else size(theta)

    def tidy(theta: Array) -> Array:
        return conventional(scan, theta, objective, limit)

    ranks = np.nan_to_num([rank(theta) for theta in tied])
    is_small = ranks <= ranks.min() + 0.01
    small = [tied[k] for k in np.flatnonzero(is_small)]
    large = [tied[k] for k in np.argsort(ranks, kind="stable") if not is_small[k]]
    small.sort(key=lambda theta: (round(size(theta), 2), np.sum(theta[drawn] < 0)))
    small[0], twin = tidy(small[0]), tidy(large[0]) if large else None
    return [Candidate(theta, twin) for theta in small] + [
        Candidate(theta) for theta in (*large, *(end.theta for end in ends[len(tied) :]))
    ]


def _with_aliases(scan: Scan, best: Candidate) -> Candidate:
    """A faster alias becomes the twin. It is taken only if it is lower by more than rounding."""
    own = cost(scan.objective, best.theta)
    margin = _SAME_CURVE * own + _rounding(scan.objective, best.theta) ** 2
    for alias in placing.at_aliases(scan, best.theta):
        rise = cost(scan.objective, alias) - own
        if rise <= margin:
            alias = conventional(scan, alias, scan.objective, own + min(rise, 0) + margin)
            if rise < -margin:
                best, own = Candidate(alias), own + rise
            elif _steepness(scan, alias) < _steepness(scan, best.theta):
                best = Candidate(alias, best.theta)
            elif best.twin is None:
                best = Candidate(best.theta, alias)
    return best


def _counted(objective: Objective, found: list[Candidate], runs: list[Iterate]) -> list[Candidate]:
    """A run that was cut short in a long valley counts by where it was heading."""

    def bottom(theta: Array) -> float:
        if not (at := objective(theta)):
            return np.inf
        return float(np.sum((at[0] + at[1] @ gauss_newton_step(*at)) ** 2))

    ends, bottoms = np.array([(run.chi_squared, bottom(run.theta)) for run in runs]).T
    counted = []
    for one in found:
        own, noise = cost(objective, one.theta), _rounding(objective, one.theta) ** 2
        is_there = np.abs(ends - own) <= _SAME_VALLEY * own + noise
        is_cut_short = bottoms < ends * (1 - _SAME_VALLEY)
        aim = bottom(one.theta)
        is_there |= is_cut_short & (np.abs(bottoms - aim) <= 100 * _SAME_VALLEY * aim + noise)
        counted.append(one._replace(agreeing=max(int(is_there.sum()), 1), runs=len(runs)))
    return counted


def _by_chance(scan: Scan, theta: Array, drawn: list[int], share: float) -> Array:
    count = max(int(share * min(_DRAWS_EACH * len(drawn), _MAX_DRAWS)), _DRAWS_EACH)
    trials = np.tile(theta, (count, 1))
    trials[:, drawn] = draws.drawn_values(scan.data, len(trials), len(drawn))
    for wave, band in waves.aliased(scan, theta):
        omegas = np.linspace(*band, len(trials) + 1)[1:]
        scan.set(wave.key, trials, wanted=np.random.default_rng(0).permutation(omegas))
    for wave in scan.shapes:
        for phase in (phase for phase in wave.phases if phase.index in drawn):
            angles = np.random.default_rng(phase.index).uniform(-np.pi, np.pi, len(trials))
            scan.set(phase, trials, np.median(scan.predictor(wave)), angles)
    return redrawn(scan.box, trials, drawn)


def search(
    data: Data, objective: Objective, theta: Array, unknown: Sequence[int], linear: Sequence[int]
) -> list[Candidate]:
    """Starts that differ from `theta` at the indices `unknown`, the most promising first.

    The residuals of `objective` are linear in the parameters at `linear`. The draws are seeded, so
    the same problem always gives the same starts.
    """
    linear = [j for j in linear if j in unknown]
    if not (drawn := [j for j in unknown if j not in linear]):
        chi_squared, theta = with_linear_solved(objective, theta, linear)
        return [Candidate(theta)] * (chi_squared < np.inf)
    box = Box.of(data.problem)
    scan = Scan(data, box, {j: v for j, v in enumerate(theta) if j not in unknown})
    theta = box.clip(theta)
    slow = waves.without_aliases(scan, theta, objective)

    def ends_from(starts: list[Array]) -> list[Iterate]:
        return ends_within(box, slow, starts, _SHORT_RUN)

    runs = ends_from(placing.arranged(scan, theta))
    model = data.curve.model
    if is_implicit := model.explicit is None and not (data.has_feet and model.gives_x):
        runs += ends_from(implicit.starts(data, box, theta, unknown))
    trials = _by_chance(scan, theta, drawn, _BESIDE_OTHERS if runs else 1)
    runs += ends_from(draws.promising(box, slow, trials, drawn, linear))
    runs.sort(key=lambda end: end.chi_squared)
    ends = implicit.believable(data, runs) if is_implicit and data.has_feet else runs
    if not (found := _smallest_first(scan, objective, ends, drawn)[:_OFFERED]):
        return []
    return _counted(objective, [_with_aliases(scan, found[0]), *found[1:]], runs)

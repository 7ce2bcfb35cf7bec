"""Starts that are built up from the baseline, one wave or peak after another.

Each shape is tried on the residuals of those before it, and all that are placed are then fitted
together. The best few arrangements go on. At the end each shape is taken out and placed again,
since an early one may have settled on two peaks at once.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from fitproof.derive.curve.shapes import Shape
from fitproof.numeric.constraints.box import Box
from fitproof.numeric.curve.search import peaks, waves
from fitproof.numeric.curve.search.region import ends_within, is_bounded, redrawn, solved_within
from fitproof.numeric.curve.search.scan import Scan
from fitproof.numeric.numbers.arithmetic import Array

# Valleys that are tried for a shape, arrangements that go on, and evaluations in a fit of one.
_VALLEYS, _KEPT, _SHORT_RUN = 3, 3, 20
_PASSES = 2


class Arrangement(NamedTuple):
    chi_squared: float
    theta: Array
    placed: tuple[Shape, ...]


def _in_use(scan: Scan, placed: Sequence[Shape]) -> list[int]:
    """The parameters of the baseline and of these shapes."""
    own = {j for shape in placed for j in (*shape.nonlinear, *shape.amplitudes)}
    of_any = {j for shape in scan.shapes for j in (*shape.nonlinear, *shape.amplitudes)}
    return sorted(own | {*scan.factors, *scan.baseline} - of_any)


def _fitted(scan: Scan, theta: Array, placed: tuple[Shape, ...]) -> Arrangement:
    used, theta = _in_use(scan, placed), theta.copy()
    box = Box(scan.box.low[used], scan.box.high[used])

    def objective(values: Array) -> tuple[Array, Array] | None:
        theta[used] = values
        return (found := scan.objective(theta)) and (found[0], found[1][:, used])

    if not used:
        return Arrangement(0 if scan.objective(theta) else np.inf, theta, placed)
    linear = [k for k, j in enumerate(used) if j in scan.factors]
    start = solved_within(box, objective, theta[used], linear)[1]
    if not (ends := ends_within(box, objective, [start], _SHORT_RUN)):
        return Arrangement(np.inf, theta, placed)
    theta[used] = ends[0].theta
    return Arrangement(ends[0].chi_squared, theta, placed)


def _best_of(
    scan: Scan, trials: Array, labels: Array, placed: tuple[Shape, ...], count: int = _VALLEYS
) -> list[Arrangement]:
    """Fits from the best trial of each of the best valleys."""
    trials = redrawn(scan.box, trials, [j for j in _in_use(scan, placed) if j not in scan.factors])
    costs = scan.costs(trials, [j for j in _in_use(scan, placed) if j in scan.factors])
    order = np.argsort(costs, kind="stable")
    firsts = order[np.sort(np.unique(labels[order], return_index=True)[1])]
    # The costs know nothing of bounds on an amplitude.
    count *= 3 if is_bounded(scan.box, scan.factors) else 1
    return [_fitted(scan, trials[k], placed) for k in firsts[:count] if costs[k] < np.inf]


def _without(scan: Scan, theta: Array, shape: Shape, placed: Sequence[Shape]) -> Array:
    """With an amplitude of zero; or if it has none of its own, with a peak far away."""
    theta, v = theta.copy(), scan.predictor(shape)
    own = [j for j in shape.amplitudes if j not in _in_use(scan, placed)]
    theta[own] = 0
    is_shared = any({*shape.amplitudes} & {*s.amplitudes} for s in scan.shapes if s is not shape)
    if not shape.is_wave and scan.shapes[1:] and (is_shared or not own):
        scan.move(shape, theta[None], v.max() + 10 * np.ptp(v))
    return theta


def _with(scan: Scan, before: Arrangement, shape: Shape) -> list[Arrangement]:
    theta, used = before.theta.copy(), _in_use(scan, before.placed)
    widths = [j for j in shape.widths if j not in used]
    for j in {*widths} & {*scan.given}:
        theta[j] = scan.given[j]
    widths = [j for j in widths if j not in scan.given]
    residuals, placed = scan.terms(before.theta[None], ())[0][0], (*before.placed, shape)
    if shape.is_wave:
        # A wave that no amplitude can turn off would show in its own spectrum.
        residuals = residuals if shape.amplitudes or before.placed else scan.data.y
        omegas = waves.frequencies(scan, shape, theta, residuals, before.placed)
        return _best_of(scan, *waves.trials(scan, shape, theta, omegas, widths), placed)
    found = _best_of(scan, *peaks.trials(scan, shape, theta, residuals, widths), placed)
    for other in before.placed if shape.key.index not in scan.given else ():
        if (halves := peaks.split(scan, shape, other, theta)) is not None:
            found.append(_fitted(scan, halves, placed))
    return found


def _on_new_baseline(scan: Scan, theta: Array, placed: tuple[Shape, ...]) -> list[Arrangement]:
    if not (unknown := [j for j in scan.baseline if j not in scan.given]):
        return [_fitted(scan, theta, placed)]
    rates = waves.rates(float(np.ptp(scan.predictor(scan.shapes[0]))))
    trials = np.tile(theta, (40 * len(unknown), 1))
    trials[:, unknown] = np.random.default_rng(0).choice(
        [*rates, *-rates], trials[:, unknown].shape
    )
    return _best_of(scan, trials, trials[:, unknown].sum(axis=1), placed)


def _distinct(found: list[Arrangement]) -> list[Arrangement]:
    kept: list[Arrangement] = []
    for one in sorted(found, key=lambda one: one.chi_squared):
        if one.chi_squared < np.inf and not (
            kept and one.chi_squared <= kept[-1].chi_squared * 1.001
        ):
            kept.append(one)
    return kept[:_KEPT]


def _next_shapes(scan: Scan, placed: Sequence[Shape]) -> Iterator[Shape]:
    """One of each form. Those whose place the user has told come first."""
    left = [shape for shape in scan.shapes if shape not in placed]
    told = [s for s in left if s.key.index in scan.given or is_bounded(scan.box, [s.key.index])]
    yield from told[:1] or {shape.form: shape for shape in reversed(left)}.values()


def _bare(scan: Scan, theta: Array) -> Array:
    """With every shape turned off, at values where the model is likely to be defined."""
    theta = theta.copy()
    for shape in scan.shapes:
        v = scan.predictor(shape)
        if shape.is_wave:
            rows = waves.trials(scan, shape, theta, 1 / np.ptp(v, keepdims=True), shape.widths)[0]
        else:
            rows = peaks.trials(scan, shape, theta, scan.data.y, shape.widths)[0]
        theta = rows[scan.costs(rows[:: len(rows) // 16 + 1], ()).argmin() * (len(rows) // 16 + 1)]
    for shape in scan.shapes:
        theta = _without(scan, theta, shape, ())
    return theta


def arranged(scan: Scan, theta: Array) -> list[Array]:
    """The best arrangements of all shapes. `theta` holds the values that were given."""
    if not scan.shapes:
        return []
    found = _on_new_baseline(scan, _bare(scan, theta), ())
    for _ in scan.shapes:
        found = [
            after
            for before in _distinct(found)
            for shape in _next_shapes(scan, before.placed)
            for after in _with(scan, before, shape)
        ]
    for _ in range(_PASSES if _distinct(found) and (scan.shapes[1:] or scan.baseline) else 0):
        first = _distinct(found)[0]
        for shape in scan.shapes:
            best = _distinct(found)[0]
            rest = tuple(other for other in best.placed if other is not shape)
            theta = _without(scan, best.theta, shape, rest)
            found += _with(scan, Arrangement(np.inf, theta, rest), shape)
        if scan.baseline:
            found += _on_new_baseline(scan, _distinct(found)[0].theta, first.placed)
        if _distinct(found)[0].chi_squared > 0.99 * first.chi_squared:
            break
    found.sort(key=lambda one: one.chi_squared)
    return [one.theta for one in found[: 2 * _KEPT] if one.chi_squared < np.inf]


def at_aliases(scan: Scan, theta: Array) -> list[Array]:
    """Starts that should fit as well as `theta`, with one wave at another frequency."""
    found = []
    for wave in scan.shapes:
        if wave.is_wave and wave.key.index not in scan.given:
            for omega in waves.aliases(scan, wave, theta):
                trials = waves.trials(scan, wave, theta, np.array([omega]), ())
                found += _best_of(scan, *trials, tuple(scan.shapes), 1)
    return [one.theta for one in found]

"""Trial values for one wave: the frequencies of the spectrum, at every phase and damping."""

from collections.abc import Sequence

import numpy as np

from fitproof.derive.curve.shapes import Shape
from fitproof.numeric.curve.objectives import Objective
from fitproof.numeric.curve.search.scan import Scan
from fitproof.numeric.curve.search.spectrum import highest_frequency, lattice, strongest
from fitproof.numeric.numbers.arithmetic import Array

_LINES = 6
# An odd number, since a change of the amplitude's sign gives the phases between them.
_PHASES = 7
# Less than two cycles make no line in a spectrum, least of all beside a trend.
_FEW_CYCLES = np.array([0.25, 0.5, 0.9, 1.4])
# The spectrum may correct a given frequency by this share of it.
_NEAR = 0.1


def rates(span: float) -> Array:
    """For a damping or the like: slow, middling and fast, as a time and as a rate; and 1."""
    times = span * np.array([3, 1 / 4, 1 / 25])
    return np.array([*times, *(1 / times), 0.1 / span**2, 1])


def band(scan: Scan, wave: Shape, theta: Array) -> tuple[float, float]:
    """The sizes of omega that the user's bounds allow, and that the sampling can tell apart."""
    v, j = scan.predictor(wave), wave.key.index
    even, low, high = lattice(v), scan.box.low[j], scan.box.high[j]
    ends = []
    for value in (low, high, *[0.0] * bool(low < 0 < high)):
        ends.append(
            abs(scan.measured(wave.key, np.where(np.arange(len(theta)) == j, value, theta)))
        )
    slowest, fastest = np.nan_to_num([min(ends), max(ends)], nan=0, posinf=np.inf)
    if not slowest < fastest:
        slowest, fastest = 0, np.inf
    if fastest < np.inf and not even:
        return slowest, fastest
    top = highest_frequency(v, even)
    # Every alias occurs once between two multiples of Nyquist's frequency.
    return slowest, min(fastest, (np.ceil(slowest / top) + 1) * top)


def aliased(scan: Scan, theta: Array) -> list[tuple[Shape, tuple[float, float]]]:
    """The waves of open frequency that are sampled evenly, or nearly so, each with its band."""
    found = [s for s in scan.shapes if s.is_wave and s.key.index not in scan.given]
    return [(wave, band(scan, wave, theta)) for wave in found if lattice(scan.predictor(wave))]


def without_aliases(scan: Scan, theta: Array, objective: Objective) -> Objective:
    """With no value beyond the bands, where only noise or rounding would favour an alias."""
    limits = [(wave.key, 1.02 * high) for wave, (_, high) in aliased(scan, theta)]

    def slow(trial: Array) -> tuple[Array, Array] | None:
        is_fast = any(abs(scan.measured(key, trial)) > limit for key, limit in limits)
        return None if is_fast else objective(trial)

    return slow if limits else objective


def frequencies(
    scan: Scan, wave: Shape, theta: Array, residuals: Array, placed: Sequence[Shape]
) -> Array:
    """Values of omega that might explain the residuals."""
    v, (low, high) = scan.predictor(wave), band(scan, wave, theta)
    found, count = list(2 * np.pi * _FEW_CYCLES / np.ptp(v)), _LINES
    if wave.key.index in scan.given:
        given = np.where(np.arange(len(theta)) == wave.key.index, scan.given[wave.key.index], theta)
        found, count = [omega := abs(scan.measured(wave.key, given))], 2
        low, high = omega * (1 - _NEAR), omega * (1 + _NEAR)
    if np.isfinite(high):
        for k in wave.multiples[:3]:
            # A harmonic above Nyquist's frequency is found by its alias.
            found += list(strongest(v, residuals, scan.scales**2, (k * low, k * high), count) / k)
    for carrier in placed:
        # A wave that modulates another shows only as side bands of it.
        if carrier.is_wave and carrier.form != wave.form:
            omega = abs(scan.measured(carrier.key, theta))
            found += [abs(line - omega) for line in found[len(_FEW_CYCLES) :][:3]]
    return np.asarray(np.clip(found, low, high))


def aliases(scan: Scan, wave: Shape, theta: Array) -> Array:
    """The two slowest omega within the bounds that give the same values on an exact lattice."""
    if not ((even := lattice(scan.predictor(wave))) and even.is_exact):
        return np.empty(0)
    period, omega = 2 * np.pi / even.step, abs(scan.measured(wave.key, theta))
    low = band(scan, wave, theta)[0]
    turns = period * (low // period + np.arange(3))
    found = np.sort(np.abs([*(turns + omega % period), *(turns - omega % period)]))
    found = np.unique(found[found >= low])[:2]
    return np.asarray(found[np.abs(found - omega) > 1e-9 * period])


def trials(
    scan: Scan, wave: Shape, theta: Array, omegas: Array, widths: Sequence[int]
) -> tuple[Array, Array]:
    """Rows of parameters, and for each a label that is the same within one valley.

    Of the wave's other nonlinear parameters, those at `widths` are varied.
    """
    v, key = scan.predictor(wave), wave.key.index
    middle = np.average(v, weights=scan.scales**2)
    turns, signs = np.arange(_PHASES) / _PHASES, [1]
    if not wave.phases:
        # The phase at the data is then omega v itself, so each line splits into fringes.
        turns = np.arange(-_PHASES, _PHASES + 1) / _PHASES
        signs = [1] if wave.amplitudes else [1, -1]
    if scan.given.get(key, 1) < 0 or scan.box.high[key] <= 0:
        signs = [-1]
    ladder = rates(float(np.ptp(v))) if widths else [0]
    grid = np.meshgrid(np.arange(len(omegas)), turns, ladder, signs, indexing="ij")
    line, turn, rate, sign = (part.ravel() for part in grid)
    rows, omega = np.tile(theta, (len(line), 1)), omegas[line]
    rows[:, list(widths)] = rate[:, None]
    if not wave.phases:
        omega = omega + 2 * np.pi * turn / max(abs(middle), 2 * np.ptp(v))
        line = 3 * line + np.rint(turn) * (abs(middle) > 2 * np.ptp(v))
    scan.set(wave.key, rows, wanted=sign * omega)
    if wave.key.index not in scan.given and signs == [1]:
        # As in sin(p - w x), where it is w that should come out positive.
        mirrored = rows.copy()
        scan.set(wave.key, mirrored, wanted=-omega)
        rows = np.where((rows[:, [key]] < 0) & (mirrored[:, [key]] > 0), mirrored, rows)
    for phase in wave.phases:
        scan.set(phase, rows, middle, 2 * np.pi * turn)
    return rows, line

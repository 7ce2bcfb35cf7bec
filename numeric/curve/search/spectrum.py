"""The frequencies in data that are sampled evenly or not, by Lomb and Scargle's periodogram.

The power at omega is the fall in the weighted sum of squares when A cos(omega v) + B sin(omega v)
and a constant are fitted. With weights w that sum to 1 and residuals r of weighted mean 0, let

    R = sum(w r e),    W = sum(w e),    D = sum(w e^2) - W^2,    S = 1 - |W|^2,

where e = exp(-i omega v). The power is then 2 (S |R|^2 - Re(conj(D) R^2)) / (S^2 - |D|^2).
The sums are taken by FFT, with each v moved to the nearest point of a fine grid.
"""

from typing import NamedTuple

import numpy as np

from fitproof.numeric.numbers.arithmetic import Array

# Frequencies tried within the width of one spectral line, and grid points in the fastest cycle.
_OVERSAMPLING, _GRID = 6, 8
_MAX_CYCLES = 2**16
# Points count as evenly spaced if they scatter about their places by less than this many steps.
_JITTER = 0.03


class Lattice(NamedTuple):
    """Points that are whole numbers of `step` apart, exactly or nearly. There may be gaps."""

    step: float
    is_exact: bool


def lattice(v: Array) -> Lattice | None:
    """On a lattice, omega has the aliases 2 pi k / step + omega and 2 pi k / step - omega."""
    places = np.unique(v)
    gaps, offsets = np.diff(places), places - places.mean()
    if len(gaps) < 2:
        return None
    for guess in (np.median(gaps), *(gaps.min() / np.arange(1, 11))):
        if (single := gaps[np.rint(gaps / guess) == 1]).size:
            guess = single.mean()
        counts = np.append(0, np.cumsum(np.rint(gaps / guess)))
        counts -= counts.mean()
        step = counts @ offsets / (counts @ counts)
        scatter = np.std(offsets - step * counts)
        is_exact = scatter < 1e-10 * step
        # A few points lie near some fine lattice by chance.
        if is_exact or (scatter < _JITTER * step and np.ptp(counts) < len(places) ** 2 / 4):
            return Lattice(float(step), bool(is_exact))
    return None


def highest_frequency(v: Array, even: Lattice | None) -> float:
    """Nyquist's on a lattice. Other points have no such limit, and get ten cycles for each."""
    gaps, span = np.diff(np.unique(v)), float(np.ptp(v))
    cycles = max(min(10 * len(v), max(2 * len(v), 2000)), span / np.median(gaps) / 2)
    if even:
        cycles = min(span / even.step / 2, max(cycles, 2000))
    return float(2 * np.pi * cycles / span)


def strongest(
    v: Array, residuals: Array, weights: Array, band: tuple[float, float], count: int
) -> Array:
    """The omega of the `count` highest maxima of the power within `band`, the highest first."""
    v, w = v - v.min(), weights / weights.sum()
    spacing = 2 * np.pi / (_OVERSAMPLING * v.max())
    steps = int(min((band[1] - band[0]) / spacing, _OVERSAMPLING * _MAX_CYCLES)) + 2
    size = 1 << (_GRID * steps).bit_length()
    cells, turn = np.rint(v * spacing / (2 * np.pi) * size).astype(int), np.exp(-1j * band[0] * v)

    def sums(terms: Array) -> Array:
        gridded = np.bincount(cells, terms.real, size) + 1j * np.bincount(cells, terms.imag, size)
        return np.fft.fft(gridded)

    r, mean = sums(w * (residuals - w @ residuals) * turn)[:steps], sums(w * turn)[:steps]
    d, s = sums(w * turn**2)[: 2 * steps : 2] - mean**2, 1 - np.abs(mean) ** 2
    # At zero and at Nyquist's frequency, the sine vanishes at every point.
    power = (s * np.abs(r) ** 2 - (d.conj() * r**2).real) / (s**2 - np.abs(d) ** 2 + 1e-6)
    before, after = np.append(power[1], power[:-1]), np.append(power[1:], power[-2])
    tops = np.flatnonzero((power > before) & (power >= after))
    tops = tops[np.argsort(-power[tops], kind="stable")[:count]]
    # The vertex of the parabola through each maximum and its neighbours.
    vertex = (after - before)[tops] / (2 * (2 * power - before - after)[tops])
    return np.asarray(np.clip(band[0] + spacing * (tops + vertex), *band))

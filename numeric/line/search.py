"""Finds the minima of chi-squared in float64.

The iterations of ISO/TS 28037 stop at whichever minimum is nearest, and reach it only linearly.
So a scan of all directions brackets the minima, Newton's method finishes each, and `bound` makes
sure that the scan stepped over no lower one. Where `direct` has the lowest minimum already, the
scan only adds the higher ones.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from fitproof.derive.errors import ConvergenceError
from fitproof.numeric.line.bound import lowest
from fitproof.numeric.line.line import Line
from fitproof.numeric.line.profile import Profile
from fitproof.numeric.line.scan import Sample, reliable, scan, size_of_variance
from fitproof.numeric.numbers.arithmetic import EPS, SingularError

# Minima whose chi-squared agree to this fraction count as equally low.
TIE = 1e-9
_FINEST = Fraction(1, 2**48)


@dataclass(frozen=True)
class Minima:
    """`found` is in rising order. `settled` says that no lower minimum can have been missed."""

    found: tuple[Profile, ...]
    settled: bool


def chi_squared_noise(at: Profile) -> float:
    """How far the rounding of the residuals and of their covariance can move chi-squared."""
    size = np.abs(at.line.y) + np.abs(at.b * at.line.x) + abs(at.a)
    return float(4 * EPS * (np.abs(at.lam) @ size + size_of_variance(at)))


def slope_noise(at: Profile) -> float:
    """How far the rounding of the data can move the slope."""
    _, _, slope_x, slope_y = at.sensitivities(0.0)
    return float(
        8 * EPS * (np.abs(slope_x) @ np.abs(at.line.x) + np.abs(slope_y) @ np.abs(at.line.y))
    )


def is_vertical(at: Profile) -> bool:
    return at.line.is_exchanged and abs(at.b) <= slope_noise(at)


def _is_curved(at: Profile) -> bool:
    """Whether the curvature stands clear of the rounding of its two terms."""
    return bool(at.curvature > math.sqrt(EPS) * at.curvature_terms[0])


def polish(at: Profile) -> Profile:
    """Newton's method from near a minimum, for as long as its steps shrink."""
    limit = math.inf
    for _ in range(16):
        if not _is_curved(at) or not EPS * abs(at.b) < abs(step := at.newton_step) < limit:
            break
        try:
            at, limit = reliable(at.line, at.b + step), abs(step) / 2
        except SingularError:
            break
    return at


def _descend(low: Profile, wall: float) -> Profile | None:
    """The minimum between `low` and the slope `wall`, toward which chi-squared falls at first."""
    for _ in range(200):
        slack = 100 * chi_squared_noise(low) + 1e-13 * low.chi_squared
        b = (low.b + wall) / 2
        if _is_curved(low):
            step = low.newton_step
            if abs(low.gradient * step) <= slack or abs(step) <= EPS * abs(low.b):
                return polish(low)
            if min(low.b, wall) < low.b + step < max(low.b, wall):
                b = low.b + step
        if b in (low.b, wall) or abs(wall - low.b) < EPS**2:
            break
        try:
            trial = reliable(low.line, b)
        except SingularError:
            wall = b
            continue
        if trial.chi_squared > low.chi_squared + slack:
            wall = b
        else:
            wall, low = (low.b if trial.gradient * (wall - low.b) >= 0 else wall), trial
    return None


def _between(first: Sample, second: Sample) -> Profile | None:
    """The minimum that two neighbouring samples prove to lie between them, if they do."""

    def seen_from(sample: Sample, other: Sample) -> float:
        if other.chart.is_exchanged == sample.chart.is_exchanged:
            return other.b
        return 1 / other.b if other.b else math.copysign(1 / EPS, sample.b)

    low, high = sorted((first, second), key=lambda sample: sample.chi_squared)
    wall = seen_from(low, high)
    if low.gradient * (wall - low.b) > 0:
        return None
    return _descend(Profile(low.chart, low.b), wall)


def downhill(at: Profile) -> Profile | None:
    """The minimum below `at`, in steps that double until one has passed it."""
    step = -math.copysign(float(_FINEST), at.gradient)
    while abs(step) < 2:
        try:
            trial = reliable(at.line, at.b + step)
        except SingularError:
            break
        if trial.gradient * step >= 0 or trial.chi_squared > at.chi_squared * (1 + TIE):
            break
        at, step = trial, 2 * step
    return _descend(at, at.b + step)


def _add(found: list[Profile], at: Profile | None) -> bool:
    """Insert a minimum in its place, unless it is there already."""
    if at is None:
        return False
    if abs(at.b) > 1.5:
        at = polish(Profile(at.line.exchanged(), 1 / at.b))
    for other in found:
        same_chart = other.line.is_exchanged == at.line.is_exchanged
        distance = abs(at.b - other.b) if same_chart else abs(at.b * other.b - 1)
        if distance <= 1e-7 * abs(at.b) + 100 * slope_noise(at):
            return False
    found.append(at)
    found.sort(key=lambda minimum: minimum.chi_squared)
    return True


def _bracketed(line: Line, found: list[Profile]) -> list[Profile]:
    samples = scan(line)
    for first, second in zip(samples, samples[1:] + samples[:1], strict=True):
        _add(found, _between(first, second))
    return found


def others(line: Line, b: float) -> list[Profile]:
    """The minima beside the one at the slope `b`, in rising order."""
    known = Profile(line, b) if abs(b) <= 1 else Profile(line.exchanged(), 1 / b)
    return [at for at in _bracketed(line, [known]) if at is not known]


def minima(line: Line) -> Minima:
    if line.linear:
        # From slope zero, Newton's step is steps 1 to 5 of 6.2.1, or 1 to 7 of 9.2.2.
        return Minima((polish(Profile(line, np.float64(0))),), settled=True)
    found = _bracketed(line, [])
    while found:
        best = found[0]
        level = best.chi_squared * (1 - TIE) - 100 * chi_squared_noise(best)
        if level <= 0:
            return Minima(tuple(found), settled=True)
        outcome = lowest(best, Fraction(best.b), level, _FINEST, reliable)
        if outcome.lower is None:
            return Minima(tuple(found), outcome.settled)
        if not _add(found, downhill(outcome.lower)):
            break
    raise ConvergenceError(
        "the data do not determine a slope: chi-squared is flat, or has no smooth minimum, where "
        "it is lowest. Widen the range of x beyond its uncertainty, and check any uncertainty of "
        "zero or correlation of 1."
    )

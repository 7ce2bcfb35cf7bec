"""Chi-squared and its gradient in directions all round, in float64."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fitproof.numeric.line.line import Line
from fitproof.numeric.line.profile import Profile
from fitproof.numeric.line.unscaled import UNSCALED, independent
from fitproof.numeric.numbers.arithmetic import EPS, Array, SingularError

_EVEN_DIRECTIONS = 16
_MAX_RUNGS = 24
# Beyond this, the work for each direction outweighs the interpreter's.
_FEW_POINTS = 500


class Sample(NamedTuple):
    chart: Line
    b: float
    chi_squared: float
    gradient: float


def reliable(line: Line, b: float) -> Profile:
    """Raises SingularError where V is all cancellation, as beside a correlation of 1."""
    at = Profile(line, b)
    weighted = at.lam @ at.kernels.variance(b, *at.products)
    if EPS * size_of_variance(at) > 1e-6 * weighted:
        raise SingularError
    if (u := line.covariance).xx.ndim == 1:
        # One point may be exact across the line. Two would fix it, by rounding alone.
        lost = u.residual_covariance(b) <= 1000 * EPS * (b * b * u.xx + u.yy)
        if np.count_nonzero(lost) > 1:
            raise SingularError
    return at


def size_of_variance(at: Profile) -> float:
    return float(abs(at.lam @ at.products[0]) * at.b**2 + abs(at.lam @ at.products[3]))


def _slopes(line: Line) -> list[float]:
    """Even directions, and a ladder through the slopes u_y / u_x at which the weights turn."""
    slopes = {math.tan(math.pi * (k / _EVEN_DIRECTIONS - 0.5)) for k in range(1, _EVEN_DIRECTIONS)}
    var_x, var_y = (v[v > 0] for v in line.covariance.variances())
    if var_x.size and var_y.size:
        low = (np.log2(var_y.min()) - np.log2(var_x.max())) / 2 - 1.7
        high = (np.log2(var_y.max()) - np.log2(var_x.min())) / 2 + 1.7
        ladder = np.exp2(np.linspace(low, high, min(int(1.5 * (high - low)), _MAX_RUNGS)))
        slopes |= {*ladder, *-ladder}
    return [*sorted(slopes), math.inf]


def _is_mild(line: Line) -> bool:
    """Whether the points are few and independent, and in no direction is one nearly exact."""
    u = line.covariance
    if u.xx.ndim > 1 or len(u.xx) > _FEW_POINTS:
        return False
    least, most = min(u.xx.min(), u.yy.min()), max(u.xx.max(), u.yy.max())
    return bool(max(1e-8 * most, 1e-50) < least < 1e50 and np.all(u.xy**2 < 0.99 * u.xx * u.yy))


def _in_step(chart: Line, slopes: Array) -> list[Sample]:
    u = chart.covariance
    x, y, xx, xy, yy = (
        np.repeat(values[:, None], len(slopes), 1)
        for values in (chart.x, chart.y, u.xx, u.xy, u.yy)
    )
    copies = replace(chart, arithmetic=UNSCALED, x=x, y=y, covariance=independent(xx, xy, yy))
    at = Profile(copies, slopes)
    return [Sample(chart, *row) for row in zip(slopes, at.chi_squared, at.gradient, strict=True)]


def scan(line: Line) -> list[Sample]:
    """In the order of their slopes. A steep direction is taken with x and y exchanged."""
    exchanged, slopes = line.exchanged(), np.array(_slopes(line))
    if _is_mild(line):
        gentle, falling = np.abs(slopes) <= 1, np.count_nonzero(slopes < -1)
        steep = _in_step(exchanged, 1 / slopes[~gentle])
        return steep[:falling] + _in_step(line, slopes[gentle]) + steep[falling:]
    samples = []
    for b in slopes:
        try:
            at = reliable(line, b) if abs(b) <= 1 else reliable(exchanged, 1 / b)
        except SingularError:
            continue
        samples.append(Sample(at.line, at.b, at.chi_squared, at.gradient))
    if len(samples) < 3:
        raise SingularError
    return samples

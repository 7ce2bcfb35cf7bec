"""The slopes at the points that define Akima's curve and the shape-preserving one, exactly.

With the secants m_1 to m_4 around a point, Akima's slope is the mean of m_2 and m_3, weighted by
|m_4 - m_3| and |m_2 - m_1|. It jumps where both weights vanish, so rounding must not decide that.
The shape-preserving slope is a weighted harmonic mean of m_2 and m_3, or 0 at a turning point.
"""

from fractions import Fraction

import numpy as np

from fitproof.numeric.analysis.smooth.curve import from_fractions
from fitproof.numeric.analysis.task import Task
from fitproof.numeric.numbers.arithmetic import Array
from fitproof.numeric.numbers.exact import Exact


def _akima(secants: Array) -> list[Fraction]:
    m = list(secants)
    # Two more secants at each end, from the parabola through the three outer points.
    for _ in range(2):
        m = [2 * m[0] - m[1], *m, 2 * m[-1] - m[-2]]
    bends = np.abs(np.diff(np.array(m)))
    return [
        (after * left + before * right) / (before + after)
        if before or after
        else (left + right) / 2
        for before, left, right, after in zip(bends, m[1:], m[2:], bends[2:], strict=False)
    ]


def _end_slope(steps: Array, secants: Array) -> Fraction:
    """The parabola's, held to between 0 and 3 times the secant, where a cubic is monotone."""
    slope = secants[0] + (secants[0] - secants[1]) * steps[0] / (steps[0] + steps[1])
    return Fraction(sorted([0, slope, 3 * secants[0]])[1])


def _monotone(h: Array, m: Array) -> list[Fraction]:
    inner = [
        3 * (a + b) / ((a + 2 * b) / left + (2 * a + b) / right) if left * right > 0 else Fraction()
        for a, b, left, right in zip(h, h[1:], m, m[1:], strict=False)
    ]
    return [_end_slope(h, m), *inner, _end_slope(h[::-1], m[::-1])]


def hermite_slopes(task: Task) -> Exact:
    steps = np.diff(task.columns["x"].fractions)
    secants = np.diff(task.columns["y"].fractions) / steps
    return from_fractions(_akima(secants) if task["kind"] == "akima" else _monotone(steps, secants))

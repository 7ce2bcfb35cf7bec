"""Of the parameters that give one and the same curve, those that a person would write.

Widths, frequencies and amplitudes are positive where they can be, a phase is within half a turn
of zero, and like terms are in the order of their positions. What the user gave comes first.
"""

from collections.abc import Iterator
from itertools import combinations, product

import numpy as np

from fitproof.derive.curve.shapes import Setting, Shape
from fitproof.numeric.curve.iterations import cost, with_linear_solved
from fitproof.numeric.curve.objectives import Objective
from fitproof.numeric.curve.search.scan import Scan
from fitproof.numeric.numbers.arithmetic import Array

# The signs of at most this many parameters of a shape are tried in every combination.
_MAX_SIGNS = 4


def _turned(scan: Scan, phase: Setting, theta: Array, turns: float) -> Array:
    theta = theta.copy()
    scan.set(phase, theta[None], wanted=scan.measured(phase, theta) + 2 * np.pi * turns)
    return theta


def _wrapped(scan: Scan, shape: Shape, theta: Array) -> Array:
    """A phase that is written as a time, in w (x - t0), is put near the first point instead."""
    theta = theta.copy()
    for phase in shape.phases:
        j, doubled = phase.index, theta.copy()
        doubled[shape.key.index] *= 2
        period, other = (abs(_turned(scan, phase, t, 1)[j] - t[j]) for t in (theta, doubled))
        home = 0 if np.isclose(period, other, atol=0) else scan.predictor(shape).min()
        low, high = scan.box.low[j], scan.box.high[j]
        home = max(min(scan.given.get(j, home), high - period / 2), low + period / 2)
        theta[j] -= period * np.rint((theta[j] - home) / period)
    return theta


def _with_other_signs(scan: Scan, shape: Shape, theta: Array) -> Iterator[Array]:
    # A quarter turn changes the sign of a squared sine, beside a constant.
    signed, steps = shape.nonlinear[:_MAX_SIGNS], (0, 0.5, 0.25) if shape.phases else (0,)
    for signs, turns in product(product((1, -1), repeat=len(signed)), steps):
        other = theta.copy()
        other[list(signed)] *= signs
        for phase in shape.phases:
            other = _turned(scan, phase, other, turns)
        yield _wrapped(scan, shape, with_linear_solved(scan.objective, other, scan.factors)[1])


def _oddness(scan: Scan, shape: Shape, theta: Array) -> int:
    """Counts the unexpected signs, and those of frequency and width twice."""
    counted = [*shape.widths, *[shape.key.index] * shape.is_wave] * 2 + [*shape.amplitudes]
    return sum(theta[j] * (scan.given.get(j) or 1) < 0 for j in counted)


def conventional(scan: Scan, theta: Array, objective: Objective, limit: float) -> Array:
    """No change is made that takes chi-squared above `limit`, so the curve stays as it is."""

    def take(other: Array) -> Array:
        return other if scan.box.holds(other) and cost(objective, other) <= limit else theta

    for shape in scan.shapes:
        theta = take(_wrapped(scan, shape, theta))
        for other in _with_other_signs(scan, shape, theta) if _oddness(scan, shape, theta) else ():
            if _oddness(scan, shape, other) < _oddness(scan, shape, theta):
                theta = take(other)
    for pair in combinations(scan.shapes, 2):
        first, second = ((*shape.nonlinear, *shape.amplitudes) for shape in pair)
        if len(first) != len(second):
            continue
        other = theta.copy()
        other[[*first, *second]] = theta[[*second, *first]]
        told = [j for j in (*first, *second) if scan.given.get(j)]
        misses = [sum(abs(t[j] / scan.given[j] - 1) for j in told) for t in (theta, other)]
        if (misses[1], other[first[0]]) < (misses[0], theta[first[0]]):
            theta = take(other)
    return theta

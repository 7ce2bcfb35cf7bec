"""Interval Newton for many separate equations in one unknown each."""

from typing import Any

import flint
import numpy as np
from flint import arb

from fitproof.numeric.numbers.arithmetic import Array, Equation

_MAX_STEPS = 40
_WIDENINGS = 4

middles = np.frompyfunc(lambda value: arb(value).mid(), 1, 1)
balls = np.frompyfunc(lambda middle, radius: middle + arb(0, arb(radius).abs_upper()), 2, 1)


def is_negligible(steps: Array, values: Array) -> bool:
    """Whether Newton's steps are lost in the rounding of themselves, or of the values."""
    return all(
        step.contains(0) or not abs(step.mid()) > floor
        for step, floor in zip(steps, floors(values), strict=True)
    )


def floors(values: Array) -> Array:
    """A little more than the rounding of `values`, and never zero."""
    unit: Any = arb(2) ** -flint.ctx.prec
    return np.asarray((abs(values) + unit) * (16 * unit))


def enclose_roots(equation: Equation, guess: Array) -> Array:
    """Success proves that a box around each guess holds one root, at which the slope is not zero.

    Where it fails, the ball is NaN.
    """
    root = middles(guess)
    for _ in range(_MAX_STEPS):
        value, slope = equation(root)
        value = value + root * 0
        step = -value / slope
        if is_negligible(step, root):
            break
        root = middles(root + step)
    else:
        return np.full(len(root), arb("nan"))
    radius = 4 * abs(step) + floors(root)
    for _ in range(_WIDENINGS):
        box = balls(root, radius)
        # A slope can be finite across a jump, where the value is not.
        values, slopes = equation(box)
        image = root - value / slopes
        inside = [
            outer.contains_interior(inner) and inner.is_finite() and whole.is_finite()
            for outer, inner, whole in zip(box, image, values + box, strict=True)
        ]
        if all(inside):
            break
        radius = radius * 16
    return np.where(inside, image, np.full(len(root), arb("nan")))

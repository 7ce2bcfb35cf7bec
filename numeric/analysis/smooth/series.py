"""What the methods ask of a series, checked on the exact data."""

from collections.abc import Iterator
from dataclasses import replace
from decimal import Context
from fractions import Fraction

import numpy as np

from fitproof.derive.errors import InputError
from fitproof.numeric.analysis.task import Task
from fitproof.numeric.analysis.values import Values
from fitproof.numeric.numbers.exact import Exact

# How far an x may be from the even grid, as a part of the step.
_UNEVEN = 1e-6
# The same, where the rounding of x explains it.
_ROUNDED = 0.01
_MAX_SINGLE = 1e38


def require_points(task: Task, least: int) -> None:
    if (count := len(task.columns["y"].floats)) < least:
        raise InputError(
            f"there are {count} points, but {task.method.name} needs at least {least} with these "
            "options. Give more points, or change the options."
        )


def _grid(x: Exact) -> tuple[Fraction, float]:
    """The mean step, and the farthest that an x lies from the even grid."""
    count = len(x.floats)
    step = (x.at(count - 1) - x.at(0)) / (count - 1)
    return step, np.abs(x.minus(x.at(0)) - float(step) * np.arange(count)).max()


def _rounding(x: Exact) -> float:
    """How far from the grid rounding can put an x, with that of the ends, which fix the grid.

    The values decide, and not their type or trailing zeros: a certificate stores them as text.
    """
    largest, found = np.abs(x.floats).max(), 0.0
    if x.given is None or (x.given == x.floats).all():
        is_single = largest < _MAX_SINGLE and (x.floats.astype(np.float32) == x.floats).all()
        found = float(4 * np.spacing(np.float32(largest) if is_single else largest))
    context = Context(prec=40)
    decimals = [context.divide(v.numerator, v.denominator).normalize(context) for v in x.fractions]
    digits = max(len(value.as_tuple().digits) for value in decimals)
    # One unit of the last digit, and a half for a float32 that was rounded before it was printed.
    return max(found, 1.5 * 10.0 ** (max(v.adjusted() for v in decimals if v) + 1 - digits))


def even_step(task: Task) -> Fraction:
    """(last x - first x) / (points - 1), which is negative if x falls. Refuses uneven data."""
    require_points(task, 2)
    step, error = _grid(x := task.columns["x"])
    size = abs(float(step))
    is_near = step and error <= _ROUNDED * size
    if not (is_near and (error <= _UNEVEN * size or error <= _UNEVEN * size + _rounding(x))):
        steps = np.diff(x.minus(x.at(0)))
        row = int(np.abs(steps - np.median(steps)).argmax()) + 1
        raise InputError(
            f"{task.method.name} needs evenly spaced x, but the step to "
            f"{task.locations.row('x', row)} is {steps[row - 1]:.9g}, and the mean step is "
            f"{float(step):.9g}. Give x to more digits if it is rounded, or use a method for "
            "uneven data, such as a spline."
        )
    return step


def spacing_warnings(task: Task, values: Values) -> Iterator[str]:
    """For a method that has called `even_step`."""
    if "x" in task.columns:
        step, error = _grid(task.columns["x"])
        if error > _UNEVEN * abs(step):
            yield (
                f"x is even only to its rounding, and lies up to {100 * error / abs(step):.2g} % "
                f"of a step off. The points were taken as evenly spaced, {float(abs(step)):.9g} "
                "apart."
            )


def in_rising_order(task: Task, *, ties: bool = False) -> Task:
    """With the points sorted by x. Unless `ties`, a repeated x is refused."""
    x = task.columns["x"]
    order = np.argsort(x.floats, kind="stable")
    if not np.diff(x.floats[order]).all():
        order = np.argsort(x.fractions, kind="stable")
        same = np.flatnonzero(x.fractions[order[1:]] == x.fractions[order[:-1]])
        if same.size and not ties:
            first, second = (task.locations.row("x", int(k)) for k in order[same[0] : same[0] + 2])
            raise InputError(
                f"x is the same in {first} and {second}, but {task.method.name} needs one y for "
                "each x. Average the repeats."
            )
    return replace(task, columns={name: v.take(order) for name, v in task.columns.items()})

"""What the methods ask of a series, checked on the exact data."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from fitproof.derive.errors import InputError
from fitproof.numeric.analysis.task import Task

# How far an x may be from the even grid, as a part of the step.
_UNEVEN = 1e-6


def require_points(task: Task, least: int) -> None:
    if (count := len(task.columns["y"].floats)) < least:
        raise InputError(
            f"there are {count} points, but {task.method.name} needs at least {least} with these "
            "options. Give more points, or change the options."
        )


def even_step(task: Task) -> Fraction:
    """(last x - first x) / (points - 1), which is negative if x falls. Refuses uneven data."""
    require_points(task, 2)
    x = task.columns["x"]
    count = len(x.floats)
    step = (x.at(count - 1) - x.at(0)) / (count - 1)
    offsets = x.minus(x.at(0))
    size, error = abs(float(step)), np.abs(offsets - float(step) * np.arange(count)).max()
    is_even = error <= _UNEVEN * size
    # A float cannot be nearer to the grid than its own rounding. The values decide what is one,
    # and not their type, since a certificate stores floats as text.
    if not is_even and (x.given is None or (x.given == x.floats).all()):
        is_even = error <= min(_UNEVEN * size + 4 * np.spacing(np.abs(x.floats).max()), size / 100)
    if not (step and is_even):
        steps = np.diff(offsets)
        row = int(np.abs(steps - np.median(steps)).argmax()) + 1
        raise InputError(
            f"{task.method.name} needs evenly spaced x, but the step to "
            f"{task.places.row('x', row)} is {steps[row - 1]:.9g}, and the mean step is "
            f"{float(step):.9g}. Give x to more digits if it is rounded, or use a method for "
            "uneven data, such as a spline."
        )
    return step


def in_rising_order(task: Task, *, ties: bool = False) -> Task:
    """With the points sorted by x. Unless `ties`, a repeated x is refused."""
    x = task.columns["x"]
    order = np.argsort(x.floats, kind="stable")
    if not np.diff(x.floats[order]).all():
        order = np.argsort(x.fractions, kind="stable")
        same = np.flatnonzero(x.fractions[order[1:]] == x.fractions[order[:-1]])
        if same.size and not ties:
            first, second = (task.places.row("x", int(k)) for k in order[same[0] : same[0] + 2])
            raise InputError(
                f"x is the same in {first} and {second}, but {task.method.name} needs one y for "
                "each x. Average the repeats."
            )
    return replace(task, columns={name: v.take(order) for name, v in task.columns.items()})

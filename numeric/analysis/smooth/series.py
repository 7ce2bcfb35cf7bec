"""What the smoothers share: checks of a series on its exact data, and orthogonal polynomials."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from decimal import Context
from fractions import Fraction

import numpy as np

from fitproof.derive.errors import InputError
from fitproof.numeric.analysis.maths import Maths
from fitproof.numeric.analysis.options import Option
from fitproof.numeric.analysis.smooth.curve import origin
from fitproof.numeric.analysis.task import Task, Values
from fitproof.numeric.numbers.arithmetic import Array, Number
from fitproof.numeric.numbers.exact import Exact

# How far an x may be from the even grid, as a part of the step.
_UNEVEN = 1e-6
# The same, where the rounding of x explains it.
_ROUNDED = 0.01
_MAX_SINGLE = 1e38
DERIVATIVES = Option(
    "derivatives", "whole", "How many derivatives to add: 0, 1 or 2.", 0, least=0, most=2
)


def require_points(task: Task, least: int) -> None:
    if (n := count(task)) < least:
        raise InputError(
            f"there are {n} points, but {task.method.name} needs at least {least} with these "
            "options. Give more points, or change the options."
        )


def _grid(x: Exact) -> tuple[Fraction, float]:
    """The mean step, and the farthest that an x lies from the even grid."""
    n = len(x.floats)
    step = (x.at(n - 1) - x.at(0)) / (n - 1)
    return step, np.abs(x.minus(x.at(0)) - float(step) * np.arange(n)).max()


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


def require_weights(task: Task, reason: str) -> None:
    """Refuses a u_y of zero. `reason` ends the message."""
    if "u_y" in task.columns and not (u := task.columns["u_y"].floats).all():
        raise InputError(f"{task.locations.of('u_y')((int(u.argmin()),))} is zero, but {reason}")


def count(task: Task) -> int:
    return len(task.columns["y"].floats)


def x_of(task: Task) -> Exact:
    """Points with no x are numbered from 1."""
    return task.columns.get("x") or Exact(np.arange(1.0, count(task) + 1))


def step_of(task: Task) -> Fraction:
    """Refuses uneven x."""
    return even_step(task) if "x" in task.columns else Fraction(1)


def require_even(task: Task, least: int) -> Task:
    """Refuses fewer than `least` points, and uneven x."""
    require_points(task, least)
    step_of(task)
    return task


def minus_origin(task: Task, maths: Maths, name: str = "y") -> tuple[Number, Array]:
    """The column's `origin`, and the column less that."""
    column = task.columns[name]
    level = origin(column)
    return maths.number(level), maths.array(column, level)


def variances(task: Task, maths: Maths) -> Array | None:
    if "u_y" not in task.columns:
        return None
    u = maths.array(task.columns["u_y"])
    return np.asarray(u * u)


def numbers(values: Sequence[object], maths: Maths) -> Array:
    """From nested lists of Python's whole numbers or fractions."""
    converted = np.frompyfunc(maths.number, 1, 1)(np.array(values, dtype=object))
    return np.asarray(converted, dtype=float if maths.is_float else object)


def inexact_one(maths: Maths) -> Number:
    """A factor that turns exact rationals into balls, where their digits would grow too far."""
    return maths.apply("exp", maths.number(0))


def require_odd(task: Task) -> None:
    if (window := task["window"]) % 2 == 0:
        raise InputError(
            f"window is {window}, which has no middle point. Give an odd number, such as "
            f"{window + 1}."
        )


def require_degree(task: Task) -> None:
    if task["derivatives"] > task["degree"]:
        raise InputError(
            f"derivatives is {task['derivatives']}, but that derivative of a polynomial of degree "
            f"{task['degree']} is zero whatever the data. Raise the degree."
        )


def require_provable(task: Task, maths: Maths, work: int, most: int, measure: str) -> None:
    """For a proof whose cost grows faster than the data."""
    if not maths.is_float and work > most:
        raise InputError(
            f"{task.method.name} is certified where {measure} is at most {most}, but it is {work}. "
            "Use a part of the data."
        )


def orthogonal(
    one: Array, times_t: Callable[[Array], Array], weights: Array, degree: int, maths: Maths
) -> list[tuple[Array, Array]]:
    """The polynomials of (7.12) up to `degree`, orthogonal under a weighted sum over the points.

    A polynomial is a vector that starts with its values at the points; whatever follows, such as
    values elsewhere, is carried along. Each comes with the weights that give its coefficient in y.
    """
    found: list[tuple[Array, Array]] = []
    new, n = one, len(weights)
    for power in range(degree + 1):
        if power:
            new = times_t(new)
        # Two terms suffice, but float64 stays orthogonal only if all are taken out, twice.
        for earlier, projection in found * 2 if maths.is_float else found[-2:]:
            new = new - earlier * (projection @ new[:n])
        weighted = weights * new[:n]
        found.append((new, weighted / (weighted @ new[:n])))
    return found

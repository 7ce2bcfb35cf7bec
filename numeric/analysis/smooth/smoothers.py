"""What the filters and the local and global polynomials share."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from fitproof.derive.errors import InputError
from fitproof.numeric.analysis.maths import Maths
from fitproof.numeric.analysis.options import Option
from fitproof.numeric.analysis.smooth.curve import origin
from fitproof.numeric.analysis.smooth.series import even_step
from fitproof.numeric.analysis.task import Task
from fitproof.numeric.numbers.arithmetic import Array, Number
from fitproof.numeric.numbers.exact import Exact

DERIVATIVES = Option(
    "derivatives", "whole", "How many derivatives to add: 0, 1 or 2.", 0, least=0, most=2
)


def count(task: Task) -> int:
    return len(task.columns["y"].floats)


def x_of(task: Task) -> Exact:
    """Points with no x are numbered from 1."""
    return task.columns.get("x") or Exact(np.arange(1.0, count(task) + 1))


def step_of(task: Task) -> Fraction:
    """Refuses uneven x."""
    return even_step(task) if "x" in task.columns else Fraction(1)


def levelled(task: Task, maths: Maths, name: str = "y") -> tuple[Number, Array]:
    """The column's `origin`, and the column less that, which at most doubles any value."""
    column = task.columns[name]
    level = origin(column)
    return maths.number(level), maths.array(column, level)


def variances(task: Task, maths: Maths) -> Array | None:
    if "u_y" not in task.columns:
        return None
    u = maths.array(task.columns["u_y"])
    return np.asarray(u * u)


def numbers(values: Any, maths: Maths) -> Array:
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

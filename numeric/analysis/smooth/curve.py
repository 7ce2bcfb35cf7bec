"""A curve through or near a series: its pieces, where it is wanted, and its table.

A spline of degree k is a polynomial between each two breaks, with k - 1 continuous derivatives.
Every choice here is made on the exact data, so that all arithmetics choose alike.
"""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from fitproof.numeric.analysis.maths import Maths
from fitproof.numeric.analysis.task import Task, Values
from fitproof.numeric.numbers.arithmetic import Array, Number
from fitproof.numeric.numbers.exact import Exact, are_same

INTEGRAL = -1
# By the order of the derivative.
OUTPUTS = ("y", "derivative", "second_derivative")
_COLUMNS = dict(enumerate(OUTPUTS)) | {INTEGRAL: "integral"}
# The derivative that each kind of cubic spline fixes at its ends. Lasia's third condition, equal
# second derivatives at the two outer points, makes the third derivative zero.
END_ORDERS = {"clamped": 1, "natural": 2, "parabolic": 3}
HERMITE_KINDS = ("akima", "shape-preserving")

# By the order of the derivative: values, and their standard uncertainties if they have any.
Columns = Mapping[int, tuple[Array, Array | None]]


class Layout(NamedTuple):
    """Polynomials of `degree` between the `breaks`, which include the first and last x."""

    breaks: Exact
    degree: int


def origin(values: Exact) -> Fraction:
    """The value nearest to zero. Taking it off removes an offset, and at most doubles a value."""
    return values.at(int(np.abs(values.floats).argmin()))


def from_fractions(values: Sequence[Fraction] | Array) -> Exact:
    given = np.array(values, dtype=object)
    return Exact(given.astype(float), given)


def ends(x: Exact) -> tuple[Fraction, Fraction]:
    return x.at(0), x.at(len(x.floats) - 1)


def even_grid(x: Exact, count: int) -> Exact:
    first, last = ends(x)
    step = (last - first) / (count - 1)
    return from_fractions([first + k * step for k in range(count)])


def is_new(x: Exact) -> Array:
    """Whether each of these rising values differs from the one before."""
    return np.append(True, x.as_given[1:] != x.as_given[:-1])


def distinct(x: Exact) -> Exact:
    return x.take(is_new(x))


def locate(breaks: Exact, at: Exact) -> Array:
    """The index of the piece that holds each x. An inner break belongs to the piece after it."""
    after = np.searchsorted(breaks.floats, at.floats, side="right")
    before = breaks.take(after - 1)
    if (close := (before.floats == at.floats) & ~are_same(before, at)).any():
        after[close] = np.searchsorted(breaks.fractions, at.take(close).fractions, side="right")
    return np.asarray(np.minimum(after, len(breaks.floats) - 1) - 1)


def layout(task: Task) -> Layout:
    x, kind = task.columns["x"], task.options.get("kind")
    (first, last), count = ends(x), len(x.floats)
    if task.method.name == "b-spline":
        if task["knots"] is None:
            return Layout(even_grid(x, task["pieces"] + 1), task["degree"])
        return Layout(from_fractions([first, *task["knots"].fractions, last]), task["degree"])
    if kind == "lagrange":
        return Layout(x.take(np.array([0, -1])), count - 1)
    if kind != "b-spline":
        return Layout(distinct(x), 3)
    # As many B-splines as points: the outer x are no knots, and an even degree takes midpoints.
    degree = task["degree"]
    half = (degree + 1) // 2
    if degree % 2:
        return Layout(x.take(np.r_[0, half : count - half, -1]), degree)
    middles = (x.fractions[1:] + x.fractions[:-1]) / 2
    return Layout(from_fractions([first, *middles[half:-half], last]), degree)


def end_values(task: Task) -> Sequence[Fraction]:
    """What the derivative of `END_ORDERS` is at each end."""
    slopes = task.options.get("slopes")
    return [Fraction(0)] * 2 if slopes is None else list(slopes.fractions)


def weights(task: Task, maths: Maths) -> Array:
    """1 / u_y^2, where the curve does not pass through the points anyway; else 1."""
    if "u_y" in task.columns and "kind" not in task.options:
        u = maths.array(task.columns["u_y"])
        return np.asarray(1 / (u * u))
    return np.full(len(task.columns["y"].floats), maths.number(1))


def orders(task: Task) -> list[int]:
    return [*range(task["derivatives"] + 1), *[INTEGRAL] * task["integral"]]


def output_x(task: Task) -> Exact:
    """The x at which the curve is wanted; and then the last x, for the whole integral."""
    x = task.columns["x"]
    at = task["at"] or (even_grid(x, task["grid"]) if task["grid"] else x)
    if at is x:
        return x.take(np.r_[: len(x.floats), -1])
    if at.given is None and x.given is None:
        return Exact(np.append(at.floats, x.floats[-1]))
    return from_fractions([*at.fractions, ends(x)[1]])


def _set_what_is_given(task: Task, maths: Maths, at: Exact, points: dict[str, Array]) -> None:
    """Free of rounding: an interpolant's values at the data, and a spline's end conditions."""
    x = task.columns["x"]
    if "kind" in task.options:
        row = np.searchsorted(x.floats, at.floats)
        same = are_same(x.take(row), at)
        for name in points.keys() & {"y", "u_y"}:
            points[name][same] = maths.array(task.columns[name].take(row[same]))
    order = 2 if "penalty" in task.options else END_ORDERS.get(task.options.get("kind", ""))
    if order in (1, 2) and (name := _COLUMNS[order]) in points:
        for end, value in zip((0, -1), end_values(task), strict=True):
            same = are_same(x.take(np.full(len(at.floats), end)), at)
            points[name][same] = maths.number(value)
            if f"u_{name}" in points:
                points[f"u_{name}"][same] = maths.number(0)


def curve_values(task: Task, maths: Maths, at: Exact, columns: Columns, summary: Values) -> Values:
    """`columns` are at the `output_x`, and belong to the curve for y less its `origin`."""
    x, y = task.columns["x"], task.columns["y"]
    level, points = maths.number(origin(y)), {"x": maths.array(at)}
    for order, (values, u) in columns.items():
        name = _COLUMNS[order]
        points[name] = values + level if order == 0 else values
        if order == INTEGRAL:
            points[name] = values + maths.array(at, x.at(0)) * level
        if u is not None:
            points[f"u_{name}"] = u
    _set_what_is_given(task, maths, at, points)
    totals = {key: values[-1] for key, values in points.items() if key.endswith("integral")}
    table = {key: values[:-1] for key, values in points.items()}
    return {"n": len(x.floats), **summary, **totals, "points": table}


def fit_summary(task: Task, maths: Maths, squares: Number, dof: Number = None) -> Values:
    """`dof` is given for a smoothing spline: n less the trace of its hat matrix."""
    n = len(task.columns["x"].floats)
    if dof is None:
        breaks, degree = layout(task)
        dof = n - (len(breaks.floats) - 1 + degree)
        return {"dof": dof, "sum_of_squares": squares, "knots": {"x": maths.array(breaks)}}
    return {
        "penalty": maths.number(task["penalty"]),
        "dof": dof,
        "sum_of_squares": squares,
        "cross_validation_score": n * (squares / dof) / dof,
    }

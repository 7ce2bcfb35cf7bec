"""The Savitzky-Golay filter (Lasia 7.3): the least-squares polynomial over a moving window.

For the step h, derivative d at point i is sum w_j y_(i+j) / h^d. `derive.analysis.savitzky_golay`
gives the exact weights w_j; it loads SymPy, so it is imported only when they are needed.
"""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from fitproof.derive.errors import InputError
from fitproof.numeric.analysis.maths import Maths
from fitproof.numeric.analysis.smooth import series
from fitproof.numeric.analysis.smooth.averages import require_slidable, slide
from fitproof.numeric.analysis.smooth.curve import OUTPUTS
from fitproof.numeric.analysis.task import Task, Values
from fitproof.numeric.numbers.arithmetic import Array

_MAX_END_PRODUCTS = 1_000_000


def _check_window(task: Task) -> None:
    series.require_odd(task)
    series.require_degree(task)
    if task["window"] <= task["degree"]:
        raise InputError(
            f"a window of {task['window']} points does not determine a polynomial of degree "
            f"{task['degree']}. Widen the window, or lower the degree."
        )


def prepare(task: Task) -> Task:
    _check_window(task)
    return series.require_even(task, task["window"])


def prepare_coefficients(task: Task) -> Task:
    _check_window(task)
    if abs(task["offset"]) > (half := task["window"] // 2):
        raise InputError(
            f"offset is {task['offset']}, outside the window. Give one from {-half} to {half}."
        )
    return task


def coefficients(task: Task, maths: Maths) -> Values:
    from fitproof.derive.analysis.savitzky_golay import weights

    window = task["window"]
    norms, points = {}, {"offset": list(range(-(window // 2), window // 2 + 1))}
    for order, name in enumerate(OUTPUTS[: task["derivatives"] + 1]):
        whole, norms[name] = weights(window, task["degree"], order, task["offset"])
        points[name] = list(whole)
    return {"norm": norms, "points": points}


def _applied(values: Array, middle: Array, ends: Iterator[Array]) -> Array:
    """`ends` has the weights for the first points, and then those for the last."""
    window = len(middle)
    first, last = (
        [next(ends) @ part for _ in range(window // 2)]
        for part in (values[:window], values[-window:])
    )
    return np.concatenate([first, slide(values, middle), last])


def smooth(task: Task, maths: Maths) -> Values:
    """A point with no window of its own takes the polynomial of the first or last window."""
    from fitproof.derive.analysis.savitzky_golay import projections, shapes, weights

    window, degree, outputs = task["window"], task["degree"], task["derivatives"] + 1
    require_slidable(task, maths, outputs)
    most = _MAX_END_PRODUCTS // outputs
    series.require_provable(task, maths, window**2 * (degree + 1), most, "window^2 (degree + 1)")
    (origin, y), squares, step = (
        series.minus_origin(task, maths),
        series.variances(task, maths),
        series.step_of(task),
    )
    projection = series.numbers(projections(window, degree), maths)
    points = {"x": maths.array(series.x_of(task))}
    for order, name in enumerate(OUTPUTS[:outputs]):
        whole, norm = weights(window, degree, order)
        middle = series.numbers([Fraction(weight, norm) for weight in whole], maths)
        ends = np.delete(
            series.numbers(shapes(window, degree, order), maths).T, window // 2, axis=0
        )
        # Each row of weights is made when it is used, so that a long window needs no matrix.
        points[name] = _applied(y, middle, (end @ projection for end in ends))
        points[name] /= (scale := maths.number(step**order))
        if squares is not None:
            rows = (np.square(end @ projection) for end in ends)
            points[f"u_{name}"] = maths.sqrt(_applied(squares, middle * middle, rows)) / abs(scale)
    points["y"] += origin
    return {"n": series.count(task), "points": points}


def warnings(task: Task, values: Values) -> Iterator[str]:
    yield from series.spacing_warnings(task, values)
    if task["derivatives"] and "x" not in task.columns:
        yield "There is no column x, so the derivatives are per point."

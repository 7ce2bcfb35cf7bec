"""Differences, and the rectangle, trapezoid and Simpson rules (Lasia 7.10).

For the step h, a derivative is sum f_k y_(i+k) / (divisor h), with the factors of `DIFFERENCES`.
A panel's integral is its width times the mean of its y, weighted as in `PANELS`. Section 7.10
numbers these (1.39) to (1.46). Each result is some sum c y, with the variance sum (c u_y)^2.
"""

import numpy as np

from fitproof.numeric.analysis.maths import Maths
from fitproof.numeric.analysis.smooth.curve import origin
from fitproof.numeric.analysis.smooth.series import even_step
from fitproof.numeric.analysis.task import Task, Values
from fitproof.numeric.numbers.arithmetic import Array

# The factor of y at each number of steps from the point, and their divisor.
DIFFERENCES = {
    "central": ({-1: -1, 1: 1}, 2),
    "forward": ({0: -1, 1: 1}, 1),
    "four-point": ({-2: 1, -1: -8, 1: 8, 2: -1}, 12),
}
# The shares of a panel's width that go to its points.
PANELS = {"trapezoid": (1, 1), "rectangle": (1, 0), "simpson": (1, 4, 1)}


def _data(task: Task, maths: Maths, rows: slice) -> dict[str, Array]:
    return {name: maths.array(values)[rows] for name, values in task.columns.items()}


def differentiate(task: Task, maths: Maths) -> Values:
    factors, divisor = DIFFERENCES[task["kind"]]
    y, step = maths.array(task.columns["y"], origin(task.columns["y"])), even_step(task)
    start, stop, width = -min(factors), len(y) - max(factors), maths.number(divisor * step)

    def terms(values: Array) -> Array:
        return np.array([values[start + k : stop + k] * f for k, f in factors.items()])

    points = _data(task, maths, slice(start, stop))
    points["derivative"] = terms(y).sum(axis=0) / width
    if "u_y" in task.columns:
        parts = terms(maths.array(task.columns["u_y"])) / width
        points["u_derivative"] = maths.sqrt((parts * parts).sum(axis=0))
    return {"n": len(y), "step": maths.number(step), "points": points}


def by_panels(task: Task, maths: Maths) -> Values:
    shares, x = PANELS[task["kind"]], task.columns["x"]
    stride, n = len(shares) - 1, len(x.floats)
    if task["kind"] == "simpson":
        widths = np.full(n // 2, maths.number(2 * even_step(task)))
    else:
        widths = np.diff(maths.array(x, origin(x)))

    def terms(name: str) -> Array:
        """One row for each share, and one column for each panel."""
        values = maths.array(task.columns[name])
        rows = [values[k : n - stride + k : stride] * share for k, share in enumerate(shares)]
        return np.asarray(np.array(rows) * widths / sum(shares))

    def running(values: Array) -> Array:
        return np.cumsum(np.append(maths.arithmetic.zeros(1), values))

    found = {"integral": running(terms("y").sum(axis=0))}
    if "u_y" in task.columns:
        parts = terms("u_y")
        variances = (parts * parts).sum(axis=0)
        # A panel shares its first point with the one before.
        variances[1:] += 2 * parts[0, 1:] * parts[-1, :-1]
        found["u_integral"] = maths.sqrt(running(variances))
    totals = {key: values[-1] for key, values in found.items()}
    return {"n": n, **totals, "points": _data(task, maths, slice(None, None, stride)) | found}

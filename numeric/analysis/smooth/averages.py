"""Block averages and the simple filters (Lasia 7.1 and 7.2).

A filter gives sum w_j y_(i+j) / sum w_j (7.3), with u^2 = sum (w_j u_(i+j))^2 / (sum w_j)^2. For
the offsets j = -m to m, w_j is 1 (square, (7.1)), 1 - |j| / (m + 1) (triangular),
1 - (j / (m + 1))^2 (adjacent averaging, (7.5)) or exp(-|j| / decay) (bi-exponential, (7.4)).
The exponential filter has those last weights for j <= 0 only.
"""

from collections.abc import Iterator

import numpy as np

from fitproof.derive.errors import InputError
from fitproof.numeric.analysis.maths import Maths
from fitproof.numeric.analysis.smooth import series
from fitproof.numeric.analysis.task import Task, Values
from fitproof.numeric.numbers.arithmetic import Array

KINDS = ("square", "exponential", "triangular", "bi-exponential", "adjacent-averaging")
_MAX_PRODUCTS = 1_000_000


def blocks(task: Task, maths: Maths) -> Values:
    n, window = series.count(task), task["window"]
    starts = np.arange(0, n, window)
    ends = np.minimum(starts + window, n)
    sizes = (ends - starts).astype(float if maths.is_float else object)
    origin, y = series.minus_origin(task, maths)
    x = maths.array(series.x_of(task).take(ends - 1))
    if task["position"] == "middle":
        x = (maths.array(series.x_of(task).take(starts)) + x) / 2
    points = {"x": x, "y": np.add.reduceat(y, starts) / sizes + origin}
    if (squares := series.variances(task, maths)) is not None:
        points["u_y"] = maths.sqrt(np.add.reduceat(squares, starts)) / sizes
    return {"n": n, "n_last_block": int(sizes[-1]), "points": points}


def block_warnings(task: Task, values: Values) -> Iterator[str]:
    yield from series.spacing_warnings(task, values)
    if (last := values["n_last_block"]) != task["window"]:
        yield f"The last block holds only {last} of {task['window']} points, and is their mean."


def prepare_filter(task: Task) -> Task:
    kind = task["kind"]
    if kind.endswith("exponential") and task["decay"] is None:
        raise InputError(
            f"the {kind} filter needs decay. Give the number of points over which its weights "
            "fall by the factor e."
        )
    if not kind.endswith("exponential") and task["decay"] is not None:
        raise InputError(f"the {kind} filter makes no use of decay. Leave it out.")
    if kind != "exponential":
        series.require_odd(task)
    if task["decay"] is not None and task["window"] > 300 * task["decay"]:
        raise InputError(
            f"window is {task['window']}, more than 300 times decay, so that its far weights are "
            "nil. Give decay in points and not in units of x, or shorten the window."
        )
    return series.require_even(task, task["window"])


def _offsets(task: Task) -> range:
    """Of the points in a window, from the one that is smoothed."""
    window = task["window"]
    before = window - 1 if task["kind"] == "exponential" else window // 2
    return range(-before, window - before)


def _weights(task: Task, maths: Maths) -> Array:
    distance = np.array([maths.number(abs(offset)) for offset in _offsets(task)])
    if task["decay"] is not None:
        return np.asarray(maths.apply("exp", -distance / maths.number(task["decay"])))
    part = distance / (task["window"] // 2 + 1)
    fall = {"square": 0 * part, "triangular": part, "adjacent-averaging": part * part}
    return np.asarray(1 - fall[task["kind"]])


def slide(values: Array, weights: Array) -> Array:
    """The weighted sum in each full window. Direct, so that no rounding spreads beyond one."""
    return np.convolve(values, weights[::-1], "valid")


def require_slidable(task: Task, maths: Maths, outputs: int = 1) -> None:
    work = series.count(task) * task["window"]
    series.require_provable(task, maths, work, _MAX_PRODUCTS // outputs, "points times window")


def moving_average(task: Task, maths: Maths) -> Values:
    """At the points that have a full window."""
    require_slidable(task, maths)
    n, offsets, weights = series.count(task), _offsets(task), _weights(task, maths)
    norm = weights.sum()
    origin, y = series.minus_origin(task, maths)
    points = {
        "x": maths.array(series.x_of(task).take(np.arange(-offsets[0], n - offsets[-1]))),
        "y": slide(y, weights) / norm + origin,
    }
    if (squares := series.variances(task, maths)) is not None:
        points["u_y"] = maths.sqrt(slide(squares, weights * weights)) / norm
    result: Values = {"n": n, "n_omitted_start": -offsets[0], "n_omitted_end": offsets[-1]}
    if task["steps"]:
        result |= {"norm": norm, "weights": {"offset": list(offsets), "weight": weights}}
    return result | {"points": points}

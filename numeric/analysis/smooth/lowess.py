"""LOWESS (Lasia 7.9): a weighted polynomial through the neighbours of each point x_0.

A neighbour has the weight (1 - |(x - x_0) / d|^3)^3 (7.38), where d is the window's radius.
The robust form, for which the source gives no formula, repeats the fits with each weight multiplied
by the bisquare (1 - (r / s)^2)^2 of its point's residual r, where s is 6 median absolute residuals.
"""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from fitproof.derive.errors import InputError
from fitproof.numeric.analysis.maths import Maths, exceeds
from fitproof.numeric.analysis.smooth import series
from fitproof.numeric.analysis.smooth.neighbours import Neighbours
from fitproof.numeric.analysis.task import Task, Values
from fitproof.numeric.analysis.whole_numbers import whole_numbers
from fitproof.numeric.numbers.arithmetic import Array, Number

_MEDIANS = 6
# The least s, as a part of the spread of y. Below it, float64 would be weighing its own rounding.
_LEAST_SCALE = Fraction(1, 10**10)
_MAX_PRODUCTS = 100_000


def _window(task: Task) -> int:
    if task["fraction"] is None:
        return int(task["window"])
    # Rounded down, but 0.3333333 of 21 points is 7 (Example 7.17).
    return min(
        math.floor(task["fraction"] * series.count(task) * Fraction("1.000001")), series.count(task)
    )


def prepare(task: Task) -> Task:
    if (task["window"] is None) == (task["fraction"] is None):
        raise InputError("lowess needs the size of its window. Give either window or fraction.")
    if (window := _window(task)) < (least := task["degree"] + 2):
        raise InputError(
            f"the window holds {window} of the {series.count(task)} points, but degree "
            f"{task['degree']} needs at least {least}, since the farthest has no weight. "
            "Widen the window."
        )
    series.require_points(task, window)
    return series.in_rising_order(task, ties=True)


def _ordered(first: Number, second: Number) -> tuple[Number, Number]:
    """The lesser and the greater. If two balls overlap, the results still enclose those."""
    if first <= second:
        return first, second
    if first > second:
        return second, first
    total, gap = first + second, abs(first - second)
    return (total - gap) / 2, (total + gap) / 2


def _median(values: Array, maths: Maths) -> Number:
    """By Batcher's sorting network, whose steps need no decision: residuals are often equal."""
    if maths.is_float:
        return np.median(values)
    ranked, n = list(values), len(values)
    for stage in range((n - 1).bit_length()):
        run = 1 << stage
        for gap in (run >> k for k in range(stage + 1)):
            for start in range(gap % run, n - gap, 2 * gap):
                for i in range(start, min(start + gap, n - gap)):
                    if i // (2 * run) == (i + gap) // (2 * run):
                        ranked[i], ranked[i + gap] = _ordered(ranked[i], ranked[i + gap])
    return (ranked[(n - 1) // 2] + ranked[n // 2]) / 2


def _centre_and_spread(task: Task) -> tuple[Fraction, Fraction]:
    """The median of y, and of its non-zero distances from that. No outlier moves them far."""
    (y,), unit = whole_numbers([task.columns["y"]])
    centre = sorted(y)[len(y) // 2]
    distances = sorted(abs(value - centre) for value in y if value != centre) or [1]
    return centre * unit, distances[(len(distances) - 1) // 2] * unit


def _influences(
    near: Neighbours, node: int, x: Array, robustness: Array, degree: int, maths: Maths
) -> tuple[Array, Array]:
    """The rows in the window of a node, and the factor of each y in the fitted value there."""
    rows, radius = near.rows(node), near.radius(node)
    if near.support(node) <= degree:
        # The data settle the polynomial at this x alone, where it is the weighted mean.
        rows = near.rows_at(node)
        return rows, robustness[rows] / robustness[rows].sum()
    t = (x[rows] - x[near.first[node]]) / maths.number(radius)
    fall = 1 - abs(t * t * t)
    weights = fall * fall * fall * robustness[rows]
    # The last entry of each polynomial is its value at t = 0.
    t = np.append(t, maths.number(0))
    basis = series.orthogonal(0 * t + 1, lambda old: old * t, weights, degree, maths)
    return rows, np.asarray(sum(projection * shape[-1] for shape, projection in basis))


def smooth(task: Task, maths: Maths) -> Values:
    n, window, degree, passes = (
        series.count(task),
        _window(task),
        task["degree"],
        task["iterations"] + 1,
    )
    series.require_provable(task, maths, n * window, _MAX_PRODUCTS // passes, "points times window")
    _, x = series.minus_origin(task, maths, "x")
    near = Neighbours.of(task.columns["x"], window)
    robustness = maths.arithmetic.zeros(n) + 1
    if passes == 1:
        (origin, y), squares = series.minus_origin(task, maths), series.variances(task, maths)
    else:
        centre, spread = _centre_and_spread(task)
        origin, y, squares = maths.number(centre), maths.array(task.columns["y"], centre), None
    fitted, variance = (maths.arithmetic.zeros(len(near.first)) for _ in range(2))
    for node in range(len(fitted)):
        rows, influence = _influences(near, node, x, robustness, degree, maths)
        fitted[node] = influence @ y[rows]
        if squares is not None:
            variance[node] = (influence * influence) @ squares[rows]

    result: Values = {"n": n, "window": window}
    redrawn: set[int] = set()
    for _ in range(passes - 1):
        sizes = abs(y - fitted[near.node_of_row])
        scale, least = _MEDIANS * _median(sizes, maths), maths.number(_LEAST_SCALE * spread)
        is_nil = exceeds(least, scale)
        scale = least if is_nil else scale
        retained = np.array([exceeds(scale, size) for size in sizes])
        part = sizes[retained] * series.inexact_one(maths) / scale
        robustness = maths.arithmetic.zeros(n)
        robustness[retained] = (1 - part * part) * (1 - part * part)
        usual, wider = near.restricted_to(retained), near.redrawn_among(retained)
        for node in range(len(fitted)):
            if not usual.determines(node, degree):
                redrawn.add(node)
            # Where even the wider window fails, the last pass's value stands.
            if chosen := next(
                (one for one in (usual, wider) if one.determines(node, degree)), None
            ):
                rows, influence = _influences(chosen, node, x, robustness, degree, maths)
                fitted[node] = influence @ y[rows]
        result |= {
            "n_rejected": int(n - retained.sum()),
            "n_redrawn": len(redrawn),
            "median_residual_is_zero": is_nil,
        }
    points = {"x": maths.array(task.columns["x"]), "y": fitted[near.node_of_row] + origin}
    if squares is not None:
        points["u_y"] = maths.sqrt(variance)[near.node_of_row]
    if passes > 1:
        points["weight"] = robustness
    return result | {"points": points}


def warnings(task: Task, values: Values) -> Iterator[str]:
    if task["iterations"] and "u_y" in task.columns:
        yield (
            "u_y is NOT propagated, and has no effect: robust LOWESS is not linear in y. With "
            "iterations 0 it is propagated."
        )
    if values.get("median_residual_is_zero"):
        yield "The median residual is zero, so only the points on the curve keep any weight."
    if values.get("n_redrawn"):
        yield (
            f"At {values['n_redrawn']} values of x, too few points of the window kept any weight, "
            "so it was redrawn among those that did. A wider window avoids that."
        )

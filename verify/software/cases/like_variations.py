"""The ways in which a case departs from the user's calibration. Each varies one thing."""

import random
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import pairwise
from typing import Any, Literal

import numpy as np

from fitproof.derive.errors import EvaluationError
from fitproof.numeric.numbers.arithmetic import Array
from fitproof.numeric.problem.inputs import make_problem
from fitproof.numeric.problem.problem import COLUMNS, MATRICES, READINGS, Problem
from fitproof.verify.software.cases.like_simulation import (
    Calibration,
    normal,
    uncertainties_at,
    written,
)
from fitproof.verify.software.cases.scope import Scope

_REPLACED = (*COLUMNS, *MATRICES, *READINGS, "predict_at", "evaluate_at", "title")
# A larger case takes too long to prove: with independent points, and with a matrix.
_MOST_POINTS = (2000, 60)


@dataclass(frozen=True)
class Variation:
    """`span` holds new ends for x; the standards between them are then spaced anew.

    `of_x` and `of_y` multiply the uncertainties, which differ from point to point by a further
    factor of up to `uneven`. `scatter` multiplies the deviations alone. A `blank` is a standard at
    x = 0, which reads as it is drawn, exactly 0, or below 0. `reading` is the place of the first
    reading, from 0 at the lowest x to 1 at the highest.
    """

    note: str
    points: int
    span: tuple[float, float] | None = None
    order: Literal["own", "shuffled", "reversed"] = "own"
    of_x: float = 1
    of_y: float = 1
    uneven: float = 1
    scatter: float = 1
    blank: Literal["drawn", "zero", "negative"] | None = None
    reading: float | Literal["zero"] | None = None
    of_readings: float = 1


def _designs(own: Calibration, base: Variation, scope: Scope) -> Iterator[tuple[str, float, Any]]:
    problem, (low, high) = own.problem, own.problem.x.ends
    fewest = len(problem.names) + (3 if problem.scale == "inflated" else 1)
    most = min(scope.max_points or 0, _MOST_POINTS[problem.dense])
    for size in sorted({fewest, (fewest + base.points) // 2, base.points - 1, most}):
        if size >= fewest and size != base.points and size <= max(most, base.points):
            yield "size", size, {"note": f"With {size} points.", "points": size}
    yield "layout", 1, {"note": "The points in random order.", "order": "shuffled"}
    yield "layout", 2, {"note": "The points in reverse order.", "order": "reversed"}
    if not own.is_movable:
        return
    middle = (low + high) / 2
    spans = {
        "Other standards in the same range.": (low, high),
        "The lower half of the range.": (low, middle),
        "The upper half of the range.": (middle, high),
    }
    stated = tuple(np.where(np.isfinite(scope.ends), scope.ends, (low, high)).tolist())
    if stated != (low, high) and stated[0] < stated[1]:
        spans["The whole range of the scope."] = stated
    for k, (note, span) in enumerate(spans.items(), 1):
        yield "range", k, {"note": note, "span": span}
    if low <= 0 <= high:
        yield "zeros", 1, {"note": "A blank, at x = 0.", "blank": "drawn"}
        yield "zeros", 2, {"note": "A blank that reads exactly 0.", "blank": "zero"}
        yield "zeros", 3, {"note": "A blank that reads below 0.", "blank": "negative"}


def _uncertainties(problem: Problem) -> Iterator[tuple[str, float, Any]]:
    is_weighted = problem.method != "OLS" and not problem.weight_rule
    if is_weighted and not problem.weights and not problem.u_y_of_fit:
        for size in (0.1, 3):
            note = f"Uncertainties and scatter {size:g} times as large."
            yield "uncertainty", size, {"note": note, "of_x": size, "of_y": size}
    if is_weighted and (problem.u_y or not problem.u_y_of_fit):
        note = "The points' uncertainties differ by a further factor of up to 4."
        yield "weights", 4, {"note": note, "uneven": 4}
    if not problem.exact_x:
        for size in (0.2, 3):
            yield "ratio", size, {"note": f"u(x) {size:g} times as large.", "of_x": size}
    for size in (0.01, 0.2, 3):
        yield "scatter", size, {"note": f"Scatter {size:g} times as large.", "scatter": size}


def _readings(own: Calibration) -> Iterator[tuple[str, float, Any]]:
    problem = own.problem
    if not (problem.predict or problem.evaluate):
        return
    if own.is_movable:
        yield "readings", 1, {"note": "A reading at the lower end of the range.", "reading": 0}
        yield "readings", 2, {"note": "A reading at the upper end of the range.", "reading": 1}
        if any(low <= 0 <= high for low, high in _ranges_read(problem)):
            yield "readings", 3, {"note": "A reading of exactly 0.", "reading": "zero"}
    if any(u and u.floats.any() for u in (problem.u_predict, problem.u_evaluate)):
        yield "readings", 4, {"note": "Readings without uncertainty.", "of_readings": 0}
        yield "readings", 5, {"note": "Readings 10 times as uncertain.", "of_readings": 10}


def _ranges_read(problem: Problem) -> list[tuple[float, float]]:
    return [problem.y.ends] * bool(problem.predict) + [problem.x.ends] * bool(problem.evaluate)


def variations(own: Calibration, scope: Scope) -> Iterator[tuple[str, float, Variation]]:
    """Each with its factor and level. None has more points than the scope allows."""
    points = min(own.problem.points, scope.max_points or own.problem.points)
    base = Variation("The calibration, measured again.", points)
    yield from (("repeat", k, base) for k in (1, 2, 3))
    edges = (*_designs(own, base, scope), *_uncertainties(own.problem), *_readings(own))
    yield from ((factor, level, replace(base, **change)) for factor, level, change in edges)


def _rows(problem: Problem, variation: Variation, draw: random.Random) -> Array:
    """Fewer rows keep both ends of the range; more rows repeat the calibration."""
    m, count = problem.points, variation.points
    if count < m:
        edges = np.linspace(1, m - 1, count - 1).astype(int)
        inner = [a + int(draw.random() * (b - a)) for a, b in pairwise(edges)]
        rows = sorted(np.argsort(problem.x.floats, kind="stable")[[0, *inner, m - 1]])
    else:
        # Only one point may be exact.
        is_exact = sum(map(problem.standard_uncertainties, "xy")) == 0
        again = np.flatnonzero(~is_exact | np.all(is_exact))
        rows = [*range(m), *np.resize(again, count - m)]
    if variation.order == "shuffled":
        rows.sort(key=lambda _: draw.random())
    return np.array(rows[:: -1 if variation.order == "reversed" else 1])


def _standards(problem: Problem, variation: Variation, rows: Array, draw: random.Random) -> Array:
    """The x, as exact numbers. Replicates stay replicates."""
    x: Array = problem.x.fractions[rows]
    if variation.span:
        (low, high), (levels, level_of) = variation.span, np.unique(x, return_inverse=True)
        places = ((levels - levels[0]) / (levels[-1] - levels[0])).astype(float)
        gaps = np.minimum(np.diff(places)[:-1], np.diff(places)[1:])
        places[1:-1] += gaps * normal(draw, len(gaps)) / 7
        inner = written(low + (high - low) * places, (high - low) * np.diff(places).min() / 1000)
        x = np.array([Fraction(str(low)), *map(Fraction, inner[1:-1]), Fraction(str(high))])
        x = x[level_of]
    if variation.blank and 0 not in x:
        # The ends stay, if there is another standard to give way.
        x[np.argmin(np.abs(x) + np.ptp(x) * ((x == min(x)) | (x == max(x))))] = Fraction(0)
    return x


def _factors(variation: Variation, count: int, draw: random.Random) -> list[Array]:
    """Of u(x) and u(y). A common factor near 1 keeps them from being the same in every case."""
    common = 0.9 + 0.2 * draw.random()
    each = [common * variation.uneven ** (draw.random() - 0.5) for _ in range(count)]
    sizes = variation.of_x, variation.of_y
    return [np.array([Fraction(f"{size * one:.2e}") for one in each]) for size in sizes]


def _with_blank(own: Calibration, design: Problem, variation: Variation, y: list[Any]) -> None:
    """A blank reads 0 or less only where its scatter allows that."""
    row = int(np.argmin(np.abs(design.x.floats)))
    u = own.scatter(design)[row]
    if design.response or not u or abs(y[row]) > 5 * u:
        raise EvaluationError("the blank does not read near 0.")
    y[row] = 0 if variation.blank == "zero" else -abs(y[row])


def _near(given: Array, ends: tuple[float, float], draw: random.Random) -> Array:
    """Moved by about 1 % of the range or of themselves, but not further out of the range."""
    size = np.minimum(ends[1] - ends[0], np.where(given != 0, np.abs(given), np.inf))
    moved = given + size * normal(draw, len(given)) / 100
    return np.asarray(np.clip(moved, np.minimum(given, ends[0]), np.maximum(given, ends[1])))


def _new_readings(own: Calibration, variation: Variation, draw: random.Random) -> dict[str, Any]:
    """As many as the calibration has, since a workbook has cells for so many."""
    problem, place, (low, high) = own.problem, variation.reading, own.problem.x.ends
    found: dict[str, Any] = {}
    for name, axis in (("predict", problem.y), ("evaluate", problem.x)):
        found[f"{name}_at"] = {n: v.fractions for n, v in getattr(problem, f"{name}_at").items()}
        readings = getattr(problem, name)
        if not (readings and readings.floats.size and problem.has_x):
            continue
        values, (least, greatest) = _near(readings.floats, axis.ends, draw), axis.ends
        if place == "zero":
            values[0] = 0 if least <= 0 <= greatest else values[0]
        elif place is not None and name == "predict":
            # Just inside the range, since a sound program may refuse to extrapolate.
            x = np.full(len(values), low + (0.01 + 0.98 * place) * (high - low))
            values[0] = own.curve(x, problem.predict_at)[0]
        step = np.min(np.abs(values[values != 0]), initial=greatest - least) / 1e6
        found[name] = written(values, float(step))
        if place in (0, 1) and name == "evaluate":
            found[name][0] = (max if place else min)(problem.x.fractions)
        if u := getattr(problem, f"u_{name}"):
            found[f"u_{name}"] = u.fractions * Fraction(str(variation.of_readings))
    return found


def varied(own: Calibration, variation: Variation, draw: random.Random) -> Problem:
    """Raises a FitproofError if the variation gives no valid problem."""
    problem = own.problem
    inputs = {key: value for key, value in problem.to_dict().items() if key not in _REPLACED}
    rows = _rows(problem, variation, draw)
    inputs |= uncertainties_at(problem, rows, *_factors(variation, len(rows), draw))
    inputs["columns"] = {name: values.fractions[rows] for name, values in problem.columns.items()}
    if problem.has_x:
        inputs["x"] = _standards(problem, variation, rows, draw)
    design = make_problem(inputs | {"y": problem.y.fractions[rows]})
    observed = own.observe(design, rows, variation.scatter, draw)
    if variation.blank in ("zero", "negative"):
        _with_blank(own, design, variation, observed["y"])
    return make_problem(inputs | observed | _new_readings(own, variation, draw))

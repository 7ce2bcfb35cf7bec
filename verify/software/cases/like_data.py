"""The data of one variation of a calibration: its rows, standards, uncertainties and readings."""

import random
from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np

from fitproof.numeric.numbers.arithmetic import Array
from fitproof.numeric.problem.inputs import make_problem
from fitproof.numeric.problem.problem import COLUMNS, MATRICES, READINGS, Problem
from fitproof.verify.software.cases.like_simulation import (
    Calibration,
    normal,
    uncertainties_at,
    written,
)
from fitproof.verify.software.cases.like_variations import Variation

_REPLACED = (*COLUMNS, *MATRICES, *READINGS, "predict_at", "evaluate_at", "title")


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
    if variation.zero_at is not None and (zero := Fraction(str(variation.zero_at))) not in x:
        # The ends stay, if there is another standard to give way.
        x[np.argmin(np.abs(x - zero) + np.ptp(x) * ((x == min(x)) | (x == max(x))))] = zero
    return x


def _factors(variation: Variation, count: int, draw: random.Random) -> list[Array]:
    """Of u(x) and u(y). A common factor near 1 keeps them from being the same in every case."""
    common = 0.9 + 0.2 * draw.random()
    each = [common * variation.uneven ** (draw.random() - 0.5) for _ in range(count)]
    sizes = variation.of_x, variation.of_y
    return [np.array([Fraction(f"{size * one:.2e}") for one in each]) for size in sizes]


def _near(given: Array, old: tuple[float, float], new: Array, draw: random.Random) -> Array:
    """At about the same places among the `new` data as in the `old` range, and no further out."""
    (low, high), width = old, np.ptp(new)
    places = (given - low) / (high - low) if high > low else given * 0
    # A place near the lower end stays near it, for a range of several decades.
    moved = places + np.clip(np.abs(places), 0.001, 0.3) * normal(draw, len(given)) / 30
    return np.asarray(
        new.min() + width * np.clip(moved, np.minimum(places, 0), np.maximum(places, 1))
    )


def _readings(
    own: Calibration, new: Problem, variation: Variation, draw: random.Random
) -> dict[str, Any]:
    """For the `new` data. They are as many as the calibration's, which a workbook has cells for."""
    problem, place, (low, high) = own.problem, variation.reading, new.x.ends
    found: dict[str, Any] = {}
    for name, axis in (("predict", "y"), ("evaluate", "x")):
        found[f"{name}_at"] = {n: v.fractions for n, v in getattr(problem, f"{name}_at").items()}
        readings, data = getattr(problem, name), getattr(new, axis).floats
        if not (readings and readings.floats.size and problem.has_x):
            continue
        least, greatest = ends = getattr(problem, axis).ends
        values = _near(readings.floats, ends, data, draw)
        if place == "zero":
            values[0] = 0 if least <= 0 <= greatest else values[0]
        elif place is not None and name == "predict":
            # Just inside the range, since a sound program may refuse to extrapolate.
            x = np.full(len(values), low + (0.01 + 0.98 * place) * (high - low))
            values[0] = own.curve(x, problem.predict_at)[0]
        step = np.min(np.abs(values[values != 0]), initial=np.ptp(data)) / 1e6
        found[name] = written(values, float(step))
        if place in (0, 1) and name == "evaluate":
            found[name][0] = (max if place else min)(new.x.fractions)
        if u := getattr(problem, f"u_{name}"):
            found[f"u_{name}"] = u.fractions * Fraction(str(variation.of_readings))
    return found


def varied(own: Calibration, variation: Variation, draw: random.Random) -> Problem:
    """Raises a FitproofError if this draw gives no valid problem."""
    problem = own.problem
    inputs = {key: value for key, value in problem.to_dict().items() if key not in _REPLACED}
    rows = _rows(problem, variation, draw)
    inputs |= uncertainties_at(problem, rows, *_factors(variation, len(rows), draw))
    inputs["columns"] = {name: values.fractions[rows] for name, values in problem.columns.items()}
    if problem.has_x:
        inputs["x"] = _standards(problem, variation, rows, draw)
    design = make_problem(inputs | {"y": problem.y.fractions[rows]})
    inputs |= own.observe(design, rows, variation.scatter, draw)
    if variation.zero_at is not None and variation.sign is not None:
        row = np.argmin(np.abs(design.x.floats - variation.zero_at))
        inputs["y"][row] = variation.sign * abs(inputs["y"][row])
    return make_problem(inputs | _readings(own, make_problem(inputs), variation, draw))

"""The ways in which a case departs from the user's calibration. Each varies one thing."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from fitproof.numeric.problem.problem import Problem
from fitproof.verify.software.cases.like_simulation import Calibration
from fitproof.verify.software.cases.scope import Scope

# A larger case takes too long to prove: with independent points, and with a matrix.
_MOST_POINTS = (2000, 60)


@dataclass(frozen=True)
class Variation:
    """`span` holds new ends for x; the standards between them are then spaced anew.

    `of_x` and `of_y` multiply the uncertainties, which differ from point to point by a further
    factor of up to `uneven`. `scatter` multiplies the deviations alone. One standard is put
    at `zero_at`, and with a `sign` it reads exactly 0, or below 0. `reading` is the place of the
    first reading, from 0 at the lowest x to 1 at the highest.
    """

    note: str
    points: int
    span: tuple[float, float] | None = None
    order: Literal["own", "shuffled", "reversed"] = "own"
    of_x: float = 1
    of_y: float = 1
    uneven: float = 1
    scatter: float = 1
    zero_at: float | None = None
    sign: Literal[0, -1] | None = None
    reading: float | Literal["zero"] | None = None
    of_readings: float = 1


# Each variation has the factor and the level that name its case.
Graded = Iterator[tuple[str, float, Variation]]


def _designs(own: Calibration, base: Variation, scope: Scope) -> Graded:
    problem = own.problem
    fewest = len(problem.names) + (3 if problem.scale == "inflated" else 1)
    most = max(min(scope.max_points or 0, _MOST_POINTS[problem.dense]), base.points)
    for size in sorted({fewest, (fewest + base.points) // 2, base.points - 1, most}):
        if fewest <= size <= most and size != base.points:
            yield "size", size, replace(base, note=f"With {size} points.", points=size)
    yield "layout", 1, replace(base, note="The points in random order.", order="shuffled")
    yield "layout", 2, replace(base, note="The points in reverse order.", order="reversed")


def _ranges(own: Calibration, base: Variation) -> Graded:
    low, high = base.span or own.problem.x.ends
    middle = float(f"{(low + high) / 2:.15g}")
    yield "range", 1, replace(base, note="Other standards in the range.", span=(low, high))
    yield "range", 2, replace(base, note="The lower half of the range.", span=(low, middle))
    yield "range", 3, replace(base, note="The upper half of the range.", span=(middle, high))
    if low <= 0 <= high:
        yield "zeros", 1, replace(base, note="A blank, at x = 0.", zero_at=0)
    if (x := own.zero_of_y()) is not None and low <= x <= high:
        yield "zeros", 2, replace(base, note="A standard reads exactly 0.", zero_at=x, sign=0)
        yield "zeros", 3, replace(base, note="A standard reads just below 0.", zero_at=x, sign=-1)


def _uncertainties(problem: Problem, base: Variation) -> Graded:
    is_stated = bool(problem.u_y or problem.dense or not problem.exact_x)
    if is_stated and not problem.u_y_of_fit:
        for size in (0.1, 3):
            note = f"Uncertainties and scatter {size:g} times as large."
            yield "uncertainty", size, replace(base, note=note, of_x=size, of_y=size)
    if is_stated or (problem.weights and not problem.weight_rule):
        note = "The points' uncertainties differ by a further factor of up to 4."
        yield "weights", 4, replace(base, note=note, uneven=4)
    if not problem.exact_x:
        for size in (0.2, 3):
            yield "ratio", size, replace(base, note=f"u(x) {size:g} times as large.", of_x=size)
    for size in (0.01, 0.2, 3):
        note = f"Scatter {size:g} times as large."
        yield "scatter", size, replace(base, note=note, scatter=size)


def _readings(own: Calibration, base: Variation) -> Graded:
    problem = own.problem
    ranges = [problem.y.ends] * bool(problem.predict) + [problem.x.ends] * bool(problem.evaluate)
    if ranges and own.is_movable:
        yield "readings", 1, replace(base, note="A reading at the lowest x.", reading=0)
        yield "readings", 2, replace(base, note="A reading at the highest x.", reading=1)
        if any(low <= 0 <= high for low, high in ranges) and not base.span:
            yield "readings", 3, replace(base, note="A reading of exactly 0.", reading="zero")
    if any(u and u.floats.any() for u in (problem.u_predict, problem.u_evaluate)):
        yield "readings", 4, replace(base, note="Readings without uncertainty.", of_readings=0)
        yield "readings", 5, replace(base, note="Readings 10 times as uncertain.", of_readings=10)


def variations(own: Calibration, scope: Scope) -> Graded:
    """Those that apply to the calibration. They keep within the scope, and reach its edges."""
    problem, (low, high) = own.problem, own.problem.x.ends
    base = Variation(
        "The calibration, measured again.", min(problem.points, scope.max_points or problem.points)
    )
    stated = tuple(np.where(np.isfinite(scope.ends), scope.ends, (low, high)).tolist())
    shared = max(low, stated[0]), min(high, stated[1])
    if own.is_movable and shared != (low, high) and shared[0] < shared[1]:
        base = replace(base, span=shared)
    yield from (("repeat", k, base) for k in (1, 2, 3))
    yield from _designs(own, base, scope)
    if own.is_movable:
        yield from _ranges(own, base)
        if stated != shared and stated[0] < stated[1]:
            yield "range", 4, replace(base, note="The whole range of the scope.", span=stated)
    yield from _uncertainties(problem, base)
    yield from _readings(own, base)

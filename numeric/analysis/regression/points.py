"""What each point does to a fit: leverage, studentised residuals, Cook's distance, outlier tests.

With W the inverse of V, leaving point i out lowers chi-squared by (W r)_i^2 / (W_ii (1 - h_i)).
Everything here follows from that, so it holds for correlated points too.
"""

from fractions import Fraction
from typing import Any

import numpy as np

from fitproof.numeric.analysis.maths import Largest, Maths, exceeds
from fitproof.numeric.analysis.regression.design import Design
from fitproof.numeric.analysis.regression.shared import law_of
from fitproof.numeric.analysis.regression.variance import is_perfect
from fitproof.numeric.analysis.task import Task
from fitproof.numeric.analysis.values import Values
from fitproof.numeric.numbers.arithmetic import Array, Number

# A leverage, or a share of chi-squared, is a sum of products and has several roundings.
_ROUNDINGS = 8


def _above(values: Array, limit: Number) -> Array:
    if values.dtype != object:
        return np.asarray(values > limit)
    return np.array([exceeds(value, limit) for value in values], dtype=bool)


def _column(count: int, rows: Array, values: Array) -> Array:
    """With None in the other rows."""
    if len(rows) == count:
        return values
    column = np.full(count, None)
    column[rows] = values
    return column


def _worst(maths: Maths, design: Design, values: Array) -> Largest:
    """If the residuals are only float64's rounding, all points tie."""
    if maths.is_float and design.is_noise(design.fitted.chi_squared):
        return Largest(0)
    return maths.first_largest(values)


def _outliers(
    task: Task, maths: Maths, design: Design, rows: Array, sizes: tuple[Array, Array, Array]
) -> tuple[Array, Values]:
    """5.1.1 and 5.1.3. An external residual that is None has no bound."""
    drops, internal, external = sizes
    problem, tail = design.fitted.problem, (1 - task["probability"]) / 2
    law, count = law_of(problem, problem.dof - 1), len(rows)
    critical = maths.quantile(law, tail / count)
    bounded = np.array([value is not None for value in external])
    flags = ~bounded
    flags[bounded] = _above(abs(external[bounded]), critical)
    # The drops rank the points as the residuals do, and have no root, so a tie can be exact. With
    # one degree of freedom, each of them is the whole of chi-squared.
    largest = _worst(maths, design, drops) if problem.dof > 1 else Largest(0)
    worst = largest.place
    statistic, p_value = external[worst], None
    if statistic is not None:
        p_value = 2 * count * maths.tail(law, abs(statistic))
        p_value = maths.number(1) if exceeds(p_value, 1) else p_value
    leverage = design.leverages[rows[worst]]
    return flags, {
        "point": largest.named(int(rows[worst]) + 1),
        "distribution": law.name,
        "dof": law.dof,
        "statistic": statistic,
        "critical_value": critical,
        "p_value": p_value,
        "significant": bool(flags[worst]),
        "single_critical_value": maths.quantile(law, tail),
        "band_statistic": internal[worst] * maths.sqrt((1 - leverage) / (1 + leverage)),
    }


def _influence(maths: Maths, design: Design, rows: Array, distances: Array) -> Values:
    problem, worst = design.fitted.problem, _worst(maths, design, distances)
    return {
        "point": worst.named(int(rows[worst.place]) + 1),
        "cooks_distance": distances[worst.place],
        "limit_by_points": maths.number(Fraction(4, problem.points)),
        "limit_by_dof": maths.number(Fraction(4, problem.dof - 1)) if problem.dof > 1 else None,
    }


def _external(maths: Maths, design: Design, internal: Array, drops: Array) -> Array:
    """(5.7), with s^2 from the other points; None where they leave no scatter."""
    fitted = design.fitted
    if fitted.problem.scale == "known":
        return internal
    left = 1 - drops / design.squares(design.residuals)
    rows = np.flatnonzero(_above(left, _ROUNDINGS * fitted.rounding))
    ratio = (fitted.problem.dof - 1) / (left[rows] * fitted.problem.dof)
    return _column(len(drops), rows, internal[rows] * maths.sqrt(ratio))


def point_diagnostics(task: Task, maths: Maths, design: Design | None) -> Values:
    tree: Values = dict.fromkeys(("outlier_test", "influence", "points"))
    if design is None:
        return tree
    fitted, problem, n = design.fitted, design.fitted.problem, design.fitted.problem.points
    residuals, leverages = design.residuals, design.leverages
    points: dict[str, Any] = {"point": np.arange(1, n + 1)}
    if problem.has_x:
        points["x"] = maths.array(problem.x)
    points |= {"y": design.observed, "fitted": design.observed - residuals, "residual": residuals}
    points["leverage"] = leverages
    points |= {key: [None] * n for key in ("internal", "external", "cooks_distance", "outlier")}
    tree["points"] = points
    if not problem.dof or is_perfect(fitted, design):
        return tree
    rows = np.flatnonzero(_above(1 - leverages, _ROUNDINGS * fitted.rounding))
    pulls, h = design.weigh(residuals)[rows], leverages[rows]
    variances = design.weights[rows] * (1 - h)
    drops = pulls * pulls / variances
    internal = pulls / maths.sqrt(variances * fitted.factor)  # (5.2)
    distances = drops * h / ((1 - h) * (fitted.factor * len(problem.names)))  # (5.9)
    points["internal"], points["cooks_distance"] = (
        _column(n, rows, values) for values in (internal, distances)
    )
    tree["influence"] = _influence(maths, design, rows, distances)
    if problem.scale == "known" or problem.dof > 1:
        external = _external(maths, design, internal, drops)
        flags, tree["outlier_test"] = _outliers(
            task, maths, design, rows, (drops, internal, external)
        )
        points["external"], points["outlier"] = _column(n, rows, external), _column(n, rows, flags)
    return tree

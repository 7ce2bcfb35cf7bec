"""What each point does to a fit (Lasia 5.1), in the symbols of `design`.

With the leverage h_i, p parameters and the scale factor s^2, leaving point i out lowers chi^2 by
q_i = (W r)_i^2 / (W_ii (1 - h_i)). All else follows from that, for correlated points too:

    internally studentised residual  e_i = +-sqrt(q_i) / s                            (5.2)
    externally studentised residual  t_i = e_i sqrt((dof - 1) / (dof - e_i^2))        (5.7)
    Cook's distance                  D_i = e_i^2 h_i / ((1 - h_i) p)                  (5.9)
"""

from fractions import Fraction

import numpy as np

from fitproof.numeric.analysis.maths import Largest, Maths, exceeds
from fitproof.numeric.analysis.regression.design import Design
from fitproof.numeric.analysis.regression.shared import law_of, padded
from fitproof.numeric.analysis.regression.variance import is_perfect
from fitproof.numeric.analysis.task import Task, Values
from fitproof.numeric.numbers.arithmetic import Array, Number

# A leverage, or a share of chi-squared, is a sum of products and has several roundings.
_ROUNDINGS = 8


def _above(values: Array, limit: Number) -> Array:
    if values.dtype != object:
        return np.asarray(values > limit)
    return np.array([exceeds(value, limit) for value in values], dtype=bool)


def _worst(maths: Maths, design: Design, values: Array) -> Largest:
    """The point with the largest value; the first, if the residuals are only rounding."""
    if maths.is_float and design.is_noise(design.fitted.chi_squared):
        return Largest(0)
    return maths.first_largest(values)


def _outliers(
    task: Task, maths: Maths, design: Design, rows: Array, sizes: tuple[Array, Array, Array]
) -> tuple[Array, Values]:
    """Tests each t_i, with Bonferroni's allowance for their number. A t_i of None is infinite."""
    decreases, internal, external = sizes
    problem, tail = design.fitted.problem, (1 - task["probability"]) / 2
    law, count = law_of(problem, problem.dof - 1), len(rows)
    critical = maths.quantile(law, tail / count)
    bounded = np.array([value is not None for value in external])
    flags = ~bounded
    flags[bounded] = _above(abs(external[bounded]), critical)
    # The q_i rank the points as the residuals do, and have no root, so a tie can be exact. With
    # one degree of freedom, each of them is the whole of chi-squared.
    largest = _worst(maths, design, decreases) if problem.dof > 1 else Largest(0)
    worst = largest.position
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
        "point": worst.named(int(rows[worst.position]) + 1),
        "cooks_distance": distances[worst.position],
        "limit_by_points": maths.number(Fraction(4, problem.points)),
        "limit_by_dof": maths.number(Fraction(4, problem.dof - 1)) if problem.dof > 1 else None,
    }


def _external(maths: Maths, design: Design, internal: Array, decreases: Array) -> Array:
    """t_i, or None where the other points leave no scatter. For a known scale it is e_i."""
    fitted = design.fitted
    if fitted.problem.scale == "known":
        return internal
    left = 1 - decreases / design.squares(design.residuals)
    rows = np.flatnonzero(_above(left, _ROUNDINGS * fitted.rounding))
    ratio = (fitted.problem.dof - 1) / (left[rows] * fitted.problem.dof)
    return padded(len(decreases), rows, internal[rows] * maths.sqrt(ratio))


def point_diagnostics(task: Task, maths: Maths, design: Design | None) -> Values:
    result: Values = dict.fromkeys(("outlier_test", "influence", "points"))
    if design is None:
        return result
    fitted, problem, n = design.fitted, design.fitted.problem, design.fitted.problem.points
    residuals, leverages = design.residuals, design.leverages
    points: Values = {"point": np.arange(1, n + 1)}
    if problem.has_x:
        points["x"] = maths.array(problem.x)
    points |= {"y": design.observed, "fitted": design.observed - residuals, "residual": residuals}
    points["leverage"] = leverages
    points |= {key: [None] * n for key in ("internal", "external", "cooks_distance", "outlier")}
    result["points"] = points
    if not problem.dof or is_perfect(fitted, design):
        return result
    rows = np.flatnonzero(_above(1 - leverages, _ROUNDINGS * fitted.rounding))
    weighted, h = design.weigh(residuals)[rows], leverages[rows]
    variances = design.weights[rows] * (1 - h)
    decreases = weighted * weighted / variances
    internal = weighted / maths.sqrt(variances * fitted.factor)  # (5.2)
    distances = decreases * h / ((1 - h) * (fitted.factor * len(problem.names)))  # (5.9)
    points["internal"], points["cooks_distance"] = (
        padded(n, rows, values) for values in (internal, distances)
    )
    result["influence"] = _influence(maths, design, rows, distances)
    if problem.scale == "known" or problem.dof > 1:
        external = _external(maths, design, internal, decreases)
        flags, result["outlier_test"] = _outliers(
            task, maths, design, rows, (decreases, internal, external)
        )
        points["external"], points["outlier"] = padded(n, rows, external), padded(n, rows, flags)
    return result

"""Lines that the data fix exactly, where chi-squared drops at a single slope.

A point with u_y = 0, or with a correlation of 1, can only slide along one direction. If several
such points lie along their common direction, the line through them costs them nothing, while
every line near it costs them a finite amount. No search by slope can see that minimum.
"""

from collections import defaultdict
from fractions import Fraction

import numpy as np

from fitproof.derive.errors import InputError
from fitproof.numeric.problem import Problem
from fitproof.numeric.straight.line import Line


def _sliding_groups(problem: Problem, line: Line) -> dict[Fraction, list[int]]:
    """The points that can slide only along one slope, by that slope."""
    u, groups = line.covariance, defaultdict(list)
    if problem.dense or not (problem.u_x and problem.u_y):
        return {}
    for row in map(int, np.flatnonzero((u.xx > 0) & (u.xy**2 >= u.xx * u.yy * (1 - 1e-12)))):
        u_x, u_y = problem.u_x.at(row), problem.u_y.at(row)
        cov = problem.cov_xy.at(row) if problem.cov_xy else Fraction(0)
        cov = problem.r_xy.at(row) * u_x * u_y if problem.r_xy else cov
        if abs(cov) == u_x * u_y:
            groups[cov / u_x**2].append(row)
    return groups


def refuse_pinned_line(problem: Problem, line: Line, lowest: float) -> None:
    """Raises InputError if such a line has a chi-squared below `lowest`."""
    exact = np.flatnonzero((line.covariance.xx == 0) & (line.covariance.yy == 0))
    for slope, sliding in _sliding_groups(problem, line).items():
        rows = sorted([*sliding, *map(int, exact)])
        if len(rows) < 2 or len({problem.y.at(k) - slope * problem.x.at(k) for k in rows}) > 1:
            continue
        b = np.float64(slope / line.frame.slope_unit)
        heights = line.y - b * line.x
        variances = np.delete(line.covariance.residual_covariance(b), rows)
        residuals = np.delete(heights - heights[rows[0]], rows)
        if np.all(variances > 0) and np.sum(residuals**2 / variances) < lowest:
            raise InputError(
                f"rows {rows[0] + 1} and {rows[1] + 1} fix the best line exactly, at the slope "
                f"{float(slope):g}: they have no uncertainty across it, so nothing is left to fit. "
                "Give them an uncertainty of y above zero, and a correlation below 1."
            )

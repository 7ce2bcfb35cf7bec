"""A problem whose exact points have a nominal uncertainty, so that every point has a weight.

On a curve through those points, its chi-squared is the true one, whatever that uncertainty is. It
is small, so that the lowest minimum of the relaxed problem lies next to that of the true one.
"""

import math
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from fitproof.numeric.numbers.exact import Exact
from fitproof.numeric.problem.problem import Problem

# An exact point outweighs all the others together, by the square of this.
_FIRMER = 16


def _with(values: Exact, index: Any, value: float) -> Exact:
    floats, given = values.floats.copy(), values.given
    floats[index] = value
    if given is not None:
        given = values.fractions.copy()
        given[index] = Fraction(value)
    return Exact(floats, given)


def _widened(factor: Exact, rows: list[int], value: float) -> Exact:
    """With one more effect for each of these rows."""
    (height, width), count = factor.floats.shape, len(rows)
    zeros = Exact(np.zeros((height, count)))
    given = None if factor.given is None else np.hstack([factor.fractions, zeros.fractions])
    wider = Exact(np.hstack([factor.floats, zeros.floats]), given)
    return _with(wider, (rows, width + np.arange(count)), value)


def _nominal(problem: Problem) -> dict[str, float]:
    """By axis; powers of two. The axis is y, where the model gives y or no x is uncertain."""
    width, height = (
        float(np.ptp(v.floats) or abs(v.floats[0]) or 1) for v in (problem.x, problem.y)
    )
    u = np.hypot(
        problem.standard_uncertainties("x") / width, problem.standard_uncertainties("y") / height
    )
    share = u[u > 0].min(initial=1) / _FIRMER / math.sqrt(problem.points)
    axes, model = {"y": height}, problem.model
    if model and problem.has_foot_points and not (problem.exact_x or model.gives_y):
        axes = {"x": width} if model.gives_x else {"x": width, "y": height}
    return {axis: 2.0 ** math.floor(math.log2(share * size)) for axis, size in axes.items()}


def relaxed(problem: Problem) -> Problem:
    if not (rows := [*problem.exact_rows, *problem.idle_rows]):
        return problem
    for axis, u in _nominal(problem).items():
        joint = [row + problem.points * (axis == "y") for row in rows]
        changed: dict[str, Any]
        if problem.factor:
            changed = {"factor": _widened(problem.factor, joint, u)}
        elif problem.cov:
            changed = {"cov": _with(problem.cov, (joint, joint), u * u)}
        elif matrix := getattr(problem, f"cov_{axis}"):
            changed = {f"cov_{axis}": _with(matrix, (rows, rows), u * u)}
        else:
            changed = {f"u_{axis}": _with(getattr(problem, f"u_{axis}"), rows, u)}
        problem = replace(problem, exact_rows=(), idle_rows=(), **changed)
    return problem

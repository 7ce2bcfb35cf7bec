"""The worked steps that Lasia prints beside the results of chapters 3 and 5, in any arithmetic."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from itertools import permutations

import numpy as np

from fitproof.numeric.analysis.maths import Law, Maths
from fitproof.numeric.analysis.regression.additions import corrected
from fitproof.numeric.analysis.task import Task, Values
from fitproof.numeric.numbers.nearest_float import nearest_float
from fitproof.numeric.problem.problem import Problem


def _sums(maths: Maths, problem: Problem) -> Values:
    x, y, n = maths.array(problem.x), maths.array(problem.y), problem.points
    squares = (x - x.sum() / n) ** 2
    means = {"mean x": x.sum() / n, "mean y": y.sum() / n}
    return means | {"y": y, "(x - mean)^2": squares, "S_xx": squares.sum()}


def _diagnostics(task: Task, maths: Maths, tree: Values) -> Values:
    points, last = tree["points"], tree["n"] - 1
    ordered = sorted(points["residual"], key=nearest_float)
    # As R has them: between the two nearest of the sorted residuals.
    ranks = [divmod(Fraction(last * k, 4), 1) for k in range(5)]
    quartiles = [
        ordered[k] + (ordered[min(k + 1, last)] - ordered[k]) * maths.number(part)
        for k, part in ranks
    ]
    sizes = {f"|{key}|": abs(np.array(points[key])) for key in ("internal", "external")}
    t = np.array([row["statistic"] for row in tree["parameters"]])
    return sizes | {"quartiles": quartiles, "|r|": abs(tree["r"]), "|t|": abs(t), "t^2": t * t}


def _models(task: Task, maths: Maths, tree: Values) -> Values:
    weights = np.array([row["aicc_weight"] for row in tree["akaike"]])
    best, rows = weights[tree["best"] - 1], tree["models"]
    variances = [row["chi_squared"] / row["dof"] for row in rows]
    found = {"relative weight": weights / best, "weight ratio": best / weights, "s^2": variances}
    for j, k in permutations(range(len(rows)), 2):
        found[f"s^2 ratio {j + 1}/{k + 1}"] = variances[j] / variances[k]
    if len(rows) > 3:
        # (5.62)
        law = Law("F", rows[0]["dof"], rows[3]["dof"])
        found["critical ratio 1/4"] = maths.quantile(law, 1 - task["probability"])
    return found


def _intersection(task: Task, maths: Maths, tree: Values) -> Values:
    """(3.142) to (3.145), about x = 0."""
    first, second = (maths.fitted(replace(fit, scale="known")).numbers for fit in task.fits)
    covariance = (np.array(first["covariance"]) + second["covariance"]) * tree["pooled_variance"]
    gap = np.array([second["parameters"][n] - first["parameters"][n] for n in "ab"])
    form = np.outer(gap, gap) - covariance * tree["coverage_factor"] ** 2
    return {
        "covariance": covariance,
        "quadratic": [form[1, 1], 2 * form[0, 1], form[0, 0]],
        "half_width": (tree["fieller"]["high"] - tree["fieller"]["low"]) / 2,
    }


_WORKED: dict[str, Callable[[Task, Maths, Values], Values]] = {
    "diagnostics": _diagnostics,
    "models": _models,
    "intersection": _intersection,
    "unknown": lambda task, maths, tree: _sums(maths, task.fits[0]),
    "standard-additions": lambda task, maths, tree: (
        _sums(maths, corrected(task)) | {"u^2(x)": tree["u_x"] ** 2}
    ),
}


def with_steps(task: Task) -> Task:
    """The same task, whose values have those steps under "worked"."""
    method = task.method
    if method.name not in _WORKED:
        return task

    def compute(task: Task, maths: Maths) -> Values:
        tree = method.compute(task, maths)
        return tree | {"worked": _WORKED[method.name](task, maths, tree)}

    return replace(task, method=replace(method, compute=compute))

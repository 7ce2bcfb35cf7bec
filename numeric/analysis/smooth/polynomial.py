"""Approximation of a whole series by orthogonal polynomials (Lasia 7.4).

The p_k of (7.12) are orthogonal under <f, g> = sum w f(x) g(x), with w = 1 / u_y^2, or 1. The curve
is sum a_k p_k(x) (7.13), with a_k = <p_k, y> / <p_k, p_k>. The a_k are uncorrelated, so its
variance is sum u(a_k)^2 p_k(x)^2.
"""

from collections.abc import Iterator

import numpy as np

from fitproof.derive.errors import InputError
from fitproof.numeric.analysis.maths import Law, Maths, float_quantile
from fitproof.numeric.analysis.smooth import series
from fitproof.numeric.analysis.smooth.curve import OUTPUTS, even_grid, is_new
from fitproof.numeric.analysis.task import Task, Values
from fitproof.numeric.numbers.arithmetic import PROBABILITY, Array, Number
from fitproof.numeric.numbers.exact import Exact

_MAX_TERMS = 60_000
# Exact rationals grow with the points, the terms squared and the distinct weights.
_MAX_EXACT = 5000


def prepare(task: Task) -> Task:
    series.require_degree(task)
    if task["at"] is not None and task["grid"] is not None:
        raise InputError("at and grid both say where to evaluate. Give one of them.")
    remedy = "Give a positive uncertainty, or leave out u_y."
    series.require_weights(task, f"the polynomial is weighted by 1 / u_y^2. {remedy}")
    task, least = series.in_rising_order(task, ties=True), max(task["degree"] + 1, 2)
    if (distinct := is_new(task.columns["x"]).sum()) < least:
        raise InputError(
            f"a polynomial of degree {task['degree']} needs at least {least} distinct x, but there "
            f"are {distinct}. Give more points, or lower the degree."
        )
    return task


def _targets(task: Task) -> Exact | None:
    """Where to evaluate, unless that is at the data."""
    at: Exact | None = task["at"]
    return even_grid(task.columns["x"], task["grid"]) if task["grid"] else at


def _basis(
    task: Task, maths: Maths, weights: Array, targets: Exact | None
) -> tuple[list[tuple[Array, Array]], Number]:
    """The polynomials in t = (x - middle) / span, and that span.

    Each holds its values at the points and targets, as many rows of derivatives by t as are
    wanted, and then any coefficients of the powers of x / span.
    """
    x = task.columns["x"]
    middle, span = x.at(series.count(task) // 2), x.at(-1) - x.at(0)
    t = np.concatenate([maths.array(part, middle) for part in (x, targets) if part is not None])
    t, centre = t / maths.number(span), maths.number(middle / span)
    size, rows = len(t), task["derivatives"] + 1

    def times_t(old: Array) -> Array:
        values, powers = old[: rows * size].reshape(rows, size), old[rows * size :]
        new = values * t
        for order in range(1, rows):
            new[order] += order * values[order - 1]
        # The highest coefficient is still zero, so that it can roll round.
        return np.concatenate([new.ravel(), np.roll(powers, 1) - powers * centre])

    one = maths.arithmetic.zeros(rows * size + (task["degree"] + 1) * task["coefficients"])
    one[:size] = one[rows * size : rows * size + 1] = maths.number(1)
    return series.orthogonal(one, times_t, weights, task["degree"], maths), maths.number(span)


def smooth(task: Task, maths: Maths) -> Values:
    n, terms, targets = series.count(task), task["degree"] + 1, _targets(task)
    size = n + (0 if targets is None else len(targets.floats))
    rows = task["derivatives"] + 1
    series.require_provable(
        task, maths, size * terms, _MAX_TERMS // rows, "points times (degree + 1)"
    )
    (origin, residuals), squares = series.minus_origin(task, maths), series.variances(task, maths)
    weights = maths.arithmetic.zeros(n) + 1 if squares is None else 1 / squares
    kinds = 1 if squares is None else len(np.unique(task.columns["u_y"].floats))
    if n * terms**2 * kinds > _MAX_EXACT:
        weights = weights * series.inexact_one(maths)
    basis, span = _basis(task, maths, weights, targets)
    total = variance = 0 * basis[0][0]
    degrees = []
    for degree, (shape, projection) in enumerate(basis):
        total = total + shape * (coefficient := projection @ residuals)
        residuals = residuals - shape[:n] * coefficient
        if squares is not None:
            variance = variance + shape * shape * ((projection * projection) @ squares)
        dof = n - degree - 1
        chi_squared = (weights * residuals) @ residuals if dof else maths.number(0)
        deviation = maths.sqrt(chi_squared / dof) if dof else None
        row = {"degree": degree, "dof": dof, "chi_squared": chi_squared}
        degrees.append(row | {"standard_deviation": deviation})

    def columns(name: str, part: slice, scale: Number) -> dict[str, Array]:
        found = {name: total[part] / scale}
        if squares is not None:
            found[f"u_{name}"] = maths.sqrt(variance[part]) / scale
        return found

    result: Values = {"n": n, "degrees": degrees}
    if task["coefficients"]:
        scales = np.array([span**power for power in range(terms)])
        table = columns("value", slice(rows * size, None), scales)
        table["value"][0] += origin
        result["coefficients"] = {"power": list(range(terms)), **table}
    points, skipped = {"x": maths.array(targets or task.columns["x"])}, n if targets else 0
    for order, name in enumerate(OUTPUTS[:rows]):
        points |= columns(name, slice(order * size + skipped, (order + 1) * size), span**order)
    points["y"] += origin
    return result | {"points": points}


def warnings(task: Task, values: Values) -> Iterator[str]:
    x, at = task.columns["x"], task["at"]
    if at is not None and not x.at(0) <= at.fractions.min() <= at.fractions.max() <= x.at(-1):
        yield "Some values of at lie outside the data, where a polynomial soon runs away."
    if "u_y" in task.columns:
        yield (
            "The uncertainties take the degree as given: they cover neither its choice from these "
            "data, nor any misfit."
        )
        dof, chi_squared = (values["degrees"][-1][key] for key in ("dof", "chi_squared"))
        if dof and chi_squared > float_quantile(Law("chi-squared", dof), float(1 - PROBABILITY)):
            yield (
                f"Chi-squared is {chi_squared:.4g} for {dof} degrees of freedom, above its 95 % "
                "quantile: the polynomial misses the data by more than u_y explains."
            )

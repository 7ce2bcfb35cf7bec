"""The curves of `spline_reference` in float64, from SciPy's B-splines and banded solver.

With B the basis at the data and W the weights, the coefficients c solve B c = y and any end
conditions, or B' W B c = B' W y. The uncertainties need these equations, which SciPy's ready-made
splines do not give out.
"""

from typing import Any

import numpy as np
from numpy.polynomial import chebyshev
from scipy import interpolate, sparse

from fitproof.derive.errors import ConvergenceError
from fitproof.numeric.analysis.maths import FLOAT_MATHS
from fitproof.numeric.analysis.smooth import banded, curve
from fitproof.numeric.analysis.smooth.hermite import hermite_slopes
from fitproof.numeric.analysis.smooth.smoothing_spline import Smoother
from fitproof.numeric.analysis.task import Task, Values
from fitproof.numeric.numbers.arithmetic import Array

# What a solution may lose to conditioning, relative to the size of y.
_MAX_LOSS = 1e-8


def _ill_conditioned() -> ConvergenceError:
    return ConvergenceError(
        "float64 cannot find this curve to 8 digits: some x are too close, the weights too "
        "unequal, or the degree too high for them. Use --certify, or a simpler curve."
    )


def _within(breaks: Array, pieces: Array, at: Array) -> Array:
    """`at`, lowered where rounding has put it on the start of the next piece."""
    limits = np.append(np.nextafter(breaks[1:-1], -np.inf), breaks[-1])
    return np.asarray(np.minimum(at, limits[pieces]))


def _b_splines(breaks: Array, degree: int) -> tuple[Array, banded.BasisAt]:
    """The integral of each B-spline, and their `basis_at`."""

    def basis(k: int, pieces: Array, at: Array, order: int) -> Array:
        # Of every (k + 1)th B-spline, only one reaches into a piece, so their sum gives that one.
        combs = np.eye(k + 1)[np.arange(len(breaks) - 1 + k) % (k + 1)]
        spline = interpolate.BSpline(np.pad(breaks, k, mode="edge"), combs, k)
        rising, found = np.argsort(at), np.zeros((len(at), k + 1))
        if order <= k:
            # SciPy looks for each piece from the one before.
            found[rising] = spline(_within(breaks, pieces, at)[rising], order)
        return np.take_along_axis(found, (pieces[:, None] + np.arange(k + 1)) % (k + 1), axis=1)

    knots = np.pad(breaks, degree, mode="edge")
    areas = (knots[degree + 1 :] - knots[: -degree - 1]) / (degree + 1)

    def basis_at(pieces: Array, at: Array, order: int) -> tuple[Array, Array]:
        if order != curve.INTEGRAL:
            return pieces, basis(degree, pieces, at, order)
        # A B-spline's integral is its area times the sum of the later ones of the next degree.
        parts = np.cumsum(basis(degree + 1, pieces, at, 0)[:, :0:-1], axis=1)[:, ::-1]
        return pieces, parts * areas[pieces[:, None] + np.arange(degree + 1)]

    return areas, basis_at


def _polynomials(breaks: Array, degree: int) -> tuple[Array, banded.BasisAt]:
    """Chebyshev's, which add little to the conditioning of Lagrange's problem."""
    half, identity = (breaks[1] - breaks[0]) / 2, np.eye(degree + 1)

    def basis_at(pieces: Array, at: Array, order: int) -> tuple[Array, Array]:
        if order == curve.INTEGRAL:
            series = chebyshev.chebint(identity, lbnd=-1, scl=half)
        else:
            series = chebyshev.chebder(identity, order, scl=1 / half)
        values = chebyshev.chebvander((at - breaks[0]) / half - 1, len(series) - 1) @ series
        return pieces, values * (at > breaks[0])[:, None] if order == curve.INTEGRAL else values

    return np.full(degree + 1, half), basis_at


def _system(
    task: Task, layout: curve.Layout, breaks: Array, x: Array
) -> tuple[banded.System, banded.Sparse]:
    """The equations of an interpolant or a least-squares spline; and B."""
    kind, n = task.options.get("kind"), len(x)
    areas, basis_at = (_polynomials if kind == "lagrange" else _b_splines)(breaks, layout.degree)
    size, pieces = len(areas), curve.locate(layout.breaks, task.columns["x"])
    first, values = basis_at(pieces, x, 0)
    matrix = design = banded.band_rows(first, values, size)
    constant, rows = np.zeros(size), np.arange(n)
    if order := curve.END_ORDERS.get(kind or ""):
        at_ends = banded.band_rows(*basis_at(pieces[[0, -1]], x[[0, -1]], order), size)
        matrix = sparse.vstack([at_ends[:1], design, at_ends[1:]], format="csr")
        constant[[0, -1]], rows = curve.end_values(task), rows + 1
    inputs = banded.band_rows(rows, np.ones((n, 1)), size)
    if kind is None:
        inputs = banded.band_rows(first, values * curve.weights(task, FLOAT_MATHS)[:, None], size)
        matrix = inputs.T @ design
    scales = 1 / abs(matrix).sum(axis=1)
    matrix = sparse.csr_array(sparse.diags_array(scales) @ matrix)
    inputs.data *= scales[inputs.indices]
    # Coefficients that are known, and have no pattern, show what the solver loses.
    known = np.cos(np.arange(size)[:, None] ** 2 * np.array([1.0, 2.0, 3.0]) + 1)
    if not np.abs(banded.solve(matrix, matrix @ known) - known).max() < _MAX_LOSS:
        raise _ill_conditioned()
    return banded.System(matrix, inputs, constant * scales, areas, basis_at), design


def _columns(
    task: Task, system: banded.System, found: Array, pieces: Array, at: Array
) -> curve.Columns:
    orders, rows = curve.orders(task), []
    for order in orders:
        first, factors = system.basis_at(pieces, at, order)
        rows.append(banded.band_rows(first, factors, len(found)))
    values = [part @ found for part in rows]
    if task["integral"]:
        values[-1] += np.append(0, np.cumsum(system.areas * found))[first]
    u: list[None] | Array = [None] * len(orders)
    if "u_y" in task.columns:
        summed = first if task["integral"] else None
        u = banded.uncertainties(system, task.columns["u_y"].floats, rows, summed)
    return dict(zip(orders, zip(values, u, strict=True), strict=True))


def _hermite(task: Task, x: Array, y: Array, at: Array) -> curve.Columns:
    spline: Any
    if task["kind"] == "akima":
        # SciPy's own takes a weight for zero below 1e-9 of the largest anywhere in the data.
        spline = interpolate.CubicHermiteSpline(x, y, hermite_slopes(task).floats)
    else:
        spline = interpolate.PchipInterpolator(x, y)
    return {
        order: (spline.antiderivative()(at) if order < 0 else spline(at, order), None)
        for order in curve.orders(task)
    }


def float_curve(task: Task) -> Values:
    layout, output_x = curve.layout(task), curve.output_x(task)
    x, breaks, at = (
        values.minus(curve.origin(task.columns["x"]))
        for values in (task.columns["x"], layout.breaks, output_x)
    )
    y = task.columns["y"].minus(curve.origin(task.columns["y"]))
    pieces, kind, summary = curve.locate(layout.breaks, output_x), task.options.get("kind"), {}
    if "penalty" in task.options:
        smoother, penalty = Smoother(task), float(task["penalty"])
        summary = curve.fit_summary(task, FLOAT_MATHS, *smoother.residuals(penalty))
        system = smoother.system(penalty)
    elif not np.diff(x if kind else breaks).all():
        raise _ill_conditioned()
    elif kind in curve.HERMITE_KINDS:
        columns = _hermite(task, x, y, _within(breaks, pieces, at))
        return curve.curve_values(task, FLOAT_MATHS, output_x, columns, summary)
    try:
        if "penalty" not in task.options:
            system, design = _system(task, layout, breaks, x)
        found = banded.solve(system.matrix, system.inputs.T @ y + system.constant)
        columns = _columns(task, system, found, pieces, at)
    except np.linalg.LinAlgError:
        raise _ill_conditioned() from None
    if task.method.name == "b-spline":
        squares = curve.weights(task, FLOAT_MATHS) @ (y - design @ found) ** 2
        summary = curve.fit_summary(task, FLOAT_MATHS, squares)
    return curve.curve_values(task, FLOAT_MATHS, output_x, columns, summary)

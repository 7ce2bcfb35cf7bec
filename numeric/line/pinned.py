"""Lines that the data fix exactly, where chi-squared drops at a single slope.

A point with u_y = 0, or with a correlation of 1, can only slide along one direction. If several
such points lie along their common direction, the line through them costs them nothing, while
every line near it costs them a finite amount. No search by slope can see that minimum.

In general, some lam with 1' lam = 0 has V(b) lam = 0 and lam' r = 0 at that slope b.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fitproof.derive.errors import InputError
from fitproof.numeric.line.line import Line
from fitproof.numeric.numbers.arithmetic import EPS, Array
from fitproof.numeric.problem.covariance import Factored
from fitproof.numeric.problem.problem import Problem

_ROUNDING = 32 * EPS
# For what comes out of a factorisation, where the rounding is magnified.
_NULL = 1e-10


class Pinned(NamedTuple):
    """The line of slope `b` in `chart`, which the points in `rows` fix."""

    chi_squared: float
    chart: Line
    b: float
    rows: list[int]


def _through_points(chart: Line) -> Iterator[Pinned]:
    """For independent points, and slopes up to 2 in size."""
    u = chart.covariance
    exact = np.flatnonzero((u.xx == 0) & (u.yy == 0))
    can_slide = (u.xx > 0) & (u.yy <= 4 * u.xx) & (u.xy**2 >= u.xx * u.yy * (1 - _ROUNDING))
    sliding = np.flatnonzero(can_slide)
    slopes = u.xy[sliding] / u.xx[sliding]
    order = np.argsort(slopes, kind="stable")
    breaks = np.flatnonzero(np.diff(slopes[order]) > _ROUNDING * np.abs(slopes[order][1:])) + 1
    for group in np.split(order, breaks) if sliding.size else ():
        rows, b = np.union1d(sliding[group], exact), slopes[group[0]]
        x, y = chart.x[rows], chart.y[rows]
        if len(rows) < 2 or np.ptp(y - b * x) > _ROUNDING * (np.abs(y) + np.abs(b * x)).max():
            continue
        variances = np.delete(u.residual_covariance(b), rows)
        residuals = np.delete(chart.y - y[0] - b * (chart.x - x[0]), rows)
        if np.all(variances > 0):
            yield Pinned(np.sum(residuals**2 / variances), chart, b, rows.tolist())


def _factor_and_null_space(line: Line) -> tuple[Array, Array]:
    """B with U = B B', and columns that span the z with U z = 0."""
    u = line.covariance
    size = np.sqrt(np.concatenate(u.variances()))
    scale = np.where(size > 0, size, 1)[:, None]
    if isinstance(u, Factored):
        vectors, roots, _ = np.linalg.svd(np.vstack([u.bx, u.by]) / scale)
        rank = np.count_nonzero(roots > len(size) * EPS * roots[0])
    else:
        whole = np.block([[u.xx, u.xy], [u.xy.T, u.yy]])
        values, vectors = np.linalg.eigh(whole / scale / scale.T)
        rank = np.count_nonzero(values > len(size) * EPS * values[-1])
        roots, vectors = np.sqrt(values[::-1][:rank]), vectors[:, ::-1]
    return size[:, None] * vectors[:, :rank] * roots[:rank], vectors[:, rank:] / scale


def _singular_directions(null: Array) -> Iterator[tuple[float, float]]:
    """The (run, rise) for which a z of `null` is (-rise lam, run lam), with 1' lam = 0."""
    from scipy.linalg import null_space

    z_x, z_y = np.vsplit(np.linalg.qr(null)[0], 2)
    kept = null_space(np.array([z_x.sum(axis=0), z_y.sum(axis=0)]) / np.sqrt(len(z_x)), _NULL)
    # In axes turned by an angle that no data will have, that is an ordinary eigenproblem.
    cos, sin = np.cos(1.0), np.sin(1.0)
    first, second = (cos * z_x + sin * z_y) @ kept, (cos * z_y - sin * z_x) @ kept
    if not first.size:
        return
    values, vectors = np.linalg.eig(np.linalg.lstsq(first, second)[0])
    misses = np.linalg.norm(second @ vectors - first @ vectors * values, axis=0)
    is_true = np.maximum(misses, np.abs(values.imag)) <= _NULL * (1 + np.abs(values))
    found = np.sort(values[is_true].real)
    for value in found[np.diff(found, prepend=-np.inf) > _NULL * (1 + np.abs(found))]:
        yield -sin - value * cos, cos - value * sin


def _at_slope(chart: Line, b_x: Array, b_y: Array, b: float) -> Iterator[Pinned]:
    """The line of slope `b`, if V is singular there and the residuals are in its range."""
    var_x, var_y = chart.covariance.variances()
    size = np.sqrt(b * b * var_x + var_y)
    size = np.where(size > 0, size, size[size > 0].min(initial=1))
    # Orthonormal differences between the points.
    differences = np.linalg.qr(1 / size[:, None], mode="complete")[0][:, 1:] / size[:, None]
    vectors, roots, _ = np.linalg.svd(differences.T @ (b_y - b * b_x))
    rank = np.count_nonzero(roots > _NULL)
    lam = differences @ vectors
    residuals = (chart.y - b * chart.x) @ lam
    rounding = _NULL * np.linalg.norm((np.abs(chart.y) + np.abs(b * chart.x)) / size)
    if rank < len(residuals) and np.all(np.abs(residuals[rank:]) <= rounding):
        shares = np.linalg.norm(lam[:, rank:], axis=1)
        rows = np.flatnonzero(shares > 1e-6 * shares.max())
        yield Pinned(np.sum((residuals[:rank] / roots[:rank]) ** 2), chart, b, rows.tolist())


def _through_differences(line: Line) -> Iterator[Pinned]:
    """For any covariance."""
    factor, null = _factor_and_null_space(line)
    if not null.size:
        return
    b_x, b_y = np.vsplit(factor, 2)
    for run, rise in [(1.0, 0.0), (0.0, 1.0), *_singular_directions(null)]:
        if abs(rise) <= abs(run):
            yield from _at_slope(line, b_x, b_y, rise / run)
        else:
            yield from _at_slope(line.exchanged(), b_y, b_x, run / rise)


def lowest_pinned(problem: Problem, line: Line) -> Pinned | None:
    if line.linear or (problem.dense and not (problem.singular or problem.factor)):
        return None
    with np.errstate(all="ignore"):
        if problem.dense:
            found = [*_through_differences(line)]
        else:
            found = [*_through_points(line), *_through_points(line.exchanged())]
    return min(found, key=lambda pinned: pinned.chi_squared, default=None)


def refuse_pinned_line(problem: Problem, line: Line, lowest: float) -> None:
    """Raises InputError if such a line has a chi-squared below `lowest`."""
    if not ((pinned := lowest_pinned(problem, line)) and pinned.chi_squared < lowest):
        return
    rows = [str(row + 1) for row in pinned.rows if row < problem.points]
    if len(rows) < len(pinned.rows):
        who = f"row {rows[0]} and the point through which the model leads the line"
    else:
        who = f"rows {', '.join(rows[:-1][:4])} and {'more' if rows[5:] else rows[-1]}"
    b, unit = round(pinned.b, 12) + 0.0, float(line.frame.slope_unit)
    slope = f"at the slope {b * unit:g}"
    if pinned.chart.is_exchanged:
        slope = f"at the slope {unit / b:g}" if b else "as a vertical"
    raise InputError(
        f"{who} fix the best line exactly, {slope} (chi-squared = {pinned.chi_squared:.4g}): they "
        "have no uncertainty across it, so nothing is left to fit. Give them uncertainties above "
        "zero, and correlations below 1."
    )

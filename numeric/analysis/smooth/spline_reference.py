"""Every curve as polynomial pieces, in any arithmetic: the reference for the float64 route.

A curve that is linear in y is S(x) = sum c_j B_j(x), in the B-splines of (7.30) and (7.31), with
the least sum w (y - S(x))^2. An interpolant has as many equations as unknowns, and a smoothing
spline's penalty is two more equations for each piece. The problem is solved for y, and for each
u_y alone, which gives that point's part of every uncertainty.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fitproof.derive.errors import InputError
from fitproof.numeric.analysis.maths import Maths
from fitproof.numeric.analysis.smooth import curve
from fitproof.numeric.analysis.smooth.hermite import hermite_slopes
from fitproof.numeric.analysis.task import Task, Values
from fitproof.numeric.numbers.arithmetic import Array, Number

# Points times degree.
_MAX_EXACT = 120
_MAX_POINTS = 500
_MAX_POINTS_WITH_U = 200
_MAX_OUTPUTS = 1000


class _Equation(NamedTuple):
    """`row` multiplies the coefficients of the B-splines that reach into `piece`."""

    piece: int
    row: Array
    weight: Number
    right: Array


def _at(polynomials: Array, offset: Number, order: int = 0) -> Array:
    """A derivative, or the integral from 0, of each column. Rows are rising powers."""
    total = polynomials[0] * 0
    for power in range(len(polynomials) - 1, max(order, 0) - 1, -1):
        term = polynomials[power]
        if order:
            term = term / (power + 1) if order == curve.INTEGRAL else term * math.perm(power, order)
        total = total * offset + term
    return np.asarray(total * offset if order == curve.INTEGRAL else total)


def _bases(breaks: Array, degree: int, maths: Maths) -> Iterator[Array]:
    """For each piece, its B-splines in powers of the distance from its start, by (7.31)."""
    knots = np.concatenate([[breaks[0]] * degree, breaks, [breaks[-1]] * degree])
    for i in range(degree, len(knots) - degree - 1):
        basis = np.full((1, 1), maths.number(1))
        for k in range(1, degree + 1):
            starts, stops = knots[i - k + 1 : i + 1], knots[i + 1 : i + k + 1]
            part, basis = basis / (stops - starts), maths.arithmetic.zeros((k + 1, k + 1))
            basis[:-1, 1:] -= part * (starts - knots[i])
            basis[1:, 1:] += part
            basis[:-1, :-1] += part * (stops - knots[i])
            basis[1:, :-1] -= part
        yield basis


def _solve(equations: list[_Equation], size: int, maths: Maths) -> tuple[Array, Array]:
    """The least-squares coefficients, and the band of the inverse of the normal matrix."""
    width, zeros = len(equations[0].row), maths.arithmetic.zeros
    normal, right = zeros((size, size)), zeros((size, len(equations[0].right)))
    for piece, row, weight, values in equations:
        near, used = slice(piece, piece + width), np.flatnonzero(~(values == 0))
        normal[near, near] += np.outer(row * weight, row)
        right[near, used] += np.outer(row * weight, values[used])
    # The matrix is positive definite, so elimination needs no pivoting.
    for i in range(size):
        near = slice(i + 1, i + width)
        normal[i, near] /= normal[i, i]
        normal[near, near] -= np.outer(normal[near, i], normal[i, near])
        right[near] -= np.outer(normal[i, near], right[i])
    inverse = zeros((size, size))
    for i in reversed(range(size)):
        near = slice(i + 1, i + width)
        right[i] = right[i] / normal[i, i] - normal[i, near] @ right[near]
        inverse[i, near] = inverse[near, i] = -(normal[i, near] @ inverse[near, near])
        inverse[i, i] = 1 / normal[i, i] - normal[i, near] @ inverse[near, i]
    return right, inverse


def _conditions(
    task: Task, maths: Maths, bases: list[Array], steps: Array, zero: Array
) -> Iterator[_Equation]:
    if order := curve.END_ORDERS.get(task.options.get("kind", "")):
        sides = (0, maths.number(0)), (len(steps) - 1, steps[-1])
        for (piece, offset), value in zip(sides, curve.end_values(task), strict=True):
            right = np.array([maths.number(value), *zero[1:]])
            weight = math.prod([steps[piece]] * 2 * order)
            yield _Equation(piece, _at(bases[piece], offset, order), weight, right)
    if "penalty" in task.options:
        # Over a piece of width h, the integral of S''^2 is h S''(middle)^2 + h^3 S'''^2 / 12.
        penalty = maths.number(task["penalty"])
        for piece, (basis, h) in enumerate(zip(bases, steps, strict=True)):
            yield _Equation(piece, _at(basis, h / 2, 2), penalty * h, zero)
            yield _Equation(piece, _at(basis, h, 3), penalty * h * h * h / 12, zero)


def _linear(task: Task, maths: Maths, layout: curve.Layout, y: Array) -> tuple[list[Array], Values]:
    x, right = task.columns["x"], y[:, None]
    if "u_y" in task.columns:
        right = np.column_stack([y, maths.arithmetic.zeros((len(y), len(y)))])
        np.fill_diagonal(right[:, 1:], maths.array(task.columns["u_y"]))
    breaks, width = maths.array(layout.breaks), layout.degree + 1
    bases, pieces = list(_bases(breaks, layout.degree, maths)), curve.locate(layout.breaks, x)
    offsets = maths.array(x) - breaks[pieces]
    is_polygon = layout.degree == 1 and "kind" in task.options
    if len(y) * layout.degree > _MAX_EXACT and not is_polygon:
        # The digits of exact rationals grow with every knot. This zero turns them into balls.
        zero = 0 * maths.pi()
        bases, right = [basis + zero for basis in bases], right + zero
    data = [
        _Equation(piece, _at(bases[piece], offset), weight, values)
        for piece, offset, weight, values in zip(
            pieces, offsets, curve.weights(task, maths), right, strict=True
        )
    ]
    others = _conditions(task, maths, bases, np.diff(breaks), right[0] * 0)
    found, inverse = _solve([*data, *others], len(bases) + layout.degree, maths)
    polynomials = [basis @ found[k : k + width] for k, basis in enumerate(bases)]
    if "kind" in task.options:
        return polynomials, {}
    squares, dof = maths.number(0), maths.number(len(y))
    for piece, row, weight, values in data:
        near = slice(piece, piece + width)
        residual = values[0] - row @ found[near, 0]
        squares += weight * residual * residual
        dof -= weight * (row @ inverse[near, near] @ row)
    summary = curve.fit_summary(task, maths, squares, dof if "penalty" in task.options else None)
    return polynomials, summary


def _hermite(task: Task, maths: Maths, y: Array) -> list[Array]:
    h, slopes = np.diff(maths.array(task.columns["x"])), maths.array(hermite_slopes(task))
    left, right, secants = slopes[:-1], slopes[1:], np.diff(y) / h
    powers = (
        y[:-1],
        left,
        (3 * secants - 2 * left - right) / h,
        (left + right - 2 * secants) / h / h,
    )
    return list(np.column_stack(powers)[:, :, None])


def _check_size(task: Task) -> None:
    has_u, count = "u_y" in task.columns, len(task.columns["x"].floats)
    if count > (_MAX_POINTS_WITH_U if has_u else _MAX_POINTS):
        raise InputError(
            f"there are {count} points, but a curve is certified for up to {_MAX_POINTS}, or "
            f"{_MAX_POINTS_WITH_U} with u_y. Use a part of the data."
        )
    if (count := len(task["at"].floats) if task["at"] else task["grid"] or 0) > _MAX_OUTPUTS:
        raise InputError(
            f"the curve is wanted at {count} places, but is certified at up to {_MAX_OUTPUTS}. "
            "Ask for fewer."
        )


def reference_curve(task: Task, maths: Maths) -> Values:
    _check_size(task)
    layout, at = curve.layout(task), curve.output_x(task)
    y = maths.array(task.columns["y"], curve.origin(task.columns["y"]))
    summary: Values = {}
    if task.options.get("kind") in curve.HERMITE_KINDS:
        polynomials = _hermite(task, maths, y)
    else:
        polynomials, summary = _linear(task, maths, layout, y)
    pieces = curve.locate(layout.breaks, at)
    offsets = maths.array(curve.from_fractions(at.fractions - layout.breaks.fractions[pieces]))
    columns = {}
    for order in curve.orders(task):
        found = np.array(
            [_at(polynomials[k], t, order) for k, t in zip(pieces, offsets, strict=True)]
        )
        if order == curve.INTEGRAL:
            steps = np.diff(maths.array(layout.breaks))
            areas = [_at(p, h, order) for p, h in zip(polynomials, steps, strict=True)]
            found += np.cumsum([areas[0] * 0, *areas], axis=0)[pieces]
        parts = found[:, 1:]
        columns[order] = found[:, 0], maths.sqrt((parts * parts).sum(1)) if parts.size else None
    return curve.curve_values(task, maths, at, columns, summary)

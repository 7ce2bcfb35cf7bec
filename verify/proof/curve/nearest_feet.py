"""Proves that each foot point is the nearest point of the curve.

In the coordinates w of `Neighbourhood`, the foot is w* = -lam n, and a nearer one would lie in the
disc |w| <= |w*|. Most points are settled at once: if the Lagrangian |w|^2 + 2 lam F(w) is strictly
convex on the disc, it is lowest at w* alone, and on the curve it equals the cost.

For the others, branch and bound cuts the disc into cells. Where F is smooth, the nearest point has

    F = 0,    G = w x grad F = 0.

So a cell is cleared if it lies outside the disc, if F or G has no zero in it, or if the Jacobian of
(F, G) is regular on a box that holds both the cell and w*, which is then their only zero there.
"""

from itertools import product
from typing import Any, NamedTuple

import numpy as np
from flint import arb

from fitproof.derive.curve import model as symbols
from fitproof.numeric.curve.algebra import rows_times
from fitproof.numeric.curve.curve import Data
from fitproof.numeric.curve.neighbourhood import Neighbourhood, Shape
from fitproof.numeric.numbers.arithmetic import Array, Number
from fitproof.verify.proof.ranges import holds_zero, of_ball, range_of

# For each point: how often a cell may be halved, and how many cells there may be in all.
_MAX_DEPTH, _MAX_CELLS = 44, 6000

_hull = np.frompyfunc(lambda first, second: arb(first).union(second), 2, 1)
size_above = np.frompyfunc(lambda ball: arb(ball).abs_upper(), 1, 1)
root_above = np.frompyfunc(lambda ball: arb(ball).abs_upper().sqrt().abs_upper(), 1, 1)


class Doubts(NamedTuple):
    """The rows that are proved to have a nearer foot, and those for which neither is proved."""

    nearer: tuple[int, ...] = ()
    unproved: tuple[int, ...] = ()


def _is_finite(*balls: Array) -> Array:
    return np.array(
        [all(arb(v).is_finite() for v in row) for row in zip(*balls, strict=True)], bool
    )


def _has_sign(balls: Array) -> Array:
    return np.asarray((balls > 0) | (balls < 0))


def _is_convex(near: Neighbourhood, lam: Array, radius: Array) -> Array:
    box = _hull(-radius, radius)
    value, normal, bend = near.shape((box, box))
    first, mixed, second = 1 + lam * bend[0], lam * bend[1], 1 + lam * bend[2]
    return np.asarray(_is_finite(value, *normal) & (first > 0) & (first * second > mixed * mixed))


def _is_regular(shape: Shape, w: Array) -> Array:
    value, (n_0, n_1), (h_00, h_01, h_11) = shape
    g_0, g_1 = n_1 + w[0] * h_01 - w[1] * h_00, w[0] * h_11 - w[1] * h_01 - n_0
    return np.asarray(_is_finite(value) & _has_sign(n_0 * g_1 - n_1 * g_0))


def _misses_curve(near: Neighbourhood, w: Array) -> Array:
    """For cells in which F is not finite as a ball."""
    relation, (x, y) = near.model.relation, near.place(w)
    columns = (np.broadcast_to(column, len(x)) for column in near.columns)
    names = (*relation.parameters, *relation.data, symbols.x)
    boxes = (
        dict(zip(names, map(of_ball, (*near.theta, *row)), strict=True))
        for row in zip(*columns, y, x, strict=True)
    )
    return np.array([not holds_zero(range_of(relation.explicit, box)) for box in boxes], bool)


def _may_hold_a_foot(near: Neighbourhood, low: Array, high: Array, foot: Array) -> Array:
    """False proves that no point of the cell but `foot` is a nearest point."""
    w, middle = _hull(low, high), near.arithmetic.zeros(low.shape) + (low + high) / 2
    value, normal, _ = near.shape(w)
    is_smooth = _is_finite(value, *normal)
    centred = near.value(middle) + ((w - middle) * normal).sum(axis=0)
    is_open = ~_has_sign(value) & ~(is_smooth & _has_sign(centred))
    is_open &= ~(is_smooth & _has_sign(w[0] * normal[1] - w[1] * normal[0]))
    if (rough := np.flatnonzero(is_open & ~is_smooth)).size:
        is_open[rough] = ~_misses_curve(near.take(rough), w[:, rough])
    if (smooth := np.flatnonzero(is_open & is_smooth)).size:
        box = _hull(w[:, smooth], foot[:, smooth])
        is_open[smooth] = ~_is_regular(near.take(smooth).shape(box), box)
    return np.asarray(is_open)


def _is_crossed(near: Neighbourhood, low: Array, high: Array) -> Array:
    """True proves that the curve passes through the cell: F is continuous, and changes sign."""
    zeros = near.arithmetic.zeros(low.shape[1])
    corners = product(*zip(zeros + low, zeros + high, strict=True))
    values = np.array([near.value(corner) for corner in corners])
    is_continuous = _is_finite(near.value(_hull(low, high)))
    return np.asarray(is_continuous & (values > 0).any(axis=0) & (values < 0).any(axis=0))


def _search(near: Neighbourhood, foot: Array, cost: Number) -> Doubts:
    """Branch and bound for one point, which is row 0 of the result."""

    def squared(w: Array) -> Array:
        return np.asarray(((near.arithmetic.zeros(w.shape) + w) * w).sum(axis=0))

    def repeated(cells: Array) -> Neighbourhood:
        return near.take(np.zeros(cells.shape[1], dtype=int))

    radius, count = 1.01 * float(root_above(cost)) + 1e-300, 0
    low, high = np.full((2, 1), -radius), np.full((2, 1), radius)
    for _ in range(_MAX_DEPTH if np.isfinite(radius) else 0):
        halves = [[(p, (p + q) / 2), ((p + q) / 2, q)] for p, q in zip(low, high, strict=True)]
        low, high = np.concatenate([np.swapaxes(cell, 0, 1) for cell in product(*halves)], axis=2)
        within = ~(squared(np.clip(0, low, high)) > cost)
        low, high = low[:, within], high[:, within]
        if (count := count + low.shape[1]) > _MAX_CELLS:
            break
        if low.size:
            is_open = _may_hold_a_foot(repeated(low), low, high, foot.repeat(low.shape[1], axis=1))
            low, high = low[:, is_open], high[:, is_open]
        if not low.size:
            return Doubts()
        inside = squared(np.maximum(-low, high)) < cost
        ends = low[:, inside], high[:, inside]
        if inside.any() and _is_crossed(repeated(ends[0]), *ends).any():
            return Doubts(nearer=(0,))
    return Doubts(unproved=(0,))


def _are_jointly_nearest(data: Data, near: Neighbourhood, lam: Array, chi_squared: Number) -> bool:
    """For correlated points. No coordinate can move by more than its u times the root of
    chi-squared. On that box, the Lagrangian is convex if -lam F'' <= S^2 and S U S < 1.
    """
    u = root_above(np.array(data.covariance.variances()))
    reach = u * root_above(chi_squared)
    value, f_x, f_y, f_xx, f_xy, f_yy = near.derivatives(*(near.centre + _hull(-reach, reach)))
    if data.problem.exact_x and np.all(_is_finite(value) & _has_sign(f_y)):
        return True
    if not _is_finite(value, f_x, f_y, f_xx, f_xy, f_yy).all():
        return False
    # 2 |p q| <= k p^2 + q^2 / k, for any k above zero.
    ratio = np.where(np.all(u > 0, axis=0), u[1] / np.where(u[0] > 0, u[0], 1), 1)
    mixed = size_above(lam * f_xy)
    bounds = np.array([mixed * ratio - lam * f_xx, mixed / ratio - lam * f_yy])
    s_x, s_y = root_above(np.where(bounds < 0, 0, bounds))
    blocks: Any = data.covariance
    xx, xy, yy = map(size_above, (blocks.xx, blocks.xy, blocks.yy))
    sums = rows_times(s_x, xx @ s_x + xy @ s_y), rows_times(s_y, s_x @ xy + yy @ s_y)
    return bool(np.all(np.concatenate(sums) < 1))


def doubts(data: Data, theta: Array, foot: Array, lam: Array, chi_squared: Number) -> Doubts:
    """No doubts prove that these feet, and no others, give the least chi-squared at `theta`.

    The arguments are balls that hold a solution of the equations of `Tangents`.
    """
    near, m = Neighbourhood.of(data, theta), len(data.x)
    if not data.is_independent:
        is_proved = _are_jointly_nearest(data, near, lam, chi_squared)
        return Doubts(unproved=() if is_proved else tuple(range(m)))
    _, f_x, f_y, *_ = near.derivatives(*np.where(near.is_exact, near.centre, foot.reshape(2, m)))
    w = -lam * (f_x * near.root[0] + f_y * near.root[1])
    costs = (w * w).sum(axis=0)
    rows = np.flatnonzero(~_is_convex(near, lam, root_above(costs))).tolist()
    found = {k: _search(near.take(np.array([k])), w[:, k, None], costs[k]) for k in rows}
    return Doubts(
        tuple(k for k, one in found.items() if one.nearer),
        tuple(k for k, one in found.items() if one.unproved),
    )

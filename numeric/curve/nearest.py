"""Searches, in float64, for the point of the curve that is nearest to each observed point.

In the coordinates w of `Neighbourhood`, Newton's method finds a foot w* = -lam n. No other is
nearer if the Lagrangian |w|^2 + 2 lam F(w) is lowest at w* on the disc |w| <= |w*|. Where samples
of the disc leave that in doubt, Newton's method is started again from all over it.
"""

from typing import NamedTuple

import numpy as np

from fitproof.numeric.curve.neighbourhood import Neighbourhood
from fitproof.numeric.numbers.arithmetic import EPS, Array

_MAX_STEPS = 25
# Samples of each disc: the most, and at least in a close look. They are taken in blocks.
_SAMPLES, _CLOSE_SAMPLES, _BLOCK = 64, 16, 2**13
FEW_POINTS = _BLOCK // 2 // _SAMPLES
_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))
# A scan along a graph: its nodes, the valleys that it follows, and how often it zooms in on each.
_SCAN = np.sinh(np.linspace(-2, 2, 129)) / np.sinh(2)
_VALLEYS, _ZOOMS, _ZOOM = 3, 3, np.linspace(0, 1, 17)
_MAX_PASSES = 6


class Feet(NamedTuple):
    """`cost` is |w|^2, or infinite where no foot was found. `normal` is the gradient of F in w.

    A foot that `is_corner` is at an end or a kink of the curve, where there is no tangent. Its
    normal is then the one that points at the observed point.
    """

    w: Array
    normal: Array
    cost: Array
    is_corner: Array

    @property
    def lam(self) -> Array:
        return np.asarray(-(self.w * self.normal).sum(axis=0) / (self.normal**2).sum(axis=0))

    def lowest(self) -> "Feet":
        """Of several for each point."""
        best, points = self.cost.argmin(axis=0), np.arange(self.cost.shape[1])
        return Feet(*(part[..., best, points] for part in self))

    def or_nearer(self, other: "Feet", margin: float = 1e-9) -> "Feet":
        is_nearer = other.cost < self.cost * (1 - margin)
        return Feet(*(np.where(is_nearer, *parts) for parts in zip(other, self, strict=True)))


def _length(first: Array, second: Array) -> Array:
    return np.asarray(np.sqrt(first * first + second * second))


def _rounding(near: Neighbourhood, w: Array) -> Array:
    """Of F, whose terms are gauged by each argument times the derivative in it."""
    x, y = near.place(w)
    _, f_x, f_y, *_ = near.derivatives(x, y)
    terms = zip((x, y, *near.theta), (f_x, f_y, *near.kernel("jacobian", x, y)), strict=True)
    return np.asarray(32 * EPS * np.nan_to_num(sum(np.abs(p * q) for p, q in terms)))


def _newton(near: Neighbourhood, w: Array) -> Feet:
    """Each step goes across to the curve, and along it to where w is normal to it."""
    last, rounding = w, np.zeros(1)
    for count in range(_MAX_STEPS):
        value, normal, (h_00, h_01, h_11) = near.shape(w)
        size = _length(*normal)
        (e_0, e_1), across = normal / size, -value / size
        lam = -(across + w[0] * e_0 + w[1] * e_1) / size
        # The tangent is (-e_1, e_0).
        h_0, h_1 = h_01 * e_0 - h_00 * e_1, h_11 * e_0 - h_01 * e_1
        bend = 1 + lam * (h_1 * e_0 - h_0 * e_1)
        along = w[0] * e_1 - w[1] * e_0 - lam * across * (h_0 * e_0 + h_1 * e_1)
        # Far from its foot, a point may see the curve bend the wrong way.
        along /= np.where(bend > 1e-3, bend, np.maximum(-bend, 0.25))
        reach = _length(*w)
        along = np.maximum(np.minimum(along, reach), -reach)
        step = np.array([across * e_0 - along * e_1, across * e_1 + along * e_0])
        length = _length(across, along)
        if count == 4:
            rounding = _rounding(near, w)
        is_found = length <= 1e-7 * reach + rounding / size
        if (is_defined := np.isfinite(length)).all():
            w, last = w + step, w
            if is_found.all():
                break
            continue
        w, last = np.where(is_defined, w + step, (w + last) / 2), np.where(is_defined, w, last)
        if (is_found | (~is_defined & (w == last).all(axis=0))).all():
            break
    cost = np.where(is_found & is_defined, (w * w).sum(axis=0), np.inf)
    return Feet(w, normal, cost, np.zeros(cost.shape, dtype=bool))


def _spread(count: int) -> Array:
    """Points that fill the unit disc evenly."""
    k = np.arange(count)
    angles = k * _GOLDEN_ANGLE
    return np.asarray(np.sqrt((k + 1) / count) * [np.cos(angles), np.sin(angles)])


def _in_doubt(near: Neighbourhood, feet: Feet, is_close: bool) -> Array:
    """Whether the Lagrangian, somewhere, rises by under a quarter of what it does for a line."""
    m, lam, radius = len(feet.cost), feet.lam, np.sqrt(feet.cost)
    count = min(
        max(16 * _BLOCK // m, _CLOSE_SAMPLES) if is_close else max(_BLOCK // 2 // m, 2), _SAMPLES
    )
    samples = np.array([np.linspace(-1, 1, count)] * 2) if near.is_graph else _spread(count)
    least = np.zeros(m)
    for block in np.array_split(samples, min(1 + count * m // _BLOCK, count), axis=1):
        w = block[0, :, None] * radius, feet.w[1] if near.is_graph else block[1, :, None] * radius
        first, second = w[0] - feet.w[0], w[1] - feet.w[1]
        bent = near.value(w) - feet.normal[0] * first - feet.normal[1] * second
        rise = 0.75 * (first * first + second * second) + 2 * lam * bent
        least = np.minimum(least, rise.min(axis=0))
    is_clear = least >= -1e-6 * feet.cost
    if not is_clear.all():
        is_clear |= least >= -2 * np.abs(lam) * _rounding(near, feet.w)
    return np.asarray(~(is_clear & np.isfinite(feet.cost)))


def _on_graph(near: Neighbourhood, first: Array) -> tuple[Array, Array]:
    """The w[1] of the curve at these w[0], and the derivative of F in w[1].

    A point that cannot move in w[1] is given a minute uncertainty, which leads to its crossings.
    """
    x, y = near.place((first, 0 * first))
    k = int(not near.model.gives_x)
    (slope,) = near.kernel("slope_in_y" if k else "slope", x, y)
    unit = np.where(
        near.root[k, 1] > 0, near.root[k, 1], 1e-40 * (np.abs(near.centre[k]).max() or 1)
    )
    return -near.kernel("value", x, y)[0] / (slope * unit), slope * unit


def _chords(first: Array, second: Array) -> tuple[Array, Array]:
    """For each chord between neighbouring nodes: its least |w|^2, and the w[0] of that place."""
    run, rise = np.diff(first, axis=0), np.diff(second, axis=0)
    length = run * run + rise * rise
    share = -(first[:-1] * run + second[:-1] * rise) / length
    at_nodes = np.nan_to_num(first * first + second * second, nan=np.inf, posinf=np.inf)
    is_within = (share > 0) & (share < 1)
    # A chord that runs against both its neighbours jumps a pole, and is no part of the curve.
    is_within[1:-1] &= ~((rise[1:-1] * rise[:-2] < 0) & (rise[1:-1] * rise[2:] < 0))
    within = (first[:-1] * rise - second[:-1] * run) ** 2 / length
    share = np.where(is_within, share, at_nodes[1:] < at_nodes[:-1])
    cost = np.where(is_within, within, np.minimum(at_nodes[:-1], at_nodes[1:]))
    return np.nan_to_num(cost, nan=np.inf, posinf=np.inf), first[:-1] + share * run


def _scan(near: Neighbourhood, radius: Array) -> Feet:
    """Along a graph. Chords, unlike samples, cannot step over a steep flank."""
    nodes = _SCAN[:, None] * radius
    cost, _ = _chords(nodes, _on_graph(near, nodes)[0])
    padded = np.pad(cost, [(1, 1), (0, 0)], constant_values=np.inf)
    valleys = np.where((cost < padded[:-2]) & (cost <= padded[2:]), cost, np.inf)
    best = np.argsort(valleys, axis=0, kind="stable")[:_VALLEYS]
    nodes = np.repeat(nodes[:, None], _VALLEYS, axis=1)
    for _ in range(_ZOOMS):
        ends = np.clip([best - 1, best + 2], 0, len(nodes) - 1)
        low, high = np.take_along_axis(nodes, ends, axis=0)
        nodes = low + _ZOOM[:, None, None] * (high - low)
        cost, places = _chords(nodes, _on_graph(near, nodes)[0])
        best = cost.argmin(axis=0)
    first = np.take_along_axis(places, best[None], axis=0)[0]
    second, f_1 = _on_graph(near, first)
    w = np.array([first, second])
    cost = np.nan_to_num((w * w).sum(axis=0), nan=np.inf, posinf=np.inf)
    # The chord is at least as good a start as a graph that is steep beside it.
    smooth = _newton(near, np.array([first, np.where(cost <= 4 * radius**2, second, 0)]))
    corners = Feet(w, w * f_1 / second, np.where(cost < 1e40, cost, np.inf), cost > 0)
    return smooth.lowest().or_nearer(corners.lowest(), 1e-6)


def _from_all_over(near: Neighbourhood, radius: Array) -> Feet:
    seeds = np.concatenate([_spread(24), _spread(8) / 8], axis=1)
    return _newton(near, seeds[:, :, None] * radius).lowest()


def nearest(near: Neighbourhood, *, is_close: bool) -> tuple[Feet, bool]:
    """The feet, and whether any of them needed the search.

    Of many points, each disc gets its full number of samples only in a look that `is_close`.
    """
    feet = _newton(near, np.zeros(near.centre.shape))
    rows = np.flatnonzero(_in_doubt(near, feet, is_close))
    if not rows.size:
        return feet, False
    # A point with no foot yet looks as far as the data reach, twice over.
    u = np.hypot(near.root[:, 0], near.root[:, 1])
    widths = np.where(u > 0, np.ptp(near.centre, axis=1)[:, None] / u, 0)
    radius = np.minimum(np.sqrt(feet.cost), 2 * widths.max(axis=0) + 8)
    for block in np.array_split(rows, 1 + len(rows) // 512):
        for _ in range(_MAX_PASSES):
            search = _scan if near.is_graph else _from_all_over
            found = search(near.take(block), radius[block])
            found = Feet(*(part[..., block] for part in feet)).or_nearer(found)
            for part, better in zip(feet, found, strict=True):
                part[..., block] = better
            # A disc that has shrunk by much is looked at again, more closely.
            before, radius[block] = radius[block], np.sqrt(found.cost)
            if not (block := block[radius[block] < before / 3]).size:
                break
    return feet, True

"""The valleys of a minimum and of its twins: the other minima that a symmetry makes equal."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import sympy
from flint import arb

from fitproof.derive.lowest.symmetry import Change, Symmetry, evident, symmetry
from fitproof.numeric.numbers.cached import cached
from fitproof.verify.proof.attempt import UnprovedError
from fitproof.verify.proof.lowest import coincidences
from fitproof.verify.proof.lowest.cell import survey
from fitproof.verify.proof.lowest.convexity import excess
from fitproof.verify.proof.lowest.expansion import Box
from fitproof.verify.proof.lowest.landscape import SYMBOLIC_STEPS, Held, Landscape
from fitproof.verify.proof.lowest.profile import least_at
from fitproof.verify.proof.ranges import of_ball, range_of

_TRIES, _MAX_TWINS = 16, 50
# Each parameter may at first change the columns by this share.
_FIRST_SHARE = 0.02


class Minimum(NamedTuple):
    """Balls for the nonlinear parameters and for chi-squared, and what rests on a bound.

    `on_bound` has 1 for a nonlinear parameter on its lower bound, and -1 for one on its upper.
    """

    theta: Sequence[Any]
    level: Any
    held: Held
    on_bound: Mapping[int, int]


class Valley(NamedTuple):
    """Chi-squared is nowhere in `box` lower than at the minimum, or its twin, in `bottom`."""

    bottom: Box
    box: Box


def _box_around(balls: Sequence[Any]) -> Box:
    return Box(
        tuple(math.nextafter(float(ball.lower()), -math.inf) for ball in balls),
        tuple(math.nextafter(float(ball.upper()), math.inf) for ball in balls),
    )


class Valleys:
    """Those that are `found` so far, and the `symmetries` that are proved."""

    def __init__(self, land: Landscape, minimum: Minimum) -> None:
        self.land, self.minimum, self.layout = land, minimum, land.layout(minimum.held)
        self.found: list[Valley] = []
        self.symmetries: list[Symmetry] = evident(self.layout.form)
        self._evident, self._tried = list(self.symmetries), set[Any]()
        parts = (self.layout.form.offset, *self.layout.shapes)
        self._is_periodic = any(part.has(sympy.sin, sympy.cos, sympy.tan) for part in parts)

    def _box(self, bottom: Box, radii: Any) -> Box:
        """It reaches beyond the bottom, so that the cells beside it do not touch that."""
        low = np.nextafter(bottom.low - radii, -np.inf)
        high = np.nextafter(bottom.high + radii, np.inf)
        for k, sign in self.minimum.on_bound.items():
            low[k], high[k] = (bottom.low[k], high[k]) if sign > 0 else (low[k], bottom.high[k])
        return Box(tuple(low.tolist()), tuple(high.tolist()))

    def _add(self, theta: Sequence[Any]) -> bool:
        """Around a point that is known to be stationary, and exactly as low as the minimum."""
        land, bottom, (_, _, held, on_bound) = self.land, _box_around(theta), self.minimum
        at = land.columns(bottom, held)
        sizes = [*(np.linalg.norm(one.values) for one in at.free), land.signal]
        rates = sum(
            np.linalg.norm(one.slopes, axis=1) / (size or 1)
            for one, size in zip(at.all, sizes, strict=False)
        )
        radii = _FIRST_SHARE * np.where(rates > 0, 1 / rates, np.abs(bottom.centre))
        for _ in range(_TRIES if np.isfinite(radii).all() else 0):
            land.spend(3 * land.cell_steps)
            columns = land.columns(box := self._box(bottom, radii), held)
            factor = np.inf
            if (change := survey(columns, box, land.correlation).change) is not None:
                factor = excess(columns, box, land.solve_v, change, on_bound)
            if factor == 0:
                self.found.append(Valley(bottom, box))
                return True
            radii /= 8 if factor == np.inf else min(2 * factor, 64)
        return False

    def add_own(self) -> None:
        if not self._add(self.minimum.theta):
            raise UnprovedError("chi-squared could not be shown to be convex around the minimum")

    def image(self, change: Change, theta: Sequence[Any]) -> list[Any] | None:
        symbols = self.land.form.nonlinear
        ranges = dict(zip(symbols, map(of_ball, theta), strict=True))
        found = [range_of(change.get(p, p), ranges) for p in symbols]
        balls = [one[0][0].union(one[0][1]) if len(one) == 1 else arb("nan") for one in found]
        return balls if all(ball.is_finite() for ball in balls) else None

    def _keeps_bounds(self, change: Change) -> bool:
        """Only then is the twin stationary in the same parameters as the minimum."""
        held = [self.land.form.nonlinear[k] for k in self.minimum.on_bound]
        return not any(p in change or any(v.has(p) for v in change.values()) for p in held)

    def add_evident(self, region: Box) -> None:
        """The twins in the region that the evident symmetries give, one after another."""
        changes = [twin.change for twin in self._evident if self._keeps_bounds(twin.change)]
        points: list[Sequence[Any]] = []
        waiting = [self.minimum.theta]
        while waiting and len(points) < _MAX_TWINS:
            theta = waiting.pop(0)
            if not any(all(map(arb.overlaps, theta, known)) for known in points):
                points.append(theta)
                waiting += filter(None, (self.image(change, theta) for change in changes))
        for theta in points[1:]:
            bottom = _box_around(theta)
            if bottom.meets(region) and not any(one.box.holds(bottom) for one in self.found):
                self._add(theta)

    @cached
    def _mirrors(self) -> list[list[tuple[int, int]]]:
        """For each evident symmetry: the sign and the index of what each parameter becomes.

        A bound on a linear parameter may not share the symmetry.
        """
        theta = self.land.form.nonlinear
        return [
            [
                (int(sign), theta.index(other))
                for sign, other in (twin.change.get(p, p).as_coeff_Mul() for p in theta)
            ]
            for twin in (() if self.land.bounded else self._evident)
        ]

    def is_mirrored(self, box: Box, region: Box) -> bool:
        """Whether a symmetry takes the box to a part of the region that comes earlier, with the
        points in the order of their coordinates. The earliest image of a point is never left out.
        """
        for mirror in self._mirrors:
            sides = [sorted((sign * box.low[j], sign * box.high[j])) for sign, j in mirror]
            k = next(k for k, source in enumerate(mirror) if source != (1, k))
            if sides[k][1] < box.low[k] and region.holds(Box(*zip(*sides, strict=True))):
                return True
        return False

    def add_near(self, box: Box) -> bool:
        """Whether a new twin is found around the box: another phase, or an alias."""
        wider = Box(tuple(box.low - box.widths), tuple(box.high + box.widths))
        if not self._is_periodic or any(wider.meets(valley.box) for valley in self.found):
            return False
        land, (theta, level, held, _) = self.land, self.minimum
        land.spend(land.cell_steps)
        values = dict(zip(land.form.nonlinear, map(float, theta), strict=True))
        for change in coincidences.changes(wider, values):
            if (key := tuple(change.items())) in self._tried or not self._keeps_bounds(change):
                continue
            self._tried.add(key)
            image = self.image(change, theta)
            there = least_at(land, image, held) if image else arb("nan")
            if image and there.is_finite() and there.overlaps(level):
                land.spend(SYMBOLIC_STEPS)
                twin = symmetry(self.layout.form, self.layout.shapes, change, land.rows())
                if twin and self._add(image):
                    self.symmetries.append(twin)
                    return True
        return False

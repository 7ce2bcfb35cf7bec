"""Branch and bound over the nonlinear parameters.

A cell is cleared if chi-squared is proved to be higher in all of it than at the minimum, if the
model has no value in it, or if it lies in the valley of the minimum or of one of its twins.
Otherwise it is cut in two. The cells that look lowest go first.
"""

import heapq
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import count
from typing import Any, NamedTuple

import numpy as np
import sympy
from flint import arb

from fitproof.derive.lowest.confluence import Plane
from fitproof.derive.lowest.symmetry import Change, Symmetry, evident, symmetry
from fitproof.verify.proof.attempt import UnprovedError
from fitproof.verify.proof.lowest import coincidences
from fitproof.verify.proof.lowest.cell import Survey, is_above, survey
from fitproof.verify.proof.lowest.expansion import Box
from fitproof.verify.proof.lowest.landscape import Held, Landscape
from fitproof.verify.proof.lowest.valley import excess
from fitproof.verify.proof.ranges import of_ball, range_of

# What a cell costs besides its expansions: for itself, and for each point and column.
_CELL_STEPS, _ENTRY_STEPS = 600, 1
_VALLEY_TRIES = 16
_NEARNESS, _INDEPENDENT = (0.5, 16), 0.5
# After so many cuts, a cell is small enough to guess at what is wrong with it.
_SMALL = 5
# A cell is not cut once its sides are this share of its distance from zero, or of its region.
_FINEST = 2.0**-46
# One side of a cell is cut at most so many times more often than another.
_MAX_ASPECT = 12


class LowerPointError(Exception):
    """Chi-squared is proved to be lower at `theta`, if the coefficients can take any values."""

    def __init__(self, theta: Sequence[float], held: Held) -> None:
        self.theta, self.held = theta, held


class Minimum(NamedTuple):
    """Balls for the nonlinear parameters and chi-squared, and what rests on a bound."""

    theta: Sequence[Any]
    level: Any
    held: Held
    on_bound: Mapping[int, int]


class Valley(NamedTuple):
    """`box` is cleared. It holds `bottom`, which is the minimum or a twin of it."""

    bottom: Box
    box: Box
    twin: Symmetry | None


@dataclass(frozen=True)
class Cell:
    box: Box
    cuts: tuple[int, ...]

    def cut(self, k: int, place: float) -> list["Cell"]:
        cuts = tuple(n + (j == k) for j, n in enumerate(self.cuts))
        sides = (self.box.low[k], place), (place, self.box.high[k])
        return [Cell(self.box.with_side(k, *side), cuts) for side in sides]


def _box_around(balls: Sequence[Any]) -> Box:
    return Box(
        tuple(math.nextafter(float(ball.lower()), -math.inf) for ball in balls),
        tuple(math.nextafter(float(ball.upper()), math.inf) for ball in balls),
    )


def _meet(first: Box, second: Box) -> bool:
    sides = zip(first.low, first.high, second.low, second.high, strict=True)
    return all(p <= high and low <= q for low, high, p, q in sides)


class Search:
    """`report` gets the steps spent so far."""

    def __init__(self, land: Landscape, minimum: Minimum, report: Callable[[int], None]) -> None:
        self.land, self.minimum, self.report = land, minimum, report
        self.theta, self.layout = land.form.nonlinear, land.layout(minimum.held)
        self.valleys: list[Valley] = []
        self._tried: set[Any] = set()
        self._is_periodic = any(
            part.has(sympy.sin, sympy.cos, sympy.tan)
            for part in (self.layout.form.offset, *self.layout.shapes)
        )
        self.evident = evident(self.layout.form)

    def _where(self, box: Box) -> str:
        return ", ".join(f"{p} = {v:.6g}" for p, v in zip(self.theta, box.centre, strict=True))

    def add_valley(self, theta: Sequence[Any], twin: Symmetry | None = None) -> bool:
        """Around a point that is known to be stationary, and exactly as low as the minimum."""
        land, bottom, on_bound = self.land, _box_around(theta), self.minimum.on_bound
        held, middle = self.minimum.held, np.array(bottom.centre)
        at = land.columns(bottom, held)
        seen = survey(at, bottom, land.correlation)
        if seen.change is None:
            return False
        # Each parameter may at first change the columns by the same small share.
        rates = sum(
            np.linalg.norm(one.slopes, axis=1) / (np.linalg.norm(one.values) or 1) for one in at.all
        )
        radii = 0.02 / np.where(rates > 0, rates, 1 / (np.abs(middle) + 1e-300))
        for _ in range(_VALLEY_TRIES):
            low, high = (
                np.minimum(middle - radii, bottom.low),
                np.maximum(middle + radii, bottom.high),
            )
            for k, sign in on_bound.items():
                low[k], high[k] = (bottom.low[k], high[k]) if sign > 0 else (low[k], bottom.high[k])
            box = Box(tuple(low.tolist()), tuple(high.tolist()))
            columns = land.columns(box, held)
            land.spend(self._cost * 3)
            change = survey(columns, box, land.correlation).change
            factor = (
                np.inf if change is None else excess(columns, box, land.solve_v, change, on_bound)
            )
            if factor == 0:
                self.valleys.append(Valley(bottom, box, twin))
                return True
            radii /= 8 if factor == np.inf else min(2 * factor, 64)
        return False

    @property
    def _cost(self) -> int:
        land = self.land
        entries = len(land.data.y) * (len(land.form.terms) + 1)
        return _CELL_STEPS + _ENTRY_STEPS * entries * (
            1 if land.correlation is None else 1 + len(land.data.y) // 16
        )

    def image(self, change: Change, theta: Sequence[Any]) -> list[Any] | None:
        ranges = dict(zip(self.theta, map(of_ball, theta), strict=True))
        found = [range_of(change.get(p, p), ranges) for p in self.theta]
        balls = [one[0][0].union(one[0][1]) if len(one) == 1 else arb("nan") for one in found]
        return balls if all(ball.is_finite() for ball in balls) else None

    def _keeps_bounds(self, change: Change) -> bool:
        held = [self.theta[k] for k in self.minimum.on_bound]
        return not any(p in change or any(v.has(p) for v in change.values()) for p in held)

    def add_evident_twins(self, region: Box) -> None:
        """Those in the region that follow from the evident symmetries, one after another."""
        points = [(self.minimum.theta, None)]
        for theta, _ in points:
            for twin in self.evident:
                image = self._keeps_bounds(twin.change) and self.image(twin.change, theta)
                if image and not any(all(map(arb.overlaps, image, one)) for one, _ in points):
                    points.append((image, twin))
        for theta, twin in points[1:]:
            bottom = _box_around(theta)
            if _meet(bottom, region) and not any(v.box.holds(bottom) for v in self.valleys):
                self.add_valley(theta, twin)

    def _found_a_twin(self, box: Box) -> bool:
        wider = Box(tuple(box.low - box.widths), tuple(box.high + box.widths))
        if not self._is_periodic or any(_meet(wider, valley.box) for valley in self.valleys):
            return False
        land, minimum = self.land, self.minimum
        land.spend(_CELL_STEPS)
        for change in coincidences.changes(wider, self.theta, list(map(float, minimum.theta))):
            if (key := tuple(change.items())) in self._tried or not self._keeps_bounds(change):
                continue
            self._tried.add(key)
            image = self.image(change, minimum.theta)
            if not (image and land.profile(image, minimum.held).is_finite()):
                continue
            if land.profile(image, minimum.held).overlaps(minimum.level):
                land.spend(20_000)
                twin = symmetry(self.layout.form, self.layout.shapes, change, land.rows())
                if twin and self.add_valley(image, twin):
                    return True
        return False

    def _note_planes(self, cell: Cell) -> bool:
        """Whether it has found a new plane on which columns may be dependent."""
        known = len(self.land.planes)
        for plane in coincidences.planes(cell.box, self.theta, is_small=max(cell.cuts) >= _SMALL):
            if plane not in self._tried:
                self._tried.add(plane)
                self.land.planes += [plane] * self._is_dependent(plane, cell.box)
        return len(self.land.planes) > known

    def _is_dependent(self, plane: Plane, box: Box) -> bool:
        theta = self.image({self.theta[plane.index]: plane.place}, list(map(arb, box.centre)))
        return bool(theta and self.land.may_be_dependent(theta))

    def _examine(self, box: Box, held: Held) -> Survey | None:
        """None if the box is cleared."""
        land = self.land
        # Close to a plane, only the confluent columns can serve. Further off, either may.
        for planes in dict.fromkeys(tuple(land.planes_near(box, widths)) for widths in _NEARNESS):
            land.spend(self._cost)
            columns = land.columns(box, held, planes)
            seen = survey(columns, box, land.correlation)
            if is_above(self.minimum.level, columns, box, land.correlation, seen):
                return None
            if seen.independence > _INDEPENDENT:
                break
        lost = np.flatnonzero(~np.isfinite(sum(one.values for one in columns.all)))
        if any(land.has_no_value(box, int(row)) for row in {*lost[:1], *lost[-1:]}):
            return None
        return seen

    def _is_lower(self, box: Box, held: Held, seen: Survey) -> bool:
        level = self.minimum.level
        is_likely = seen.chi_squared < float(level) * (1 + 1e-6)
        return is_likely and self.land.profile(list(map(arb, box.centre)), held) < level

    def _around(self, cell: Cell, valley: Valley) -> list[Cell]:
        """Cuts off the part that is furthest from the valley's bottom."""
        box, middle = cell.box, np.array(valley.bottom.centre)
        gaps = np.array([middle - box.low, box.high - middle])
        own = np.array([middle - valley.box.low, valley.box.high - middle])
        is_out = np.array([np.less(box.low, valley.box.low), np.greater(box.high, valley.box.high)])
        side, k = np.unravel_index(np.argmax(is_out * gaps / own), gaps.shape)
        edge = (valley.box.low, valley.box.high)[side][k]
        place = middle[k] + (2 * side - 1) * gaps[side, k] / 5
        place = max(place, edge) if side else min(place, edge)
        parts = cell.cut(int(k), float(place))
        return [Cell(part.box, cell.cuts) for part in parts]

    def _halves(self, cell: Cell, seen: Survey, region: Box) -> list[Cell]:
        box, cuts = cell.box, np.array(cell.cuts)
        size = np.maximum(np.abs(box.low), np.abs(box.high))
        can = box.widths > _FINEST * np.maximum(size, _FINEST * region.widths)
        if not can.any():
            is_tied = abs(seen.chi_squared / float(self.minimum.level) - 1) < 1e-6
            cause = "is as low, to within rounding," if is_tied else "could not be bounded"
            raise UnprovedError(f"chi-squared {cause} near {self._where(box)}")
        can &= cuts <= cuts[can].min() + _MAX_ASPECT
        k = int(np.argmax(np.where(can, (seen.needs + 1e-300) * 0.98**cuts, -1)))
        low, high = box.low[k], box.high[k]
        if low < 0 < high:
            return cell.cut(k, 0)
        if low * high > 0 and max(low / high, high / low) > 2:
            return cell.cut(k, math.copysign(math.sqrt(abs(low)) * math.sqrt(abs(high)), low))
        return cell.cut(k, low / 2 + high / 2)

    def _parts(self, cell: Cell, region: Box) -> tuple[float, list[Cell]]:
        """What is left to clear of the cell, and how low it looks."""
        box = cell.box
        if any(valley.box.holds(box) for valley in self.valleys):
            return 0, []
        for valley in self.valleys:
            if box.holds(valley.bottom) or _meet(box, valley.bottom):
                return 0, self._around(cell, valley)
        if (seen := self._examine(box, ())) is None:
            return 0, []
        if (held := self.land.resting(box.centre)) and (seen := self._examine(box, held)) is None:
            return 0, []
        if held is not None and self._is_lower(box, held, seen):
            raise LowerPointError(box.centre, held)
        is_level = seen.least < float(self.minimum.level) > seen.chi_squared / 1.5
        if (is_level and self._found_a_twin(box)) or self._note_planes(cell):
            return seen.chi_squared, [cell]
        return seen.chi_squared, self._halves(cell, seen, region)

    def clear(self, boxes: Iterable[Box], region: Box, budget: int) -> None:
        """Success proves that chi-squared is nowhere in the boxes lower than at the minimum.

        Raises LowerPointError, or UnprovedError once the steps in all exceed `budget`.
        """
        order = count()
        queue = [(0.0, next(order), Cell(box, (0,) * len(box.low))) for box in boxes]
        while queue:
            cell = heapq.heappop(queue)[2]
            if self.land.steps > budget:
                raise UnprovedError(
                    f"the effort was spent, with cells left near {self._where(cell.box)}"
                )
            height, parts = self._parts(cell, region)
            for part in parts:
                heapq.heappush(queue, (height, next(order), part))
            self.report(self.land.steps)

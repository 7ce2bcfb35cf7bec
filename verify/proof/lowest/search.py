"""Branch and bound over the nonlinear parameters.

A cell is cleared if chi-squared is proved to be higher in all of it than at the minimum, if the
model has no value in it, or if it lies in the valley of the minimum or of one of its twins.
Of two cells that are mirror images, only one is searched.
Otherwise it is cut in two. The cells that look lowest go first.
"""

import heapq
import math
from collections.abc import Callable, Iterable, Sequence
from itertools import count
from typing import NamedTuple

import numpy as np
from flint import arb

from fitproof.derive.lowest.confluence import Plane
from fitproof.verify.proof.attempt import UnprovedError
from fitproof.verify.proof.lowest import coincidences
from fitproof.verify.proof.lowest.cell import Survey, is_above, survey
from fitproof.verify.proof.lowest.expansion import Box
from fitproof.verify.proof.lowest.landscape import Held
from fitproof.verify.proof.lowest.profile import least_at, may_be_dependent, resting
from fitproof.verify.proof.lowest.valleys import Valley, Valleys

# Confluent columns are used within the first of these many widths of their plane. Within the
# second they are tried too, unless the columns are independent enough as they are.
_NEARNESS, _INDEPENDENT = (0.5, 16), 0.5
# They take long, and are not tried while this share of a column is in doubt.
_TAME = 0.02
# After so many cuts, a cell is small enough to guess at what is wrong with it.
_SMALL = 5
# A cell may hold a twin of the minimum if chi-squared at its centre is within this factor.
_LEVEL = 1.05
# A side is not cut once it is this share of its distance from zero.
_FINEST = 2.0**-46
# One side of a cell is cut at most so many times more often than another.
_MAX_ASPECT = 12
_CUT_STEPS = 30
# Cells are ranked in so many grades for each factor of e in chi-squared.
_RANKS = 4


class LowerPointError(Exception):
    """Chi-squared is proved to be lower at `theta`, with the coefficients that are not `held`."""

    def __init__(self, theta: Sequence[float], held: Held) -> None:
        self.theta, self.held = theta, held


class Cell(NamedTuple):
    """`cuts` counts how often each side has been halved."""

    box: Box
    cuts: tuple[int, ...]

    def cut(self, k: int, place: float) -> list["Cell"]:
        cuts = tuple(n + (j == k) for j, n in enumerate(self.cuts))
        sides = (self.box.low[k], place), (place, self.box.high[k])
        return [Cell(self.box.with_side(k, *side), cuts) for side in sides]


def _around(cell: Cell, valley: Valley) -> list[Cell]:
    """Of a cell that holds a valley's bottom, cuts off the part that is furthest from it."""
    box, middle = cell.box, np.array(valley.bottom.centre)
    gaps = np.array([middle - box.low, box.high - middle])
    own = np.array([middle - valley.box.low, valley.box.high - middle])
    is_out = np.array([np.less(box.low, valley.box.low), np.greater(box.high, valley.box.high)])
    excess = np.where(is_out, gaps / np.maximum(own, 1e-300), -np.inf)
    side, k = map(int, np.unravel_index(np.argmax(excess), gaps.shape))
    place = float(middle[k] + (2 * side - 1) * gaps[side, k] / 5)
    place = max(place, valley.box.high[k]) if side else min(place, valley.box.low[k])
    return [Cell(part.box, cell.cuts) for part in cell.cut(k, place)]


class Search:
    """`report` gets the steps that are spent so far."""

    def __init__(self, valleys: Valleys, report: Callable[[int], None]) -> None:
        self.valleys, self.land, self.level = valleys, valleys.land, valleys.minimum.level
        self._report, self._tried = report, set[Plane]()

    def _where(self, box: Box) -> str:
        pairs = zip(self.land.form.nonlinear, box.centre, strict=True)
        return ", ".join(f"{p} = {value:.6g}" for p, value in pairs)

    def _note_planes(self, cell: Cell) -> bool:
        """Whether it has found a new plane on which columns may be dependent."""
        land, known, theta = self.land, len(self.land.planes), self.land.form.nonlinear
        for plane in coincidences.planes(cell.box, theta, is_small=max(cell.cuts) >= _SMALL):
            if plane not in self._tried:
                self._tried.add(plane)
                centre = list(map(arb, cell.box.centre))
                on_it = self.valleys.image({theta[plane.axis]: plane.place}, centre)
                land.planes += [plane] * bool(on_it and may_be_dependent(land, on_it))
        return len(land.planes) > known

    def _examine(self, box: Box, held: Held) -> Survey | None:
        """None if the box is cleared."""
        land = self.land
        choices = ((), *(tuple(land.planes_near(box, widths)) for widths in _NEARNESS))
        for planes in dict.fromkeys(choices):
            land.spend(land.cell_steps)
            columns = land.columns(box, held, planes)
            seen = survey(columns, box, land.correlation)
            if is_above(self.level, columns, box, land.correlation, seen):
                return None
            is_wide = any(np.mean(np.fmin(one.shares[0], 1)) > _TAME for one in columns.free)
            if is_wide or (planes == choices[1] and seen.independence > _INDEPENDENT):
                break
        lost = np.flatnonzero(~np.isfinite(sum(one.values for one in columns.all))).tolist()
        return None if any(land.has_no_value(box, row) for row in lost[:1] + lost[-1:]) else seen

    def _is_lower(self, box: Box, held: Held, seen: Survey) -> bool:
        is_likely = seen.chi_squared < float(self.level) * (1 + 1e-6)
        return is_likely and least_at(self.land, list(map(arb, box.centre)), held) < self.level

    def _halves(self, cell: Cell, seen: Survey, region: Box) -> list[Cell]:
        box, cuts = cell.box, np.array(cell.cuts)
        size = np.maximum(np.abs(box.low), np.abs(box.high))
        can = box.widths > _FINEST * np.maximum(size, _FINEST * region.widths)
        if not can.any():
            is_tied = abs(seen.chi_squared - float(self.level)) < 1e-6 * float(self.level)
            cause = (
                "could not be told from that of the minimum" if is_tied else "could not be bounded"
            )
            raise UnprovedError(f"chi-squared {cause} near {self._where(box)}")
        can &= cuts <= cuts[can].min() + _MAX_ASPECT
        k = int(np.argmax(np.where(can, (seen.needs + 1e-300) * 0.98**cuts, -1)))
        low, high = box.low[k], box.high[k]
        if low < 0 < high:
            return cell.cut(k, 0)
        if low and high and max(low / high, high / low) > 2:
            return cell.cut(k, math.copysign(math.sqrt(abs(low)) * math.sqrt(abs(high)), low))
        return cell.cut(k, low / 2 + high / 2)

    def _parts(self, cell: Cell, region: Box) -> tuple[float, list[Cell]]:
        """How low the cell looks, and what is left to clear of it."""
        box, valleys = cell.box, self.valleys.found
        if any(one.box.holds(box) for one in valleys) or self.valleys.is_mirrored(box, region):
            return 0, []
        if valley := next((one for one in valleys if box.meets(one.bottom)), None):
            return 0, _around(cell, valley)
        if (seen := self._examine(box, ())) is None:
            return 0, []
        if (held := resting(self.land, box.centre)) and (seen := self._examine(box, held)) is None:
            return 0, []
        if held is not None and self._is_lower(box, held, seen):
            raise LowerPointError(box.centre, held)
        is_level = seen.least < float(self.level) > seen.chi_squared / _LEVEL
        if (is_level and self.valleys.add_near(box)) or self._note_planes(cell):
            return seen.chi_squared, [cell]
        return seen.chi_squared, self._halves(cell, seen, region)

    def clear(self, boxes: Iterable[Box], region: Box, budget: int) -> None:
        """Success proves that chi-squared is nowhere in the boxes lower than at the minimum.

        Raises LowerPointError, or UnprovedError once the steps in all exceed `budget`.
        """
        order = count()
        queue = [(-np.inf, next(order), Cell(box, (0,) * len(box.low))) for box in boxes]
        while queue:
            cell = heapq.heappop(queue)[2]
            if self.land.steps > budget:
                where = self._where(cell.box)
                raise UnprovedError(f"the effort was spent before the search had cleared {where}")
            self.land.spend(_CUT_STEPS)
            height, parts = self._parts(cell, region)
            # Of cells that look about as low, the newest goes first: its expansions are at hand.
            rank = float(np.floor(_RANKS * np.log(height / max(float(self.level), 1e-300))))
            for part in parts:
                heapq.heappush(queue, (rank, -next(order), part))
            self._report(self.land.steps)

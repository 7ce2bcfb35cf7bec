"""A column over a box of the nonlinear parameters, by Taylor's theorem.

At each point of the data, and for each theta = centre + d in the box,

    column(theta) = value + sum of d_k slope_k + sum of d_j d_k bend_jk / 2,

with the value and the slopes at the centre, and the bends somewhere in the box. Where that is wide,
or the column is not smooth, the value is enclosed over the whole box instead.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement
from typing import Any

import numpy as np
from flint import arb, arb_mat

from fitproof.derive.lowest.columns import Column
from fitproof.numeric.numbers.arithmetic import Array
from fitproof.numeric.numbers.cached import cached
from fitproof.verify.proof.ranges import Range, of_ball, range_of

ZERO: Any = arb(0)
# Beyond these sizes, a column is scaled before float64 looks at it.
_TINY, _HUGE = 1e-100, 1e100
# A ball that is wider than this share of its column is tried again as a range.
_WIDE, _RANGE_STEPS = 0.25, 15

upper: Any = np.frompyfunc(arb.abs_upper, 1, 1)
_radius: Any = np.frompyfunc(arb.rad, 1, 1)
# The product of the d_k of these parameters.
Monomial = tuple[int, ...]


def sizes(balls: Array) -> Array:
    """About the largest magnitudes in the balls. A finite size proves that the ball is finite."""
    found = upper(balls).astype(float)
    return np.asarray(np.where(found < np.inf, found, np.inf))


def firm_size(values: Array, doubt: Array) -> float:
    """The largest of the values that are not in much doubt; or else of all."""
    sizes = np.where(np.isfinite(values), np.abs(values), 0)
    return float(sizes[sizes > 2 * doubt].max(initial=0) or sizes.max() or 1e-300)


@dataclass(frozen=True)
class Box:
    """Closed intervals of the nonlinear parameters. The floats are exact."""

    low: tuple[float, ...]
    high: tuple[float, ...]

    @cached
    def widths(self) -> Array:
        return np.asarray(np.subtract(self.high, self.low))

    @cached
    def centre(self) -> tuple[float, ...]:
        """A little off the middle, so that it avoids the places where columns are dependent."""
        shares = 0.5 + np.sqrt(2 + np.arange(len(self.low))) / 997
        return tuple(np.clip(self.low + shares * self.widths, self.low, self.high).tolist())

    @cached
    def balls(self) -> list[Any]:
        return [arb(p).union(arb(q)) for p, q in zip(self.low, self.high, strict=True)]

    @cached
    def ranges(self) -> list[Range]:
        return [[(arb(p), arb(q))] for p, q in zip(self.low, self.high, strict=True)]

    @cached
    def steps(self) -> list[Any]:
        """Balls that hold each d."""
        return [ball - middle for ball, middle in zip(self.balls, self.centre, strict=True)]

    def factor(self, monomial: Monomial) -> Any:
        """A ball that holds the factor of this monomial's derivative in Taylor's formula."""
        if len(monomial) < 2:
            return self.steps[monomial[0]] if monomial else arb(1)
        first, second = (self.steps[k] for k in monomial)
        if monomial[0] != monomial[1]:
            return first * second
        return ZERO.union(first.abs_upper() ** 2 / 2)

    def holds(self, other: "Box") -> bool:
        ends = zip(self.low, other.low, other.high, self.high, strict=True)
        return all(low <= p and q <= high for low, p, q, high in ends)

    def meets(self, other: "Box") -> bool:
        ends = zip(self.low, other.low, other.high, self.high, strict=True)
        return all(p <= high and low <= q for low, p, q, high in ends)

    def with_side(self, k: int, low: float, high: float) -> "Box":
        return Box(
            (*self.low[:k], low, *self.low[k + 1 :]), (*self.high[:k], high, *self.high[k + 1 :])
        )


@dataclass(frozen=True)
class Expansion:
    """`terms` has a row for each point, and a column for each of `monomials`.

    The floats only guide the proof: the `values` and `slopes` at the centre, how much of each row
    is left in `doubt`, and how far each parameter can move it, its `reach`. Where the doubt is
    infinite, the row of `terms` encloses nothing. `is_smooth`: all rows are Taylor's.
    """

    monomials: list[Monomial]
    terms: Any
    values: Array
    slopes: Array
    doubt: Array
    reach: Array
    is_smooth: bool

    def beside(self, size: float) -> tuple[Array, Array]:
        """As shares of `size`: each row's doubt, and each parameter's reach, summed in squares."""
        moves = np.fmin(self.reach / size, 1)
        return self.doubt / size, (moves * moves).sum(axis=1)

    @cached
    def shares(self) -> tuple[Array, Array]:
        return self.beside(firm_size(self.values, self.doubt))


def _hull(column: Column, box: Box, data: Sequence[Any], row: int, *, is_there: bool) -> Any:
    """Tighter than a ball where the box is wide, and finite across more poles; but slower."""
    values = (of_ball(v[row] if isinstance(v, np.ndarray) else v) for v in data)
    ranges = dict(zip(column.arguments, (*box.ranges, *values), strict=True))
    if not (found := range_of(column.there if is_there else column.value, ranges)):
        return arb("nan")
    return min(low for low, _ in found).union(max(high for _, high in found))


def expand(
    column: Column,
    box: Box,
    data: Sequence[Any],
    weights: Array,
    spend: Callable[[int], None],
    is_reference: Callable[[int], bool],
) -> Expansion:
    """Of the column times `weights`, and perhaps times a constant. `data` follow the parameters
    among its arguments.
    """
    own, count = column.own, len(column.own)
    between = [ZERO.union(arb(1))] * len(column.fractions)
    everywhere = [*box.balls, *data, *between]

    def weighted(outputs: Sequence[Any]) -> Array:
        return np.array([weights * output for output in outputs])

    centre = weighted(column.at_a_point(*map(arb, box.centre), *data, *between))
    floats = centre.astype(float)
    if own and not _TINY < np.abs(np.nan_to_num(floats[0], posinf=np.inf)).max() < _HUGE:
        largest = max((v.abs_upper() for v in centre[0] if v.is_finite()), default=ZERO)
        if largest > 0 and not column.is_target:
            weights, centre = weights / largest, centre / largest
            floats = centre.astype(float)
    is_known = np.isfinite(sizes(centre)).all(axis=0)
    floats[0, ~np.isfinite(_radius(centre[0]).astype(float))] = np.nan
    slopes, reach = np.zeros((2, len(box.low), len(weights)))
    if not own:
        constant = arb_mat(len(weights), 1, np.where(is_known, centre[0], ZERO).tolist())
        doubt = np.where(is_known, 0, np.inf)
        return Expansion([()], constant, floats[0], slopes, doubt, reach, bool(is_known.all()))

    pairs = list(combinations_with_replacement(own, 2))
    whole = weighted(column.over_a_box(*everywhere))
    spend(whole.size)
    bends, largest = slice(1 + count, 1 + count + len(pairs)), sizes(whole)
    halves = box.widths / 2
    factors = np.array([halves[j] * halves[k] / (1 + (j == k)) for j, k in pairs])
    is_smooth = is_known & np.isfinite(largest).all(axis=0)
    remainder = np.where(is_smooth, factors @ largest[bends], np.inf)
    is_valid = np.isfinite(largest[[0, *range(bends.stop, len(largest))]]).all(axis=0)
    spread = np.where(is_valid, _radius(whole[0]).astype(float), np.inf)
    scale = firm_size(floats[0], np.minimum(spread, remainder))
    is_wide = (np.minimum(spread, remainder) > _WIDE * scale) & column.has_range
    for row in np.flatnonzero(is_wide).tolist():
        spend(_RANGE_STEPS * column.operations)
        ball = weights[row] * _hull(column, box, data, row, is_there=is_reference(row))
        if ball.is_finite() and float(ball.rad()) < spread[row]:
            whole[0, row], spread[row] = ball, float(ball.rad())
    is_taylor = is_smooth & (remainder <= spread)
    terms = np.where(is_taylor, np.concatenate([centre, whole[bends]]), ZERO)
    terms[0] = np.where(is_taylor, centre[0], np.where(spread < np.inf, whole[0], ZERO))
    slopes[list(own)] = np.where(is_taylor, floats[1:], 0)
    reach[list(own)] = largest[1 : 1 + count] * halves[list(own), None]
    return Expansion(
        [(), *((k,) for k in own), *pairs],
        arb_mat(len(weights), len(terms), terms.T.ravel().tolist()),
        floats[0],
        slopes,
        np.minimum(spread, remainder),
        reach,
        bool(is_taylor.all()),
    )

"""The regions of the nonlinear parameters that are searched, from the narrowest to the widest."""

import math
from collections.abc import Iterator, Mapping
from decimal import ROUND_CEILING, ROUND_FLOOR
from fractions import Fraction
from typing import NamedTuple

import sympy

from fitproof.derive.lowest.separation import Separation
from fitproof.numeric.numbers.exact import Exact
from fitproof.numeric.problem.problem import Problem
from fitproof.numeric.problem.quantities import FitNumbers
from fitproof.verify.numbers.interval import rounded
from fitproof.verify.proof.attempt import Region, Start
from fitproof.verify.proof.lowest.expansion import Box

NEAR, WIDE = 2, 10
_DIGITS = 3
Ends = tuple[Fraction, Fraction]
_OPEN = (None, None)


def _exact(end: Exact | None) -> Fraction | None:
    return end.at(0) if end else None


class Limits(NamedTuple):
    """The lowest and the highest value that some parameters may take. An end may be open."""

    ends: Mapping[str, tuple[Fraction | None, Fraction | None]]

    @staticmethod
    def of(problem: Problem, region: Region | None = None) -> "Limits":
        """The user's bounds, and within them `region`."""
        own = Limits({n: (_exact(low), _exact(high)) for n, (low, high) in problem.bounds.items()})
        return Limits({**own.ends, **{n: own.within(n, e) for n, e in (region or {}).items()}})

    def clipped(self, name: str, value: Fraction) -> Fraction:
        low, high = self.ends.get(name, _OPEN)
        value = value if low is None else max(value, low)
        return value if high is None else min(value, high)

    def within(self, name: str, ends: Ends) -> Ends:
        return self.clipped(name, ends[0]), self.clipped(name, ends[1])

    def nearest(self, point: Start) -> Start:
        return {name: self.clipped(name, value) for name, value in point.items()}

    def holds(self, point: Start) -> bool:
        return self.nearest(point) == point

    def closes(self, region: Region) -> bool:
        """Whether `region` is all that the limits allow of its parameters."""
        return all(self.ends.get(name) == ends for name, ends in region.items())


def _outward(low: Fraction, high: Fraction) -> Ends:
    return Fraction(rounded(low, _DIGITS, ROUND_FLOOR)), Fraction(
        rounded(high, _DIGITS, ROUND_CEILING)
    )


def _range_of_data(problem: Problem, form: Separation, name: str, value: Fraction) -> Ends | None:
    """The range of x, for a parameter that is a position within it: the m of x - m."""
    x, p = form.variables[0], sympy.Symbol(name)
    ends = min(problem.x.fractions), max(problem.x.fractions)
    parts = sympy.Tuple(form.offset, *(term.shape for term in form.terms)).atoms(sympy.Add)
    is_position = any(part.has(x) and (part.diff(x) + part.diff(p)).expand() == 0 for part in parts)
    return ends if is_position and ends[0] <= value <= ends[1] else None


def _around(value: Fraction, spread: Fraction, factor: int) -> Ends:
    if value == 0:
        return _outward(-factor * spread, factor * spread)
    return _outward(*sorted((value / factor, value * factor)))


def regions(
    problem: Problem, form: Separation, numbers: FitNumbers, limits: Limits
) -> list[Region]:
    """Four regions around the solution `numbers`, each within the next and all within `limits`.

    They reach a factor of NEAR each way, and of WIDE. In those two, a position has the range of x.
    The third gives it the factor too, and both signs to a parameter that may be zero. The last has
    every end that `limits` has.
    """
    sides = {}
    for name in (p.name for p in form.nonlinear):
        value, spread = (numbers[key][name].central for key in ("parameters", "uncertainties"))
        near, wide = (_around(value, spread or Fraction(1), factor) for factor in (NEAR, WIDE))
        steps = [near, wide, wide]
        if abs(value) < NEAR * spread:
            both = _around(Fraction(0), spread, WIDE)
            steps[2] = min(both[0], wide[0]), max(both[1], wide[1])
        data = _range_of_data(problem, form, name, value)
        if data and len(set(limits.within(name, data))) == 2:
            steps = [data, data, (min(data[0], wide[0]), max(data[1], wide[1]))]
        steps = [limits.within(name, ends) for ends in steps]
        given = zip(steps[-1], limits.ends.get(name, _OPEN), strict=True)
        low, high = (own if end is None else end for own, end in given)
        sides[name] = [*steps, (low, high)]
    return [{name: steps[k] for name, steps in sides.items()} for k in range(4)]


def _float(value: Fraction, toward: float) -> float:
    near = float(value)
    is_short = Fraction(near) > value if toward < 0 else Fraction(near) < value
    return math.nextafter(near, toward) if is_short else near


def box_of(region: Region) -> Box:
    """The least box of floats that holds it. Raises OverflowError."""
    return Box(
        tuple(_float(low, -math.inf) for low, _ in region.values()),
        tuple(_float(high, math.inf) for _, high in region.values()),
    )


def shell(outer: Box, inner: Box | None) -> Iterator[Box]:
    """Boxes that cover all of `outer` that is not in `inner`, which lies within it."""
    if inner is None:
        yield outer
        return
    for k, (low, high) in enumerate(zip(inner.low, inner.high, strict=True)):
        if outer.low[k] < low:
            yield outer.with_side(k, outer.low[k], low)
        if high < outer.high[k]:
            yield outer.with_side(k, high, outer.high[k])
        outer = outer.with_side(k, low, high)

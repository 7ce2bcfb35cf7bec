"""The regions of the nonlinear parameters that are searched, from the narrowest to the widest."""

import math
from collections.abc import Iterator, Mapping
from decimal import ROUND_CEILING, ROUND_FLOOR
from fractions import Fraction

import sympy

from fitproof.derive.lowest.separation import Separation
from fitproof.numeric.problem.problem import Problem
from fitproof.verify.numbers.interval import rounded
from fitproof.verify.proof.attempt import Region
from fitproof.verify.proof.lowest.expansion import Box

NEAR, WIDE = 2, 10
_DIGITS = 3
Ends = tuple[Fraction, Fraction]
OpenRegion = Mapping[str, tuple[Fraction | None, Fraction | None]]


def _outward(low: Fraction, high: Fraction) -> Ends:
    return Fraction(rounded(low, _DIGITS, ROUND_FLOOR)), Fraction(
        rounded(high, _DIGITS, ROUND_CEILING)
    )


def _range_of_data(problem: Problem, form: Separation, name: str, value: Fraction) -> Ends | None:
    """The range of x, for a parameter that is a position within it: the m of x - m."""
    x, p = form.variables[0], sympy.Symbol(name)
    ends = min(problem.x.fractions), max(problem.x.fractions)
    parts = sympy.Tuple(form.offset, *(term.shape for term in form.terms)).atoms(sympy.Add)
    for part in parts:
        if part.has(x) and part.has(p) and ends[0] <= value <= ends[1]:
            if (part.diff(x) + part.diff(p)).expand() == 0:
                return ends
    return None


def _around(value: Fraction, spread: Fraction, factor: int) -> Ends:
    if value == 0:
        return _outward(-factor * spread, factor * spread)
    return _outward(*sorted((value / factor, value * factor)))


def bounds_of(problem: Problem) -> OpenRegion:
    return {
        name: (low and low.at(0), high and high.at(0))
        for name, (low, high) in problem.bounds.items()
    }


def _within(ends: Ends, limits: tuple[Fraction | None, Fraction | None]) -> Ends:
    low, high = (own if limit is None else limit for own, limit in zip(ends, limits, strict=True))
    return max(ends[0], low), min(ends[1], high)


def regions(
    problem: Problem,
    form: Separation,
    values: Mapping[str, Fraction],
    uncertainties: Mapping[str, Fraction],
    limits: OpenRegion,
) -> list[Region]:
    """Four regions around the solution, each within the next and all within `limits`.

    They reach a factor of NEAR each way; of WIDE; that for positions too, which until then have
    the range of x; and last, every end that `limits` has.
    """
    sides = {}
    for name in (p.name for p in form.nonlinear):
        value, spread, given = (
            values[name],
            uncertainties[name] or Fraction(1),
            limits.get(name, (None, None)),
        )
        near, wide = (_around(value, spread, factor) for factor in (NEAR, WIDE))
        steps = [near, wide, wide]
        if data := _range_of_data(problem, form, name, value):
            steps = [data, data, (min(data[0], wide[0]), max(data[1], wide[1]))]
        steps = [_within(ends, given) for ends in steps]
        low, high = (own if end is None else end for own, end in zip(steps[-1], given, strict=True))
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

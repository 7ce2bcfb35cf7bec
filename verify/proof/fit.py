"""Proves a minimum of a fit's chi-squared, and every number that follows from it."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from types import ModuleType
from typing import Self

import numpy as np
from flint import arb

from fitproof.numeric.fit.adjusted import scrutiny
from fitproof.numeric.fit.expanded import expanded
from fitproof.numeric.fit.verdicts import outside, verdict
from fitproof.numeric.numbers.arithmetic import Number
from fitproof.numeric.numbers.nested import map_leaves
from fitproof.numeric.problem.problem import Problem
from fitproof.numeric.problem.quantities import FitNumbers
from fitproof.verify.numbers.arithmetics import BALLS, RATIONALS
from fitproof.verify.numbers.interval import Interval
from fitproof.verify.proof import line
from fitproof.verify.proof.attempt import Effort, Rank, Start, UnprovedError
from fitproof.verify.proof.coverage import coverage_ball
from fitproof.verify.proof.ladder import PATIENCE, Accept, Proof, climb, enclosures, first_bits
from fitproof.verify.proof.model_domain import require_model_value

# With 3 for each digit, so many decimal places are below the bound of a negligible value.
_MINUTE = 120


@dataclass(frozen=True, kw_only=True)
class FitProof(Proof):
    """`verdict` is that of the chi-squared test. `is_exact`: rationals gave the minimum."""

    intervals: FitNumbers
    verdict: str
    is_exact: bool
    warnings: Sequence[str]
    on_bound: Mapping[str, str]
    ranking: Callable[[], Rank]
    rank: Rank = field(default_factory=Rank)

    def concluded(self) -> Self:
        return replace(self, rank=self.ranking())

    @property
    def can_improve(self) -> bool:
        return self.rank.can_improve

    @property
    def minima(self) -> list[Start]:
        found = [self.intervals, *self.intervals["other_minima"]]
        return [map_leaves(lambda value: value.middle, one["parameters"]) for one in found]


def route(problem: Problem) -> ModuleType:
    """The module with `attempt` and `has_no_minimum` for this model."""
    if problem.line:
        return line
    from fitproof.verify.proof.curve import minimum

    return minimum


def _exact_is_cheap(problem: Problem) -> bool:
    """Denominators grow with every distinct weight, so exact work is at least quadratic in them."""
    if problem.dense:
        return problem.points <= 30
    few_weights = problem.exact_x and len(np.unique(problem.standard_uncertainties("y"))) <= 20
    return problem.points <= (20_000 if few_weights else 200)


def _require_flags(problem: Problem, intervals: FitNumbers) -> None:
    """Every point of a predicted x must be on one side of the limit of extrapolation."""
    x = [one["x"] for one in intervals["predictions"] if one["x"]]
    ends = [[one.low for one in x], [one.high for one in x], [one.central for one in x]]
    if x and len({tuple(outside(problem.x, values)) for values in ends}) > 1:
        raise UnprovedError("a predicted x could not be told apart from the end of the range")


def _unless_tied(digits: int, value: Number) -> Number:
    """None for a ball that still lies across a tie in rounding when it is very narrow.

    A point that the curve meets is a short decimal, and may be such a tie. No precision decides
    it, and it must not cost the fit its proof.
    """
    if isinstance(value, arb) and value.rel_accuracy_bits() > 3 * first_bits(digits):
        with suppress(ValueError):
            if not Interval.of(value).is_decided(digits):
                return None
    return value


def _unless_minute(digits: int, value: Number) -> Number:
    """A ball around zero for a deviation such as 1e-2000, as on the far tail of a peak.

    It is a difference that mpmath cannot resolve, and is stated as a negligible bound.
    """
    if isinstance(value, arb) and abs(value) < arb(10) ** -(3 * digits + _MINUTE):
        return value.union(0)
    return value


def prove(
    problem: Problem,
    starts: Sequence[Start],
    digits: int,
    max_bits: int | None = None,
    accept: Accept | None = None,
    *,
    with_points: bool = False,
) -> FitProof:
    """Success encloses the lowest of the minima near `starts`, and decides its test and flags.

    `with_points` adds the adjusted points, Gamma and the correlations.
    U must be positive semi-definite. Raises UnprovedError.
    """
    is_cheap = _exact_is_cheap(problem)

    def attempt(rung: int) -> FitProof:
        found = route(problem).attempt(problem, starts, try_exact=is_cheap or rung > PATIENCE)
        numbers: FitNumbers = found.numbers
        require_model_value(problem, numbers)
        held = problem.holding(found.on_bound)
        arithmetic = RATIONALS if found.is_exact else BALLS
        numbers = expanded(held, arithmetic, numbers, coverage_ball)
        if with_points:
            more = scrutiny(held, arithmetic, numbers, found.deviations())
            for point in more["points"] or ():
                point["deviation_x"] = _unless_minute(digits, point["deviation_x"])
                point["deviation_y"] = _unless_minute(digits, point["deviation_y"])
            numbers = {**numbers, **map_leaves(partial(_unless_tied, digits), more)}
        intervals = enclosures(numbers, digits)
        tested = verdict(numbers["chi_squared"], numbers["chi_squared_test"]["quantile"])
        if tested is None:
            raise UnprovedError("chi-squared could not be told apart from its quantile")
        _require_flags(problem, intervals)
        return FitProof(
            intervals=intervals,
            verdict=tested,
            is_exact=found.is_exact,
            warnings=found.warnings,
            on_bound=found.on_bound,
            ranking=found.rank,
        )

    return climb(attempt, digits, accept, max_bits or max(16 * first_bits(digits), 2**14))


def searched(problem: Problem, proof: FitProof, effort: Effort) -> FitProof:
    """With what a search for a lower minimum adds, unless that question is settled already."""
    rank = proof.rank
    # A named solver is asked for the minimum that it reaches itself.
    is_spared = problem.line or problem.has_foot_points or problem.solver != "auto"
    if rank.is_global or rank.lower or (is_spared and not effort.is_full):
        return proof
    from fitproof.verify.proof.lowest.separable import search_lowest

    found = search_lowest(problem.holding(proof.on_bound), proof.intervals, effort)
    return replace(proof, rank=replace(found, doubtful_feet=rank.doubtful_feet))

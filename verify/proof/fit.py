"""Raises the precision until every digit of a result is decided, or the cap is reached."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from types import ModuleType

import numpy as np

from fitproof.numeric.fit.verdicts import outside, verdict
from fitproof.numeric.numbers.nested import leaves, map_leaves, path_text
from fitproof.numeric.problem.problem import Problem
from fitproof.numeric.problem.quantities import Tree
from fitproof.verify.numbers.interval import EXTRA_DIGITS, Interval
from fitproof.verify.numbers.precision import working_precision
from fitproof.verify.proof import line as line_proof
from fitproof.verify.proof.attempt import Attempt, Rank, Start, UnprovedError
from fitproof.verify.proof.model_domain import require_model_value
from fitproof.verify.proof.negligible import bounded

_GUARD_BITS = 96
# Doublings of the precision spent on a value that may be zero, or on two minima that may be equal.
_PATIENCE = 2
_DOUBLINGS = 5


@dataclass(frozen=True)
class Proof:
    """`intervals` is a tree of quantities."""

    intervals: Tree
    verdict: str
    is_exact: bool
    bits: int
    rank: Rank
    warnings: Sequence[str] = ()

    @property
    def minima(self) -> list[Start]:
        found = [self.intervals, *self.intervals["other_minima"]]
        return [map_leaves(lambda value: value.middle, one["parameters"]) for one in found]


def route(problem: Problem) -> ModuleType:
    """The module with `attempt` and `has_no_minimum` for this model."""
    if problem.line:
        return line_proof
    from fitproof.verify.proof.curve import minimum as curve_proof

    return curve_proof


def first_bits(digits: int) -> int:
    return math.ceil((digits + EXTRA_DIGITS) * math.log2(10)) + _GUARD_BITS


def _ladder(digits: int, max_bits: int | None) -> list[int]:
    first = first_bits(digits)
    cap = max_bits or max(16 * first, 2**14)
    return [first << k for k in range(cap.bit_length()) if first << k <= cap] or [cap]


def _exact_is_cheap(problem: Problem) -> bool:
    """Denominators grow with every distinct weight, so exact work is at least quadratic in them."""
    if problem.dense:
        return problem.points <= 30
    few_weights = problem.exact_x and len(np.unique(problem.standard_uncertainties("y"))) <= 20
    return problem.points <= (20_000 if few_weights else 200)


def enclosures(tree: Tree, digits: int) -> Tree:
    """The intervals of balls and rationals. Each decides `digits`, or holds zero."""
    found = {}
    for path, value in leaves(tree):
        try:
            interval = found[id(value)] = Interval.of(value)
        except ValueError:
            interval = None
        if not (interval and (interval.holds_zero or interval.is_decided(digits))):
            raise UnprovedError(f"the enclosure of {path_text(path)} does not decide its rounding")
    return dict(map_leaves(lambda value: found[id(value)], tree))


def _require_flags(problem: Problem, intervals: Tree) -> None:
    """Every point of a predicted x must be on one side of the limit of extrapolation."""
    x = [one["x"] for one in intervals["predictions"] if one["x"]]
    ends = [[one.low for one in x], [one.high for one in x], [one.central for one in x]]
    if x and len({tuple(outside(problem.x, values)) for values in ends}) > 1:
        raise UnprovedError("a predicted x could not be told apart from the end of the range")


def _decided(problem: Problem, attempt: Attempt, digits: int, bits: int) -> Proof:
    require_model_value(problem, attempt.tree)
    intervals = enclosures(attempt.tree, digits)
    outcome = verdict(attempt.tree["chi_squared"], attempt.tree["chi_squared_test"]["quantile"])
    if outcome is None:
        raise UnprovedError("chi-squared could not be told apart from its quantile")
    _require_flags(problem, intervals)
    return Proof(intervals, outcome, attempt.is_exact, bits, Rank(), attempt.warnings)


def _settled(intervals: Tree, digits: int, successes: int) -> Tree:
    """With a bound on what holds zero, once enough precision has been spent on finding digits."""
    if not any(isinstance(v, Interval) and v.is_near_zero for _, v in leaves(intervals)):
        return intervals
    if successes <= _PATIENCE:
        raise UnprovedError("a value could not be told apart from zero")
    return dict(bounded(intervals, digits))


def narrow(
    enclose: Callable[[], Tree], digits: int, accept: Callable[[Tree], bool] = lambda tree: True
) -> tuple[Tree, int]:
    """As `prove`, where no minima compete: the intervals of `enclose`, and the bits they took."""
    successes, reason = 0, ""
    for bits in (first_bits(digits) << doubling for doubling in range(_DOUBLINGS + 1)):
        try:
            with working_precision(bits):
                intervals = enclose()
            successes += 1
            intervals = _settled(intervals, digits, successes)
        except UnprovedError as error:
            reason = str(error)
            continue
        if accept(intervals):
            return intervals, bits
        reason = "an enclosure could not be made narrow enough"
    raise UnprovedError(f"{reason} at {bits} bits of precision")


def prove(
    problem: Problem,
    starts: Sequence[Start],
    digits: int,
    max_bits: int | None = None,
    accept: Callable[[Proof], bool] = lambda proof: True,
) -> Proof:
    """Proves the lowest of the minima near `starts`, or raises UnprovedError.

    U must be positive semi-definite. `accept` can ask for narrower enclosures than the digits need.
    """
    rungs, cheap = _ladder(digits, max_bits), _exact_is_cheap(problem)
    successes, local, reason = 0, None, ""
    for rung, bits in enumerate(rungs):
        with working_precision(bits):
            try:
                attempt = route(problem).attempt(
                    problem, starts, bits, try_exact=cheap or rung > _PATIENCE
                )
                proof = _decided(problem, attempt, digits, bits)
                successes += 1
                proof = replace(proof, intervals=_settled(proof.intervals, digits, successes))
            except UnprovedError as error:
                reason = str(error)
                continue
            if not accept(proof):
                reason = "an enclosure could not be made narrow enough"
            else:
                local = replace(proof, rank=attempt.rank())
                if successes > _PATIENCE or not local.rank.can_improve:
                    return local
    if local is None:
        raise UnprovedError(f"{reason} at {rungs[-1]} bits of precision")
    return local

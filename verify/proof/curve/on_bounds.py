"""Proves where a minimum lies in its bounds: the conditions of Karush, Kuhn and Tucker.

Some parameters are held on a bound, and the others have a strict minimum within theirs. If
chi-squared rises as each held one moves inward, that is a strict minimum within the bounds.

A free parameter may lie exactly on its bound, and is then not held. Only rationals can show that.
"""

from collections.abc import Callable, Mapping

from fitproof.numeric.constraints.reduced import Constrained
from fitproof.numeric.curve.equations import NormalEquations
from fitproof.numeric.numbers.arithmetic import Array, Number, SingularError
from fitproof.numeric.problem.bounds import LOWER, UPPER
from fitproof.numeric.problem.problem import Problem
from fitproof.verify.numbers.arithmetics import RATIONALS
from fitproof.verify.numbers.interval import Interval
from fitproof.verify.proof.attempt import Start, UnprovedError

# The changes of the held parameters that are tried, for each bounded one.
_CHANGES = 8

# The minimum of a problem with its held parameters, near a start. It may lie beyond other bounds.
Solve = Callable[[Problem, Start], NormalEquations]


def sides_at(problem: Problem, start: Start) -> dict[str, str]:
    """The parameters that are on a bound or beyond it, as far as float64 can tell."""
    sides = {}
    for name, (low, high) in problem.bounds.items():
        if low and start[name] <= max(low.at(0), low.floats[0]):
            sides[name] = LOWER
        elif high and start[name] >= min(high.at(0), high.floats[0]):
            sides[name] = UPPER
    return sides


def _margins(problem: Problem, name: str, value: Number) -> dict[str, Number]:
    """How far the value is within each of its bounds."""
    low, high = (
        end and RATIONALS.number(end.at(0)) for end in problem.bounds.get(name, (None, None))
    )
    margins = {} if low is None else {LOWER: value - low}
    return margins if high is None else margins | {UPPER: high - value}


def _revised(at: NormalEquations) -> Mapping[str, str]:
    """The bounds to hold next. The same ones prove `at` a minimum within all the bounds."""
    problem, doubt = at.data.problem, ""
    held = problem.on_bound
    for j, name in enumerate(problem.names):
        if name in held and isinstance(at, Constrained):
            rise = at.multipliers[j] * (1 if held[name] == LOWER else -1)
            if rise <= 0:
                return {other: side for other, side in held.items() if other != name}
            doubt = doubt if rise > 0 else name
            continue
        for side, margin in _margins(problem, name, at.state.theta[j]).items():
            if margin < 0:
                return {**held, name: side}
            doubt = doubt if margin >= 0 else name
    if doubt:
        raise UnprovedError(
            f"the bound of {doubt} could not be told apart from the minimum without that bound"
        )
    return held


def _first(problem: Problem, start: Start, solve: Solve) -> NormalEquations:
    held = sides_at(problem, start)
    # An exact point may itself fix a parameter on its bound, which then cannot be held too.
    fewer = [{n: side for n, side in held.items() if n != name} for name in held]
    choices = [held, *fewer, {}] if held and problem.exact_rows else [held]
    for bounds in choices[:-1]:
        try:
            return solve(problem.holding(bounds), start)
        except SingularError:
            continue
    return solve(problem.holding(choices[-1]), start)


def within_bounds(problem: Problem, start: Start, solve: Solve) -> NormalEquations:
    """Success proves a minimum within the bounds. Its own problem says which ones hold it."""
    at = _first(problem, start, solve)
    for _ in range(_CHANGES * len(problem.bounds) + 1):
        if (held := _revised(at)) == at.data.problem.on_bound:
            return at
        at = solve(problem.holding(held), middle_of(at))
    raise UnprovedError("it could not be settled which parameters are on their bounds")


def middle_of(at: NormalEquations) -> Start:
    values = zip(at.data.problem.names, at.state.theta, strict=True)
    return {name: Interval.of(value).middle for name, value in values}


def falls_within(problem: Problem, ranges: Mapping[str, Interval], gradient: Array) -> bool:
    """True proves that chi-squared falls from all of `ranges`, in a direction that is allowed."""
    for name, slope in zip(problem.names, gradient, strict=True):
        low, high = problem.bounds.get(name, (None, None))
        if slope > 0 and not (low and ranges[name].low <= low.at(0)):
            return True
        if slope < 0 and not (high and ranges[name].high >= high.at(0)):
            return True
    return False


def holds_only(problem: Problem, ranges: Mapping[str, Interval], gradient: Array | None) -> bool:
    """True proves that any minimum in `ranges` is on just the bounds that `problem` holds.

    `gradient` is that over the ranges, if it is known.
    """
    for name, (low, high) in problem.bounds.items():
        if side := problem.on_bound.get(name):
            sign = 1 if side == LOWER else -1
            if gradient is None or not sign * gradient[problem.names.index(name)] > 0:
                return False
        elif (low and ranges[name].low <= low.at(0)) or (high and ranges[name].high >= high.at(0)):
            return False
    return True

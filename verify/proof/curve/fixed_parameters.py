"""Encloses the foot points and chi-squared for a box of parameters that need not be a minimum."""

from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from fitproof.derive.text.parser import restrictions
from fitproof.numeric.curve.algebra import times
from fitproof.numeric.curve.curve import Data
from fitproof.numeric.curve.equations import State, linearise
from fitproof.numeric.curve.feet import settle
from fitproof.numeric.curve.solve import float_data
from fitproof.numeric.curve.tangents import Tangents
from fitproof.numeric.numbers.arithmetic import Array, Number, SingularError
from fitproof.numeric.problem.bounds import beyond
from fitproof.numeric.problem.problem import Problem
from fitproof.verify.numbers.arithmetics import BALLS
from fitproof.verify.numbers.interval import Interval, rounded
from fitproof.verify.numbers.roots import floors, middles
from fitproof.verify.proof.attempt import Start, UnprovedError
from fitproof.verify.proof.curve.nearest_feet import Doubts, doubts
from fitproof.verify.proof.domain import NoValueError, require_value
from fitproof.verify.proof.newton import Newton


class Enclosed(NamedTuple):
    """For every parameter in the box: some feet on the curve, and their chi-squared.

    `gradient` is half that of this chi-squared. The nearest feet can only give a lower one.
    """

    data: Data
    state: State
    chi_squared: Number
    gradient: Array

    def doubts(self) -> Doubts:
        if not self.state.foot.size:
            return Doubts()
        return doubts(self.data, *self.state, self.chi_squared)


def as_floats(problem: Problem, start: Start) -> Array:
    return np.array([float(rounded(start[name], 20)) for name in problem.names])


def float_choices(problem: Problem, start: Start) -> tuple[State, Array]:
    """The foot points, and the calculated y, that float64 finds nearest at `start`."""
    data, theta = float_data(problem), as_floats(problem, start)
    with np.errstate(all="ignore"):
        state = settle(data, theta) or State(theta, np.append(data.x, data.y), 0 * data.x)
        if data.has_feet:
            return state, state.foot[len(data.x) :]
        heights = data.curve.at(theta, data.x, data.guess).column("value")
    return state, np.where(np.isfinite(heights), heights, data.y)


def require_value_at_feet(data: Data, state: State) -> None:
    """Success proves that the model has a value there as it is written, whatever has cancelled."""
    problem, (x, y) = data.problem, state.foot.reshape(2, -1)
    named = {
        name: BALLS.array(values) for name, values in {**problem.columns, **problem.fix}.items()
    }
    named |= dict(zip(problem.names, state.theta, strict=True))
    named["x"] = np.where(data.is_exact_x, data.x, x)
    named["y"] = np.where(data.is_exact_y, data.y, y)
    varying = [part for part in restrictions(problem.text) if {"x", "y"} & {*part.names}]
    try:
        require_value(varying, named, lambda row: f"at the foot point of row {(row or 0) + 1}")
    except NoValueError as error:
        raise UnprovedError(error.fact) from None


def _feet(data: Data, theta: Array, foot: Array) -> Enclosed | None:
    """By the interval Newton test, from a `foot` that is good to float64."""
    count = len(foot)
    newton = Newton(
        lambda z: Tangents(data, theta, z[:count], z[count:]),
        lambda box, at: np.concatenate(box.correction(at)),
    )
    z = np.append(foot, middles(Tangents(data, theta, foot).lam))
    at = newton.linearise(z)
    found = newton.test(z, at, 4 * abs(newton.step(at, at)) + floors(z))
    if not (found and all(value.is_finite() for value in found[0].value)):
        return None
    state = State(theta, *np.split(found[1], [count]))
    require_value_at_feet(data, state)
    at = newton.linearise(found[1])
    chi_squared = at.lam @ times(BALLS, at.v, at.lam)
    return Enclosed(data, state, chi_squared, at.lam @ at.points.columns("jacobian"))


def enclosed(problem: Problem, box: Mapping[str, Interval]) -> Enclosed | None:
    """None proves nothing. It is the answer for exact points, which a box of curves misses."""
    if problem.exact_rows:
        return None
    problem = problem.holding({})
    data, none = Data(problem, BALLS), np.empty(0)
    theta = np.array([box[name].ball() for name in problem.names])
    state, data.guess = float_choices(problem, {name: r.middle for name, r in box.items()})
    try:
        if problem.has_foot_points:
            foot = state.foot if data.has_feet else np.append(problem.x.floats, data.guess)
            return _feet(data, theta, BALLS.zeros(len(foot)) + foot)
        at = linearise(data, State(theta, none, none))
    except (SingularError, UnprovedError, ZeroDivisionError):
        return None
    return Enclosed(data, at.state, at.chi_squared, at.gradient)


def is_lower_at(problem: Problem, start: Mapping[str, Fraction], chi_squared: Number) -> bool:
    """True proves that chi-squared is below this at these parameters, within their bounds."""
    if any(beyond(bound, start[name]) for name, bound in problem.bounds.items()):
        return False
    found = enclosed(problem, {name: Interval(value, value) for name, value in start.items()})
    return bool(found and found.chi_squared < chi_squared)

"""The foot points of given parameters, in float64."""

from typing import NamedTuple, cast

import numpy as np

from fitproof.numeric.curve.algebra import rows_times, whitener
from fitproof.numeric.curve.curve import Data
from fitproof.numeric.curve.equations import State
from fitproof.numeric.curve.nearest import FEW_POINTS, Feet, nearest
from fitproof.numeric.curve.neighbourhood import Neighbourhood
from fitproof.numeric.curve.tangents import Tangents
from fitproof.numeric.numbers.arithmetic import EPS, Array, SingularError

_MAX_STEPS = 40


class Settled(NamedTuple):
    """The squares of `residuals` sum to chi-squared, and `jacobian` holds their derivatives.

    `corners` are the rows whose foot has no tangent. `is_hard` says that the curve bends so much
    near some point that the point may have several feet.
    """

    state: State
    residuals: Array
    jacobian: Array
    corners: Array
    is_hard: bool


def _independent(data: Data, near: Neighbourhood, feet: Feet, is_hard: bool) -> Settled | None:
    if not np.isfinite(feet.cost).all():
        return None
    x, y = near.place(feet.w)
    size, lam = np.hypot(*feet.normal), feet.lam
    jacobian = rows_times(1 / size, data.curve.beside(near.theta, x, y).columns("jacobian"))
    state = State(near.theta, np.concatenate([x, y]), lam)
    return Settled(state, lam * size, jacobian, np.flatnonzero(feet.is_corner), is_hard)


def _correlated(data: Data, theta: Array, foot: Array, is_hard: bool) -> Settled | None:
    """By Newton's method from `foot`, on all points together."""
    u, last = np.sqrt(np.concatenate(data.covariance.variances())), None
    for _ in range(_MAX_STEPS):
        try:
            at = Tangents(data, theta, foot)
            step = at.correction(at)[0]
        except SingularError:
            step = foot * np.nan
        if not np.isfinite(step).all():
            if last is None:
                return None
            foot = (foot + last) / 2
            continue
        size = np.abs(foot).reshape(2, -1).max(axis=1).repeat(len(data.x))
        if np.all(np.abs(step) <= 1e-7 * u + 64 * EPS * size):
            whiten, state = whitener(at.v), State(theta, foot + step, at.lam)
            jacobian = whiten(at.points.columns("jacobian"))
            return Settled(state, whiten(at.residuals), jacobian, np.empty(0, dtype=int), is_hard)
        foot, last = foot + step, foot
    return None


def _search(data: Data, theta: Array, *, is_close: bool) -> Settled | None:
    near = Neighbourhood.of(data, theta.copy())
    # A point may be observed outside the model's domain, but not on a corner of its curve.
    value, *derivatives = near.derivatives(*near.centre)
    if not np.isfinite(np.sum(derivatives, axis=0)[np.isfinite(value)]).all():
        return None
    feet, is_hard = nearest(near, is_close=is_close)
    if data.is_independent:
        return _independent(data, near, feet, is_hard)
    alone = np.concatenate(near.place(np.where(np.isfinite(feet.cost), feet.w, 0)))
    found = [_correlated(data, near.theta, alone, is_hard)]
    if is_hard or not found[0]:
        found.append(_correlated(data, near.theta, near.centre.ravel(), is_hard))
    return min(filter(None, found), key=lambda one: one.residuals @ one.residuals, default=None)


def on_feet(data: Data, theta: Array, *, is_close: bool = False) -> Settled | None:
    """The nearest foot points that a search finds; None if a point has none.

    Correlated points start from where each would go by itself, and from where it was observed.
    Once a look that `is_close` has met a hard point, every later look at these data is close.
    """
    memory = data.foot_memory
    is_close = is_close or memory.is_hard or len(data.x) <= FEW_POINTS
    if theta.tobytes() != memory.theta or (is_close and not memory.was_close):
        memory.found = found = _search(data, theta, is_close=is_close)
        memory.theta, memory.was_close = theta.tobytes(), is_close
        memory.is_hard |= bool(is_close and found and found.is_hard)
    return cast(Settled | None, memory.found)


def _choose_branches(data: Data, theta: Array) -> bool:
    """For an implicit y at exact x: moves `data.guess` to any nearer root."""
    near = Neighbourhood.of(data, theta)
    feet, _ = nearest(near, is_close=True)
    y, reached = near.place(feet.w)[1], data.curve.at(theta, data.x, data.guess).column("value")
    distance = np.abs(data.y - y)
    is_same = np.abs(y - reached) <= 1e-6 * (np.abs(y) + distance)
    is_nearer = np.isfinite(feet.cost) & ~is_same & ~(np.abs(data.y - reached) <= distance)
    data.guess = np.where(is_nearer, y, data.guess)
    return bool(is_nearer.any())


def look_closely(data: Data, theta: Array) -> bool:
    """Whether that may have found nearer feet than the iterations had. They keep them from now."""
    if not data.has_feet:
        has_roots = data.problem.has_foot_points and data.is_independent
        return has_roots and _choose_branches(data, theta)
    was_close = data.foot_memory.is_hard or len(data.x) <= FEW_POINTS
    on_feet(data, theta, is_close=True)
    return data.foot_memory.is_hard and not was_close


def settle(data: Data, theta: Array) -> State | None:
    """The state in which chi-squared is that of `theta`, with each point at its nearest foot."""
    look_closely(data, theta)
    if not data.has_feet:
        return State(theta, np.empty(0), np.empty(0))
    return (found := on_feet(data, theta)) and found.state

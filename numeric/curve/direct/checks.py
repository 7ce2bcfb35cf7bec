"""Whether a minimum that Newton's method has reached leaves a search nothing to find, in float64.

With a multiplier mu, and |f''| <= K wherever the point could have its foot, the point's share in
chi-squared is at least the lowest value of its Lagrangian. In the symbols of `graph`, that is

    mu (2 r - mu v) - |mu| K (x - X - c mu)^2 / (1 - |mu| K xx),    if |mu| K xx < 1.

At a foot, with mu = lam, it is the share itself, and so that foot is the nearest.
"""

import math
from functools import partial

import numpy as np

from fitproof.numeric.curve.direct.graph import OnGraph
from fitproof.numeric.curve.feet import on_feet
from fitproof.numeric.numbers.arithmetic import Array
from fitproof.numeric.numbers.polynomial_range import polynomial_range

# As in `nearest`: the Lagrangian must keep a quarter of the rise that it has for a line.
_MAX_BENDING = 0.75
# The largest condition number of the weighted Jacobian, and of its change from the rough fit's.
_WELL_CONDITIONED, _NEARLY_ORTHONORMAL = 1e8, 1e2
# Of `OnGraph.play`. Above the first, the path of a descent may decide which valley it ends in.
# Below the second, no other valley has been found to start in. benchmarks/valleys.py tries both.
_LITTLE_PLAY, _NO_PLAY = 1, 0.15


def _greatest(values: Array) -> float:
    return float(values.item(values.argmax()))


def _bend(at: OnGraph, reach: float) -> float:
    """K, within `reach` of the observed x. It is infinite unless f is a polynomial."""
    data, degree = at.data, at.data.curve.model.degree_in_x
    if data.problem.columns:
        return math.inf
    if degree <= 2:
        return _greatest(np.abs(np.asarray(at.f_xx, dtype=float)))
    low, high = data.problem.x.ends
    along = partial(at.graph.kernel, *at.state.theta, *data.curve.data)
    least, most = polynomial_range(lambda x: along(x)[2], degree - 2, low - reach, high + reach)
    return max(most, -least)


def _has_nearest_feet(at: OnGraph) -> bool:
    pulls = at.lam * at.data.covariance.xx
    reach = math.sqrt(_greatest(pulls * at.r))
    if _greatest(np.abs(pulls)) * _bend(at, reach) <= _MAX_BENDING:
        return True
    found = on_feet(at.data, at.state.theta, is_close=True)
    if not found or found.is_hard:
        return False
    return math.isclose(found.residuals.dot(found.residuals), at.chi_squared, rel_tol=1e-9)


def _is_well_conditioned(at: OnGraph) -> bool:
    weights = at.information.diagonal().tolist()
    is_alike = max(weights) < _NEARLY_ORTHONORMAL**2 * min(weights)
    return is_alike and at.condition_number < _WELL_CONDITIONED


def is_sound(at: OnGraph) -> bool:
    """Whether it is a minimum with all its digits, each point being at its nearest foot."""
    is_regular = at.is_minimum() and _is_well_conditioned(at)
    return is_regular and at.play <= _LITTLE_PLAY and _has_nearest_feet(at)


def outdoes(at: OnGraph, start: Array) -> bool:
    """Whether a descent from `start` is needless: it is no lower, and there is one valley only."""
    if at.play > _NO_PLAY:
        return False
    there, xx = OnGraph(at.graph, at.state._replace(theta=start)), at.data.covariance.xx
    # A foot beyond this reach would by itself make the start the higher.
    bend = _bend(there, math.sqrt(at.chi_squared * _greatest(xx)))
    mu = there.lam / np.maximum(np.abs(there.lam) * xx * (2 * bend), 1)
    off = there.e + there.k * there.v * (there.lam - mu)
    least = mu.dot(2 * there.r - mu * there.v) - 2 * bend * np.abs(mu).dot(off * off)
    return bool(least >= at.chi_squared * (1 - 1e-10))

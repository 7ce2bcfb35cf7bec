"""The linear problem at one point of the nonlinear parameters."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from flint import arb, arb_mat
from scipy.optimize import lsq_linear

from fitproof.numeric.curve.algebra import whitener
from fitproof.numeric.numbers.arithmetic import Array, SingularError
from fitproof.verify.numbers.arithmetics import BALLS
from fitproof.verify.numbers.interval import Interval
from fitproof.verify.proof.lowest.landscape import CELL_STEPS, Held, Landscape


def _fitted(land: Landscape, theta: Sequence[Any], held: Held) -> tuple[Any, Array]:
    """Chi-squared and the coefficients, by the normal equations. Raises SingularError."""
    shapes, alpha = land.shapes_at(theta), BALLS.zeros(len(land.form.terms))
    fixed = {land.form.linear[name]: BALLS.number(value) for name, value, _ in held}
    alpha[list(fixed)] = list(fixed.values())
    free = [j for j in range(len(alpha)) if j not in fixed]
    a, residual = shapes[:, free], shapes[:, -1] - shapes[:, :-1] @ alpha
    if free:
        weighted = land.solve_v(a).T
        alpha[free] = BALLS.solve(BALLS.product(weighted, a), weighted @ residual)
        residual = residual - a @ alpha[free]
    return residual @ land.solve_v(residual), alpha


def least_at(land: Landscape, theta: Sequence[Any], held: Held) -> Any:
    """The least chi-squared at `theta`; not finite where that is unknown."""
    try:
        return _fitted(land, theta, held)[0]
    except SingularError:
        return arb("nan")


def coefficients(land: Landscape, theta: Sequence[float], held: Held) -> dict[str, Fraction]:
    """The best values of the linear parameters, where `least_at` is finite."""
    alpha = _fitted(land, list(map(arb, theta)), held)[1]
    found = {name: Interval.of(alpha[j]).middle for name, j in land.form.linear.items()}
    return found | {name: value for name, value, _ in held}


def may_be_dependent(land: Landscape, theta: Sequence[Any]) -> bool:
    shapes = land.shapes_at(theta)[:, :-1]
    if not shapes.size:
        return False
    volume = arb_mat(BALLS.product(shapes.T, shapes).tolist()).det()
    return bool(volume.is_finite() and volume.contains(0))


def resting(land: Landscape, theta: Sequence[float]) -> Held | None:
    """The linear parameters that float64 finds on a bound at `theta`; None if it fails."""
    if not land.bounded:
        return ()
    shapes = land.shapes_at(list(map(arb, theta)))
    scales = np.array([max(v.abs_upper() for v in column) for column in shapes.T])
    values = (shapes / scales).astype(float)
    low, high = ends = np.outer([-np.inf, np.inf], np.ones(len(scales) - 1))
    for name, j in land.bounded.items():
        for side, end in enumerate(land.bounds[name]):
            if end is not None:
                ends[side, j] = float(BALLS.number(end) * scales[j] / scales[-1])
    if not (np.isfinite(values).all() and np.all(low < high)):
        return None
    land.spend(CELL_STEPS)
    if land.correlation:
        values = whitener(land.correlation.floats)(values)
    sides = lsq_linear(values[:, :-1], values[:, -1], (low, high), method="bvls").active_mask
    found = ((name, int(sides[j])) for name, j in sorted(land.bounded.items()) if sides[j])
    return tuple((name, Fraction(land.bounds[name][side > 0] or 0), -side) for name, side in found)

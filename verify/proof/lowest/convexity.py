"""A box around a minimum, in which chi-squared is nowhere lower.

No lower bound can clear a cell that holds the minimum itself. But with the best coefficients for
each theta, chi-squared is convex in theta wherever its Hessian in all the parameters is positive
definite. A convex function is lowest where its gradient is zero. A parameter that rests on a bound
needs no convexity, if chi-squared falls toward that bound in the whole box.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fitproof.numeric.curve.algebra import is_positive_definite
from fitproof.numeric.numbers.arithmetic import Array, SingularError, Solver
from fitproof.verify.numbers.arithmetics import BALLS
from fitproof.verify.proof.lowest.cell import Columns, norm
from fitproof.verify.proof.lowest.expansion import ZERO, Box, Monomial


def _terms(columns: Columns, change: Array) -> dict[Monomial, Array]:
    """For each monomial, the terms of all columns side by side, times `change`."""
    everything = columns.all
    terms: dict[Monomial, Array] = {}
    for j, column in enumerate(everything):
        entries = np.array(column.terms.tolist(), dtype=object)
        for monomial, values in zip(column.monomials, entries.T, strict=True):
            shape = len(values), len(everything)
            terms.setdefault(monomial, np.full(shape, ZERO, dtype=object))[:, j] = values
    return {monomial: BALLS.product(values, change + ZERO) for monomial, values in terms.items()}


def excess(
    columns: Columns,
    box: Box,
    solve_v: Solver,
    change: Array,
    on_bound: Mapping[int, int],
) -> float:
    """Zero proves that no point of the box is lower than a minimum that lies in it. Otherwise it
    is about the factor by which the box is too wide.

    `on_bound` has 1 for each parameter on its lower bound, and -1 for each on its upper one.
    """
    if not all(column.is_smooth for column in columns.all):
        return np.inf
    p, every = len(columns.free), range(len(box.low))
    terms = _terms(columns, change)
    none = terms[()] * 0

    def bend(j: int, k: int) -> Array:
        return terms.get((min(j, k), max(j, k)), none)

    values: Any = sum(term * box.factor(monomial) for monomial, term in terms.items())
    slopes = [terms.get((k,), none) + sum(bend(j, k) * box.steps[j] for j in every) for k in every]
    try:
        a = values[:, :p]
        normal = BALLS.product(solve_v(a).T, values[:, : p + 1]) if p else np.empty((0, 1))
        alpha = BALLS.solve(normal[:, :p], normal[:, p]) if p else normal[:, 0]
    except SingularError:
        return np.inf

    def of_residual(parts: Array) -> Array:
        return np.asarray(parts[:, p] - parts[:, :p] @ alpha)

    lam = solve_v(of_residual(values))
    outward = [-sign * (lam @ values[:, p + 1 + j]) for j, (sign, _) in enumerate(columns.held)]
    outward += [sign * (lam @ of_residual(slopes[k])) for k, sign in on_bound.items()]
    if not all(rate > 0 for rate in outward):
        return np.inf
    if not (free := [k for k in every if k not in on_bound]):
        return 0
    jacobian = np.column_stack([-a, *(of_residual(slopes[k]) for k in free)])
    bending = np.full((jacobian.shape[1],) * 2, ZERO, dtype=object)
    for row, k in enumerate(free, p):
        bending[row, :p] = bending[:p, row] = -(lam @ slopes[k][:, :p])
        bending[row, p:] = [lam @ of_residual(bend(j, k)) for j in free]
    # In coordinates that make the information 1, the widths of the balls count alike.
    try:
        turn = np.linalg.inv(np.linalg.qr(jacobian.astype(float), "r")) + ZERO
    except np.linalg.LinAlgError:
        return np.inf
    jacobian = BALLS.product(jacobian, turn)
    hessian = BALLS.product(jacobian.T, solve_v(jacobian))
    hessian += BALLS.product(BALLS.product(turn.T, bending), turn)
    if is_positive_definite(hessian):
        return 0
    found = float(norm(hessian - hessian.astype(float)))
    return max(found, 1) if found < np.inf else np.inf

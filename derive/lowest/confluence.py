"""Columns that become dependent, as two exponentials do where their rates meet.

The coefficients grow without bound there, but the space that the columns span has a limit. If a
combination psi of the columns vanishes where theta = s, one of them is replaced by

    psi / (theta - s) = the mean of d psi / d theta, on the way from s to theta.

That spans the same elsewhere, and no less at s.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import sympy

from fitproof.derive.lowest.columns import Column, is_finite

# The values of the variables at each point.
Rows = Sequence[Mapping[sympy.Symbol, sympy.Expr]]
_MAX_REPLACED, _MAX_EQUATIONS = 6, 24


class Plane(NamedTuple):
    """Where the nonlinear parameter number `index` equals `place`: a number, or another one."""

    index: int
    place: sympy.Expr


def _on(plane: Plane, column: Column) -> sympy.Expr | None:
    there = {column.form.nonlinear[plane.index]: plane.place}
    value = column.integrand.xreplace(there)
    if is_finite(value) and value.is_polynomial(*column.fractions or [sympy.Dummy()]):
        for fraction in column.fractions:
            value = sympy.Poly(value, fraction).integrate().as_expr().xreplace({fraction: 1})
        return value
    value = column.value.xreplace(there)
    return value if is_finite(value) else None


def _parts(expression: sympy.Expr, keys: Iterable[sympy.Symbol]) -> dict[sympy.Expr, sympy.Expr]:
    """A sum of products, as the constant factor of each part that holds one of `keys`."""
    found: dict[sympy.Expr, sympy.Expr] = {}
    for term in sympy.Add.make_args(expression.expand()):
        factor, part = term.as_independent(*keys, as_Add=False)
        found[part] = found.get(part, 0) + factor
    return found


def _vanishing(
    values: Sequence[sympy.Expr], keys: Sequence[sympy.Symbol], rows: Rows
) -> list[list[sympy.Expr]]:
    """Sets of constants c with sum of c_j values_j = 0: for any data, or else for these."""
    for places in ([{}], rows):
        equations = set()
        for row in places:
            there = [value.xreplace(row) for value in values]
            if not all(map(is_finite, there)):
                return []
            parts = [_parts(value, keys) for value in there]
            equations |= {tuple(one.get(key, 0) for one in parts) for key in set().union(*parts)}
            if len(equations) > _MAX_EQUATIONS:
                return []
        matrix = sympy.Matrix(sorted(equations, key=str))
        # Elimination may misjudge a zero, so its answer is checked.
        found = [v for v in matrix.nullspace() if all(e.expand() == 0 for e in matrix * v)]
        if found:
            return [list(vector) for vector in found]
    return []


def _quotient(plane: Plane, weights: Sequence[sympy.Expr], columns: Sequence[Column]) -> Column:
    used = [(w, column) for w, column in zip(weights, columns, strict=True) if w != 0]
    last, fraction = used[-1][1], sympy.Dummy("fraction")
    theta = last.form.nonlinear[plane.index]
    between = {theta: plane.place + fraction * (theta - plane.place)}
    psi = sympy.Add(*(w * column.integrand for w, column in used))
    witnesses = [psi, *(one for _, column in used for one in column.witnesses)]
    return replace(
        last,
        value=sympy.Add(*(w * column.value for w, column in used)) / (theta - plane.place),
        integrand=last.model.derivative(psi, theta).xreplace(between),
        fractions=(*dict.fromkeys(f for _, column in used for f in column.fractions), fraction),
        witnesses=tuple(one.xreplace(between) for one in witnesses),
        bases=tuple(base for _, column in used for base in column.bases),
    )


def across(plane: Plane, columns: Sequence[Column], rows: Rows) -> list[Column] | None:
    """Columns that stay independent on the plane; None if these are not shown to be dependent.

    All columns must have one reference point.
    """
    found, form = list(columns), columns[0].form
    theta, keys = form.nonlinear[plane.index], [*form.variables, *form.nonlinear]
    for _ in range(_MAX_REPLACED):
        values = {j: v for j, column in enumerate(found) if (v := _on(plane, column)) is not None}
        # The last column of a combination is replaced, so those that move with theta come last.
        order = sorted(values, key=lambda j: (found[j].value.has(theta), -len(found[j].fractions)))
        vectors = _vanishing([values[j] for j in order], keys, rows) if order else []
        moving = [
            (weights, j)
            for weights in vectors
            if found[j := order[max(k for k, w in enumerate(weights) if w != 0)]].value.has(theta)
        ]
        if not moving:
            break
        weights, j = moving[0]
        found[j] = _quotient(plane, weights, [found[k] for k in order])
    return None if found == list(columns) else found

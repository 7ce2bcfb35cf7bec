"""Columns that become dependent, as two exponentials do where their rates meet.

The coefficients grow without bound there, but the space that the columns span has a limit. If a
combination psi of the columns vanishes where theta = s, one of them is replaced by

    psi / (theta - s) = the mean of d psi / d theta, on the way from s to theta.

That spans the same elsewhere, and no less at s.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import compress
from typing import NamedTuple

import sympy

from fitproof.derive.lowest.columns import Column
from fitproof.derive.smoothness import derivative
from fitproof.derive.text.branches import has_joins
from fitproof.derive.text.functions import ordinary

# The values of the variables at each point.
Rows = Sequence[Mapping[sympy.Symbol, sympy.Expr]]
_MAX_REPLACED = 6
# A combination with longer constants is given up, since they could grow without end.
_MAX_OPERATIONS = 20


class Plane(NamedTuple):
    """Where the nonlinear parameter number `axis` equals `place`: a number, or another one."""

    axis: int
    place: sympy.Expr


def _is_finite(expression: sympy.Expr) -> bool:
    return not expression.has(sympy.nan, sympy.zoo, sympy.oo, -sympy.oo)


def _on(plane: Plane, column: Column) -> sympy.Expr | None:
    """Its value on the plane, if that is known."""
    if has_joins(column.value, column.form.nonlinear):
        return None
    there = {column.form.nonlinear[plane.axis]: plane.place}
    value = ordinary(column.integrand).xreplace(there)
    if _is_finite(value) and value.is_polynomial(*column.fractions or [sympy.Dummy()]):
        for fraction in column.fractions:
            value = sympy.Poly(value, fraction).integrate().as_expr().xreplace({fraction: 1})
        return value
    value = ordinary(column.value).xreplace(there)
    return value if _is_finite(value) else None


def _parts(expression: sympy.Expr, keys: Iterable[sympy.Symbol]) -> dict[sympy.Expr, sympy.Expr]:
    """A sum of products, as the constant factor of each part that holds one of `keys`."""
    found: dict[sympy.Expr, sympy.Expr] = {}
    for term in sympy.Add.make_args(expression.expand()):
        factor, part = term.as_independent(*keys, as_Add=False)
        found[part] = found.get(part, 0) + factor
    return found


def _without_denominators(
    values: Sequence[sympy.Expr], theta: Sequence[sympy.Symbol]
) -> list[sympy.Expr]:
    """All times one polynomial in theta, which clears what earlier quotients have divided by."""
    pairs = [value.as_numer_denom() for value in values]
    is_plain = [below.free_symbols <= set(theta) and below.is_polynomial() for _, below in pairs]
    common = sympy.lcm_list([below for _, below in compress(pairs, is_plain)])
    return [
        above * sympy.cancel(common / below) if plain else value * common
        for value, (above, below), plain in zip(values, pairs, is_plain, strict=True)
    ]


def _vanishing(
    values: Sequence[sympy.Expr], keys: Sequence[sympy.Symbol], rows: Rows
) -> list[list[sympy.Expr]]:
    """Sets of constants c with sum of c_j values_j = 0 in every one of `rows`."""
    found = [sympy.eye(len(values))[:, j] for j in range(len(values))]
    for row in rows:
        there = [value.xreplace(row) for value in values]
        if not all(map(_is_finite, there)):
            return []
        parts = [_parts(value, keys) for value in there]
        for key in sorted(set().union(*parts), key=sympy.default_sort_key):
            equation = sympy.Matrix([one.get(key, 0) for one in parts])
            misses = [equation.dot(vector).expand() for vector in found]
            if (k := next((k for k, miss in enumerate(misses) if miss != 0), None)) is not None:
                pairs = zip(found[k + 1 :], misses[k + 1 :], strict=True)
                others = (v - found[k] * miss / misses[k] for v, miss in pairs)
                found[k:] = [v.expand() for v in others if sympy.count_ops(v) <= _MAX_OPERATIONS]
        if not found:
            break
    return [list(vector) for vector in found]


def _quotient(plane: Plane, weights: Sequence[sympy.Expr], columns: Sequence[Column]) -> Column:
    used = [(w, column) for w, column in zip(weights, columns, strict=True) if w != 0]
    last, fraction = used[-1][1], sympy.Dummy("fraction")
    theta = last.form.nonlinear[plane.axis]
    between = {theta: plane.place + fraction * (theta - plane.place)}
    psi = sympy.Add(*(w * column.integrand for w, column in used))
    witnesses = [psi, *(one for _, column in used for one in column.witnesses)]
    return replace(
        last,
        value=sympy.Add(*(w * column.value for w, column in used)) / (theta - plane.place),
        integrand=derivative(psi, theta).xreplace(between),
        fractions=(*dict.fromkeys(f for _, column in used for f in column.fractions), fraction),
        witnesses=tuple(one.xreplace(between) for one in witnesses),
        positive=tuple(one for _, column in used for one in column.positive),
    )


def across(plane: Plane, columns: Sequence[Column], rows: Rows) -> list[Column] | None:
    """Columns that stay independent on the plane; None if these are not shown to be dependent.

    All columns must have one reference point, and `rows` must give its values too.
    """
    found, form = list(columns), columns[0].form
    theta, keys = form.nonlinear[plane.axis], [*form.variables, *form.nonlinear]
    for _ in range(_MAX_REPLACED):
        values = {j: v for j, column in enumerate(found) if (v := _on(plane, column)) is not None}
        # The last column of a combination is replaced, so those that move with theta come last.
        order = sorted(values, key=lambda j: (found[j].value.has(theta), -len(found[j].fractions)))
        ordered = _without_denominators([values[j] for j in order], form.nonlinear)
        vectors = _vanishing(ordered, keys, [{}]) or _vanishing(ordered, keys, rows)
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

"""Changes of the nonlinear parameters that leave chi-squared as it is.

They do if the offset stays, and the shapes only change their order or their signs.
"""

from collections.abc import Collection, Mapping, Sequence
from itertools import permutations, product
from typing import NamedTuple

import sympy

from fitproof.derive.curve.model import degree
from fitproof.derive.lowest.columns import beside_a_constant
from fitproof.derive.lowest.confluence import Rows
from fitproof.derive.lowest.separation import Separation

# The new value of each parameter that changes.
Change = Mapping[sympy.Symbol, sympy.Expr]
_MAX_PERMUTED = 6


class Symmetry(NamedTuple):
    """`moved` are the terms whose coefficients change. An alias holds only at the observed x."""

    change: Change
    moved: tuple[int, ...]
    is_alias: bool = False


def _moved(
    form: Separation, shapes: Sequence[sympy.Expr], change: Change, rows: Rows | None
) -> tuple[int, ...] | None:
    """None if it is not shown to be a symmetry. Without `rows`, only equal writing counts."""

    def equal(first: sympy.Expr, second: sympy.Expr) -> bool:
        if rows is None or first == second:
            return bool(first == second)
        return all((first - second).xreplace(row).expand() == 0 for row in rows)

    if not equal(form.offset.xreplace(change), form.offset):
        return None
    constants = [j for j, shape in enumerate(shapes) if shape.is_number and shape != 0]
    alike = [
        [shape, *(beside_a_constant(shape, form) if constants and not shape.is_number else ())]
        for shape in shapes
    ]
    left, moved = list(range(len(shapes))), []
    for j, shape in enumerate(shapes):
        image = shape.xreplace(change)
        fits = (
            (k, sign, n)
            for k in left
            for (n, other), sign in product(enumerate(alike[k]), (1, -1))
            if equal(image, sign * other)
        )
        if not (match := next(fits, None)):
            return None
        left.remove(match[0])
        moved += [j] * (match != (j, 1, 0)) + constants * (match[2] > 0)
    return tuple(moved)


def symmetry(
    form: Separation, shapes: Sequence[sympy.Expr], change: Change, rows: Rows
) -> Symmetry | None:
    """Success proves it for the data `rows`. `shapes` span the same as the form's own."""
    for places, is_alias in (([{}], False), (rows, True)):
        if (moved := _moved(form, shapes, change, places)) is not None:
            # The shapes are turned, which hides a change of phase.
            waves = (
                j
                for j, shape in enumerate(shapes)
                if shape != form.terms[j].shape.as_coeff_Mul()[1]
            )
            return Symmetry(change, (*moved, *waves), is_alias)
    return None


def evident(form: Separation) -> list[Symmetry]:
    """Changes of sign, and exchanges, that can be seen from how the model is written."""
    theta, shapes = form.nonlinear, [term.shape.as_coeff_Mul()[1] for term in form.terms]
    if len(theta) > _MAX_PERMUTED:
        return []
    images = [*product(*((p, -p) for p in theta)), *permutations(theta)]
    changes = ({p: q for p, q in zip(theta, image, strict=True) if p != q} for image in images)
    found = ((change, _moved(form, shapes, change, None)) for change in changes if change)
    return [Symmetry(change, moved) for change, moved in found if moved is not None]


def _is_free(coefficient: sympy.Expr, nonlinear: Collection[sympy.Symbol]) -> bool:
    """Whether it is a product of linear factors and of phases, and so can take either sign."""
    return all(
        isinstance(factor, sympy.sin | sympy.cos)
        or degree(factor, factor.free_symbols - set(nonlinear) or [sympy.Dummy()]) <= 1
        for factor in sympy.Mul.make_args(coefficient)
    )


def can_follow(form: Separation, found: Symmetry, bounded: Collection[str]) -> bool:
    """Whether the other parameters are free to give the coefficients that the change needs."""
    coefficients = [term.coefficient for term in form.terms]
    moved = {*found.moved, *(j for j, one in enumerate(coefficients) if one.has(*found.change))}
    others: set[sympy.Symbol] = set()
    # A parameter that changes one coefficient must be made up for in the others that hold it.
    for _ in coefficients:
        others.update(*(coefficients[j].free_symbols - set(form.nonlinear) for j in moved))
        moved |= {j for j, one in enumerate(coefficients) if one.free_symbols & others}
    is_free = all(_is_free(coefficients[j], form.nonlinear) for j in moved)
    return is_free and not any(p.name in bounded for p in others)


def described(found: Symmetry) -> str:
    change = found.change
    if all(image == -p for p, image in change.items()):
        return f"the other sign of {' and '.join(p.name for p in change)}"
    if all(change.get(image) == p for p, image in change.items()):
        pairs = dict.fromkeys(tuple(sorted((p.name, q.name))) for p, q in change.items())
        return ", ".join(f"{p} and {q}" for p, q in pairs) + " exchanged"
    said = ", ".join(f"{image} for {p}".replace("**", "^") for p, image in change.items())
    return f"the alias with {said}" if found.is_alias else said

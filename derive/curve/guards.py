"""Adds to a model's kernels the guards of `derive.smoothness`, so that no proof passes a join.

Balls get them all. Float64 takes the piece that the condition names, so that an iteration may
start on a kink. It is guarded only where a derivative in x, on a fixed join, would enter a result.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import combinations_with_replacement, product

import sympy

from fitproof.derive.curve.derivation import AT_EXACT_X, WEIGHTED, Derivation, x, y, y_calc, y_foot
from fitproof.derive.emit.codegen import Target
from fitproof.derive.emit.kernel import Kernel
from fitproof.derive.smoothness import guard_on_joins, guards
from fitproof.derive.text.branches import has_joins, with_branches

Order = tuple[sympy.Symbol, ...]


def _weighted_orders(model: Derivation, name: str) -> list[Order]:
    """The derivatives of f that a weighted kernel is made of."""
    first: list[Order] = [(p,) for p in model.parameters]
    second: list[Order] = list(combinations_with_replacement(model.parameters, 2))
    if name == "normal_equations" or name.endswith(AT_EXACT_X):
        return [(), *second]
    orders: list[Order] = [(), (x,), *((x, *order) for order in first)]
    if name != "effective_residual":
        orders += [(x, x), *second]
    if name == "effective":
        orders += [(x, *order) for order in second] + [(x, x, *order) for order in first]
    return orders


def _through_y(orders: Iterable[Order]) -> Iterator[Order]:
    """Those of F behind derivatives of an implicit y, which moves with every variable."""
    yield ()
    for order in orders:
        yield from product(*((variable, y_calc) for variable in order))


def guarded(model: Derivation, name: str, kernel: Kernel, target: Target) -> Kernel:
    """`kernel` is the model's kernel `name`."""
    if name == "switches" or not has_joins(model.equation):
        return kernel
    is_implicit = model.explicit is None
    whole = model.equation.subs(y, y_calc) if is_implicit else model.explicit

    def guard(orders: list[Order]) -> sympy.Expr:
        if target == "arb":
            return guards(whole, _through_y(orders) if is_implicit else orders)
        # The search for a foot point starts at the observed x, which may be on the join.
        in_x = [order for order in orders if {*order} == {x} and y_foot not in model.data]
        if target != "numpy" or not in_x:
            return sympy.S.Zero
        return guard_on_joins(whole, max(in_x, key=len), model.parameters)

    if name == "equation":
        found = [guards(whole, [order]) if target == "arb" else 0 for order in ((), (y_calc,))]
    elif kernel.name in WEIGHTED:
        found = [guard(_weighted_orders(model, name))] * len(kernel.outputs)
    else:
        found = [guard([order]) for order in model.orders(name)]
    # An abs is the root of a square, and the square of a ball that holds zero has no root.
    values = [with_branches(v) if target == "arb" else v for v in kernel.outputs.values()]
    outputs = zip(kernel.outputs, values, found, strict=True)
    return replace(kernel, outputs={label: value + extra for label, value, extra in outputs})

"""A formula as single operations, and the derivatives of each up to the third."""

from collections.abc import Callable
from functools import lru_cache
from itertools import combinations_with_replacement
from typing import Any

import sympy

from fitproof.derive.emit.codegen import compiled
from fitproof.derive.emit.kernel import Kernel
from fitproof.derive.text.functions import Power, continued, is_abs

_OPERANDS = _P, _Q = sympy.symbols("p q")


def operation(expression: sympy.Expr) -> tuple[sympy.Expr, tuple[sympy.Expr, ...]]:
    """The outermost one, in terms of p and q, and its operands. A sum or product has many."""
    if not expression.args:
        return expression, ()
    if expression.is_Pow and is_abs(expression):
        return sympy.sqrt(_P**2), (expression.base.base,)
    if expression.is_Pow and expression.exp.is_Rational:
        return _P**expression.exp, (expression.base,)
    kind = Power if expression.is_Pow else expression.func
    return kind(*_OPERANDS[: len(expression.args)]), expression.args


def indices(varying: tuple[int, ...]) -> list[tuple[int, ...]]:
    """Of the value and of each derivative in the `varying` operands."""
    return [index for order in range(4) for index in combinations_with_replacement(varying, order)]


@lru_cache(maxsize=1024)
def derivatives(kind: sympy.Expr, varying: tuple[int, ...]) -> list[Callable[..., tuple[Any, ...]]]:
    """For balls and rationals, one function to each of `indices`, since some may have no value."""
    arguments = [symbol for symbol in _OPERANDS if kind.has(symbol)]
    found: dict[tuple[int, ...], sympy.Expr] = {}
    for index in indices(varying):
        variable = _OPERANDS[index[-1]] if index else None
        found[index] = continued(found[index[:-1]].diff(variable), variable) if index else kind
    return [
        compiled(Kernel("derivative", "A derivative.", arguments, {"d": derivative}), "arb")
        for derivative in found.values()
    ]

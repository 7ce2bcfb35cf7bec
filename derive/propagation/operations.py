"""A formula as single operations g(p) or g(p, q), and the derivatives of each up to the third.

The chain rule over these gives the higher-order terms of the law of propagation (GUM 5.1.2, note).
"""

from functools import lru_cache
from itertools import combinations_with_replacement

import sympy

from fitproof.derive.emit.codegen import Compiled, compiled
from fitproof.derive.emit.kernel import Kernel
from fitproof.derive.text.functions import Power, continued, is_abs

_OPERANDS = _P, _Q = sympy.symbols("p q")


def operation(expression: sympy.Expr) -> tuple[sympy.Expr, tuple[sympy.Expr, ...]]:
    """The outermost operation, in p and q, and its operands. A sum or product has many."""
    if not expression.args:
        return expression, ()
    if expression.is_Pow and is_abs(expression):
        return sympy.sqrt(_P**2), (expression.base.base,)
    if expression.is_Pow and expression.exp.is_Rational:
        return _P**expression.exp, (expression.base,)
    kind = Power if expression.is_Pow else expression.func
    return kind(*_OPERANDS[: len(expression.args)]), expression.args


def indices(varying: tuple[int, ...]) -> list[tuple[int, ...]]:
    """The operands in which each derivative is taken: (), (0,), (1,), (0, 0), and so on."""
    return [index for order in range(4) for index in combinations_with_replacement(varying, order)]


@lru_cache(maxsize=1024)
def derivatives(kind: sympy.Expr, varying: tuple[int, ...]) -> list[Compiled]:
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

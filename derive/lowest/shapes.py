"""Code in balls for a separation that has no nonlinear parameters."""

from collections.abc import Sequence
from functools import lru_cache, reduce

import sympy

from fitproof.derive.emit.codegen import Compiled, compiled
from fitproof.derive.emit.kernel import Kernel
from fitproof.derive.lowest.separation import Separation
from fitproof.derive.smoothness import derivative, guard

# Derivatives are taken up to this order; those of a polynomial until they are constant.
_ORDER, _MAX_DEGREE = 4, 20


def in_balls(arguments: Sequence[sympy.Symbol], outputs: Sequence[sympy.Expr]) -> Compiled:
    named = {f"output{k}": sympy.S(output) for k, output in enumerate(outputs)}
    return compiled(Kernel("outputs", "For the lowest minimum.", arguments, named), "arb")


def guarded(expression: sympy.Expr, order: tuple[sympy.Symbol, ...]) -> sympy.Expr:
    """The derivative in each of `order`, which is finite only where Taylor's theorem may use it."""
    return reduce(derivative, order, expression) + guard(expression, order)


@lru_cache(maxsize=64)
def derivatives(form: Separation) -> Compiled:
    """Order by order, from 0 to at least 2: the derivatives of each shape, and of the offset."""
    x, shapes = form.variables[0], [*(term.shape for term in form.terms), form.offset]
    is_polynomial = all(shape.is_polynomial(x) for shape in shapes)
    outputs = []
    for order in range(1 + (_MAX_DEGREE if is_polynomial else _ORDER)):
        outputs += (last := [guarded(shape, (x,) * order) for shape in shapes])
        if order >= 2 and not any(one.has(x) for one in last):
            break
    return in_balls(form.variables, outputs)


@lru_cache(maxsize=64)
def coefficients(form: Separation, parameters: tuple[sympy.Symbol, ...]) -> Compiled:
    return in_balls(parameters, [term.coefficient for term in form.terms])

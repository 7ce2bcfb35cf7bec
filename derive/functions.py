"""The functions that a model may use."""

from collections.abc import Callable
from typing import Any

import sympy


class Power(sympy.Function):  # type: ignore[misc]
    """base ** exponent with a variable exponent, whose derivatives also hold at a base of zero."""

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        base, exponent = self.args
        return self * exponent / base if argindex == 1 else self * LogOfBase(base)


class LogOfBase(sympy.Function):  # type: ignore[misc]
    """The logarithm beside a Power. It is 0 at a base of 0, where their product tends to 0."""

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        return 1 / self.args[0]


def ordinary(expression: sympy.Expr) -> sympy.Expr:
    """With plain powers and logarithms, for people and for other languages."""
    return expression.replace(LogOfBase, sympy.log).replace(Power, sympy.Pow)


# These have the same name in SymPy, NumPy or SciPy, mpmath and python-flint.
ELEMENTARY = (
    *("exp", "log", "sqrt", "erf", "erfc"),
    *("sin", "cos", "tan", "asin", "acos", "atan"),
    *("sinh", "cosh", "tanh", "asinh", "acosh", "atanh"),
)

FUNCTIONS: dict[str, Callable[[Any], sympy.Expr]] = {
    name: getattr(sympy, name) for name in ELEMENTARY
}
FUNCTIONS |= {f"arc{name[1:]}": FUNCTIONS[name] for name in ELEMENTARY if name.startswith("a")}
FUNCTIONS |= {
    "ln": sympy.log,
    "log10": lambda value: sympy.log(value) / sympy.log(10),
    "log2": lambda value: sympy.log(value) / sympy.log(2),
    # In this form the derivative is undefined at the corner, so no proof can pass over it.
    "abs": lambda value: sympy.sqrt(value**2),
}

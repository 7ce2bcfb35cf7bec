"""From a user's SymPy expression to a model's text, which is what a certificate stores."""

from typing import Any

import sympy
from sympy.printing.str import StrPrinter

from fitproof.derive.errors import InputError
from fitproof.derive.text.parser import parse


class _ModelPrinter(StrPrinter):  # type: ignore[misc]
    def _print_Float(self, value: sympy.Float) -> str:
        return f"({sympy.Rational(value)})"

    def _print_Exp1(self, value: sympy.Expr) -> str:
        return "exp(1)"

    def _print_ImaginaryUnit(self, value: sympy.Expr) -> str:
        return "sqrt(-1)"

    def _print_Abs(self, value: sympy.Expr) -> str:
        return f"abs({self._print(value.args[0])})"

    def _print_Relational(self, value: sympy.Rel) -> str:
        return f"{self._print(value.lhs)} {value.rel_op} {self._print(value.rhs)}"

    def _print_Heaviside(self, value: sympy.Expr) -> str:
        return str(self._print(value.rewrite(sympy.Piecewise)))

    def _print_Piecewise(self, value: sympy.Piecewise) -> str:
        *pieces, (last, otherwise) = value.args
        if otherwise != sympy.true:
            raise InputError(
                "the model's Piecewise has gaps. Give its last piece the condition True."
            )
        opened = "".join(f"if({self._print(when)}, {self._print(then)}, " for then, when in pieces)
        return f"{opened}{self._print(last)}{')' * len(pieces)}"


def as_text(model: Any) -> str:
    """A SymPy expression or equation as a model's text. A Float is the binary number that it is."""
    if not isinstance(model, sympy.Expr | sympy.Eq):
        raise InputError(f"model is a {type(model).__name__}. Give text or a SymPy expression.")
    sides = model.args if isinstance(model, sympy.Eq) else [model]
    text = " = ".join(map(_ModelPrinter().doprint, sides))
    read = {s.name for side in parse(text) if side is not None for s in side.free_symbols}
    if unclear := read ^ {s.name for s in model.free_symbols}:
        raise InputError(f"the model's {min(unclear)!r} cannot be used. Rename or replace it.")
    return text

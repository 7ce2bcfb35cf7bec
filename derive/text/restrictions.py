"""What each division, power and function asks of its operands to have a real value."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal

import sympy

from fitproof.derive.emit.codegen import Compiled, Target, compiled
from fitproof.derive.emit.kernel import Kernel
from fitproof.derive.text.conditions import Condition

Rule = Literal["nonzero", "positive", "nonnegative", "power"]


@dataclass(frozen=True)
class Restriction:
    """`text` has a value only if `operands` obey `rule`: a base and its exponent, or one number.

    SymPy has simplified the operands, which keeps their values if their own restrictions hold.
    """

    text: str
    rule: Rule
    operands: tuple[sympy.Expr, ...]

    @property
    def names(self) -> list[str]:
        return sorted({s.name for operand in self.operands for s in operand.free_symbols})

    def where(self, condition: Condition, holds: bool) -> "Restriction":
        """Only where the condition holds, or only where not. Elsewhere 1 obeys every rule."""
        pieces = ((operand, sympy.S.One)[:: 1 if holds else -1] for operand in self.operands)
        return replace(self, operands=tuple(condition.choose(*pair) for pair in pieces))

    def function(self, target: Target) -> Compiled:
        """From the values of `names` to those of `operands`."""
        return _compiled(self.operands, tuple(self.names), target)


@lru_cache(maxsize=4096)
def _compiled(operands: tuple[sympy.Expr, ...], names: tuple[str, ...], target: Target) -> Compiled:
    outputs = {f"operand{k}": operand for k, operand in enumerate(operands)}
    return compiled(Kernel("part", "A part.", list(map(sympy.Symbol, names)), outputs), target)


def of_power(text: str, base: sympy.Expr, exponent: sympy.Expr) -> list[Restriction]:
    if exponent.is_Integer and exponent >= 0:
        return []
    return [Restriction(text, "power", (base, exponent))]


def of_function(text: str, name: str, argument: sympy.Expr, *more: sympy.Expr) -> list[Restriction]:
    rules: list[tuple[Rule, sympy.Expr]] = []
    match name.replace("arc", "a"):
        case "log" | "ln" | "log10" | "log2":
            rules = [("positive", argument)]
        case "sqrt":
            rules = [("nonnegative", argument)]
        case "asin" | "acos":
            rules = [("nonnegative", 1 - argument), ("nonnegative", 1 + argument)]
        case "atanh":
            rules = [("positive", 1 - argument), ("positive", 1 + argument)]
        case "acosh":
            rules = [("nonnegative", argument - 1)]
        case "atan2":
            rules = [("positive", argument**2 + more[0] ** 2)]
        case "tan":
            rules = [("nonzero", sympy.cos(argument))]
    return [Restriction(text, rule, (operand,)) for rule, operand in rules]

"""The condition of a conditional, and the branches that it makes."""

from dataclasses import dataclass

import sympy

from fitproof.derive.text.branches import if_below

COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")


@dataclass(frozen=True)
class Comparison:
    left: sympy.Expr
    sign: str
    right: sympy.Expr

    def choose(self, then: sympy.Expr, otherwise: sympy.Expr) -> sympy.Expr:
        if self.sign in ("<=", ">=", "=="):
            then, otherwise = otherwise, then
        excess = self.left - self.right
        if self.sign in ("==", "!="):
            return if_below(excess, then, if_below(-excess, then, otherwise))
        return if_below(excess if self.sign in ("<", ">=") else -excess, then, otherwise)


@dataclass(frozen=True)
class Combination:
    """`sign` is & or |. The second condition is looked at only if the first does not decide."""

    first: "Condition"
    sign: str
    second: "Condition"

    def choose(self, then: sympy.Expr, otherwise: sympy.Expr) -> sympy.Expr:
        rest = self.second.choose(then, otherwise)
        return self.first.choose(*((rest, otherwise) if self.sign == "&" else (then, rest)))


Condition = Comparison | Combination

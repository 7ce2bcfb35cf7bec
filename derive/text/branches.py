"""Expressions that are made of pieces: a conditional, min, max, abs and atan2.

All but atan2 are a `Branch`, which takes one of two pieces by the sign of its switch. A join is the
place where a switch is zero, or the cut of atan2.
"""

from collections.abc import Collection
from functools import lru_cache
from typing import Any

import sympy

from fitproof.derive.text.functions import Power

# A root is taken of each piece only up to so many joins, since each doubles their number.
_MAX_FOLDED = 4
NOT_REAL = (sympy.zoo, sympy.nan, sympy.oo, -sympy.oo, sympy.I)


class Branch(sympy.Function):  # type: ignore[misc]
    """Branch(switch, a, b) is a where the switch is below zero, and else b.

    The piece that is not taken need have no value. `diff` gives the derivative of each piece, which
    says nothing of the join: for that, see `derive.smoothness`.
    """

    @classmethod
    def eval(cls, switch: sympy.Expr, below: sympy.Expr, other: sympy.Expr) -> sympy.Expr | None:
        if below == other or (switch.is_number and switch.is_negative):
            return below
        return other if switch.is_number and switch.is_nonnegative else None

    def _eval_derivative(self, variable: sympy.Symbol) -> sympy.Expr:
        switch, below, other = self.args
        return Branch(switch, below.diff(variable), other.diff(variable))

    @property
    def extreme(self) -> str | None:
        """The name min or max, if it is just that of its two pieces."""
        switch, below, other = self.args
        (first, sign), (second, own) = join_of(switch), join_of(below - other)
        return None if first != second else "min" if sign == own else "max"

    def compared(self) -> tuple[sympy.Expr, sympy.Expr]:
        """The switch as two sides, of which the first is the lesser where it is below zero."""
        terms = sympy.Add.make_args(self.args[0])
        right = -sympy.Add(*(term for term in terms if term.could_extract_minus_sign()))
        return self.args[0] + right, right

    def _sympystr(self, printer: Any) -> str:
        left, right, below, other = map(printer._print, (*self.compared(), *self.args[1:]))
        if self.extreme:
            return f"{self.extreme}({below}, {other})"
        return f"if({left} < {right}, {below}, {other})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        left, right, below, other = map(printer._print, (*self.compared(), *self.args[1:]))
        if self.extreme:
            text = rf"\{self.extreme}\left({below}, {other}\right)"
        else:
            rows = rf"{below} & \text{{if }} {left} < {right} \\ {other} & \text{{otherwise}}"
            text = rf"\left(\begin{{cases}} {rows} \end{{cases}}\right)"
        return text if exp is None else f"{text}^{{{exp}}}"


class atan2(sympy.Function):  # type: ignore[misc]
    """The angle of (x, y) in (-pi, pi]. SymPy's own rewrites itself with complex logarithms.

    SymPy's printers know a function by the name of its class.
    """

    @classmethod
    def eval(cls, y: sympy.Expr, x: sympy.Expr) -> sympy.Expr | None:
        if x.is_number and x.is_positive:
            return sympy.atan(y / x)
        return sympy.atan2(y, x) if y.is_Rational and x.is_Rational else None

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        y, x = self.args
        return (x if argindex == 1 else -y) / (x**2 + y**2)


@lru_cache(maxsize=4096)
def join_of(switch: sympy.Expr) -> tuple[sympy.Expr, int]:
    """The one form that all multiples of a switch share, and the sign of this multiple."""
    terms = [term.as_coeff_Mul() for term in sympy.Add.make_args(switch) if not term.is_number]
    if not terms:
        return switch, 1
    factor = min(terms, key=lambda term: sympy.default_sort_key(term[1]))[0]
    return switch / factor, 1 if factor > 0 else -1


def if_below(switch: sympy.Expr, below: sympy.Expr, other: sympy.Expr) -> sympy.Expr:
    """With x/10 < 0.03 as x < 0.3, float64 too finds a reading of 0.3 on the join."""
    join, sign = join_of(switch)
    return Branch(sign * join, below, other)


def extreme(sign: int, *values: sympy.Expr) -> sympy.Expr:
    """The least of the values; or the greatest, for a `sign` of -1."""
    if len(values) == 1:
        return values[0]
    # By halves, since a branch holds each of its pieces twice.
    half = (len(values) + 1) // 2
    first, second = extreme(sign, *values[:half]), extreme(sign, *values[half:])
    # A tie takes the constant, so that sqrt(max(x - 0.1, 0)) is exactly 0 at 0.1.
    first, second = (second, first) if first.is_number else (first, second)
    return if_below(sign * (first - second), first, second)


def joins(expression: sympy.Expr) -> list[sympy.Expr]:
    """Those of its branches. A join whose switch holds a branch comes after all that hold none."""
    found = {join_of(branch.args[0])[0] for branch in expression.atoms(Branch)}
    return sorted(found, key=lambda join: (join.has(Branch), sympy.default_sort_key(join)))


@lru_cache(maxsize=4096)
def on_side(expression: sympy.Expr, join: sympy.Expr, side: int) -> sympy.Expr:
    """The expression where `join` has the sign `side`, which may be 0."""
    if not expression.has(Branch):
        return expression
    if isinstance(expression, Branch):
        own, sign = join_of(expression.args[0])
        if own == join:
            return on_side(expression.args[1 if sign * side < 0 else 2], join, side)
    return expression.func(*(on_side(part, join, side) for part in expression.args))


def _under_abs(node: sympy.Expr) -> sympy.Expr | None:
    """The u of |u|^n with an odd n, which SymPy holds as (u^2)^(n/2) with the square worked out."""
    if not (node.is_Pow and node.exp.is_Rational and node.exp.q == 2 and node.free_symbols):
        return None
    factors = [factor.as_base_exp() for factor in sympy.Mul.make_args(node.base)]
    if not all(count.is_Integer and count.is_even for _, count in factors):
        return None
    return sympy.Mul(*(base ** (count / 2) for base, count in factors))


@lru_cache(maxsize=4096)
def with_branches(expression: sympy.Expr) -> sympy.Expr:
    """With each abs as a branch."""
    if not any(_under_abs(power) is not None for power in expression.atoms(sympy.Pow)):
        return expression
    if (inner := _under_abs(expression)) is not None:
        inner = with_branches(inner)
        return if_below(inner, -inner, inner) ** expression.exp.p
    return expression.func(*map(with_branches, expression.args))


def _split(node: sympy.Expr) -> sympy.Expr:
    if not (found := joins(node)):
        return node
    below, on, above = (_split(on_side(node, found[0], side)) for side in (-1, 0, 1))
    if on == below:
        return Branch(-found[0], above, below)
    return Branch(found[0], below, above if on == above else Branch(-found[0], above, on))


@lru_cache(maxsize=4096)
def folded(expression: sympy.Expr) -> sympy.Expr:
    """With roots and the like taken of each piece.

    Where max(x, 0) is 0, the chain rule would make 0/0 of the derivative of its root.
    """
    if not expression.has(Branch):
        return expression
    node = expression.func(*map(folded, expression.args))
    is_root = node.is_Pow and not node.exp.is_Integer
    is_steep = is_root or isinstance(node, Power | sympy.asin | sympy.acos | sympy.acosh)
    if is_steep and len(joins(node)) <= _MAX_FOLDED and not (pieces := _split(node)).has(*NOT_REAL):
        return pieces
    return node


def switches(expression: sympy.Expr) -> list[sympy.Expr]:
    """Expressions of which one is zero at every kink and jump, also of abs and atan2."""
    cuts = sorted((angle.args[0] for angle in expression.atoms(atan2)), key=sympy.default_sort_key)
    return [*joins(with_branches(expression)), *cuts]


def has_joins(expression: sympy.Expr, variables: Collection[sympy.Symbol] | None = None) -> bool:
    """Whether it may have a kink or a jump; with `variables`, one that they can cross."""
    return any(variables is None or switch.has(*variables) for switch in switches(expression))

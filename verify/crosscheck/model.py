"""Evaluates a model in mpmath by walking its expression. It uses no generated code.

The values are decimals where x is, and else mpmath's. mpmath works out the functions of both.
"""

import math
from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import lru_cache
from typing import Any

import mpmath
import numpy as np
import sympy

from fitproof.derive.curve import model as symbols
from fitproof.derive.curve.model import Model
from fitproof.derive.errors import ConvergenceError
from fitproof.derive.text.branches import Branch, atan2
from fitproof.numeric.numbers.arithmetic import Array, Number
from fitproof.verify.crosscheck.decimals import (
    COARSER,
    fraction,
    is_decimal,
    like,
    to_decimal,
    to_mpf,
)

_MAX_STEPS = 60
# A part with more parameters than this seldom comes up twice with the same values.
_REMEMBERED = 3


def spacing(size: Any) -> Any:
    """For differences: the sixth root of the working precision, relative to `size` or near zero."""
    bits = mpmath.mp.prec // 6
    return np.maximum(abs(size), fraction(bits // 2, size)) * fraction(bits, size)


def difference(function: Callable[[Any], Any], value: Any) -> Any:
    """Of a function of one number, or of each element by itself."""
    h = spacing(value)
    change = function(value + h) - function(value - h)
    return change / (2 * h if is_decimal(h) else like(change, 2 * h))


def negligible(value: Any, sixths: int) -> Any:
    """`sixths` sixths of the working precision, give or take 16 bits."""
    return spacing(value) * fraction((sixths - 1) * mpmath.mp.prec // 6 - 16, value)


def is_settled(step: Any, value: Any, sixths: int) -> bool:
    return bool(np.all(abs(step) <= negligible(value, sixths)))


def root(function: Callable[[Array], Array], guess: Array) -> Array:
    """Newton's method with differences, for each element by itself."""
    for _ in range(_MAX_STEPS):
        value, h = function(guess), spacing(guess) * fraction(mpmath.mp.prec // 3, guess)
        step = value * h / (value - function(guess + h))
        guess = guess + step
        if is_settled(step, np.maximum(abs(guess), abs(guess).max()), 3):
            return np.asarray(guess)
    raise ConvergenceError("the mpmath path found no root")


@lru_cache(maxsize=10_000)
def _variables(node: sympy.Expr) -> frozenset[sympy.Symbol]:
    return frozenset(node.free_symbols)


def _real(values: Array) -> Array:
    if is_decimal(values):
        is_real = all(map(Decimal.is_finite, values))
    else:
        is_real = all(isinstance(v, mpmath.mpf) and mpmath.isfinite(v) for v in values)
    if not is_real:
        raise ConvergenceError("the model has no real value")
    return values


def _by_mpmath(function: Callable[..., Number], *parts: Array) -> Any:
    each = np.frompyfunc(function, len(parts), 1)
    return to_decimal(each(*map(to_mpf, parts))) if is_decimal(parts[0]) else each(*parts)


def _power(base: Array, exponent: int) -> Array:
    if not is_decimal(base):
        return base**exponent
    if exponent < 0:
        return 1 / _power(base, -exponent)
    return base * base if exponent == 2 else base if exponent == 1 else base**exponent


class Heights:
    """The calculated y. `data` are the values of `model.data`; `guess` starts an implicit y.

    The x that are `pinned` never move, so that no difference steps out of the model's domain.
    """

    def __init__(self, model: Model, data: Sequence[Array], x: Array, guess: Array) -> None:
        self.model, self.x, self.guess = model, x, guess
        self.data = dict(zip(model.data, data, strict=True))
        self._zero = like(x, mpmath.mpf(0))
        self.pinned = np.zeros(len(x), dtype=bool)
        self._memory: dict[Any, Array] = {}

    def _node(self, node: sympy.Expr, values: dict[sympy.Expr, Any]) -> Any:
        if node.is_Rational:
            return (self._zero + node.p) / node.q
        if node in (sympy.pi, sympy.E):
            return like(self.x, +(mpmath.pi if node == sympy.pi else mpmath.e))
        if isinstance(node, Branch):
            return self._branch(node, values)
        # As arrays, because a number to the left of an array is slow.
        parts = [np.atleast_1d(self._walk(part, values)) for part in node.args]
        if node.is_Add or node.is_Mul:
            parts.sort(key=len)
            return (sum if node.is_Add else math.prod)(parts[1:], start=parts[0])
        if isinstance(node, atan2):
            return _by_mpmath(mpmath.atan2, *map(_real, parts))
        if node.is_Pow and node.exp.is_Integer:
            return _power(parts[0], int(node.exp))
        return _by_mpmath(pow if len(parts) == 2 else getattr(mpmath, type(node).__name__), *parts)

    def _branch(self, node: Branch, values: dict[sympy.Expr, Any]) -> Array:
        """Each piece is worked out only at the points that take it."""
        zeros = np.full(len(values[symbols.x]), self._zero)
        terms = [_real(zeros + self._walk(t, values)) for t in sympy.Add.make_args(node.args[0])]
        # A switch that is lost in the rounding of its terms is zero.
        lost = fraction(mpmath.mp.prec - 8 - COARSER * is_decimal(zeros), zeros)
        is_below = sum(terms) < -sum(map(abs, terms)) * lost
        found = zeros.copy()
        for piece, rows in zip(node.args[1:], (is_below, ~is_below), strict=True):
            if rows.all():
                return np.asarray(zeros + self._walk(piece, values))
            if rows.any():
                some = {
                    name: value[rows] if np.shape(value) == rows.shape else value
                    for name, value in values.items()
                    if name.is_Symbol
                }
                found[rows] = self._walk(piece, some)
        return found

    def _walk(self, node: sympy.Expr, values: dict[sympy.Expr, Any]) -> Any:
        """`values` gains every part that is free of y, for the iteration on y to use again."""
        if node in values:
            return values[node]
        if symbols.y in (free := _variables(node)):
            return self._node(node, values)
        key = (node, *(values[p] for p in self.model.parameters if p in free))
        # Differences change one or two parameters at a time, so most parts repeat.
        if len(key) > _REMEMBERED + 1 or values[symbols.x] is not self.x:
            values[node] = self._node(node, values)
        elif key in self._memory:
            values[node] = self._memory[key]
        else:
            values[node] = self._memory[key] = self._node(node, values)
        return values[node]

    def _function(self, expression: sympy.Expr, theta: Any, x: Array) -> Callable[[Any], Array]:
        if x is not self.x and self.pinned.any():
            x = np.where(self.pinned, self.x, x)
        own = (like(x, value) for value in theta)
        values = dict(zip(self.model.parameters, own, strict=True)) | self.data | {symbols.x: x}

        def of_y(y: Any) -> Array:
            values[symbols.y] = y
            return _real(np.broadcast_to(self._walk(expression, values), len(x)))

        return of_y

    def __call__(self, theta: Any, x: Array | None = None) -> Array:
        x = self.x if x is None else x
        if self.model.explicit is not None:
            return self._function(self.model.explicit, theta, x)(None)
        guess = like(x, self.guess) + np.full(len(x), self._zero)
        self.guess = root(self._function(self.model.equation, theta, x), guess)
        return self.guess

    def equation(self, theta: Array, x: Array, y: Array) -> Array:
        """F, on the curve or off it."""
        return self._function(self.model.equation, theta, x)(y)

    def slope(self, theta: Array, x: Array) -> Array:
        if self.model.explicit is not None:
            return np.asarray(difference(lambda moved: self(theta, moved), x))
        y, equation = self(theta, x), self.model.equation
        in_x = difference(lambda moved: self._function(equation, theta, moved)(y), x)
        return np.asarray(-in_x / difference(self._function(equation, theta, x), y))

    def tangent(self, theta: Array, x: Array) -> tuple[Array, Array]:
        """The height and the slope. Where two values give both, each is as good as a difference."""
        if self.model.explicit is None:
            return self(theta, x), self.slope(theta, x)
        h = spacing(x)
        above, below = self(theta, x + h), self(theta, x - h)
        half = (above - below) / 2
        return below + half, half / h

    def jacobian(self, theta: Array, x: Array | None = None) -> Array:
        return np.column_stack([partial(lambda t: self(t, x), theta, j) for j in range(len(theta))])


def moved(theta: Array, j: int, value: Number) -> Array:
    changed = theta.copy()
    changed[j] = value
    return changed


def partial(function: Callable[[Array], Any], theta: Array, j: int) -> Any:
    return difference(lambda value: function(moved(theta, j, value)), theta[j])

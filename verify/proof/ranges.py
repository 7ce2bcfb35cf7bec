"""Encloses the values of an expression over a box, even across a pole or an edge of its domain.

A ball is lost there. A range is a list of closed intervals with exact ends, which may be infinite.
It holds the value at every point of the box at which there is one, and is empty if there is none.
"""

from collections.abc import Callable, Mapping
from functools import reduce
from itertools import product
from typing import Any

import sympy
from flint import arb, fmpq

from fitproof.derive.text.branches import Branch, atan2
from fitproof.derive.text.functions import Power, is_abs

Range = list[tuple[Any, Any]]

_INFINITY = arb("inf")
_ALL: Range = [(-_INFINITY, _INFINITY)]
_MAX_PIECES = 4
# For each monotonic function: its domain, bounds on its values, and whether it rises.
_MONOTONIC = {
    "exp": (-_INFINITY, _INFINITY, 0, _INFINITY, True),
    "log": (0, _INFINITY, -_INFINITY, _INFINITY, True),
    "erf": (-_INFINITY, _INFINITY, -1, 1, True),
    "erfc": (-_INFINITY, _INFINITY, 0, 2, False),
    "asin": (-1, 1, -2, 2, True),
    "acos": (-1, 1, 0, 4, False),
    "atan": (-_INFINITY, _INFINITY, -2, 2, True),
    "sinh": (-_INFINITY, _INFINITY, -_INFINITY, _INFINITY, True),
    "cosh": (0, _INFINITY, 1, _INFINITY, True),
    "tanh": (-_INFINITY, _INFINITY, -1, 1, True),
    "asinh": (-_INFINITY, _INFINITY, -_INFINITY, _INFINITY, True),
    "acosh": (1, _INFINITY, 0, _INFINITY, True),
    "atanh": (-1, 1, -_INFINITY, _INFINITY, True),
}


def of_ball(ball: Any) -> Range:
    ball = arb(ball)
    return [(ball.lower(), ball.upper())] if ball.is_finite() else _ALL


def holds_zero(values: Range) -> bool:
    return any(not (low > 0 or high < 0) for low, high in values)


def _down(ball: Any, otherwise: Any = -_INFINITY) -> Any:
    return ball.lower() if ball.is_finite() else arb(otherwise)


def _up(ball: Any, otherwise: Any = _INFINITY) -> Any:
    return ball.upper() if ball.is_finite() else arb(otherwise)


def _few(values: Range) -> Range:
    if len(values) <= _MAX_PIECES:
        return values
    return [(min(low for low, _ in values), max(high for _, high in values))]


def _sum(first: Range, second: Range) -> Range:
    return _few([(_down(p[0] + q[0]), _up(p[1] + q[1])) for p, q in product(first, second)])


def _times(p: Any, q: Any) -> tuple[Any, Any]:
    """Bounds on the product of two ends. An infinite end is never reached, so zero wins."""
    if p == 0 or q == 0:
        return arb(0), arb(0)
    unbounded = _INFINITY if (p > 0) == (q > 0) else -_INFINITY
    return _down(p * q, unbounded), _up(p * q, unbounded)


def _product(first: Range, second: Range) -> Range:
    corners = ([_times(*ends) for ends in product(p, q)] for p, q in product(first, second))
    return _few([(min(c[0] for c in found), max(c[1] for c in found)) for found in corners])


def _negated(values: Range) -> Range:
    return _product(values, of_ball(-1))


def _clipped(values: Range, least: Any, most: Any) -> Range:
    pieces = [(max(low, arb(least)), min(high, arb(most))) for low, high in values]
    return [(low, high) for low, high in pieces if not low > high]


def _size(values: Range) -> Range:
    return _few(_clipped(values + _negated(values), 0, _INFINITY))


def _reciprocal(values: Range) -> Range:
    def of_positive(pieces: Range) -> Range:
        return [(_down(1 / q, 0), _up(1 / p)) for p, q in _clipped(pieces, 0, _INFINITY) if q > 0]

    return _few(of_positive(values) + _negated(of_positive(_negated(values))))


def _monotonic(name: str, values: Range) -> Range:
    least, most, bottom, top, rises = _MONOTONIC[name]
    pieces = (ends[:: 1 if rises else -1] for ends in _clipped(values, least, most))
    return [(_down(getattr(p, name)(), bottom), _up(getattr(q, name)(), top)) for p, q in pieces]


def _whole_power(base: Range, exponent: int) -> Range:
    if exponent < 0:
        return _reciprocal(_whole_power(base, -exponent))
    return reduce(_product, [base if exponent % 2 else _size(base)] * exponent, of_ball(1))


def _power(base: Range, exponent: Range) -> Range:
    """A base below zero has a power only if the exponent is whole."""
    if any(low < 0 for low, _ in base):
        for low, high in exponent:
            if len(exponent) == 1 and low == high and low.is_integer() and abs(low) <= 100:
                return _whole_power(base, int(low.unique_fmpz()))
            if not (span := low.union(high)).is_finite() or span.contains_integer():
                return _ALL
    return _monotonic("exp", _product(exponent, _monotonic("log", base)))


def _periodic(name: str, values: Range) -> Range:
    balls = (getattr(low.union(high), name)() for low, high in values)
    return [(_down(ball, -1), _up(ball, 1)) for ball in balls]


def _branch(switch: Range, below: Range, other: Range) -> Range:
    """The pieces stay apart, so that a jump over zero holds no zero."""
    may_be_below = any(not low >= 0 for low, _ in switch)
    return _few(below * may_be_below + other * any(not high < 0 for _, high in switch))


def _angle(y: Range, x: Range) -> Range:
    """Above the x axis it is pi/2 - atan(x/y), and below it -pi/2 - atan(x/y)."""
    found: Range = []
    for side, least, most in ((1, 0, _INFINITY), (-1, -_INFINITY, 0)):
        ratio = _product(x, _reciprocal(_clipped(y, least, most)))
        found += _sum(of_ball(side * arb.pi() / 2), _negated(_monotonic("atan", ratio)))
    return _few(found + _branch(x, of_ball(arb.pi()), of_ball(0)) * holds_zero(y))


_OTHERS: dict[str, Callable[[Range], Range]] = {
    "sin": lambda values: _periodic("sin", values),
    "cos": lambda values: _periodic("cos", values),
    "tan": lambda values: _product(_periodic("sin", values), _reciprocal(_periodic("cos", values))),
    "cot": lambda values: _product(_periodic("cos", values), _reciprocal(_periodic("sin", values))),
    "cosh": lambda values: _monotonic("cosh", _size(values)),
    "coth": lambda values: _reciprocal(_monotonic("tanh", values)),
}


def range_of(node: sympy.Expr, box: Mapping[sympy.Symbol, Range]) -> Range:
    if node.is_Symbol:
        return box[node]
    if node.is_Rational:
        return of_ball(fmpq(node.p, node.q))
    if node in (sympy.pi, sympy.E):
        return of_ball(arb.pi() if node == sympy.pi else arb(1).exp())
    if node.is_Pow and is_abs(node):
        return _size(range_of(node.base.base, box))
    parts, name = [range_of(part, box) for part in node.args], type(node).__name__
    if node.is_Add or node.is_Mul:
        return reduce(_sum if node.is_Add else _product, parts)
    if node.is_Pow and node.exp.is_Integer:
        return _whole_power(parts[0], int(node.exp))
    if node.is_Pow or isinstance(node, Power):
        return _power(*parts)
    if isinstance(node, Branch | atan2):
        return _branch(*parts) if isinstance(node, Branch) else _angle(*parts)
    if name in _OTHERS:
        return _OTHERS[name](parts[0])
    return _monotonic(name, parts[0]) if name in _MONOTONIC else _ALL

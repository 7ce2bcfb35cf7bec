"""Savitzky-Golay weights as exact rationals (Lasia 7.3), for any window, degree and derivative.

A window holds the offsets t = -m to m. With polynomials p_k that are orthogonal over them, the
least-squares polynomial through y is f(s) = sum_k p_k(s) <p_k, y> / <p_k, p_k>. So the weight of
y(t) in a derivative of f at s is that derivative of sum_k p_k(s) p_k(t) / <p_k, p_k>. No matrix is
inverted, and the window's length enters the algebra only through its sums of powers.
"""

from fractions import Fraction
from functools import lru_cache
from math import gcd

import sympy

# Whole numbers, and the norm that divides them.
Weights = tuple[tuple[int, ...], int]

_T = sympy.Symbol("t")
_CACHE_SIZE = 64


def _offsets(window: int) -> range:
    return range(-(window // 2), window // 2 + 1)


@lru_cache(_CACHE_SIZE)
def _orthogonal(window: int, degree: int) -> tuple[tuple[sympy.Poly, sympy.Rational], ...]:
    """Each p_k of (7.12), with <p_k, p_k>."""
    sums = [sum(t**power for t in _offsets(window)) for power in range(2 * degree + 1)]

    def inner(first: sympy.Poly, second: sympy.Poly) -> sympy.Rational:
        return sum(factor * sums[power] for (power,), factor in (first * second).terms())

    found: list[tuple[sympy.Poly, sympy.Rational]] = []
    for power in range(degree + 1):
        new = sympy.Poly(_T**power, _T, domain=sympy.QQ)
        for earlier, square in found:
            new -= earlier.mul_ground(inner(new, earlier) / square)
        found.append((new, inner(new, new)))
    return tuple(found)


def _tabulated(polynomial: sympy.Poly, window: int) -> Weights:
    """Its values at the offsets, in lowest terms."""
    norm, whole = polynomial.clear_denoms()
    values = [0] * window
    for factor in map(int, whole.all_coeffs()):
        values = [value * t + factor for value, t in zip(values, _offsets(window), strict=True)]
    common = gcd(int(norm), *values)
    return tuple(value // common for value in values), int(norm) // common


@lru_cache(_CACHE_SIZE)
def weights(window: int, degree: int, order: int, offset: int = 0) -> Weights:
    """For the derivative of this `order`, at `offset` from the middle, with a step of 1."""
    kernel = sympy.Poly(0, _T, domain=sympy.QQ)
    for polynomial, square in _orthogonal(window, degree):
        kernel += polynomial.mul_ground(polynomial.diff((_T, order)).eval(offset) / square)
    return _tabulated(kernel, window)


def _rows(polynomials: list[sympy.Poly], window: int) -> list[list[Fraction]]:
    tables = (_tabulated(polynomial, window) for polynomial in polynomials)
    return [[Fraction(value, norm) for value in values] for values, norm in tables]


def projections(window: int, degree: int) -> list[list[Fraction]]:
    """A row for each k: p_k / <p_k, p_k> at the offsets."""
    return _rows([p.mul_ground(1 / square) for p, square in _orthogonal(window, degree)], window)


def shapes(window: int, degree: int, order: int) -> list[list[Fraction]]:
    """A row for each k: a derivative of p_k. Column s, times `projections`, is the weights at s."""
    return _rows([p.diff((_T, order)) for p, _ in _orthogonal(window, degree)], window)

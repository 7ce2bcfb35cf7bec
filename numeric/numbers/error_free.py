"""A sum or a product of floats, with its rounding error (after Knuth and Dekker).

The two floats that each function returns add up to the exact result, unless something overflows
or underflows. The arguments may be arrays.
"""

from typing import Any


def _halves(value: Any) -> tuple[Any, Any]:
    scaled = value * (2.0**27 + 1)
    high = scaled - (scaled - value)
    return high, value - high


def exact_sum(first: Any, second: Any) -> tuple[Any, Any]:
    total = first + second
    part = total - first
    return total, (first - (total - part)) + (second - part)


def exact_product(first: Any, second: Any) -> tuple[Any, Any]:
    (a, b), (c, d), product = _halves(first), _halves(second), first * second
    return product, ((a * c - product) + a * d + b * c) + b * d

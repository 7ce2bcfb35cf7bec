"""Exact numbers as whole multiples of one unit, which add and compare far faster than fractions."""

import math
from collections.abc import Iterable
from fractions import Fraction

import numpy as np

from fitproof.derive.errors import InputError
from fitproof.numeric.numbers.arithmetic import Array
from fitproof.numeric.numbers.exact import Exact


def whole_numbers(
    columns: Iterable[Exact], max_bits: float = math.inf
) -> tuple[list[Array], Fraction]:
    """The multiples in each column, and the unit. Its denominator may have up to `max_bits`."""
    ratios = [[value.as_integer_ratio() for value in v.as_given.tolist()] for v in columns]
    common = 1
    for denominator in {q for column in ratios for _, q in column}:
        if (common := math.lcm(common, denominator)).bit_length() > max_bits:
            raise InputError("the fractions have too many denominators. Give them as decimals.")
    multiples = [np.array([p * (common // q) for p, q in column], object) for column in ratios]
    return multiples, Fraction(1, common)

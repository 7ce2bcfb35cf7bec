"""A result beside the values that a reference publishes for the same problem."""

import math
from collections.abc import Iterator, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

from fitproof.numeric.numbers.nested import follow, leaves, path_text


def comparison(reference: Mapping[str, Any], values: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    """`reference` is part of a result, in printed decimals. `values` are floats or fractions.

    `digits` counts those that agree, up to all that are printed; for a zero, its decimal places.
    """
    for path, printed in leaves(reference):
        number = Decimal(printed)
        exponent = int(number.as_tuple().exponent)
        error = abs(Fraction(follow(values, path)) - Fraction(number))
        agrees = 2 * error <= Fraction(10) ** exponent
        digits = len(number.as_tuple().digits) if number else -exponent
        if not agrees:
            relative = error / (abs(Fraction(number)) or Fraction(1))
            lost = math.log10(relative.numerator) - math.log10(relative.denominator)
            digits = min(max(math.floor(-lost), 0), digits - 1)
        yield {"quantity": path_text(path), "printed": printed, "agrees": agrees, "digits": digits}

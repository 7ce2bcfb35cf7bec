"""Many decimals at once: from their text to whole numbers, and from those to rounded floats.

    value = +-(digits + 2^64 * carry) * 10^exponent * factor

A result is formed as a sum of floats, with a bound on its error. If both ends of that interval
round to one float, that is the correctly rounded result (Ziv's test). If not, or if a decimal is
too long or too far from 1, the result is NaN, and the caller takes that number by itself.
"""

from collections.abc import Sequence
from decimal import Context
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fitproof.numeric.numbers.error_free import exact_product, exact_sum

Floats = NDArray[np.float64]

# So many digits fit 64 bits; and so many two floats, with zeros before them up to the longest.
_SHORT, _DIGITS, _LONGEST = 19, 31, 40
# Within this exponent, no term of a sum underflows. The next one marks a decimal that is not held.
_MAX_EXPONENT = 200
_NOT_HELD = _MAX_EXPONENT + 1
_TENS = np.array([10**k % 2**64 for k in range(_LONGEST + 1)], np.uint64)
_FLOAT_TENS = 10.0 ** np.arange(_LONGEST + 1)
# These keep the values of the last 0 to 8 digits among eight characters.
_LAST_DIGITS = np.array([0x0F0F0F0F0F0F0F0F >> 8 * k << 8 * k for k in range(8, -1, -1)], np.uint64)
_LOWER = 2**32 - 1
_NEWLINE, _POINT, _PLUS, _MINUS, _ZERO, _SMALL_E, _CAPITAL_E = b"\n.+-0eE"


def _three_floats(number: Fraction) -> list[float]:
    """Their sum is the number, to 2^-159 of its size."""
    parts: list[float] = []
    for _ in range(3):
        parts.append(float(number))
        number -= Fraction(parts[-1])
    return parts


@lru_cache(maxsize=1024)
def _power_of_ten(exponent: int, factor: Fraction | int) -> list[float]:
    if exponent == _NOT_HELD:
        return [np.nan] * 3
    return _three_floats(Fraction(10) ** exponent * factor)


def _rounded(high: Floats, low: Floats, error: Floats) -> Floats:
    """high + low, or NaN if an error of that size could change its rounding."""
    result = high + (low - error)
    result[result != high + (low + error)] = np.nan
    return result


class Decimals(NamedTuple):
    """Each result is correctly rounded, or NaN. `carries` are None if all are zero."""

    digits: NDArray[np.uint64]
    exponents: NDArray[np.int16]
    signs: NDArray[np.int8]
    carries: Floats | None = None
    factor: Fraction | int = 1

    def times(self, factor: Fraction) -> "Decimals | None":
        """None if a factor so far from 1 could make a term underflow or overflow."""
        factor *= self.factor
        return self._replace(factor=factor) if 1e-20 < factor < 1e20 else None

    def sizes(self) -> "Decimals":
        return self._replace(signs=np.ones_like(self.signs))

    def _factors(self, parts: int) -> list[Any]:
        """The digits as a sum of two floats, and the power of ten as a sum of `parts`."""
        upper, lower = (part.view(np.int64) for part in (self.digits >> 32, self.digits & _LOWER))
        high, low = exact_sum(upper * 2.0**32, lower.astype(float))
        if self.carries is not None:
            high, error = exact_sum(self.carries * 2.0**64, high)
            # Both are whole numbers below 2^52.
            high, low = exact_sum(high, low + error)
        least, most = int(self.exponents.min()), int(self.exponents.max())
        powers = np.array([_power_of_ten(k, self.factor) for k in range(least, most + 1)]).T[:parts]
        rows = 0 if least == most else self.exponents.astype(np.intp) - least
        return [high, low, *(part[rows] for part in powers)]

    def floats(self) -> Floats:
        high, low, power, power_low = self._factors(2)
        product, error = exact_product(high, power)
        # The term that is left out and the roundings come to less than 2^-102 of the product.
        sizes = _rounded(product, error + (high * power_low + low * power), product * 2.0**-98)
        return sizes * self.signs

    def _less(self, origin: Sequence[Any], has_gap: Any) -> Floats:
        """The values less a sum of three floats.

        `has_gap` says where a difference is known to be zero, or else above 2^-130 of the value.
        """
        high, low, power, power_low, power_lowest = self._factors(3)
        high, low = high * self.signs, low * self.signs
        value, first = exact_product(high, power)
        second, second_error = exact_product(high, power_low)
        third, third_error = exact_product(low, power)
        leading, middle = exact_sum(value, -origin[0])
        tail = second_error + third_error + high * power_lowest + low * power_low - origin[2]
        for term in (first, second, third, -origin[1]):
            middle, error = exact_sum(middle, term)
            tail += error
        leading, middle = exact_sum(leading, middle)
        middle += tail
        # Each of the tail's nine terms is below 2^-103 of the size, so it is right to 2^-149.
        size = np.abs(value) + np.abs(origin[0])
        result = _rounded(leading, middle, size * 2.0**-145 + np.abs(middle) * 2.0**-50 + 1e-300)
        result[has_gap & (self.factor == 1) & (np.abs(leading + middle) <= size * 2.0**-140)] = 0.0
        return result

    def minus(self, origin: Fraction) -> Floats:
        # Two decimals of 31 digits are equal, or differ by 10^-32 of their size at least.
        is_short = Context(prec=_DIGITS).divide(origin.numerator, origin.denominator) == origin
        return self._less(_three_floats(origin), is_short)

    def rests(self, floats: Floats) -> Floats:
        """Each value less its nearest float."""
        # The difference is a multiple of 2^exponent or of the float's last place, divided by
        # 5^-exponent if the exponent is negative. And 5^27 < 2^63, and 10^31 * 5^11 < 2^130.
        return self._less((floats, 0.0, 0.0), (self.exponents >= -27) & (self.exponents <= 11))


def _eights(
    words: NDArray[np.uint64], ends: NDArray[np.intp], counts: NDArray[np.intp]
) -> list[NDArray[np.uint64]]:
    """The `counts` digits before `ends`, or the last 40, as numbers of eight, from the right.

    `words[k]` has the eight characters from k on. Three products join their digits in pairs, in
    fours, and in one number.
    """
    eights = []
    for done in range(0, min(int(counts.max()), _LONGEST) or 1, 8):
        word: Any = words[ends - (done + 8)]
        word &= _LAST_DIGITS.take(counts - done, mode="clip")
        word = (word * (10 << 8 | 1) >> 8) & 0x00FF00FF00FF00FF
        word = (word * (100 << 16 | 1) >> 16) & 0x0000FFFF0000FFFF
        eights.append(word * (10_000 << 32 | 1) >> 32)
    return eights


def _joined(eights: Sequence[NDArray[np.uint64]], kind: type) -> Any:
    """As uint64, the number modulo 2^64. As float, the number to 2^-49 of its size."""
    total: Any = eights[-1].astype(kind, copy=False)
    for eight in reversed(eights[:-1]):
        total = total * 10**8 + eight
    return total


def read_decimals(text: str) -> Decimals | None:
    """The numbers of a text with one to a line. None unless each line matches `DECIMAL`."""
    if not text.isascii():
        return None
    # The zeros let a word start before the first number, and a sign be sought after the last.
    data = f"{'0' * _LONGEST}\n{text}\n0".encode()
    codes = np.frombuffer(data, np.uint8)
    words = np.ndarray(len(data) - 7, "<u8", data, strides=(1,))
    # A line's marks are all but its digits. `mark` steps through them as far as they are in order.
    places = np.flatnonzero(codes - _ZERO > 9)
    marks = codes[places]
    breaks = np.flatnonzero(marks == _NEWLINE)
    line_ends = places[breaks]
    starts, ends = line_ends[:-1] + 1, line_ends[1:]
    sign = codes[starts]
    has_sign = (sign == _MINUS) | (sign == _PLUS)
    mark = breaks[:-1] + 1 + has_sign
    whole_ends, has_point = places[mark], marks[mark] == _POINT
    mark += has_point
    fraction_ends, letter = places[mark], marks[mark]
    before, after = whole_ends - starts - has_sign, fraction_ends - whole_ends - has_point
    exponents, is_held = -after, np.maximum(before, after) <= _LONGEST
    if (has_exponent := (letter == _SMALL_E) | (letter == _CAPITAL_E)).any():
        its_sign = codes[fraction_ends + 1]
        its_marks = has_exponent * (1 + ((its_sign == _MINUS) | (its_sign == _PLUS)))
        mark += its_marks
        counts = ends - fraction_ends - its_marks
        if (has_exponent & (counts == 0)).any():
            return None
        sizes = _eights(words, ends, counts)[0].astype(np.intp)
        exponents += np.where(its_sign == _MINUS, -sizes, sizes)
        is_held &= counts <= 8
    if (mark != breaks[1:]).any() or not (before + after).all():
        return None
    whole, fraction = _eights(words, whole_ends, before), _eights(words, fraction_ends, after)
    digits = _joined(whole, np.uint64) * _TENS.take(after, mode="clip")
    digits += _joined(fraction, np.uint64)
    carries = None
    if (before + after > _SHORT).any():
        rough = _joined(whole, float) * _FLOAT_TENS.take(after, mode="clip")
        rough += _joined(fraction, float)
        is_held &= rough < 0.99 * 10.0**_DIGITS
        carries = np.rint((rough - digits) * 2.0**-64) * is_held
    is_held &= np.abs(exponents) <= _MAX_EXPONENT
    return Decimals(
        digits,
        np.where(is_held, exponents, _NOT_HELD).astype(np.int16),
        1 - 2 * (sign == _MINUS).view(np.int8),
        carries if carries is not None and carries.any() else None,
    )

"""Many floats as text, each as `repr` writes it: in the fewest digits that read back as itself.

Let S = |float| * 10^k lie between 10^16 and 10^17, and let h be half the float's last place on that
scale, so that 0.5 < h < 12. A decimal reads back as the float if it is within h of S. At most one
multiple of 100 is, and then it is the shortest. If none is, the nearest multiple of 10 may be, and
the nearest whole number always is. Wherever that is a close call, `repr` itself is asked.
"""

from fractions import Fraction
from functools import cache

import numpy as np
from numpy.typing import NDArray

from fitproof.numeric.numbers.error_free import exact_product
from fitproof.numeric.numbers.text_column import BLOCK

_DIGITS, _LONGEST = 17, len("-1.2345678901234567e-100")
# S is right to 10^-14.
_CLOSE = 1e-9
# Row k has the four characters of k; and the same with zero bytes for the zeros that end it.
_PLACES = 10 ** np.arange(3, -1, -1)
_FOURS = (np.arange(10_000)[:, None] // _PLACES % 10 + ord("0")).astype(np.uint8)
_LAST_FOURS = _FOURS * (np.arange(10_000)[:, None] % (10 * _PLACES) > 0)
_WORDS = np.concatenate([_FOURS, _LAST_FOURS]).view(np.uint32).ravel()


@cache
def _power_of_ten(exponent: int) -> tuple[float, float]:
    power = Fraction(10) ** exponent
    return float(power), float(power - Fraction(float(power)))


def _shortest(
    sizes: NDArray[np.float64], exponent: int
) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
    """The 17 digits of floats whose first digit counts 10^exponent, and whether they are sure."""
    power, power_low = _power_of_ten(_DIGITS - 1 - exponent)
    high, low = exact_product(sizes, power)
    hundreds = high.astype(np.int64) // 100 * 100
    rest = (high.astype(np.int64) - hundreds) + (low + sizes * power_low)
    fraction, binary_exponent = np.frexp(sizes)
    half = np.ldexp(power, binary_exponent - 54)
    # Below a power of two, the floats lie twice as close.
    is_sure, chosen = (fraction != 0.5) & (high > 1e16), rest
    for step in (1, 10, 100):
        nearest = np.rint(rest / step) * step
        distance = np.abs(nearest - rest)
        is_sure &= (np.abs(distance - half) > _CLOSE) & (step / 2 - distance > _CLOSE)
        chosen = np.where(distance < half, nearest, chosen)
    digits = hundreds + chosen.astype(np.int64)
    return digits, is_sure & (digits < 10**_DIGITS)


def _characters(digits: NDArray[np.int64]) -> NDArray[np.uint8]:
    """A row of 17 for each number, with zero bytes for the zeros that end it."""
    words, is_last = np.empty((len(digits), 5), np.uint32), np.ones(len(digits), bool)
    for k in range(4, -1, -1):
        above = digits // 10_000
        four, digits = digits - above * 10_000, above
        words[:, k] = _WORDS.take(four + 10_000 * is_last, mode="clip")
        is_last &= four == 0
    return words.view(np.uint8)[:, -_DIGITS:]


def _written(characters: NDArray[np.uint8], exponent: int) -> NDArray[np.uint8]:
    """The digits with their point and any exponent. A zero byte stands for nothing."""

    def each(text: str) -> NDArray[np.uint8]:
        return np.broadcast_to(np.frombuffer(text.encode(), np.uint8), (len(characters), len(text)))

    if 0 <= exponent < 16:
        # The digits before the point, and one after it, are written even if they are zeros.
        kept, others = characters[:, : exponent + 2] | ord("0"), characters[:, exponent + 2 :]
        return np.hstack([kept[:, :-1], each("."), kept[:, -1:], others])
    if -4 <= exponent < 0:
        return np.hstack([each("0." + "0" * (-exponent - 1)), characters])
    point = each(".") * (characters[:, 1:2] > 0)
    return np.hstack([characters[:, :1], point, characters[:, 1:], each(f"e{exponent:+03}")])


def _block(floats: NDArray[np.float64], separator: bytes) -> str:
    rows = np.zeros((len(floats), _LONGEST + len(separator)), np.uint8)
    rows[:, 0], rows[:, _LONGEST:] = (floats < 0) * ord("-"), np.frombuffer(separator, np.uint8)
    sizes = np.abs(floats)
    is_left = (sizes < 1e-200) | (sizes > 1e200)
    exponents = np.floor(np.log10(np.where(is_left, 1, sizes))).astype(np.intp)
    for exponent in (np.flatnonzero(np.bincount(exponents + 201)) - 201).tolist():
        alike = np.flatnonzero((exponents == exponent) & ~is_left)
        digits, is_sure = _shortest(sizes[alike], exponent)
        text = _written(_characters(digits), exponent)
        rows[alike, 1 : 1 + text.shape[1]], is_left[alike] = text, ~is_sure
    others = np.array(list(map(repr, floats[is_left].tolist())), f"S{_LONGEST}")
    rows[is_left, :_LONGEST] = others.view(np.uint8).reshape(-1, _LONGEST)
    return rows.tobytes().translate(None, b"\0").decode()


def joined(floats: NDArray[np.float64], separator: str) -> list[str]:
    """The parts of separator.join(map(repr, floats)), for one finite float or more."""
    parts = [
        _block(floats[k : k + BLOCK], separator.encode()) for k in range(0, len(floats), BLOCK)
    ]
    return [*parts[:-1], parts[-1].removesuffix(separator)]

"""One input number: what is accepted, and how it is written back."""

import re
from decimal import Decimal
from fractions import Fraction
from numbers import Rational
from typing import Any

import numpy as np

# A float written out in full has up to 767 digits.
MAX_CHARACTERS = 2000
MAX_EXPONENT = 300
DECIMAL = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_RATIO = re.compile(r"[+-]?\d+/0*[1-9]\d*", re.ASCII)
LEAST, GREATEST = 10.0**-MAX_EXPONENT, 10.0**MAX_EXPONENT
_RANGE = f"outside 1e-{MAX_EXPONENT} to 1e{MAX_EXPONENT} in size. Use other units"


def text_of(value: float | str | Decimal | Fraction) -> str:
    if not isinstance(value, Fraction):
        return str(Decimal(value)).lower()
    places = value.denominator.bit_length()
    scaled, remainder = divmod(value.numerator * 10**places, value.denominator)
    if remainder:
        return str(value)
    while places and scaled % 10 == 0:
        scaled, places = scaled // 10, places - 1
    sign, digits, _ = Decimal(scaled).as_tuple()
    return str(Decimal((sign, digits, -places))).lower()


def shown(value: object) -> str:
    """A user's value, quoted and cut short, for a message."""
    text = repr(value).replace("\n", " ")
    return text if len(text) <= 40 else text[:37] + "..."


def _from_text(text: str) -> Decimal | Fraction:
    if not text:
        raise ValueError("is missing. Give a number, or leave the whole point out")
    if len(text) > MAX_CHARACTERS:
        raise ValueError(f"has more than {MAX_CHARACTERS} characters. Round it")
    if _RATIO.fullmatch(text):
        return Fraction(text)
    if not (match := DECIMAL.fullmatch(text)):
        raise ValueError(f"is {shown(text)}, which is not a number. Write it like 12.5 or 1.25e1")
    if match[2] and abs(int(match[2][1:])) > MAX_CHARACTERS + MAX_EXPONENT:
        raise ValueError(f"is {shown(text)}, {_RANGE}")
    return Decimal(text)


def read_number(value: Any) -> Decimal | Fraction:
    """Raises ValueError with the end of a sentence that starts with the number's place."""
    number: Decimal | Fraction
    # The type of pandas' NA goes by its name, so that pandas need not be imported.
    if value is None or type(value).__name__ == "NAType":
        number = _from_text("")
    elif isinstance(value, str):
        number = _from_text(value.strip())
    elif isinstance(value, bool | np.bool_):
        raise ValueError(f"is {value}, which is not a number. Check the argument")
    elif isinstance(value, Decimal):
        number = _from_text("" if value.is_nan() else str(value))
    elif isinstance(value, float | np.floating):
        if np.isnan(value):
            raise ValueError("is missing (NaN). Give a number, or leave the whole point out")
        if np.isinf(value):
            raise ValueError("is infinite. Give a finite number, or leave the whole point out")
        number = Fraction(*value.as_integer_ratio())
    elif isinstance(value, Rational):
        number = Fraction(int(value.numerator), int(value.denominator))
        if number.denominator.bit_length() > MAX_CHARACTERS:
            raise ValueError(f"has a denominator of more than {MAX_CHARACTERS} bits. Round it")
    else:
        raise ValueError(f"is {shown(value)}, which is not a real number. Check the argument")
    try:
        size = abs(float(number))
    except OverflowError:
        size = np.inf
    if number and not LEAST <= size <= GREATEST:
        raise ValueError(f"is {_RANGE}")
    return number

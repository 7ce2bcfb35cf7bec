"""Columns of decimals that are read as arrays, against Python's fractions."""

import itertools
import math
import random
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from fitproof.derive.errors import InputError
from fitproof.numeric.numbers.decimal_arrays import read_decimals
from fitproof.numeric.numbers.decimals import DECIMAL
from fitproof.numeric.numbers.exact import exact
from fitproof.numeric.numbers.text_column import BLOCK, FEW_CELLS, Cells

EDGES = [
    *("0", "-0", "-0.0", "+.5", "5.", "007.50", "0e999", "1E+0005", "1e" + "0" * 25 + "5"),
    *("9007199254740993", "9007199254740995", "1e23", "8.5e22", "4503599627370496.5"),
    *("9999999999999999999", "18446744073709551616", "10000000000000000000.5", "1e-300", "1e300"),
    *("0.00000" + "9" * 19, "0.0000" + "9" * 20, "0." + "0" * 24 + "1", "0.1" + "0" * 24 + "1"),
    *("18446744073709551615", "36893488147419103231.", "9" * 31, "98" + "9" * 29, "1e000000005"),
    *("0." + "0" * 39 + "1", "0.1" + "0" * 39 + "1", "1" + "0" * 40, "1e12", "5e22"),
    *("1e200", "1e201", "1e-200", "1e-201", "7450580596923828125e-27", "1" + "0" * 19 + ".0"),
]


def near_a_tie(rng):
    """The 19 or 30 digits that are nearest to the middle between two floats."""
    low = rng.uniform(1, 10) * 10.0 ** rng.randint(-30, 30)
    return f"{Decimal(low) + Decimal(math.ulp(low)) / 2:.{rng.choice([18, 29])}e}"


def any_digits(rng):
    digits = "".join(rng.choices("0123456789", k=rng.randint(1, 44)))
    point = rng.randint(0, len(digits))
    exponent = rng.choice(["", f"e{rng.randint(-230, 230)}", f"E{rng.randint(-30, 30):+03}"])
    return f"{rng.choice(['', '-', '+'])}{digits[:point]}.{digits[point:]}{exponent}"


USUAL = {
    "five decimals": lambda rng: f"{rng.uniform(-100, 100):.5f}",
    "repr": lambda rng: repr(rng.gauss(0, 1) * 10.0 ** rng.randint(-6, 3)),
    "savetxt": lambda rng: f"{rng.gauss(0, 1) * 10.0 ** rng.randint(-20, 12):.18e}",
    "twenty decimals": lambda rng: f"{rng.uniform(-100, 100):.20f}",
    "a few levels": lambda rng: rng.choice(["0.1", "0.10", "1e-1", "2.5", "0", "40"]),
    "offset": lambda rng: f"1700000000.{rng.randrange(10**6):06}",
}
KINDS = USUAL | {"ties": near_a_tie, "any": any_digits, "edges": lambda rng: rng.choice(EDGES)}


def cells_of(kind, count=1000):
    rng = random.Random(kind)
    return [KINDS[kind](rng) for _ in range(count)]


def read(texts):
    return exact(Cells.of(texts), "x", lambda index: f"row {index[0]}")


def bits(numbers):
    return [float(number).hex() for number in numbers]


@pytest.mark.parametrize("kind", KINDS)
def test_floats_rests_and_differences_are_correctly_rounded(kind):
    texts = cells_of(kind)
    column, values = read(texts), [Fraction(Decimal(text)) for text in texts]
    assert bits(column.floats) == bits(texts)
    assert bits(column.rest()) == bits(value - Fraction(float(value)) for value in values)
    beside = values[2] * (1 + Fraction(1, 10**45))
    for origin in filter(None, (*values[:2], beside, Fraction(1, 3), Fraction(float(values[3])))):
        assert bits(column.minus(origin)) == bits(value - origin for value in values)
    rows = np.array([5, -1, 5, 0])
    assert list(column.take(rows).fractions) == [values[row] for row in rows]
    assert list(column.fractions) == values


@pytest.mark.parametrize("kind", USUAL)
def test_usual_numbers_are_seldom_left_to_be_taken_singly(kind):
    cells = Cells.of(cells_of(kind))
    for found in (floats := cells.floats(), cells.rests(floats), cells.minus(Fraction(cells[0]))):
        assert np.isnan(found).mean() < 0.01


def test_just_what_matches_the_pattern_is_a_decimal():
    for length in range(5):
        for text in map("".join, itertools.product("1.e-+ ", repeat=length)):
            assert bool(read_decimals(f"{text}\n2.5")) == bool(DECIMAL.fullmatch(text)), text
    for text in ("1.5e-3.", "1.5e--3", "-1.5e3e3", "1.5e3-", "1/2", "1:2", "\u0661", "1,5", ""):
        assert read_decimals(f"2.5\n{text}") is None


def test_blocks_of_every_kind_keep_their_order():
    texts = [*(f"{k}.1" for k in range(BLOCK - 1)), "0." + "3" * 30, "1e250", "0.7"]
    column = read(texts)
    assert bits(column.floats) == bits(texts)
    assert bits(column.minus(Fraction(7, 10))[-4:]) == bits(
        Fraction(text) - Fraction(7, 10) for text in texts[-4:]
    )


@pytest.mark.parametrize(
    ("cell", "fault"),
    [("", "is missing"), ("1e", "not a number"), ("1e301", "outside"), ("1e-400", "outside")],
)
def test_the_first_bad_cell_is_named(cell, fault):
    good = ["1.5"] * FEW_CELLS
    with pytest.raises(InputError, match=f"row {FEW_CELLS} .*{fault}"):
        read([*good, cell, *good, "1e999"])

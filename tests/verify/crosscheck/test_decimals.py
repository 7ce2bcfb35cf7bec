"""The decimals of the mpmath path, its products and its solves, beside exact fractions."""

import decimal
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fitproof
from fitproof.numeric.numbers.arithmetic import SingularError
from fitproof.verify.crosscheck import solving
from fitproof.verify.crosscheck.blocks import Block
from fitproof.verify.crosscheck.decimals import precision, to_decimal, to_mpf
from fitproof.verify.numbers.interval import as_fraction
from support import TABLE_10

fractions = np.frompyfunc(Fraction, 1, 1)


@given(st.integers(-(10**200), 10**200), st.integers(-900, 900), st.integers(100, 700))
def test_a_decimal_comes_back_from_mpmath_unchanged(whole, exponent, bits):
    with precision(bits):
        value = Decimal(whole).scaleb(exponent)
        there = to_mpf(value)
        assert abs(as_fraction(there) - Fraction(value)) * 2**bits <= abs(Fraction(value))
        assert to_decimal(there) == value


def test_numbers_of_any_length_and_size_are_converted():
    with precision(20_000):
        assert abs(to_mpf(to_decimal(+mpmath.pi)) - mpmath.pi) < mpmath.ldexp(1, -19_990)
        assert to_decimal(mpmath.exp(-(10**30))) == 0
        assert to_mpf(to_decimal(mpmath.log(0))) == -mpmath.inf


@pytest.mark.parametrize("model", [None, "a*exp(b*x)"])
def test_the_callers_decimal_context_is_neither_used_nor_changed(model):
    sound = fitproof.certify(**TABLE_10, model=model)
    traps = [decimal.Inexact, decimal.Rounded]
    with decimal.localcontext(decimal.Context(3, decimal.ROUND_UP, traps=traps)) as own:
        assert fitproof.certify(**TABLE_10, model=model).enclosures == sound.enclosures
        assert decimal.getcontext() is own
        assert (own.prec, any(own.flags[trap] for trap in traps)) == (3, False)


def random_decimals(shape, digits, spread):
    generator = np.random.default_rng(digits)
    values = generator.normal(size=shape) * 10.0 ** generator.integers(-spread, spread + 1, shape)
    return np.frompyfunc(lambda value: Decimal(f"{value:.{digits - 1}e}"), 1, 1)(values)


@pytest.mark.parametrize(("digits", "spread"), [(1, 0), (17, 3), (60, 30)])
def test_a_large_block_rounds_its_product_only_once(digits, spread):
    matrix = random_decimals((30, 40), digits, spread)
    with precision(210):
        for transposed, exact in ((False, fractions(matrix)), (True, fractions(matrix).T)):
            column = random_decimals(exact.shape[1], digits, spread)
            found = Block(matrix).times(column, transposed=transposed)
            assert found.tolist() == to_decimal(exact @ fractions(column)).tolist()


def test_entries_of_very_different_sizes_keep_their_digits():
    matrix, column = random_decimals((35, 35), 17, 0), random_decimals(35, 16, 0)
    with precision(210):
        matrix[0] *= Decimal("1e-290")
        found = fractions(Block(matrix).times(column))
    assert np.array_equal(found, fractions(matrix) @ fractions(column))


def solver(v, guide):
    return solving.solver(len(v), Block(v).times, lambda: guide, lambda: v)


def hilbert(ridge):
    each = range(32)
    return np.array([[Decimal(1) / (i + j + 1) + ridge * (i == j) for j in each] for i in each])


@pytest.mark.parametrize(
    ("ridge", "error", "is_factorised"),
    [("1e-6", 0, False), ("1e-6", 1e-10, False), ("1e-6", 0.1, True), ("1e-15", 0, True)],
)
def test_float64_cannot_spoil_a_solution(monkeypatch, ridge, error, is_factorised):
    calls, factorised = [], solving.factorised
    monkeypatch.setattr(solving, "factorised", lambda v: calls.append(v) or factorised(v))
    with precision(300):
        v, wanted = hilbert(Decimal(ridge)), random_decimals(32, 5, 0)
        right = to_decimal(fractions(v) @ fractions(wanted))
        found = solver(v, v.astype(float) + error * np.eye(32))(right)
        assert abs(found - wanted).max() < Decimal("1e-86") / Decimal(ridge)
    assert bool(calls) == is_factorised


def test_a_singular_matrix_is_refused():
    with precision(300), pytest.raises(SingularError):
        rows = random_decimals((32, 31), 3, 0)
        solver(v := rows @ rows.T, v.astype(float))

"""Whatever holds the numbers, they are read exactly."""

import tracemalloc
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import fitproof
from fitproof.numeric.numbers.exact import exact

TEXTS = ["0.1", "-2.50", "+3e-2", "4.", ".5E1", "0", "100000000000000000000.3"]
DECIMALS = [Decimal("0.10"), Decimal("2.25"), Decimal("12345678901234567890.01")]
WHOLE = [1, -2, 2**60 + 1]
FLOATS = [0.1, -2.5, 1e-300]


def read(values):
    return exact(values, "x", str)


def assert_read(column, numbers):
    found = read(column)
    assert found.fractions.tolist() == [Fraction(number) for number in numbers]
    assert found.given is None or found.given.tolist() == found.fractions.tolist()
    assert found.floats.tolist() == [float(number) for number in numbers]


def assert_missing(column):
    with pytest.raises(fitproof.InputError, match="y in row 2 is missing"):
        fitproof.fit([1, 2, 3], column)


@pytest.mark.parametrize("numbers", [TEXTS, DECIMALS, WHOLE, FLOATS, [1, 0.1], [0.5, 10**30]])
@pytest.mark.parametrize("holder", [list, tuple, lambda v: np.array(v, dtype=object)])
def test_lists(holder, numbers):
    assert_read(holder(numbers), numbers)


def test_arrays_of_strings():
    assert_read(np.array(TEXTS), TEXTS)
    assert_read(np.array(TEXTS, dtype=np.dtypes.StringDType()), TEXTS)


def test_pandas_columns():
    pd = pytest.importorskip("pandas")
    for numbers, dtypes in (
        (TEXTS, (object, "string", "category")),
        (DECIMALS, (object,)),
        (WHOLE, ("int64", "Int64")),
        (FLOATS, ("float64", "Float64")),
    ):
        for dtype in dtypes:
            # Rows count by their place, whatever their labels.
            assert_read(pd.Series(numbers, range(len(numbers), 0, -1), dtype), numbers)
            if dtype != "int64":
                assert_missing(pd.Series([numbers[0], None, numbers[1]], dtype=dtype))
    assert_missing(pd.Series([1, pd.NA, 2.5], dtype=object))
    with pytest.raises(fitproof.InputError, match="not a number"):
        read(pd.Series([True, False], dtype="boolean"))


def test_polars_columns():
    pl = pytest.importorskip("polars")
    for numbers, dtype in (
        (TEXTS, pl.String),
        (TEXTS, pl.Categorical),
        (DECIMALS, pl.Decimal(30, 2)),
        (WHOLE, pl.Int64),
        ([1, 2, 2**100 + 1], pl.Int128),
        (FLOATS, pl.Float64),
        ([0.5, 0.25], pl.Float32),
    ):
        assert_read(pl.Series(numbers, dtype=dtype), numbers)
        assert_missing(pl.Series([numbers[0], None, numbers[1]], dtype=dtype))


@pytest.mark.parametrize(
    "text",
    [
        "nan",
        "inf",
        "1_0",
        "",
        "-",
        "1e",
        "1.2.3",
        "\u0661",
        "1e-400",
        "1e301",
        "0e9999",
        "1" * 2001,
    ],
)
def test_what_only_python_takes_for_a_number_is_refused_in_a_list_of_strings(text):
    with pytest.raises(fitproof.InputError, match=r"^\(1,\) "):
        read(["1", text, "3"])


@pytest.mark.parametrize("numbers", [TEXTS, DECIMALS, ["1/3", "0.1"], FLOATS])
def test_differences_and_rests_are_rounded_once(numbers):
    values, fractions = read(numbers), [Fraction(number) for number in numbers]
    for origin in (*fractions, Fraction(1, 7), Fraction(1, 10), fractions[0]):
        assert values.minus(origin).tolist() == [float(f - origin) for f in fractions]
    assert np.all(values.rest() == np.array([float(f - Fraction(float(f))) for f in fractions]))


def test_a_matrix_of_strings_is_symmetric_by_its_values():
    cov_y = [["1", "0.5", "0"], ["0.50", "1", "0"], ["0.0", "0e0", "1"]]
    assert not fitproof.fit([1, 2, 3], [2, 4, 7], cov_y=cov_y).warnings


@pytest.mark.parametrize("u_x", [None, "0.01"])
def test_long_lists_of_strings_become_no_object_for_each_number(u_x):
    m = 5000
    x, y = [f"{k}.1" for k in range(1, m + 1)], [f"{2 * k}.{k % 7}" for k in range(m)]
    # This loads every module that a fit of this size needs.
    fitproof.fit(x, y, u_x=u_x, u_y="0.2")
    tracemalloc.start()
    try:
        result = fitproof.fit(x, y, u_x=u_x, u_y="0.2")
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    # A Decimal or a Fraction for each x and y would add over 200 bytes a point.
    assert peak < 330 * m
    assert abs(result.parameters["b"] - 2) < 4 * result.uncertainties["b"]


@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_a_data_frame_holds_several_predictors(library):
    frame = pytest.importorskip(library).DataFrame({"p": [0, 1, 0, 1], "T": [0, 0, 1, 1]})
    found = fitproof.fit(frame, [1, 3, 4, 7], model="a + b*p + c*T")
    assert found.parameters["c"] == pytest.approx(3.5, rel=1e-15)
    with pytest.raises(fitproof.InputError, match="y is 4 by 2"):
        fitproof.fit([1, 2, 3, 4], frame)

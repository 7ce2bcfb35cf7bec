"""Files as spectrometers and spreadsheets write them."""

from fractions import Fraction

import pytest

from fitproof import InputError
from fitproof.formats.columns import read_columns
from fitproof.formats.files import read_text
from fitproof.formats.reading import Reading
from fitproof.formats.workbook import workbook


@pytest.fixture
def read(tmp_path):
    def columns(content, **options):
        path, reading = tmp_path / "data", Reading.of(options)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        table = read_columns(read_text(path, reading), ["y"], ["x", "y"], reading)
        return list(map(Fraction, table.values["y"])), " ".join(table.remarks)

    return columns


def fractions(text):
    return list(map(Fraction, text.split()))


def test_the_decimal_mark_leaves_a_workbook_s_stored_numbers_alone(read):
    rows = [["x", "y"], [1, 1.234], [2, -2.345], [3, 7]]
    assert read(workbook({"a": rows}), decimal="comma")[0] == fractions("1.234 -2.345 7")
    rows += [[4.5, "0,01"], [5, 1.5e-20]]
    assert read(workbook({"a": rows}), decimal="comma")[0][3:] == fractions("0.01 1.5e-20")
    with pytest.raises(InputError, match="both points and commas"):
        read(workbook({"a": rows}))

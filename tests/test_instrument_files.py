"""Files as spectrometers and spreadsheets write them."""

from fractions import Fraction

import pytest

from fitproof import InputError
from fitproof.formats.columns import read_columns
from fitproof.formats.files import read_text
from fitproof.formats.problem_files import read_problem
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


SETTINGS = "TITLE\tsample 1\nDATE\t24/01/05\nFIRSTX\t4000,0\nNPOINTS\t3\nXYDATA\n"
SPECTRUM = "4000,0\t0,12\n3999,5\t0,13\n3999,0\t0,15\n"


def test_named_columns_pass_over_an_instrument_s_settings_and_footer(read):
    footer = "\n##### Extended\n[Comments]\n" + "Scans\t16\n" * 11
    y, remarks = read(SETTINGS + SPECTRUM + footer, columns="x,y")
    assert y == fractions("0.12 0.13 0.15")
    assert "Line 4 of data, 'NPOINTS" in remarks
    assert "12 lines of data, from 11 to 22" in remarks


@pytest.mark.parametrize(
    "text",
    ["1,2\n2,3\nlamp off\n3,4\n", "1,2\n2,3\nn.d.,n.d.\n", "1,2\n2,3\n3\n", "1,\nend\n2,3\n3,4\n"],
)
def test_a_damaged_row_is_neither_settings_nor_a_footer(tmp_path, text):
    (path := tmp_path / "data").write_text(text)
    with pytest.raises(InputError, match=r"not a number|is missing"):
        read_problem(path, {"columns": "x,y"})

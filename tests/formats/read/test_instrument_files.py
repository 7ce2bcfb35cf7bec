"""Files as spectrometers and spreadsheets write them."""

from fractions import Fraction

import pytest

from fitproof import InputError
from fitproof.cli.main import run
from fitproof.formats.read.fit import read_problem
from fitproof.formats.read.tables.columns import read_columns
from fitproof.formats.read.tables.reading import Reading
from fitproof.formats.read.text import read_text
from fitproof.formats.spreadsheets import workbook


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


def test_thin_spaces_group_digits_between_plain_spaces(read):
    text = "x y\n1_000,5 0,123_45\n2_000,5 \u22120,223_4\n3,5 2\n"
    for space in "\xa0\u2009\u202f":
        assert read(text.replace("_", space))[0] == fractions("0.12345 -0.2234 2")
    with pytest.raises(InputError, match="cells that hold spaces"):
        read(text.replace("_", " "))


def test_one_column_can_have_decimal_commas(read):
    for head, options in (("y\n", {}), ("Run 1, day 2\ny\n", {}), ("", {"columns": "y"})):
        assert read(head + "1,5\n2,25\n3\n", decimal="comma", **options)[0] == [1.5, 2.25, 3]
    assert read("x,y\n1,5\n2,25\n", decimal="comma")[0] == [5, 25]


def test_a_series_says_how_to_do_without_u_x(tmp_path, capsys):
    path = tmp_path / "data"
    path.write_text("x,y,u(x)\n1,2,1\n2,3,1\n")
    assert run(["smooth", "integrate", str(path)]) == 2
    assert "--column ignore=" in capsys.readouterr().err
    path.write_text("x,y\n")
    assert run(["smooth", "integrate", str(path)]) == 2
    assert "x has no values" in capsys.readouterr().err


def test_the_table_of_points_keeps_time_stamps_apart_and_names_units(tmp_path, capsys):
    path = tmp_path / "data"
    path.write_text("x [s],y [V]\n1700000000.001,1\n1700000000.002,2\n")
    assert run(["smooth", "integrate", str(path), "--u-y", "1"]) == 0
    printed = capsys.readouterr().out
    assert all(text in printed for text in ("1700000000.002", " y [V]", "u(y) [V]"))


def test_quoted_cells_may_follow_a_comma_and_a_tab(read):
    assert read('"x",\t"y"\n"1.5",\t"2.5"\n2,\t3\n')[0] == [2.5, 3]

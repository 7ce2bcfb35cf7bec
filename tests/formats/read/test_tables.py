import io
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fitproof import InputError
from fitproof.formats.read.options import parse_reading
from fitproof.formats.read.tables import matrices
from fitproof.formats.read.tables.columns import read_columns
from fitproof.formats.read.tables.reading import Reading
from fitproof.formats.read.text import read_text
from fitproof.numeric.problem.problem import COLUMNS
from support import exact

CLEAN = "x,y,u_y\n1.5,-2.25,0.1\n1200.5,4,0.2\n"
EXPECTED = {"x": ["1.5", "1200.5"], "y": ["-2.25", "4"], "u_y": ["0.1", "0.2"]}
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")


def read(path, decimal=None):
    return read_columns(read_text(path), ["x", "y"], COLUMNS, Reading(decimal))


def read_matrix(path):
    return matrices.read_matrix(read_text(path))


def values(columns):
    return {name: [exact(cell) for cell in cells] for name, cells in columns.items()}


@pytest.mark.parametrize(
    "content",
    [
        *(
            CLEAN.encode(name)
            for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
        ),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " , "),
        CLEAN.replace(",", "    "),
        CLEAN.replace("\n", ",,\n,,,,\n"),
        SEMICOLONS,
        SEMICOLONS.replace(";", "\t"),
        SEMICOLONS.replace(";", "  "),
        "sep=;\n" + SEMICOLONS,
        SEMICOLONS.replace("1200", "1\u202f200").replace("-", "\u2212"),
        SEMICOLONS.replace("1200", "1.200"),
        "Run 7, bench 2\n\n# a comment\n" + CLEAN + "# the end\n",
        "# " + CLEAN.replace(",", " "),
        f"```csv\n{CLEAN}```\n",
        CLEAN.replace("x,y,u_y", "X,Y,u(y)"),
        CLEAN.replace("x,y,u_y", "x [kg],y (V),sy / V"),
        CLEAN.replace("u_y\n", "u_y\nkg,V,V\n"),
        CLEAN.replace("1200.5", "1.2005D+3"),
        CLEAN.replace("1200.5", '"1,200.5"'),
        CLEAN.replace("1.5", "\uff11\uff0e\uff15"),
        '#,x,y,u_y,note\n1,1.5,-2.25,0.1,"two\nlines"\n2,1200.5,4,0.2\n',
    ],
)
def test_an_ordinary_file_reads_as_the_clean_one(write, content):
    assert values(read(write(content)).values) == values(EXPECTED)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("1,2\n3,4\n", "no header"),
        ("x,y\n1,5,2,5\n2,5,3,5\n", "line 2 of data.csv has 4 cells.*semicolons"),
        ("x y u_y\n1 2 0.1\n2 0.1\n3 4 0.1\n", "line 3 of data.csv has 2 cells"),
        ("x\ty\n1,000\t3,014\n2,000\t5,225\n", "'1,000' in line 2.*--decimal"),
        ("x;y\n1,5;2\n2.5;3\n", "both points and commas"),
        ("x,y,X\n1,2,3\n", "two columns for x"),
        ("x,y,sigma\n1,2,3\n", "'sigma'.*looks like an uncertainty"),
        ("x,y,y_err\n1,2,3\n", "looks like an uncertainty"),
        ("x,y,u_y [%]\n1,2,3\n", "not in the unit of y"),
        ("x,y [V],u_y [mV]\n1,2,3\n", "not in the unit of y"),
        ("x,y,u(y) (k=2)\n1,2,3\n", "--coverage-factor y=2"),
        ("x,y,u(y)/y\n1,2,3\n", "not in the unit of y"),
        ("x,y,u_x,u_y,r_xy [%]\n1,2,1,1,0.5\n", "not in a plain number"),
        ("x [m],y [V],u_x,u_y,cov_xy [1e-6 m V]\n1,2,1,1,0.5\n", "product of the units"),
        ('x,y,note\n1,2,steel\n2,4,"\n3,6,"\n4,8,brass\n', "takes in the data of line 4"),
        ("1,2\nx,y\n3,4\n", "line 1.*above the header"),
        ("x,y\n1,1/2\n2,3\n", "'1/2' in line 2"),
        ('x,y\n1,2\n3,"4\n', "line 3 is never closed"),
        (b"PK\x03\x04...", "not a workbook that can be read"),
        (b"x,y\n1,2\x00\n3,4\n", "not a text file"),
    ],
)
def test_an_ambiguous_file_is_refused(write, content, message):
    with pytest.raises(InputError, match=message):
        read(write(content))


def test_the_decimal_mark_can_be_named(write):
    path = write("x\ty\n1,000\t3,014\n2,000\t5,225\n")
    assert read(path, "comma").values["y"] == ["3.014", "5.225"]
    assert read(path, "point").values["y"] == ["3014", "5225"]


def test_nothing_is_left_out_in_silence(write):
    columns = read(write("x,y,U_y,operator\n1,2,1,A\n#2,3,1,B\n#N/A,4,1,C\n"))
    assert columns.values["x"] == ["1", "#N/A"]
    remarks = " ".join(columns.remarks)
    assert all(part in remarks for part in ("Line 3", "'operator'", "--coverage-factor"))


def test_title_and_units_are_kept(write):
    columns = read(write("Pr\xfcfung;;\nx [\xb5m];y (V)\n1;2\n".encode("cp1252")))
    assert (columns.title, columns.units) == ("Pr\xfcfung", {"x": "\xb5m", "y": "V"})
    assert "Windows-1252" in columns.remarks[0]


def test_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(CLEAN.encode())))
    assert read("-").values == EXPECTED


@pytest.mark.parametrize(
    "content",
    [
        "2.5,1\n1,3\n",
        "2.5, 1\n1, 3\n",
        "2,5 1\n1 3\n",
        "U\n2,5;1\n1;3\n",
        ",y1,y2\ny1,2.5,1\ny2,1,3\n",
    ],
)
def test_matrices(write, content):
    assert read_matrix(write(content))[0] == [["2.5", "1"], ["1", "3"]]


def test_the_labels_of_a_matrix_are_not_taken_for_numbers_or_ignored(write):
    assert read_matrix(write(",e1\n0,0.5\n1,0.5\n2,0.5\n"))[0] == [["0.5"]] * 3
    with pytest.raises(InputError, match="row numbers"):
        read_matrix(write("point,e1\n1,0.5\n2,0.5\n3,0.5\n"))
    with pytest.raises(InputError, match="all x before all y"):
        read_matrix(write("x1,y1,x2,y2\n" + "1,0,0,0\n" * 4))


@pytest.mark.parametrize(
    "text",
    [
        "10.5+-0.5",
        "10.5 +/- 0.5",
        "10.5\u00b10.5",
        "10.5:5e-1",
        "10.5(5)",
        "10.5(0.5)",
        "1.05(5)e1",
    ],
)
def test_readings(text):
    assert list(map(exact, parse_reading(text, "predict"))) == [10.5, 0.5]


@settings(max_examples=10 * settings().max_examples)
@given(
    st.text('xyu_01.,;-e \t\n"#([', max_size=40), st.sampled_from(["", "x,y\n", "x;y\n", "x y\n"])
)
def test_any_text_gives_a_table_or_one_of_our_errors(tmp_path_factory, text, header):
    path = tmp_path_factory.getbasetemp() / "fuzz.csv"
    path.write_text(header + text)
    try:
        read_matrix(path)
        columns = read(path)
    except InputError as error:
        assert "fuzz.csv" in str(error)
    else:
        assert len(columns.values["x"]) == len(columns.values["y"]) == len(columns.origin.lines)

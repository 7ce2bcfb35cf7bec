"""ods and xls, as LibreOffice writes them, get the guards of xlsx."""

import io
import shutil
import subprocess
import zipfile
from datetime import datetime

import openpyxl
import pytest
from openpyxl.workbook.defined_name import DefinedName

from fitproof import InputError
from fitproof.formats.read.fit import read_problem

Y = [2.1, 3.9, 6.2, 8]
SHEETS = {
    "Secret": [["x", "y"], [1, 1]],
    "Line": [["Cell 7"], [], ["x", "y", "u_y"], *([k, y, "=1/10"] for k, y in enumerate(Y, 1))],
    "Error": [["x", "y"], [1, 2], [2, "=1/0"], [3, 6]],
    "Percent": [["x", "y", "u_y"], *([k, y, 0.005] for k, y in enumerate(Y, 1))],
    "Dates": [["x", "y"], *([datetime(2024, 1, k, 6 * k - 6), y] for k, y in enumerate(Y, 1))],
    "Same": [["x", "y"], [1, 1], [1, 1], [2, 2], [3, 4], ['=""', '=""']],
}


@pytest.fixture(scope="module", params=["ods", "xls"])
def path(request, tmp_path_factory):
    if not (soffice := shutil.which("soffice")):
        pytest.skip("LibreOffice is not installed")
    folder, made = tmp_path_factory.getbasetemp() / "other-workbooks", openpyxl.Workbook()
    made.remove(made.active)
    for title, rows in SHEETS.items():
        sheet = made.create_sheet(title)
        for row in rows:
            sheet.append(row)
    made["Secret"].sheet_state, made.active = "hidden", 1
    made["Line"].row_dimensions[5].hidden = made["Line"].column_dimensions["C"].hidden = True
    made["Line"]["B4"].comment = openpyxl.comments.Comment("12", "MK")
    made.defined_names["Points"] = DefinedName("Points", attr_text="Percent!$A$1:$B$5")
    for (cell,) in made["Percent"]["C2:C5"]:
        cell.number_format = "0.0%"
    folder.mkdir(exist_ok=True)
    made.save(folder / "book.xlsx")
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = [soffice, profile, "--headless", "--convert-to", request.param, "book.xlsx"]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return folder / f"book.{request.param}"


def test_the_first_visible_sheet_with_what_it_hides(path):
    problem = read_problem(path, {})
    assert (problem.title, problem.y.texts()) == ("Cell 7", ["2.1", "3.9", "6.2", "8"])
    assert problem.u_y.texts() == ["0.1"] * 4
    for words in ("USED: row 5", "USED: column C", "Only the first sheet"):
        assert words in " ".join(problem.remarks)


def test_errors_percentages_dates_repeats_and_names(path):
    with pytest.raises(InputError, match=r"line 3 .*#DIV/0!"):
        read_problem(f"{path}:Error", {})
    with pytest.raises(InputError, match="percentages, from cell C2"):
        read_problem(path, {"sheet": "Percent"})
    assert read_problem(f"{path}:Percent", {"percent": "relative"}).u_y.texts()[0] == "0.0105"
    assert list(read_problem(f"{path}:Dates", {}).x.floats) == [0, 1.25, 2.5, 3.75]
    assert list(read_problem(f"{path}:Same", {}).y.floats) == [1, 1, 2, 4]
    assert list(read_problem(path, {"cells": "Points"}).y.floats) == Y


def test_a_damaged_file(path, write):
    with pytest.raises(InputError, match="not a workbook that can be read"):
        read_problem(write(path.read_bytes()[:2000], path.name), {})


def ods(rows, prologue=""):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    words = "".join(f"<table:table-cell><text:p>{n}</text:p></table:table-cell>" for n in "xy")
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"{prologue}<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="S"><table:table-row>{words}</table:table-row>{rows}'
            "</table:table></office:spreadsheet></office:body></office:document-content>",
        )
    return buffer.getvalue()


def row(rows=1, columns=2, cell='office:value-type="float" office:value="1"'):
    return (
        f'<table:table-row table:number-rows-repeated="{rows}">'
        f'<table:table-cell table:number-columns-repeated="{columns}" {cell}/></table:table-row>'
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (ods(row(rows=10**9)), "more than 1048576 rows"),
        (ods(row(columns=10**9)), "more than 16384 cells"),
        (ods(row(rows=10**5, columns=10**4)), "25000000 cells"),
        (ods(row() + row(cell='table:formula="of:=1+1"')), "never calculated.*A3"),
        (ods(row(), '<!DOCTYPE d [<!ENTITY e "1">]>'), "defines entities"),
    ],
    ids=["rows", "columns", "cells", "formula", "entity"],
)
def test_an_ods_that_is_refused(write, content, message):
    with pytest.raises(InputError, match=message):
        read_problem(write(content, "book.ods"), {})

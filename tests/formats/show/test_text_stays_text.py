"""A file's title, units and column names, in each kind of output."""

import ast
import csv
import io
import re

import openpyxl
import pytest

from fitproof.formats.spreadsheets import workbook
from support import ROOT

TAG = "<i onclick=f>{{7*7}}$\\no{$[/b]"
ESCAPED = "&lt;i onclick=f&gt;{{7*7}}"
UNIT = "<i onclick=f>{{7*7}}$\\no{$"
PAIRS = (ROOT / "examples" / "ozone.csv").read_text().split("\n", 2)[2]
TABLE = f"{TAG}\nx [{UNIT}],y [{UNIT}],{TAG}\n{PAIRS}"
# Names that mean something in one of the languages.
MODEL = "import*x + exec*end + system_call__x*x^2\n+ input*\u03bb"


@pytest.mark.parametrize(
    ("arguments", "content"),
    [
        (["fit"], TABLE),
        (["compare", "--variance=a0", f"--conditions={TAG}"], TABLE),
        (["propagate", "b = 2*a", "--inputs"], f"{TAG}\nname,value,u,unit,{TAG}\na,1,1,{UNIT}\n"),
    ],
    ids=["fit", "compare", "propagate"],
)
def test_pages_and_the_terminal(cli, write, tmp_path, arguments, content):
    page = tmp_path / "r.html"
    run = cli(*arguments, write(content), "--report", page)
    html = page.read_text(encoding="utf-8")
    assert html.count(ESCAPED) >= 3
    assert "<i onclick" not in html
    assert TAG in run.out


@pytest.mark.parametrize("emit", ["latex", "numpy", "c", "fortran", "octave"])
def test_a_model_cannot_leave_its_comment_or_name_a_keyword(cli, emit):
    source = cli("derive", "--model", MODEL, "--data=end", "--emit", emit).out
    [quoted] = [line for line in source.splitlines() if "The model" in line and "import*" in line]
    assert "input*" in quoted
    if emit == "latex":
        assert r"system\_call\_\_x*x\textasciicircum{}2" in quoted
        assert source.isascii()
        assert not re.search(r"\\(input|import|exec|system)", source)
    elif emit == "numpy":
        tree = ast.parse(source)
        assert "import*x" in ast.get_docstring(tree)
        assert not [
            n for n in ast.walk(tree) if isinstance(n, ast.Call) and "exec" in ast.dump(n.func)
        ]
    else:
        assert quoted[0] in "/!%"
        assert not re.search(r"[(,] ?(double )?(import|end|\u03bb)[,)]", source)
    for hostile in ('a*x"""', "a*x \\input{f}", "a*x; system(1)", "a*x */ b"):
        assert cli("derive", "--model", hostile, "--emit", emit).status == 2


def test_a_workbook_holds_no_formula():
    texts = ["=1+1", "+cmd|x", "@SUM(A1)", "#N/A"]
    [row] = openpyxl.load_workbook(io.BytesIO(workbook({"s": [texts]}))).active.rows
    assert [(cell.value, cell.data_type) for cell in row] == [(text, "s") for text in texts]


def test_generated_sheets_hold_no_formula(cli, write, tmp_path):
    data = write("=1+1\nx [=2+2],y,=3+3\n1,2\n2,3\n3,5\n")
    stored, out = tmp_path / "=4+4.json", tmp_path / "suite"
    assert cli("certify", data, "--model", "y\n=a\n+b*x", "--out", stored).status == 0
    assert cli("generate", "--suite", stored, "--out", out).status == 0
    texts = [file.read_text() for file in out.rglob("*.csv")]
    cells = [cell for text in texts for row in csv.reader(text.splitlines()) for cell in row]
    assert len(texts) == 2
    assert [cell for cell in cells if cell.startswith(("=", "+", "@"))] == []
    book = openpyxl.load_workbook(out / "answers.xlsx")
    assert "f" not in {cell.data_type for sheet in book for row in sheet.rows for cell in row}

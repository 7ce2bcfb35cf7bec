"""From `generate`, through a filled answer sheet, to `grade`."""

import csv
import json
import re
import shutil

import openpyxl
import pytest
from small_fitter import fit

import fitproof
from support import ROOT


@pytest.fixture(scope="module")
def generated(tmp_path_factory):
    folder = tmp_path_factory.mktemp("suite")
    fitproof.generate("line-wls", folder)
    return folder


@pytest.fixture
def folder(generated, tmp_path):
    return shutil.copytree(generated, tmp_path / "suite")


def answer(header, rows, *faults):
    columns = zip(*([float(cell) for cell in row] for row in rows), strict=True)
    found = fit(dict(zip(header, columns, strict=True)), *faults)
    return [*found["parameters"].values(), *found["uncertainties"], found["covariance"][0][1]]


def fill(folder, form, *faults, delimiter=","):
    def rows(path):
        return list(csv.reader(path.read_text().splitlines()))

    header, *blank = rows(folder / "answers.csv")
    lines = [[f'"{name}"' for name in header]]
    for name, *_ in blank:
        names, *data = rows(folder / "cases" / f"{name}.csv")
        lines.append([name, *map(form, answer(names, data, *faults)), "", ""])
    (folder / "answers.csv").write_text("\n".join(map(delimiter.join, lines)))
    return folder / "answers.csv"


@pytest.mark.parametrize("digits", [4, 8, 17])
def test_the_digits_given_are_allowed_for(folder, digits):
    fitproof.grade(fill(folder, f"{{:.{digits - 1}e}}".format)).assert_passed()


def test_a_wrong_last_digit_fails(folder):
    sheet = fill(folder, lambda value: f"{value * 1.002:.3e}")
    assert fitproof.grade(sheet).counts["pass"] == 0


def test_one_digit_or_none_validates_nothing(folder):
    assert fitproof.grade(folder / "answers.csv").counts["pass"] == 0
    assert fitproof.grade(folder / "answers.xlsx").counts["pass"] == 0
    assert fitproof.grade(fill(folder, "{:.0e}".format)).verdict == "fail"


def test_a_mistake_is_named_from_a_sheet_with_decimal_commas(cli, folder):
    sheet = fill(folder, lambda v: f"{v:.6e}".replace(".", ","), "weights-1/u", delimiter=";")
    run = cli("grade", sheet, "--json")
    assert run.status == 1
    assert [d["name"] for d in json.loads(run.out)["diagnoses"]] == ["weights-1/u"]


def test_a_workbook_filled_from_its_own_sheets(folder):
    book = openpyxl.load_workbook(folder / "answers.xlsx")
    for row in list(book["answers"].iter_rows())[1:]:
        (_, name, *_), _, header, *data = book[row[1].value].iter_rows(values_only=True)
        assert name == row[0].value
        for cell, value in zip(row[2:], answer(header, data), strict=False):
            cell.value = value
    book.save(folder / "answers.xlsx")
    fitproof.grade(folder / "answers.xlsx").assert_passed()
    book["answers"]["D2"], book["answers"]["D3"] = "#DIV/0!", "=1+1"
    book.save(folder / "answers.xlsx")
    assert fitproof.grade(folder / "answers.xlsx").counts["fail"] == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("case,a\nline-wls.table-4,1\nline-wls.table-4,2", "repeats the case"),
        ("case,a\nline-wls.table-5,1", "not in the suite"),
        ("case,a,a\nline-wls.table-4,1,2", "two columns"),
        ("case,cov(a,b)\nline-wls.table-4,1,2", "column 'cov.a'"),
        ("name,a\nline-wls.table-4,1", "column case"),
    ],
)
def test_a_sheet_that_cannot_be_marked(folder, text, message):
    (folder / "answers.csv").write_text(text)
    with pytest.raises(fitproof.InputError, match=message):
        fitproof.grade(folder / "answers.csv")


def test_generate_overwrites_no_answers(cli, folder):
    filled = fill(folder, repr).read_text()
    assert cli("generate", "--suite", "line-ols", "--out", folder).status == 2
    assert cli("grade", folder / "answers.csv", "--out", folder / "suite.json").status == 2
    assert (folder / "answers.csv").read_text() == filled


def test_the_summary_says_what_was_not_validated(cli, folder):
    run = cli("grade", fill(folder, lambda v: f"{v:.8e}" if abs(v) > 1 else f"{v:.0e}"))
    note = run.out.partition("Not validated")[2]
    assert re.search(r"u\(a\)[^;]*too few digits", note)
    assert "chi_squared, dof (not reported)" in note
    assert "cov(a,a)" not in note


def test_headings_in_capitals_and_a_column_of_remarks(folder):
    # ISO/TS 28037 prints these for its Table 4.
    (folder / "answers.csv").write_text("Case,A,U(B),Remarks\nline-wls.table-4,1.867,0.120,fine")
    first = fitproof.grade(folder / "answers.csv").cases[0]
    assert (first["verdict"], list(first["quantities"])) == ("pass", ["a", "u(b)"])


def test_grade_does_not_write_over_its_suite(cli, folder):
    suite = (folder / "suite.json").rename(folder / "cases.json")
    before = suite.read_bytes()
    run = cli("grade", folder / "answers.csv", "--suite", suite, "--out", suite)
    assert (run.status, "also an input" in run.err, suite.read_bytes()) == (2, True, before)


def test_grade_keeps_the_scope_of_generate_and_may_narrow_it(tmp_path):
    fitproof.generate("line-wls", tmp_path, max_points=5, skip="size_3")
    sheet = fill(tmp_path, repr)
    for suite in (None, "line-wls"):
        run = fitproof.grade(sheet, suite, max_points=9, skip="size_3", x_range=(0, None))
        assert (run.verdict, run.seed) == ("pass", 0)
        assert run.scope["stated"] == {"max_points": 5, "x_range": (0, None), "skip": ("size_3",)}
        assert "line-wls.size_200" in [entry["name"] for entry in run.scope["left_out"]]


def test_a_sheet_from_before_its_suite_gained_cases_passes_and_says_so(folder):
    released = json.loads((ROOT / "tests" / "frozen" / "digests.json").read_text())
    header, *rows = (sheet := fill(folder, repr)).read_text().splitlines()
    old = [row for row in rows if row.partition(",")[0] in released]
    sheet.write_text("\n".join([header, *old]))
    run = fitproof.grade(sheet, "line-wls")
    assert (run.verdict, len(run.scope["left_out"])) == ("pass", len(rows) - len(old))
    sheet.write_text("\n".join([header, *old[1:]]))
    assert fitproof.grade(sheet, "line-wls").cases[0]["finding"] == "has no row in the sheet"

"""What a sheet shows may differ from what it stores. None of that is read in silence."""

import re
from fractions import Fraction

import numpy as np
import pytest
from sheet_support import CALCULATED, MANUAL, STALE, Formula, book, hide

from fitproof import InputError
from fitproof.formats.read.fit import read_problem
from fitproof.formats.read.software import read_answers
from fitproof.formats.read.text import read_text
from support import matches_print

X, Y = [1, 2, 3, 4, 5], [2.1, 3.9, 6.2, 8, 10.3]
LINE = [["x", "y"], *zip(X, Y, strict=True)]
SIGNALS = [0.1001, 0.1996, 0.3012, 0.3985, 0.5021]
PERCENT = [["x", "y", "u_y"], *zip(X, SIGNALS, [0.005] * 5, strict=True)]
LOADS = [
    ["x", "y", "u_y"],
    *([x, y, 0.15] for x, y in [(0, 0.012), (500, 1001.31), (1000, 9999), (1500, 3003.95)]),
    *([x, y, 0.15] for x, y in [(2000, 4004.87), (2500, 5006.52)]),
]


def with_u_x(cells, y=Y):
    return [["x", "y", "u_x", "u_y"], *zip(X, y, cells, [0.1] * 5, strict=True)]


@pytest.fixture
def said(cli, write):
    """The status of a command on a workbook, and all that it prints."""

    def call(command, content, *options):
        words = command.split() if isinstance(command, str) else command
        run = cli(*words, write(content, "book.xlsx"), *options)
        return run.status, " ".join((run.out + run.err).split())

    return call


@pytest.mark.parametrize(
    ("cells", "calculation"),
    [
        ([Formula(0)] * 5, STALE),
        ([Formula(0)] * 5, MANUAL),
        ([Formula(None)] * 5, STALE),
        ([Formula(None)] * 5, CALCULATED),
        ([Formula(0, '<f t="array" ref="C2:C6">0.05*A2:A6</f>'), 0, 0, 0, 0], STALE),
    ],
)
def test_formulae_that_were_never_calculated_are_refused(said, cells, calculation):
    content = book(with_u_x(cells), calculation=calculation)
    status, text = said("certify", content)
    assert status == 2
    assert "never calculated" in text
    assert "C2, C3, C4, C5, C6" in text
    assert said("fit", content, "--column", "ignore=u_x")[0] == 0


def test_results_in_one_column_do_not_vouch_for_the_zeros_of_another(said):
    rows = with_u_x([Formula(0)] * 5, list(map(Formula, Y)))
    assert said("fit", book(rows, calculation=STALE))[0] == 2
    assert "Warning" not in said("fit", book(rows))[1]


def test_calculated_formulae_are_read(cli, write):
    path = write(book(with_u_x([Formula(x / 20) for x in X]), calculation=STALE), "book.xlsx")
    result = cli("certify", path, "--json").json
    assert matches_print(result["parameters"]["b"], "2.017")
    assert matches_print(result["uncertainties"]["b"], "0.094")


@pytest.mark.parametrize(
    ("stored", "calculation", "doubted"),
    [
        ([0, 1, 2, 3, 4], CALCULATED, False),
        ([0, 1, 2, 3, 4], STALE, True),
        ([0] * 5, CALCULATED, True),
    ],
)
def test_a_zero_that_may_be_a_result_is_read(write, stored, calculation, doubted):
    content = book(with_u_x(list(map(Formula, stored))), calculation=calculation)
    problem = read_problem(write(content, "book.xlsx"), {})
    assert problem.u_x.floats.tolist() == stored
    assert ("may never have been calculated" in " ".join(problem.remarks)) == doubted


def test_a_formula_that_gives_no_text_is_an_empty_cell(write):
    content = book([*LINE, *[[Formula("")] * 3] * 2], calculation=STALE)
    problem = read_problem(write(content, "book.xlsx"), {})
    assert (problem.y.floats.tolist(), problem.remarks) == (Y, ())


@pytest.mark.parametrize(
    "number_format", ["0.0%", "0.00%", "0.0 %;[Red]-0.0 %", "[<0.001]0E+00;0.00%"]
)
def test_percent_cells_ask_and_both_answers_work(cli, write, number_format):
    path = write(book(PERCENT, formats={"C2:C6": number_format}), "book.xlsx")
    run = cli("fit", path)
    assert run.status == 2
    for meaning, u, printed in [
        ("relative", 0.005 * np.array(SIGNALS), "0.00042"),
        ("absolute", np.full(5, 0.005), "0.0016"),
    ]:
        assert f"--percent {meaning}" in run.err
        found = cli("fit", path, "--percent", meaning, "--json").json["uncertainties"]["b"]
        assert found**2 == pytest.approx(
            np.polyfit(X, SIGNALS, 1, w=1 / u, cov="unscaled")[1][0, 0]
        )
        assert matches_print(repr(found), printed)


def test_each_cell_has_its_own_percentage(write):
    rows = [["x", "y [V]", "u_y"], [1, -3, 0.01], [2, 5, 0.2], [3, 7, 2]]
    path = write(book(rows, formats={"C2:C2": "0%", "C4:C4": '0"%"'}), "book.xlsx")
    problem = read_problem(path, {"percent": "relative"})
    assert list(problem.u_y.fractions) == [Fraction(n, 100) for n in (3, 20, 14)]


def test_percentages_that_need_no_question(said):
    status, text = said("fit", book(PERCENT, formats={"B2:B6": "0%", "C2:C6": "0.0%"}))
    assert status == 0
    assert "taken as absolute" in text
    assert "Warning" not in said("fit", book(PERCENT, formats={"B2:B6": "0%", "C2:C6": "0.0_%"}))[1]
    assert "changed NOTHING" in said("fit", book(PERCENT), "--percent", "relative")[1]


@pytest.mark.parametrize(
    "change",
    [
        hide([4]),
        lambda sheet: sheet.row_dimensions.group(4, 4, hidden=True),
        lambda sheet: setattr(sheet.row_dimensions[4], "height", 0.125),
    ],
)
def test_hidden_rows(said, change):
    text = said("fit", book(LOADS, change=change))[1]
    assert "through 6 points" in text
    assert "WERE USED: row 4." in text


def test_only_hidden_cells_that_are_used_are_named(said):
    rows = [["Run 7"], *([None, "note", *row] for row in LINE)]
    assert "hidden" not in said("fit", book(rows, change=hide([1, 20], "AB")))[1]
    grouped = book(rows, change=lambda sheet: sheet.column_dimensions.group("B", "D", hidden=True))
    assert "WERE USED: column C, D." in said("fit", grouped, "--column", "ignore=note")[1]


SECOND = [[500, 1001.410131, 0.15], [1000, 2002.680248, 0.15], [1500, 3004.250395, 0.15]]


def test_a_second_block(said):
    text = said("fit", book([*LOADS, [], [], [], *SECOND]))[1]
    assert "through 9 points" in text
    assert "a new one starts in line 11." in text


@pytest.mark.parametrize(
    ("text", "start"),
    [
        ("x,y\n1,2\n2,4\n,\n3,7\n", 5),
        ("x y\n1 2\n2 4\n\n# again\n1 3\n2 5\n", 6),
        ("x,y\n\n1,2\n\n2,4\n\n\n\n3,7\n", 9),
        ("x,y\n\n1,2\n\n2,4\n\n3,7\n\n\n", None),
        ("x,y\n[s],[V]\n\n1,2\n2,4\n# cold\n3,7\n", None),
    ],
)
def test_a_second_block_of_text(write, text, start):
    remarks = [remark for remark in read_problem(write(text), {}).remarks if "blocks" in remark]
    assert [f"starts in line {start}." in remark for remark in remarks] == [True] * bool(start)


@pytest.mark.parametrize(
    ("command", "rows", "options"),
    [
        ("compare", LINE, ["--variance", "a0"]),
        ("smooth polynomial", LINE, ["--degree", 1]),
        ("stats describe", LINE, ["--sample", "y"]),
        ("stats describe", [[None, y] for y in [2.5, *Y]], []),
        ("stats anova", [["g", "y"], *zip("aabbb", Y, strict=True)], ["--group", "g"]),
        ("stats weighted-mean", [["u_y", "y"], *LINE[1:]], []),
    ],
)
def test_other_commands(said, command, rows, options):
    status, text = said(command, book(rows, change=hide([3], "B")), *options)
    assert status == 0
    assert "WERE USED: row 3." in text
    assert "WERE USED: column B." in text
    text = said(command, book([*rows[:3], [], *rows[3:]]), *options)[1]
    assert re.search("starts in line 5|[Ll]ine 4 of book.xlsx is (blank|a gap)", text)
    spoilt = [*rows[:-1], [rows[-1][0], Formula(0)]]
    status, text = said(command, book(spoilt, calculation=STALE), *options)
    assert status == 2
    assert "no result: B6." in text


def test_matrices_and_readings(said, write):
    data = write("x,y\n1,2\n2,4\n3,7\n")
    matrix = [[4, Formula(0), 0], [Formula(0), 4, 0], [0, 0, 4]]
    assert "no result: A2, B1" in said(["fit", data, "--cov-y"], book(matrix, calculation=STALE))[1]
    readings = book([["y", "u_y"], [3, 0.01], [5, 0.01]], formats={"B2:B3": "0%"}, change=hide([3]))
    assert "Which is meant?" in said(["fit", data, "--predict-file"], readings)[1]
    text = said(["fit", data, "--predict-file"], readings, "--percent", "relative")[1]
    assert "WERE USED: row 3." in text
    assert " 5 0.05 " in text


def test_an_answer_sheet(write):
    def read(cell):
        content = book(
            [["case", "b"], ["one", 2], ["two", cell]], calculation=STALE, change=hide([2])
        )
        answers = read_answers(read_text(write(content, "book.xlsx")), remarks=(remarks := []))
        return answers["two"]["b"], " ".join(remarks)

    with pytest.raises(InputError, match="no result: B3"):
        read(Formula(0))
    answer, remarks = read(Formula(None))
    assert not answer.startswith("#")
    assert "as in B3" in remarks
    assert "WERE USED: row 2." in remarks

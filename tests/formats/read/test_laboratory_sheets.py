"""Ranges, summaries, replicates and dates. Where a message gives advice, the test follows it."""

import json
import re
import shlex
import statistics
from datetime import date, datetime, time, timedelta
from fractions import Fraction

import numpy as np
import pytest
from openpyxl.workbook.defined_name import DefinedName
from sheet_support import book, hide

import fitproof
from fitproof import InputError
from fitproof.formats.read.fit import read_problem

X, Y = [1, 2, 3, 4], [2.1, 3.9, 6.2, 8]
ROWS = [["x", "y", "u_y"], *([x, y, 0.1] for x, y in zip(X, Y, strict=True))]
OTHER = [["x", "y", "u_y"], [1, 5, 0.2], [2, 7, 0.2], [3, 10, 0.2]]
NAMED = [["ID", "x", "y"], *([n, x, y] for n, x, y in zip("pqrt", X, Y, strict=True))]
REPLICATES = [["1.0", "1.2", "1.3"], ["2.1", "2.0", "2.4"], ["3.3", "", "2.9"], ["4", "4.1", "4.4"]]


def as_csv(rows, delimiter=","):
    return "".join(delimiter.join("" if c is None else str(c) for c in r) + "\n" for r in rows)


@pytest.fixture(params=["csv", "xlsx"])
def table(request, write):
    return lambda rows: (
        write(book(rows), "t.xlsx") if request.param == "xlsx" else write(as_csv(rows))
    )


def said(problem):
    return " ".join(problem.remarks)


def advice(path, option, **options):
    """The value that the refusal advises for `option`."""
    with pytest.raises(InputError) as caught:
        read_problem(path, options)
    return shlex.split(re.search(rf"{option} ('[^']*'|\S+)", str(caught.value))[1])[0].rstrip(".;")


def beside(left, right, gap):
    right = [*right, *[[]] * len(left)]
    return [[*one, *[None] * gap, *two] for one, two in zip(left, right, strict=False)]


@pytest.mark.parametrize(
    ("rows", "ranges"),
    [
        (beside(ROWS, OTHER, 1), ["A1:C5", "E1:G4"]),
        (beside(ROWS, OTHER, 0), ["A1:C5", "D1:F4"]),
        ([*ROWS, *OTHER], ["A1:C5", "A6:C9"]),
        ([["Run 1"], *ROWS, [], ["Temperature", 23], *OTHER], ["A2:C6", "A9:C12"]),
        ([*ROWS, ["Mean", 5.05], [], *([None, *row] for row in OTHER)], ["A1:C6", "B8:D11"]),
    ],
)
def test_two_tables_are_refused_with_ranges_that_work(table, rows, ranges):
    with pytest.raises(InputError, match=f"more than one table: in the cells {', '.join(ranges)}"):
        read_problem(path := table(rows), {})
    assert advice(path, "--cells") == ranges[0]
    found = [list(read_problem(path, {"cells": cells}).y.floats) for cells in ranges]
    assert found == [Y, [5, 7, 10]]


def test_two_tables_with_headings_of_their_own(table):
    rows = beside([["Load", "Signal"], *zip(X, Y, strict=True)], [["Load", "Signal"], [1, 2]], 1)
    options = {"column": ("x=Load", "y=Signal")}
    cells = advice(path := table(rows), "--cells", **options)
    assert list(read_problem(path, {**options, "cells": cells}).y.floats) == Y


def test_cells_beside_a_table(write):
    path = write(book(beside(ROWS, [[], ["Slope", 2]], 1)), "t.xlsx")
    assert list(read_problem(path, {"cells": advice(path, "--cells")}).y.floats) == Y


def test_ways_to_name_a_range(write):
    def second_sheet(first):
        sheet = first.parent.create_sheet("Run 2")
        for row in [[], *([None, None, *row] for row in OTHER)]:
            sheet.append(row)
        hide([4], "D")(sheet)
        first.parent.defined_names["Second"] = DefinedName("Second", attr_text="'Run 2'!$C$2:$E$5")

    path = write(book(ROWS, change=second_sheet), "t.xlsx")
    for name, options in [
        (path, {"cells": "Run 2!C2:E5"}),
        (path, {"cells": "$'Run 2'.$C$2:$E$5"}),
        (path, {"cells": "c:e", "sheet": "2"}),
        (path, {"cells": "second"}),
        (path, {"cells": "C3:E5", "sheet": "Run 2", "columns": "x,y,u_y"}),
        (f"{path}:Run 2!C2:E5", {}),
    ]:
        problem = read_problem(name, options)
        assert list(problem.y.floats) == [5, 7, 10]
        assert "USED: row 4" in said(problem) and "USED: column D" in said(problem)
    assert "go on below the cells A1:C4" in said(read_problem(path, {"cells": "A1:C4"}))
    for options, message in [
        ({"cells": "A1-C4"}, "no range .* 'Second'"),
        ({"cells": "H1:K9"}, "are empty"),
        ({"cells": "Run 3!A1:C4"}, "no sheet 'Run 3'"),
        ({"cells": "Second", "sheet": "1"}, "not on the sheet"),
    ]:
        with pytest.raises(InputError, match=message):
            read_problem(path, options)


def test_a_matrix_beside_its_points_and_other_commands(write, cli):
    matrix = [[], *np.diag([1, 2, 3, 4]).tolist()]
    path = write(book(beside([row[:2] for row in ROWS], matrix, 1)), "t.xlsx")
    problem = read_problem(path, {"cells": "A1:B5", "cov_y": f"{path}:D2:G5"})
    assert problem.cov_y.floats.tolist() == matrix[1:]
    for file in (path, write(as_csv(ROWS, ";").replace(".", ","))):
        run = cli("stats", "describe", file, "--cells", "B1:B5", "--json")
        assert re.search(r'"mean": 5\.05', run.out)
    inputs = write(book([["name", "value", "u", None, "other"], ["mean", 2, 0.5]]), "i.xlsx")
    assert fitproof.propagate("y = 3*mean", inputs, cells="A1:C2").values["y"] == 6


@pytest.mark.parametrize(
    "rows",
    [
        [*ROWS, [], ["Slope", 2.0], ["Intercept", 0.05], ["R\u00b2", 0.99]],
        [*ROWS, ["Mean", 5.05, 0.1], ["SD", 2.6, 0], ["n", 4]],
        [*ROWS, [None, 5.05, None, "mean"]],
        [*ROWS, ["R^2 = 0.998"], ["Checked by", "MK", "on", "2024-03-15", "ok"]],
        [*ROWS, [], ["Empfindlichkeit", 2.0]],
        [*NAMED, ["Average", 2.5, 5.05], ["SD", 1.3, 2.6], ["n", 4, 4]],
    ],
)
def test_a_summary_is_passed_over_with_a_note(table, rows):
    problem = read_problem(table(rows), {})
    assert list(problem.y.floats) == Y
    for line, row in list(enumerate(rows, 1))[5:]:
        assert bool(re.search(rf"summary.* line {line} \(", said(problem))) == bool(row)


def test_a_summary_below_a_long_table_and_below_samples(write, cli):
    text = "x,y\r\n" + "".join(f"{k},{k % 7}\r\n" for k in range(9000)) + "Mean,3\r\n"
    problem = read_problem(write(text), {})
    assert problem.points == 9000 and "line 9002 ('Mean,3')" in said(problem)
    run = cli("stats", "describe", write("k,a\np,1\nq,2\nr,6\nMean,3.5\nSD,2.6\n"), "--json")
    assert re.search(r'"mean": 3\.0', run.out) and "line 6 ('SD,2.6')" in run.out


@pytest.mark.parametrize(
    "rows",
    [
        [*NAMED, ["Max", 5, 10]],
        [*NAMED, [], ["Total nitrogen", 5, 10]],
        [["ID", "x", "y"], *([k, k, y] for k, y in zip(X, Y, strict=True)), ["B", 5, 10]],
        [["ID", "x", "y"], *(["total", x, y] for x, y in zip([*X, 5], [*Y, 10], strict=True))],
        [["x", "y", "", ""], *(row[:2] for row in ROWS[1:]), [5, 10]],
    ],
)
def test_a_row_of_data_is_no_summary(table, rows):
    assert list(read_problem(table(rows), {}).y.floats) == [*Y, 10]


@pytest.mark.parametrize(
    "last", [[5, None, 0.1], [None, 10, 0.1], ["n.d.", 10, 0.1], [5, "n/a", 0.1], ["#REF!", 10, 1]]
)
@pytest.mark.parametrize("below", [[], [["Mean", 6]]])
def test_a_damaged_last_row_is_an_error(write, last, below):
    with pytest.raises(InputError, match="line 7"):
        read_problem(write(as_csv([*ROWS, [], last, *below])), {})


@pytest.mark.parametrize(
    "rows",
    [
        [*ROWS, [], ["slope", "intercept"], [2.0, 0.05]],
        [*ROWS, ["Mean", 5.05], [5, 10, 0.1]],
        [*NAMED, ["SD", 1.3, 2.6], ["Mean", 2.5, 5.05]],
    ],
)
def test_an_unclear_summary_is_refused_with_a_range_that_works(table, rows):
    path = table(rows)
    assert list(read_problem(path, {"cells": advice(path, "--cells")}).y.floats) == Y


def test_a_whole_row_with_a_note_is_used_with_a_warning(write):
    problem = read_problem(write("x,y,note\n1,2\n2,4\n3,7\n2,4.33,mean\n"), {})
    assert problem.points == 4 and "Line 5 of data.csv has 'mean', and WAS USED" in said(problem)


def with_replicates(headings=("y1", "y2", "y3"), values=REPLICATES):
    return [["x", *headings], *([x, *row] for x, row in zip(X, values, strict=True))]


@pytest.mark.parametrize("scatter", ["each", "pooled"])
def test_replicates_give_exact_means_and_their_uncertainties(table, scatter):
    rows = [[Fraction(cell) for cell in row if cell] for row in REPLICATES]
    variances = [statistics.variance(row) for row in rows]
    if scatter == "pooled":
        variances = [sum(v * (len(r) - 1) for v, r in zip(variances, rows, strict=True)) / 7] * 4
    problem = read_problem(table(with_replicates()), {"scatter": scatter})
    assert list(problem.y.fractions) == [statistics.mean(row) for row in rows]
    for u, variance, row in zip(problem.u_y.fractions, variances, rows, strict=True):
        assert abs(u**2 * len(row) / variance - 1) < Fraction(1, 10**39)
    dof = "1 to 2" if scatter == "each" else "7"
    for words in (f"with {dof} degrees of freedom", "missing in line 4", "rounded to 40 digits"):
        assert words in said(problem)
    in_python = [[cell or None for cell in row] for row in REPLICATES]
    certificate = fitproof.certify(X, in_python, scatter=scatter)
    assert certificate.problem["u_y"] == tuple(problem.u_y.texts())
    assert fitproof.recheck(json.loads(certificate.to_json())).verdict == "confirmed"


@pytest.mark.parametrize("spoilt", [["4", "4.0", "4"], ["", "4", ""]])
def test_replicates_without_scatter_are_refused_with_advice_that_works(write, spoilt):
    path = write(as_csv(with_replicates(values=[*REPLICATES[:3], spoilt])))
    assert read_problem(path, {"scatter": advice(path, "--scatter")}).u_y.floats.all()
    assert read_problem(path, {"u_y": "3%"}).u_y.at(0) == Fraction(35, 1000)
    path = write(as_csv(with_replicates(values=[[k, k, k] for k in X])))
    assert read_problem(path, {"scatter": advice(path, "--scatter")}).method == "OLS"


def test_replicates_under_other_headings(write):
    means = [statistics.mean(Fraction(c) for c in row if c) for row in REPLICATES]
    path = write(as_csv(with_replicates(["y [V]"] * 3)))
    problem = read_problem(path, {"mean_of": advice(path, "--mean-of")})
    assert list(problem.y.fractions) == means and problem.units == {"y": "V"}
    path = write(as_csv(with_replicates(["Run 1", "Run 2", "Run 3"])))
    assert advice(path, "--mean-of") == "HEADINGS"
    problem = read_problem(path, {"mean_of": "run 1, Run 2,Run 3", "weights": "1/x"})
    assert list(problem.y.fractions) == means and "NOT used" in said(problem)
    problem = read_problem(write(as_csv(with_replicates(["SD", "y1", "y2"]))), {"scatter": "none"})
    assert problem.y.at(0) == Fraction(5, 4) and "'SD' of data.csv was not used" in said(problem)
    # Beside a y, they are columns like any other.
    problem = read_problem(write(as_csv(with_replicates(["y", "y1", "y2"]))), {})
    assert problem.y.texts() == ["1.0", "2.1", "3.3", "4"]


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        (with_replicates(["y1 [V]", "y2 [mV]", "y3"]), {}, "different units"),
        (with_replicates(values=[["1", "x", "2"], *REPLICATES[1:]]), {}, "line 2.*'y2'.*empty"),
        (with_replicates(values=[["", "", ""], *REPLICATES[1:]]), {}, "line 2 .* no replicate"),
        (with_replicates(), {"mean_of": "y1,y4"}, "no column 'y4'"),
        (with_replicates(), {"mean_of": "y1"}, "names only 'y1'"),
        (with_replicates(), {"coverage_factor": "2"}, "nothing to divide"),
        (with_replicates(), {"scatter": "pooled", "u_y": "1"}, "comes from elsewhere"),
        (ROWS, {"scatter": "pooled"}, "is for replicates"),
        (ROWS, {"time_unit": "h"}, "are for dates"),
    ],
)
def test_replicates_and_options_that_are_refused(write, rows, options, message):
    with pytest.raises(InputError, match=message):
        read_problem(write(as_csv(rows)), options)


def dated(xs):
    return [["x", "y [V]"], *zip(xs, Y, strict=False)]


@pytest.mark.parametrize(
    ("xs", "options", "elapsed", "unit"),
    [
        (
            [date(2024, 3, 1), date(2024, 2, 1), date(2025, 2, 1)],
            {},
            [29, 0, 366],
            "d since 2024-02-01",
        ),
        (["01.02.2024", "13.02.2024", "1.3.2024"], {}, [0, 12, 29], "d since 2024-02-01"),
        (["1/2/2024", "1/13/2024 6:00 PM", "2/1/2024"], {}, [0, "47/4", 30], "d since 2024-01-02"),
        (["1 Feb 2024", "13-Feb-24", "March 1 2024"], {}, [0, 12, 29], "d since 2024-02-01"),
        (
            [datetime(2024, 1, 1, 0, m, 30) for m in (1, 2, 21)],
            {"time_origin": "2024-01-01", "time_unit": "h"},
            ["1/40", "1/24", "43/120"],
            "h since 2024-01-01",
        ),
        (
            ["2024-03-31T01:00+01:00", "2024-03-31T03:00+02:00", "2024-03-31T01:00:00.6Z"],
            {"time_unit": "min"},
            [0, 60, "60.01"],
            "min since 2024-03-31T00:00:00Z",
        ),
        ([time(9), time(9, 20), time(14)], {}, [0, "1/3", 5], "h since 09:00:00"),
    ],
)
def test_dates_become_the_exact_time_since_an_origin(table, xs, options, elapsed, unit):
    problem = read_problem(table(dated(xs)), options)
    assert list(problem.x.fractions) == list(map(Fraction, elapsed))
    assert problem.units["x"] == unit
    stored = fitproof.certify(xs, Y[:3], digits=5, **options).problem
    assert (stored["x"], stored["units"]["x"]) == (tuple(problem.x.texts()), unit)


def test_a_time_that_is_no_short_decimal_is_shown_as_one(write, cli):
    path = write(as_csv(dated([date(2020 + k, 1, 1) for k in range(4)])))
    run = cli("certify", path, "--time-unit", "a", "--evaluate", "2021-01-01")
    assert f"{366 / 365.25:.15f}"[:13] + "..." in run.out


def test_durations_beyond_a_day(write):
    path = write(book(dated([timedelta(hours=h) for h in (0, 12, 49.5)])), "t.xlsx")
    assert list(read_problem(path, {}).x.floats) == [0, 12, 49.5]


@pytest.mark.parametrize("year", ["2024", "24"])
def test_an_open_order_of_day_and_month_is_refused_with_advice_that_works(write, year):
    path = write(as_csv(dated([f"01/0{k}/{year}" for k in (1, 2, 3)])))
    problem = read_problem(path, {"date_order": advice(path, "--date-order")})
    assert list(problem.x.floats) == [0, 31, 60]
    problem = read_problem(path, {"date_order": "mdy", "evaluate": ("02/01/2024",)})
    assert (list(problem.x.floats), problem.evaluate.at(0)) == ([0, 1, 2], 31)


@pytest.mark.parametrize(
    ("xs", "message"),
    [
        (["2024-01-01", "2024-02-30", "2024-03-01"], "line 3 .* no date"),
        (["2024-01-01", 45400, "2024-03-01"], "line 3 .* no date"),
        (["13/01/2024", "01/14/2024", "15/01/2024"], "line 3 .* in the order dmy"),
        (["2024-01-01", "2024-01-02T00:00Z", "2024-03-01"], "with a time zone"),
        (["23:00", "23:30", "00:15"], "line 4 .* midnight"),
    ],
)
def test_dates_that_are_refused(write, xs, message):
    with pytest.raises(InputError, match=message):
        read_problem(write(as_csv(dated(xs))), {})


def test_drift_from_the_file_to_a_confirmed_certificate(write, cli, tmp_path):
    days = [date(2020 + k, 3, 15) for k in range(4)]
    slope, intercept = np.polyfit([(day - days[0]).days for day in days], Y, 1)
    more, out = write("x\n2024-03-16\n", "at.csv"), tmp_path / "c.json"
    at = ["--evaluate", "2024-03-15 12:00+-2", "--evaluate", "100", "--evaluate-file", more]
    run = cli("certify", write(book(dated(days)), "t.xlsx"), *at, "--out", out)
    assert "b [V/d]" in run.out and "days (d) since 2020-03-15" in run.out
    stored = json.loads(out.read_text(encoding="utf-8"))
    assert stored["problem"]["units"]["x"] == "d since 2020-03-15"
    assert stored["problem"]["u_evaluate"] == ["0", "2", "0"]
    found = [float(one["y"]) for one in stored["evaluations"]]
    assert found == pytest.approx(intercept + slope * np.array([1462, 1461.5, 100]), rel=1e-12)
    assert cli("recheck", out).status == 0
    result = fitproof.fit(np.array(days, "datetime64[ns]"), Y, evaluate=date(2024, 3, 16))
    assert result.evaluations[0]["y"] == pytest.approx(found[0], rel=1e-12)

"""Long tables, whose plain rows are cut in runs, must read as they would line by line."""

import random
from fractions import Fraction

import pytest

from fitproof.derive.errors import InputError
from fitproof.formats.read.fit import read_problem
from fitproof.formats.read.tables import runs
from fitproof.formats.read.tables.lines import Run, logical_lines, split

ROWS = 1500
PLAIN_CELLS = ["1.5", "-2", "3,25", "", "ok", "\u03a9", '"4"', '""', " 5 ", '" a "', "a#b", "1/2"]
ODD_CELLS = [
    *('"a, b"', '"a;b"', '"a""b"', '5"', '"a"b', '\t"6"', '"a,\tb"', '"two\nlines"', "a b", "[V]"),
    *("/ s", "# c", "```", "|", "\xa07", "8\u2003", "\x1f", " " * 120 + "9", "9" + " " * 120),
]


def singly(items, delimiter):
    """Each line's number and cells, with no empty ones at the end; then any error."""
    try:
        for item in items:
            if isinstance(item, Run):
                rows = zip(*(column.split("\n") for column in item.columns), strict=True)
                for number, cells in zip(item.numbers, rows, strict=True):
                    yield number, "\n".join(cells).rstrip("\n")
            else:
                yield item[0], "\n".join(split(item[1], delimiter))
    except ValueError as error:
        yield str(error)


@pytest.mark.parametrize("delimiter", [",", ";", "\t", " ", "|"])
@pytest.mark.parametrize("may_be_short", [False, True])
def test_runs_hold_the_cells_that_split_finds(delimiter, may_be_short, monkeypatch):
    monkeypatch.setattr(runs, "PIECE", 500)
    rng, shape = random.Random(delimiter), runs.Shape(delimiter, 3, may_be_short)
    cells = PLAIN_CELLS * 6 + ODD_CELLS
    for end in ("\n", "\r\n", "\r"):
        lines = (rng.choices(cells, k=rng.choice([0, 2, 3, 3, 3, 4])) for _ in range(600))
        text = end.join(map(delimiter.join, lines))
        expected = list(singly(logical_lines(text), delimiter))
        assert list(singly(runs.lines_and_runs(text, 1, shape, bool), delimiter)) == expected


def table(row="{},{},0.5", header="x,y,u_y", end="\n", changes=None):
    lines = [header, *(row.format(f"{k}.25", f"{3 * k}.1") for k in range(ROWS))]
    for number, line in (changes or {}).items():
        lines[number - 1 : number] = [line]
    return end.join(lines) + end


def problem_of(text, tmp_path, **options):
    (path := tmp_path / "long.csv").write_bytes(text.encode())
    return read_problem(path, options)


@pytest.mark.parametrize(
    "text",
    [
        table(),
        table(end="\r\n"),
        table(end="\r\r\n"),
        table("{};{};0.5;", "x;y;u_y").replace(".", ","),
        table("{}\t{}\t5D-1", "x\ty\tu_y"),
        table("{:>10} {:>10}  5e-1", "# x y u_y"),
        table('"{}", "{}", .5, "a, b"', '"x","y","u_y","note"'),
        table(header="x,y,u_y,note\nm,V,V,"),
        table("{}:{}:0.5", "sep=:\nx:y:u_y"),
    ],
    ids=range(9),
)
def test_each_spelling_gives_the_exact_numbers(text, tmp_path, monkeypatch):
    lines, line = [], runs._Piece.line
    monkeypatch.setattr(runs._Piece, "line", lambda *given: lines.append(given) or line(*given))
    problem = problem_of(text, tmp_path)
    assert list(problem.x.fractions) == [k + Fraction(1, 4) for k in range(ROWS)]
    assert list(problem.y.fractions) == [3 * k + Fraction(1, 10) for k in range(ROWS)]
    assert set(problem.u_y.fractions) == {Fraction(1, 2)}
    assert not lines, "a plain row was taken by itself"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("1,oops,0.5", r"y in row 1399 \(line 1400 of long.csv\) is 'oops', which is not a number"),
        ("1,2", r"u_y in row 1399 \(line 1400 of long.csv\) is missing"),
        ("1,2,3,4", "line 1400 of long.csv has 4 cells, but the header has 3"),
        ('1,"2,5",0.5', "both points and commas .* '0.25' in line 2, and '2,5' in line 1400"),
        ('1,2,"0.5', "the quotation mark in line 1400 takes in the data of line 1401"),
        ("1/2,2,0.5", "'1/2' in line 1400 of long.csv is not a number"),
    ],
)
def test_a_fault_far_down_has_its_line(line, message, tmp_path):
    with pytest.raises(InputError, match=message):
        problem_of(table(changes={1400: line}), tmp_path)


def test_doubts_far_down_have_their_lines(tmp_path):
    changes = {1300: "# 1,2,0.5", 1400: " ,\xa0,", ROWS + 2: "mean,2,0.5"}
    problem = problem_of(table(changes=changes), tmp_path)
    said = " ".join(problem.remarks)
    assert problem.points == ROWS - 2
    assert "Line 1300 of long.csv is commented out" in said
    assert "a new one starts in line 1401." in said
    assert f"not read as data: line {ROWS + 2} " in said


def test_a_footer_far_down_is_passed_over_unless_rows_follow(tmp_path):
    text = table(header="# data", changes={ROWS + 2: "[End]", ROWS + 3: "by,A,B"})
    assert problem_of(text, tmp_path, columns="x,y,u_y").points == ROWS
    with pytest.raises(InputError, match=rf"line {ROWS + 2} of long.csv\) is '\[End\]'"):
        problem_of(text + "1,2,3\n", tmp_path, columns="x,y,u_y")


@pytest.mark.parametrize(("k", "percent"), [("2", "2.5"), ("1.96", "3"), ("1", "1e-30")])
def test_stated_uncertainties_are_exact_multiples(k, percent, tmp_path):
    text = table("{0},-{1},{0}", "x,y,u_x")
    problem = problem_of(text, tmp_path, u_y=f"{percent}%", coverage_factor=k)
    share = Fraction(percent) / 100
    for u, values in (
        (problem.u_x, problem.x.fractions),
        (problem.u_y, -problem.y.fractions * share),
    ):
        expected = list(values / Fraction(k))
        assert u.floats.tolist() == list(map(float, expected))
        assert u.minus(expected[3]).tolist() == [float(one - expected[3]) for one in expected]
        assert list(u.fractions) == expected
    with pytest.raises(InputError, match="y is zero in line 1400 "):
        problem_of(table("{},{}", "x,y", changes={1400: "1,-0.0"}), tmp_path, u_y="2%")

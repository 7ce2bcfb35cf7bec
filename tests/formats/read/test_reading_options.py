import io
from fractions import Fraction

import openpyxl
import pytest

import fitproof
from fitproof import InputError
from fitproof.formats.read.fit import read_problem
from fitproof.formats.read.software import read_answers
from fitproof.formats.read.tables.columns import read_columns
from fitproof.formats.read.tables.reading import Reading
from fitproof.formats.read.text import read_text
from fitproof.numeric.numbers.text_column import BLOCK, Cells
from support import ROOT

BODY = "1,-2.5,0.1\n2,4,0.2\n3,7.1,0.3\n"
CLEAN = "x,y,u_y\n" + BODY
BARE = "x,y\n1,-2.5\n2,4\n3,7.1\n"
ROWS = [["x", "y"], [1, -2.5], [2, 4], [3, 7.1]]


def fractions(text):
    return [Fraction(word) for word in text.split()]


def book(**sheets):
    made = openpyxl.Workbook()
    made.remove(made.active)
    for title, rows in sheets.items():
        sheet = made.create_sheet(title.removeprefix("_"))
        sheet.sheet_state = "hidden" if title == "hidden" else "visible"
        for row in rows:
            sheet.append(row)
    made.save(buffer := io.BytesIO())
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (BODY, {"columns": "x,y,u_y"}),
        (BODY.replace(",", " "), {"columns": "X, Y, u(y)"}),
        ("Run 7\nLoad,Signal,SD\n" + BODY, {"columns": "x,y,u_y"}),
        ("a,1,-2.5,0.1,\nb,2,4,0.2,\nc,3,7.1,0.3,9\n", {"columns": "ignore,x,y,u_y,-"}),
        ("Load,Signal,SD\n" + BODY, {"column": ["x=load", "y=Signal", "u_y=SD"]}),
        ("x,V [mV],u(V)\n" + BODY, {"column": ["y=V", "u_y=u(V)"]}),
        ("x,V [mV],SD (V)\n" + BODY, {"column": ["y=V", "u_y [mV]=SD"]}),
        ("y,x,u_y\n" + BODY, {"column": ["x=y", "y=x"]}),
        ("x,y,u_y,sigma\n" + BODY, {"column": ["ignore=sigma"]}),
        ("x,y,U(y)\n1,-2.5,0.2\n2,4,0.4\n3,7.1,0.6\n", {"coverage_factor": "2"}),
        ("x,y,u_y\n1,-2.5,0.196\n2,4,0.392\n3,7.1,0.588\n", {"coverage_factor": "y=1.96"}),
        ("x;y [V];U(y) [V] (k=2)\n1;-2,5;0,2\n2;4;0,4\n3;7,1;0,6\n", {"coverage_factor": "2"}),
        ("x;y [V];U(y) [V, k=2]\n1;-2,5;0,2\n2;4;0,4\n3;7,1;0,6\n", {"coverage_factor": "2.0"}),
        ("x [kg], y [V], u_y [V]\n" + BODY.replace("-2.5", "-25e-1").replace(",", ", "), {}),
        ('note,x,y,u_y\n"two\nlines",1,-2.5,0.1\n,2,4,0.2\n,3,7.1,0.3\n', {}),
    ],
)
def test_options_make_a_file_read_as_the_clean_one(write, content, options):
    problem = read_problem(write(content), options)
    found = [*problem.x.fractions, *problem.y.fractions, *problem.u_y.fractions]
    assert found == fractions("1 2 3  -2.5 4 7.1  0.1 0.2 0.3")


@pytest.mark.parametrize(
    ("options", "u_y", "remark"),
    [
        ({"u_y": "0.1"}, "0.1 0.1 0.1", ""),
        ({"u_y": "2 %"}, "0.05 0.08 0.142", "2 % of the size of each measured y"),
        ({"u_y": "0.1", "coverage_factor": "3"}, "1/30 1/30 1/30", "u_y by 3"),
        ({"u_y": "2%", "coverage_factor": "2"}, "0.025 0.04 0.071", "u_y by 2"),
    ],
)
def test_stated_uncertainties_are_exact(write, options, u_y, remark):
    problem = read_problem(write(BARE), options)
    assert list(problem.u_y.fractions) == fractions(u_y)
    assert remark in " ".join(problem.remarks) if remark else not problem.remarks


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (BODY, {}, "no header.*--columns"),
        ("Load,Signal,SD\n" + BODY, {}, "'Load', 'Signal', 'SD'.*--column NAME=HEADING"),
        ("x,y,Std dev\n" + BODY, {}, "--column u_y='Std dev'.*--column ignore='Std dev'"),
        ("Load,y,u_y\n" + BODY, {"column": ["x=Lod"]}, "no column 'Lod'.*'Load'"),
        ("Load,y,x\n" + BODY, {"column": ["x=Load"]}, "two columns for x: 'Load' and 'x'"),
        ("x,y,SD\n" + BODY, {"column": ["uu=SD"]}, "'uu', which has no use"),
        ("x,y,SD [%]\n" + BODY, {"column": ["u_y=SD"]}, "not in the unit of y.*--u-y"),
        ("x,y,SD\n,,%\n" + BODY, {"column": ["u_y=SD"]}, "not in the unit of y"),
        ("a,b,SD [%]\n" + BODY, {"columns": "x,y,u_y"}, "not in the unit of y"),
        ("a,b,SD\nkg,V,%\n" + BODY, {"columns": "x,y,u_y"}, "not in the unit of y"),
        ("x,V,V\n" + BODY, {"column": ["y=V"]}, "2 columns 'V'.*--columns"),
        (CLEAN, {"column": ["x"]}, "like x=Load"),
        (CLEAN, {"columns": "y,x,u_y"}, "already names the columns"),
        (BODY, {"columns": "x,y"}, "3 cells, but --columns has 2"),
        (BODY, {"columns": "x,ignore,u_y"}, "leaves out a column"),
        (BODY, {"columns": "x,y,u_y", "column": ["x=a"]}, "Use one"),
        ("n/a,?,0.1\n" + BODY, {"columns": "x,y,u_y"}, "line 1 of data.csv"),
        (CLEAN, {"u_y": "0.1"}, "has a column for u_y"),
        (BARE, {"u_y": "0,1"}, "decimal point"),
        (BARE, {"u_y": "-1%"}, "no sign"),
        (BARE + "0,0.0e1\n", {"u_y": "1%"}, "y is zero in line 5"),
        (BARE + "4,n/a\n", {"u_y": "1%", "coverage_factor": "3"}, "y in row 4.*not a number"),
        (BARE, {"coverage_factor": "2"}, "nothing to divide"),
        (CLEAN, {"coverage_factor": "x=2"}, "has no u_x"),
        (CLEAN, {"coverage_factor": "0.95"}, "from 1 to 1000"),
        ("x,y,U(y) (k=2)\n" + BODY, {"coverage_factor": "3"}, "factor 2, not 3"),
        ("x,y,U (k=2)\n" + BODY, {"column": ["u_y=U"]}, "--coverage-factor y=2"),
        ("x,y,u_x,U_y\n1,2,1,1\n", {"coverage_factor": "2"}, "only 'U_y'.*y=2"),
        (CLEAN, {"sheet": "2"}, "not a workbook"),
        (CLEAN, {"encoding": "hex"}, "is unknown"),
        (b"x,y\n1,2\n\xff,3\n", {"encoding": "utf-8"}, "line 3 of data.csv is not utf-8"),
    ],
)
def test_conflicts_and_doubts_are_named(write, content, options, message):
    with pytest.raises(InputError, match=message):
        read_problem(write(content), options)


def test_a_parameter_that_is_spelt_like_a_column_gets_a_warning(write):
    problem = read_problem(write("x,y,t [K]\n" + BODY), {"model": "a*x + T"})
    assert "--column T=t" in problem.remarks[0]


def test_a_column_that_may_be_a_signal_or_an_uncertainty_gets_a_warning(write):
    (doubt, _) = read_problem(write("x,y,s (mV)\n" + BODY), {}).remarks
    assert "looks like an uncertainty, and was NOT used" in doubt


@pytest.mark.parametrize("heading", ["U [V] (K=2)", "U \uff3bV\uff3d \uff08k=2\uff09"])
def test_a_coverage_factor_in_capitals_or_wide_brackets(write, heading):
    options = {"column": ["u_y=U"], "coverage_factor": "2"}
    problem = read_problem(write(f"x,y [V],{heading}\n1,2,3\n2,4,5\n"), options)
    assert problem.u_y.floats.tolist() == [1.5, 2.5]


def test_what_columns_passes_over_is_reported(write):
    path = write("Run 7\nLoad [kg],Signal [V],SD\n#0,1,1\n" + BODY)
    problem = read_problem(path, {"columns": "x,y,u_y"})
    assert (problem.title, problem.units) == ("Run 7", {"x": "kg", "y": "V"})
    assert all(f"Line {line} of" in " ".join(problem.remarks) for line in (1, 2, 3))


@pytest.mark.parametrize(
    ("encoding", "unit"), [("cp1251", "\u043a\u0433"), ("1250", "d\u0142"), ("cp932", "\u8868")]
)
def test_code_pages(write, encoding, unit):
    path = write(CLEAN.replace("x,", f"x [{unit}],").encode(encoding))
    problem = read_problem(path, {"encoding": encoding})
    assert (problem.units, problem.remarks) == ({"x": unit}, ())
    assert "--encoding" in read_problem(path, {}).remarks[0]


def test_sheets(write, cli):
    matrix = [[4, 1, 0], [1, 4, 0], [0, 0, 9]]
    path = write(book(hidden=[[1]], Cover=[["Run 7"]], Data=ROWS, U=matrix, _1=ROWS), "b.xlsx")
    for sheet in ("Data", "data", "2"):
        problem = read_problem(path, {"sheet": sheet, "cov_y": f"{path}:U"})
        assert (problem.cov_y.floats.tolist(), problem.remarks) == (matrix, ())
        assert list(problem.y.fractions) == fractions("-2.5 4 7.1")
    assert "not its tab number 1" in read_problem(path, {"sheet": "1"}).remarks[0]
    for arguments, message in [
        ([path], "Only the first sheet of b.xlsx, 'Cover'"),
        ([path, "--sheet", "9"], "Choose from 'Cover', 'Data', 'U', '1'"),
        ([f"{path}:U", "--sheet", "Data"], "named twice"),
        ([f"{path}:Data", "--report", path], "is also an input"),
    ]:
        assert message in cli("fit", *arguments).err
    second = write(book(U=matrix, V=matrix), "u.xlsx")
    assert "Only the first" in read_problem(write(BARE), {"cov_y": second}).remarks[0]


def test_readings_keep_their_own_names_and_uncertainties(write):
    options = {"columns": "x,y,u_y", "coverage_factor": "2"}
    readings = write("y,u_y\n5,0.4\n", "r.csv")
    problem = read_problem(write(BODY), options | {"predict_file": readings})
    assert problem.u_predict.at(0) == Fraction("0.4")
    with pytest.raises(InputError, match="no readings"):
        read_problem(write(BODY), options | {"predict_file": write("y,u_y\n", "r.csv")})


def test_a_certificate_holds_the_divided_uncertainties(write, cli, tmp_path):
    out = tmp_path / "c.json"
    path = write("1 -2.5\n2 4\n3 7.1\n")
    cli("certify", path, "--columns=x,y", "--u-y=0.1", "--coverage-factor=3", "--out", out)
    assert out.read_text().count('"1/30"') == 3
    assert cli("recheck", out).status == 0


def test_compare_takes_the_options(write, cli):
    ozone = ROOT / "examples" / "ozone.csv"
    path = write(ozone.read_text().replace("x [", "Ref [").replace("y [", "Test ["))
    mapped = cli("compare", path, "--column=x=Ref", "--column=y=Test", "--variance=a0", "--json")
    assert mapped.json == cli("compare", ozone, "--variance=a0", "--json").json


def test_propagate_takes_the_options(write, cli):
    path = write(book(Cover=[], In=[["Symbol", "Mean", "SD"], ["a", 3, 0.25]]), "b.xlsx")
    result = fitproof.propagate("b = 2*a", path, sheet=2, column={"value": "Mean", "u": "SD"})
    assert (result.values["b"], result.uncertainties["b"]) == (6, 0.5)
    run = cli("propagate", "b = 2*a", "--inputs", f"{path}:In", "--column=value=Mean")
    assert "looks like an uncertainty" in run.err
    run = cli("propagate", "b = 2*a", "--inputs", write("a,3.0(1)\n"), "--columns=name,value")
    assert "6.00" in run.out


def test_grade_takes_the_options(write, cli):
    suite = ROOT / "tests" / "frozen" / "suite-1.json"
    path = write(book(Cover=[], Mine=[["Problem", "Slope"], ["nosuch", 1]]), "b.xlsx")
    run = cli("grade", path, "--suite", suite, "--sheet=Mine", "--column=case=Problem")
    assert "b.xlsx:Mine has the case 'nosuch'" in run.err
    path = write("Problem;Slope;Chi-squared;u\uff08a\uff09;Who\nfirst;1,5;2;3;me\n")
    reading = Reading.of({"column": {"case": "Problem", "b": "Slope", "ignore": "Who"}})
    answers = read_answers(read_text(path), reading)
    assert answers == {"first": {"b": "1.5", "chi_squared": "2", "u(a)": "3"}}


def test_cells_are_a_sequence_across_their_blocks():
    texts = [str(k) * (k % 3) for k in range(2 * BLOCK + 1)]
    cells = Cells.of(texts)
    assert list(cells) == texts == [cells[k] for k in range(len(cells))]
    assert (cells[-1], cells[BLOCK - 1 : BLOCK + 2]) == (texts[-1], texts[BLOCK - 1 : BLOCK + 2])


def test_a_long_file_keeps_its_lines_and_its_decimal_mark(write):
    rows = "x\ty\r\n" + "1,250\t2\r\n" * 70_000
    table = read_columns(read_text(write(rows + "0,5\t3")), ["x", "y"], ["x", "y"])
    assert table.values == {"x": ["1.250"] * 70_000 + ["0.5"], "y": ["2"] * 70_000 + ["3"]}
    assert list(table.origin.lines) == list(range(2, 70_003))

"""Whatever a reader is given, it gives a result or one of our errors."""

import contextlib
import json

from hypothesis import given, settings
from hypothesis import strategies as st

import fitproof
from fitproof import FitproofError
from fitproof.derive.text.parser import parse
from fitproof.formats.read.fit import read_problem
from fitproof.formats.read.propagation import read_measurement
from fitproof.formats.read.software import read_answers
from fitproof.formats.read.tables.reading import Reading
from fitproof.formats.read.text import read_text
from fitproof.formats.spreadsheets import workbook
from fitproof.numeric.numbers.nested import leaves
from support import ROOT

OURS = contextlib.suppress(FitproofError)
MORE = settings(max_examples=3 * settings().max_examples)
FEWER = settings(max_examples=settings().max_examples // 2)
CERTIFICATES = sorted((ROOT / "tests" / "frozen").glob("[cp][eor]*.json"))
CERTIFICATES += sorted((ROOT / "tests" / "frozen" / "analysis-1").iterdir())

NUMBERS = ["0", "1", "2", "-3", "0.5", "1e300", "1e-300"]
CELLS = st.sampled_from(NUMBERS) | st.sampled_from(
    [*'"#%-a\xb5\u2212\u0663', "", "1,5", "1.234", "1 000", "1D3", "1/3", "5.5(1)", "nan", "[V]"]
)
HEADERS = ["x y", "x y u_y", "y x u(x) U(y)(k=2)", "x[m] y[V] SD", "name value u", "case a b", ""]
OPTIONS = st.fixed_dictionaries(
    {},
    optional={
        "decimal": st.sampled_from(["point", "comma"]),
        "encoding": st.sampled_from(["cp1251", "utf-16", "cp932", "utf-7", "idna"]),
        "columns": st.sampled_from(["x,y", "x,y,u_y", "-,x,y", "name,value", "case,a", ",", "x,x"]),
        "column": st.sampled_from([["u_y=SD"], ["ignore=x"], ["x=y", "y=x"], ["x=1"], ["-=u"]]),
        "u_y": st.sampled_from(["0.1", "2%", "0%", "1e300%"]),
        "coverage_factor": st.sampled_from(["2", "3", "y=2"]),
    },
).flatmap(lambda options: st.sampled_from([{}, *({k: v} for k, v in options.items()), options]))


@st.composite
def tables(draw):
    header, mark = draw(st.sampled_from(HEADERS)).split(), draw(st.sampled_from(",;\t |"))
    width = len(header) or 2
    row = st.lists(st.sampled_from(NUMBERS), min_size=width, max_size=width)
    odd = st.lists(CELLS, min_size=width, max_size=width) | st.lists(CELLS, max_size=5)
    rows = [header, *draw(st.lists(row, max_size=4))]
    for extra in draw(st.lists(odd, max_size=2)):
        rows.insert(draw(st.integers(0, len(rows))), extra)
    return "\n".join(map(mark.join, rows)).encode(draw(st.sampled_from(["utf-8", "utf-16"])))


def damaged(data):
    spots = st.tuples(st.integers(0, len(data)), st.binary(max_size=3))
    return spots.map(lambda spot: data[: spot[0]] + spot[1] + data[spot[0] + 2 :])


@MORE
@given(tables() | st.binary(max_size=30) | tables().flatmap(damaged), OPTIONS)
def test_tables(tmp_path_factory, content, options):
    path = tmp_path_factory.getbasetemp() / "fuzz"
    path.write_bytes(content)
    with OURS:
        problem = read_problem(path, options)
        assert problem.x.floats.shape == problem.y.floats.shape
    with OURS:
        read_problem(ROOT / "examples" / "ozone.csv", {"cov_y": path})
    with OURS:
        read_measurement({"formulae": "2*a", "inputs": path}, Reading.of(options))
    with OURS:
        read_answers(read_text(path), Reading.of(options))


@given(damaged(workbook({"data": [["x", "y"], [1, 2], [2, 3], [3, 5]]})))
def test_workbooks(tmp_path_factory, content):
    path = tmp_path_factory.getbasetemp() / "fuzz"
    path.write_bytes(content)
    with OURS:
        assert read_problem(path, {}).y.floats.tolist() == [2, 3, 5]


FORMULAE = st.recursive(
    st.sampled_from(["a", "b", "x", "y", "pi", "99", "1e9", *NUMBERS]),
    lambda part: (
        st.builds("({}{}{})".format, part, st.sampled_from("+-*/^"), part)
        | st.builds(
            "{}({})".format,
            st.sampled_from(["exp", "log", "sqrt", "abs", "tan", "asin", "erfc", "cosh", "atanh"]),
            part,
        )
    ),
    max_leaves=6,
)


@MORE
@given(FORMULAE | st.text("abxy019.e+-*/^()[]= _\xb2\u03c0", max_size=15))
def test_the_text_of_models(text):
    with OURS:
        assert {symbol.name for symbol in parse(text)[0].free_symbols} <= {
            text[i:j] for j in range(len(text) + 1) for i in range(j)
        }


@FEWER
@given(FORMULAE)
def test_models(text):
    with OURS:
        assert fitproof.fit([1, 2, 3, 4], [2, 3, 5, 6], model=f"c*x + {text}").dof >= 1


JUNK = st.sampled_from(
    [None, True, 0, -1, 2.0, float("nan"), 10**400, "", "x", "1/0", "\ud800", [], {}, [[]], ["1"]]
) | st.sampled_from(NUMBERS)


@FEWER
@given(st.sampled_from(CERTIFICATES), st.data())
def test_certificates(tmp_path_factory, file, data):
    document = json.loads(file.read_text(encoding="utf-8"))
    top = data.draw(st.sampled_from(["problem", "problem", *document]))
    place = data.draw(st.sampled_from([p for p, _ in leaves({top: document[top]})] or [(top,)]))
    *steps, last = place[: len(place) - data.draw(st.integers(0, len(place) - 1))]
    parent = document
    for step in steps:
        parent = parent[step]
    if data.draw(st.integers(0, 4)):
        parent[last] = data.draw(JUNK)
    else:
        del parent[last]
    path = tmp_path_factory.getbasetemp() / "fuzz"
    path.write_text(json.dumps(document))
    with OURS:
        assert fitproof.recheck(path).verdict in ("confirmed", "refuted", "undecided")

import io
import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from fitproof.formats import limits, spreadsheets
from fitproof.formats.read.tables import table
from fitproof.formats.read.workbooks import xlsx
from support import EXAMPLES, ROOT

MODELS = {
    "9**9**9": "power may be at most 100",
    "a*x + ((9^99)^99)^99": "too many digits",
    "a*x*1e999999999": "exponent may be at most 300",
    "a*x + sin(1e300^4)": "larger than 1e300",
    "a*x + erfc(1e300)": "too large to work out",
    "a*exp(1e9*log(3*x))": "power may be at most 100",
    "a*exp(x*(1e9*log(9) + 1))": "power may be at most 100",
    "(" * 2000 + "a*x" + ")" * 2000: "more than 40 deep",
    "a" + "+x" * 2500: "more than 5000 characters",
    "*".join(f"(x+{k}*b)" for k in range(400)): "at most 30 factors",
    "+".join(f"a{k}*x" for k in range(101)): "needs 1 to 100",
}
TABLES = {
    "x,y\n1,1e999999999\n2,3\n3,4\n": "outside 1e-300 to 1e300",
    "x,y\n1,1e-999999999\n2,3\n3,4\n": "outside 1e-300 to 1e300",
    f"x,y\n1,{'1' * 900_000}x\n2,3\n3,4\n": "more than 2000 characters",
    "x,y\n" + "1" * 1_000_001: "more than 1000000 characters",
    "x,y\n" + "1,2\n" * 5_000_000: "more than 5000000 lines",
    "x,y\n" + "1," * 16_385: "more than 16384 cells",
    'x,y\n1,"' + "text\n" * 210_000: "never closed",
}
SHEET = (
    '<worksheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main">{}</worksheet>'
)


def book(pieces):
    """A workbook whose sheet is these pieces of XML."""
    plain = zipfile.ZipFile(io.BytesIO(spreadsheets.workbook({"data": [["x"]]})))
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new:
        for name in plain.namelist():
            with new.open(name, "w") as part:
                for piece in pieces if name.endswith("sheet1.xml") else [plain.read(name)]:
                    part.write(piece)
    return buffer.getvalue()


def sheet(rows, size="A1"):
    return book([SHEET.format(f'<dimension ref="{size}"/><sheetData>{rows}</sheetData>').encode()])


def certificate(**changes):
    stored = json.loads((ROOT / "tests" / "frozen" / "certificate-1-paired.json").read_text())
    return json.dumps(stored | {key: change(stored.get(key)) for key, change in changes.items()})


def cases():
    """Arguments, in which a list holds the content of a file, and a part of the refusal."""
    data = str(EXAMPLES / "table-4.csv")
    yield from ((["fit", data, "--model", model], text) for model, text in MODELS.items())
    yield from ((["fit", [content]], text) for content, text in TABLES.items())
    yield ["fit", "-"], "larger than 256 MiB"
    yield ["fit", [next(iter(TABLES))], "--u-y=1%", "--coverage-factor=3"], "outside 1e-300"
    yield ["fit", data, "--u-x", "1e999999999%"], "--u-x is"
    yield ["fit", data, "--coverage-factor", "1e999999999"], "from 1 to 1000"
    yield ["certify", data, "--digits", "999999999"], "10000"
    chain = ["A=9^99", "B=A^99", "C=B^99", "D=C^99", "E=D^99"]
    yield ["propagate", *chain], "too large or too long"
    yield ["propagate", "A=1e9", "B=exp(A*log(9))"], "too large or too long"
    yield ["fit", [book([b" " * 2**20] * 257)]], "unpacks to more than 256 MiB"
    yield ["fit", [sheet("", "A1:XFD1048576")]], "is empty"
    yield ["fit", [sheet('<row r="99999999999"><c><v>1</v></c></row>')]], "1048576 rows"
    yield ["recheck", ["[" * 100_000]], "more than 50 deep"
    yield ["recheck", [certificate(title=lambda _: json.loads("[" * 60 + "]" * 60))]], "50 deep"
    yield ["recheck", [certificate(digits=lambda _: 10**9)]], "maximum of 10000"
    for number, text in (
        ("1e999999", "at most 100000"),
        ("1e999999999", "damaged"),
        ("9" * 20_000, "damaged"),
    ):
        changed = certificate(parameters=lambda old, new=number: dict.fromkeys(old, new))
        yield ["recheck", [changed]], text
    changed = certificate(enclosures=lambda old: old | {"chi_squared": ["1e-999999", "1"]})
    yield ["recheck", [changed]], "at most 100000"


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory needs Linux's setrlimit")
def test_past_a_limit_comes_a_refusal_under_a_cap_on_memory_and_time(write):
    commands, expected = [], []
    for k, (arguments, text) in enumerate(cases()):
        commands.append([a if isinstance(a, str) else str(write(a[0], str(k))) for a in arguments])
        expected.append(text)
    done = subprocess.run(
        [sys.executable, Path(__file__).with_name("capped.py"), write(json.dumps(commands))],
        capture_output=True,
        text=True,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
    )
    outcomes = [json.loads(line) for line in done.stdout.splitlines()]
    assert done.returncode == 0, (commands[len(outcomes)], done.stderr)
    for text, (status, message) in zip(expected, outcomes, strict=True):
        assert (status, text in message, len(message) < 500) == (2, True, True), message


def test_a_large_file_is_refused_unread(write, cli):
    os.truncate(path := write("x,y\n"), 2**30 + 1)
    assert "larger than 1024 MiB" in cli("fit", path).err


def test_cells_and_text_are_counted(write, cli, monkeypatch):
    """With lower limits, since the real ones take seconds to reach."""
    monkeypatch.setattr(table, "MAX_CELLS", 8)
    assert "more than 8 cells" in cli("fit", write("x,y\n" + "1,2\n" * 5)).err
    monkeypatch.setattr(xlsx, "MAX_CELLS", 20_000)
    far = "".join(f'<row r="{k}"><c r="XFD{k}"><v>1</v></c></row>' for k in (1, 2))
    assert "20000 cells" in cli("fit", write(sheet(far))).err


def test_the_manual_states_the_limits():
    manual = (ROOT / "docs" / "input.md").read_text(encoding="utf-8").partition("## Limits")[2]
    stated = {name: value for name, value in vars(limits).items() if name.startswith("MAX_")}
    stated |= {name: value // 2**20 for name, value in stated.items() if "BYTES" in name}
    assert [n for n, value in stated.items() if f"{value:,}".replace(",", " ") not in manual] == []

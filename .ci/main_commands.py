"""Runs each main command of the installed fitproof, in the current folder, which must be empty.

They share one process, since loading the libraries takes longer than most of them.
"""

import io
import shlex
import shutil
import sys
import traceback
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

from fitproof.cli.main import command_group, run
from fitproof.formats.spreadsheets import workbook

ROOT = Path(__file__).resolve().parent.parent
PYTHON = shlex.quote(sys.executable)
FILES = "--out proof.json --report report.html"
UNWEIGHTED = (
    "import json, statistics as s; c = json.loads(input()); "
    "b, a = s.linear_regression(c['x'], c['y']); print(json.dumps({'parameters': [a, b]}))"
)

# Each is followed by a recheck.
CERTIFYING = [
    "certify iso-ts-28037/table-10.csv --predict 10.5+-0.4",
    "certify iso-ts-28037/table-25.csv --factor iso-ts-28037/table-25-factor.csv",
    "certify iso-ts-28037/table-10.csv --model a*x^b+c --start a=2,b=1,c=0 --predict 10.5",
    "certify iso-ts-28037/table-10.csv --model y+c*y^2=a+b*x --start a=0.6,b=2,c=0 --evaluate 3",
    "certify van-deemter.csv --model b1*x+b2/x+b3 --method effective-variance "
    "--u-y-of-fit 0.02 --scale estimated --predict 4+-0.08",
    "certify nitrite.csv --diagnostics --against b*x --unknown 0.30,0.31,0.305",
    "certify decay.csv --model a*exp(-k*x)+c --bound k=0:50 --global",
    "certify blank.csv --bound a=0: --expanded",
    "certify thermocouple.csv --degree 3 --digits 10",
    "certify thermometer-dcc.xml --unit degC --model R0*(1+A*x+B*x^2) --dcc copy.xml",
    "compare ozone.csv --at 120 --certify",
    "propagate a2=a1*exp((E2-E1)/p) --inputs electrode.csv --certify",
    "stats anova lead.csv --certify",
    "smooth spline elution.csv --grid 5 --integral --certify --digits 6",
]
# With the status, and a part of the output.
OTHERS = [
    ("fit book.xlsx --report report.html", 0, "through 4 points"),
    ("grade frozen/plan-1", 0, "PASS"),
    ("fit iso-ts-28037/table-10.csv --steps --monte-carlo 1000", 0, "2.159"),
    ("fit absent.csv", 2, "cannot read"),
    ("propagate y=exp(a) -i a=0.0(5) --monte-carlo 1000 --report report.html", 0, "Monte Carlo"),
    ("smooth savitzky-golay peak.csv --window 11 --csv smooth.csv", 0, "smooth.csv"),
    *(
        (f"derive --model a*exp(-k*x) --emit {emit}", 0, "exp")
        for emit in ("text", "latex", "numpy", "c", "fortran", "octave")
    ),
    ("references", 0, "CONFIRMED"),
    (f"check --suite line-wls --junit run.xml {FILES} -- {PYTHON} -Sc {UNWEIGHTED!r}", 1, "repeat"),
    ("generate --suite line-wls --out wls", 0, "answers.xlsx"),
    ("grade wls/answers.xlsx", 1, "FAIL"),
    ("certify load-cell.csv --out load-cell.json", 0, "PROVED"),
    ("grade load-cell-answers.csv --suite load-cell.json --report report.html", 0, "PASS"),
]


def commands() -> list[tuple[str, int, str]]:
    found = []
    for line in CERTIFYING:
        found += [(f"{line} {FILES}", 0, "PROVED"), ("recheck proof.json", 0, "CONFIRMED")]
    # These hold a certificate of every method, each of which has a proof of its own.
    for path in sorted(Path("frozen").rglob("*.json")):
        if not path.name.startswith(("check-", "digests", "suite", "fitproof-plan")):
            verdict = (1, "REFUTED") if "unsound" in path.parts else (0, "CONFIRMED")
            found.append((f"recheck {path.as_posix()}", *verdict))
    return found + OTHERS


def passes(line: str, status: int, expected: str) -> bool:
    with redirect_stdout(io.StringIO()) as printed, redirect_stderr(printed):
        try:
            found = run(shlex.split(line))
        except Exception:
            found = None
            traceback.print_exc()
    if found == status and expected in printed.getvalue():
        return True
    print(f"fitproof {line}\nshould give {status} and {expected!r}, but gave {found}:")
    print(printed.getvalue())
    return False


if __name__ == "__main__":
    shutil.copytree(ROOT / "examples", ".", dirs_exist_ok=True)
    shutil.copytree(ROOT / "tests" / "frozen", "frozen")
    rows = [["x", "y"], [1, 2.1], [2, 3.9], [3, 6.2], [4, 7.9]]
    Path("book.xlsx").write_bytes(workbook({"data": rows}))
    listed = commands()
    if missing := command_group([]).commands.keys() - {line.split()[0] for line, *_ in listed}:
        sys.exit(f"Add a line for {', '.join(sorted(missing))} to .ci/main_commands.py.")
    failed = sum(not passes(*command) for command in listed)
    print(f"Of {len(listed)} commands, {failed} went wrong.")
    sys.exit(bool(failed))

"""Rows of the speed table: commands, each as a whole process.

Most have release 0.1.0 as their peer. That is installed from this repository's history into a
temporary folder, and shares the libraries. Both run from cached bytecode, as installed packages do.
"""

import os
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from functools import cache, partial
from pathlib import Path

import numpy as np
from speed_odrpack import Data, points
from timing import Row, Work, children, least_times

ROOT = Path(__file__).parent.parent
RELEASE = "62427a2"
MAX_MEGABYTES = 500
_SCRATCH = tempfile.TemporaryDirectory()
_FOLDER = Path(_SCRATCH.name)
_FITPROOF = ("-m", "fitproof")


@cache
def _release() -> Path | None:
    """Where it is installed. None if this copy of the source has no history."""
    archive, target = _FOLDER / "release.zip", _FOLDER / "release"
    if subprocess.run(["git", "-C", ROOT, "archive", "-o", archive, RELEASE]).returncode:
        return None
    pip = [sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--target", target, archive]
    subprocess.run(pip, check=True)
    return target


def _run(arguments: Sequence[str | Path], first: Path | None = None) -> bytes:
    """Python, with `first` ahead of the installed packages. Returns what it prints."""
    environment = os.environ | {
        "PYTHONPATH": str(first or ""),
        "PYTHONPYCACHEPREFIX": str(_FOLDER / "bytecode"),
        "PYTHONDONTWRITEBYTECODE": "",
    }
    command = [sys.executable, *arguments]
    return subprocess.check_output(command, cwd=_FOLDER, env=environment)


def _peak_megabytes(*arguments: str | Path) -> float:
    """By way of a small process, since a child inherits the peak of its parent."""
    code = (
        "import resource, subprocess, sys; subprocess.check_output(sys.argv[1:]); "
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    peak = int(_run(["-c", code, sys.executable, *_FITPROOF, *arguments]))
    return peak / 1e6 * (1 if sys.platform == "darwin" else 1024)


def _table(data: Data, form: str = "%.5f") -> Path:
    path = _FOLDER / "points.csv"
    columns = np.transpose([*data.values()])
    np.savetxt(path, columns, form, ",", header=",".join(data), comments="")
    return path


def _beside_release(*arguments: str | Path) -> Row | None:
    if not (release := _release()):
        return None
    calls = (partial(_run, [*_FITPROOF, *arguments], first) for first in (None, release))
    return Row(*least_times(*calls, repeats=3, clock=children))


def cubic() -> Row | None:
    table = _table(points(400, curvature=0.1))
    return _beside_release("certify", table, "--model", "a + b*x + c*x^2 + d*x^3")


def correlated_y() -> Row | None:
    """Each y has an effect of its own, and one that fades with the distance in x."""
    data, x = points(200), np.linspace(1, 10, 200)
    matrix = np.diag(data["u_y"] ** 2) + 0.01 * np.exp(-np.abs(x[:, None] - x))
    y = np.random.default_rng(0).multivariate_normal(1 + 2 * x, matrix, method="cholesky")
    np.savetxt(path := _FOLDER / "cov_y.csv", matrix, "%.8g", ",")
    return _beside_release("certify", _table({"x": x, "y": y}), "--cov-y", path)


def million(form: str) -> Row | None:
    table = _table(points(10**6), form)
    if (megabytes := _peak_megabytes("fit", table)) >= MAX_MEGABYTES:
        raise SystemExit(f"a million points take {megabytes:.0f} MB")
    row = _beside_release("fit", table)
    return row and row._replace(remark=f"{megabytes:.0f} MB")


def small_line() -> Row:
    ours = partial(_run, [*_FITPROOF, "fit", ROOT / "examples" / "iso-ts-28037" / "table-10.csv"])
    peer = partial(_run, ["-c", "import numpy, scipy.linalg"])
    return Row(*least_times(ours, peer, repeats=10, clock=children))


_OLD = "fitproof 0.1.0"
WORK = [
    Work("cubic", "`certify`, cubic with u_x, 400 points", _OLD, 2, 5, cubic),
    Work("cov_y", "`certify`, line with `--cov-y`, 200 points", _OLD, 2, 8, correlated_y),
    Work(
        "million", "`fit`, a million points with 5 decimals", _OLD, 2, 5, partial(million, "%.5f")
    ),
    Work("million_long", "The same with 19 digits", _OLD, 2, 5, partial(million, "%.18e")),
    Work("start", "`fit`, a small line", "`import numpy, scipy.linalg`", 0.7, 1.5, small_line),
]

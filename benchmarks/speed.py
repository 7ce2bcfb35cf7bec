"""The table of speeds. Arguments choose rows by name.

Remarks, and each ratio beside its floor and its aim, go to standard error. The exit status is 1 if
a ratio is below its floor.
"""

import os
import sys
from importlib import import_module

# Idle threads of the BLAS would count as CPU time. This must come before NumPy is imported.
os.environ |= dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def _time(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 1 else f"{1000 * seconds:.3g} ms"


def _error(error: float | None) -> str:
    return "" if error is None else f"{error:.0e}"


def main(chosen: list[str]) -> int:
    lines, curves, commands = (import_module(f"speed_{n}") for n in ("lines", "curves", "commands"))
    everything = (*lines.WORK, *curves.WORK, *commands.WORK, *lines.WITHOUT_WARNINGS)
    rows, is_slow = {work.name: work for work in everything}, False
    if unknown := set(chosen) - rows.keys():
        sys.exit(f"There is no row {min(unknown)}. Choose from {', '.join(rows)}.")
    print("| Work | Beside | fitproof | Peer | Times faster | Error / u | Peer's error / u |")
    print("| --- " * 7 + "|")
    for work in (rows[name] for name in chosen or rows):
        if (row := work.measure()) is None:
            print(f"| {work.text} | Not measured: see docs/speed.md for what it needs |")
            continue
        ratio = row.peer / row.ours
        cells = [work.text, work.peer, _time(row.ours), _time(row.peer), f"{ratio:.3g}"]
        print(f"| {' | '.join([*cells, *map(_error, row[2:4])])} |", flush=True)
        is_slow |= ratio < work.floor
        goals = f", floor {work.floor}, aim {work.aim}" * bool(work.floor)
        print(f"{work.name}: {ratio:.3g}{goals}. {row.remark}", file=sys.stderr)
    return int(is_slow)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

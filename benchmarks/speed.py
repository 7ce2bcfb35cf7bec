"""The table of speeds. Arguments choose rows, by the names of their functions."""

import os
import sys
from importlib import import_module

# Idle threads of the BLAS would count as CPU time. This must come before NumPy is imported.
os.environ |= dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def _time(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 1 else f"{1000 * seconds:.3g} ms"


def _error(error: float | None) -> str:
    return "" if error is None else f"{error:.0e}"


def main(chosen: list[str]) -> None:
    modules = [import_module(name) for name in ("speed_lines", "speed_other")]
    rows = {row[-1].__name__: row for module in modules for row in module.ROWS}
    if unknown := set(chosen) - rows.keys():
        sys.exit(f"There is no row {min(unknown)}. Choose from {', '.join(rows)}.")
    print(
        "| Work | Beside | fitproof | Peer | Ratio | Floor | Aim | Error / u | Peer's error / u |"
    )
    print("| --- " * 9 + "|")
    for work, peer, floor, aim, function in (rows[name] for name in chosen or rows):
        if (measured := function()) is None:
            print(f"| {work} | Not measured: set STRD to the folder of NIST's files |")
            continue
        ours, theirs, *errors = measured
        ratio = f"{theirs / ours:.3g}x" + (", below the floor" if theirs / ours < floor else "")
        cells = [work, peer, _time(ours), _time(theirs), ratio, f"{floor}x", f"{aim}x"]
        print(f"| {' | '.join([*cells, *map(_error, errors)])} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])

"""The table of docs/measured.md: does each sound program pass every suite that it claims?

None of the programs uses fitproof. Each must report and pass every quantity. Arguments choose
programs by name. The exit status is 1 if a case fails.
"""

import importlib
import sys
import tempfile
import warnings
from collections import Counter
from pathlib import Path

import fitproof

FOLDER = Path(__file__).parent / "programs"
sys.path.insert(0, str(FOLDER))

CALIBRATIONS = importlib.import_module("sound_calibrations").CALIBRATIONS
NAMES = ("standard", "york", "svd", "scipy", "odrpack", "helmert")
SEEDS = (0, 1, 2)


def claimed(name):
    if name == "york":
        methods = ("ols", "wls", "gdr", "paired")
        return [f"{kind}-{method}" for kind in ("line", "predict") for method in methods]
    return importlib.import_module(f"sound_{name}").SUITES


def check(name, suite=None, **options):
    if name == "york":
        program, options["csv"] = ["awk", "-f", FOLDER / "sound_york.awk"], True
    else:
        program = importlib.import_module(f"sound_{name}").fit
    with warnings.catch_warnings(action="ignore"):
        return fitproof.check(program, suite, shrink=False, **options)


def faults(run):
    """A line for each case that fails, or in which something was not compared."""
    return [
        f"{case['name']}: {case['finding'] or 'did not report ' + case['not_reported'][0]}"
        for case in run.cases
        if case["finding"] or case["not_reported"]
    ]


def runs(names, folder):
    """Each with its program, what was run, and the seed."""
    for seed in SEEDS:
        for name in names:
            yield name, "built in", seed, check(name, claimed(name), seed=seed)
        for title, (inputs, claimants) in CALIBRATIONS.items():
            if chosen := [name for name in names if name in claimants]:
                fitproof.certify(**inputs, out=folder / "own.json")
                for name in chosen:
                    yield name, title, seed, check(name, like=folder / "own.json", seed=seed)


def main(names):
    counts = {name: Counter() for name in names}
    with tempfile.TemporaryDirectory() as folder:
        for name, title, seed, run in runs(names, Path(folder)):
            kind, found = "built in" if title == "built in" else "like", faults(run)
            counts[name].update({kind: len(run.cases), f"{kind}, faults": len(found)})
            for fault in found:
                print(f"{name}, {title}, seed {seed}, {fault}", file=sys.stderr)
    print("| Program | Suites | Cases that pass | Calibrations | `--like` cases that pass |")
    print("| --- " * 5 + "|")
    for name, count in counts.items():
        own, like = (
            f"{count[kind] - count[f'{kind}, faults']} of {count[kind]}"
            for kind in ("built in", "like")
        )
        calibrations = sum(name in claimants for _, claimants in CALIBRATIONS.values())
        print(f"| `{name}` | {len(claimed(name))} | {own} | {calibrations} | {like} |")
    return any(count["built in, faults"] + count["like, faults"] for count in counts.values())


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:] or NAMES))

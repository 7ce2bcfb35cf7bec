"""The table of docs/measured.md: is each wrong program caught, and its cause named rightly?

A program is named rightly if its diagnoses have all its true causes. It is misnamed if they have an
error or a convention that is not true of it. Arguments choose programs by a part of their names.
"""

import importlib
import sys
import warnings
from collections import Counter
from pathlib import Path

import fitproof

FOLDER = Path(__file__).parent / "programs"
sys.path.insert(0, str(FOLDER))


def catalogues():
    """The programs of each set, which may take several files."""
    return {
        title: [
            wrong
            for path in sorted(FOLDER.glob(f"wrong_{title}*.py"))
            for wrong in importlib.import_module(path.stem).PROGRAMS
        ]
        for title in ("first", "second", "third", "fourth")
    }


def outcome(wrong):
    """One of "missed", "misnamed", "named" and "not named"; and the diagnoses."""
    with warnings.catch_warnings(action="ignore"):
        run = fitproof.check(wrong.program, wrong.suite, shrink=False)
    if run.verdict == "pass":
        return "missed", run.diagnoses
    needed = [set(cause.split(" or ")) for cause in wrong.causes]
    named = {d["name"] for d in run.diagnoses if d["kind"] != "unknown"}
    if named.difference(wrong.also, *needed):
        return "misnamed", run.diagnoses
    found = {d["name"] for d in run.diagnoses}
    return "named" if all(names & found for names in needed) else "not named", run.diagnoses


def main(chosen):
    totals = {}
    print("| Program | Suite | Outcome | Diagnoses (cases) |\n| --- | --- | --- | --- |")
    for title, programs in catalogues().items():
        for wrong in programs:
            name = wrong.program.__name__
            if not chosen or any(part in f"{title}.{name}" for part in chosen):
                word, diagnoses = outcome(wrong)
                totals.setdefault(title, Counter())[word] += 1
                found = ", ".join(f"{d['name']} ({len(d['cases'])})" for d in diagnoses)
                print(f"| `{name}` | `{wrong.suite}` | {word} | {found} |")
    print("\n| Set | Programs | Caught | Named rightly | Misnamed |\n" + "| --- " * 5 + "|")
    for title, counts in totals.items():
        caught = counts.total() - counts["missed"]
        figures = counts.total(), caught, counts["named"], counts["misnamed"]
        print(f"| {title.capitalize()} | {' | '.join(map(str, figures))} |")


if __name__ == "__main__":
    main(sys.argv[1:])

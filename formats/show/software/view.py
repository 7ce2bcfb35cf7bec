"""The outcome of testing a program, as sentences and tables of text."""

from collections import Counter
from collections.abc import Iterator, Sequence

from fitproof.formats.show.overview import Section
from fitproof.formats.show.software.verdict import Run, counted, figure, largest_error, verdicts
from fitproof.numeric.problem.result import Record

_LISTED, _FEW_DIGITS = 8, 6


def is_parameter(name: str) -> bool:
    return "(" not in name and name not in ("chi_squared", "dof")


def diagnoses(run: Run) -> Iterator[tuple[str, str]]:
    for entry in run["diagnoses"]:
        cases = counted(len(entry["cases"]))
        evidence = {
            "reproduced": f"That reproduces its numbers in {cases}.",
            "inferred": f"That holds in {cases}.",
            "size of the errors": f"Its errors have the size of that in {cases}.",
        }.get(entry["evidence"], f"That is in {cases}.")
        remedy = {"convention": f" If that is intended, declare {entry['name']}."}.get(
            entry["kind"], ""
        )
        yield (
            f"{entry['kind'].capitalize()} ({entry['name']})",
            f"{entry['explanation']} {evidence}{remedy}",
        )


def _figures(cases: Sequence[Record]) -> list[str]:
    """A number with too few digits shows nothing of a program's accuracy."""
    pairs = [
        p for c in cases for p in c["quantities"].items() if p[1]["verdict"] != "too few digits"
    ]
    errors = [q["error_in_u"] for _, q in pairs if q["error_in_u"] is not None]
    digits = [q["digits"] for name, q in pairs if is_parameter(name) and q["digits"] is not None]
    return [figure(max(errors)) if errors else "-", f"{min(digits):.1f}" if digits else "-"]


def by_suite(run: Run) -> dict[str, list[Record]]:
    groups: dict[str, list[Record]] = {}
    for case in run["cases"]:
        groups.setdefault(case["suite"], []).append(case)
    return groups


def suites(run: Run) -> Section:
    failures = [outcome for outcome, n in run["outcomes"].items() if n and outcome != "pass"]
    rows = []
    for name, cases in by_suite(run).items():
        count = Counter(case["outcome"] for case in cases)
        failing = [str(count[outcome]) for outcome in failures]
        rows.append([name, f"{count['pass']} of {len(cases)}", *failing, *_figures(cases)])
    figures = ["largest error, in standard uncertainties", "fewest correct digits of a parameter"]
    passing = [case for case in run["cases"] if case["outcome"] == "pass"]
    has_few = (fewest := _figures(passing)[1]) != "-" and float(fewest) < _FEW_DIGITS
    note = (
        "Few digits can still pass: a parameter may be small beside its uncertainty, or its "
        "case ill-conditioned."
    )
    return Section("Suites", ["suite", "pass", *failures, *figures], rows, note * has_few)


def _cut(heading: str, rows: list[list[str]], most: int | None) -> list[Section]:
    more = len(rows) - len(rows[:most])
    return (
        [Section(heading, rows=rows[:most], note=f"and {more} more." * bool(more))] if rows else []
    )


def left_out(run: Run) -> list[Section]:
    rows = [[entry["name"], entry["reason"]] for entry in run["scope"]["left_out"]]
    return _cut("Cases left out", rows, None)


def _finding(case: Record, wrong_from: float) -> str:
    size = largest_error([case], "fail").in_u
    is_measured = case["outcome"] == "imprecise" or size >= wrong_from
    measure = f", by up to {figure(size)} u" if is_measured else ""
    return f"{case['outcome']}{measure}: {case['finding']}"


def findings(run: Run, most: int | None = _LISTED) -> list[Section]:
    worst_first = ("wrong", "no answer", "imprecise", "incomplete")
    failing = [
        [case["name"], _finding(case, run["rule"]["wrong_from"])]
        for outcome in worst_first
        for case in run["cases"]
        if case["outcome"] == outcome
    ]
    losses = [
        [loss["case"], f"{loss['quantity']} {loss['loss']}"] for loss in run["regressions"] or ()
    ]
    sections = _cut("Failing cases", failing, most) + _cut(
        "Losses against the baseline", losses, most
    )
    if shrunk := run["shrunk"]:
        rows = [["finding", shrunk["finding"]], ["to repeat", shrunk["command"]]]
        sections.append(
            Section(f"{shrunk['from']}, shrunk to {shrunk['points']} points", rows=rows)
        )
    return sections


def summary_lines(run: Run) -> Iterator[str]:
    yield from (f"{verdict.word}: {verdict.explanation}" for verdict in verdicts(run))
    yield from (f"Warning: {warning}" for warning in run["warnings"])
    yield from (": ".join(pair) for pair in diagnoses(run))
    for section in findings(run):
        yield from (section.heading, *(f"  {': '.join(row)}" for row in section.rows))

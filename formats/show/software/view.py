"""The outcome of testing a program, as sentences and tables of text."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence

from fitproof.formats.show.overview import Section
from fitproof.numeric.problem.result import Record

# The fields of a `Validation`, which is defined in a later layer.
Run = Record

_LISTED = 8


def is_parameter(name: str) -> bool:
    return "(" not in name and name not in ("chi_squared", "dof")


def verdict(run: Run) -> tuple[str, str]:
    counts, losses = run["counts"], run["regressions"]
    sentence = f"{counts['pass']} of {len(run['cases'])} cases pass."
    if losses is not None:
        lost = len({loss["case"] for loss in losses})
        sentence += f" {lost or 'No'} case{'s' * (lost != 1)} lost accuracy against the baseline."
    return run["verdict"].upper(), sentence


def rule_sentence(run: Run) -> str:
    rule = run["rule"]
    sentence = (
        f"A quantity passes if its error is within {rule['tolerance']:g} of its standard "
        f"uncertainty, or it loses at most {rule['max_loss']:g} digits beyond what conditioning "
        "forces."
    )
    if rule["digits"] or rule["as_given"]:
        sentence += f" Rounding to {rule['digits'] or 'the given'} digits is allowed for."
    return sentence + (f" Declared: {', '.join(rule['declared'])}." if rule["declared"] else "")


def diagnoses(run: Run) -> Iterator[tuple[str, str]]:
    for entry in run["diagnoses"]:
        n = len(entry["cases"])
        cases = f"{n} case{'s' * (n != 1)}"
        evidence = {
            "reproduced": f"That reproduces its numbers in {cases}.",
            "size of the errors": f"Its errors have the size of that in {cases}.",
        }.get(entry["evidence"], f"That is in {cases}.")
        remedy = {"convention": f" If that is intended, declare {entry['name']}."}.get(
            entry["kind"], ""
        )
        yield (
            f"{entry['kind'].capitalize()} ({entry['name']})",
            f"{entry['explanation']} {evidence}{remedy}",
        )


def _extreme(
    choose: Callable[[list[float]], float], quantities: Iterable[Record], key: str, form: str
) -> str:
    values = [quantity[key] for quantity in quantities if quantity[key] is not None]
    return format(choose(values), form) if values else "-"


def _figures(cases: Sequence[Record]) -> list[str]:
    pairs = [pair for case in cases for pair in case["quantities"].items() if pair[0] != "dof"]
    everything = [quantity for _, quantity in pairs]
    return [
        _extreme(
            min, (quantity for name, quantity in pairs if is_parameter(name)), "digits", ".1f"
        ),
        _extreme(max, everything, "digits_lost", ".1f"),
        _extreme(max, everything, "error_in_u", ".1e"),
    ]


_FIGURES = ["parameters' digits", "digits lost", "error / u"]


def by_suite(run: Run) -> dict[str, list[Record]]:
    groups: dict[str, list[Record]] = {}
    for case in run["cases"]:
        groups.setdefault(case["suite"], []).append(case)
    return groups


def suites(run: Run) -> Section:
    rows = [
        [name, f"{sum(c['verdict'] == 'pass' for c in cases)} of {len(cases)}", *_figures(cases)]
        for name, cases in by_suite(run).items()
    ]
    return Section("Suites, at their worst", ["suite", "pass", *_FIGURES], rows)


def _cut(heading: str, rows: list[list[str]], most: int | None) -> list[Section]:
    more = len(rows) - len(rows[:most])
    return (
        [Section(heading, rows=rows[:most], note=f"and {more} more." * bool(more))] if rows else []
    )


def findings(run: Run, most: int | None = _LISTED) -> list[Section]:
    failing = [[case["name"], case["finding"]] for case in run["cases"] if case["finding"]]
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


def every_case(run: Run) -> Section:
    rows = [[case["name"], case["verdict"], *_figures([case])] for case in run["cases"]]
    gaps = Counter(
        name
        for case in run["cases"]
        for name in (
            *case["not_reported"],
            *(n for n, q in case["quantities"].items() if q["verdict"] == "too few digits"),
        )
    )
    listed = ", ".join(f"{name} ({count})" for name, count in gaps.most_common(12))
    note = f"Not validated, as it is missing or has too few digits (in so many cases): {listed}."
    note *= bool(gaps)
    return Section("Cases", ["case", "verdict", *_FIGURES], rows, note)


def summary_lines(run: Run) -> Iterator[str]:
    yield ": ".join(verdict(run))
    yield from (": ".join(pair) for pair in diagnoses(run))
    for section in findings(run):
        yield from (section.heading, *(f"  {': '.join(row)}" for row in section.rows))

"""Names what is wrong with a program: by recomputing it, or by the size of its errors."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import combinations
from typing import Any

from fitproof.verify.software.diagnosis.hypotheses import (
    Names,
    Study,
    habits_of,
    problem_solved,
    reported_parameters,
)
from fitproof.verify.software.diagnosis.mistakes import CONVENTIONS, ERRORS
from fitproof.verify.software.diagnosis.signatures import OF_ANY_CASE, SIGNATURES, Signature
from fitproof.verify.software.judging import Trial


def _fewest_mistakes(trial: Trial) -> Names:
    """Those of the case's own list that reproduce every number."""
    case = trial.case
    for size in range(1, len(case.mistakes) + 1):
        for mistakes in combinations(case.mistakes, size):
            values = case.under(mistakes)
            predicted = {
                n: e._replace(value=Fraction(values[n])) for n, e in trial.expected.items()
            }
            if Study(trial, None).distance(trial.answer, trial.answer, predicted) <= 1:
                return mistakes
    return ()


def _entry(
    name: str, kind: str, explanation: str, trials: Iterable[Trial], evidence: str = ""
) -> dict[str, Any]:
    cases = list(dict.fromkeys(trial.case.name for trial in trials))
    return {
        "name": name,
        "kind": kind,
        "explanation": explanation,
        "evidence": evidence or None,
        "cases": cases,
    }


def _by_size(
    left: list[Trial],
    answered: Sequence[Trial],
    signatures: Mapping[str, Signature],
    entries: list[dict[str, Any]],
) -> list[Trial]:
    """Adds to `entries`, and returns the trials that are still unexplained."""
    for name, signature in signatures.items():
        if left and (matching := signature(left, answered)):
            if earlier := next((entry for entry in entries if entry["name"] == name), None):
                earlier["cases"] += [trial.case.name for trial in matching]
            else:
                entries.append(_entry(name, "error", ERRORS[name], matching, "size of the errors"))
            left = [trial for trial in left if trial not in matching]
    return left


def _by_list(
    failing: list[Trial], known: Mapping[str, str], entries: list[dict[str, Any]]
) -> list[Trial]:
    """As `_by_size`, for cases that list their own mistakes."""
    found = {trial: _fewest_mistakes(trial) for trial in failing}
    # Among many that nothing explains, a case that matches does so by chance.
    if 2 * sum(map(bool, found.values())) < len(found):
        return failing
    for name, text in known.items():
        if matching := [trial for trial, mistakes in found.items() if name in mistakes]:
            entries.append(_entry(name, "error", text, matching, "reproduced"))
    return [trial for trial, mistakes in found.items() if not mistakes]


def diagnose(trials: Sequence[Trial]) -> list[dict[str, Any]]:
    """Errors come first, then conventions, then what has no explanation."""
    answered = [t for t in trials if t.verdicts and not t.case.mistakes]
    studies = [
        Study(t, None if set(t.failed) & set(reported_parameters(t)) else t.truth) for t in answered
    ]
    named: dict[str, list[Trial]] = defaultdict(list)
    if any(trial.failed for trial in answered):
        found = problem_solved(studies) | habits_of(studies, trials[0].rule.declared)
        for hypothesis, group in found.items():
            for name in {habit.partition(",")[0]: 0 for habit in hypothesis}:
                named[name] += [study.trial for study in group]
    entries = [
        _entry(
            n,
            "error" if n in ERRORS else "convention",
            (ERRORS | CONVENTIONS)[n],
            group,
            "reproduced",
        )
        for n, group in named.items()
        if n not in trials[0].rule.declared
    ]
    left = [study.unexplained() for study in studies if set(study.trial.failed) - study.explained]
    left = _by_size(left, answered, SIGNATURES, entries)
    for kind in dict.fromkeys(type(trial.case) for trial in trials if trial.case.mistakes):
        own = [trial for trial in trials if type(trial.case) is kind and trial.verdicts]
        rest = _by_list([trial for trial in own if trial.failed], kind.mistakes, entries)
        left += _by_size(rest, own, OF_ANY_CASE, entries)
    entries.sort(key=lambda entry: entry["kind"] != "error")
    if left:
        what = ", ".join(list(dict.fromkeys(name for trial in left for name in trial.failed))[:6])
        text = f"No known mistake or convention reproduces these values of {what}."
        entries.append(_entry("unexplained", "unknown", text, left))
    if silent := [trial for trial in trials if trial.complaint and not trial.failed]:
        text = f"No usable response; the first {silent[0].complaint}."
        entries.append(_entry("no-answer", "unknown", text, silent))
    return entries

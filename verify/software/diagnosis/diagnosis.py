"""Names what is wrong with a program: by recomputing it, or by the size of its errors."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import combinations

from fitproof.verify.software.diagnosis.hypotheses import (
    Names,
    Study,
    conventions_used,
    problem_solved,
)
from fitproof.verify.software.diagnosis.mistakes import CONVENTIONS, ERRORS
from fitproof.verify.software.diagnosis.signatures import OF_ANY_CASE, SIGNATURES
from fitproof.verify.software.judging import Trial
from fitproof.verify.software.validation import Cause, Diagnosis, Evidence


def _fewest_mistakes(trial: Trial) -> Names:
    """The smallest set of the case's own `mistakes` that reproduces every reported number."""
    case = trial.case
    for size in range(1, len(case.mistakes) + 1):
        for mistakes in combinations(case.mistakes, size):
            wrong = case.under(mistakes)
            predicted = {n: e._replace(value=Fraction(wrong[n])) for n, e in trial.expected.items()}
            if Study(trial, None).distance(trial.answer, trial.answer, predicted) <= 1:
                return mistakes
    return ()


def _diagnosis(name: str, text: str, trials: Iterable[Trial], evidence: Evidence) -> Diagnosis:
    cases = list(dict.fromkeys(trial.case.name for trial in trials))
    kind: Cause = "unknown" if not evidence else "convention" if name in CONVENTIONS else "error"
    return Diagnosis(name=name, kind=kind, explanation=text, evidence=evidence, cases=cases)


def _by_size(
    left: list[Trial],
    answered: Sequence[Trial],
    signatures: Iterable[str],
    entries: list[Diagnosis],
) -> list[Trial]:
    """Adds the signatures that match to `entries`, and returns the trials still unexplained."""
    for name in signatures:
        if left and (matching := SIGNATURES[name](left, answered)):
            if earlier := next((entry for entry in entries if entry["name"] == name), None):
                earlier["cases"] += [trial.case.name for trial in matching]
            else:
                entries.append(_diagnosis(name, ERRORS[name], matching, "size of the errors"))
            left = [trial for trial in left if trial not in matching]
    return left


def _by_list(wrong: list[Trial], known: Mapping[str, str], entries: list[Diagnosis]) -> list[Trial]:
    """As `_by_size`, for cases that list their own mistakes."""
    found = {trial: _fewest_mistakes(trial) for trial in wrong}
    # Among many that nothing explains, a case that matches does so by chance.
    if 2 * sum(map(bool, found.values())) < len(found):
        return wrong
    for name, text in known.items():
        if matching := [trial for trial, mistakes in found.items() if name in mistakes]:
            entries.append(_diagnosis(name, text, matching, "reproduced"))
    return [trial for trial, mistakes in found.items() if not mistakes]


def diagnose(trials: Sequence[Trial]) -> list[Diagnosis]:
    """Errors come first, then conventions, then what has no explanation."""
    answered = [t for t in trials if t.verdicts and not t.case.mistakes]
    studies = list(map(Study.of, answered))
    named: dict[str, list[Trial]] = defaultdict(list)
    if any(trial.failed for trial in answered):
        found = problem_solved(studies) | conventions_used(studies, trials[0].rule.declared)
        for hypothesis, group in found.items():
            for name in {part.partition(",")[0]: 0 for part in hypothesis}:
                named[name] += [study.trial for study in group]
    texts, declared = ERRORS | CONVENTIONS, trials[0].rule.declared
    entries = [_diagnosis(n, texts[n], named[n], "reproduced") for n in named if n not in declared]
    left = [study.unexplained() for study in studies if set(study.trial.failed) - study.explained]
    left = _by_size(left, answered, SIGNATURES, entries)
    for kind in dict.fromkeys(type(trial.case) for trial in trials if trial.case.mistakes):
        own = [trial for trial in trials if type(trial.case) is kind and trial.verdicts]
        others = _by_list([trial for trial in own if trial.failed], kind.mistakes, entries)
        left += _by_size(others, own, OF_ANY_CASE, entries)
    entries.sort(key=lambda entry: entry["kind"] != "error")
    if left:
        what = ", ".join(list(dict.fromkeys(name for trial in left for name in trial.failed))[:6])
        text = f"No known mistake or convention reproduces these values of {what}."
        entries.append(_diagnosis("unexplained", text, left, None))
    if silent := [trial for trial in trials if trial.complaint and not trial.failed]:
        text = f"No usable response; the first {silent[0].complaint}."
        entries.append(_diagnosis("no-answer", text, silent, None))
    return entries

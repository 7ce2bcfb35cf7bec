"""Names what is wrong with a program: by recomputing it, or by the size of its errors."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import combinations

from fitproof.verify.software.diagnosis.hypotheses import Names, Study, reproduced
from fitproof.verify.software.diagnosis.mistakes import CONVENTIONS, ERRORS
from fitproof.verify.software.diagnosis.signatures import OF_ANY_CASE, SIGNATURES
from fitproof.verify.software.judging import Trial
from fitproof.verify.software.validation import Cause, Diagnosis, Evidence

# For each mistake or convention that is found, the trials that show it.
Found = defaultdict[str, list[Trial]]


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


def _diagnosis(name: str, text: str, trials: Iterable[Trial]) -> Diagnosis:
    cases = list(dict.fromkeys(trial.case.name for trial in trials))
    kind: Cause = "convention" if name in CONVENTIONS else "error"
    evidence: Evidence = "size of the errors" if name in SIGNATURES else "reproduced"
    if name in ("unexplained", "no-answer"):
        kind, evidence = "unknown", None
    return Diagnosis(name=name, kind=kind, explanation=text, evidence=evidence, cases=cases)


def _by_size(left: list[Trial], among: list[Trial], names: Names, found: Found) -> list[Trial]:
    """Adds to `found` the signatures that match, and returns the trials still unexplained."""
    for name in names:
        if left and (matching := SIGNATURES[name](left, among)):
            found[name] += matching
            left = [trial for trial in left if trial not in matching]
    return left


def _by_list(failing: list[Trial], names: Iterable[str], found: Found) -> list[Trial]:
    """As `_by_size`, for cases that list their own mistakes."""
    made = {trial: _fewest_mistakes(trial) for trial in failing}
    # Among many that nothing explains, a case that matches does so by chance.
    if 2 * sum(map(bool, made.values())) < len(made):
        return failing
    for name in names:
        found[name] += [trial for trial in failing if name in made[trial]]
    return [trial for trial in failing if not made[trial]]


def diagnose(trials: Sequence[Trial]) -> list[Diagnosis]:
    """Errors come first, then conventions, then what has no explanation."""
    answered = [t for t in trials if t.verdicts and not t.case.mistakes]
    studies, declared = list(map(Study.of, answered)), trials[0].rule.declared
    found, texts = Found(list), ERRORS | CONVENTIONS
    if any(trial.failed for trial in answered):
        for hypothesis, group in reproduced(studies, declared).items():
            for name in hypothesis:
                found[name.partition(",")[0]] += [study.trial for study in group]
    left = [study.unexplained() for study in studies if set(study.trial.failed) - study.explained]
    left = _by_size(left, answered, tuple(SIGNATURES), found)
    for kind in dict.fromkeys(type(trial.case) for trial in trials if trial.case.mistakes):
        own = [trial for trial in trials if type(trial.case) is kind and trial.verdicts]
        others = _by_list([trial for trial in own if trial.failed], kind.mistakes, found)
        left += _by_size(others, own, OF_ANY_CASE, found)
        texts |= kind.mistakes
    entries = [_diagnosis(n, texts[n], found[n]) for n in found if found[n] and n not in declared]
    entries.sort(key=lambda entry: entry["kind"] != "error")
    if left:
        what = ", ".join(list(dict.fromkeys(name for trial in left for name in trial.failed))[:6])
        text = f"No known mistake or convention reproduces these values of {what}."
        entries.append(_diagnosis("unexplained", text, left))
    if silent := [trial for trial in trials if trial.complaint and not trial.failed]:
        text = f"No usable response; the first {silent[0].complaint}."
        entries.append(_diagnosis("no-answer", text, silent))
    return entries

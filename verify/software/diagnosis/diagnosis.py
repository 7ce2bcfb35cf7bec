"""Names what is wrong with a program: by recomputing it, or from its answers and their errors."""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction

from fitproof.verify.software.diagnosis import hypotheses, samples
from fitproof.verify.software.diagnosis.evidence import Finding
from fitproof.verify.software.diagnosis.mistakes import CONVENTIONS, ERRORS, UNKNOWN, Cause, listed
from fitproof.verify.software.diagnosis.short_ranges import hint
from fitproof.verify.software.diagnosis.signatures import OF_ANY_CASE, SIGNATURES
from fitproof.verify.software.diagnosis.study import Study, printing
from fitproof.verify.software.judging import WRONG_FROM, Trial
from fitproof.verify.software.validation import Diagnosis, Evidence

Names = tuple[str, ...]
_MOST_SENTENCES = 4
# Where two causes give the same numbers, these are one fact, and the first says it better.
_IMPLIES = {
    "covariances-ignored": ("cross-covariances-ignored",),
    "other-quantity": ("size-factor", "dof-offset"),
    "quantities-exchanged": ("size-factor", "dof-offset"),
}


class _Found:
    """The diagnoses so far. Findings of one name make one diagnosis, with a sentence for each."""

    def __init__(self) -> None:
        self._entries: dict[str, tuple[list[str], Evidence, list[str]]] = {}

    def add(self, cause: Cause, evidence: Evidence, trials: Iterable[Trial]) -> None:
        if names := [trial.case.name for trial in trials]:
            texts, _, cases = self._entries.setdefault(cause.name, ([], evidence, []))
            texts.append(cause.text)
            cases += names

    def diagnoses(self) -> list[Diagnosis]:
        entries = [
            Diagnosis(
                name=name,
                kind="unknown"
                if name in UNKNOWN
                else "convention"
                if name in CONVENTIONS
                else "error",
                explanation=" ".join(list(dict.fromkeys(texts))[:_MOST_SENTENCES]),
                evidence=evidence,
                cases=list(dict.fromkeys(cases)),
            )
            for name, (texts, evidence, cases) in self._entries.items()
        ]
        return sorted(entries, key=lambda e: ("error", "convention", "unknown").index(e["kind"]))


def _causes(finding: Finding) -> Iterator[Cause]:
    """What the hypothesis has in common with its rivals is named; the rest is ambiguous."""
    alike = [finding.hypothesis, *finding.rivals]
    implied = {name for one in alike for own in one.names for name in _IMPLIES.get(own, ())}
    alike = [one for one in alike if not one.names & implied] or alike
    causes = list(dict.fromkeys(cause for one in alike for cause in one.causes))
    shared = set.intersection(*(one.names for one in alike))
    for name in dict.fromkeys(cause.name for cause in causes if cause.name in shared):
        first, *others = [cause.text for cause in causes if cause.name == name][:3]
        yield Cause(name, " ".join([first, *(f"These cases also fit: {t}" for t in others)]))
    if open_ones := {cause.name: cause.text for cause in causes[::-1] if cause.name not in shared}:
        choices = " ".join(f"({name}) {text}" for name, text in reversed(open_ones.items()))
        text = f"These cases cannot tell which of the following holds; run others. {choices}"
        yield Cause("ambiguous", text)


def _figure(name: str, failing: Sequence[Trial], among: Sequence[Trial]) -> str:
    """A sentence with the number that a signature rests on."""
    if name == "rounded-output":
        shown = printing(among)
        own = [shown[quantity] for trial in failing for quantity in trial.failed]
        digits, decimals = max(p.digits for p in own), max(-p.place for p in own)
        what = f"{decimals} decimals" if 0 < decimals < digits else f"{digits} significant digits"
        return f" It prints at most {what}."
    if name == "cancellation":
        least = min(trial.case.condition_number for trial in failing)
        return f" These cases have condition numbers from {least:.0e}." * (least > 100)
    return ""


def _by_size(left: list[Trial], among: list[Trial], names: Names, found: _Found) -> list[Trial]:
    """Adds to `found` the signatures that match, and returns the trials still unexplained."""
    for name in names:
        if left and (matching := SIGNATURES[name](left, among)):
            found.add(
                Cause(name, ERRORS[name] + _figure(name, matching, among)),
                "size of the errors",
                matching,
            )
            left = [trial for trial in left if trial not in matching]
    return left


def _in_u(trial: Trial) -> float:
    """The largest error that fails, in standard uncertainties."""
    units = {name: trial.expected[name].unit for name in trial.failed}
    return float(max(min(trial.error(n) / u, Fraction(1)) if u else 1 for n, u in units.items()))


def _without_cause(left: Sequence[Trial], remark: str, found: _Found) -> None:
    def quantities(trials: Sequence[Trial]) -> str:
        return listed(list(dict.fromkeys(name for trial in trials for name in trial.failed))[:6])

    slight = [trial for trial in left if _in_u(trial) < WRONG_FROM]
    # Among large errors, the few small ones are most likely of the same making.
    if 2 * len(slight) <= len(left):
        slight = []
    if others := [trial for trial in left if trial not in slight]:
        text = f"No known mistake or relation reproduces these values of {quantities(others)}."
        found.add(Cause("unexplained", text + remark), None, others)
    if slight:
        text = (
            f"Its values of {quantities(slight)} are off by at most "
            f"{max(map(_in_u, slight)):.1e} standard uncertainties, and follow no known mistake. "
            "Errors so small can come from a loose stopping rule, inexact derivatives or rounding."
        )
        found.add(Cause("imprecise", text), None, slight)


def _explain(
    trials: Sequence[Trial], suspect: str | None, found: _Found
) -> tuple[list[Trial], str]:
    """For cases of one kind. Gives the trials that stay unexplained, and a remark on them."""
    shown, is_fit = printing(trials), not trials[0].case.mistakes
    studies: Sequence[Study]
    if is_fit:
        studies = [Study(trial, shown) for trial in trials]
        both = hypotheses.explanations(studies, suspect)
    else:
        studies = own = [samples.SampleStudy(trial, shown) for trial in trials]
        both = samples.explanations(own)
    evidence: tuple[Evidence, ...] = ("reproduced", "inferred")
    for word, findings in zip(evidence, both, strict=True):
        for finding in findings:
            for cause in _causes(finding):
                found.add(cause, word, (study.trial for study in finding.studies))
    rest = [study for study in studies if study.failed - study.explained]
    left = [study.unexplained() for study in rest if not study.is_set_aside]
    left = _by_size(left, list(trials), tuple(SIGNATURES) if is_fit else OF_ANY_CASE, found)
    return left + [study.unexplained() for study in rest if study.is_set_aside], hint(studies)


def diagnose(trials: Sequence[Trial], suspect: str | None = None) -> list[Diagnosis]:
    """Errors come first, then conventions, then what has no explanation.

    With a `suspect`, the fits are solved again under that mistake alone, which is quick.
    """
    found, left, remarks = _Found(), list[Trial](), ""
    for kind in dict.fromkeys(type(trial.case) for trial in trials):
        answered = [trial for trial in trials if type(trial.case) is kind and trial.verdicts]
        if any(trial.failed for trial in answered):
            unexplained, remark = _explain(answered, suspect, found)
            left, remarks = left + unexplained, remarks + remark
    _without_cause(left, remarks, found)
    if silent := [trial for trial in trials if trial.complaint and not trial.failed]:
        found.add(
            Cause("no-answer", f"No usable response; the first {silent[0].complaint}."),
            None,
            silent,
        )
    return [entry for entry in found.diagnoses() if entry["name"] not in trials[0].rule.declared]

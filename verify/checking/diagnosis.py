"""Names the known mistake or convention that reproduces a program's numbers over the suite.

The parameters come first, since they show what problem the program solves. Its covariance and its
chi-squared are then held against the result of that problem, so that faults can combine.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import combinations, product
from typing import Any

from fitproof.verify.checking.answers import KINDS, REDUCED, SCALES, STATED, Expected, Truth
from fitproof.verify.checking.judging import Trial
from fitproof.verify.checking.mistakes import CONVENTIONS, ERRORS, VARIANTS, Variant, recompute
from fitproof.verify.checking.signatures import OF_ANY_CASE, SIGNATURES, Signature

Names = tuple[str, ...]
Prediction = Mapping[str, Expected]

# A hypothesis must account for all but this share of what sets it apart from the right answer.
_CLOSENESS = Fraction(1, 50)
_ONE, _FAR = Fraction(1), Fraction(10**9)


@dataclass(eq=False)
class _Study:
    """`base` is the result of the problem that the program solves in this trial, where known."""

    trial: Trial
    base: Truth | None
    explained: set[str] = field(default_factory=set)

    def distance(self, names: Iterable[str], values: Mapping[str, Any], to: Prediction) -> Fraction:
        """In units of the error that the rule allows."""
        trial, distances = self.trial, [Fraction(0)]
        for name in names:
            unit = trial.expected[name].unit
            # Under another weighting, an uncertainty has another size, and its tolerance too.
            size = to[name].unit / unit if unit and name not in trial.case.parameters else 1
            allowed = trial.allowed(name) * size + trial.rule.rounding(trial.answer[name])
            gap = abs(Fraction(values[name]) - to[name].value)
            distances.append(gap / allowed if allowed else _FAR * bool(gap))
        return max(distances)

    def unexplained(self) -> Trial:
        """The trial without the wrong numbers that have an explanation."""
        done = self.explained & set(self.trial.failed)
        answer = {name: value for name, value in self.trial.answer.items() if name not in done}
        return replace(self.trial, answer=answer) if done else self.trial

    def under(self, variant: Variant) -> Truth | None:
        trial = self.trial
        start = {
            n: Fraction(trial.answer.get(n, value)) for n, value in trial.case.parameters.items()
        }
        return recompute(trial.case.plain, variant, start)


def _parameters(trial: Trial) -> list[str]:
    return [name for name in trial.answer if name in trial.case.parameters]


def _spread(trial: Trial) -> list[str]:
    return [name for name in trial.answer if "(" in name]


def _chi_squared(trial: Trial) -> list[str]:
    return [name for name in trial.answer if name == "chi_squared"]


def _cover(
    studies: Sequence[_Study],
    part: Callable[[Trial], list[str]],
    normal: Callable[[_Study], Prediction],
    hypotheses: Sequence[Names],
    predict: Callable[[Names, _Study], Prediction | None],
) -> dict[Names, list[_Study]]:
    """Picks hypotheses one by one, each time the one that reproduces the most wrong answers.

    One is passed over if the program contradicts it as often as it bears it out.
    """
    usual = {study: normal(study) for study in studies if part(study.trial)}
    wrong = [s for s in usual if s.distance(part(s.trial), s.trial.answer, usual[s]) > 1]

    def weigh(hypothesis: Names, study: _Study) -> int:
        """1 if the answer bears the hypothesis out, -1 if it contradicts it, or else 0."""
        if (predicted := predict(hypothesis, study)) is None:
            return 0
        names = part(study.trial)
        own = study.distance(names, {n: usual[study][n].value for n in names}, predicted)
        if study.distance(names, study.trial.answer, predicted) <= max(own * _CLOSENESS, _ONE):
            return int(study in wrong)
        return -(study.distance(names, {n: predicted[n].value for n in names}, usual[study]) > 2)

    evidence: dict[Names, list[list[_Study]]] = {}
    for hypothesis in hypotheses:
        if any(weigh(hypothesis, study) > 0 for study in wrong):
            weights = {study: weigh(hypothesis, study) for study in usual}
            evidence[hypothesis] = [[s for s in usual if weights[s] == side] for side in (1, -1)]
    chosen: dict[Names, list[_Study]] = {}
    taken: set[_Study] = set()
    while True:
        counts = {
            h: [[s for s in side if s not in taken] for side in sides]
            for h, sides in evidence.items()
        }
        held = {
            h: pro
            for h, (pro, contra) in counts.items()
            if len(pro) > len(contra) and (pro[1:] or not contra)
        }
        if not held:
            return chosen
        best = max(held, key=lambda h: (len(held[h]), -len(counts[h][1]), -len(h)))
        chosen[best] = held[best]
        taken |= set(held[best])


def _problem_solved(studies: Sequence[_Study]) -> dict[Names, list[_Study]]:
    """Sets each study's base, too."""
    truths: dict[tuple[str, _Study], Truth | None] = {}

    def truth(name: str, study: _Study) -> Truth | None:
        if (key := (name, study)) not in truths:
            truths[key] = study.under(VARIANTS.get(name, lambda problem: problem))
        return truths[key]

    def predict(hypothesis: Names, study: _Study) -> Prediction | None:
        found = truth(hypothesis[0], study)
        return found.expected() if found else None

    def cover(among: Sequence[_Study], names: Iterable[str]) -> dict[Names, list[_Study]]:
        return _cover(
            among, _parameters, lambda s: s.trial.expected, [(n,) for n in names], predict
        )

    # Whether a program lands in another minimum depends on the case, so each is judged alone.
    local = [study for study in studies if cover([study], ["local-minimum"])]
    chosen = cover([study for study in studies if study not in local], VARIANTS)
    chosen |= {("local-minimum",): local} if local else {}
    left = [s for s in studies if not any(s in group for group in chosen.values())]
    for (name,), group in chosen.items():
        for study in group:
            study.base = truth(name, study)
            study.explained |= set(_parameters(study.trial))
    # A wrong weighting may leave the parameters alone, as equal weights do, and show elsewhere.
    for study, (name,) in product(left, [h for h in chosen if h[0] in VARIANTS]):
        found, names = truth(name, study), _parameters(study.trial)
        if (
            study.base is study.trial.truth
            and found
            and study.distance(names, study.trial.answer, found.expected()) <= 1
        ):
            study.base = found
    return chosen


def _habits(studies: Sequence[_Study], declared: Collection[str]) -> dict[Names, list[_Study]]:
    def under(habits: Names, study: _Study) -> Prediction:
        return (study.base or study.trial.truth).expected((*habits, *declared))

    known = [study for study in studies if study.base]
    # Where the program solves the right problem, nothing else can blur its convention.
    sound = [study for study in known if study.base is study.trial.truth]
    spreads = [tuple(filter(None, pair)) for pair in product(["", *KINDS, STATED], ["", *SCALES])][
        1:
    ]
    chosen: dict[Names, list[_Study]] = {}
    for part, hypotheses in ((_spread, spreads), (_chi_squared, [(REDUCED,)])):
        found = _cover(known, part, lambda s: under((), s), hypotheses, under)
        found = found or _cover(sound, part, lambda s: under((), s), hypotheses, under)
        for study in known:
            fits = study.distance(part(study.trial), study.trial.answer, under((), study)) <= 1
            if fits or any(study in group for group in found.values()):
                study.explained |= set(part(study.trial))
        chosen |= found
    return chosen


def _fewest_mistakes(trial: Trial) -> Names:
    """Those of the case's own list that reproduce every number."""
    case = trial.case
    for size in range(1, len(case.mistakes) + 1):
        for mistakes in combinations(case.mistakes, size):
            values = case.under(mistakes)
            predicted = {
                n: e._replace(value=Fraction(values[n])) for n, e in trial.expected.items()
            }
            if _Study(trial, None).distance(trial.answer, trial.answer, predicted) <= 1:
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
        _Study(t, None if set(t.failed) & set(_parameters(t)) else t.truth) for t in answered
    ]
    named: dict[str, list[Trial]] = defaultdict(list)
    if any(trial.failed for trial in answered):
        found = _problem_solved(studies) | _habits(studies, trials[0].rule.declared)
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

"""Finds the mistakes and conventions that reproduce a program's fits over the suite.

The parameters come first, since they show what problem the program solves. Its covariance and its
chi-squared are then held against the result of that problem, so that faults can combine.
"""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import product
from typing import Any

from fitproof.verify.software.answers import KINDS, REDUCED, SCALES, STATED, Expected, Truth
from fitproof.verify.software.diagnosis.mistakes import VARIANTS, Variant, recompute
from fitproof.verify.software.judging import Trial

Names = tuple[str, ...]
Prediction = Mapping[str, Expected]

# A hypothesis must account for all but this share of what sets it apart from the right answer.
_CLOSENESS = Fraction(1, 50)
_ONE, _FAR = Fraction(1), Fraction(10**9)


@dataclass(eq=False)
class Study:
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


def reported_parameters(trial: Trial) -> list[str]:
    return [name for name in trial.answer if name in trial.case.parameters]


def _spread(trial: Trial) -> list[str]:
    return [name for name in trial.answer if "(" in name]


def _chi_squared(trial: Trial) -> list[str]:
    return [name for name in trial.answer if name == "chi_squared"]


def _cover(
    studies: Sequence[Study],
    part: Callable[[Trial], list[str]],
    normal: Callable[[Study], Prediction],
    hypotheses: Sequence[Names],
    predict: Callable[[Names, Study], Prediction | None],
) -> dict[Names, list[Study]]:
    """Picks hypotheses one by one, each time the one that reproduces the most wrong answers.

    One is passed over if the program contradicts it as often as it bears it out.
    """
    usual = {study: normal(study) for study in studies if part(study.trial)}
    wrong = [s for s in usual if s.distance(part(s.trial), s.trial.answer, usual[s]) > 1]

    def weigh(hypothesis: Names, study: Study) -> int:
        """1 if the answer bears the hypothesis out, -1 if it contradicts it, or else 0."""
        if (predicted := predict(hypothesis, study)) is None:
            return 0
        names = part(study.trial)
        own = study.distance(names, {n: usual[study][n].value for n in names}, predicted)
        if study.distance(names, study.trial.answer, predicted) <= max(own * _CLOSENESS, _ONE):
            return int(study in wrong)
        return -(study.distance(names, {n: predicted[n].value for n in names}, usual[study]) > 2)

    evidence: dict[Names, list[list[Study]]] = {}
    for hypothesis in hypotheses:
        if any(weigh(hypothesis, study) > 0 for study in wrong):
            weights = {study: weigh(hypothesis, study) for study in usual}
            evidence[hypothesis] = [[s for s in usual if weights[s] == side] for side in (1, -1)]
    chosen: dict[Names, list[Study]] = {}
    taken: set[Study] = set()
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


def problem_solved(studies: Sequence[Study]) -> dict[Names, list[Study]]:
    """Sets each study's base, too."""
    truths: dict[tuple[str, Study], Truth | None] = {}

    def truth(name: str, study: Study) -> Truth | None:
        if (key := (name, study)) not in truths:
            truths[key] = study.under(VARIANTS.get(name, lambda problem: problem))
        return truths[key]

    def predict(hypothesis: Names, study: Study) -> Prediction | None:
        found = truth(hypothesis[0], study)
        return found.expected() if found else None

    def cover(among: Sequence[Study], names: Iterable[str]) -> dict[Names, list[Study]]:
        return _cover(
            among, reported_parameters, lambda s: s.trial.expected, [(n,) for n in names], predict
        )

    # Whether a program lands in another minimum depends on the case, so each is judged alone.
    local = [study for study in studies if cover([study], ["local-minimum"])]
    chosen = cover([study for study in studies if study not in local], VARIANTS)
    chosen |= {("local-minimum",): local} if local else {}
    left = [s for s in studies if not any(s in group for group in chosen.values())]
    for (name,), group in chosen.items():
        for study in group:
            study.base = truth(name, study)
            study.explained |= set(reported_parameters(study.trial))
    # A wrong weighting may leave the parameters alone, as equal weights do, and show elsewhere.
    for study, (name,) in product(left, [h for h in chosen if h[0] in VARIANTS]):
        found, names = truth(name, study), reported_parameters(study.trial)
        if (
            study.base is study.trial.truth
            and found
            and study.distance(names, study.trial.answer, found.expected()) <= 1
        ):
            study.base = found
    return chosen


def habits_of(studies: Sequence[Study], declared: Collection[str]) -> dict[Names, list[Study]]:
    def under(habits: Names, study: Study) -> Prediction:
        return (study.base or study.trial.truth).expected((*habits, *declared))

    known = [study for study in studies if study.base]
    # Where the program solves the right problem, nothing else can blur its convention.
    sound = [study for study in known if study.base is study.trial.truth]
    spreads = [tuple(filter(None, pair)) for pair in product(["", *KINDS, STATED], ["", *SCALES])][
        1:
    ]
    chosen: dict[Names, list[Study]] = {}
    for part, hypotheses in ((_spread, spreads), (_chi_squared, [(REDUCED,)])):
        found = _cover(known, part, lambda s: under((), s), hypotheses, under)
        found = found or _cover(sound, part, lambda s: under((), s), hypotheses, under)
        for study in known:
            fits = study.distance(part(study.trial), study.trial.answer, under((), study)) <= 1
            if fits or any(study in group for group in found.values()):
                study.explained |= set(part(study.trial))
        chosen |= found
    return chosen

"""Finds the mistakes and conventions that reproduce a program's fits over the suite.

The parameters come first, since they show what problem the program solves. Its covariance and its
chi-squared are then held against the result of that problem, so that faults can combine.
"""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction
from functools import cache
from itertools import product

from fitproof.verify.software.answers import (
    COVARIANCE_KINDS,
    REDUCED,
    SCALES,
    STATED,
    Expected,
    Reference,
)
from fitproof.verify.software.diagnosis.mistakes import VARIANTS, Variant, recompute
from fitproof.verify.software.judging import Trial

Names = tuple[str, ...]
Prediction = Mapping[str, Expected]
Values = Mapping[str, Decimal | Fraction]

# A hypothesis must account for all but this share of what sets it apart from the right answer.
_CLOSENESS = Fraction(1, 50)
_ONE, _FAR = Fraction(1), Fraction(10**9)


@dataclass(eq=False)
class Study:
    """A trial under diagnosis. `base` solves the problem that the program solved, where known."""

    trial: Trial
    base: Reference | None
    explained: set[str] = field(default_factory=set)

    @staticmethod
    def of(trial: Trial) -> "Study":
        return Study(trial, None if trial.has_wrong_parameters else trial.case.reference)

    def distance(self, names: Iterable[str], values: Values, to: Prediction) -> Fraction:
        """The largest gap between `values` and a prediction, in units of the allowed error."""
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

    def under(self, variant: Variant) -> Reference | None:
        answer, case = self.trial.answer, self.trial.case
        start = {n: Fraction(answer.get(n, value)) for n, value in case.parameters.items()}
        return recompute(case.float_problem, variant, start)


def _parameters(trial: Trial) -> list[str]:
    return [name for name in trial.answer if name in trial.case.parameters]


def _covariances(trial: Trial) -> list[str]:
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
        pro = {h: [s for s in sides[0] if s not in taken] for h, sides in evidence.items()}
        contra = {h: len(set(sides[1]) - taken) for h, sides in evidence.items()}
        held = [h for h in evidence if len(pro[h]) > contra[h]]
        if not held:
            return chosen
        best = max(held, key=lambda h: (len(pro[h]), -contra[h], -len(h)))
        chosen[best] = pro[best]
        taken |= set(pro[best])


def _problem_solved(studies: Sequence[Study]) -> dict[Names, list[Study]]:
    """The variants of the problem that reproduce the parameters. Sets each `base`, too."""

    @cache
    def reference(name: str, study: Study) -> Reference | None:
        return study.under(VARIANTS.get(name, lambda problem: problem))

    def predict(hypothesis: Names, study: Study) -> Prediction | None:
        found = reference(hypothesis[0], study)
        return found.expected() if found else None

    def cover(among: Sequence[Study], names: Iterable[str]) -> dict[Names, list[Study]]:
        singly: list[Names] = [(name,) for name in names]
        return _cover(among, _parameters, lambda s: s.trial.expected, singly, predict)

    # Whether a program lands in another minimum depends on the case, so each is judged alone.
    local = [study for study in studies if cover([study], ["local-minimum"])]
    chosen = cover([study for study in studies if study not in local], VARIANTS)
    chosen |= {("local-minimum",): local} if local else {}
    left = [s for s in studies if not any(s in group for group in chosen.values())]
    for (name,), group in chosen.items():
        for study in group:
            study.base = reference(name, study)
            study.explained |= set(_parameters(study.trial))
    # A wrong weighting may leave the parameters alone, as equal weights do, and show elsewhere.
    for study, (name,) in product(left, [h for h in chosen if h[0] in VARIANTS]):
        found, names = reference(name, study), _parameters(study.trial)
        is_open = study.base is study.trial.case.reference
        if is_open and found and study.distance(names, study.trial.answer, found.expected()) <= 1:
            study.base = found
    return chosen


def reproduced(studies: Sequence[Study], declared: Collection[str]) -> dict[Names, list[Study]]:
    """The hypotheses that hold: first on the problem solved, then on what is reported of it."""
    chosen = _problem_solved(studies)

    def under(conventions: Names, study: Study) -> Prediction:
        return (study.base or study.trial.case.reference).expected((*conventions, *declared))

    known = [study for study in studies if study.base]
    # Where the program solves the right problem, nothing else can blur its convention.
    sound = [study for study in known if study.base is study.trial.case.reference]
    pairs = product(["", *COVARIANCE_KINDS, STATED], ["", *SCALES])
    combined = [tuple(filter(None, pair)) for pair in pairs if any(pair)]
    for part, hypotheses in ((_covariances, combined), (_chi_squared, [(REDUCED,)])):
        found = _cover(known, part, lambda s: under((), s), hypotheses, under)
        found = found or _cover(sound, part, lambda s: under((), s), hypotheses, under)
        for study in known:
            fits = study.distance(part(study.trial), study.trial.answer, under((), study)) <= 1
            if fits or any(study in group for group in found.values()):
                study.explained |= set(part(study.trial))
        chosen |= found
    return chosen

"""Weighs hypotheses against a program's answers. Every recomputed diagnosis passes through here.

A hypothesis predicts some quantities of each case. With t the error that would pass, and g the gap
between its prediction and the right value, a case

    bears it out, if the answer is wrong and matches the prediction. With d what it still misses,
                  each quantity gives log10(g / d) digits of evidence: chance is that unlikely;
    contradicts it, if the answer does not match, and g > 2 t.

It holds if it has enough digits, and far more cases bear it out than contradict it. Where two hold
on the same cases, neither is named alone.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import chain, zip_longest

from fitproof.verify.software.diagnosis.mistakes import Cause
from fitproof.verify.software.diagnosis.recomputing import Solved, Values, Variant, attempt
from fitproof.verify.software.diagnosis.study import Study

# The quantities of a case that are held against a hypothesis.
Part = Callable[[Study], Sequence[str]]
Predict = Callable[[Study, Sequence[str]], Values | None]
# From a case and the name of a quantity, to what the program gives for it.
Formula = Callable[[Study, str], float]
LEAST_DIGITS = 3


@dataclass(frozen=True, eq=False)
class Hypothesis:
    """`predict` gives None for a case of which it says nothing.

    One that `is_loose` is common enough to be named on less: in a program that is also imprecise,
    or in half the cases. `spent` are the digits of a number that was inferred from the answers,
    and so are no evidence; it may also need `least_cases`.
    `solve` gives the fit that the program made, if that is another. One that `is_costly` is given
    up sooner.
    """

    causes: tuple[Cause, ...]
    predict: Predict
    is_loose: bool = False
    spent: float = 0
    solve: Callable[[Study], Solved | None] | None = None
    least_cases: int = 1
    is_costly: bool = False

    @property
    def names(self) -> set[str]:
        return {cause.name for cause in self.causes}


@dataclass(eq=False)
class Finding:
    """`studies` bear the hypothesis out, and `agreeing` match it without showing it.

    `rivals` are the other hypotheses that do as well.
    """

    hypothesis: Hypothesis
    studies: list[Study]
    agreeing: list[Study] = field(default_factory=list)
    rivals: list[Hypothesis] = field(default_factory=list)


def stated(name: str, text: str) -> Hypothesis:
    """A cause that was found by other means than `cover`, and so predicts nothing."""
    return Hypothesis((Cause(name, text),), lambda *_: None)


def fitting(
    cause: Cause, solve: Callable[[Study], Solved | None], is_loose: bool = False, spent: float = 0
) -> Hypothesis:
    """That the program makes another fit. It predicts the parameters, or what is read off."""
    once = cache(solve)

    def predict(study: Study, names: Sequence[str]) -> Values | None:
        if (solved := once(study)) is None:
            return None
        found = solved.parameters
        return {n: found[n] if n in found else study.read_off(found, n) for n in names}

    return Hypothesis((cause,), predict, is_loose, spent, once)


def solving(cause: Cause, variant: Variant, is_loose: bool = False, spent: float = 0) -> Hypothesis:
    """That the program solves a variant of the problem, and solves it well."""
    return fitting(cause, lambda study: study.solve(variant(study.problem)), is_loose, spent)


def relation(
    name: str, text: str, formula: Formula, spent: float = 0, least_cases: int = 1
) -> Hypothesis:
    """That each quantity follows a formula. It may raise LookupError where it has no meaning."""

    def predict(study: Study, names: Sequence[str]) -> Values:
        return {quantity: formula(study, quantity) for quantity in names}

    return Hypothesis((Cause(name, f"{text}."),), predict, spent=spent, least_cases=least_cases)


def compare(
    study: Study, predicted: Values, usual: Values, names: Sequence[str], is_loose: bool
) -> tuple[bool, list[float]]:
    """Whether the answer matches a prediction; and g / t of each quantity."""
    margins = [study.margins(name, predicted[name]) for name in names]
    gaps = [abs(predicted[n] - usual[n]) / t for n, (t, _) in zip(names, margins, strict=True)]
    # A program that is wrong may be imprecise as well, so a share of the gap may remain.
    slack = max(gaps, default=0) / (50 if is_loose else 1000)
    matches = all(
        abs(study.answer[name] - predicted[name]) <= max(t, min(t * slack, unit / 100))
        for name, (t, unit) in zip(names, margins, strict=True)
    )
    return matches, gaps


def plainest_first(studies: Iterable[Study]) -> list[Study]:
    """Takes turns among the methods and models, since a fault may be in one of them alone."""
    groups = defaultdict[tuple[str, str], list[Study]](list)
    for study in sorted(studies, key=lambda study: study.trial.case.difficulty):
        groups[study.family].append(study)
    turns = chain.from_iterable(zip_longest(*groups.values()))
    return sorted(filter(None, turns), key=lambda study: study.trial.case.difficulty[0])


def _holds(hypothesis: Hypothesis, weights: Mapping[Study, float]) -> bool:
    """`weights` are the digits of evidence of each case, or -1 for a contradiction."""
    pro, contra = sum(w > 0 for w in weights.values()), sum(w < 0 for w in weights.values())
    if hypothesis.is_loose:
        return pro > contra
    digits = sum(w for study, w in weights.items() if w > 0 and not study.is_set_aside)
    is_enough = digits >= LEAST_DIGITS + hypothesis.spent and pro >= hypothesis.least_cases
    return is_enough and pro > 3 * contra


def cover(
    studies: Sequence[Study], part: Part, hypotheses: Iterable[Hypothesis], probes: int = 12
) -> list[Finding]:
    """Picks hypotheses one by one, each time the one that reproduces the most wrong answers.

    To save time, each is first tried on `probes` wrong answers. What is reproduced is marked as
    explained.
    """
    names = {study: own for study in studies if (own := part(study))}
    wrong = [study for study in names if study.wrong(names[study])]
    if not wrong:
        return []
    wrong, is_wrong = plainest_first(wrong), set(wrong)

    @cache
    def weigh(hypothesis: Hypothesis, study: Study) -> float | None:
        """The digits of evidence; -1 for a contradiction; None if it says nothing."""
        with attempt():
            predicted, own = hypothesis.predict(study, names[study]), names[study]
            if predicted and all(math.isfinite(predicted.get(name, math.nan)) for name in own):
                matches, gaps = compare(study, predicted, study.usual, own, hypothesis.is_loose)
                if matches:
                    shown = (study.digits_shared(name, predicted[name]) for name in own)
                    return sum(shown) if study in is_wrong else 0
                return -1 if max(gaps) > 2 else None
        return None

    def is_promising(hypothesis: Hypothesis) -> bool:
        misses = 0.0
        for study in wrong[: 20 * probes]:
            solves = study.solves
            if (weight := weigh(hypothesis, study) or 0) > 0:
                return True
            # A fit that changes nothing, or finds no minimum near the answer, is half a miss.
            misses += 1 if weight else (study.solves > solves) / 2
            if misses >= (2 if hypothesis.is_costly else probes):
                break
        return False

    weights = {
        hypothesis: {s: w for s in names if (w := weigh(hypothesis, s)) is not None}
        for hypothesis in filter(is_promising, hypotheses)
    }
    findings: list[Finding] = []
    while True:
        pro = {h: [s for s, w in own.items() if w > 0] for h, own in weights.items()}
        contra = {h: sum(w < 0 for w in own.values()) for h, own in weights.items()}
        if not (held := [h for h in weights if _holds(h, weights[h])]):
            return findings
        best = max(held, key=lambda h: (len(pro[h]), -contra[h], -len(h.causes)))
        rivals = [
            h
            for h in held
            if h is not best
            and (pro[h], contra[h]) == (pro[best], contra[best])
            and not h.names > best.names
        ]
        agreeing = [study for study, weight in weights[best].items() if weight == 0]
        findings.append(Finding(best, pro[best], agreeing, rivals))
        for study in pro[best]:
            study.explained |= set(names[study])
            for by_study in weights.values():
                by_study.pop(study, None)


def shortest(value: float, error: float) -> tuple[float, int]:
    """The decimal of fewest digits within `error` of an inferred value; and those digits."""
    for digits in range(1, 17):
        if abs((short := float(f"{value:.{digits}g}")) - value) <= error:
            return short, digits
    return value, 17

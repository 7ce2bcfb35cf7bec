"""Diagnoses the cases that are no fits: descriptive statistics, ANOVA and method comparisons.

As for a fit, the data that the program used come first. Then come the mistakes that the case
lists, and last the relations, each quantity before those that are calculated from it.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import combinations
from operator import methodcaller

import numpy as np

from fitproof.numeric.analysis.run import in_float64
from fitproof.numeric.numbers.arithmetic import Array
from fitproof.numeric.problem.problem import Problem
from fitproof.verify.software.cases.case import Case
from fitproof.verify.software.cases.samples import SampleCase, task_of
from fitproof.verify.software.diagnosis import formulae, points, relations, short_ranges, weightings
from fitproof.verify.software.diagnosis.evidence import Finding, Hypothesis, Part, cover
from fitproof.verify.software.diagnosis.mistakes import Cause
from fitproof.verify.software.diagnosis.recomputing import Values, attempt
from fitproof.verify.software.diagnosis.study import Study

# From the values y and their groups, to those that a program uses.
Change = Callable[[Array, Array], tuple[Array, Array]]

_MOST_OUTLIERS = 10
# How a quantity follows from others, and from the number of values.
_FOLLOWS: dict[str, Callable[[Values, int], float]] = {
    "u_mean": lambda v, n: v["standard_deviation"] / math.sqrt(n),
    "ms_between": lambda v, n: v["ss_between"] / v["dof_between"],
    "ms_within": lambda v, n: v["ss_within"] / v["dof_within"],
    "f": lambda v, n: v["ms_between"] / v["ms_within"],
    "r_squared": lambda v, n: v["ss_between"] / (v["ss_between"] + v["ss_within"]),
    "residual_standard_deviation": lambda v, n: math.sqrt(v["ms_within"]),
}


@dataclass(eq=False)
class SampleStudy(Study):
    """`used` is the case with the data that the program used; `conventions` are its mistakes."""

    used: Case | None = None

    def __post_init__(self) -> None:
        self.used = self.trial.case

    @cached_property
    def problem(self) -> Problem:
        if isinstance(self.trial.case, SampleCase):
            raise LookupError
        return self.trial.case.problem

    @property
    def family(self) -> tuple[str, str]:
        return "", ""

    @property
    def points(self) -> int:
        return len(self.sample[0])

    @property
    def size(self) -> int:
        return len(set(self.sample[1])) if isinstance(self.trial.case, SampleCase) else 2

    @property
    def sample(self) -> tuple[Array, Array]:
        given = (self.used or self.trial.case).input
        return np.array(given["y"]), np.array(given.get("group", [0] * len(given["y"])))

    @cached_property
    def kinds(self) -> dict[str, str]:
        return {n: "dof" if n.startswith("dof") else n.partition("(")[0] for n in self.answer}

    def under(self, *conventions: str) -> Values:
        if (key := (id(self.used), conventions)) not in self._results:
            values = (self.used or self.trial.case).under(conventions)
            self._results[key] = {**self.right, **{n: float(v) for n, v in values.items()}}
        return self._results[key]


def _in_each_group(kept: Callable[[Array], Array | slice]) -> Change:
    def change(y: Array, group: Array) -> tuple[Array, Array]:
        own = [np.flatnonzero(group == label) for label in np.unique(group)]
        rows = np.concatenate([rows[kept(y[rows])] for rows in own])
        return y[rows], group[rows]

    return change


def _of_all(kept: Callable[[Array, Array], Array | slice]) -> Change:
    return lambda y, group: (y[kept(y, group)], group[kept(y, group)])


def _padded(y: Array, group: Array) -> tuple[Array, Array]:
    labels, sizes = np.unique(group, return_counts=True)
    blanks = np.repeat(labels, sizes.max() - sizes)
    return np.r_[y, 0.0 * blanks], np.r_[group, blanks]


def _balanced(y: Array, group: Array) -> tuple[Array, Array]:
    return _in_each_group(lambda v: slice(np.unique(group, return_counts=True)[1].min()))(y, group)


def _other_data(studies: Sequence[Study]) -> Iterator[tuple[str, str, Change]]:
    def rows(name: str, text: str, kept: Callable[[Array], Array | slice]) -> None:
        found.append((name, text, _of_all(lambda y, _: kept(y))))
        if has_groups:
            found.append((name, f"{text}, in each group", _in_each_group(kept)))

    def values(name: str, text: str, change: Callable[[Array], Array]) -> None:
        found.append((name, text, lambda y, group: (change(y), group)))

    def within(k: float, y: Array) -> Array:
        return np.asarray(abs(y - y.mean()) <= k * y.std(ddof=1))

    def fenced(y: Array) -> Array:
        low, high = np.percentile(y, [25, 75])
        return np.asarray(abs(y - (low + high) / 2) <= 2 * (high - low))

    found, has_groups = list[tuple[str, str, Change]](), studies[0].size > 1
    by_position, by_value = "points-dropped-by-position", "points-dropped-by-value"
    for text, kept in points.POSITIONS.items():
        rows(by_position, text, partial(lambda kept, _: kept, kept))
    for text, test in points.TESTS.items():
        rows(by_value, f"A value is left out if it {text}", partial(lambda t, y: ~t(y), test))
    for k in (1.5, 2, 2.5, 3):
        text = f"A value more than {k:g} standard deviations from the mean is left out"
        rows(by_value, text, partial(within, k))
    text = "The value farthest from the mean is left out"
    rows(by_value, text, lambda y: np.arange(len(y)) != np.argmax(abs(y - y.mean())))
    rows(by_value, "A value beyond 1.5 interquartile ranges from the quartiles is left out", fenced)
    for n in short_ranges.lengths(studies):
        text = f"Only the first {n} values are used"
        rows("range-stops-short", text, partial(lambda n, _: slice(n), n))
    for text, change in points.ALTERATIONS.items():
        values("data-altered", text.format("y").removesuffix(", each column by itself"), change)
    for digits, short in formulae.roundings():
        values("rounded-input", f"The values are rounded to {digits}", np.vectorize(short))
    values("rounded-input", "The values are rounded to whole numbers", np.round)
    values("rounded-input", "The values are cut off to whole numbers", np.trunc)
    yield from found
    yield "points-added", "A blank row counts as 0", lambda y, g: (np.r_[y, 0], np.r_[g, g[-1]])
    yield "points-added", "Blank cells of the shorter groups count as 0", _padded
    yield by_position, "Each group is cut to the size of the smallest", _balanced
    yield by_position, "The last group is left out", _of_all(lambda _, g: g != g[-1])
    yield by_position, "The first group is left out", _of_all(lambda _, g: g != g[0])
    for n in range(2, 11) if has_groups else ():
        first = partial(lambda n, _, g: np.isin(g, np.unique(g)[:n]), n)
        yield "range-stops-short", f"Only the first {n} groups are used", _of_all(first)


def _without_the_farthest(count: int, y: Array, group: Array) -> tuple[Array, Array]:
    """Those farthest from their group's mean, one after the other."""
    for _ in range(count):
        _, index, sizes = np.unique(group, return_inverse=True, return_counts=True)
        row = np.argmax(abs(y - (np.bincount(index, y) / sizes)[index]))
        y, group = np.delete(y, row), np.delete(group, row)
    return y, group


def _changed(change: Change, study: Study) -> Case | None:
    case, (y, group) = study.trial.case, change(*study.sample)
    if np.array_equal(y, case.input["y"]):
        return None
    given = case.input | {"y": y.tolist()}
    given |= {"group": group.tolist()} if "group" in given else {}
    return replace(case, input=given, certificate={"values": in_float64(task_of(given))})


def _values(case: Case | None) -> Values | None:
    return {name: float(value) for name, value in case.under(()).items()} if case else None


def _data_used(studies: Sequence[SampleStudy], part: Part, start: str = "") -> list[Finding]:
    """With a `start` for the sentence, the finding is of the `part` alone."""

    def without_outliers(study: Study) -> Case | None:
        """A test for outliers acts in some cases only, and on more or fewer values."""
        case = None
        for count in range(1, min(_MOST_OUTLIERS, study.points // 2) + 1):
            case = _changed(partial(_without_the_farthest, count), study)
            if all(study.is_near(name, (_values(case) or {})[name]) for name in part(study)):
                break
        return case

    def hypothesis(name: str, text: str, data: Callable[[Study], Case | None]) -> Hypothesis:
        cause = Cause(name, f"{start}{text[0].lower() if start else text[0]}{text[1:]}.")
        made = Hypothesis((cause,), lambda study, _: _values(data(study)), spent=1)
        used[made] = data
        return made

    if not any(study.wrong(part(study)) for study in studies):
        return []
    used: dict[Hypothesis, Callable[[Study], Case | None]] = {}
    fixed = [hypothesis(n, t, partial(_changed, change)) for n, t, change in _other_data(studies)]
    text = "The values farthest from the mean are left out as outliers, more or fewer by case"
    varying = hypothesis("points-dropped-by-value", text, without_outliers)
    findings = cover(studies, part, fixed, probes=2)
    findings += cover([study for study in studies if study.wrong(part(study))], part, [varying], 3)
    for finding in () if start else findings:
        for study in (study for study in studies if study in finding.studies):
            study.used = used[finding.hypothesis](study)
    return findings


def _plainest(study: Study) -> list[str]:
    """What the listed mistakes leave alone, if the program gives it."""
    return study.of_kind("mean", "ss_within") or study.of_kind("standard_deviation", "f")[:1]


def _listed(studies: Sequence[SampleStudy]) -> list[Finding]:
    """Combinations that reproduce all the numbers; or else each mistake on those that it moves."""
    mistakes = studies[0].trial.case.mistakes

    def making(names: tuple[str, ...]) -> Hypothesis:
        causes = tuple(Cause(name, mistakes[name]) for name in names)
        return Hypothesis(causes, lambda s, _: s.under(*s.conventions, *names), is_loose=True)

    def first_moved(name: str, study: Study) -> list[str]:
        moved = study.under(*study.conventions, name)
        left = [n for n in study.answer if n not in study.explained]
        return [n for n in left if abs(moved[n] - study.usual[n]) > study.margins(n, moved[n])[0]][
            :1
        ]

    def adopted(findings: list[Finding]) -> list[Finding]:
        for finding in findings:
            for study in finding.studies:
                study.conventions += tuple(finding.hypothesis.names)
        return findings

    sets = [names for k in range(len(mistakes)) for names in combinations(mistakes, k + 1)]
    findings = adopted(cover(studies, lambda study: list(study.answer), map(making, sets)))
    for name in mistakes:
        alone = replace(making((name,)), is_loose=False)
        findings += adopted(cover(studies, partial(first_moved, name), [alone]))
    return findings


def _mark_what_follows(study: Study) -> None:
    """From other data, from a listed mistake, or from the program's own wrong numbers."""
    study.explained |= {
        n for n in study.failed if study.usual[n] != study.right[n] and not study.wrong([n])
    }
    values = dict(study.own)
    for name, formula in _FOLLOWS.items():
        with attempt():
            value = formula(values, study.points)
            if name not in study.answer:
                values[name] = value
            elif study.is_near(name, value) and not study.is_near(name, study.usual[name]):
                study.explained.add(name)


def explanations(studies: Sequence[SampleStudy]) -> tuple[list[Finding], list[Finding]]:
    """Of cases of one kind: the findings that are recomputed, and those that are inferred."""
    if is_sample := isinstance(studies[0].trial.case, SampleCase):
        recomputed = _data_used(studies, _plainest)
    else:
        recomputed = cover(studies, lambda s: s.of_kind("b0", "b1"), weightings.every(), probes=2)
        for study in (study for finding in recomputed for study in finding.studies):
            study.explained |= study.failed
    recomputed += _listed(studies)
    for study in studies:
        _mark_what_follows(study)
    kinds = dict.fromkeys(kind for study in studies for kind in study.kinds.values())
    inferred = [finding for kind in kinds for finding in relations.inferred(studies, kind)]
    # One formula of a sheet may have another range than the rest.
    for kind in (kind for kind in kinds if is_sample and kind != "dof"):
        recomputed += _data_used(studies, methodcaller("left", kind), f"For {kind}, ")
    return recomputed, inferred

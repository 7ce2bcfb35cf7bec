"""Dixon's and Grubbs' tests for outliers in a normal sample."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from fitproof.numeric.analysis.maths import Maths
from fitproof.numeric.analysis.options import PROBABILITY, Option
from fitproof.numeric.analysis.stats.decisions import sides_option, significance
from fitproof.numeric.analysis.stats.outlier_laws import (
    BONFERRONI,
    DIXON,
    PAIR,
    RANGE,
    SINGLE,
    OutlierLaw,
    critical,
    decision,
    p_value,
)
from fitproof.numeric.analysis.stats.samples import Sample, check_spread, samples
from fitproof.numeric.analysis.task import Method, Task, Verdict
from fitproof.numeric.analysis.values import Values

_KINDS = {"single": SINGLE, "range": RANGE, "pair": PAIR}


def _law(task: Task) -> OutlierLaw:
    return _KINDS[task["kind"]] if "kind" in task.options else DIXON


def _sorted(task: Task) -> tuple[Sample, list[int]]:
    """The sample in rising order, and the rows that its values came from."""
    (sample,) = samples(task)
    rows = sorted(range(len(sample.counts)), key=sample.counts.__getitem__)
    return replace(sample, counts=sample.counts[np.array(rows)]), rows


def _end(task: Task, rests: dict[str, Fraction]) -> str:
    """The end that was asked for, or the more extreme; of two equal ones, the upper."""
    return (
        min(("upper", "lower"), key=rests.__getitem__)
        if task["sides"] == "two"
        else str(task["sides"])
    )


def _test(task: Task, maths: Maths, n: int, rest: Fraction) -> Values:
    law, how = _law(task), (task["sides"], task.options.get("bonferroni", False))
    found = p_value(law, maths, n, rest, *how)
    return {
        "statistic": law.statistic(maths, n, rest),
        **critical(law, maths, n, task["probability"], *how),
        **found,
        "is_significant": decision(maths, found["p_value"], task["probability"]),
    }


def _suspects(maths: Maths, sample: Sample, rows: list[int], places: list[int]) -> list[Values]:
    return [
        {"row": rows[k] + 1, "value": maths.number(sample.counts[k] * sample.unit)} for k in places
    ]


def _at_each_end(task: Task, maths: Maths, n: int, rests: dict[str, Fraction]) -> Values:
    return {f"statistic_{end}": _law(task).statistic(maths, n, r) for end, r in rests.items()}


def dixon(task: Task, maths: Maths) -> Values:
    """Lasia (4.2), which is Dixon's r10."""
    sample, rows = _sorted(task)
    x, n = sample.counts, len(rows)
    gaps = {"lower": x[1] - x[0], "upper": x[-1] - x[-2]}
    rests = {end: 1 - Fraction(gap, x[-1] - x[0]) for end, gap in gaps.items()}
    end = _end(task, rests)
    return {
        "n": n,
        "gap": maths.number(gaps[end] * sample.unit),
        "range": maths.number((x[-1] - x[0]) * sample.unit),
        **_at_each_end(task, maths, n, rests),
        **_test(task, maths, n, rests[end]),
        "suspects": _suspects(maths, sample, rows, [0 if end == "lower" else -1]),
    }


def grubbs(task: Task, maths: Maths) -> Values:
    """Lasia (4.5) and (4.7), (4.9), and (4.11)."""
    sample, rows = _sorted(task)
    x, whole = sample.counts, sample.summary()
    tree = {
        "n": whole.n,
        "mean": maths.number(whole.mean),
        "standard_deviation": maths.sqrt(maths.number(whole.variance)),
    }
    if task["kind"] == "range":
        rest, places = 1 - ((x[-1] - x[0]) * sample.unit) ** 2 / (2 * whole.ss), [0, -1]
    else:
        k = 1 if task["kind"] == "single" else 2
        parts = {"lower": x[k:], "upper": x[:-k]}
        others = {end: replace(sample, counts=part).summary() for end, part in parts.items()}
        rests = {end: one.ss / whole.ss for end, one in others.items()}
        end = _end(task, rests)
        rest, places = rests[end], list(range(k) if end == "lower" else range(-k, 0))
        tree["mean_of_others"] = maths.number(others[end].mean)
        tree["standard_deviation_of_others"] = maths.sqrt(maths.number(others[end].variance))
        tree |= _at_each_end(task, maths, whole.n, rests)
    return (
        tree
        | _test(task, maths, whole.n, rest)
        | {"suspects": _suspects(maths, sample, rows, places)}
    )


def _prepare(task: Task) -> Task:
    (sample,) = samples(task)
    _law(task).check(len(sample.counts), task["sides"], task.options.get("bonferroni", False))
    check_spread(task, sample.summary().ss, "in the sample")
    return task


def _verdicts(task: Task, values: Values) -> Iterator[Verdict]:
    (name,) = task.samples
    suspects = [
        f"{one['value']:.15g} in {task.locations.row(name, one['row'] - 1)}"
        for one in values["suspects"]
    ]
    claim = f"{' and '.join(suspects)} {'is an outlier' if len(suspects) == 1 else 'are outlying'}"
    yield significance(task, values, "Test for outliers", claim)


def _warnings(task: Task, values: Values) -> Iterator[str]:
    (sample,) = samples(task)
    left_out = {one["row"] - 1 for one in values["suspects"]}
    others = [count for row, count in enumerate(sample.counts) if row not in left_out]
    if len(others) > 1 and len(set(others)) == 1:
        yield (
            "The other values are all equal, so the statistic does not tell a small step from a "
            "large one. Record more digits or more values before you reject any."
        )
    if len(left_out) == 2 and values["is_significant"]:
        centre = Fraction(sum(others), len(others))
        near, far = sorted((abs(sample.counts[row] - centre), row) for row in left_out)
        if far[0] > 2 * near[0]:
            (name,) = task.samples
            yield (
                "The test judges the two values together, and the one in "
                f"{task.locations.row(name, far[1])} lies more than twice as far from the rest. "
                "Test it alone before you reject both."
            )


_SIDES = sides_option("The more extreme end, or an end that was chosen beforehand.")
DIXON_TEST = Method(
    name="dixon",
    summary="Dixon's Q test for one outlier.",
    source="Lasia 4.3",
    data="samples",
    options=[_SIDES, PROBABILITY],
    compute=dixon,
    prepare=_prepare,
    verdicts=_verdicts,
    warnings=_warnings,
)
GRUBBS_TEST = Method(
    name="grubbs",
    summary="Grubbs' tests for one outlier, or for two.",
    source="Lasia 4.4",
    data="samples",
    options=[
        Option(
            "kind",
            "choice",
            "One value, one at each end, or two at one end.",
            "single",
            tuple(_KINDS),
        ),
        _SIDES,
        PROBABILITY,
        BONFERRONI,
    ],
    compute=grubbs,
    prepare=_prepare,
    verdicts=_verdicts,
    warnings=_warnings,
)

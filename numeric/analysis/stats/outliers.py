"""Dixon's and Grubbs' tests for outliers in a normal sample x_1 <= ... <= x_n (Lasia 4.3, 4.4).

Each statistic is a function of an exact ratio r, from 0 to 1, which is small for an outlier. With
ss the sum of squared deviations, ss' that without the suspects, and the upper end suspect:

    Dixon   Q = (x_n - x_(n-1)) / (x_n - x_1)   r = 1 - Q                         (4.2)
    single  G = (x_n - mean) / s                r = ss' / ss                      (4.5), (4.7)
    range   G = (x_n - x_1) / s                 r = 1 - (x_n - x_1)^2 / (2 ss)    (4.9)
    pair    G = ss' / ss                        r = G                             (4.11)
"""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from fitproof.numeric.analysis.maths import Maths
from fitproof.numeric.analysis.options import PROBABILITY, Option
from fitproof.numeric.analysis.stats import outlier_laws
from fitproof.numeric.analysis.stats.decisions import sides_option, significance
from fitproof.numeric.analysis.stats.outlier_laws import OutlierLaw
from fitproof.numeric.analysis.stats.samples import Sample, check_spread, of_task
from fitproof.numeric.analysis.task import Method, Task, Values, Verdict

_KINDS = {"single": outlier_laws.SINGLE, "range": outlier_laws.RANGE, "pair": outlier_laws.PAIR}


def _law(task: Task) -> OutlierLaw:
    return _KINDS[task["kind"]] if "kind" in task.options else outlier_laws.DIXON


def _sorted(task: Task) -> tuple[Sample, list[int]]:
    """The sample in rising order, and the rows that its values came from."""
    (sample,) = of_task(task)
    rows = sorted(range(len(sample.multiples)), key=sample.multiples.__getitem__)
    return replace(sample, multiples=sample.multiples[np.array(rows)]), rows


def _end(task: Task, ratios: dict[str, Fraction]) -> str:
    """The end that was asked for, or the more extreme; of two equal ones, the upper."""
    return (
        min(("upper", "lower"), key=ratios.__getitem__)
        if task["sides"] == "two"
        else str(task["sides"])
    )


def _test(task: Task, maths: Maths, n: int, ratio: Fraction) -> Values:
    law, how = _law(task), (task["sides"], task.options.get("bonferroni", False))
    found = outlier_laws.p_value(law, maths, n, ratio, *how)
    return {
        "statistic": law.statistic(maths, n, ratio),
        **outlier_laws.critical(law, maths, n, task["probability"], *how),
        **found,
        "is_significant": outlier_laws.decision(maths, found["p_value"], task["probability"]),
    }


def _suspects(maths: Maths, sample: Sample, rows: list[int], ranks: list[int]) -> list[Values]:
    return [
        {"row": rows[k] + 1, "value": maths.number(sample.multiples[k] * sample.unit)}
        for k in ranks
    ]


def _at_each_end(task: Task, maths: Maths, n: int, ratios: dict[str, Fraction]) -> Values:
    return {f"statistic_{end}": _law(task).statistic(maths, n, r) for end, r in ratios.items()}


def dixon(task: Task, maths: Maths) -> Values:
    sample, rows = _sorted(task)
    x, n = sample.multiples, len(rows)
    gaps = {"lower": x[1] - x[0], "upper": x[-1] - x[-2]}
    ratios = {end: 1 - Fraction(gap, x[-1] - x[0]) for end, gap in gaps.items()}
    end = _end(task, ratios)
    return {
        "n": n,
        "gap": maths.number(gaps[end] * sample.unit),
        "range": maths.number((x[-1] - x[0]) * sample.unit),
        **_at_each_end(task, maths, n, ratios),
        **_test(task, maths, n, ratios[end]),
        "suspects": _suspects(maths, sample, rows, [0 if end == "lower" else -1]),
    }


def grubbs(task: Task, maths: Maths) -> Values:
    sample, rows = _sorted(task)
    x, whole = sample.multiples, sample.summary()
    result = {
        "n": whole.n,
        "mean": maths.number(whole.mean),
        "standard_deviation": maths.sqrt(maths.number(whole.variance)),
    }
    if task["kind"] == "range":
        ratio, ranks = 1 - ((x[-1] - x[0]) * sample.unit) ** 2 / (2 * whole.ss), [0, -1]
    else:
        k = 1 if task["kind"] == "single" else 2
        parts = {"lower": x[k:], "upper": x[:-k]}
        others = {end: replace(sample, multiples=part).summary() for end, part in parts.items()}
        ratios = {end: one.ss / whole.ss for end, one in others.items()}
        end = _end(task, ratios)
        ratio, ranks = ratios[end], list(range(k) if end == "lower" else range(-k, 0))
        result["mean_of_others"] = maths.number(others[end].mean)
        result["standard_deviation_of_others"] = maths.sqrt(maths.number(others[end].variance))
        result |= _at_each_end(task, maths, whole.n, ratios)
    return (
        result
        | _test(task, maths, whole.n, ratio)
        | {"suspects": _suspects(maths, sample, rows, ranks)}
    )


def _prepare(task: Task) -> Task:
    (sample,) = of_task(task)
    _law(task).check(len(sample.multiples), task["sides"], task.options.get("bonferroni", False))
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
    (sample,) = of_task(task)
    left_out = {one["row"] - 1 for one in values["suspects"]}
    others = [count for row, count in enumerate(sample.multiples) if row not in left_out]
    if len(others) > 1 and len(set(others)) == 1:
        yield (
            "The other values are all equal, so the statistic does not tell a small step from a "
            "large one. Record more digits or more values before you reject any."
        )
    if len(left_out) == 2 and values["is_significant"]:
        centre = Fraction(sum(others), len(others))
        near, far = sorted((abs(sample.multiples[row] - centre), row) for row in left_out)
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
        outlier_laws.BONFERRONI,
    ],
    compute=grubbs,
    prepare=_prepare,
    verdicts=_verdicts,
    warnings=_warnings,
)

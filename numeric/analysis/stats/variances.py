"""The scatter of g samples with N values in all: pooled, compared, and analysed for their means.

With ss the sum of squared deviations of each value from its own sample's mean:

    pooled  s^2 = ss / (N - g)                                                (1.31)
    F test  F = s_1^2 / s_2^2; if two-sided, with the larger on top           (4.53)
    ANOVA   F = sum n_j (mean_j - mean)^2 / (g - 1) / s^2, for n_j values in sample j
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from fitproof.derive.errors import InputError
from fitproof.numeric.analysis.maths import Law, Maths
from fitproof.numeric.analysis.options import PROBABILITY
from fitproof.numeric.analysis.stats import decisions, samples
from fitproof.numeric.analysis.stats.samples import Summary
from fitproof.numeric.analysis.task import Method, Task, Values, Verdict
from fitproof.numeric.numbers.exact import shown


def within(groups: Sequence[Summary]) -> tuple[Fraction, int]:
    """The sum of squares about each group's own mean, and its degrees of freedom."""
    return sum((one.ss for one in groups), Fraction(0)), sum(one.n - 1 for one in groups)


def pooling_warnings(task: Task, remedy: str) -> Iterator[str]:
    return decisions.unequal_scatter(
        [(one.ss, one.n - 1) for one in samples.summaries(task)], "samples", remedy
    )


def _rows(task: Task, groups: Sequence[Summary], maths: Maths) -> list[Values]:
    rows = [one.row(maths) for one in groups]
    if task.samples:
        return rows
    return [{key: value for key, value in row.items() if key != "mean"} for row in rows]


def _check_replicates(groups: Sequence[Summary]) -> None:
    if not within(groups)[1]:
        raise InputError(
            "every sample has a single value, so there is no scatter within them. Give replicates."
        )


def pool(task: Task, maths: Maths) -> Values:
    groups = samples.summaries(task)
    ss, dof = within(groups)
    return {
        "n": dof + len(groups),
        "dof": dof,
        "ss": maths.number(ss),
        "variance": maths.number(ss / dof),
        "standard_deviation": maths.sqrt(maths.number(ss / dof)),
        "groups": _rows(task, groups, maths),
    }


def _prepare_pool(task: Task) -> Task:
    samples.check_source(task, ("standard_deviation" if task["ss"] is None else "ss", "n"), 2)
    _check_replicates(samples.summaries(task))
    return task


def anova(task: Task, maths: Maths) -> Values:
    groups = samples.summaries(task)
    ss, dof = within(groups)
    n, dof_between = dof + len(groups), len(groups) - 1
    mean = sum((one.n * one.mean for one in groups), Fraction(0)) / n
    between = sum((one.n * (one.mean - mean) ** 2 for one in groups), Fraction(0))
    f = maths.number(between * dof / (ss * dof_between))
    return {
        "n": n,
        "mean": maths.number(mean),
        "dof_between": dof_between,
        "dof_within": dof,
        "ss_between": maths.number(between),
        "ss_within": maths.number(ss),
        "ms_between": maths.number(between / dof_between),
        "ms_within": maths.number(ss / dof),
        "f": f,
        "r_squared": maths.number(between / (between + ss)),
        "residual_standard_deviation": maths.sqrt(maths.number(ss / dof)),
        **decisions.upper_test(maths, Law("F", dof_between, dof), f, 1 - task["probability"]),
        "groups": [one.row(maths) for one in groups],
    }


def _prepare_anova(task: Task) -> Task:
    samples.check_source(task, ("mean", "standard_deviation", "n"), 2)
    _check_replicates(groups := samples.summaries(task))
    samples.check_spread(task, within(groups)[0], "within any sample")
    return task


def f_test(task: Task, maths: Maths) -> Values:
    groups, sides = samples.summaries(task), task["sides"]
    top, bottom = sorted(groups, key=lambda one: -one.variance) if sides == "two" else groups
    ratio, tail = top.variance / bottom.variance, decisions.side_tail(task["probability"], sides)
    law, mirror = Law("F", top.n - 1, bottom.n - 1), Law("F", bottom.n - 1, top.n - 1)
    statistic, inverse = maths.number(ratio), maths.number(1 / ratio)
    # The lower tail of F is the upper tail of 1 / F.
    if sides == "lower":
        test = decisions.upper_test(maths, mirror, inverse, tail)
        test["critical_value"] = 1 / test["critical_value"]
    else:
        test = decisions.upper_test(maths, law, statistic, tail)
    if sides == "two":
        p = test["p_value"]
        # Twice the smaller tail, without comparing two tails that may be equal.
        test["p_value"] = 2 * p if float(p) < 0.25 else 1 - abs(1 - 2 * p)
    return {
        "numerator": top.name,
        "statistic": statistic,
        "dof": law.dof,
        "dof_below": law.dof_below,
        **test,
        "groups": _rows(task, groups, maths),
    }


def _prepare_f_test(task: Task) -> Task:
    samples.check_source(task, ("standard_deviation", "n"), 2)
    samples.check_sizes(task, 2)
    for one in samples.summaries(task):
        samples.check_spread(task, one.ss, f"in sample {shown(one.name)}")
    return task


def _f_verdicts(task: Task, values: Values) -> Iterator[Verdict]:
    first, second = (shown(row["name"]) for row in values["groups"])
    relation = decisions.RELATIONS[task["sides"]]
    claim = f"the variance of {first} {relation} that of {second}"
    yield decisions.significance(task, values, "F test", claim)


POOL = Method(
    name="pool",
    summary="The pooled standard deviation of several samples.",
    source="Lasia 1.13",
    data="samples",
    count=(0, samples.MAX_SAMPLES),
    options=[samples.DEVIATION, samples.SQUARES, samples.SIZE],
    compute=pool,
    prepare=_prepare_pool,
    warnings=lambda task, values: pooling_warnings(task, "Pool only those that do."),
)
ANOVA = Method(
    name="anova",
    summary="One-way analysis of variance.",
    source="as in NIST's Statistical Reference Datasets",
    data="samples",
    count=(0, samples.MAX_SAMPLES),
    options=[PROBABILITY, *samples.FIGURES],
    compute=anova,
    prepare=_prepare_anova,
    verdicts=lambda task, values: [
        decisions.significance(task, values, "F test", "the means of the groups differ")
    ],
    warnings=lambda task, values: pooling_warnings(task, "So the p-value of F is unreliable."),
)
F_TEST = Method(
    name="f-test",
    summary="The F test of two variances.",
    source="Lasia 4.10",
    data="samples",
    count=(0, 2),
    options=[
        decisions.sides_option("Whether the first variance differs, is larger, or is smaller."),
        PROBABILITY,
        samples.DEVIATION,
        samples.SIZE,
    ],
    compute=f_test,
    prepare=_prepare_f_test,
    verdicts=_f_verdicts,
)

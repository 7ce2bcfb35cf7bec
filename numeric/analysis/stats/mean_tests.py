"""The t and z tests of one mean, or of a difference of two (Lasia 4.6 to 4.9).

The statistic is (estimate - expected) / u. For samples of n values with standard deviations s:

    z test      u^2 = sum sigma^2 / n                                         (4.19)
    one-sample  u^2 = s^2 / n, dof = n - 1                                    (4.23)
    pooled      u^2 = s_pooled^2 (1 / n_1 + 1 / n_2), dof = n_1 + n_2 - 2     (4.44) to (4.46)
    Welch       u^2 = sum v, dof = u^4 / sum(v^2 / (n - 1)), v = s^2 / n      (4.47), (4.48)
    paired      one-sample, on the differences                                (4.49), (4.50)
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from fitproof.derive.errors import InputError
from fitproof.numeric.analysis.maths import NORMAL, Law, Maths
from fitproof.numeric.analysis.options import PROBABILITY, Option
from fitproof.numeric.analysis.stats import decisions, samples
from fitproof.numeric.analysis.stats.samples import Summary
from fitproof.numeric.analysis.stats.variances import pooling_warnings, within
from fitproof.numeric.analysis.task import Method, Task, Values, Verdict
from fitproof.numeric.numbers.exact import shown

# The variance of the estimate, its degrees of freedom, and what else the result shows.
_Spread = tuple[Fraction, Fraction | int, Values]
# A test that finds the mean too high bounds it from below.
_LIMITS = {"two": "two", "upper": "lower", "lower": "upper"}


def _test(task: Task, maths: Maths, groups: list[Summary], variance: Fraction, law: Law) -> Values:
    """`variance` is that of the one mean, or of the difference of two."""
    key = "mean" if len(groups) == 1 else "difference"
    estimate = groups[0].mean - sum(one.mean for one in groups[1:])
    excess, sides, probability = estimate - task["expected"], task["sides"], task["probability"]
    u = maths.sqrt(maths.number(variance))
    directed = {"two": abs(excess), "upper": excess, "lower": -excess}[sides]
    test = decisions.upper_test(
        maths, law, maths.number(directed) / u, decisions.side_tail(probability, sides)
    )
    test["p_value"] *= 2 if sides == "two" else 1
    test["critical_value"] *= -1 if sides == "lower" else 1
    limits = decisions.interval(maths, law, maths.number(estimate), u, probability, _LIMITS[sides])
    return {
        key: maths.number(estimate),
        f"u_{key}": u,
        "statistic": maths.number(excess) / u,
        **test,
        "low": limits["low"],
        "high": limits["high"],
    }


def _differences(task: Task) -> Summary:
    first, second = samples.of_task(task)
    return replace(first, multiples=first.multiples - second.multiples).summary()


def _paired(task: Task, maths: Maths, groups: list[Summary]) -> _Spread:
    d, (first, second) = _differences(task), (one.ss for one in groups)
    products, correlation = (first + second - d.ss) / 2, None
    if first and second:
        size = maths.sqrt(maths.number(products**2 / (first * second)))
        correlation = size if products >= 0 else -size
    s = maths.sqrt(maths.number(d.variance))
    return d.variance / d.n, d.n - 1, {"standard_deviation": s, "correlation": correlation}


def _welch(task: Task, maths: Maths, groups: list[Summary]) -> _Spread:
    first, second = (one.variance / one.n for one in groups)
    dof = (first + second) ** 2 / (first**2 / (groups[0].n - 1) + second**2 / (groups[1].n - 1))
    used = {"down": math.floor(dof), "nearest": math.floor(dof + Fraction(1, 2))}
    return first + second, used.get(task["round_dof"], dof), {"effective_dof": maths.number(dof)}


def _pooled(task: Task, maths: Maths, groups: list[Summary]) -> _Spread:
    ss, dof = within(groups)
    details = {"pooled_variance": maths.number(ss / dof)} if len(groups) > 1 else {}
    return ss / dof * sum(Fraction(1, one.n) for one in groups), dof, details


def t_test(task: Task, maths: Maths) -> Values:
    groups = samples.summaries(task)
    variance, dof, details = {"paired": _paired, "welch": _welch}.get(task["kind"], _pooled)(
        task, maths, groups
    )
    law = Law("t", dof if isinstance(dof, int) else maths.number(dof))
    return {
        **_test(task, maths, groups, variance, law),
        "dof": law.dof,
        **details,
        "groups": [one.row(maths) for one in groups],
    }


def _with_expected(task: Task, count: int) -> Task:
    if task["expected"] is not None:
        return task
    if count == 1:
        raise InputError(
            "one sample needs a value to be compared with. Give it with --expected, or expected=."
        )
    return task.with_options(expected=Fraction(0))


def _check_pairs(task: Task) -> None:
    if not task.samples:
        raise InputError(
            "the figures of two samples do not tell how their pairs differ. Give the data; or the "
            "figures of the differences, as one sample."
        )
    first, second = (len(values.floats) for values in task.samples.values())
    if first != second:
        raise InputError(f"the samples have {first} and {second} values. Give whole pairs only.")
    samples.check_sizes(task, 2)
    samples.check_spread(task, _differences(task).ss, "in the differences")


def _prepare_t(task: Task) -> Task:
    count = samples.check_source(task, ("mean", "standard_deviation", "n"))
    kind = task["kind"] or ("one-sample" if count == 1 else "welch")
    if (wanted := 1 if kind == "one-sample" else 2) != count:
        raise InputError(
            f"the number of samples is {count}, but the {kind} test takes {wanted}. Choose the "
            "samples, or another kind."
        )
    if task["round_dof"] is not None and kind != "welch":
        raise InputError(f"the {kind} test has whole degrees of freedom. Leave round_dof out.")
    if kind == "paired":
        _check_pairs(task)
    else:
        samples.check_sizes(task, 1 if kind == "pooled" else 2)
        samples.check_spread(task, within(samples.summaries(task))[0], "within any sample")
    rounding = task["round_dof"] or ("none" if kind == "welch" else None)
    return _with_expected(task.with_options(kind=kind, round_dof=rounding), count)


def z_test(task: Task, maths: Maths) -> Values:
    groups = samples.summaries(task)
    sigmas = task["sigma"].broadcast(len(groups)).fractions
    variance = sum(sigma**2 / one.n for sigma, one in zip(sigmas, groups, strict=True))
    return {
        **_test(task, maths, groups, Fraction(variance), NORMAL),
        "groups": [
            {"name": one.name, "n": one.n, "mean": maths.number(one.mean)} for one in groups
        ],
    }


def _prepare_z(task: Task) -> Task:
    count = samples.check_source(task, ("mean", "n"))
    if (given := len(task["sigma"].floats)) not in (1, count):
        raise InputError(f"sigma has {given} values. Give one, or one for each sample.")
    return _with_expected(task, count)


def _verdicts(task: Task, values: Values) -> Iterator[Verdict]:
    first, *others = (shown(row["name"]) for row in values["groups"])
    relation = decisions.RELATIONS[task["sides"]]
    expected = f"{float(task['expected']):.15g}"
    if not others:
        claim = f"the mean {relation} {expected}"
    elif task["expected"]:
        claim = f"the mean of {first} less that of {others[0]} {relation} {expected}"
    else:
        claim = f"the mean of {first} {relation} that of {others[0]}"
    yield decisions.significance(task, values, task.method.name.replace("-", " "), claim)


def _t_warnings(task: Task, values: Values) -> Iterator[str]:
    if values.get("correlation", 0) is None:
        yield "One sample has no scatter, so there is no correlation."
    if task["kind"] == "pooled":
        yield from pooling_warnings(task, "Use Welch's test.")


_SHARED = (
    Option("expected", "number", "The true mean; or the true difference of two, by default 0."),
    decisions.sides_option("Whether the (first) mean differs, is higher, or is lower."),
    PROBABILITY,
)
T_TEST = Method(
    name="t-test",
    summary="Student's t test of one mean, or of two.",
    source="Lasia 4.7 to 4.9",
    data="samples",
    count=(0, 2),
    options=[
        Option(
            "kind",
            "choice",
            "The kind of test. By default one-sample, or for two samples, welch.",
            choices=("one-sample", "welch", "pooled", "paired"),
        ),
        *_SHARED,
        Option(
            "round_dof",
            "choice",
            "How Welch's degrees of freedom are rounded. By default none; Lasia has nearest.",
            choices=("none", "down", "nearest"),
        ),
        *samples.FIGURES,
    ],
    compute=t_test,
    prepare=_prepare_t,
    verdicts=_verdicts,
    warnings=_t_warnings,
)
Z_TEST = Method(
    name="z-test",
    summary="The z test, or u test, of one mean or of two, with a known sigma.",
    source="Lasia 4.6",
    data="samples",
    count=(0, 2),
    options=[
        Option(
            "sigma", "numbers", "The known standard deviation of one value.", above=0, required=True
        ),
        *_SHARED,
        samples.MEAN,
        samples.SIZE,
    ],
    compute=z_test,
    prepare=_prepare_z,
    verdicts=_verdicts,
)

"""Statistics of samples, and tests on them. Each function returns an `Analysis`.

Numbers may be floats, integers, decimal strings, `Decimal` or `Fraction`. Where a function has the
keywords `mean`, `standard_deviation` or `n`, these can stand in for the data: one for each sample.
docs/statistics.md lists the keys of each result.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, Unpack

from fitproof._methods import Common, call
from fitproof.derive.errors import InputError
from fitproof.numeric.analysis.task import Analysis, TaskData
from fitproof.numeric.numbers.exact import shown
from fitproof.numeric.problem.keywords import Scalar, Vector

__all__ = [
    "anova",
    "describe",
    "distribution",
    "dixon",
    "f_test",
    "grubbs",
    "interval",
    "pool",
    "t_test",
    "weighted_mean",
    "z_test",
]

_Sides = Literal["two", "upper", "lower"]
_Sizes = int | Sequence[int] | None


def _given(**samples: Any) -> TaskData:
    return {"samples": {name: values for name, values in samples.items() if values is not None}}


def _named(groups: Any) -> TaskData:
    if groups is None:
        return {}
    if isinstance(groups, str) or not isinstance(groups, Iterable):
        raise InputError(f"groups is {shown(groups)}. Give a list of samples, or a dictionary.")
    if getattr(groups, "ndim", 1) > 1 and not hasattr(groups, "items"):
        raise InputError(
            "groups is an array, whose samples may be its rows or its columns. Give list(array) "
            "for the rows, or list(array.T) for the columns."
        )
    # A data frame is no Mapping, but has items.
    pairs = list(groups.items() if hasattr(groups, "items") else enumerate(groups, 1))
    for name, values in pairs:
        if not isinstance(values, Iterable):
            raise InputError(f"group {name} is {shown(values)}. Give a list of numbers for each.")
    if len(named := {str(name): values for name, values in pairs}) < len(pairs):
        raise InputError("two groups have the same name. Rename one.")
    return {"samples": named}


def describe(values: Vector, *, probability: Scalar = "0.95", **common: Unpack[Common]) -> Analysis:
    """Descriptive statistics of a sample, with the t interval of its mean.

    >>> describe(["1", "2", "4"], certify=True, digits=4)["mean"]
    '2.333'
    """
    return call("describe", common, {"samples": {"values": values}}, probability=probability)


def interval(
    values: Vector | None = None,
    *,
    sigma: Vector | None = None,
    sides: _Sides = "two",
    probability: Scalar = "0.95",
    mean: Vector | None = None,
    standard_deviation: Vector | None = None,
    n: _Sizes = None,
    **common: Unpack[Common],
) -> Analysis:
    """The confidence interval of a mean: by t, or by z if `sigma` is known.

    >>> round(interval(mean="2.30", sigma="0.20", n=3)["half_width"], 2)
    0.23
    """
    figures = {"mean": mean, "standard_deviation": standard_deviation, "n": n}
    options = {"sigma": sigma, "sides": sides, "probability": probability}
    return call("interval", common, _given(values=values), **options, **figures)


def pool(
    groups: Iterable[Vector] | Mapping[Any, Vector] | None = None,
    *,
    standard_deviation: Vector | None = None,
    ss: Vector | None = None,
    n: _Sizes = None,
    **common: Unpack[Common],
) -> Analysis:
    """The pooled standard deviation of samples that may have different means.

    >>> pool([[1, 3], [10, 12, 14]], certify=True, digits=4)["variance"]
    '3.333'
    """
    return call("pool", common, _named(groups), standard_deviation=standard_deviation, ss=ss, n=n)


def weighted_mean(
    x: Vector,
    u_x: Vector,
    *,
    probability: Scalar = "0.95",
    steps: bool = False,
    **common: Unpack[Common],
) -> Analysis:
    """The weighted mean. If the chi-squared test fails, `u_mean` is scaled to the scatter.

    >>> result = weighted_mean([10, 20], [1, 1])
    >>> result["mean"], result["is_significant"], result["u_mean"]
    (15.0, True, 5.0)
    """
    data: TaskData = {"columns": {"x": x, "u_x": u_x}}
    return call("weighted-mean", common, data, probability=probability, steps=steps)


def t_test(
    first: Vector | None = None,
    second: Vector | None = None,
    *,
    kind: Literal["one-sample", "welch", "pooled", "paired"] | None = None,
    expected: Scalar | None = None,
    sides: _Sides = "two",
    probability: Scalar = "0.95",
    round_dof: Literal["none", "down", "nearest"] | None = None,
    mean: Vector | None = None,
    standard_deviation: Vector | None = None,
    n: _Sizes = None,
    **common: Unpack[Common],
) -> Analysis:
    """Whether a mean, or the first less the second, differs from `expected`.

    Two samples are compared by Welch's test, unless `kind` says otherwise.

    >>> round(t_test([0.112, 0.118, 0.115, 0.119], expected=0.123)["p_value"], 4)
    0.0214
    """
    data = _given(first=first, second=second)
    figures = {"mean": mean, "standard_deviation": standard_deviation, "n": n}
    options = {"kind": kind, "expected": expected, "sides": sides, "probability": probability}
    return call("t-test", common, data, round_dof=round_dof, **options, **figures)


def z_test(
    first: Vector | None = None,
    second: Vector | None = None,
    *,
    sigma: Vector,
    expected: Scalar | None = None,
    sides: _Sides = "two",
    probability: Scalar = "0.95",
    mean: Vector | None = None,
    n: _Sizes = None,
    **common: Unpack[Common],
) -> Analysis:
    """As `t_test`, where the standard deviation `sigma` of one value is known. Lasia's u test.

    >>> z_test(mean=103, n=4, sigma=2, expected=100)["statistic"]
    3.0
    """
    data = _given(first=first, second=second)
    options = {"sigma": sigma, "expected": expected, "sides": sides, "probability": probability}
    return call("z-test", common, data, mean=mean, n=n, **options)


def f_test(
    first: Vector | None = None,
    second: Vector | None = None,
    *,
    sides: _Sides = "two",
    probability: Scalar = "0.95",
    standard_deviation: Vector | None = None,
    n: _Sizes = None,
    **common: Unpack[Common],
) -> Analysis:
    """Whether two variances differ. Two-sided, the larger is on top; else the first.

    >>> result = f_test([1, 2, 3], [0, 3, 6])
    >>> result["statistic"], round(result["p_value"], 6)
    (9.0, 0.2)
    """
    data = _given(first=first, second=second)
    figures = {"standard_deviation": standard_deviation, "n": n}
    return call("f-test", common, data, sides=sides, probability=probability, **figures)


def anova(
    groups: Iterable[Vector] | Mapping[Any, Vector] | None = None,
    *,
    probability: Scalar = "0.95",
    mean: Vector | None = None,
    standard_deviation: Vector | None = None,
    n: _Sizes = None,
    **common: Unpack[Common],
) -> Analysis:
    """One-way analysis of variance, of a list of samples or a dictionary of them by name.

    >>> anova({"Monday": [1, 2, 3], "Tuesday": [2, 3, 4], "Friday": [6, 7, 8]})["f"]
    21.0
    """
    figures = {"mean": mean, "standard_deviation": standard_deviation, "n": n}
    return call("anova", common, _named(groups), probability=probability, **figures)


def dixon(
    values: Vector, *, sides: _Sides = "two", probability: Scalar = "0.95", **common: Unpack[Common]
) -> Analysis:
    """Dixon's Q test for one outlier among 3 to 100 values.

    >>> result = dixon(["5.00", "5.10", "5.10", "5.15", "5.20", "5.30", "6.20"])
    >>> result["statistic"], round(result["critical_value"], 3), result["is_significant"]
    (0.75, 0.569, True)
    """
    return call(
        "dixon", common, {"samples": {"values": values}}, sides=sides, probability=probability
    )


def grubbs(
    values: Vector,
    *,
    kind: Literal["single", "range", "pair"] = "single",
    sides: _Sides = "two",
    probability: Scalar = "0.95",
    bonferroni: bool = False,
    **common: Unpack[Common],
) -> Analysis:
    """Grubbs' test for a single outlier, for one at each end (`range`), or for a pair at one end.

    >>> result = grubbs([20.6, 21.7, 23.0, 23.0, 24.3, 28.0, 36.5])
    >>> result["is_significant"], result["suspects"][0]["value"]
    (True, 36.5)
    """
    options = {"kind": kind, "sides": sides, "probability": probability, "bonferroni": bonferroni}
    return call("grubbs", common, {"samples": {"values": values}}, **options)


def distribution(
    kind: Literal[
        "normal", "t", "chi-squared", "f", "dixon", "grubbs", "grubbs-range", "grubbs-pair"
    ] = "normal",
    *,
    probability: Vector | None = None,
    at: Vector | None = None,
    sides: _Sides | None = None,
    dof: Vector | None = None,
    dof_below: Vector | None = None,
    n: _Sizes = None,
    mean: Vector | None = None,
    sigma: Vector | None = None,
    bonferroni: bool = False,
    **common: Unpack[Common],
) -> Analysis:
    """Critical values for each `probability`, and probabilities for each `at`, at every size.

    >>> table = distribution("t", dof=[2, 9])["critical_values"]
    >>> [round(row["critical_value"], 3) for row in table]
    [4.303, 2.262]
    """
    law = {"kind": kind, "dof": dof, "dof_below": dof_below, "n": n, "mean": mean, "sigma": sigma}
    wanted = {"probability": probability, "at": at, "sides": sides, "bonferroni": bonferroni}
    return call("distribution", common, {}, **law, **wanted)

"""Intervals, critical values, p-values and verdicts, as all tests share them.

At the level of confidence P, the significance 1 - P lies in one tail, or half of it in each. With
k the quantile for that tail, an interval is estimate +- k u, (1.26) to (1.30).
"""

import math
from collections.abc import Iterable, Iterator
from fractions import Fraction

from fitproof.numeric.analysis.maths import FLOAT_MATHS, Law, Maths, exceeds
from fitproof.numeric.analysis.options import Option
from fitproof.numeric.analysis.task import Task, Values, Verdict
from fitproof.numeric.numbers.arithmetic import Number

SIDE_NAMES = ("two", "upper", "lower")
# What a significant result shows, on each of those sides.
RELATIONS = {"two": "differs from", "upper": "exceeds", "lower": "is below"}
# A test that nobody asked for should seldom speak by chance.
WARNING_LEVEL = 0.01


def sides_option(help: str, default: str | None = "two") -> Option:
    return Option("sides", "choice", help, default, SIDE_NAMES)


def side_tail(probability: Fraction, sides: str) -> Fraction:
    """The significance that falls on one side."""
    return (1 - probability) / (2 if sides == "two" else 1)


def interval(
    maths: Maths, law: Law, centre: Number, u: Number, probability: Fraction, sides: str = "two"
) -> Values:
    """An upper limit has no `low`, and a lower one no `high`."""
    factor = maths.quantile(law, side_tail(probability, sides))
    return {
        "coverage_factor": factor,
        "half_width": factor * u,
        "low": None if sides == "upper" else centre - factor * u,
        "high": None if sides == "lower" else centre + factor * u,
    }


def upper_test(maths: Maths, law: Law, statistic: Number, tail: Fraction) -> Values:
    """Whether `statistic` exceeds the value that has the probability `tail` above it."""
    critical = maths.quantile(law, tail)
    return {
        "critical_value": critical,
        "p_value": maths.tail(law, statistic),
        "is_significant": exceeds(statistic, critical),
    }


def percent(probability: Fraction) -> str:
    return f"{float(100 * probability):.10g} %"


def significance(task: Task, values: Values, name: str, claim: str) -> Verdict:
    """`claim` is what a significant result shows."""
    p = values["p_value"]
    size = (
        f"{'is at most' if values.get('p_is_bound') else '='} {p:.3g}" if p > 1e-300 else "< 1e-300"
    )
    grounds = f"at the {percent(1 - task['probability'])} level (p {size})."
    if values["is_significant"]:
        return name, "SIGNIFICANT", f"{claim}, {grounds}"
    return name, "NOT SIGNIFICANT", f"the data do not show that {claim}, {grounds}"


def unequal_scatter(parts: Iterable[tuple[Number, int]], noun: str, remedy: str) -> Iterator[str]:
    """Warns if Bartlett's test rejects pooling the `parts`, each a sum of squares and its dof."""
    used = [(float(ss), dof) for ss, dof in parts if dof and float(ss) > 0]
    if len(used) < 2:
        return
    total = sum(dof for _, dof in used)
    pooled = math.log(sum(ss for ss, _ in used)) - math.log(total)
    statistic = sum(dof * (pooled - math.log(ss) + math.log(dof)) for ss, dof in used)
    statistic /= 1 + (sum(1 / dof for _, dof in used) - 1 / total) / (3 * (len(used) - 1))
    if FLOAT_MATHS.tail(Law("chi-squared", len(used) - 1), statistic) < WARNING_LEVEL:
        yield (
            f"The {noun} are taken to scatter alike, but Bartlett's test says that they do not "
            f"(p < {WARNING_LEVEL}). {remedy}"
        )

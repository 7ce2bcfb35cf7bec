"""Tables of the normal, t, chi-squared and F distributions, and of the outlier statistics.

A critical value c has P(X > c) = 1 - P at the level P, or half of that if two-sided. Lower tails
use P(X < c) = P(X > -c) for the normal and t, and P(F(a, b) < c) = P(F(b, a) > 1 / c).
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import product
from typing import Any

from scipy import special

from fitproof.derive.errors import InputError
from fitproof.numeric.analysis.maths import Law, Maths, exceeds
from fitproof.numeric.analysis.options import PROBABILITY, Option
from fitproof.numeric.analysis.stats.decisions import side_tail, sides_option
from fitproof.numeric.analysis.stats.outlier_laws import BONFERRONI, OUTLIER_LAWS, critical, p_value
from fitproof.numeric.analysis.task import Method, Task, Values
from fitproof.numeric.numbers.arithmetic import Number

_SIZES: dict[str, tuple[str, ...]] = {
    "normal": (),
    "t": ("dof",),
    "chi-squared": ("dof",),
    "f": ("dof", "dof_below"),
}
_SIZES |= dict.fromkeys(OUTLIER_LAWS, ("n",))
_SYMMETRIC = ("normal", "t")
_MAX_ROWS = 2000


def _listed(task: Task, name: str) -> list[Any]:
    return [] if task[name] is None else list(getattr(task[name], "fractions", task[name]))


def _below(maths: Maths, law: Law, z: Fraction) -> Number:
    """P(X < z). Taking 1 less the upper tail would lose the digits of a small one."""
    if law.name in _SYMMETRIC:
        return maths.tail(law, maths.number(-z))
    if z <= 0:
        return maths.number(0)
    if law.name == "F":
        return maths.tail(Law("F", law.dof_below, law.dof), maths.number(1 / z))
    if maths.is_float:
        return special.chdtr(law.dof, float(z))
    return 1 - maths.tail(law, maths.number(z))


def _lower_quantile(maths: Maths, law: Law, tail: Fraction) -> Number:
    if law.name in _SYMMETRIC:
        return -maths.quantile(law, tail)
    if law.name == "F":
        return 1 / maths.quantile(Law("F", law.dof_below, law.dof), tail)
    if maths.is_float:
        return 2 * special.gammaincinv(law.dof / 2, float(tail))
    return maths.quantile(law, 1 - tail)


def _density(maths: Maths, law: Law, z: Fraction) -> Number | None:
    """None at the end of a range, where it may be infinite, and below 1e-304."""
    x, log, lgamma = maths.number(z), partial(maths.apply, "log"), partial(maths.apply, "lgamma")
    if law.name not in _SYMMETRIC and z <= 0:
        return maths.number(0) if z else None
    if law.name == "normal":
        exponent = -(x * x + log(2 * maths.pi())) / 2
    elif law.name == "t":
        a = law.dof / 2
        exponent = lgamma((law.dof + 1) / 2) - lgamma(a) - log(law.dof * maths.pi()) / 2
        exponent -= (law.dof + 1) / 2 * log(1 + x * x / law.dof)
    elif law.name == "chi-squared":
        exponent = law.dof / 2 * log(x / 2) - x / 2 - lgamma(law.dof / 2) - log(x)
    else:
        a, b, ratio = law.dof / 2, law.dof_below / 2, law.dof * x / law.dof_below
        exponent = lgamma(a + b) - lgamma(a) - lgamma(b) - log(x)
        exponent -= a * log(1 + 1 / ratio) + b * log(1 + ratio)
    return maths.apply("exp", exponent) if exceeds(exponent, -700) else None


def _scale(task: Task) -> tuple[Fraction, Fraction]:
    return task["mean"] or Fraction(0), task["sigma"] or Fraction(1)


def _critical_values(task: Task, maths: Maths, law: Law) -> Iterator[Values]:
    mean, sigma = map(maths.number, _scale(task))
    for probability in _listed(task, "probability"):
        tail = side_tail(probability, task["sides"])
        is_lower = task["sides"] == "lower"
        z = _lower_quantile(maths, law, tail) if is_lower else maths.quantile(law, tail)
        yield {"probability": maths.number(probability), "critical_value": mean + sigma * z}


def _probabilities(task: Task, maths: Maths, law: Law) -> Iterator[Values]:
    mean, sigma = _scale(task)
    before: Values = {}
    for at in _listed(task, "at"):
        z, between = (at - mean) / sigma, None
        row = {"below": _below(maths, law, z), "above": maths.tail(law, maths.number(z))}
        if before:
            # From the smaller tails, which have more digits to lose.
            side = "above" if float(row["above"] + before["above"]) < 1 else "below"
            between = abs(row[side] - before[side])
        before = row
        density = _density(maths, law, z)
        density = None if density is None else density / maths.number(sigma)
        yield {"at": maths.number(at), **row, "from_previous": between, "density": density}


def _outlier_tables(task: Task, maths: Maths, n: int) -> tuple[list[Values], list[Values]]:
    law, how = OUTLIER_LAWS[task["kind"]], (task["sides"], task["bonferroni"])
    return (
        [
            {"probability": maths.number(level), **critical(law, maths, n, level, *how)}
            for level in _listed(task, "probability")
        ],
        [
            {"at": maths.number(at), **p_value(law, maths, n, law.ratio(n, at), *how)}
            for at in _listed(task, "at")
        ],
    )


def distribution(task: Task, maths: Maths) -> Values:
    kind = task["kind"]
    result: dict[str, list[Values]] = {"critical_values": [], "probabilities": []}
    for sizes in product(*(_listed(task, name) for name in _SIZES[kind])):
        if kind in OUTLIER_LAWS:
            tables = _outlier_tables(task, maths, *sizes)
        else:
            sizes = tuple(map(maths.number, sizes))
            law = Law("F" if kind == "f" else kind, *sizes)
            tables = (
                list(_critical_values(task, maths, law)),
                list(_probabilities(task, maths, law)),
            )
        for table, rows in zip(result.values(), tables, strict=True):
            table += [dict(zip(_SIZES[kind], sizes, strict=True)) | row for row in rows]
    return {name: rows for name, rows in result.items() if rows}


def _prepare(task: Task) -> Task:
    kind, options = task["kind"], dict(task.options)
    allowed = {*_SIZES[kind], *["mean", "sigma"] * (kind == "normal")}
    for name in ("dof", "dof_below", "n", "mean", "sigma"):
        if task[name] is None and name in _SIZES[kind]:
            raise InputError(f"the {kind} distribution needs {name}. Give it.")
        if task[name] is not None and name not in allowed:
            raise InputError(f"the {kind} distribution makes no use of {name}. Leave it out.")
    if task["at"] is None or task["probability"] is not None or kind in OUTLIER_LAWS:
        options["sides"] = task["sides"] or ("upper" if kind in ("chi-squared", "f") else "two")
    elif task["sides"]:
        raise InputError("sides belongs to critical values. Give a probability, or leave it out.")
    if task["at"] is None and task["probability"] is None:
        options["probability"] = _LEVELS.read(PROBABILITY.default)
    if kind in OUTLIER_LAWS:
        for n in task["n"]:
            OUTLIER_LAWS[kind].check(n, options["sides"], task["bonferroni"])
        if min(_listed(task, "at"), default=0) < 0:
            raise InputError(f"the statistic of {kind} is never negative. Correct at.")
    elif task["bonferroni"]:
        raise InputError(f"the {kind} distribution makes no use of bonferroni. Leave it out.")
    rows = math.prod(len(_listed(task, name)) for name in _SIZES[kind])
    rows *= max(len(_listed(task, "at")) + len(_listed(task, "probability")), 1)
    if rows > _MAX_ROWS:
        raise InputError(f"the tables would have {rows} rows. Ask for at most {_MAX_ROWS}.")
    return replace(task, options=options)


_LEVELS = replace(
    PROBABILITY,
    kind="numbers",
    default=None,
    help="A level of confidence to give the critical value for; without --at, 0.95.",
)
DISTRIBUTION = Method(
    name="distribution",
    summary="Critical values and probabilities of a distribution.",
    source="Lasia 1.6, and Tables 4.2 to 4.4",
    data="none",
    options=[
        Option("kind", "choice", "The distribution.", "normal", tuple(_SIZES)),
        _LEVELS,
        Option("at", "numbers", "A value to give the probabilities for."),
        sides_option("By default upper for chi-squared and f, and else two.", None),
        Option("dof", "numbers", "Degrees of freedom.", least=1, most=10**6),
        Option("dof_below", "numbers", "Those of the denominator of F.", least=1, most=10**6),
        Option(
            "n", "wholes", "The size of a sample that is tested for outliers.", least=3, most=10**6
        ),
        Option("mean", "number", "Of the normal distribution; by default 0."),
        Option("sigma", "number", "Its standard deviation; by default 1.", above=0),
        BONFERRONI,
    ],
    compute=distribution,
    prepare=_prepare,
)

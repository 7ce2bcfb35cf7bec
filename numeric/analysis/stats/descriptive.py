"""One sample: its description, and the confidence interval of its mean (Lasia 1.7 to 1.12).

For n values with the deviations d from their mean, s^2 = sum d^2 / (n - 1). The interval is
mean +- t s / sqrt(n) (1.27), or mean +- z sigma / sqrt(n) for a known sigma (1.26).
"""

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction

from fitproof.numeric.analysis.maths import NORMAL, Law, Maths
from fitproof.numeric.analysis.options import PROBABILITY, Option
from fitproof.numeric.analysis.stats import samples
from fitproof.numeric.analysis.stats.decisions import interval, sides_option
from fitproof.numeric.analysis.stats.samples import Sample
from fitproof.numeric.analysis.task import Method, Task, Values

_NO_SCATTER = (
    "All values are equal, so the uncertainty and the interval come out as zero. They leave out "
    "the resolution of the readings."
)


def _order(sample: Sample, maths: Maths) -> Values:
    ordered, n = sorted(sample.multiples), len(sample.multiples)
    # Of equally frequent values this is the first, as in Excel.
    ((mode, times),) = Counter(sample.multiples).most_common(1)
    multiples = {
        "median": Fraction(ordered[n // 2] + ordered[(n - 1) // 2], 2),
        "mode": mode if times > 1 else None,
        "minimum": ordered[0],
        "maximum": ordered[-1],
        "range": ordered[-1] - ordered[0],
        "sum": sum(ordered),
    }
    return {k: None if v is None else maths.number(v * sample.unit) for k, v in multiples.items()}


def _shape(sample: Sample, maths: Maths) -> Values:
    """Skewness k3 / k2^1.5 and kurtosis k4 / k2^2 by Fisher's k; sum d_i d_(i+1) / sum d^2."""
    d, n = sample.deviations(), len(sample.multiples)
    squares = d * d
    shape: Values = dict.fromkeys(("skewness", "excess_kurtosis", "autocorrelation"))
    if not (ss := squares.sum()):
        return shape
    if n > 2:
        cubes = squares @ d
        root = maths.sqrt(maths.number(Fraction((n * cubes) ** 2 * (n - 1), (n - 2) ** 2 * ss**3)))
        shape["skewness"] = root if cubes >= 0 else -root
    if n > 3:
        excess = Fraction(n * (n + 1) * (squares @ squares), ss * ss) - 3 * (n - 1)
        shape["excess_kurtosis"] = maths.number(excess * (n - 1) / ((n - 2) * (n - 3)))
    return shape | {"autocorrelation": maths.number(Fraction(int(d[1:] @ d[:-1]), ss))}


def describe(task: Task, maths: Maths) -> Values:
    (sample,) = samples.of_task(task)
    one = sample.summary()
    mean, variance = maths.number(one.mean), maths.number(one.variance)
    s, u = maths.sqrt(variance), maths.sqrt(maths.number(one.variance / one.n))
    return {
        "n": one.n,
        "mean": mean,
        "u_mean": u,
        "standard_deviation": s,
        "variance": variance,
        "relative_standard_deviation": s / abs(mean) if one.mean else None,
        "population_standard_deviation": maths.sqrt(maths.number(one.ss / one.n)),
        **_order(sample, maths),
        **_shape(sample, maths),
        "dof": one.n - 1,
        **interval(maths, Law("t", one.n - 1), mean, u, task["probability"]),
    }


def _prepare_description(task: Task) -> Task:
    samples.check_sizes(task, 2)
    return task


def _description_warnings(task: Task, values: Values) -> Iterator[str]:
    n, r = values["n"], values["autocorrelation"]
    if r is None:
        yield f"{_NO_SCATTER} Skewness, kurtosis and autocorrelation are undefined."
    elif r * r * n > 9:
        # For independent values, r has a standard deviation of about 1 / sqrt(n).
        yield (
            f"Successive values are correlated (r = {r:.2f}). Unless they have been sorted, "
            "u(mean) and the interval do not hold: they take the values as independent."
        )
    if r is not None and n < 4:
        yield "Skewness needs 3 values, and kurtosis 4."
    if values["relative_standard_deviation"] is None:
        yield "The mean is zero, so there is no relative standard deviation."


def mean_interval(task: Task, maths: Maths) -> Values:
    (one,), sigma = samples.summaries(task), task["sigma"]
    variance = one.variance if sigma is None else sigma**2
    mean, u = maths.number(one.mean), maths.sqrt(maths.number(variance / one.n))
    law = Law("t", one.n - 1) if sigma is None else NORMAL
    return {
        "n": one.n,
        "mean": mean,
        "u_mean": u,
        "standard_deviation": maths.sqrt(maths.number(variance)),
        "dof": law.dof,
        **interval(maths, law, mean, u, task["probability"], task["sides"]),
    }


def _prepare_interval(task: Task) -> Task:
    is_known = task["sigma"] is not None
    samples.check_source(task, ("mean", "n") if is_known else ("mean", "standard_deviation", "n"))
    samples.check_sizes(task, 1 if is_known else 2)
    return task


DESCRIBE = Method(
    name="describe",
    summary="Descriptive statistics of a sample.",
    source="Lasia 1.7 to 1.12",
    data="samples",
    options=[PROBABILITY],
    compute=describe,
    prepare=_prepare_description,
    warnings=_description_warnings,
)
INTERVAL = Method(
    name="interval",
    summary="The confidence interval of a mean, by t or with a known sigma.",
    source="Lasia 1.10 to 1.12",
    data="samples",
    count=(0, 1),
    options=[
        Option("sigma", "number", "The known standard deviation of one value.", above=0),
        sides_option("Both limits, or only one."),
        PROBABILITY,
        *samples.FIGURES,
    ],
    compute=mean_interval,
    prepare=_prepare_interval,
    warnings=lambda task, values: [_NO_SCATTER] * (not values["u_mean"]),
)

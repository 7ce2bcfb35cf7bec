"""The methods of `stats`."""

from fitproof.numeric.analysis.maths import Law, Maths
from fitproof.numeric.analysis.options import PROBABILITY
from fitproof.numeric.analysis.task import Method, Task
from fitproof.numeric.quantities import Tree


def describe(task: Task, maths: Maths) -> Tree:
    (sample,) = task.samples.values()
    n, origin = len(sample.floats), sample.at(0)
    values = maths.array(sample, origin)
    deviations = values - (offset := values.sum() / n)
    variance = (deviations * deviations).sum() / (n - 1)
    u = maths.sqrt(variance / n)
    t = maths.quantile(Law("t", n - 1), (1 - task["probability"]) / 2)
    return {
        "n": n,
        "mean": maths.number(origin) + offset,
        "u_mean": u,
        "standard_deviation": maths.sqrt(variance),
        "half_width": t * u,
    }


METHODS = (
    Method(
        name="describe",
        summary="Descriptive statistics of a sample.",
        source="Lasia 1.7 to 1.11",
        data="samples",
        options=[PROBABILITY],
        compute=describe,
    ),
)

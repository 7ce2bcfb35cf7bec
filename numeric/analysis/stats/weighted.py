"""The weighted mean of n values x, and the chi-squared test of whether they agree (Lasia 1.14).

mean = sum w x / sum w, with w = 1 / u(x)^2                               (1.32)
u_internal^2 = 1 / sum w                                                  (1.33)
chi^2 = sum w (x - mean)^2                                                (1.35)
u_external = u_internal sqrt(chi^2 / (n - 1)), used if the test rejects   (1.36)
"""

from collections.abc import Iterator

from fitproof.derive.errors import InputError
from fitproof.numeric.analysis.maths import NORMAL, Law, Maths
from fitproof.numeric.analysis.options import MAX_SIZE, PROBABILITY, Option
from fitproof.numeric.analysis.stats.decisions import interval, percent, upper_test
from fitproof.numeric.analysis.task import Method, Task, Values, Verdict

_PAIRS = (["x", "u_x"], ["y", "u_y"])


def weighted_mean(task: Task, maths: Maths) -> Values:
    values, uncertainties = task.columns.values()
    # The heaviest value lies nearest to the mean.
    n, origin = len(values.floats), values.at(int(uncertainties.floats.argmin()))
    x, weights = maths.array(values, origin), 1 / maths.array(uncertainties) ** 2
    total = weights.sum()
    offset = (weights * x).sum() / total
    mean, terms = maths.number(origin) + offset, weights * (x - offset) ** 2
    chi_squared = terms.sum()
    test = upper_test(maths, Law("chi-squared", n - 1), chi_squared, 1 - task["probability"])
    internal, external = maths.sqrt(1 / total), maths.sqrt(chi_squared / (n - 1) / total)
    # Once it is scaled by the scatter, u is an estimate with n - 1 degrees of freedom.
    u, law = (external, Law("t", n - 1)) if test["is_significant"] else (internal, NORMAL)
    result = {
        "n": n,
        "mean": mean,
        "u_mean": u,
        "internal_uncertainty": internal,
        "external_uncertainty": external,
        "birge_ratio": maths.sqrt(chi_squared / (n - 1)),
        "chi_squared": chi_squared,
        "dof": n - 1,
        **test,
        **interval(maths, law, mean, u, task["probability"]),
    }
    if task["steps"]:
        products = weights * maths.array(values)
        result["sum_of_weights"], result["sum_of_products"] = total, products.sum()
        result["steps"] = {"weight": weights, "product": products, "chi_squared_term": terms}
    return result


def _prepare(task: Task) -> Task:
    if list(task.columns) not in _PAIRS:
        given = ", ".join(task.columns) or "no data"
        raise InputError(f"weighted-mean has {given}. Give x and u_x, or y and u_y.")
    name, u = list(task.columns.items())[1]
    if len(u.floats) < 2:
        raise InputError("there is one value only. Give at least two.")
    if u.floats[row := int(u.floats.argmin())] < 1 / MAX_SIZE:
        raise InputError(
            f"{task.locations.of(name)((row,))} is {u.floats[row]:g}, which would take all the "
            "weight. Give its standard uncertainty."
        )
    return task


def _verdicts(task: Task, values: Values) -> Iterator[Verdict]:
    fails = values["is_significant"]
    grounds = (
        f"chi-squared = {values['chi_squared']:.4g} {'exceeds' if fails else 'is within'} "
        f"{values['critical_value']:.4g}, its limit at the "
        f"{percent(1 - task['probability'])} level. The values "
    )
    if fails:
        ending = (
            "scatter more than their uncertainties allow, so u(mean) has been multiplied by "
            f"{values['birge_ratio']:.3g}."
        )
    else:
        ending = "agree within their uncertainties."
    yield "Chi-squared test", "REJECTED" if fails else "ACCEPTED", grounds + ending


WEIGHTED_MEAN = Method(
    name="weighted-mean",
    summary="The weighted mean of x with u_x, or y with u_y, and its chi-squared test.",
    source="Lasia 1.14 and 4.2",
    data="columns",
    required=(),
    optional=[name for pair in _PAIRS for name in pair],
    options=[PROBABILITY, Option("steps", "flag", "Add the weights and the terms of the sums.")],
    compute=weighted_mean,
    prepare=_prepare,
    verdicts=_verdicts,
    # The exact sums grow with every distinct weight.
    max_proved=1000,
)

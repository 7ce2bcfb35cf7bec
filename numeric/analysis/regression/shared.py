"""What the methods on a fit have in common: preparing it, its intervals, and its warnings."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from fitproof.derive.errors import FitproofError, InputError
from fitproof.numeric.analysis.maths import NORMAL, Law, Maths, exceeds
from fitproof.numeric.analysis.regression.fitted import Fitted, float_outcome
from fitproof.numeric.analysis.task import Task, Values
from fitproof.numeric.fit.solve import as_result
from fitproof.numeric.numbers.arithmetic import Array, Number
from fitproof.numeric.numbers.exact import Exact, exact
from fitproof.numeric.problem.outcome import OmissionWarning, RoundingWarning
from fitproof.numeric.problem.problem import READINGS, Problem

_INFLATED = (
    "The scale 'inflated' gives the standard deviation of a t distribution, which the intervals "
    "and tests allow for already. So every number here is that of the scale 'estimated'."
)
_LOCAL = "These results rest on a local minimum of chi-squared: a lower one is not ruled out."
_LINEARISED = (
    "The model is nonlinear in its parameters, or the weights depend on them, so intervals and "
    "tests hold only to first order."
)
SINGULAR = "The covariance declares a point, or a combination of points, exact"


def numbers(values: Sequence[Fraction | int] | Array) -> Exact:
    """Fractions that have been worked out from the inputs."""
    return exact(values, "a derived value", lambda _: "a derived value")


def with_readings(problem: Problem, **readings: Exact | Mapping[str, Exact] | None) -> Problem:
    """The problem with only these values to predict from or evaluate at."""
    changes: dict[str, Any] = dict.fromkeys(READINGS) | {"predict_at": {}, "evaluate_at": {}}
    changes |= readings
    return replace(problem, **changes, reference=None)


def with_fits(task: Task, *fits: Problem) -> Task:
    """The last step of each `prepare`. It turns the scale 'inflated' into 'estimated'."""
    remarks = [*task.remarks, *[_INFLATED] * any(fit.scale == "inflated" for fit in fits)]
    fits = tuple(replace(f, scale="estimated") if f.scale == "inflated" else f for f in fits)
    title, units = task.title or fits[0].title, task.units or fits[0].units
    return replace(task, fits=fits, remarks=tuple(remarks), title=title, units=units)


def without_readings(task: Task) -> Task:
    return with_fits(task, *map(with_readings, task.fits))


def require_curve_in_x(task: Task, *, alone: bool) -> None:
    """`alone` allows no other predictor."""
    for problem in task.fits:
        if problem.response:
            raise InputError(
                f"{task.method.name} cannot be combined with a response. Write the model as an "
                "equation in y, or give the response as the column y."
            )
        if not problem.has_x:
            raise InputError(
                f"{task.method.name} needs an x, and there is none. Name a predictor x."
            )
        if alone and problem.columns:
            raise InputError(
                f"{task.method.name} needs x as the only predictor, but the model has "
                f"{min(problem.columns)} too. Fit the points that share one value of it."
            )


def is_straight(problem: Problem) -> bool:
    if problem.line or problem.model is None:
        return True
    from fitproof.derive.curve.structure import is_straight

    return is_straight(problem.model)


def is_zero(fitted: Fitted, value: Number, size: Number) -> bool:
    """Whether `value` is within the rounding of the numbers, of this `size`, that it came from."""
    return not exceeds(abs(value), fitted.rounding * size)


def law_of(problem: Problem, dof: int | None = None) -> Law:
    """The distribution of an error divided by its standard uncertainty."""
    return NORMAL if problem.scale == "known" else Law("t", problem.dof if dof is None else dof)


def coverage(task: Task, maths: Maths, law: Law) -> Values:
    """The coverage factor k, which is the two-sided quantile, and its distribution."""
    k = maths.quantile(law, (1 - task["probability"]) / 2)
    return {"distribution": law.name, "dof": law.dof, "coverage_factor": k}


def interval(value: Number, u: Number, k: Number) -> Values:
    return {"half_width": u * k, "low": value - u * k, "high": value + u * k}


def padded(count: int, rows: Sequence[int] | Array, values: Array) -> Array:
    """`values` in the `rows`, and None in the others."""
    if len(rows) == count:
        return values
    column = np.full(count, None)
    column[rows] = values
    return column


def fit_warnings(problem: Problem) -> Iterator[str]:
    """The fit's own warnings, and those on what a nonlinear fit means for an analysis."""
    try:
        outcome = float_outcome(problem)
        # An analysis adds a reading's uncertainty itself, and shows no joint covariance.
        with_u = replace(problem, u_predict=problem.predict and Exact(np.ones(1)))
        tree = outcome.numbers | {"evaluations_covariance": None}
        found = as_result(with_u, replace(outcome, numbers=tree)).warnings
    except FitproofError:
        # A proof can succeed where float64 does not.
        found = ()
    for warning in found:
        if not isinstance(warning, OmissionWarning):
            yield f"In float64: {warning}" if isinstance(warning, RoundingWarning) else warning
    if not problem.is_quadratic:
        yield _LINEARISED
        if not problem.line:
            yield _LOCAL


def numbered_warnings(fits: Sequence[Problem], noun: str) -> Iterator[str]:
    """Those of several fits, each said once."""
    owners: dict[str, list[str]] = {}
    for number, problem in enumerate(fits, 1):
        for warning in fit_warnings(problem):
            owners.setdefault(warning, []).append(str(number))
    for warning, found in owners.items():
        yield f"{noun}{'s' * (len(found) > 1)} {', '.join(found)}: {warning}"

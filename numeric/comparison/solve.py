"""A study's result in float64."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from fitproof.derive.errors import ConvergenceError, InputError
from fitproof.numeric.comparison.likelihood import Likelihood, Point
from fitproof.numeric.comparison.quantities import Decisions, Estimate, quantities
from fitproof.numeric.comparison.search import maxima, unweighted
from fitproof.numeric.comparison.study import COEFFICIENTS, Starts, Study, terms_of
from fitproof.numeric.comparison.verdicts import Comparison, result_fields
from fitproof.numeric.numbers.arithmetic import FLOAT64, Array, RangeError, finite
from fitproof.numeric.numbers.nested import leaves, map_leaves

_CURVE_POINTS = 41
# The Hessian holds the sixth power of a standard deviation, and the fourth of x.
_LARGEST = 1e30


@dataclass(frozen=True)
class Solved:
    """`plain` are the residuals of the unweighted fit, and `notes` come from the search."""

    result: Comparison[float]
    points: dict[str, Point]
    decisions: Decisions
    plain: Array
    notes: list[str]


def _no_maximum(variance: str) -> ConvergenceError:
    return ConvergenceError(
        f"no maximum of the likelihood was found for {variance}. It has none if the fit can pass "
        "through a pair whose variance goes to zero, as a lone pair at x = 0 allows. Leave that "
        "pair out, or name a variance function with fewer terms."
    )


def _highest(likelihood: Likelihood, theta: Array) -> dict[str, list[Point]]:
    found = {
        name: maxima(likelihood, theta, terms_of(name)) for name in likelihood.study.candidates
    }
    if not any(found.values()):
        raise _no_maximum(likelihood.study.variance)
    return {name: points for name, points in found.items() if points}


def _rows(estimate: Estimate, x: Array) -> list[dict[str, float]]:
    with np.errstate(all="ignore"):
        rows = [{"x": value, **row} for value, row in zip(x, estimate.at(x), strict=True)]
    return [map_leaves(float, row) for row in rows if np.isfinite(list(row.values())).all()]


def _point(likelihood: Likelihood, parameters: Mapping[str, Fraction]) -> Point:
    theta = likelihood.inward @ [float(parameters[name]) for name in likelihood.study.names]
    return Point(likelihood, np.append(theta, [float(parameters[n]) ** 2 for n in COEFFICIENTS]))


def solve(study: Study, known: Starts | None = None) -> Solved:
    """`known` are the maxima of the variance functions, if they are not to be sought."""
    likelihood = Likelihood(study, FLOAT64)
    x, y = likelihood.x, likelihood.y
    sizes = np.abs([*x[x != 0], np.abs(y).max() or 1])
    if not 1 / _LARGEST < sizes.min() <= sizes.max() < _LARGEST:
        raise RangeError
    with finite():
        theta = unweighted(likelihood)
    found = {name: [_point(likelihood, at)] for name, at in (known or {}).items()}
    found = found or _highest(likelihood, theta)
    points = {name: peaks[0] for name, peaks in found.items()}
    with np.errstate(all="ignore"):
        numbers, decisions = quantities(points)
    if not np.isfinite([value for _, value in leaves(numbers)]).all():
        raise InputError(
            "the model has no finite value at an x that was asked for. Keep to the pairs' range."
        )
    chosen, lost = decisions["variance"], [name for name in study.candidates if name not in found]
    if lost and decisions["candidates"][chosen]["accepted"] is False:
        raise _no_maximum(f"{lost[0]}, and the F test rejects {chosen}")
    estimate, notes = Estimate(points[chosen], chosen), []
    if others := [f"{peak.value:.6g}" for peak in found[chosen][1:]]:
        notes.append(
            f"The likelihood has a lower maximum too, with the log {' and '.join(others)}."
        )
    weighted = points[chosen].residuals / np.sqrt(points[chosen].variances * estimate.factor)
    result = Comparison(
        **result_fields(study, map_leaves(float, numbers), decisions, notes),
        weighted_residuals=tuple(weighted.tolist()),
        curve=tuple(_rows(estimate, np.linspace(x.min(), x.max(), _CURVE_POINTS))),
    )
    return Solved(result, points, decisions, y - likelihood.mean(theta, x).value, notes)

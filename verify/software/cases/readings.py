"""The readings of a case (ISO/TS 28037 clause 11): how they are chosen, and their conditioning."""

import math
from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from fitproof.numeric.fit.conditioning import Conditioning
from fitproof.numeric.fit.solve import find
from fitproof.numeric.numbers.arithmetic import EPS
from fitproof.numeric.numbers.exact import Exact
from fitproof.numeric.problem.inputs import make_problem
from fitproof.numeric.problem.problem import READINGS, Problem
from fitproof.verify.software.answers import Expected, Reference, root


class Places(NamedTuple):
    """Where the readings are, with 0 for the lowest x of the calibration and 1 for the highest.

    The last of each list gives way to a reading of exactly zero, if the places span one.
    """

    predict: tuple[float, ...]
    evaluate: tuple[float, ...]


# A prediction stays just inside the range, since a sound program may refuse to extrapolate.
WITHIN = Places((0.5, 0.01, 0.99, 0.3), (0.45, 0, 1, 0.7))
BEYOND = Places((1.05, -0.3, 1.4, -0.1), (-0.05, -0.3, 1.4, 1.2))
# The readings' standard uncertainties, as multiples of that of a typical point.
_UNCERTAINTIES = (1, 0, 2, 0.5)


def _written(values: list[float], size: float, digits: int) -> list[Decimal]:
    """Rounded at the place of digit number `digits` of `size`."""
    place = Decimal(1).scaleb(math.floor(math.log10(size)) - digits + 1)
    return [Decimal(value).quantize(place) for value in values]


def with_readings(problem: Problem, places: Places) -> Problem:
    """The calibration, with readings of y to predict from and values of x to evaluate at."""
    low, high = problem.x.ends
    at = [low + place * (high - low) for place in places.predict]
    fit = find(replace(problem, evaluate=Exact(np.array(at)))).numbers
    y = [float(entry["y"]) for entry in fit["evaluations"]]
    x = _written([low + place * (high - low) for place in places.evaluate], high - low, 4)
    ends = {0.0: min(problem.x.fractions), 1.0: max(problem.x.fractions)}
    lists: dict[str, list[Any]] = {
        "predict": _written(y, max(y) - min(y), 6),
        "evaluate": [ends.get(place, v) for place, v in zip(places.evaluate, x, strict=True)],
    }
    for values in lists.values():
        if min(values) <= 0 <= max(values) and 0 not in values:
            values[-1] = 0
    u_y = np.median(problem.standard_uncertainties("y")) or math.sqrt(fit["scale_factor"])
    u_x = u_y * (max(at) - min(at)) / (max(y) - min(y))
    for name, u in (("u_predict", float(u_y)), ("u_evaluate", float(u_x))):
        lists[name] = _written([u * multiple for multiple in _UNCERTAINTIES], u, 2)
    return make_problem(problem.to_dict() | lists)


def without_readings(given: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in given.items() if key not in READINGS}


def forced_errors(
    problem: Problem,
    reference: Reference,
    found: Conditioning,
    expected: Mapping[str, Expected],
    of_scale: Fraction,
) -> dict[str, Fraction]:
    """What rounding forces on each x(k) and y(k), and on their uncertainties.

    Rounding the data moves the fit by a share r of its unscaled uncertainty: the parameters'
    largest. A value z with sensitivities c to them and c_0 to its reading z_0 then moves by

        e = r u_fit(z) + eps (sum |c_j theta_j| + |c_0 z_0| + the largest datum on the axis of z).

    Its uncertainty shares the relative error of the covariance, the error `of_scale` in the scale
    factor, and that of the slope. By Markov's inequality, a polynomial of p terms that moves by e
    over a width w has a slope that moves by less than 2 p^2 e / w.
    """
    u = np.sqrt(np.abs(found.variances))
    share = Fraction(max(found.parameters[u > 0] / u[u > 0], default=0))
    low, high = problem.x.ends
    per_width = Fraction(2 * len(u) ** 2 / ((high - low) or abs(high) or 1))
    forced = {}
    for name, one in reference.readings.items():
        c = [abs(value) for value in one.sensitivities]
        if reference.scale_factor:
            u_fit = root(one.variances[0] / reference.scale_factor)
        else:
            u_fit = sum((c_j * Fraction(u_j) for c_j, u_j in zip(c, u, strict=True)), Fraction(0))
        terms = sum(c_j * abs(p) for c_j, p in zip(c, reference.parameters.values(), strict=True))
        largest = Fraction(np.abs(getattr(problem, name[0]).floats).max())
        error = share * u_fit + Fraction(EPS) * (terms + abs(one.slope * one.given) + largest)
        u_z = expected[f"u_{name}"].value
        by_slope = per_width * error * (u_z if name.startswith("x") else one.u_given)
        by_scale = max(root(u_z * u_z + u_fit * u_fit * of_scale) - u_z, Fraction(0))
        forced[name] = error
        forced[f"u_{name}"] = u_z * Fraction(found.covariance) + by_slope + by_scale
    return forced

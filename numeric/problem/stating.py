"""How a fit's uncertainties are to be stated: which covariance, and with what coverage."""

from collections.abc import Mapping
from dataclasses import replace
from decimal import ROUND_DOWN, Context
from fractions import Fraction
from typing import Any

import numpy as np

from fitproof.derive.errors import InputError
from fitproof.numeric.numbers.exact import Exact, exact, shown, single, whole
from fitproof.numeric.numbers.student import DOF_ROUNDINGS
from fitproof.numeric.problem.model_choice import one_of
from fitproof.numeric.problem.problem import COVARIANCE_KINDS, ESTIMATORS, Coverage, Problem

_EXPANDING = frozenset(("probability", "k", "round_dof", "tabulate"))
KEYWORDS = _EXPANDING | {"covariance", "variances_only", "expanded"}
MAX_TABLE = 1001
_MAX_K = 100


def _flag(inputs: Mapping[str, Any], name: str) -> bool:
    if not isinstance(value := inputs.get(name, False), bool | np.bool_):
        raise InputError(f"{name} is {shown(value)}. Give True or False.")
    return bool(value)


def _typed(value: Any, name: str) -> Exact:
    """A float counts as the decimal that was typed, so that 0.95 is 95 %."""
    return single(repr(float(value)) if isinstance(value, float) else value, name)


def _coverage(inputs: Mapping[str, Any]) -> Coverage:
    rounding = one_of(inputs.get("round_dof"), "round_dof", DOF_ROUNDINGS)
    if "k" in inputs:
        if "probability" in inputs or rounding != DOF_ROUNDINGS[0]:
            other = "probability" if "probability" in inputs else "round_dof"
            raise InputError(
                f"k fixes the coverage factor, while {other} is for finding it from Student's t. "
                "Leave one out."
            )
        k = _typed(inputs["k"], "k")
        if not 1 <= k.at(0) <= _MAX_K:
            raise InputError(f"k is {k.texts()[0]}. Give a factor from 1 to {_MAX_K}, like 2.")
        return Coverage(k=k.at(0))
    probability = _typed(inputs.get("probability", "0.95"), "probability")
    if not Fraction(1, 2) <= probability.at(0) <= 1 - Fraction(1, 10**6):
        raise InputError(
            f"probability is {probability.texts()[0]}. Give a fraction from 0.5 to 0.999999, "
            "like 0.95."
        )
    return Coverage(probability.at(0), rounding)


def _grid(problem: Problem, given: Any) -> Exact:
    """Equal steps from the least x to the greatest. If a step has over four digits, the x between
    are rounded at its second. A certificate stores only their number, so this rule must not change.
    """
    count = whole(given, "tabulate", 2, MAX_TABLE)
    if problem.columns or not problem.has_x or problem.response:
        raise InputError(
            "tabulate is for y as a function of x alone, with no other predictor and no response. "
            "Name the points with evaluate instead."
        )
    floats = problem.x.floats
    low = min(problem.x.take(np.flatnonzero(floats == floats.min())).fractions)
    high = max(problem.x.take(np.flatnonzero(floats == floats.max())).fractions)
    if low == high:
        raise InputError("tabulate needs a range of x, but all x are equal. Use evaluate instead.")
    step = (high - low) / (count - 1)
    leading = Context(1, ROUND_DOWN).divide(step.numerator, step.denominator).adjusted()
    unit, inner = Fraction(10) ** (leading - 1), [low + k * step for k in range(1, count - 1)]
    if (100 * step / unit).denominator != 1:
        inner = [round(x / unit) * unit for x in inner]
    return exact([low, *inner, high], "tabulate", str)


def _diagonal(variances: Any) -> Exact:
    matrix = np.full((len(variances),) * 2, Fraction(0))
    np.fill_diagonal(matrix, variances)
    return Exact(matrix.astype(float), matrix)


def _by_variances(problem: Problem) -> Problem:
    """The problem to minimise, which has lost its covariances and keeps them in `correlated`.

    A variance need have no rational root, so a matrix stays a matrix.
    """
    if problem.estimator != ESTIMATORS[0]:
        raise InputError("variances_only is for the method least-squares. Leave one out.")
    if problem.scale != "known" or problem.weights:
        raise InputError(
            "variances_only needs stated uncertainties and the scale 'known': with the covariances "
            "left out of chi-squared, it does not estimate a scale. Leave one out."
        )
    given = {
        name: values
        for name in ("cov_xy", "r_xy", "cov", "cov_x", "cov_y", "factor")
        if (values := getattr(problem, name))
    }
    if not given:
        raise InputError(
            "variances_only leaves covariances out of the weights, but none are given. Give them "
            "as a matrix (cov, cov_x, cov_y or factor) or as cov_xy, or leave it out."
        )
    changes: dict[str, Any] = dict.fromkeys(given)
    for name in given.keys() & {"cov", "cov_x", "cov_y"}:
        changes[name] = _diagonal([given[name].at((i, i)) for i in range(len(given[name].floats))])
    if problem.factor:
        changes["cov"] = _diagonal((problem.factor.fractions**2).sum(axis=1))
    axes = "y" if problem.exact_x else "xy"
    is_singular = problem.dense and not all(problem.standard_uncertainties(a).all() for a in axes)
    return replace(problem, correlated=given, singular=is_singular, **changes)


def as_asked(problem: Problem, inputs: Mapping[str, Any]) -> Problem:
    """With what the KEYWORDS among `inputs` ask for. None of those is None."""
    kind = one_of(inputs.get("covariance"), "covariance", COVARIANCE_KINDS)
    if _flag(inputs, "variances_only"):
        if "covariance" in inputs and kind != "propagated":
            raise InputError(
                f"with variances_only, the covariance '{kind}' would ignore the covariances of "
                "the data. Choose 'propagated', or leave it out."
            )
        problem, kind = _by_variances(problem), "propagated"
    is_expanded = _flag(inputs, "expanded") or not _EXPANDING.isdisjoint(inputs)
    if not (is_expanded or "tabulate" in inputs) and kind == problem.stated_covariance:
        # A copy would take a tenth of a small fit's time.
        return problem
    return replace(
        problem,
        stated_covariance=kind,
        coverage=_coverage(inputs) if is_expanded else None,
        table=_grid(problem, inputs["tabulate"]) if "tabulate" in inputs else None,
    )

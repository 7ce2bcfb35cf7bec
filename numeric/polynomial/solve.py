"""The float64 path of a polynomial calibration: each candidate is an ordinary fit of a curve."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np

from fitproof.derive.errors import FitproofError
from fitproof.numeric.fit.expanded import expanded
from fitproof.numeric.fit.solve import find, worded
from fitproof.numeric.fit.verdicts import verdict
from fitproof.numeric.numbers.arithmetic import FLOAT64, RangeError, finite
from fitproof.numeric.numbers.nested import freeze, map_leaves
from fitproof.numeric.numbers.student import coverage_factor
from fitproof.numeric.polynomial import forms
from fitproof.numeric.polynomial.candidates import Candidate, choose, figures, shape, with_table
from fitproof.numeric.problem.outcome import NOISE_WARNING, AtPoints, Outcome, RoundingWarning
from fitproof.numeric.problem.problem import Problem
from fitproof.numeric.problem.quantities import FitNumbers
from fitproof.numeric.problem.result import Part, Result

# Terms that are this much larger than their sum leave it under six digits, or under three.
_VALUE_LOSS, _VARIANCE_LOSS = 10**10, 10**13
_FRAGILE = RoundingWarning(
    "The terms of the power form cancel, so its coefficients and their covariance lose the curve "
    "when they are rounded. Calculate with the Chebyshev form."
)


def unproved_candidate(problem: Problem, numbers: FitNumbers, *, is_noise: bool) -> Candidate:
    """`problem` is in the Chebyshev form. `is_noise` says that chi-squared is only rounding."""
    chi_squared, quantile = float(numbers["chi_squared"]), numbers["chi_squared_test"]["quantile"]
    is_perfect = problem.scale != "known" and (is_noise or not chi_squared)
    is_monotonic, turns = shape(problem, list(numbers["parameters"].values()))
    return Candidate(
        degree=len(problem.names) - 1,
        figures=figures(problem, chi_squared, FLOAT64, math.log, is_perfect=is_perfect),
        dof=problem.dof,
        verdict=verdict(chi_squared, quantile),
        is_monotonic=is_monotonic,
        turns=turns,
        is_perfect=is_perfect,
    )


def failed_candidates(problem: Problem, errors: dict[int, FitproofError]) -> list[Candidate]:
    """Raises the error of the given degree, or the first if every degree has one."""
    options = forms.options_of(problem)
    if options.given in errors or len(errors) == len(options.degrees):
        raise errors[options.given or min(errors)]
    return [
        Candidate(n, failure=str(error).split(". ")[0].rstrip(".")) for n, error in errors.items()
    ]


def by_degree(candidates: Sequence[Candidate]) -> list[Candidate]:
    return sorted(candidates, key=lambda one: one.degree)


def _is_fragile(problem: Problem, chebyshev: FitNumbers, power: FitNumbers) -> bool:
    """Whether the terms of the power form, or of its variance, are far larger than their sum."""
    reach = max(map(abs, forms.interval(problem)))
    terms = sum(abs(b) * reach**k for k, b in enumerate(power["parameters"].values()))
    spread = sum(row[k] * reach ** (2 * k) for k, row in enumerate(power["covariance"]))
    size = max(map(abs, chebyshev["parameters"].values()))
    return bool(
        terms > _VALUE_LOSS * Fraction(size)
        or spread > _VARIANCE_LOSS * Fraction(np.trace(np.array(chebyshev["covariance"])))
    )


def in_power_form(problem: Problem, outcome: Outcome) -> Outcome:
    """`problem` is in the power form, and `outcome` is that of the Chebyshev form."""
    inner = outcome.numbers
    with finite():
        try:
            exact = forms.power_form(problem, inner, FLOAT64, Fraction)
        except (TypeError, ValueError):
            # A variance was left out, or is not finite.
            raise RangeError from None
        numbers = map_leaves(float, exact)
    if any(row[k] and not numbers["covariance"][k][k] for k, row in enumerate(exact["covariance"])):
        raise RangeError
    warnings = outcome.warnings + [_FRAGILE] * _is_fragile(problem, inner, exact)
    # The observed v that the fit knows may be counted from another origin.
    residuals, deviations = outcome.at_points()
    axes = [
        one._replace(observed=None) if axis == forms.options_of(problem).variable else one
        for axis, one in zip("xy", deviations, strict=True)
    ]
    at_points = partial(AtPoints, residuals, axes)
    return replace(outcome, numbers=numbers, warnings=warnings, at_points=at_points)


def solve_polynomial(problem: Problem, *, steps: bool) -> Result[float]:
    options, candidates, errors, outcomes = forms.options_of(problem), [], {}, {}
    for degree in options.degrees:
        try:
            inner = forms.as_candidate(problem, degree)
            outcomes[degree] = outcome = find(inner, steps=steps)
        except FitproofError as error:
            errors[degree] = error
            continue
        is_noise = NOISE_WARNING in outcome.warnings
        candidates.append(unproved_candidate(inner, outcome.numbers, is_noise=is_noise))
    candidates = by_degree([*candidates, *failed_candidates(problem, errors)])
    if (chosen := choose(problem, candidates)) is None:
        raise RangeError
    outcome = outcomes[chosen]
    if not options.given and (problem.predict or problem.evaluate or problem.table):
        outcome = find(forms.in_chebyshev(problem, chosen), steps=steps)
    problem = forms.in_powers(problem, chosen)
    numbers = expanded(problem, FLOAT64, outcome.numbers, coverage_factor)
    own = {
        "chebyshev": forms.chebyshev_form(problem, numbers),
        "candidates": [one.figures for one in candidates],
    }
    fields, rest = worded(problem, in_power_form(problem, outcome))
    found = with_table(problem, fields, map_leaves(float, own), candidates)
    return Result.deferring(Part(freeze(found), rest))

"""A polynomial's power form and criteria in mpmath, from its own fits of the Chebyshev forms.

The matrix Q with c = Q b comes from the discrete orthogonality of the T_k at the Chebyshev nodes,
and the power form from its inverse. Sensitivities go through Q.
"""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import mpmath
import numpy as np

from fitproof.numeric.numbers.arithmetic import Array
from fitproof.numeric.numbers.nested import map_leaves
from fitproof.numeric.polynomial.candidates import FIGURES, Candidate
from fitproof.numeric.polynomial.forms import chebyshev_form, interval, options_of, origin
from fitproof.numeric.problem.problem import COVARIANCES, Problem
from fitproof.numeric.problem.quantities import Estimate, FitNumbers
from fitproof.verify.crosscheck.stated import mpmath_correlation
from fitproof.verify.numbers.arithmetics import MULTIPRECISION as MP
from fitproof.verify.numbers.interval import as_fraction
from fitproof.verify.numbers.precision import working_precision


def _to_chebyshev(count: int, low: Fraction, high: Fraction) -> Array:
    angles = [mpmath.pi * (2 * i + 1) / (2 * count) for i in range(count)]
    nodes = [MP.number(low) + MP.number(high - low) * mpmath.cos(a / 2) ** 2 for a in angles]
    q = MP.zeros((count, count))
    for k in range(count):
        weights = [mpmath.cos(k * angle) * (2 if k else 1) / count for angle in angles]
        q[k, k:] = [mpmath.fdot(weights, [v**j for v in nodes]) for j in range(k, count)]
    return q


def _named(values: Array | Sequence[Any]) -> dict[str, Any]:
    return {f"b{k}": value for k, value in enumerate(values)}


def _estimate(estimate: Estimate, q: Array, variable: str, zero: Fraction) -> Estimate:
    found = dict(estimate)
    if "solutions" in found:
        found["solutions"] = [_estimate(one, q, variable, zero) for one in found["solutions"]]
    if found.get(variable) is not None:
        found[variable] += MP.number(zero)
    if own := found.get("sensitivities"):
        row = np.array([own[f"c{k}"] for k in range(len(q))]) @ q
        found["sensitivities"] = _named(row) | {axis: own[axis] for axis in "xy" if axis in own}
    return found


def _power_form(problem: Problem, numbers: FitNumbers) -> FitNumbers:
    count = len(numbers["parameters"])
    q = _to_chebyshev(count, *interval(problem))
    p = MP.solve_triangular(q, np.eye(count, dtype=int).astype(object), lower=False)
    found = numbers.copy()
    found["other_minima"] = [one.copy() for one in numbers["other_minima"]]
    for one in (found, *found["other_minima"]):
        one["parameters"] = _named(p @ np.array(list(one["parameters"].values())))
    for key in COVARIANCES:
        found[key] = (p @ np.array(numbers[key]) @ p.T).tolist()
    stated: Any = found.get(problem.stated_key)
    u = np.array([MP.sqrt(v) for v in np.diag(np.array(stated))])
    found["uncertainties"], found["correlation"] = _named(u), mpmath_correlation(stated)
    if "coverage" in numbers:
        found["expanded_uncertainties"] = _named(u * numbers["coverage"]["factor"])
    shift = options_of(problem).variable, origin(problem)
    for part in ("predictions", "evaluations", "points", "table"):
        entries: Any = numbers.get(part)
        if entries:
            found[part] = [_estimate(one, q, *shift) for one in entries]
    return found


def _figures(problem: Problem, candidate: Candidate, fit: FitNumbers | None) -> dict[str, Any]:
    if fit is None or candidate.dof is None:
        return dict.fromkeys(FIGURES)
    chi_squared, is_known = fit["chi_squared"], problem.scale == "known"
    found = dict.fromkeys(FIGURES) | {"chi_squared": chi_squared}
    m, k = candidate.dof + candidate.degree + 1, candidate.degree + (1 if is_known else 2)
    if candidate.is_perfect or not (is_known or chi_squared):
        return found
    deviance = chi_squared if is_known else m * (mpmath.ln(chi_squared) - mpmath.ln(m))
    found |= {"aic": deviance + 2 * k, "bic": deviance + mpmath.ln(m**k)}
    return found | {"aicc": deviance + mpmath.mpf(2 * k * m) / (m - k - 1) if m > k + 1 else None}


def mpmath_polynomial(
    problem: Problem,
    fits: Mapping[int, FitNumbers],
    candidates: Sequence[Candidate],
    degree: int,
    bits: int,
) -> Any:
    """`fits` are mpmath's numbers for each degree, as fractions. So is the result."""
    low, high = interval(problem)
    lost = degree * math.ceil(4 * max(abs(low), abs(high)) / (high - low)).bit_length()
    with working_precision(3 * bits + 2 * lost):
        precise = {n: map_leaves(MP.number, numbers) for n, numbers in fits.items()}
        own = {
            "chebyshev": chebyshev_form(problem, precise[degree]),
            "candidates": [_figures(problem, one, precise.get(one.degree)) for one in candidates],
        }
        return map_leaves(as_fraction, {**_power_form(problem, precise[degree]), "polynomial": own})

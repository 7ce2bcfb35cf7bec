"""The two forms of a polynomial, and the exact map between them.

    Chebyshev form   sum of c_k T_k(t),  t = (2 v - low - high) / (high - low)
    power form       sum of b_k v^k

The variable v is x, or y in an analysis function; low and high are its extreme values in the data.
The fit is made in the Chebyshev form, whose coefficients are well determined at any degree and
however far v is from zero. With P the rational matrix for which b = P c, a covariance V becomes
P V P', and the sensitivity to b_k is v^k times that to c_0.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache
from math import comb
from typing import Any

import numpy as np

from fitproof.numeric.fit.adjusted import correlation
from fitproof.numeric.fit.verdicts import range_ends
from fitproof.numeric.numbers.arithmetic import Arithmetic, Array, Number
from fitproof.numeric.numbers.exact import Exact, exact, single
from fitproof.numeric.polynomial.options import Polynomial
from fitproof.numeric.problem.inputs import with_model
from fitproof.numeric.problem.problem import COVARIANCES, Problem
from fitproof.numeric.problem.quantities import USES, Estimate, FitNumbers, symmetric
from fitproof.numeric.problem.result import Result

# Data are far from zero beyond this many times their spread.
_FAR = 3


def options_of(problem: Problem) -> Polynomial:
    if problem.polynomial is None:
        raise ValueError("the problem asks for no polynomial")
    return problem.polynomial


def interval(problem: Problem) -> tuple[Fraction, Fraction]:
    return range_ends(getattr(problem, options_of(problem).variable))


@cache
def chebyshev_polynomials(degree: int) -> Array:
    """Column k has the coefficients of T_k, by rising power: T_k = 2 t T_(k-1) - T_(k-2)."""
    columns = np.eye(degree + 1, dtype=int).astype(object)
    for k in range(2, degree + 1):
        columns[:, k] = 2 * np.roll(columns[:, k - 1], 1) - columns[:, k - 2]
    return columns


def power_matrix(degree: int, low: Fraction, high: Fraction) -> Array:
    """P, as fractions."""
    scale, offset = 2 / (high - low), (low + high) / (low - high)
    powers = range(degree + 1)
    shift = [[comb(k, j) * scale**j * offset ** max(k - j, 0) for k in powers] for j in powers]
    return np.asarray(np.array(shift, dtype=object) @ chebyshev_polynomials(degree))


def in_powers(problem: Problem, degree: int) -> Problem:
    """The problem that a result states, with the parameters b0, b1, ..."""
    return with_model(problem, options_of(problem).power_text(degree), {})


def origin(problem: Problem) -> Fraction:
    """From where v is counted in the fit, so that float64 keeps the digits of its differences."""
    variable, (low, high) = options_of(problem).variable, interval(problem)
    is_relative = variable == "y" and problem.u_y_of_fit
    return (
        low if min(abs(low), abs(high)) > _FAR * (high - low) and not is_relative else Fraction(0)
    )


def _from_origin(problem: Problem) -> Problem:
    if not (zero := origin(problem)):
        return problem
    variable = options_of(problem).variable
    values = getattr(problem, variable)
    # Floats that are within a factor of two of each other have an exact difference.
    moved = values.minus(zero) if values.is_floats else values.fractions - zero
    changes: dict[str, Any] = {variable: exact(moved, variable, str), "weight_rule": None}
    for name in ("evaluate", "table") if variable == "x" else ("predict",):
        if readings := getattr(problem, name):
            changes[name] = exact(readings.fractions - zero, name, str)
    return replace(problem, **changes)


def in_chebyshev(problem: Problem, degree: int) -> Problem:
    """The problem that is solved: with the parameters c0, c1, ..., and v counted from `origin`."""
    return chebyshev_model(_from_origin(problem), degree)


def as_candidate(problem: Problem, degree: int) -> Problem:
    """`in_chebyshev`, with no more than the table needs unless the degree is the given one."""
    if degree != options_of(problem).given:
        problem = replace(problem.without_readings(), coverage=None)
    return in_chebyshev(problem, degree)


def chebyshev_model(problem: Problem, degree: int) -> Problem:
    """With the Chebyshev form as its model.

    The interval enters as fixed parameters, so that a degree is derived once for all data.
    """
    options, (low, high) = options_of(problem), interval(problem)
    t, terms = f"(({options.variable} - middle)/radius)", ["c0"]
    for k, column in enumerate(chebyshev_polynomials(degree).T[1:], 1):
        powers = (f"({n})" + f"*{t}^{j}" * (j > 0) for j, n in enumerate(column) if n)
        terms.append(f"c{k}*({' + '.join(powers)})")
    fix = {"middle": (low + high) / 2, "radius": (high - low) / 2}
    return with_model(problem, options.equation(" + ".join(terms)), fix)


def as_fitted(problem: Problem, result: Result[Any]) -> Problem:
    """With the degree that `result` has, if a polynomial was asked for."""
    return in_powers(problem, result.degree) if problem.polynomial and result.degree else problem


def stated_interval(problem: Problem, *, as_text: bool) -> list[Any]:
    ends = interval(problem)
    return [single(end, "interval").texts()[0] if as_text else float(end) for end in ends]


def chebyshev_form(problem: Problem, numbers: FitNumbers) -> dict[str, Any]:
    """From the numbers of `in_chebyshev`. The covariance is the stated one."""
    wide = numbers.get("expanded_uncertainties")
    return {
        "coefficients": list(numbers["parameters"].values()),
        "uncertainties": list(numbers["uncertainties"].values()),
        "expanded_uncertainties": wide and list(wide.values()),
        "covariance": numbers.get(problem.stated_key),
    }


def _restored(entry: Estimate, variable: str, zero: Number) -> Estimate:
    """A copy, with any value of v counted from zero again."""
    return entry | ({} if entry.get(variable) is None else {variable: entry[variable] + zero})


def _estimate(
    estimate: Estimate, variable: str, zero: Number, reading: Number, count: int
) -> Estimate:
    found = _restored(estimate, variable, zero)
    if "solutions" in found:
        found["solutions"] = [
            _estimate(s, variable, zero, reading, count) for s in found["solutions"]
        ]
    if own := found["sensitivities"]:
        v, powers = found.get(variable, reading), [own["c0"]]
        for _ in range(1, count):
            powers.append(powers[-1] * v)
        found["sensitivities"] = {f"b{k}": value for k, value in enumerate(powers)}
        found["sensitivities"] |= {axis: own[axis] for axis in "xy" if axis in own}
    return found


def _is_pinned_at_zero(problem: Problem) -> bool:
    """Whether an exact point at v = 0 leaves b0 no variance, which rounding would hide."""
    values = getattr(problem, options_of(problem).variable)
    rows = np.flatnonzero(problem.is_exact("x") & problem.is_exact("y"))
    return any(values.at(row) == 0 for row in rows.tolist())


def power_form(
    problem: Problem,
    numbers: FitNumbers,
    arithmetic: Arithmetic,
    exactly: Callable[[Number], Number],
) -> FitNumbers:
    """The numbers of `in_powers`, from those of `in_chebyshev`.

    The sums that give b cancel, so they are taken in the type to which `exactly` converts both a
    fraction and a number of `arithmetic`.
    """
    count, convert = len(numbers["parameters"]), np.frompyfunc(exactly, 1, 1)
    p = convert(power_matrix(count - 1, *interval(problem)))

    def named(values: Sequence[Number] | Array) -> dict[str, Number]:
        return {f"b{k}": value for k, value in enumerate(values)}

    def parameters(c: Mapping[str, Number]) -> dict[str, Number]:
        return named(p @ convert(np.array(list(c.values()), dtype=object)))

    found = numbers.copy()
    found["parameters"] = parameters(numbers["parameters"])
    is_pinned = _is_pinned_at_zero(problem)
    for key in COVARIANCES:
        found[key] = symmetric(p @ convert(np.array(numbers[key], dtype=object)) @ p.T).tolist()
        if is_pinned:
            for k in range(count):
                found[key][0][k] = found[key][k][0] = exactly(0)
    variances = np.diag(np.array(found.get(problem.stated_key)))
    found["uncertainties"] = named(list(map(arithmetic.sqrt, variances)))
    if "correlation" in numbers:
        found["correlation"] = correlation(problem, arithmetic, found)
    if "coverage" in numbers:
        k = numbers["coverage"]["factor"]
        found["expanded_uncertainties"] = {n: k * u for n, u in found["uncertainties"].items()}
    found["other_minima"] = [
        {"parameters": parameters(one["parameters"]), "chi_squared": one["chi_squared"]}
        for one in numbers["other_minima"]
    ]
    variable, zero = options_of(problem).variable, arithmetic.number(origin(problem))
    for part in ("points", "table"):
        rows: Any = numbers.get(part)
        if rows:
            found[part] = [_restored(row, variable, zero) for row in rows]
    for key, name, _, _ in USES:
        readings: Exact = getattr(problem, name)
        found[key] = [
            _estimate(estimate, variable, zero, reading, count)
            for estimate, reading in zip(
                numbers[key], arithmetic.array(readings) if numbers[key] else (), strict=True
            )
        ]
    return found

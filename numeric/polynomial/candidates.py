"""The table of candidate degrees, and the choice among them. It serves every arithmetic.

With m points and k coefficients,

    AIC = D + 2 K      AICc = AIC + 2 K (K + 1) / (m - K - 1)      BIC = D + K ln m

where D is -2 ln(likelihood), less the terms that all degrees share. With a known scale,
D = chi^2 and K = k. Otherwise the scale is one more parameter: D = m ln(chi^2 / m) and K = k + 1.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from fitproof.derive.errors import InputError
from fitproof.numeric.fit.turns import turning_rows, turns_warning, where
from fitproof.numeric.numbers.arithmetic import EPS, Arithmetic, Number
from fitproof.numeric.polynomial.forms import interval, options_of, stated_interval
from fitproof.numeric.polynomial.options import CRITERIA, MAX_DEGREE
from fitproof.numeric.problem.problem import Problem

FIGURES = ("chi_squared", *CRITERIA)


@dataclass(frozen=True)
class Candidate:
    """One degree. `figures` are chi-squared and the criteria, and `verdict` is that of the test.

    `turns` are for messages, and never proved. `is_perfect` says that chi-squared is zero with an
    estimated scale, so that each criterion is minus infinity. `failure` says why there is no fit.
    """

    degree: int
    figures: Mapping[str, Number] = field(default_factory=lambda: dict.fromkeys(FIGURES))
    dof: int | None = None
    verdict: str | None = None
    is_monotonic: bool | None = None
    turns: Sequence[float] = ()
    is_perfect: bool = False
    minimum: str | None = None
    failure: str | None = None


def figures(
    problem: Problem,
    chi_squared: Number,
    arithmetic: Arithmetic,
    log: Callable[[Number], Number],
    *,
    is_perfect: bool,
) -> dict[str, Number]:
    """The criteria are None where they have no finite value."""
    found = dict.fromkeys(FIGURES) | {"chi_squared": chi_squared}
    if is_perfect:
        return found
    k = len(problem.names)
    m, deviance = problem.dof + k, chi_squared
    if problem.scale != "known":
        k, deviance = k + 1, m * log(chi_squared / m)
    found["aic"] = deviance + 2 * k
    found["bic"] = deviance + k * log(arithmetic.number(m))
    if m > k + 1:
        found["aicc"] = found["aic"] + arithmetic.number(Fraction(2 * k * (k + 1), m - k - 1))
    return found


def shape(problem: Problem, coefficients: Sequence[Any]) -> tuple[bool, list[float]]:
    """In float64: whether the Chebyshev form is monotonic on its interval, and where it turns."""
    c = np.array(list(map(float, coefficients)))
    c /= np.abs(c).max() or 1
    noise = 16 * len(c) * EPS
    slope = chebyshev.chebtrim(chebyshev.chebder(c), noise / len(c))
    t = np.union1d(np.clip(chebyshev.chebroots(slope).real, -1, 1), [-1, 1])
    values = chebyshev.chebval(t, c)
    rows, (low, high) = turning_rows(values, noise), interval(problem)
    turns = [float(low + (high - low) * (Fraction(t[row]) + 1) / 2) for row in rows]
    return bool(not rows and np.ptp(values) > noise), turns


def _fault(problem: Problem, candidate: Candidate) -> str:
    if candidate.failure:
        return f"has no fit ({candidate.failure})"
    if candidate.is_monotonic:
        return "has too few points for the criterion"
    if not candidate.turns:
        return "is not strictly monotonic"
    return f"turns at {where(options_of(problem).variable, candidate.turns, *interval(problem))}"


def _is_admissible(problem: Problem, candidate: Candidate) -> bool:
    options = options_of(problem)
    has_rank = candidate.is_perfect or candidate.figures[options.criterion] is not None
    return bool(candidate.is_monotonic and (has_rank or options.given))


def choose(problem: Problem, candidates: Sequence[Candidate]) -> int | None:
    """The admissible degree with the least criterion; of equal ones, the lowest.

    None if balls leave that open. Raises InputError if none is admissible.
    """
    options = options_of(problem)
    if options.given:
        return options.given
    admissible = [one for one in candidates if _is_admissible(problem, one)]
    if not admissible:
        faults = "; ".join(f"degree {one.degree} {_fault(problem, one)}" for one in candidates)
        raise InputError(
            f"no degree is admissible, since none is monotonic over the calibrated range: {faults}."
            " Calibrate over a range in which the response only rises or only falls, or give the "
            "degree to get such a curve all the same."
        )
    if perfect := [one.degree for one in admissible if one.is_perfect]:
        return perfect[0]
    values = [one.figures[options.criterion] for one in admissible]
    for k, value in enumerate(values):
        if all(value < v for v in values[:k]) and all(value <= v for v in values[k + 1 :]):
            return admissible[k].degree
    return None


def _warnings(problem: Problem, candidates: Sequence[Candidate], chosen: int) -> Iterator[str]:
    options = options_of(problem)
    best = next(one for one in candidates if one.degree == chosen)
    if not best.is_monotonic:
        yield turns_warning(options.variable, best.turns, *interval(problem))
    yield from options.remarks
    for one in candidates:
        if one.failure:
            yield f"Degree {one.degree} is left out, since no fit was found: {one.failure}."
    if options.given:
        return
    if problem.correlated:
        yield (
            "With the variances alone as weights, chi-squared is no likelihood, so the criteria "
            "are only a guide to the degree."
        )
    name, value = CRITERIA[options.criterion], best.figures[options.criterion]
    if best.is_perfect:
        yield (
            f"Degree {chosen} passes through every point, so with an estimated scale its {name} "
            "is minus infinity. It is the lowest admissible degree that does."
        )
        return
    for one in candidates:
        other = one.figures[options.criterion]
        if one.is_monotonic is False and (one.is_perfect or (other is not None and other < value)):
            yield (
                f"Degree {one.degree} has a lower {name} than the chosen degree {chosen}, but is "
                f"not admissible: it {_fault(problem, one)}. Check that the response does not turn."
            )
            break
    if chosen == options.degrees[-1] < MAX_DEGREE and not options.remarks:
        yield (
            f"The chosen degree, {chosen}, is the highest that was tried, so a higher one may be "
            "better. That takes a larger max_degree, and enough points."
        )
    if local := [str(one.degree) for one in candidates if one.minimum == "local"]:
        yield (
            f"For degree {', '.join(local)}, the minimum is not proved to be the lowest. The "
            "choice is proved among the minima in the table."
        )


def with_table(
    problem: Problem,
    fields: Mapping[str, Any],
    own: Mapping[str, Any],
    candidates: Sequence[Candidate],
) -> dict[str, Any]:
    """A result's `fields` with `degree`, `polynomial` and their warnings.

    `own` has the numbers of `polynomial` as they are to be shown.
    """
    options, degree = options_of(problem), len(problem.names) - 1
    ends = stated_interval(problem, as_text=isinstance(fields["chi_squared"], str))
    rows = [
        {
            "degree": one.degree,
            "dof": one.dof,
            **numbers,
            "verdict": one.verdict,
            "monotonic": one.is_monotonic,
            "admissible": _is_admissible(problem, one),
            "minimum": one.minimum,
        }
        for one, numbers in zip(candidates, own["candidates"], strict=True)
    ]
    record = {
        "variable": options.variable,
        "criterion": None if options.given else options.criterion,
        "monotonic": next(one.is_monotonic for one in candidates if one.degree == degree),
        "chebyshev": {"interval": ends, **own["chebyshev"]},
        "candidates": rows,
    }
    warnings = [*fields["warnings"], *_warnings(problem, candidates, degree)]
    return {**fields, "degree": degree, "polynomial": record, "warnings": warnings}

"""From the maxima to the numbers and decisions of ISO 13752 clauses 8 and 9, in any arithmetic.

At a reference value x, the test method has the bias f(x) - x with the uncertainty u, and the
standard deviation s. Its expanded uncertainty is 2 sqrt(s^2 + u^2) if the bias is corrected, and
2 sqrt(s^2 + bias^2) if it is not.
"""

from collections.abc import Mapping
from typing import TypedDict

import numpy as np

from fitproof.numeric.comparison.likelihood import Point
from fitproof.numeric.comparison.study import CLAUSES, COEFFICIENTS, TESTABLE, Study
from fitproof.numeric.numbers.arithmetic import Array, Number
from fitproof.numeric.problem.quantities import Rows, symmetric

COVERAGE_FACTOR = 2
# Log-likelihoods that differ by less than this are alike (8.4 note 1).
ALIKE = 2


# The bias, its uncertainty, s and the two U at one x, by their JSON keys.
AtX = dict[str, Number]


class Candidate(TypedDict):
    """The maximum for one variance function."""

    parameters: dict[str, Number]
    log_likelihood: Number
    f_test: dict[str, Number] | None


class ComparisonNumbers(TypedDict):
    parameters: dict[str, Number]
    covariance: Rows
    covariance_propagated: Rows
    covariance_hessian: Rows
    uncertainties: dict[str, Number]
    chi_squared: Number
    scale_factor: Number
    log_likelihood: Number
    at: list[AtX]
    candidates: dict[str, Candidate]


class Decisions(TypedDict):
    variance: str
    significant: dict[str, bool]
    candidates: dict[str, dict[str, bool | None]]


class TieError(Exception):
    """Two balls overlap, so that a decision is open."""


def exceeds(first: Number, second: Number) -> bool:
    if not (first > second or first <= second):
        raise TieError
    return bool(first > second)


def thirds(study: Study, variance: str) -> tuple[list[int], list[int]]:
    """The pairs at the upper and the lower end: of x for 8.2, and of |x'| = 1/|x| for 8.3.

    Only so does a large F in 8.3 point to 8.2, as the standard says that it may.
    """
    x, count = study.problem.x.fractions, study.problem.points // 3
    order = sorted(range(len(x)), key=lambda i: (x[i] if variance == "a0" else 1 / abs(x[i]), i))
    return order[-count:], order[:count]


def _f_test(point: Point, variance: str) -> dict[str, Number] | None:
    """(13) and (21)."""
    likelihood = point.likelihood
    if variance not in CLAUSES or len(likelihood.x) < TESTABLE:
        return None
    ends = thirds(likelihood.study, variance)
    squares = point.residuals * point.residuals / point.variances
    upper, lower = (squares[end].sum() for end in ends)
    if upper == 0 or lower == 0:
        return None
    critical = likelihood.arithmetic.f_quantile(len(ends[0]) - 1)
    return {"F": upper / lower, "F_reversed": lower / upper, "critical": critical}


def _parameters(point: Point, squares: Array) -> dict[str, Number]:
    likelihood = point.likelihood
    values = [*(likelihood.outward @ point.theta), *map(likelihood.arithmetic.sqrt, squares)]
    return dict(zip((*likelihood.study.names, *COEFFICIENTS), values, strict=True))


def candidate(point: Point, variance: str) -> Candidate:
    return {
        "parameters": _parameters(point, point.squares),
        "log_likelihood": point.value,
        "f_test": _f_test(point, variance),
    }


def is_accepted(entry: Candidate) -> bool:
    test = entry["f_test"]
    return test is not None and not exceeds(test["F"], test["critical"])


def is_alike(entry: Candidate, candidates: Mapping[str, Candidate]) -> bool:
    height = entry["log_likelihood"] + ALIKE
    return all(exceeds(height, other["log_likelihood"]) for other in candidates.values())


def choose(candidates: Mapping[str, Candidate]) -> str:
    """Of those as likely as any: 8.2 or 8.3 if its F test accepts it, or else the simplest."""
    alike = [name for name, entry in candidates.items() if is_alike(entry, candidates)]
    return next((name for name in alike if is_accepted(candidates[name])), alike[0])


class Estimate:
    """8.2 and 8.3 divide the sum of squares by the degrees of freedom, and 8.4 by N."""

    def __init__(self, point: Point, variance: str) -> None:
        self.point, self.likelihood = point, point.likelihood
        self.arithmetic = arithmetic = point.likelihood.arithmetic
        count, p = len(point.residuals), point.likelihood.size
        # At the maximum, the weighted squares sum to this divisor.
        self.chi_squared = arithmetic.number(count - p if variance in CLAUSES else count)
        self.factor = count / self.chi_squared
        self.squares = point.squares * self.factor
        weighted = point.jacobian / point.variances[:, None]
        self.covariance = self._inverse(arithmetic.product(point.jacobian.T, weighted))

    def _inverse(self, matrix: Array) -> Array:
        """Times the factor. Scaled first, since the unknowns differ widely in size."""
        scale = np.array([self.arithmetic.sqrt(value) for value in np.diag(matrix)])
        both = np.outer(scale, scale)
        unit = self.arithmetic.zeros(matrix.shape) + np.eye(len(matrix), dtype=int)
        return np.asarray(self.arithmetic.solve(matrix / both, unit) / both * self.factor)

    def at(self, x: Array) -> list[AtX]:
        """(38), (39) with its sign put right, and (42) to (45)."""
        mean, sqrt = self.likelihood.mean(self.point.theta, x), self.arithmetic.sqrt
        of_bias = (self.arithmetic.product(mean.jacobian, self.covariance) * mean.jacobian).sum(1)
        variances = self.likelihood.variance(self.squares, x)
        return [
            {
                "bias": bias,
                "u_bias": sqrt(spread),
                "s": sqrt(variance),
                "U_corrected": COVERAGE_FACTOR * sqrt(variance + spread),
                "U_uncorrected": COVERAGE_FACTOR * sqrt(variance + bias * bias),
            }
            for bias, spread, variance in zip(mean.value - x, of_bias, variances, strict=True)
        ]

    def numbers(self, candidates: dict[str, Candidate]) -> ComparisonNumbers:
        point, study, product = self.point, self.likelihood.study, self.arithmetic.product
        p, outward = self.likelihood.size, self.likelihood.outward
        inverse = self._inverse(point.information(point.free))[:p]
        to_y = product(inverse, point.mixed[:, point.free].T)
        propagated = product(to_y * point.variances, to_y.T) / self.factor
        linearised, propagated, hessian = (
            symmetric(product(product(outward, matrix), outward.T)).tolist()
            for matrix in (self.covariance, propagated, inverse[:, :p])
        )
        roots = [self.arithmetic.sqrt(linearised[j][j]) for j in range(p)]
        asked = study.problem.evaluate
        return ComparisonNumbers(
            parameters=_parameters(point, self.squares),
            covariance=linearised,
            covariance_propagated=propagated,
            covariance_hessian=hessian,
            uncertainties=dict(zip(study.names, roots, strict=True)),
            chi_squared=self.chi_squared,
            scale_factor=self.factor,
            log_likelihood=point.value,
            at=self.at(self.arithmetic.array(asked)) if asked else [],
            candidates=candidates,
        )


def quantities(points: Mapping[str, Point]) -> tuple[ComparisonNumbers, Decisions]:
    """The numbers of a comparison, and its decisions. Raises TieError if one of those is open."""
    candidates = {name: candidate(point, name) for name, point in points.items()}
    variance = choose(candidates)
    numbers = Estimate(points[variance], variance).numbers(candidates)
    line = points[variance].likelihood.study.line
    # (36) and (37).
    significant = {
        name: exceeds(abs(numbers["parameters"][name] - ideal), 2 * numbers["uncertainties"][name])
        for ideal, name in enumerate(line or ())
    }
    verdicts = {
        name: {
            "accepted": is_accepted(entry) if test else None,
            "accepted_reversed": not exceeds(test["F_reversed"], test["critical"])
            if test
            else None,
            "alike": is_alike(entry, candidates),
        }
        for name, entry in candidates.items()
        for test in [entry["f_test"]]
    }
    return numbers, {"variance": variance, "significant": significant, "candidates": verdicts}

"""Encloses a maximum of the likelihood, inside the domain or on its boundary.

The unknowns are the regression parameters and the squares of a0, a1 and a2, which cannot be
negative. The score must be zero in those that are free, and negative in those held at zero.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from fitproof.numeric.comparison.likelihood import Likelihood, Point
from fitproof.numeric.comparison.quantities import (
    ComparisonNumbers,
    Decisions,
    TieError,
    quantities,
)
from fitproof.numeric.comparison.study import COEFFICIENTS, Starts, Study, terms_of
from fitproof.numeric.curve.algebra import is_positive_definite
from fitproof.numeric.numbers.arithmetic import Array, SingularError
from fitproof.verify.numbers.arithmetics import BALLS
from fitproof.verify.numbers.interval import Interval
from fitproof.verify.proof.attempt import UnprovedError
from fitproof.verify.proof.ladder import Accept, Proof, climb, enclosures
from fitproof.verify.proof.model_domain import require_model_value
from fitproof.verify.proof.newton import Newton


@dataclass(frozen=True, kw_only=True)
class ComparisonProof(Proof):
    intervals: ComparisonNumbers
    decisions: Decisions


def _is_maximum(box: Point, free: list[int], terms: list[int]) -> bool:
    """True proves the sufficient conditions of Karush, Kuhn and Tucker throughout the box."""
    p = len(box.theta)
    inside = all(box.unknowns[j] > 0 for j in free[p:]) and all(v > 0 for v in box.variances)
    pushed_out = all(box.score[p + k] < 0 for k in terms if p + k not in free)
    held = all(j - p in terms for j in free[p:])
    return inside and pushed_out and held and is_positive_definite(box.information(free))


def enclose(likelihood: Likelihood, start: Mapping[str, Fraction], terms: list[int]) -> Point:
    """Success proves a strict local maximum. What is zero in `start` stays on the boundary."""
    theta = likelihood.inward @ [BALLS.number(start[name]) for name in likelihood.study.names]
    z = np.array([*theta, *(BALLS.number(start[name] ** 2) for name in COEFFICIENTS)])
    free = Point(likelihood, z).free

    def point(moving: Array) -> Point:
        unknowns = z.copy()
        unknowns[free] = moving
        return Point(likelihood, unknowns)

    newton = Newton(point, lambda box, at: BALLS.solve(box.information(free), at.score[free]))
    _, box, image = newton.enclose(z[free])
    if not (box.value.is_finite() and _is_maximum(box, free, terms)):
        raise UnprovedError("the stationary point could not be shown to be a maximum")
    return point(image)


def is_concave(study: Study, ranges: Mapping[str, Interval]) -> bool:
    """True proves that the likelihood has at most one maximum with its parameters in `ranges`."""
    likelihood, box = Likelihood(study, BALLS), {name: one.ball() for name, one in ranges.items()}
    theta = likelihood.inward @ [box[name] for name in study.names]
    z = np.array([*theta, *(box[name] * box[name] for name in COEFFICIENTS)])
    free = [j for j, value in enumerate(z) if j < len(theta) or not value.is_zero()]
    try:
        return is_positive_definite(Point(likelihood, z).information(free))
    except (SingularError, ZeroDivisionError):
        return False


def attempt(study: Study, starts: Starts) -> tuple[ComparisonNumbers, Decisions]:
    """The numbers as balls, and the decisions."""
    likelihood, points = Likelihood(study, BALLS), {}
    try:
        for name, start in starts.items():
            points[name] = enclose(likelihood, start, terms_of(name))
        return quantities(points)
    except UnprovedError as error:
        aside = " (naming the variance function leaves the others out)" * (len(starts) > 1)
        raise UnprovedError(f"for {name}{aside}, {error}") from None
    except (SingularError, ZeroDivisionError):
        raise UnprovedError("the Hessian could not be shown to be regular") from None
    except TieError:
        raise UnprovedError("a statistic could not be told apart from its limit") from None


def prove(study: Study, starts: Starts, digits: int, accept: Accept | None) -> ComparisonProof:
    """Success encloses a maximum for each variance function, and proves every decision."""

    def at_one_precision(_: int) -> ComparisonProof:
        numbers, decisions = attempt(study, starts)
        for entry in numbers["candidates"].values():
            require_model_value(study.problem, {"parameters": entry["parameters"]})
        return ComparisonProof(intervals=enclosures(numbers, digits), decisions=decisions)

    return climb(at_one_precision, digits, accept)

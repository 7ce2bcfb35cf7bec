"""Encloses a maximum of the likelihood, inside the domain or on its boundary."""

from collections.abc import Mapping
from fractions import Fraction

import numpy as np

from fitproof.numeric.comparison.likelihood import Likelihood, Point
from fitproof.numeric.comparison.quantities import TieError, quantities
from fitproof.numeric.comparison.study import COEFFICIENTS, Study, terms_of
from fitproof.numeric.curve.algebra import is_positive_definite
from fitproof.numeric.numbers.arithmetic import SingularError
from fitproof.numeric.problem.quantities import Tree
from fitproof.verify.crosscheck.comparison import Starts
from fitproof.verify.numbers.arithmetics import BALLS
from fitproof.verify.numbers.interval import Interval
from fitproof.verify.numbers.roots import balls, floors, is_negligible, middles
from fitproof.verify.proof.attempt import UnprovedError

_MAX_STEPS = 24
_WIDENINGS = 3


def _is_maximum(box: Point, free: list[int], terms: list[int]) -> bool:
    """The sufficient conditions of Karush, Kuhn and Tucker, throughout the box."""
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
    for _ in range(_MAX_STEPS):
        here = Point(likelihood, z := middles(z))
        step = BALLS.solve(here.information(free), here.score[free])
        if is_negligible(step, z[free]):
            break
        z = z.copy()
        z[free] += step
    else:
        raise UnprovedError("Newton's method did not converge")
    for widening in range(_WIDENINGS):
        outer, inner = z.copy(), z.copy()
        outer[free] = balls(z[free], (8 * abs(step) + floors(z[free])) * 256**widening)
        box = Point(likelihood, outer)
        inner[free] = z[free] + BALLS.solve(box.information(free), here.score[free])
        if all(inner[j].is_finite() and outer[j].contains_interior(inner[j]) for j in free):
            if not (box.value.is_finite() and _is_maximum(box, free, terms)):
                raise UnprovedError("the stationary point could not be shown to be a maximum")
            return Point(likelihood, inner)
    raise UnprovedError("the interval Newton test did not enclose a stationary point")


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


def attempt(study: Study, starts: Starts) -> tuple[Tree, Tree]:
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

"""A fit in mpmath, by the route that suits its model."""

from collections.abc import Sequence

from fitproof.numeric.fit.expanded import expanded
from fitproof.numeric.numbers.nested import map_leaves
from fitproof.numeric.problem.problem import Problem
from fitproof.numeric.problem.quantities import FitNumbers
from fitproof.verify.crosscheck.line import mpmath_line
from fitproof.verify.crosscheck.stated import coverage_mpmath
from fitproof.verify.numbers.arithmetics import MULTIPRECISION
from fitproof.verify.numbers.interval import as_fraction
from fitproof.verify.numbers.precision import working_precision
from fitproof.verify.proof.attempt import Start


def mpmath_fractions(problem: Problem, starts: Sequence[Start], bits: int) -> FitNumbers:
    """Good to about `bits` less what conditioning takes, and not proved.

    The lowest minimum comes first in `starts`. Raises one of MPMATH_FAILURES.
    """
    route = mpmath_line
    if not problem.line:
        from fitproof.verify.crosscheck.curve import mpmath_curve as route
    found = route(problem, starts, bits)
    with working_precision(bits):
        found = expanded(problem, MULTIPRECISION, found, coverage_mpmath)
    numbers: FitNumbers = map_leaves(as_fraction, found)
    return numbers

"""Proves a propagation: exact rationals where the formulae allow, and balls elsewhere."""

from collections.abc import Callable
from typing import Any

import mpmath
from flint import arb

from fitproof.derive.errors import ConvergenceError, InputError
from fitproof.numeric.numbers.exact import whole
from fitproof.numeric.numbers.nested import leaves, map_leaves
from fitproof.numeric.problem.quantities import Tree
from fitproof.numeric.propagation.linear import defined, linearised, quantities, result_fields
from fitproof.numeric.propagation.measurement import Measurement, Propagation
from fitproof.verify.certificate.fit import library_versions
from fitproof.verify.crosscheck.agreement import confirm
from fitproof.verify.crosscheck.propagation import mpmath_quantities
from fitproof.verify.crosscheck.rounding import require_values
from fitproof.verify.numbers.arithmetics import RATIONALS
from fitproof.verify.numbers.interval import as_fraction, rounded, text
from fitproof.verify.numbers.precision import working_precision
from fitproof.verify.proof.attempt import UnprovedError
from fitproof.verify.proof.coverage import coverage_ball
from fitproof.verify.proof.definite import is_semidefinite
from fitproof.verify.proof.fit import enclosures, first_bits, narrow

MAX_DIGITS = 1000
# Beyond this binary exponent, the ends of a ball would take too long to write out as fractions.
_MAX_EXPONENT = 2**18
_FAILURES = (ArithmeticError, ValueError, mpmath.libmp.NoConvergence)


def _is_writable(value: Any) -> bool:
    return not isinstance(value, arb) or (
        value.is_finite()
        and all(abs(part.man_exp()[1]) < _MAX_EXPONENT for part in (value.mid(), value.rad()))
    )


def _enclose(measurement: Measurement, digits: int) -> Tree:
    require_values(measurement)
    try:
        values, c = linearised(measurement, RATIONALS)
    except ZeroDivisionError:
        defined(measurement)
        raise InputError(
            "a formula or its derivative divides by exactly zero at these inputs. Check the values."
        ) from None
    if not all(map(_is_writable, [*values, *c.flat])):
        raise UnprovedError("a value or a sensitivity could not be enclosed")
    return enclosures(quantities(measurement, RATIONALS, values, c, coverage_ball), digits)


def _by_mpmath(measurement: Measurement, intervals: Tree, bits: int) -> Any:
    infinite = [name for name, dof in intervals["dof"].items() if dof is None]
    try:
        with working_precision(bits):
            return map_leaves(as_fraction, mpmath_quantities(measurement, infinite))
    except _FAILURES:
        raise ConvergenceError("the mpmath path found no value") from None


def prove(
    measurement: Measurement, digits: int, accept: Callable[[Tree], bool] = lambda intervals: True
) -> Tree:
    """A tree of intervals that decide `digits`, confirmed by mpmath; or UnprovedError.

    `accept` can ask for narrower ones than the digits need.
    """
    if not is_semidefinite(measurement.covariance):
        raise InputError(
            "the inputs' covariance, taken exactly, is not positive semi-definite: rounding has "
            "made an eigenvalue negative. Give the correlations, or the fit, to more digits."
        )
    intervals, bits = narrow(lambda: _enclose(measurement, digits), digits, accept)
    confirm(intervals, digits, lambda k: _by_mpmath(measurement, intervals, 2 * bits << k))
    return intervals


def proved_certificate(measurement: Measurement, intervals: Tree, digits: int) -> Propagation:
    return Propagation(
        **map_leaves(lambda value: value.value(digits), intervals),
        **result_fields(measurement, intervals),
        status="proved",
        digits=digits,
        enclosures=map_leaves(lambda value: value.ends(digits), intervals),
        versions=library_versions(with_sympy=True),
    )


def certify(measurement: Measurement, digits: int) -> Propagation:
    """Proved, or undecided with mpmath's values."""
    digits = whole(digits, "digits", 1, MAX_DIGITS)
    try:
        return proved_certificate(measurement, prove(measurement, digits), digits)
    except UnprovedError as error:
        reason = str(error)
    defined(measurement)
    try:
        with working_precision(2 * first_bits(digits)):
            tree = mpmath_quantities(measurement)
    except _FAILURES:
        raise ConvergenceError(f"{reason}, and mpmath found no value.") from None
    if any(value and abs(mpmath.mag(value)) > _MAX_EXPONENT for _, value in leaves(tree)):
        raise InputError("a result is too large or too small to write out. Check the units.")
    said = result_fields(measurement, tree)
    said["warnings"].insert(0, "UNPROVED: every number here is mpmath's, and none is certified.")
    return Propagation(
        **map_leaves(lambda value: text(rounded(as_fraction(value), digits)), tree),
        **said,
        status="undecided",
        reason=reason,
        digits=digits,
        versions=library_versions(with_sympy=True),
    )

"""Proves a propagation: exact rationals where the formulae allow, and balls elsewhere."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

import mpmath
from flint import arb

from fitproof.derive.errors import ConvergenceError, InputError
from fitproof.numeric.exact import whole
from fitproof.numeric.propagation.linear import defined, linearised, quantities, statement
from fitproof.numeric.propagation.measurement import Measurement, Propagation
from fitproof.numeric.quantities import Tree
from fitproof.numeric.tree import leaves, map_leaves, path_text
from fitproof.verify.arithmetics import RATIONALS
from fitproof.verify.attempt import UnprovedError
from fitproof.verify.certify import library_versions
from fitproof.verify.definite import is_semidefinite
from fitproof.verify.interval import Interval, as_fraction, rounded, text
from fitproof.verify.precision import working_precision
from fitproof.verify.proof import first_bits
from fitproof.verify.propagation.coverage import coverage_ball
from fitproof.verify.propagation.mpmath_path import mpmath_quantities

MAX_DIGITS = 1000
_DOUBLINGS = 5
# Doublings of the precision spent on a value that may be zero.
_PATIENCE = 2
# Beyond this binary exponent, the ends of a ball would take too long to write out as fractions.
_MAX_EXPONENT = 2**18
_FAILURES = (ArithmeticError, ValueError, mpmath.libmp.NoConvergence)


def _interval(value: Any) -> Interval | None:
    if isinstance(value, arb) and not (
        value.is_finite()
        and all(abs(part.man_exp()[1]) < _MAX_EXPONENT for part in (value.mid(), value.rad()))
    ):
        return None
    return Interval.of(value)


def _enclose(measurement: Measurement, digits: int) -> Tree:
    try:
        values, c = linearised(measurement, RATIONALS)
    except ZeroDivisionError:
        defined(measurement)
        raise InputError(
            "a formula or its derivative divides by exactly zero at these inputs. Check the values."
        ) from None
    if not all(map(_interval, [*values, *c.flat])):
        raise UnprovedError("a value or a sensitivity could not be enclosed")
    tree = quantities(measurement, RATIONALS, values, c, coverage_ball)
    for path, value in leaves(tree):
        if not ((interval := _interval(value)) and interval.is_decided(digits)):
            raise UnprovedError(f"the enclosure of {path_text(path)} does not decide its rounding")
    return dict(map_leaves(Interval.of, tree))


def _cross_check(measurement: Measurement, intervals: Tree, digits: int, bits: int) -> None:
    proved, place = dict(leaves(intervals)), "the result"
    # A zero has no size of its own to be measured against.
    least = min([Fraction(1), *(abs(v.middle) for v in proved.values() if not v.holds_zero)])
    infinite = [name for name, dof in intervals["dof"].items() if dof is None]
    for doubling in range(1, _DOUBLINGS):
        try:
            with working_precision(bits << doubling):
                found = dict(leaves(mpmath_quantities(measurement, infinite)))
        except _FAILURES:
            continue
        for path, value in proved.items():
            allowed = (least if value.holds_zero else abs(value.middle)) / 10 ** (digits + 1)
            if path not in found or abs(as_fraction(found[path]) - value.middle) > allowed:
                place = path_text(path)
                break
        else:
            return
    raise UnprovedError(f"the mpmath path does not confirm {place}; please report this")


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
    first, successes, reason = first_bits(digits), 0, ""
    for bits in (first << doubling for doubling in range(_DOUBLINGS + 1)):
        try:
            with working_precision(bits):
                intervals = _enclose(measurement, digits)
        except UnprovedError as error:
            reason = str(error)
            continue
        successes += 1
        if successes <= _PATIENCE and any(value.is_near_zero for _, value in leaves(intervals)):
            reason = "a value could not be told apart from zero"
        elif not accept(intervals):
            reason = "an enclosure could not be made narrow enough"
        else:
            _cross_check(measurement, intervals, digits, bits)
            return intervals
    raise UnprovedError(f"{reason} at {bits} bits of precision")


def proved_certificate(measurement: Measurement, intervals: Tree, digits: int) -> Propagation:
    return Propagation(
        **map_leaves(lambda value: value.value(digits), intervals),
        **statement(measurement, intervals),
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
    said = statement(measurement, tree)
    said["warnings"].insert(0, "UNPROVED: every number here is mpmath's, and none is certified.")
    return Propagation(
        **map_leaves(lambda value: text(rounded(as_fraction(value), digits)), tree),
        **said,
        status="undecided",
        reason=reason,
        digits=digits,
        versions=library_versions(with_sympy=True),
    )

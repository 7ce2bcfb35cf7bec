"""From a task to its certificate: enclosed by python-flint, and confirmed by mpmath."""

from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction
from types import SimpleNamespace
from typing import Any

import flint
import mpmath

from fitproof.derive.errors import ConvergenceError, InputError
from fitproof.numeric.analysis.maths import OverlapError, Tie, Unproved
from fitproof.numeric.analysis.run import in_float64, is_number, plain, result_fields
from fitproof.numeric.analysis.task import Analysis, Task
from fitproof.numeric.analysis.values import Values
from fitproof.numeric.numbers.arithmetic import RangeError, SingularError
from fitproof.numeric.numbers.exact import whole
from fitproof.numeric.numbers.nested import leaves, map_leaves, path_text
from fitproof.verify.certificate.fit import library_versions
from fitproof.verify.crosscheck.agreement import MPMATH_FAILURES, confirm, correct_digits
from fitproof.verify.numbers.arithmetics import BALLS, RATIONALS
from fitproof.verify.numbers.interval import Interval, as_fraction, rounded, text
from fitproof.verify.numbers.maths import FlintMaths, MpmathMaths
from fitproof.verify.numbers.precision import working_precision
from fitproof.verify.proof.attempt import UnprovedError
from fitproof.verify.proof.fit import enclosures, first_bits, narrow

MAX_DIGITS = 1000


def numbers_of(tree: Values) -> Values:
    """With None for every count, label, decision and unproved value."""
    return dict(map_leaves(lambda leaf: leaf if is_number(leaf) else None, tree))


def _fraction(value: Any) -> Fraction:
    if isinstance(value, mpmath.mpc) or not mpmath.isfinite(value):
        raise ConvergenceError("mpmath found no real value")
    return as_fraction(value)


def in_mpmath(task: Task, bits: int, places: Sequence[int] = ()) -> Values:
    """A tree of fractions. Nothing is proved. Raises one of MPMATH_FAILURES."""
    with working_precision(bits):
        try:
            return dict(plain(task.method.compute(task, MpmathMaths(places)), _fraction))
        except (UnprovedError, mpmath.libmp.NoConvergence) as error:
            raise ConvergenceError(str(error)) from None


def prove(task: Task, digits: int, accept: Callable[[Values], bool] = lambda tree: True) -> Values:
    """The method's tree, with an interval that decides `digits` for each number; or UnprovedError.

    `accept` can ask for narrower ones than the digits need.
    """
    method = task.method
    if task.size > method.max_proved:
        raise InputError(
            f"{method.name} is certified for up to {method.max_proved} numbers, but there are "
            f"{task.size}. Use a part of the data."
        )

    maths, patient = FlintMaths(BALLS if method.use_balls else RATIONALS), 4 * first_bits(digits)

    def enclose() -> Values:
        maths.places.clear()
        try:
            tree = plain(method.compute(task, maths))
        except OverlapError:
            raise UnprovedError("two numbers that decide a test could not be told apart") from None
        except (ZeroDivisionError, SingularError):
            raise UnprovedError("a divisor could not be told apart from zero") from None
        except OverflowError:
            raise RangeError from None
        if flint.ctx.prec < patient and any(isinstance(leaf, Tie) for _, leaf in leaves(tree)):
            raise UnprovedError("the largest of some numbers could not be told from the next")
        intervals = (value for _, value in leaves(enclosures(numbers_of(tree), digits)))
        return dict(plain(tree, lambda _: next(intervals)))

    found, bits = narrow(enclose, digits, accept)
    confirm(
        numbers_of(found), digits, lambda k: numbers_of(in_mpmath(task, bits << k, maths.places))
    )
    return found


def value_of(leaf: Any) -> Any:
    """A fraction for any number."""
    if isinstance(leaf, Unproved):
        return Fraction(float(leaf.value)) if is_number(leaf.value) else leaf.value
    if isinstance(leaf, Interval):
        return leaf.central
    return leaf


def _text(leaf: Any, digits: int) -> Any:
    if isinstance(leaf, Interval):
        return leaf.value(digits)
    digits = min(digits, leaf.digits) if isinstance(leaf, Unproved) else digits
    return text(rounded(value, digits)) if is_number(value := value_of(leaf)) else value


def _claims(task: Task, tree: Values, digits: int) -> dict[str, Any]:
    values = map_leaves(value_of, tree)
    floats = plain(values, lambda value: float(Decimal(rounded(value, 17))))
    return result_fields(task, floats, values) | {
        "values": map_leaves(lambda leaf: _text(leaf, digits), tree),
        "digits": digits,
        "problem": task.to_dict(),
        "versions": library_versions(with_sympy=any(fit.model for fit in task.fits)),
    }


def _float64_digits(task: Task, intervals: Values) -> dict[str, int | None] | None:
    try:
        fast = in_float64(task)
    except (RangeError, SingularError, ConvergenceError):
        return None
    keys = [key for key in intervals if key in fast and any(leaves(intervals[key]))]
    return correct_digits(SimpleNamespace(**fast), intervals, keys)


def proved_certificate(task: Task, tree: Values, digits: int) -> Analysis:
    unproved = [path_text(path) for path, leaf in leaves(tree) if isinstance(leaf, Unproved)]
    claims = _claims(task, tree, digits)
    claims["warnings"] += [
        f"{path_text(path)} is the first of several that the proof could not tell apart. That they "
        "tie exactly is not proved."
        for path, leaf in leaves(tree)
        if isinstance(leaf, Tie)
    ]
    return Analysis(
        **claims,
        status="partly proved" if unproved else "proved",
        unproved=tuple(unproved),
        float64_digits=_float64_digits(task, numbers_of(tree)),
        enclosures=map_leaves(lambda value: value.ends(digits), numbers_of(tree)),
    )


def certify(task: Task, digits: int) -> Analysis:
    """Proved, in whole or in part; or undecided, with mpmath's values."""
    digits = whole(digits, "digits", 1, MAX_DIGITS)
    try:
        return proved_certificate(task, prove(task, digits), digits)
    except UnprovedError as error:
        reason = str(error)
    try:
        claims = _claims(task, in_mpmath(task, 2 * first_bits(digits)), digits)
    except MPMATH_FAILURES:
        raise ConvergenceError(f"{reason}, and mpmath found no value.") from None
    claims["warnings"].insert(0, "UNPROVED: every number here is mpmath's, and none is certified.")
    return Analysis(**claims, status="undecided", reason=reason)

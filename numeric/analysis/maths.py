"""What a method needs beyond + - * /, and float64's way of providing it.

`verify.numbers.maths` has the same for exact rationals, balls and mpmath. Arrays are NumPy arrays,
of objects there. A method must never mix a Python float or a Fraction into them.
SciPy loads `special` when it is first used, which spares every other certificate that wait.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np
import scipy

from fitproof.numeric.numbers.arithmetic import FLOAT64, Arithmetic, Array, Number
from fitproof.numeric.numbers.exact import Exact
from fitproof.numeric.numbers.nearest_float import nearest_float
from fitproof.numeric.numbers.student import t_above

if TYPE_CHECKING:
    from fitproof.numeric.analysis.regression.fitted import Fitted
    from fitproof.numeric.problem.problem import Problem

Function = Literal["sqrt", "log", "exp", "lgamma", "cospi", "sinpi"]
_TIE = 1e-9


class OverlapError(Exception):
    """Two balls overlap, so that more precision is needed to compare them."""


@dataclass(frozen=True)
class Unproved:
    """A number good to about `digits`, or a decision that rests on one, which no proof covers."""

    value: Number
    digits: int = 6


class Tie(Unproved):
    """The number of the first of several candidates whose balls overlap, so that any may win."""


class Largest(NamedTuple):
    """Where the largest value is. `is_open` says that another could not be told from it."""

    position: int
    is_open: bool = False

    def named(self, number: int) -> int | Tie:
        """`number`, by which the result names that position; as a `Tie` if the choice is open."""
        return Tie(number) if self.is_open else number


class Law(NamedTuple):
    """A distribution, with its degrees of freedom. `dof_below` is for the denominator of F."""

    name: Literal["normal", "t", "chi-squared", "F"]
    dof: Number = None
    dof_below: Number = None


NORMAL = Law("normal")


def exceeds(first: Number, second: Number) -> bool:
    """first > second, or OverlapError if balls leave it open. Use this for every decision."""
    if first > second:
        return True
    if first <= second:
        return False
    raise OverlapError


def float_quantile(law: Law, tail: float) -> float:
    special, dofs = scipy.special, [nearest_float(dof) for dof in law[1:] if dof is not None]
    if law.name == "F":
        # With w = b / (b + a F), the tail is I_w(b, a). Finding w and 1 - w apart keeps the digits
        # of a small tail, which fdtri of SciPy 1.13 loses.
        a, b = dofs[0] / 2, dofs[1] / 2
        w, complement = special.betaincinv(b, a, tail), special.betainccinv(a, b, tail)
        with np.errstate(divide="ignore", over="ignore"):
            return float(b / a * complement / w)
    if law.name == "chi-squared":
        return float(special.chdtri(dofs[0], tail))
    return t_above(dofs[0], tail) if dofs else -float(special.ndtri(tail))


class Maths:
    arithmetic: Arithmetic = FLOAT64

    @property
    def is_float(self) -> bool:
        return self.arithmetic is FLOAT64

    def number(self, value: Fraction | int) -> Number:
        return self.arithmetic.number(value)

    def array(self, values: Exact, origin: Fraction = Fraction(0)) -> Array:
        """`values` less `origin`, taken exactly, so that a large offset costs no digits."""
        return self.arithmetic.array(values, origin=origin)

    def apply(self, function: Function, values: Number) -> Number:
        """To a number, or to each of an array. cospi(x) is cos(pi x)."""
        if function == "sqrt":
            return np.sqrt(np.maximum(values, 0.0))
        if function in ("cospi", "sinpi"):
            return getattr(scipy.special, f"{function[:3]}dg")(180 * values)
        return (scipy.special.gammaln if function == "lgamma" else getattr(np, function))(values)

    def sqrt(self, values: Number) -> Number:
        """Of values that cannot be negative, though rounding may have made them so."""
        return self.apply("sqrt", values)

    def pi(self) -> Number:
        return np.float64(np.pi)

    def tail(self, law: Law, value: Number) -> Number:
        """The probability above `value`."""
        special, dofs = scipy.special, [float(dof) for dof in law[1:] if dof is not None]
        if law.name == "F":
            return special.fdtrc(dofs[0], dofs[1], max(value, 0.0))
        if law.name == "chi-squared":
            return special.chdtrc(dofs[0], max(value, 0.0))
        return special.stdtr(dofs[0], -value) if dofs else special.ndtr(-value)

    def quantile(self, law: Law, tail: Fraction) -> Number:
        """The value with the probability `tail` above it."""
        return np.float64(float_quantile(law, float(tail)))

    def first_largest(self, values: Sequence[Number] | Array) -> Largest:
        """The position of the largest, or of the first that rounding cannot tell from it."""
        top = np.max(values)
        return Largest(int(np.argmax(np.asarray(values) >= top - _TIE * abs(top))))

    def fitted(self, problem: "Problem") -> "Fitted":
        """The fit that `fit` and `certify` give, in this arithmetic."""
        from fitproof.numeric.analysis.regression.fitted import float_fitted

        return float_fitted(problem)


FLOAT_MATHS = Maths()

"""A problem's numbers in one arithmetic and one frame of coordinates."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from fitproof.numeric.numbers.arithmetic import Arithmetic, Array, Number
from fitproof.numeric.numbers.cached import cached
from fitproof.numeric.numbers.exact import Exact
from fitproof.numeric.problem.covariance import Paired, Weighting
from fitproof.numeric.problem.problem import Problem
from fitproof.numeric.problem.uncertainty import make_covariance


class Axis(NamedTuple):
    """The coordinate (value - origin) / 2**exponent. The change is exact.

    The origin is a fraction. For float64 alone, it may be a float, or an array for many lines.
    """

    origin: Number = Fraction(0)
    exponent: int = 0

    def inward(self, values: Exact, arithmetic: Arithmetic) -> Array:
        return arithmetic.array(values, self.exponent, self.origin)

    def outward(self, value: Number, arithmetic: Arithmetic) -> Number:
        return arithmetic.ldexp(value, self.exponent) + arithmetic.number(self.origin)


class Frame(NamedTuple):
    x: Axis = Axis()
    y: Axis = Axis()

    @property
    def slope_unit(self) -> Fraction:
        """The user's slope for a slope of 1 in this frame."""
        return Fraction(2) ** (self.y.exponent - self.x.exponent)


def most_precise(x: Array, u_x: Array, u_y: Array) -> Any:
    """The point with the least u_y, then u_x, then size of x; for each column, if there are any."""
    key = u_y
    for tie_break in (u_x, x):
        tied = key == (key[key.argmin()] if key.ndim == 1 else key.min(axis=0))
        if np.count_nonzero(tied) * len(key) == key.size:
            break
        key = np.where(tied, np.abs(tie_break), np.inf)
    return key.argmin(0)


def origin_of(problem: Problem) -> int:
    uncertainties = problem.standard_uncertainties
    return int(most_precise(problem.x.floats, uncertainties("x"), uncertainties("y")))


def natural_frame(problem: Problem) -> Frame:
    """Puts the most precise point at the origin and gives both axes a spread of about 1."""
    u_x, u_y = map(problem.standard_uncertainties, "xy")
    best = origin_of(problem)

    def axis(values: Exact, u: Array) -> Axis:
        origin = values.at(best)
        spread = np.abs(values.minus(origin)).max() or u.max()
        return Axis(origin, math.frexp(spread)[1])

    return Frame(axis(problem.x, u_x), axis(problem.y, u_y))


@dataclass(frozen=True)
class Line:
    """`x` and `y` are the user's y and x if `is_exchanged`; the vertical then has slope zero.

    `correlated` is the covariance to propagate, if the fit is weighted by its variances alone.
    """

    arithmetic: Arithmetic
    frame: Frame
    x: Array
    y: Array
    covariance: Paired
    linear: bool
    is_exchanged: bool = False
    correlated: Paired | None = None

    def exchanged(self) -> "Line":
        return replace(
            self,
            x=self.y,
            y=self.x,
            covariance=self.covariance.exchanged(),
            correlated=self.correlated and self.correlated.exchanged(),
            linear=False,
            is_exchanged=not self.is_exchanged,
        )

    @cached
    def constant_weighting(self) -> Weighting:
        """That of every slope, if the line is `linear`."""
        return self.covariance.weighting(self.arithmetic.number(0))


def make_line(problem: Problem, arithmetic: Arithmetic, frame: Frame | None = None) -> Line:
    frame = frame or natural_frame(problem)
    x, y = frame.x.inward(problem.x, arithmetic), frame.y.inward(problem.y, arithmetic)
    units = frame.x.exponent, frame.y.exponent
    covariance = make_covariance(problem, arithmetic, *units)
    whole = make_covariance(problem.as_given(), arithmetic, *units) if problem.correlated else None
    return Line(arithmetic, frame, x, y, covariance, problem.exact_x, correlated=whole)

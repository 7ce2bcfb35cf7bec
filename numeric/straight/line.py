"""A problem's numbers in one arithmetic and one frame of coordinates."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from fitproof.numeric.arithmetic import Arithmetic, Array, Number
from fitproof.numeric.covariance import Paired, Weighting
from fitproof.numeric.exact import Exact
from fitproof.numeric.problem import Problem
from fitproof.numeric.uncertainty import make_covariance


@dataclass(frozen=True)
class Axis:
    """The coordinate (value - origin) / 2**exponent. The change is exact."""

    origin: Fraction = Fraction(0)
    exponent: int = 0

    def inward(self, values: Exact, arithmetic: Arithmetic) -> Array:
        return arithmetic.array(values, self.exponent, self.origin)

    def outward(self, value: Number, arithmetic: Arithmetic) -> Number:
        return arithmetic.ldexp(value, self.exponent) + arithmetic.number(self.origin)


@dataclass(frozen=True)
class Frame:
    x: Axis = Axis()
    y: Axis = Axis()

    @property
    def slope_unit(self) -> Fraction:
        """The user's slope for a slope of 1 in this frame."""
        return Fraction(2) ** (self.y.exponent - self.x.exponent)


def natural_frame(problem: Problem) -> Frame:
    """Puts the most precise point at the origin and gives both axes a spread of about 1."""
    u_x, u_y = map(problem.standard_uncertainties, "xy")
    best = int(np.lexsort((np.abs(problem.x.floats), u_x, u_y))[0])

    def axis(values: Exact, u: Array) -> Axis:
        origin = values.at(best)
        spread = np.abs(values.minus(origin)).max() or u.max()
        return Axis(origin, math.frexp(spread)[1])

    return Frame(axis(problem.x, u_x), axis(problem.y, u_y))


@dataclass(frozen=True)
class Line:
    """`x` and `y` are the user's y and x if `is_exchanged`; the vertical then has slope zero."""

    arithmetic: Arithmetic
    frame: Frame
    x: Array
    y: Array
    covariance: Paired
    linear: bool
    is_exchanged: bool = False

    def exchanged(self) -> "Line":
        return replace(
            self,
            x=self.y,
            y=self.x,
            covariance=self.covariance.exchanged(),
            linear=False,
            is_exchanged=not self.is_exchanged,
        )

    @cached_property
    def _constant_weighting(self) -> Weighting:
        return self.covariance.weighting(self.arithmetic.number(0))

    def weighting(self, b: Number) -> Weighting:
        return self._constant_weighting if self.linear else self.covariance.weighting(b)


def make_line(problem: Problem, arithmetic: Arithmetic, frame: Frame | None = None) -> Line:
    frame = frame or natural_frame(problem)
    x, y = frame.x.inward(problem.x, arithmetic), frame.y.inward(problem.y, arithmetic)
    covariance = make_covariance(problem, arithmetic, frame.x.exponent, frame.y.exponent)
    return Line(arithmetic, frame, x, y, covariance, problem.exact_x)

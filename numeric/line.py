"""A problem's numbers in one arithmetic and one frame of coordinates."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from fitproof.numeric.arithmetic import FLOAT64, Arithmetic, Array, Number
from fitproof.numeric.covariance import Dense, Factored, Paired, Weighting
from fitproof.numeric.exact import Exact
from fitproof.numeric.problem import Problem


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


def factor_in(problem: Problem, arithmetic: Arithmetic, frame: Frame) -> Array | None:
    if problem.factor is None:
        return None
    rows, m = arithmetic.array(problem.factor), problem.points
    return np.vstack(
        [
            arithmetic.ldexp(rows[:m], -frame.x.exponent),
            arithmetic.ldexp(rows[m:], -frame.y.exponent),
        ]
    )


def _covariance(problem: Problem, arithmetic: Arithmetic, frame: Frame) -> Paired:
    m, e_x, e_y = problem.points, frame.x.exponent, frame.y.exponent
    if (factor := factor_in(problem, arithmetic, frame)) is not None:
        whole = arithmetic.gram(factor)
        blocks = whole[:m, :m], whole[:m, m:], whole[m:, m:]
        if arithmetic is FLOAT64:
            return Factored(arithmetic, *blocks, factor[:m], factor[m:])
        return Dense(arithmetic, *blocks)
    if problem.cov:
        whole = arithmetic.array(problem.cov)
        return Dense(
            arithmetic,
            arithmetic.ldexp(whole[:m, :m], -2 * e_x),
            arithmetic.ldexp(whole[:m, m:], -e_x - e_y),
            arithmetic.ldexp(whole[m:, m:], -2 * e_y),
        )
    u_x = arithmetic.array(problem.u_x, e_x) if problem.u_x else arithmetic.zeros(m)
    # With no uncertainty given, u(y) is nominally 1 (Annex E).
    nominal = Exact(np.zeros(m) if problem.cov_y else np.ones(m))
    u_y = arithmetic.array(problem.u_y or nominal, e_y)
    if problem.dense:

        def block(matrix: Exact | None, u: Array, exponent: int) -> Array:
            if matrix:
                return arithmetic.array(matrix, 2 * exponent)
            return np.asarray(arithmetic.zeros((m, m)) + np.diag(u * u))

        xx, yy = block(problem.cov_x, u_x, e_x), block(problem.cov_y, u_y, e_y)
        return Dense(arithmetic, xx, arithmetic.zeros((m, m)), yy)
    if problem.cov_xy:
        cross = arithmetic.array(problem.cov_xy, e_x + e_y)
    else:
        cross = arithmetic.array(problem.r_xy) * u_x * u_y if problem.r_xy else arithmetic.zeros(m)
    # A variance that underflowed would pass for an exact point.
    with np.errstate(under="raise"):
        return Paired(arithmetic, u_x * u_x, cross, u_y * u_y)


def make_line(problem: Problem, arithmetic: Arithmetic, frame: Frame | None = None) -> Line:
    frame = frame or natural_frame(problem)
    x, y = frame.x.inward(problem.x, arithmetic), frame.y.inward(problem.y, arithmetic)
    return Line(arithmetic, frame, x, y, _covariance(problem, arithmetic, frame), problem.linear)

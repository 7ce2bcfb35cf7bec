"""`Maths` in exact rationals, in balls and in mpmath, at the precision that has been set."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import lru_cache, partial
from types import ModuleType

import mpmath
import numpy as np
from flint import arb, fmpq

from fitproof.numeric.analysis.maths import Function, Largest, Law, Maths, float_quantile
from fitproof.numeric.analysis.regression.fitted import Fitted
from fitproof.numeric.numbers.arithmetic import Arithmetic, Array, Number
from fitproof.numeric.problem.problem import Problem
from fitproof.verify.crosscheck import tails as mpmath_tails
from fitproof.verify.numbers import tails
from fitproof.verify.numbers.arithmetics import BALLS, MULTIPRECISION, RATIONALS
from fitproof.verify.proof.analysed_fit import mpmath_fitted, proved_fitted

_SYMMETRIC = ("normal", "t")


def _squared(law: Law) -> Law:
    """The law of z^2 or t^2."""
    return Law("F", 1, law.dof) if law.name == "t" else Law("chi-squared", 1)


@lru_cache(maxsize=256)
def _remembered(function: Callable[..., Number], *arguments: object, bits: int) -> Number:
    """One analysis asks for the same quantile several times, and mpmath's are slow."""
    return function(*arguments)


class _Precise(Maths, ABC):
    _tails: ModuleType

    @abstractmethod
    def _apply(self, function: Function, value: Number) -> Number: ...

    @abstractmethod
    def _positive_quantile(self, law: Law, tail: Fraction, guess: float) -> Number: ...

    def apply(self, function: Function, values: Number) -> Number:
        def one(value: Number) -> Number:
            value = self.number(value) if isinstance(value, int) else value
            return (
                self.arithmetic.sqrt(value) if function == "sqrt" else self._apply(function, value)
            )

        return np.frompyfunc(one, 1, 1)(values) if isinstance(values, np.ndarray) else one(values)

    def _with_density(self, law: Law, point: Number) -> tuple[Number, Number]:
        if law.name == "F":
            return self._tails.f_tail(law.dof, law.dof_below, point)  # type: ignore[no-any-return]
        return self._tails.chi_squared_tail(law.dof, point)  # type: ignore[no-any-return]

    def _tail_at(self, law: Law, point: Number) -> Number:
        if law.name not in _SYMMETRIC:
            return 1 + 0 * point if point <= 0 else self._with_density(law, point)[0]
        if point == 0:
            return (1 + point) / 2
        half = self._with_density(_squared(law), point * point)[0] / 2
        return half if point > 0 else 1 - half

    def quantile(self, law: Law, tail: Fraction) -> Number:
        if law.name not in _SYMMETRIC:
            return self._positive_quantile(law, tail, float_quantile(law, float(tail)))
        if 2 * tail == 1:
            return self.number(0)
        nearer = min(tail, 1 - tail)
        guess = float_quantile(law, float(nearer)) ** 2
        size = self.sqrt(self._positive_quantile(_squared(law), 2 * nearer, guess))
        return size if tail == nearer else -size


class FlintMaths(_Precise):
    """In rationals or balls. Every result holds the true one; what could not be enclosed is NaN.

    `places` records the position that each call of `first_largest` has chosen.
    """

    _tails = tails

    def __init__(self, arithmetic: Arithmetic) -> None:
        self.arithmetic = arithmetic
        self.places: list[int] = []

    def _apply(self, function: Function, value: Number) -> Number:
        if function in ("cospi", "sinpi"):
            name = f"{function[:3]}_pi"
            if isinstance(value, fmpq):
                return getattr(arb, f"{name}_fmpq")(value)
            return getattr(value, name)()
        return getattr(arb(value), function)()

    def first_largest(self, values: Sequence[Number] | Array) -> Largest:
        """The first of those that no other is proved to exceed."""
        floor = max(value.lower() if isinstance(value, arb) else value for value in values)
        first, *others = (k for k, value in enumerate(values) if not value < floor)
        is_open = not all(values[first] >= values[k] for k in others)
        self.places.append(first)
        return Largest(first, is_open)

    def pi(self) -> Number:
        return arb.pi()

    def tail(self, law: Law, value: Number) -> Number:
        ball = arb(value)
        if not ball.is_finite():
            return arb("nan")
        # A tail falls steadily, so its values at the ends hold it.
        return self._tail_at(law, ball.lower()).union(self._tail_at(law, ball.upper()))

    def _positive_quantile(self, law: Law, tail: Fraction, guess: float) -> Number:
        return tails.quantile(partial(self._with_density, law), tail, guess)

    def fitted(self, problem: Problem) -> Fitted:
        return proved_fitted(problem)


class MpmathMaths(_Precise):
    """The cross-check. Among values tied by its rounding, it follows the `places` of a proof."""

    arithmetic = MULTIPRECISION
    _tails = mpmath_tails

    def __init__(self, places: Iterable[int] = ()) -> None:
        self._places = iter(places)

    def _apply(self, function: Function, value: Number) -> Number:
        return getattr(mpmath, "loggamma" if function == "lgamma" else function)(value)

    def first_largest(self, values: Sequence[Number] | Array) -> Largest:
        top = max(values)
        floor = top - mpmath.ldexp(abs(top), -mpmath.mp.prec // 2)
        tied = [k for k, value in enumerate(values) if value >= floor]
        proved = next(self._places, None)
        return Largest(tied[tied.index(proved) if proved in tied else 0])

    def pi(self) -> Number:
        return +mpmath.pi

    def tail(self, law: Law, value: Number) -> Number:
        found = self._tail_at(law, mpmath.mpf(value))
        return found if mpmath.mag(found) > -2 * tails.LEAST_EXPONENT else mpmath.mpf(0)

    def _positive_quantile(self, law: Law, tail: Fraction, guess: float) -> Number:
        return _remembered(MPMATH_MATHS._by_newton, law, tail, guess, bits=mpmath.mp.prec)

    def _by_newton(self, law: Law, tail: Fraction, guess: float) -> Number:
        return mpmath_tails.quantile(partial(self._with_density, law), tail, guess)

    def fitted(self, problem: Problem) -> Fitted:
        return mpmath_fitted(problem)


EXACT_MATHS = FlintMaths(RATIONALS)
BALL_MATHS = FlintMaths(BALLS)
MPMATH_MATHS = MpmathMaths()

"""A fit for an analysis at the working precision: from its proof, and from the mpmath path."""

import math
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import flint
import mpmath
import numpy as np

from fitproof.derive.errors import ConvergenceError, InputError
from fitproof.numeric.analysis.regression.fitted import Fitted, float_outcome
from fitproof.numeric.numbers.arithmetic import Number, RangeError, SingularError
from fitproof.numeric.numbers.nested import map_leaves
from fitproof.numeric.problem.problem import Problem
from fitproof.verify.crosscheck.fit import mpmath_fractions
from fitproof.verify.numbers.arithmetics import BALLS, MULTIPRECISION, RATIONALS
from fitproof.verify.numbers.interval import Interval
from fitproof.verify.proof.attempt import Start, UnprovedError
from fitproof.verify.proof.definite import require_semidefinite
from fitproof.verify.proof.fit import prove
from fitproof.verify.proof.ladder import first_bits

if TYPE_CHECKING:
    from fitproof.numeric.curve.equations import NormalEquations

# A proof covers the joint covariance of the evaluations, which grows as their square.
MAX_EVALUATIONS = 200
_LEAST_DIGITS = 30


def _starts(problem: Problem) -> tuple[list[Start], Exception | None]:
    """Float64's minima, or its failure if the problem needs no start."""
    try:
        numbers = float_outcome(problem).numbers
    except (ConvergenceError, SingularError, RangeError) as error:
        if not problem.is_quadratic:
            raise
        return [dict.fromkeys(problem.names, Fraction(0))], error
    return [
        map_leaves(Fraction, one["parameters"]) for one in (numbers, *numbers["other_minima"])
    ], None


def _local(fitted: Fitted, start: Start) -> "NormalEquations":
    """At the parameters of `fitted`, on the branches that float64 finds at `start`."""
    from fitproof.numeric.curve.curve import Data
    from fitproof.numeric.curve.equations import State, linearise
    from fitproof.verify.proof.curve.fixed_parameters import float_choices
    from fitproof.verify.proof.curve.minimum import enclose

    problem, arithmetic = fitted.problem, fitted.arithmetic
    data, theta = Data(problem, arithmetic), arithmetic.zeros(len(start)) + fitted.theta
    if problem.is_quadratic:
        return linearise(data, State(theta, np.empty(0), np.empty(0)))
    state, data.guess = float_choices(problem, start)
    if not state.foot.size:
        return linearise(data, state._replace(theta=theta))
    if arithmetic is BALLS:
        # A result does not hold its foot points, so they are enclosed again.
        at = enclose(problem, start)
        if not all(p.overlaps(q) for p, q in zip(at.state.theta, theta, strict=True)):
            raise UnprovedError("the foot points could not be enclosed at the same minimum")
        return at
    at = linearise(data, State(theta, *(arithmetic.zeros(len(v)) + v for v in state[1:])))
    # Each step doubles float64's digits.
    for _ in range(mpmath.mp.prec.bit_length() - 4):
        at = linearise(data, at.state.plus(at.correction(at)))
    return at


def _number(value: Interval) -> Number:
    if value.low == value.high:
        return RATIONALS.number(value.low)
    return BALLS.number(value.low).union(BALLS.number(value.high))


def proved_fitted(problem: Problem) -> Fitted:
    """Exact where the proof is, and else in balls that narrow as the precision rises.

    The minimum is the global one for a linear problem and for a line. For others it is local.
    """
    if problem.evaluate and (count := len(problem.evaluate.floats)) > MAX_EVALUATIONS:
        raise InputError(
            f"an analysis is certified at up to {MAX_EVALUATIONS} values of x, but there are "
            f"{count}. Ask for fewer."
        )
    require_semidefinite(problem)
    starts, failure = _starts(problem)
    digits = max(_LEAST_DIGITS, int((flint.ctx.prec - first_bits(0)) / math.log2(10)))
    try:
        proof = prove(problem, starts, digits, 8 * first_bits(digits))
    except UnprovedError as error:
        raise failure or error from None
    if problem.line and not proof.rank.is_global:
        raise UnprovedError("the line's minimum could not be shown to be the only lowest one")
    if proof.rank.doubtful_feet:
        raise UnprovedError("the fit's foot points could not be shown to be the nearest")
    if proof.rank.lower:
        raise UnprovedError("the fit's chi-squared is lower elsewhere")
    numbers: Any = map_leaves(_number, proof.intervals)
    arithmetic = RATIONALS if proof.is_exact else BALLS
    fitted = Fitted(problem, numbers, arithmetic, 0, lambda: _local(fitted, proof.minima[0]))
    return fitted


def mpmath_fitted(problem: Problem) -> Fitted:
    bits = mpmath.mp.prec
    found = mpmath_fractions(problem, _starts(problem)[0][:1], bits)
    numbers, rounding = map_leaves(MULTIPRECISION.number, found), mpmath.ldexp(1, -2 * bits // 3)
    fitted = Fitted(
        problem, numbers, MULTIPRECISION, rounding, lambda: _local(fitted, found["parameters"])
    )
    return fitted

"""Balls, exact rationals and mpmath, as arithmetics for the algorithms of `numeric`.

Each works at the precision that `precision.working_precision` has set.
"""

from fractions import Fraction
from functools import cache, partial
from types import ModuleType
from typing import Any
from weakref import WeakKeyDictionary

import mpmath
import numpy as np
from flint import arb, arb_mat, ctx, fmpq, fmpq_mat

from fitproof.numeric.numbers.arithmetic import (
    FLOAT64,
    PROBABILITY,
    Arithmetic,
    Array,
    Equation,
    FactorisingArithmetic,
    Number,
    SingularError,
    Solver,
)
from fitproof.numeric.numbers.exact import Exact
from fitproof.verify.crosscheck import tails as mpmath_tails
from fitproof.verify.numbers import tails
from fitproof.verify.numbers.quantile import quantile_ball, quantile_mpmath
from fitproof.verify.numbers.refinement import definite, enclose_solution
from fitproof.verify.numbers.roots import enclose_roots

# A proof asks for its input again at every precision.
_RATIONALS_OF: WeakKeyDictionary[Exact, Array] = WeakKeyDictionary()
# Refining one column takes about as long as this many columns of the inverse.
_COLUMNS_PER_REFINEMENT = 8


def _rationals(values: Exact) -> Array:
    if values not in _RATIONALS_OF:
        given = values.as_given
        convert = np.frompyfunc(lambda value: fmpq(*value.as_integer_ratio()), 1, 1)
        if given.ndim == 2 and np.array_equal(given, given.T):
            found, upper = np.empty(given.shape, object), np.triu_indices(len(given))
            found[upper] = found.T[upper] = convert(given[upper])
        else:
            found = np.asarray(convert(given))
        _RATIONALS_OF[values] = found
    return _RATIONALS_OF[values].copy()


def _array(matrix: Any) -> Array:
    return np.array(matrix.tolist(), dtype=object)


def _f_quantile(route: ModuleType, dof: int) -> Number:
    guess = float(FLOAT64.f_quantile(dof))
    return route.quantile(partial(route.f_tail, dof, dof), 1 - PROBABILITY, guess)


def eliminated(matrix: Array, right: Array) -> Array:
    """The solution by Gauss-Jordan with pivoting, for floating-point numbers of any type."""
    n, rows = len(matrix), np.column_stack([matrix, right])
    for j in range(n):
        k = j + int(np.argmax(abs(rows[j:, j])))
        if not rows[k, j]:
            raise SingularError
        rows[[j, k]] = rows[[k, j]]
        pivot = rows[j, j:] / rows[j, j]
        rows[:, j:] -= np.outer(rows[:, j], pivot)
        rows[j, j:] = pivot
    return np.asarray(rows[:, n:].reshape(right.shape))


class _Datum(arb):
    """A ball that knows its exact value, by which a conditional in a model finds its side."""

    __slots__ = ("rational",)

    def __init__(self, rational: fmpq) -> None:
        super().__init__(rational)
        self.rational = rational


class _Flint(Arithmetic):
    target = "arb"
    matrix: Any

    def array(self, values: Exact, exponent: int = 0, origin: Fraction = Fraction(0)) -> Array:
        numbers: Any = _rationals(values)
        if origin:
            numbers = numbers - RATIONALS.number(origin)
        if self.matrix is arb_mat:
            is_datum = not (exponent or origin or numbers.ndim == 2)
            numbers = np.frompyfunc(_Datum if is_datum else arb, 1, 1)(numbers)
        return np.asarray(self.ldexp(numbers, -exponent) if exponent else numbers)

    def solver(self, matrix: Array, size: Array) -> Solver:
        """Success proves that every matrix in `matrix` is regular. Failure proves nothing."""
        try:
            inverse = self.matrix(matrix.tolist()).inv()
        except ZeroDivisionError:
            raise SingularError from None
        return lambda right: _array(inverse * self._columns(right)).reshape(right.shape)

    def _columns(self, values: Array) -> Any:
        return self.matrix(values.reshape(len(values), -1).tolist())

    def solve(self, matrix: Array, right: Array) -> Array:
        try:
            return _array(self._columns(matrix).solve(self._columns(right))).reshape(right.shape)
        except ZeroDivisionError:
            raise SingularError from None

    def product(self, left: Array, right: Array) -> Array:
        # A root puts balls among exact rationals.
        kind = (
            arb_mat if any(isinstance(v, arb) for v in (*left.flat, *right.flat)) else self.matrix
        )
        return _array(kind(left.tolist()) * kind(right.tolist()))

    def multipliers(self, matrix: Array) -> tuple[Solver, Solver]:
        if all(value == 0 for value in matrix.flat):
            return (lambda _: self.zeros(len(matrix)),) * 2
        whole = self.matrix(matrix.tolist())
        return (
            lambda column: np.array((whole * self._columns(column)).entries()),
            lambda row: np.array((self.matrix([row.tolist()]) * whole).entries()),
        )

    def root(self, equation: Equation, guess: Array) -> Array:
        return enclose_roots(equation, guess)

    def quantile(self, dof: int) -> Number:
        return quantile_ball(dof)

    def f_quantile(self, dof: int) -> Number:
        return _f_quantile(tails, dof)


class Balls(_Flint):
    """A comparison of balls is true only if it holds for all their points."""

    matrix = arb_mat

    def number(self, value: Fraction | int) -> Number:
        return arb(fmpq(value.numerator, value.denominator))

    def sqrt(self, value: Number) -> Number:
        return value.nonnegative_part().sqrt()

    def solver(self, matrix: Array, size: Array) -> Solver:
        by_inverse = cache(partial(super().solver, matrix, size))
        # The count of corrections grows with the precision, and the inverse's work with the rows.
        proved = definite(matrix) if matrix.size > 16 * ctx.prec else None
        if proved is None:
            return by_inverse()
        guide = np.linalg.inv(proved.scaled)

        def solve(right: Array) -> Array:
            columns = right.reshape(len(right), -1).T
            if 0 < len(columns) * _COLUMNS_PER_REFINEMENT <= len(matrix):
                found = [enclose_solution(proved, guide, column) for column in columns]
                if not any(column is None for column in found):
                    return np.array(found).T.reshape(right.shape)
            return by_inverse()(right)

        return solve


class Rationals(_Flint):
    """Exact. Only a root or a quantile, which may be irrational, comes back as a ball."""

    matrix = fmpq_mat

    def number(self, value: Fraction | int) -> Number:
        return fmpq(value.numerator, value.denominator)

    def sqrt(self, value: Number) -> Number:
        if isinstance(value, arb):
            return BALLS.sqrt(value)
        root = fmpq(value.p.isqrt(), value.q.isqrt())
        return root if root * root == value else arb(value).sqrt()


class Multiprecision(FactorisingArithmetic):
    target = "mpmath"

    def number(self, value: Fraction | int) -> Number:
        return mpmath.mpf(value.numerator) / value.denominator

    def sqrt(self, value: Number) -> Number:
        return mpmath.sqrt(max(value, 0))

    def quantile(self, dof: int) -> Number:
        return quantile_mpmath(dof)

    def f_quantile(self, dof: int) -> Number:
        return _f_quantile(mpmath_tails, dof)

    def _cholesky(self, matrix: Array, *, semidefinite: bool) -> Array:
        # mpmath's own routine has an absolute tolerance, and its matrices are slow to index.
        lower = self.zeros(matrix.shape)
        for j in range(len(matrix)):
            pivot = matrix[j, j] - mpmath.fdot(lower[j, :j], lower[j, :j])
            if pivot <= mpmath.ldexp(matrix[j, j], 16 - mpmath.mp.prec):
                if semidefinite:
                    continue
                raise SingularError
            lower[j, j] = root = mpmath.sqrt(pivot)
            for i in range(j + 1, len(matrix)):
                lower[i, j] = (matrix[i, j] - mpmath.fdot(lower[i, :j], lower[j, :j])) / root
        return lower

    def cholesky(self, matrix: Array) -> Array:
        return self._cholesky(matrix, semidefinite=False)

    def factor(self, matrix: Array) -> Array:
        return self._cholesky(matrix, semidefinite=True)

    def solve_triangular(self, matrix: Array, right: Array, *, lower: bool) -> Array:
        if right.ndim == 2:
            return np.column_stack([self.solve_triangular(matrix, c, lower=lower) for c in right.T])
        if not lower:
            return self.solve_triangular(matrix[::-1, ::-1], right[::-1], lower=True)[::-1]
        solution = self.zeros(len(right))
        for i, row in enumerate(matrix):
            if not row[i]:
                raise SingularError
            solution[i] = (right[i] - mpmath.fdot(row[:i], solution[:i])) / row[i]
        return solution

    def solver(self, matrix: Array, size: Array) -> Solver:
        factor, solve = self.cholesky(matrix), self.solve_triangular
        return lambda right: solve(factor.T, solve(factor, right, lower=True), lower=False)

    def qr(self, matrix: Array) -> tuple[Array, Array]:
        q, r = mpmath.qr(mpmath.matrix(matrix.tolist()))
        return _array(q), _array(r)

    def product(self, left: Array, right: Array) -> Array:
        return np.array([[mpmath.fdot(row, column) for column in right.T] for row in left])

    def solve(self, matrix: Array, right: Array) -> Array:
        # mpmath's routine takes a badly scaled matrix for singular.
        return eliminated(matrix + self.number(0), right + self.number(0))

    def root(self, equation: Equation, guess: Array) -> Array:
        root = guess + self.zeros(len(guess))
        for _ in range(mpmath.mp.prec.bit_length() + 4):
            value, slope = equation(root)
            root = root - value / slope
        return np.asarray(root)


BALLS = Balls()
RATIONALS = Rationals()
MULTIPRECISION = Multiprecision()

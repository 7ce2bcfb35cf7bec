"""What the algorithms need of an arithmetic, and float64's way of providing it.

Arrays are NumPy arrays throughout: of floats here, of objects in the arithmetics of `verify`.
SciPy is imported where it is used, since that takes longer than a whole fit of a small line.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from fractions import Fraction
from types import ModuleType
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from fitproof.derive.errors import InputError
from fitproof.derive.kernels import line
from fitproof.numeric.numbers.chi_squared import upper_quantile
from fitproof.numeric.numbers.exact import Exact

Number = Any
Array = NDArray[Any]
Solver = Callable[[Array], Array]
# Element by element, from the unknown to a value and its derivative.
Equation = Callable[[Array], Sequence[Array]]

EPS = float(np.finfo(float).eps)
# The chi-squared test uses this quantile (ISO/TS 28037 5.6.2).
PROBABILITY = Fraction(95, 100)
_TAIL = float(1 - PROBABILITY)
_MAX_ROOT_STEPS = 200
# Up to this size, SciPy's quicker factors do not make up for the time that its import takes.
FEW_ROWS = 256
_BLOCK = 32
_SOUND_PIVOT = 1e-4


class SingularError(InputError):
    """The residuals' covariance has no inverse that this arithmetic can find."""

    def __init__(self) -> None:
        super().__init__(
            "the covariance is too singular: it declares points, or differences between them, "
            "exact, so nothing can be fitted to them. Add the effects that are independent "
            "from point to point, such as repeatability."
        )


class RangeError(InputError):
    """A result does not fit into float64."""

    def __init__(self) -> None:
        super().__init__(
            "the results, or their squares, leave the range of float64 (1e-308 to 1e308). "
            "Use units that bring x, y and their uncertainties nearer to 1."
        )


class BeyondFloatError(RangeError):
    """A minimum was found, but float64 cannot hold it. A proof may start from any `parameters`."""

    def __init__(self, message: str, parameters: dict[str, Fraction] | None = None) -> None:
        InputError.__init__(self, message)
        self.parameters = parameters


class Arithmetic(ABC):
    kernels: ModuleType = line
    target: Literal["numpy", "mpmath", "arb"]

    @abstractmethod
    def number(self, value: Fraction | int) -> Number: ...

    @abstractmethod
    def sqrt(self, value: Number) -> Number:
        """The root of a number that cannot be negative."""

    @abstractmethod
    def solver(self, matrix: Array, size: Array) -> Solver:
        """Solves with a positive semi-definite matrix, or raises SingularError.

        `size` holds the magnitudes from which the diagonal was formed, to judge its rounding.
        """

    @abstractmethod
    def solve(self, matrix: Array, right: Array) -> Array:
        """With any square matrix, or raises SingularError."""

    @abstractmethod
    def root(self, equation: Equation, guess: Array) -> Array:
        """For each element, the simple root that Newton's method reaches from `guess`, or NaN.

        Balls enclose it, for every value of whatever else in `equation` is a ball.
        """

    @abstractmethod
    def quantile(self, dof: int) -> Number:
        """The PROBABILITY quantile of the chi-squared distribution."""

    @abstractmethod
    def f_quantile(self, dof: int) -> Number:
        """The same of the F distribution, with `dof` degrees of freedom above and below."""

    def array(self, values: Exact, exponent: int = 0, origin: Fraction = Fraction(0)) -> Array:
        """(values - origin) / 2**exponent."""
        shifted = values.fractions - origin if origin else values.fractions
        numbers = np.frompyfunc(self.number, 1, 1)(shifted)
        return np.asarray(self.ldexp(numbers, -exponent) if exponent else numbers)

    def ldexp(self, value: Any, exponent: int) -> Any:
        return value * self.number(Fraction(2) ** exponent)

    def nonnegative(self, value: Number) -> Number:
        """A number that cannot be negative, freed of any rounding that says otherwise."""
        return self.number(0) if value < 0 else value

    def product(self, left: Array, right: Array) -> Array:
        """Of two matrices."""
        return np.asarray(left @ right)

    def multipliers(self, matrix: Array) -> tuple[Solver, Solver]:
        """A square matrix times a column, and a row times it, for many of them."""
        return matrix.__matmul__, matrix.__rmatmul__

    def gram(self, rows: Array) -> Array:
        return self.product(rows, rows.T)

    def zeros(self, shape: int | tuple[int, ...]) -> Array:
        return np.full(shape, self.number(0))


class FactorisingArithmetic(Arithmetic):
    """An arithmetic with the factorisations of ISO/TS 28037 Annex A."""

    @abstractmethod
    def cholesky(self, matrix: Array) -> Array:
        """The lower factor. Raises SingularError unless `matrix` is positive definite."""

    @abstractmethod
    def solve_triangular(self, matrix: Array, right: Array, *, lower: bool) -> Array: ...

    @abstractmethod
    def qr(self, matrix: Array) -> tuple[Array, Array]:
        """The full factorisation of a matrix with no more columns than rows."""

    @abstractmethod
    def factor(self, matrix: Array) -> Array:
        """Some B with B B' = `matrix`, which may be singular."""


def _substituted(upper: Array, right: Array) -> Array:
    """Back substitution by halves. NumPy has no routine for it, but never pivots in a triangle."""
    if len(upper) <= _BLOCK:
        return np.asarray(np.linalg.solve(upper, right))
    k = len(upper) // 2
    last = _substituted(upper[k:, k:], right[k:])
    return np.concatenate([_substituted(upper[:k, :k], right[:k] - upper[:k, k:] @ last), last])


def _inverse_of_triangle(upper: Array) -> Array:
    if len(upper) <= _BLOCK:
        return np.asarray(np.linalg.inv(upper))
    k, inverse = len(upper) // 2, np.zeros(upper.shape)
    inverse[:k, :k] = first = _inverse_of_triangle(upper[:k, :k])
    inverse[k:, k:] = last = _inverse_of_triangle(upper[k:, k:])
    inverse[:k, k:] = -first @ (upper[:k, k:] @ last)
    return inverse


class Float64(FactorisingArithmetic):
    target = "numpy"

    def number(self, value: Fraction | int) -> Number:
        return np.float64(value)

    def array(self, values: Exact, exponent: int = 0, origin: Fraction = Fraction(0)) -> Array:
        shifted = values.minus(origin)
        return np.asarray(np.ldexp(shifted, -exponent)) if exponent else shifted.copy()

    def ldexp(self, value: Any, exponent: int) -> Any:
        if type(value) is np.float64 and 1e-150 < abs(value) < 1e150 and abs(exponent) < 500:
            # Far from the ends of the range, which spares the slow change of NumPy's state.
            return value * 2.0**exponent
        with np.errstate(under="raise"):
            return np.ldexp(value, exponent)

    def zeros(self, shape: int | tuple[int, ...]) -> Array:
        return np.zeros(shape)

    def sqrt(self, value: Number) -> Number:
        return np.float64(math.sqrt(max(value, 0.0)))

    def quantile(self, dof: int) -> Number:
        return np.float64(upper_quantile(dof, _TAIL))

    def f_quantile(self, dof: int) -> Number:
        from scipy.special import fdtri

        return fdtri(dof, dof, float(PROBABILITY))

    def cholesky(self, matrix: Array) -> Array:
        try:
            if len(matrix) <= FEW_ROWS:
                return np.asarray(np.linalg.cholesky(matrix))
            import scipy.linalg

            return np.asarray(scipy.linalg.cholesky(matrix, lower=True, check_finite=False))
        except np.linalg.LinAlgError:
            raise SingularError from None

    def solver(self, matrix: Array, size: Array) -> Solver:
        lower = self.cholesky(matrix)
        pivots = np.diag(lower) ** 2
        if np.any(pivots <= 4 * len(lower) * EPS * size):
            raise SingularError
        # With small pivots, substitution keeps more digits than an inverse does.
        if len(lower) <= FEW_ROWS and np.all(pivots > _SOUND_PIVOT * size):
            inverse = _inverse_of_triangle(lower.T)
            return lambda right: inverse @ (inverse.T @ right)
        import scipy.linalg

        return lambda right: scipy.linalg.cho_solve((lower, True), right, check_finite=False)

    def solve(self, matrix: Array, right: Array) -> Array:
        try:
            return np.asarray(np.linalg.solve(matrix, right))
        except np.linalg.LinAlgError:
            raise SingularError from None

    def root(self, equation: Equation, guess: Array) -> Array:
        root = np.array(guess, dtype=float)
        with np.errstate(all="ignore"):
            value, slope = equation(root)
            damping, size = np.ones(len(root)), np.abs(root)
            for _ in range(_MAX_ROOT_STEPS):
                step = np.where(value == 0, 0, -value / slope)
                moving = (np.abs(step) > EPS * np.abs(root)) & (damping * np.abs(step) > EPS * size)
                if not moving.any():
                    break
                # A step that leaves the domain, or does not lower the value, is cut back.
                trial = root + damping * step
                new_value, new_slope = equation(trial)
                better = moving & (np.abs(new_value) < np.abs(value))
                root, value, slope = np.where(
                    better, [trial, new_value, new_slope], [root, value, slope]
                )
                damping = np.where(better, np.minimum(2 * damping, 1), damping / 4)
            near = np.abs(step) <= 1e-9 * np.maximum(np.abs(root), size.max(initial=0))
            return np.where(near, root + step, np.nan)

    def gram_solver(self, rows: Array, size: Array) -> Solver:
        """As `solver` for rows rows', without squaring the condition number."""
        import scipy.linalg

        count = len(rows)
        upper = np.linalg.qr(rows.T, mode="r")
        if len(upper) < count or np.any(np.abs(np.diag(upper)) <= 4 * count * EPS * np.sqrt(size)):
            raise SingularError
        return lambda right: scipy.linalg.cho_solve((upper, False), right, check_finite=False)

    def solve_triangular(self, matrix: Array, right: Array, *, lower: bool) -> Array:
        if not np.diag(matrix).all():
            raise SingularError
        if not matrix.size:
            return right
        if len(matrix) <= FEW_ROWS:
            turn = slice(None, None, -1 if lower else 1)
            return _substituted(np.triu(matrix[turn, turn]), right[turn])[turn]
        import scipy.linalg

        return np.asarray(scipy.linalg.solve_triangular(matrix, right, lower=lower))

    def qr(self, matrix: Array) -> tuple[Array, Array]:
        q, r = np.linalg.qr(matrix, mode="complete")
        return q, r

    def factor(self, matrix: Array) -> Array:
        # The correlation matrix, so that a small variance beside a large one keeps its digits.
        u = np.sqrt(np.diag(matrix))
        divisor = np.where(u > 0, u, 1)
        values, vectors = np.linalg.eigh(matrix / np.outer(divisor, divisor))
        return np.asarray(u[:, None] * vectors * np.sqrt(np.maximum(values, 0)))


FLOAT64 = Float64()


class finite:
    """A context that turns float64's overflow, and whatever would give NaN, into RangeError."""

    def __enter__(self) -> None:
        self._state = np.errstate(over="raise", divide="raise", invalid="raise", under="ignore")
        self._state.__enter__()

    def __exit__(self, kind: type[BaseException] | None, *details: object) -> None:
        self._state.__exit__(None, None, None)
        if kind and issubclass(kind, FloatingPointError | OverflowError):
            raise RangeError from None

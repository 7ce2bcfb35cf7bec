"""Covariance matrices built from the effects that cause them (ISO/TS 28037 Annex D)."""

import copy
from collections.abc import Iterable
from fractions import Fraction
from numbers import Integral
from typing import Any, Self

import numpy as np

from fitproof.derive.errors import InputError
from fitproof.numeric.numbers.arithmetic import Array
from fitproof.numeric.numbers.exact import Exact, exact, shown
from fitproof.numeric.problem.keywords import Matrix, Vector


def _read(values: Any, name: str) -> Array:
    def place(index: tuple[int, ...]) -> str:
        return f"entry {', '.join(str(i + 1) for i in index)} of {name}" if index else name

    return exact(values, name, place).fractions


class Effects:
    """Collects independent effects on the data `x`, `y`. Each method returns a new collection.

    An effect is one column of the factor B, with U = B B'. All arithmetic is exact, so the
    matrices are positive semi-definite even where they are singular.

    >>> effects = Effects([1, 2, 3], [2, 4, 7]).independent(y=2).shared(y=1)
    >>> effects.cov_y.astype(float).tolist()
    [[5.0, 1.0, 1.0], [1.0, 5.0, 1.0], [1.0, 1.0, 5.0]]
    """

    def __init__(self, x: Vector | Exact, y: Vector | Exact) -> None:
        self._x, self._y = _read(x, "x"), _read(y, "y")
        if self._x.ndim != 1 or self._x.shape != self._y.shape or not self._x.size:
            raise InputError("x and y must be lists of the same length, with one entry a point.")
        self._m = len(self._x)
        self._factor: Array = np.empty((2 * self._m, 0), dtype=object)

    def _each(self, values: Any, name: str) -> Array:
        array = _read(values, name)
        if array.shape not in ((), (self._m,)):
            raise InputError(f"{name} must be one number, or one for each of the {self._m} points.")
        return np.broadcast_to(array, self._m)

    def _with(self, x: Array, y: Array) -> Self:
        columns = np.vstack([x, y]) + Fraction(0)
        other = copy.copy(self)
        other._factor = np.hstack([self._factor, columns[:, (columns != 0).any(axis=0)]])
        return other

    def independent(self, *, x: Vector = 0, y: Vector = 0) -> Self:
        """Separate effects on every x and every y, of these standard uncertainties (u_R, D.2)."""
        for name, values in (("x", x), ("y", y)):
            _refuse_negative(self._each(values, name), name)
        return self.paired(x=x).paired(y=y)

    def paired(self, *, x: Vector = 0, y: Vector = 0) -> Self:
        """One effect for each point, which moves its x and its y by these amounts (D.6).

        Amounts of opposite sign give a negative covariance.
        """
        return self._with(np.diag(self._each(x, "x")), np.diag(self._each(y, "y")))

    def shared(self, *, x: Vector = 0, y: Vector = 0, points: Iterable[int] | None = None) -> Self:
        """One effect that moves all points, or those at the indices `points`, together (D.2)."""
        reach = np.full(self._m, int(points is None), dtype=object)
        if points is not None and not isinstance(points, Iterable):
            raise InputError(f"points is {shown(points)}. Give a list of indices, from 0.")
        for index in () if points is None else points:
            whole = isinstance(index, Integral) and not isinstance(index, bool)
            if not whole or not 0 <= index < self._m:
                raise InputError(
                    f"points holds {shown(index)}. Give indices from 0 to {self._m - 1}."
                )
            reach[index] = 1
        return self._with(
            (self._each(x, "x") * reach)[:, None], (self._each(y, "y") * reach)[:, None]
        )

    def relative(
        self, *, x: Vector = 0, y: Vector = 0, points: Iterable[int] | None = None
    ) -> Self:
        """A shared effect in proportion to the values: y=0.01 is 1 % of every y (D.3)."""
        return self.shared(
            x=self._each(x, "x") * self._x, y=self._each(y, "y") * self._y, points=points
        )

    def combined(self, u: Vector, *, x: Matrix | None = None, y: Matrix | None = None) -> Self:
        """Standards of uncertainties `u`, combined to make the points (D.4, D.5).

        `x` or `y` is the sensitivity matrix: a row for each point, a column for each standard.
        """
        sizes = np.atleast_1d(_read(u, "u"))
        _refuse_negative(sizes, "u")
        shape = (self._m, sizes.size)
        blocks = [
            np.zeros(shape, dtype=object) if values is None else _read(values, name)
            for name, values in (("x", x), ("y", y))
        ]
        if (x is None and y is None) or sizes.ndim > 1 or any(b.shape != shape for b in blocks):
            raise InputError(
                f"give x or y as a {shape[0]} by {shape[1]} matrix: a row for each point, and a "
                "column for each entry of the list u."
            )
        return self._with(blocks[0] * sizes, blocks[1] * sizes)

    @property
    def factor(self) -> Array:
        """B, as an array of `Fraction`, for the keyword `factor`."""
        return self._factor.copy()

    @property
    def cov(self) -> Array:
        """The 2m by 2m covariance matrix, all x before all y."""
        return _gram(self._factor)

    @property
    def cov_x(self) -> Array:
        return _gram(self._factor[: self._m])

    @property
    def cov_y(self) -> Array:
        return _gram(self._factor[self._m :])


def _refuse_negative(values: Array, name: str) -> None:
    if (entries := np.flatnonzero(values < 0)).size:
        raise InputError(
            f"entry {entries[0] + 1} of {name} is negative, but an uncertainty cannot be. "
            "Give its size, without a sign."
        )


def _gram(rows: Array) -> Array:
    """Column by column, because most effects touch few points."""
    result = np.full((len(rows), len(rows)), Fraction(0))
    for column in rows.T:
        touched = np.flatnonzero(column)
        result[np.ix_(touched, touched)] += np.outer(column[touched], column[touched])
    return result

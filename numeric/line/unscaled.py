"""Float64 without its precautions, for one line or for many in step.

Nothing need be scaled, and no point is singled out as the most precise. `direct.is_sound` checks
afterwards that neither was needed. For many lines, arrays have a row for each point and a column
for each line, and what is a number for one line is a row.
"""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import repeat
from typing import Any

import numpy as np

from fitproof.derive.kernels import line as kernels
from fitproof.numeric.numbers.arithmetic import Array, Float64, Number
from fitproof.numeric.numbers.exact import Exact
from fitproof.numeric.problem.covariance import Paired, Weighting

_ZERO = np.zeros(())
_down_columns = partial(np.einsum, "ij,ij->j")


class Unscaled(Float64):
    def array(self, values: Exact, exponent: int = 0, origin: Any = 0) -> Array:
        return super().array(values, exponent, origin) if exponent or origin else values.floats

    def number(self, value: Any) -> Number:
        return value if isinstance(value, np.ndarray) else float(value)

    def ldexp(self, value: Any, exponent: int) -> Any:
        return np.ldexp(value, exponent) if exponent else value

    def sqrt(self, value: Number) -> Number:
        return math.sqrt(max(value, 0.0))

    def nonnegative(self, value: Number) -> Number:
        return (value + abs(value)) / 2

    def zeros(self, shape: int | tuple[int, ...]) -> Array:
        return np.zeros(shape)


UNSCALED = Unscaled()


class _Reciprocal(Weighting):
    """Each point has the weight 1 / v."""

    def __init__(self, v: Array, u: "Plain") -> None:
        self._w, self._dot, self._number = np.reciprocal(v), u.dot, u.number
        self.level_variance = 1 / u.number(u.dot(self._w, u.ones))

    @property
    def weights(self) -> Array:
        return np.asarray(self._w * self.level_variance)

    def project(self, z: Array) -> Array:
        return self.split(z)[2]

    def split(self, z: Array) -> tuple[Number, Array, Array]:
        mean = self._number(self._dot(self._w, z)) * self.level_variance
        centred = z - mean
        return mean, centred, self._w * centred


class Plain(Paired):
    """Independent points, of which none is exact."""

    ones: Array
    dot: Any
    # Python's floats are several times faster than NumPy's.
    number: Any

    def __init__(self, xx: Array, xy: Array, yy: Array) -> None:
        dot, number = (np.ndarray.dot, float) if xx.ndim == 1 else (_down_columns, np.asarray)
        ones = xx.copy("K")
        ones.fill(1)
        vars(self).update(
            arithmetic=UNSCALED, xx=xx, xy=xy, yy=yy, ones=ones, dot=dot, number=number
        )

    def dots(self, mu: Array, *others: Array) -> Iterator[Number]:
        return map(self.number, map(self.dot, repeat(mu), others))

    def sums(self, mu: Array, x_products: Sequence[Array], *others: Array) -> tuple[Number, ...]:
        xx, cross, *rest = self.dots(mu, *x_products[:2], *others)
        return xx, cross, cross, *rest

    def residual_covariance(self, b: Number) -> Any:
        return kernels.variance(b, self.xx, self.xy, self.xy, self.yy)

    def weighting(self, b: Number) -> Weighting:
        return _Reciprocal(self.residual_covariance(b), self)


class Uncorrelated(Plain):
    """U_xy is zero, and no time is spent on it."""

    def x_products(self, lam: Array) -> tuple[Any, ...]:
        return self.xx * lam, 0.0, 0.0

    def sums(self, mu: Array, x_products: Sequence[Array], *others: Array) -> tuple[Number, ...]:
        first = self.number(self.dot(mu, x_products[0])), 0.0, 0.0
        return (*first, *self.dots(mu, *others)) if others else first

    def heights(self, b: Number, x: Array, y: Array) -> Any:
        return kernels.uncorrelated_r(b, x, y)

    def e_b(self, b: Number, x: Array, x_products: Sequence[Array]) -> Any:
        return kernels.uncorrelated_e_b(b, x, x_products[0])

    def residual_covariance(self, b: Number) -> Any:
        return kernels.uncorrelated_v(b, self.xx, self.yy)


def independent(xx: Array, xy: Array | None, yy: Array) -> Plain:
    return Uncorrelated(xx, _ZERO, yy) if xy is None else Plain(xx, xy, yy)

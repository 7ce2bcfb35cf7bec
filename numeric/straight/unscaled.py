"""Float64 without its precautions, for one line or for many in step.

Nothing is scaled, and no point is singled out as the most precise. `direct.is_sound` checks
afterwards that neither was needed. For many lines, arrays have a row for each point and a column
for each line, and what is a number for one line is a row.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from fitproof.numeric.arithmetic import Array, Float64, Number
from fitproof.numeric.covariance import Paired, Weighting
from fitproof.numeric.exact import Exact

Dot = Callable[[Array, Array], Number]
_down_columns: Dot = partial(np.einsum, "ij,ij->j")


class Unscaled(Float64):
    def array(self, values: Exact, exponent: int = 0, origin: Fraction | int = 0) -> Array:
        return np.asarray(self.ldexp(values.minus(origin), -exponent))

    def ldexp(self, value: Any, exponent: int) -> Any:
        return super().ldexp(value, exponent) if exponent else value

    def nonnegative(self, value: Number) -> Number:
        return (value + abs(value)) / 2

    def zeros(self, shape: int | tuple[int, ...]) -> Array:
        return np.zeros(shape)


UNSCALED = Unscaled()


class _Reciprocal(Weighting):
    """Each point has the weight 1 / v."""

    def __init__(self, v: Array, dot: Dot) -> None:
        self._w, self._dot = np.reciprocal(v, out=v), dot
        self.level_variance = 1 / np.add.reduce(v)

    @property
    def weights(self) -> Array:
        return np.asarray(self._w * self.level_variance)

    def project(self, z: Array) -> Array:
        return self.split(z)[2]

    def split(self, z: Array) -> tuple[Number, Array, Array]:
        mean = self._dot(self._w, z) * self.level_variance
        centred = z - mean
        return mean, centred, self._w * centred


@dataclass(frozen=True)
class Plain(Paired):
    """Independent points, of which none is exact. `xy` is not read unless they are `correlated`."""

    correlated: bool

    def __post_init__(self) -> None:
        if self.xx.ndim > 1:
            object.__setattr__(self, "dot", _down_columns)

    def x_products(self, lam: Array) -> tuple[Any, ...]:
        cross = self.xy * lam if self.correlated else 0
        return self.xx * lam, cross, cross

    def sums(self, mu: Array, products: Sequence[Array]) -> Sequence[Number]:
        dot = self.dot
        cross = dot(mu, products[1]) if self.correlated else 0
        if len(products) == 3:
            return dot(mu, products[0]), cross, cross
        return dot(mu, products[0]), cross, cross, dot(mu, products[3])

    def residual_covariance(self, b: Number) -> Any:
        cross = self.xy if self.correlated else 0
        return self.arithmetic.kernels.variance(b, self.xx, cross, cross, self.yy)

    def weighting(self, b: Number) -> Weighting:
        return _Reciprocal(self.residual_covariance(b), self.dot)

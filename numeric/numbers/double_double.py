"""Sums of two floats, for residuals with twice float64's digits (after Dekker and Knuth)."""

import math
from typing import Any

import numpy as np

from fitproof.numeric.numbers.error_free import exact_product, exact_sum
from fitproof.numeric.numbers.exact import Exact


def _sum(first: Any, second: Any) -> "DoubleDouble":
    return DoubleDouble(*exact_sum(first, second))


def _lift(value: Any) -> "DoubleDouble":
    return value if isinstance(value, DoubleDouble) else DoubleDouble(value * 1.0, 0.0)


class DoubleDouble:
    """Runs generated NumPy code. Functions other than + - * / are only as good as float64."""

    def __init__(self, high: Any, low: Any) -> None:
        self.high, self.low = high, low

    @staticmethod
    def of(values: Exact) -> "DoubleDouble":
        return DoubleDouble(values.floats, values.rest())

    def total(self) -> float:
        return math.fsum([*self.high.tolist(), np.sum(self.low)])

    def __neg__(self) -> "DoubleDouble":
        return DoubleDouble(-self.high, -self.low)

    def __add__(self, other: Any) -> "DoubleDouble":
        other = _lift(other)
        rough, error = exact_sum(self.high, other.high)
        return _sum(rough, error + self.low + other.low)

    def __sub__(self, other: Any) -> "DoubleDouble":
        return self + -_lift(other)

    def __rsub__(self, other: Any) -> "DoubleDouble":
        return _lift(other) - self

    def __mul__(self, other: Any) -> "DoubleDouble":
        other = _lift(other)
        rough, error = exact_product(self.high, other.high)
        return _sum(rough, error + self.high * other.low + self.low * other.high)

    def __truediv__(self, other: Any) -> "DoubleDouble":
        other = _lift(other)
        rough = self.high / other.high
        return _sum(rough, (self - other * rough).high / other.high)

    def __rtruediv__(self, other: Any) -> "DoubleDouble":
        return _lift(other) / self

    def __pow__(self, exponent: int) -> "DoubleDouble":
        return self if exponent == 1 else self ** (exponent - 1) * self

    __radd__, __rmul__ = __add__, __mul__

    def __array_function__(self, function: Any, types: Any, inputs: Any, keywords: Any) -> Any:
        if function is not np.where:
            return NotImplemented
        condition, first, second = inputs[0], *map(_lift, inputs[1:])
        high = np.where(condition, first.high, second.high)
        return DoubleDouble(high, np.where(condition, first.low, second.low))

    def __array_ufunc__(self, function: Any, method: str, *inputs: Any) -> Any:
        operators = {np.add: "add", np.subtract: "sub", np.multiply: "mul", np.divide: "truediv"}
        if function in operators:
            return getattr(_lift(inputs[0]), f"__{operators[function]}__")(inputs[1])
        return function(*(_lift(value).high for value in inputs))

"""A block of the covariance matrix in decimals, and its product with a column.

A large block is multiplied in whole numbers. Each is cut into limbs of 16 bits, and float64 adds
up 2^21 products of two limbs with no rounding. So the product is exact until it is rounded once.
"""

import decimal
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from fitproof.numeric.numbers.arithmetic import Array
from fitproof.numeric.numbers.cached import cached
from fitproof.verify.crosscheck.decimals import context

# With fewer entries, plain decimals are the quicker.
_LARGE = 1000
# Whole numbers may have this many times the digits of the working precision, and at most these.
_LONGER, _LONGEST = 3, 3000


class _Limbs(NamedTuple):
    """The numbers sum(limbs[k] 2^(16 k)) 10^exponent. The last limb has the sign."""

    limbs: list[Array]
    exponent: int


def _limbs(values: Array) -> _Limbs | None:
    """None if the values differ so much in size that the whole numbers would be too long."""
    digits = min(_LONGER * decimal.getcontext().prec, _LONGEST)
    with decimal.localcontext(context(digits)) as exact:
        # An exact sum has the last decimal place that any of its terms has.
        total = abs(values).sum()
        if exact.flags[decimal.Rounded]:
            return None
        exponent = total.as_tuple().exponent
        unit = Decimal(1).scaleb(-exponent)
        count = int(total * unit).bit_length() // 16 + 1
        whole = map(int, (values * unit).flat)
    packed = b"".join([number.to_bytes(2 * count, "little", signed=True) for number in whole])
    *lower, last = np.moveaxis(
        np.frombuffer(packed, "<u2").reshape(*values.shape, count), -1, 0
    ).copy()
    return _Limbs([*lower, last.view("<i2")], exponent)


def _joined(sums: Array) -> Array:
    """The whole numbers sum(sums[k] 2^(16 k))."""
    limbs, carry = np.empty((sums.shape[1], len(sums)), "<u2"), np.zeros_like(sums[0])
    for k, row in enumerate(sums):
        carry, limbs[:, k] = np.divmod(carry + row, 2**16)
    lower = np.array([int.from_bytes(row.tobytes(), "little") for row in limbs], dtype=object)
    return np.asarray(lower + (carry.astype(object) << 16 * len(sums)))


def _product(matrix: _Limbs, column: _Limbs, *, transposed: bool) -> Array:
    right = np.array(column.limbs, dtype=float)
    rows = matrix.limbs[0].shape[transposed]
    sums = np.zeros((len(matrix.limbs) + len(right) - 1, rows), dtype=np.int64)
    for k, limb in enumerate(matrix.limbs):
        left = limb.astype(float)
        sums[k : k + len(right)] += (right @ (left if transposed else left.T)).astype(np.int64)
    return np.asarray(_joined(sums) * Decimal(1).scaleb(matrix.exponent + column.exponent))


class Block:
    """One-dimensional `entries` are a diagonal."""

    def __init__(self, entries: Array) -> None:
        self.entries, self.is_diagonal = entries, entries.ndim == 1

    @cached
    def diagonal(self) -> Array:
        return self.entries if self.is_diagonal else self.entries.diagonal()

    @cached
    def matrix(self) -> Array:
        return np.diag(self.entries) if self.is_diagonal else self.entries

    @cached
    def floats(self) -> Array:
        floats = self.entries.astype(float)
        return np.diag(floats) if self.is_diagonal else floats

    @cached
    def _whole(self) -> _Limbs | None:
        return _limbs(self.entries) if self.entries.size >= _LARGE else None

    def times(self, column: Array, *, transposed: bool = False) -> Array:
        if self.is_diagonal:
            return np.asarray(self.entries * column)
        if self._whole and (limbs := _limbs(column)):
            return _product(self._whole, limbs, transposed=transposed)
        return np.asarray(column @ self.entries if transposed else self.entries @ column)

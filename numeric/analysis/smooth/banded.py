"""Outputs of a banded linear system, with their uncertainties, in time and memory of order n.

If the coefficients solve A c = B' y + constant, the outputs G c have as their uncertainties the
norms of the rows of G A^-1 B' diag(u_y). That dense matrix is never formed.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import scipy.linalg
from scipy import sparse

from fitproof.numeric.numbers.arithmetic import Array

Sparse = Any
BasisAt = Callable[[Array, Array, int], tuple[Array, Array]]
# A multiple of 8, so that no block ends among the unknowns of one knot of a smoothing spline.
_BLOCK = 96
_ROWS_AT_ONCE = 4096
# Keeps the equations of a running sum from being taken as pivots for the others.
_SMALL = 2.0**-100


@dataclass(frozen=True)
class System:
    """A is `matrix`, and B is `inputs`.

    `basis_at(pieces, x, order)` gives rows of G for a derivative: for each x, its first column
    that is not zero, and the entries from there on. An integral has `areas` in the earlier columns.
    """

    matrix: Sparse
    inputs: Sparse
    constant: Array | float
    areas: Array
    basis_at: BasisAt


def band_rows(first: Array, values: Array, size: int) -> Sparse:
    """Row i holds `values[i]` from the column `first[i]` on. Zeros stay stored."""
    count, width = values.shape
    columns = (first[:, None] + np.arange(width)).ravel()
    return sparse.csr_array((values.ravel(), columns, np.arange(count + 1) * width), (count, size))


def solve(matrix: Sparse, right: Array) -> Array:
    entries = matrix.tocoo()
    below = entries.row - entries.col
    lower, upper = max(below.max(), 0), max(-below.min(), 0)
    band = np.zeros((lower + upper + 1, matrix.shape[0]))
    band[upper + below, entries.col] = entries.data
    return np.asarray(scipy.linalg.solve_banded((lower, upper), band, right))


def _by_block(rows: Sparse, cuts: list[int]) -> tuple[list[Array], int]:
    """The rows that start in each block, and the most columns that any row spans."""
    first = np.minimum.reduceat(rows.indices, rows.indptr[:-1])
    last = np.maximum.reduceat(rows.indices, rows.indptr[:-1])
    order = np.argsort(first, kind="stable")
    return np.split(order, np.searchsorted(first[order], cuts[1:-1])), int((last - first).max()) + 1


def _dense(matrix: Sparse, rows: Array, start: int, stop: int) -> Array:
    """A small part, without the overhead of SciPy's slicing."""
    begins, counts = matrix.indptr[rows], matrix.indptr[rows + 1] - matrix.indptr[rows]
    row = np.repeat(np.arange(len(rows)), counts)
    entry = np.arange(len(row)) + (begins - np.cumsum(counts) + counts)[row]
    column = matrix.indices[entry] - start
    inside = (column >= 0) & (column < stop - start)
    part = np.zeros((len(rows), stop - start))
    part[row[inside], column[inside]] = matrix.data[entry[inside]]
    return part


def _narrow(factor: Array) -> Array:
    """A matrix F with the same F F' as `factor`, and no more columns than rows."""
    if factor.shape[1] <= len(factor):
        return factor
    return np.asarray(np.linalg.qr(factor.T, mode="r")).T


def row_norms(outputs: Sparse, matrix: Sparse, noise: Sparse) -> Array:
    """The norms of the rows of `outputs` `matrix`^-1 `noise`'. All are CSR, with no empty row.

    This is block elimination with each row of `noise` as a right-hand side. What all the rows on
    one side of a cut do to the other side has a rank within the bandwidth, so an orthogonal map
    reduces them to that many. No variance is formed, so none is lost by cancellation.
    """
    size = matrix.shape[0]
    cuts = [*range(0, max(size - _BLOCK, 0) + 1, _BLOCK), size]
    (wanted, span), (sources, spread) = _by_block(outputs, cuts), _by_block(noise, cuts)
    entries = matrix.tocoo()
    reach = max(span, spread, int(np.abs(entries.row - entries.col).max()))
    blocks, carried, update = [], np.zeros((0, 0)), np.zeros((0, 0))
    for (start, stop), own in zip(pairwise(cuts), sources, strict=True):
        end, k = min(stop + reach, size), stop - start
        window = _dense(matrix, np.arange(start, end), start, end)
        window[: len(update), : len(update)] -= update
        earlier = np.zeros((end - start, carried.shape[1]))
        earlier[: len(carried)] = carried
        right = np.hstack([earlier, _narrow(_dense(noise, own, start, end).T)])
        solved = np.linalg.solve(window[:k, :k], np.hstack([window[:k, k:], right[:k]]))
        coupling, response = solved[:, : end - stop], solved[:, end - stop :]
        update = window[k:, :k] @ coupling
        rotation, upper = np.linalg.qr((right[k:] - window[k:, :k] @ response).T)
        blocks.append((start, end, coupling, response, rotation, earlier.shape[1]))
        carried = upper.T
    # How the first unknowns after a cut depend on the noise before it, and on that after it.
    norms, before, after = np.empty(outputs.shape[0]), np.zeros((0, 0)), np.zeros((0, 0))
    for rows in reversed(wanted):
        start, end, coupling, response, rotation, count = blocks.pop()
        following = np.hstack([before @ rotation.T, after])
        factor = np.vstack([-coupling @ following, following])
        factor[: len(response), : response.shape[1]] += response
        for k in range(0, len(rows), _ROWS_AT_ONCE):
            some = rows[k : k + _ROWS_AT_ONCE]
            norms[some] = np.linalg.norm(_dense(outputs, some, start, end) @ factor, axis=1)
        before, after = factor[:reach, :count], _narrow(factor[:reach, count:])
    return norms


def uncertainties(system: System, u: Array, rows: list[Sparse], summed: Array | None) -> Array:
    """A row for each G in `rows`. If the last is an integral, `summed` counts its whole areas."""
    noise, matrix = system.inputs.copy(), system.matrix
    noise.data *= np.repeat(u, np.diff(noise.indptr))
    size, outputs = matrix.shape[0], sparse.vstack(rows, format="csr")
    if summed is not None:
        # Before each coefficient goes one more unknown: the sum over the earlier ones.
        def interleaved(part: Sparse, sums: Array, factors: Array) -> Sparse:
            entries, each = part.tocoo(), np.arange(part.shape[0])
            entries_at = np.r_[entries.row, each], np.r_[2 * entries.col + 1, 2 * sums]
            return sparse.csr_array(
                (np.r_[entries.data, factors], entries_at), (len(each), 2 * size)
            )

        scale = np.abs(system.areas).max() / _SMALL
        factors = np.repeat([0] * (len(rows) - 1) + [scale], len(summed))
        outputs = interleaved(outputs, np.tile(summed, len(rows)), factors)
        noise = sparse.csr_array(
            (noise.data, 2 * noise.indices + 1, noise.indptr), (len(u), 2 * size)
        )
        earlier = sparse.eye_array(size, k=-1)
        parts = {
            (0, 0): sparse.eye_array(size) - earlier,
            (0, 1): -earlier @ sparse.diags_array(system.areas / scale),
            (1, 1): matrix,
        }
        matrix = sum(
            sparse.kron(part, sparse.coo_array(([1.0], ([i], [j])), (2, 2)), format="csr")
            for (i, j), part in parts.items()
        )
    return row_norms(outputs, sparse.csr_array(matrix), noise).reshape(len(rows), -1)

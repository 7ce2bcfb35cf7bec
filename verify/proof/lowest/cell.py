"""A lower bound on chi-squared over one box of the nonlinear parameters.

With the columns A and the target z = y - offset, all weighted, chi-squared is |z - A alpha|^2. For
any vector n that is orthogonal to the columns,

    |z - A alpha| >= n' z / |n|,    whatever the coefficients alpha.

Float64 chooses orthonormal vectors: lam, along the least residual that the box allows to first
order, and Q, along the columns. Then n = lam - Q e is orthogonal to the columns if Q' A e = A' lam,
and balls bound e over the box. Any choice of lam and Q gives a true bound. Both are zero at the
points whose enclosures are useless, as beside a pole.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from flint import arb, arb_mat
from scipy.optimize import lsq_linear

from fitproof.numeric.curve.algebra import whitener
from fitproof.numeric.numbers.arithmetic import Array, SingularError
from fitproof.verify.proof.lowest.expansion import ZERO, Box, Expansion, upper

# A point loses weight once its doubt is this share of its column, and is left out at the second.
_DOUBTFUL, _USELESS = 0.3, 30


class Correlation(NamedTuple):
    """The covariance of the weighted y, where the points are not independent."""

    floats: Array
    balls: Any


class Columns(NamedTuple):
    """The `free` columns and the target. Each of `held` has a coefficient of the sign given."""

    free: Sequence[Expansion]
    target: Expansion
    held: Sequence[tuple[int, Expansion]] = ()

    @property
    def all(self) -> list[Expansion]:
        return [*self.free, self.target, *(one for _, one in self.held)]


class Survey(NamedTuple):
    """What float64 sees. `chi_squared` is that of the centre, and infinite if it has none.

    `least` estimates the lowest chi-squared in the box, and `needs` how much each parameter's width
    adds to the doubt. `independence` is about 1 for orthogonal columns, and 0 for dependent ones.
    """

    chi_squared: float
    independence: float
    needs: Array
    least: float = 0.0
    vectors: Array | None = None
    change: Array | None = None


def _largest(values: Array) -> Array:
    return np.asarray(np.maximum(np.abs(values).max(axis=0, initial=0), 1e-300))


def _least_residual(residual: Array, tangents: Array) -> Array:
    """The shortest residual + tangents d, for each d_k from -1 to 1."""
    lengths = np.linalg.norm(tangents, axis=0)
    tangents, lengths = tangents[:, lengths > 0], lengths[lengths > 0]
    unit = np.linalg.norm(residual)
    if not (lengths.size and unit and np.isfinite(lengths).all()):
        return residual
    directions, most = tangents / lengths, lengths / unit
    along, gram = residual @ directions / unit, directions.T @ directions
    # Mostly the step goes to a corner, or there is just one direction.
    step = np.clip(-along, -most, most)
    if lengths.size > 1 and not np.all((np.abs(step) == most) & ((along + gram @ step) * step < 0)):
        q, r = np.linalg.qr(directions)
        step = lsq_linear(r, -residual @ q / unit, (-most, most), method="bvls", tol=1e-14).x
    return np.asarray(residual + directions @ step * unit)


def _whitening(correlation: Correlation | None, kept: Array, extra: Array) -> Any:
    """For the kept points, with `extra` added to their variances: a function, and its transpose."""
    if correlation is None:
        scale = whitener(1 + extra[kept])
        return scale, scale
    matrix = whitener(correlation.floats[np.ix_(kept, kept)] + np.diag(extra[kept]))(
        np.eye(kept.sum())
    )
    return matrix.__matmul__, matrix.T.__matmul__


def _vectors(
    columns: Columns, box: Box, correlation: Correlation | None, doubt: Array
) -> tuple[float, Array, Array]:
    """The least chi-squared to first order; lam and Q as rows; and a change of the columns that
    makes Q' A = 1 and Q' z = 0 at the centre.
    """
    p, kept = len(columns.free), doubt < _USELESS
    if kept.sum() <= p:
        raise SingularError
    white, transposed = _whitening(correlation, kept, (doubt / _DOUBTFUL) ** 4)
    values = np.column_stack([one.values[kept] for one in columns.all])
    a, z = np.hsplit(white(values[:, : p + 1]), [p])
    q, r = np.linalg.qr(a)
    alpha = np.linalg.solve(r, q.T @ z[:, 0])
    slopes = columns.target.slopes - sum(c * one.slopes for c, one in zip(alpha, columns.free))  # noqa: B905
    tangents = white(slopes.T[kept] * box.widths / 2)
    lam = _least_residual(z[:, 0] - a @ alpha, tangents - q @ (q.T @ tangents))
    basis = np.linalg.qr(np.column_stack([q, lam]))[0]
    rows = transposed(np.column_stack([basis[:, p] * np.sign(basis[:, p] @ lam), q])).T
    spread = rows if correlation is None else rows @ correlation.floats[np.ix_(kept, kept)]
    rows = np.linalg.solve(np.linalg.cholesky(spread @ rows.T), rows)
    seen, change = rows @ values, np.eye(values.shape[1])
    change[:p] = np.linalg.solve(seen[1:, :p], np.column_stack([np.eye(p), -seen[1:, p:]]))
    vectors = np.zeros((p + 1, len(kept)))
    vectors[:, kept] = rows
    least = seen[0, p] - np.abs(rows[0] @ slopes.T[kept]) @ box.widths / 2
    return max(float(least), 0) ** 2, vectors, change


def survey(columns: Columns, box: Box, correlation: Correlation | None) -> Survey:
    p = len(columns.free)
    values = np.column_stack([one.values for one in columns.all])
    known = np.isfinite(values).all(axis=1)
    scales = _largest(values[known])
    chi_squared, independence = np.inf, 0.0
    if known.sum() > p:
        white = _whitening(correlation, known, np.zeros(len(known)))[0]
        q, r = np.linalg.qr(white(values[known, : p + 1] / scales[: p + 1]))
        norms = np.maximum(np.linalg.norm(r[:, :p], axis=0), 1e-300)
        independence = float(np.min(np.abs(r.diagonal()[:p]) / norms, initial=1))
        residual = q[:, p] * r[p, p] * scales[p]
        chi_squared = float(residual @ residual) if known.all() else np.inf
        scales[p] = _largest(residual)
    others = zip(columns.all[p:], scales[p:], strict=True)
    shares = [*(one.shares for one in columns.free), *(one.beside(size) for one, size in others)]
    doubt = np.where(known, np.max([rows for rows, _ in shares], axis=0), np.inf)
    needs = np.sqrt(sum(moves for _, moves in shares))
    try:
        least, vectors, change = _vectors(columns, box, correlation, doubt)
    except (np.linalg.LinAlgError, SingularError, ValueError):
        return Survey(chi_squared, independence, needs)
    if not (np.isfinite(vectors).all() and np.isfinite(change).all()):
        return Survey(chi_squared, independence, needs)
    return Survey(chi_squared, independence, needs, least, vectors, change)


def _matrix(values: Array) -> Any:
    return arb_mat(values.shape[0], values.shape[1], values.ravel().tolist())


def _entries(matrix: Any) -> Array:
    return np.array(matrix.entries(), dtype=object).reshape(matrix.nrows(), matrix.ncols())


def _length(values: Array) -> Any:
    return sum((value.abs_upper() ** 2 for value in values), ZERO).sqrt().abs_upper()


def norm(matrix: Array) -> Any:
    """A bound on the largest singular value of every matrix in the balls."""
    if not matrix.size:
        return ZERO
    size = upper(matrix)
    if not size.sum().is_finite():
        return arb("inf")
    rows, columns = (max(v.abs_upper() for v in size.sum(axis=k)) for k in (0, 1))
    return min(rows * columns, (size * size).sum(), key=arb.abs_upper).sqrt().abs_upper()


def _projected(columns: Sequence[Expansion], box: Box, vectors: Any, change: Array) -> Array:
    """Encloses vectors . columns . change over the box. The columns are combined term by term of
    their expansions, so that what cancels between them adds no width.
    """
    monomials = list(dict.fromkeys(one for column in columns for one in column.monomials))
    shape = (len(monomials), vectors.nrows(), len(columns))
    terms = np.full(shape, ZERO, dtype=object)
    for j, column in enumerate(columns):
        terms[list(map(monomials.index, column.monomials)), :, j] = _entries(
            vectors * column.terms
        ).T
    changed = _matrix(terms.reshape(-1, shape[2])) * _matrix(change)
    factors = arb_mat([list(map(box.factor, monomials))])
    return _entries(factors * arb_mat(shape[0], shape[1] * shape[2], changed.entries())).reshape(
        shape[1:]
    )


def is_above(
    level: Any, columns: Columns, box: Box, correlation: Correlation | None, seen: Survey
) -> bool:
    """True proves that chi-squared exceeds `level` in the whole box, for any coefficients."""
    if seen.vectors is None or seen.change is None or not seen.least > float(level):
        return False
    p, vectors = len(columns.free), _matrix(seen.vectors)
    if any(seen.vectors[:, ~np.isfinite(one.doubt)].any() for one in columns.all):
        return False
    k = _projected(columns.all, box, vectors, seen.change)
    # This also proves that the change of the free columns is regular, and so loses none.
    margin = 1 - norm(k[1:, :p] - np.eye(p, dtype=int))
    if not margin > 0:
        return False
    e = _length(k[0, :p]) / margin
    along = [k[0, j] + e * _length(k[1:, j]) * arb(0, 1) for j in range(p, k.shape[1])]
    if not all(sign * value <= 0 for (sign, _), value in zip(columns.held, along[1:], strict=True)):
        return False
    spread = vectors if correlation is None else vectors * correlation.balls
    most = level * (1 + e * e) * norm(_entries(spread * vectors.transpose()))
    return bool(along[0] > 0 and along[0].lower() ** 2 > most)

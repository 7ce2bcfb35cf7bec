"""Encloses solutions of A x = b for a large, positive definite A, without inverting it in balls.

Let D be a diagonal matrix near sqrt(diag A). If, for some G, every entry of

    D^-1 A D^-1 - G G' - 2 c I

is at most c / m in size, then z' D^-1 A D^-1 z >= c z' z for every z. So A is positive definite,
and any x0 has an error of

    |D (x - x0)| <= |D^-1 (b - A x0)| / c    in the Euclidean norm.

Float64 proposes G, c and the corrections of x0. Balls check the entries and keep the residual.
"""

from typing import NamedTuple

import numpy as np
from flint import arb, arb_mat, ctx, fmpz_mat

from fitproof.numeric.numbers.arithmetic import Array, Number

# G is made of whole numbers over 2 to this power, since FLINT multiplies those the fastest.
_BITS = 52
# Each correction must leave no more than this part of the residual.
_PROGRESS = 2.0**-8


def _column(values: Array) -> arb_mat:
    return arb_mat(len(values), 1, values.tolist())


class Definite(NamedTuple):
    """`scale` is the diagonal of D, and `least` is c. `scaled` is D^-1 A D^-1 in float64."""

    matrix: arb_mat
    scale: Array
    least: arb
    scaled: Array


def definite(matrix: Array) -> Definite | None:
    """Success proves that every matrix in these balls is positive definite."""
    m, floats = len(matrix), matrix.astype(float)
    with np.errstate(all="ignore"):
        exponents = np.frexp(np.sqrt(floats.diagonal()))[1]
        scaled = np.ldexp(floats, -exponents - exponents[:, None])
    if not np.isfinite(scaled).all():
        return None
    try:
        least = float(np.linalg.eigvalsh(scaled)[0]) / 3
        factor = np.linalg.cholesky(scaled - 2 * least * np.eye(m))
    except np.linalg.LinAlgError:
        return None
    if not (least > 0 and abs(factor).max() < 2):
        return None
    scale, lowest = np.array([arb(2) ** int(e) for e in exponents]), int(exponents.min())
    whole = np.ldexp(factor, _BITS).astype(np.int64).astype(object)
    g = fmpz_mat((whole << (exponents - lowest).astype(object)[:, None]).tolist())
    balls = arb_mat(matrix.tolist())
    rest = balls - arb_mat(g * g.transpose()) * arb(4) ** (lowest - _BITS)
    for k, d in enumerate(scale):
        rest[k, k] -= 2 * least * d * d
    # Radii are rounded up, by far less than the factor of 2 that is left for it.
    allowed = _column(scale * arb(0, least / (2 * m))) * _column(scale).transpose()
    if not allowed.contains(rest):
        return None
    return Definite(balls, scale, arb(least), scaled)


def enclose_solution(proved: Definite, inverse: Array, right: Array) -> Array | None:
    """For every matrix and every column in the balls. `inverse` is near that of `proved.scaled`."""
    shrink: Array = 1 / proved.scale
    x, residual = arb_mat(len(right), 1), _column(right)
    before = enough = None
    while True:
        scaled = np.array(residual.entries()) * shrink
        size = max(abs(value.mid()) for value in scaled)
        if not size.is_finite():
            return None
        if enough is None:
            enough = size * arb(2) ** -ctx.prec
        if size <= enough or size <= max(value.rad() for value in scaled):
            break
        if before is not None and not size < before * _PROGRESS:
            return None
        step = inverse @ (scaled / size).astype(float)
        correction = _column(step * shrink * size).mid()
        x, residual, before = x + correction, residual - proved.matrix * correction, size
    norm = sum((value.abs_upper() ** 2 for value in scaled), arb(0)).sqrt()
    error: Number = arb(0, (norm / proved.least).abs_upper())
    return np.asarray(np.array(x.entries()) + shrink * error)

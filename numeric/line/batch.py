"""Many straight lines through independent points, fitted in step."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from fitproof.numeric.line.direct import descend, is_noise
from fitproof.numeric.line.line import Axis, Frame, Line, most_precise
from fitproof.numeric.line.quantities import leading
from fitproof.numeric.line.unscaled import UNSCALED, independent
from fitproof.numeric.numbers.arithmetic import Array
from fitproof.numeric.numbers.exact import Exact
from fitproof.numeric.problem.using import Shown

# The points that are worked on at one time, so that they stay in the cache.
_BLOCK = 2**14
# One line in this many may be left for a second round, so that the others need not wait for it.
_SLOW = 8
_MAX_EXPONENT = 160


@dataclass(frozen=True)
class Stack:
    """`x` and `y`, and the diagonals of U, each with a row for each line."""

    x: Exact
    y: Exact
    xx: Array
    xy: Array | None
    yy: Array


@dataclass(frozen=True)
class Fits:
    """The last axis counts the lines. Nothing holds for a line that is not `found`.

    `covariance` is unscaled. `noise` says that chi-squared is only rounding.
    """

    parameters: Array
    covariance: Array
    chi_squared: Array
    found: Array
    noise: Array


@dataclass(frozen=True, eq=False, kw_only=True)
class Lines(Shown):
    """Many fitted lines. The arrays are read-only, and their first axis counts the lines.

    The attributes mean what they do in a `Result`. `rejected` says where the chi-squared test
    rejects the line. `warnings` has the lines whose numbers are in doubt, by their index.
    """

    parameters: Mapping[str, Array]
    uncertainties: Mapping[str, Array]
    covariance: Array
    chi_squared: Array
    dof: int
    scale: str
    rejected: Array
    warnings: Mapping[int, tuple[str, ...]]

    def __post_init__(self) -> None:
        named = (*self.parameters.values(), *self.uncertainties.values())
        for array in (*named, self.covariance, self.chi_squared, self.rejected):
            array.flags.writeable = False

    def __setstate__(self, state: Mapping[str, Any]) -> None:
        vars(self).update(state)
        self.__post_init__()


def _columns(rows: Array) -> Array:
    """The transpose, with its longer side running through memory, where NumPy is fastest."""
    return np.ascontiguousarray(rows.T) if len(rows) > rows.shape[1] else rows.T


def _centred(values: Exact, columns: Array, lines: Any, points: Array) -> tuple[Axis, Array]:
    origins = columns[points, np.arange(len(points))]
    if values.given is None:
        return Axis(origins), columns - origins
    chosen = values.take(lines)
    rows = (chosen.take(k) for k in np.arange(len(points)))
    exact = [row.minus(row.at(point)) for row, point in zip(rows, points, strict=True)]
    return Axis(origins), _columns(np.array(exact))


def _scaled(axis: Axis, values: Array) -> tuple[Axis, Array]:
    """The points scaled to a spread of about 1, as far as the results stay within float64."""
    spread = np.median(np.abs(values).max(axis=0))
    exponent = int(np.clip(math.frexp(spread)[1], -_MAX_EXPONENT, _MAX_EXPONENT))
    return Axis(axis.origin, exponent), np.ldexp(values, -exponent)


def _fit(stack: Stack, lines: Any, fits: Fits, *, again: bool) -> None:
    """Fits the lines at `lines`, a slice or indices, and stores their results.

    The second time, it waits for every line, scales them, and finds the most precise point at the
    slope that the first time gave.
    """
    sources = (stack.x.floats, stack.y.floats, stack.xx, stack.yy)
    x, y, xx, yy = (_columns(rows[lines]) for rows in sources)
    xy = None if stack.xy is None else _columns(stack.xy[lines])
    v = independent(xx, xy, yy).residual_covariance(fits.parameters[1, lines]) if again else yy
    points = most_precise(x, xx, v)
    axis_x, x = _centred(stack.x, x, lines, points)
    axis_y, y = _centred(stack.y, y, lines, points)
    if again:
        (axis_x, x), (axis_y, y) = _scaled(axis_x, x), _scaled(axis_y, y)
        e_x, e_y = axis_x.exponent, axis_y.exponent
        xx, yy = np.ldexp(xx, -2 * e_x), np.ldexp(yy, -2 * e_y)
        xy = None if xy is None else np.ldexp(xy, -e_x - e_y)
    line = Line(UNSCALED, Frame(axis_x, axis_y), x, y, independent(xx, xy, yy), linear=False)
    at, found = descend(line, spare=0 if again else len(points) // _SLOW)
    fits.parameters[:, lines], fits.covariance[..., lines] = leading(line, at.linearised(), 1)
    fits.found[lines] = found & np.isfinite(fits.covariance[0, 0, lines])
    fits.chi_squared[lines], fits.noise[lines] = at.chi_squared, is_noise(at)


def fit_stack(stack: Stack) -> Fits:
    """Each line that is `found` has its lowest minimum. The others need the search."""
    n, m = stack.y.floats.shape
    fits = Fits(np.empty((2, n)), np.empty((2, 2, n)), np.empty(n), *np.empty((2, n), bool))
    size = max(_BLOCK // m, 1)
    with np.errstate(all="ignore"):
        for start in range(0, n, size):
            _fit(stack, slice(start, start + size), fits, again=False)
        left = np.flatnonzero(~fits.found)
        for start in range(0, len(left), size):
            _fit(stack, left[start : start + size], fits, again=True)
    return fits

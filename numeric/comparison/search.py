"""Finds the maxima of the likelihood in float64, those on the boundary included."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np
import scipy.linalg
import scipy.ndimage
import scipy.optimize

from fitproof.derive.errors import InputError
from fitproof.numeric.comparison.likelihood import Likelihood, Point
from fitproof.numeric.fit.solve import find
from fitproof.numeric.numbers.arithmetic import EPS, Array

_MAX_STEPS = 300
_HALVINGS = 30
_MAX_STARTS = 16
_BATCH = 200_000
# Each matrix times its own vector.
_EACH = "kij,kj->ki"
# In the logarithm of a ratio of two terms: beyond this, the smaller is below 0.1 % at every x.
_MARGIN = 7
_CELLS = {1: 200, 2: 48}


def _least_squares(matrix: Array, right: Array) -> Array:
    lengths = np.linalg.norm(matrix, axis=0)
    return np.asarray(np.linalg.lstsq(matrix / lengths, right, rcond=None)[0] / lengths)


def unweighted(likelihood: Likelihood) -> Array:
    """The parameters of the plain least-squares fit, as clause 7 uses it."""
    problem, y = likelihood.study.problem, likelihood.y
    found = find(replace(problem, evaluate=None, u_evaluate=None)).numbers["parameters"]
    theta = np.asarray(likelihood.inward @ [found[name] for name in problem.names])
    mean = likelihood.mean(theta, likelihood.x)
    size = np.abs(y) + np.abs(mean.jacobian) @ np.abs(theta)
    if np.linalg.norm(y - mean.value) <= 100 * EPS * np.linalg.norm(size):
        raise InputError(
            "the pairs lie on the regression function to within float64's rounding, so they show "
            "no dispersion. Give measured values, with all their digits."
        )
    return theta


def _profile(likelihood: Likelihood, theta: Array, squares: Array) -> tuple[Array, Array]:
    """For each row of `squares` but for a factor: the highest log-likelihood, and its unknowns."""
    mean = likelihood.mean(theta, likelihood.x)
    s = np.sqrt(likelihood.variance(squares.T[:, :, None], likelihood.x))
    design, residuals = mean.jacobian / s[:, :, None], (likelihood.y - mean.value) / s
    lengths = np.linalg.norm(design, axis=1)
    steps = np.einsum(_EACH, np.linalg.pinv(design / lengths[:, None]), residuals) / lengths
    scales = np.mean((residuals - np.einsum(_EACH, design, steps)) ** 2, axis=1)
    heights = -np.log(s).sum(axis=1) - s.shape[1] * np.log(scales) / 2
    return heights, np.hstack([theta + steps, squares * scales[:, None]])


def _starts(likelihood: Likelihood, theta: Array, terms: list[int]) -> Iterator[Array]:
    """The peaks of the profile likelihood, on a grid of the ratios between the terms."""
    x = likelihood.x
    logs = np.log(np.abs(x[x != 0]))
    # Pairs at x = 0 can make a0 matter however small it is.
    top = _MARGIN * (1 if x.all() else 4)
    axes = [
        np.linspace(-d * logs.max() - _MARGIN, -d * logs.min() + top, _CELLS[len(terms) - 1])
        for d in (k - terms[0] for k in terms[1:])
    ]
    cells = np.zeros((math.prod(map(len, axes)), 3))
    cells[:, terms] = np.exp([(0, *ratios) for ratios in product(*axes)])
    batches = np.array_split(cells, min(1 + len(cells) * len(x) // _BATCH, len(cells)))
    found = [_profile(likelihood, theta, squares) for squares in batches]
    heights, cells = (np.concatenate(part) for part in zip(*found, strict=True))
    grid = np.nan_to_num(heights, nan=-np.inf).reshape([len(axis) for axis in axes] or 1)
    peaks = np.flatnonzero(grid == scipy.ndimage.maximum_filter(grid, size=3, mode="nearest"))
    problem = likelihood.study.problem
    for k in sorted(peaks, key=lambda k: -grid.flat[k])[:_MAX_STARTS]:
        yield cells[k]
        if not problem.is_quadratic:
            yield np.concatenate([theta, cells[k][len(theta) :]])


def _newton(here: Point, terms: list[int]) -> Array | None:
    """None where the likelihood is not concave. A zero term takes part if it pulls inward."""
    p = len(here.theta)
    free = sorted({*here.free, *(p + k for k in terms if here.score[p + k] > 0)})
    information, step = here.information(free), np.zeros(p + 3)
    scale = np.sqrt(np.abs(np.diag(information)))
    try:
        factor = scipy.linalg.cho_factor(information / np.outer(scale, scale))
        step[free] = scipy.linalg.cho_solve(factor, here.score[free] / scale) / scale
    except (ValueError, np.linalg.LinAlgError):
        return None
    return None if np.any((here.squares == 0) & (step[p:] < 0)) else step


def _scoring(here: Point, terms: list[int]) -> Array:
    """Fisher's step: weighted least squares, for the squares under their constraint."""
    s, squares = np.sqrt(here.variances), np.zeros(3)
    basis = here.likelihood.x[:, None] ** np.array(terms) / here.variances[:, None]
    lengths = np.linalg.norm(basis, axis=0)
    squares[terms] = scipy.optimize.nnls(basis / lengths, (here.residuals / s) ** 2)[0] / lengths
    change = _least_squares(here.jacobian / s[:, None], here.residuals / s)
    return np.concatenate([change, squares - here.squares])


def _along(here: Point, step: Array, slack: float) -> Point | None:
    """As far as the boundary allows, and the likelihood does not fall."""
    p = len(here.theta)
    reach = np.where(step[p:] < 0, -here.squares / step[p:], np.inf)
    for length in min(1, reach.min()) / 2.0 ** np.arange(_HALVINGS):
        unknowns = here.unknowns + length * step
        unknowns[p:][reach <= length] = 0
        there = Point(here.likelihood, unknowns)
        if there.value >= here.value - slack and np.isfinite(there.hessian).all():
            return there
    return None


def _climb(here: Point, terms: list[int]) -> Point | None:
    settled = 0
    for _ in range(_MAX_STEPS if np.isfinite(here.hessian).all() else 0):
        size = np.abs(here.likelihood.y) + np.abs(here.jacobian) @ np.abs(here.theta)
        noise = np.linalg.norm(EPS * size / np.sqrt(here.variances))
        # A variance that is lost in rounding is on its way to zero, and the likelihood unbounded.
        if noise > 1e-2:
            return None
        slack = 8 * (noise * np.sqrt(len(size)) + EPS * (abs(here.value) + len(size)))
        step = _newton(here, terms)
        is_near = step is not None and step @ here.score <= 1e-14 + 100 * noise**2
        settled = settled + 1 if is_near else 0
        if settled > 2:
            return here
        there = None if step is None else _along(here, step, slack)
        if (there := there or _along(here, _scoring(here, terms), slack)) is None:
            return None
        here = there
    return None


def maxima(likelihood: Likelihood, theta: Array, terms: list[int]) -> list[Point]:
    """The distinct maxima that are found, highest first."""
    found: list[Point] = []
    with np.errstate(all="ignore"):
        for start in _starts(likelihood, theta, terms):
            peak = _climb(Point(likelihood, start), terms)
            if peak and not any(np.allclose(peak.variances, q.variances, 1e-4, 0) for q in found):
                found.append(peak)
    return sorted(found, key=lambda point: -point.value)

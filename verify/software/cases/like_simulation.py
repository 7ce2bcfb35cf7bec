"""Repeats a calibration in simulation, with its own model, standards and uncertainties.

The certified curve f is taken as true. Deviations (d_x, d_y) are drawn with the covariance of the
data, and a standard that is recorded at x responds with

    y = f(x - d_x) + d_y.

So the recorded x stay those of the laboratory, and within its range. An equation in x and y, such
as a circle's, may have no y at x - d_x. There the deviations are added to the foot points.

The work is in float64, but the data are rounded far above its errors, at a thousandth of their
scatter. The reference is the certified answer for the rounded data.
"""

import math
import random
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np
from scipy.optimize import brentq, newton

from fitproof.derive.errors import EvaluationError
from fitproof.numeric.curve.curve import Curve
from fitproof.numeric.curve.feet import settle
from fitproof.numeric.curve.solve import float_data
from fitproof.numeric.numbers.arithmetic import FLOAT64, Array
from fitproof.numeric.problem.problem import Named, Problem
from fitproof.numeric.problem.uncertainty import make_covariance

# A spreadsheet holds 15 digits.
_DIGITS = 15


def written(values: Array, step: float) -> list[Decimal]:
    """Rounded at the decimal place of the first digit of `step`."""
    if not np.isfinite(values).all():
        raise EvaluationError("the model has no value at a simulated point.")
    finest = math.ceil(math.log10(np.abs(values).max() or 1)) - _DIGITS
    place = Decimal(1).scaleb(max(math.floor(math.log10(step)), finest) if step else finest)
    return [Decimal(value).quantize(place) + 0 for value in values.tolist()]


def normal(draw: random.Random, count: int) -> Array:
    """The sum of three uniform numbers is near enough normal, and has no outliers."""
    return np.array([2 * sum(draw.random() for _ in range(3)) - 3 for _ in range(count)])


def deviations(problem: Problem, draw: random.Random) -> tuple[Array, Array]:
    """(d_x, d_y), with the covariance of `problem`, which may be singular."""
    cov, m = make_covariance(problem, FLOAT64), problem.points
    u, z = np.sqrt(np.concatenate(cov.variances())), normal(draw, 2 * m)
    unit = np.where(u > 0, u, 1)
    if cov.xx.ndim == 1:
        r = np.clip(cov.xy / unit[:m] / unit[m:], -1, 1)
        z[m:] = r * z[:m] + np.sqrt(1 - r * r) * z[m:]
    else:
        whole = np.block([[cov.xx, cov.xy], [cov.xy.T, cov.yy]])
        values, vectors = np.linalg.eigh(whole / np.outer(unit, unit))
        # The symmetric root is unique, whichever eigenvectors the library chooses.
        z = vectors @ (np.sqrt(np.where(values > 1e-10, values, 0)) * (z @ vectors))
    return (u * z)[:m], (u * z)[m:]


def uncertainties_at(problem: Problem, rows: Array, of_x: Array, of_y: Array) -> dict[str, Any]:
    """The uncertainties of `rows`, in their own form, times the exact factors `of_x` and `of_y`.

    A row that comes again is from another run, and is independent of the rows of the first.
    """
    runs = np.array([np.count_nonzero(rows[:k] == row) for k, row in enumerate(rows)])
    factors = {"u_x": of_x, "u_y": of_y, "cov_xy": of_x * of_y, "r_xy": 1}
    factors |= {} if problem.weight_rule else {"weights": of_y * of_y}
    found = {
        name: column.fractions[rows] * factor
        for name, factor in factors.items()
        if (column := getattr(problem, name))
    }
    both = np.append(rows, rows + problem.points), np.append(of_x, of_y), np.tile(runs, 2)
    blocks = {"cov_x": (rows, of_x, runs), "cov_y": (rows, of_y, runs), "cov": both}
    for name, (chosen, factor, run) in blocks.items():
        if matrix := getattr(problem, name):
            scaled = matrix.fractions[np.ix_(chosen, chosen)] * np.outer(factor, factor)
            found[name] = np.where(run[:, None] == run, scaled, 0)
    if problem.factor:
        chosen, factor, run = both
        scaled = problem.factor.fractions[chosen] * factor[:, None]
        parts = [np.where(run[:, None] == k, scaled, 0) for k in range(run.max() + 1)]
        found["factor"] = np.hstack(parts)
    return found


@dataclass(frozen=True)
class Calibration:
    """A certified fit. `theta` are its parameters, and `spread` the root of its scale factor."""

    problem: Problem
    theta: Array
    spread: float

    @property
    def is_function(self) -> bool:
        """Whether the curve has one y for each x, so that a standard can be put at any x."""
        model = self.problem.model
        return model is None or model.explicit is not None or self.problem.exact_x

    @property
    def is_movable(self) -> bool:
        low, high = self.problem.x.ends
        return self.is_function and self.problem.has_x and low < high

    @cached_property
    def feet(self) -> Array:
        """The x of the foot points, and their y."""
        if (state := settle(float_data(self.problem), self.theta)) is None:
            raise EvaluationError("a point has no foot on the curve.")
        return state.foot.reshape(2, -1)

    def response(self, y: Array) -> Array:
        """What the model gives: y itself, unless the calibration names a function of it."""
        if not self.problem.response:
            return y
        from fitproof.derive.curve.model import make_response

        return np.asarray(make_response(self.problem.response).function("value", "numpy")(y)[0])

    def y_of(self, response: Array, near: Array) -> Array:
        if not self.problem.response:
            return response
        unit = np.where(near != 0, near, 1)

        def miss(ratio: Array) -> Array:
            return np.asarray(self.response(ratio * unit) - response)

        try:
            return np.asarray(unit * newton(miss, near / unit))
        except RuntimeError:
            raise EvaluationError("no y gives the simulated response.") from None

    def curve(self, x: Array, columns: Named, near: Array | None = None) -> Array:
        """The model at `x`. The root of an equation is sought from `near`, or from the data."""
        problem = self.problem
        if problem.model is None:
            named = dict(zip(problem.names, self.theta, strict=True))
            return np.asarray(named["a"] + named["b"] * x)
        if near is None:
            order = np.argsort(problem.x.floats)
            near = np.interp(x, problem.x.floats[order], problem.y.floats[order])
        return Curve(problem, FLOAT64, columns).at(self.theta, x, near).column("value")

    def scatter(self, design: Problem) -> Array:
        """The standard deviation of each y of `design`."""
        variances = make_covariance(design, FLOAT64).variances()[1]
        if design.u_y_of_fit:
            variances = variances + (design.u_y_of_fit.floats[0] * design.y.floats) ** 2
        return np.asarray(self.spread * np.sqrt(variances))

    def zero_of_y(self) -> float | None:
        """The x in the range at which a standard may read 0: that of a blank, if that does."""
        problem, (low, high) = self.problem, self.problem.x.ends
        if problem.response or problem.columns:
            return None

        def at(x: float) -> float:
            return float(self.curve(np.array([x]), {})[0])

        u = self.scatter(problem)[np.argmin(np.abs(problem.y.floats))]
        if u and low <= 0 <= high and abs(at(0)) <= 4 * u:
            return 0.0
        if not (u and at(low) * at(high) < 0):
            return None
        try:
            root = brentq(at, low, high, xtol=(high - low) * 1e-15, disp=False)
        except ValueError:
            # The curve changes its sign across a gap in its domain.
            return None
        step = u / abs(at(high) - at(low)) * (high - low) / 1000
        return float(written(np.array([root]), step)[0]) if abs(at(root)) < u else None

    def observe(
        self, design: Problem, rows: Array, scatter: float, draw: random.Random
    ) -> dict[str, list[Decimal]]:
        """New data at the standards of `design`, which stand for the calibration's `rows`.

        They scatter by `scatter` times as much as its uncertainties say.
        """
        size, x, near = scatter * self.spread, design.x.floats, design.y.floats
        d_x, d_y = (size * d for d in deviations(design, draw))
        if design.u_y_of_fit:
            d_y += size * design.u_y_of_fit.floats[0] * near * normal(draw, design.points)
        found = {}
        if self.is_function:
            is_moved = x != self.problem.x.floats[rows]
            guess = near if not is_moved.any() else None
            true = self.curve(x - d_x, design.columns, guess)
        else:
            x, true = self.feet[:, rows]
            found["x"] = written(np.clip(x + d_x, *self.problem.x.ends), _step(d_x))
        y = self.y_of(true + d_y, near)
        moved = y - self.y_of(true, near) if d_y.any() else d_x * np.ptp(y) / (np.ptp(x) or 1)
        return found | {"y": written(y, _step(moved))}


def _step(moved: Array) -> float:
    """A thousandth of the smaller deviations."""
    sizes = np.abs(moved[np.isfinite(moved) & (moved != 0)])
    return float(np.quantile(sizes, 0.25)) / 1000 if sizes.size else 0.0

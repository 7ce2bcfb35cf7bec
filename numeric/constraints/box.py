"""The bounds in float64, and Levenberg-Marquardt's iteration within them.

With the weighted residuals h, their Jacobian J and its column lengths D, each step d minimises

    |h + J d|^2 + mu |D d|^2,    subject to low <= theta + d <= high.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import takewhile

import numpy as np

from fitproof.numeric.curve.algebra import lengths
from fitproof.numeric.curve.iterations import MAX_ITERATIONS, Iterate, gauss_newton_step
from fitproof.numeric.curve.objectives import Objective
from fitproof.numeric.numbers.arithmetic import EPS, Array
from fitproof.numeric.numbers.cached import cached
from fitproof.numeric.problem.problem import Problem


@dataclass(frozen=True)
class Box:
    """An open end is infinite. A box with no finite end is false."""

    low: Array
    high: Array

    @staticmethod
    def of(problem: Problem) -> "Box":
        if not problem.bounds:
            return _open(len(problem.names))
        pairs = [problem.bounds.get(name, (None, None)) for name in problem.names]
        return Box(
            np.array([low.floats[0] if low else -np.inf for low, _ in pairs]),
            np.array([high.floats[0] if high else np.inf for _, high in pairs]),
        )

    @cached
    def _has_ends(self) -> bool:
        return bool(np.isfinite([self.low, self.high]).any())

    def __bool__(self) -> bool:
        return self._has_ends

    def holds(self, theta: Array) -> bool:
        return not (self._has_ends and ((theta < self.low) | (theta > self.high)).any())

    def clip(self, theta: Array) -> Array:
        return np.asarray(np.clip(theta, self.low, self.high)) if self else theta.copy()

    def step(
        self, theta: Array, residuals: Array, jacobian: Array, columns: Sequence[int] | None = None
    ) -> Array:
        """`theta` after the Gauss-Newton step in `columns`, or in all, that stays in the box."""
        moving = list(range(len(theta)) if columns is None else columns)
        moved, part = theta.copy(), jacobian[:, moving]
        moved[moving] += gauss_newton_step(residuals, part)
        if self.holds(moved) or not (size := float(np.linalg.norm(residuals))):
            return self.clip(moved)
        from scipy.optimize import lsq_linear

        # SciPy's tolerances are absolute, so the residuals and each column get the length 1.
        scale, low, high = lengths(part), self.low[moving], self.high[moving]
        least, most = ((end - theta[moving]) * scale / size for end in (low, high))
        if not (least < most).all():
            return self.clip(moved)
        found = lsq_linear(
            part / scale, -residuals / size, (least, most), "bvls", 1e-14, max_iter=10 * len(moving)
        )
        sides = found.active_mask
        moved[moving] = np.select(
            [sides < 0, sides > 0], [low, high], theta[moving] + found.x * size / scale
        )
        return self.clip(moved)

    def descend(self, objective: Objective, theta: Array, limit: int) -> list[Iterate]:
        """From `theta`, which is the first iterate. There are none if it has no objective."""
        if not (found := objective(theta)):
            return []
        iterates = [Iterate("within the bounds", theta, float(found[0] @ found[0]))]
        damping, scale = 1e-6, lengths(found[1])
        for _ in range(limit):
            (residuals, jacobian), (kind, theta, cost) = found, iterates[-1]
            scale = np.maximum(scale, lengths(jacobian))
            damped = np.vstack([jacobian, np.diag(np.sqrt(damping) * scale)])
            trial = self.step(theta, np.append(residuals, 0 * scale), damped)
            change = jacobian @ (trial - theta)
            promise = -change @ (2 * residuals + change)
            new = objective(trial) if promise > 0 else None
            gain = cost - new[0] @ new[0] if new else 0
            if new and gain > 0:
                found = new
                iterates.append(Iterate(kind, trial, float(new[0] @ new[0])))
            if not promise > 4 * EPS * cost or damping > 1 / EPS:
                break
            # Nielsen's rule, with a faster fall where the linear model has held.
            factor = max(1 - (2 * min(gain / promise, 1) - 1) ** 3, 0.1) if gain > 0 else 8
            damping = max(damping * factor, EPS**2)
        return iterates

    def continued(
        self, objective: Objective, iterates: list[Iterate], limit: int = MAX_ITERATIONS
    ) -> list[Iterate]:
        """A run that knew nothing of the box: cut where it leaves, and continued within."""
        inside = list(takewhile(lambda one: self.holds(one.theta), iterates))
        if len(inside) == len(iterates):
            return iterates
        last = inside[-1].theta if inside else self.clip(iterates[0].theta)
        return inside + self.descend(objective, last, limit)[bool(inside) :]


@cache
def _open(count: int) -> Box:
    return Box(np.broadcast_to(-np.inf, count), np.broadcast_to(np.inf, count))

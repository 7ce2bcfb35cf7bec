"""The log-likelihood of a study, with its score and Hessian, in any arithmetic.

With f the regression function, ISO 13752 (29) and (30) are

    s^2 = a0^2 + a1^2 x + a2^2 x^2,    log L = -sum of (log(2 pi s^2) + (y - f(x))^2 / s^2) / 2.
"""

from collections.abc import Callable
from importlib import import_module
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from fitproof.numeric.comparison.study import Study
from fitproof.numeric.numbers.arithmetic import Arithmetic, Array, Number


class Mean(NamedTuple):
    """The regression function at some x. `bend` sums its second derivatives with given weights."""

    value: Array
    jacobian: Array
    bend: Callable[[Array], Array | int]


class Likelihood:
    """The unknowns are the regression parameters, and then the squares of a0, a1 and a2.

    The built-in line has its height at `origin` in place of b0, which avoids cancellation.
    """

    def __init__(self, study: Study, arithmetic: Arithmetic) -> None:
        problem = study.problem
        self.study, self.arithmetic, self.size = study, arithmetic, len(study.names)
        self.kernels = import_module(f"fitproof.derive.kernels.likelihood_{arithmetic.target}")
        self.x, self.y = arithmetic.array(problem.x), arithmetic.array(problem.y)
        self.origin = self.x[np.argmin(np.abs(problem.x.floats))]
        # From the unknown parameters to the user's, and back.
        self.outward = arithmetic.zeros((self.size, self.size)) + np.eye(self.size, dtype=int)
        self.inward = self.outward.copy()
        if problem.model:
            from fitproof.numeric.curve.curve import Curve

            self.curve = Curve(problem, arithmetic, {})
        else:
            self.outward[0, 1], self.inward[0, 1] = -self.origin, self.origin

    def mean(self, theta: Array, x: Array) -> Mean:
        if self.study.problem.model:
            points = self.curve.at(theta, x, x)
            return Mean(points.column("value"), points.columns("jacobian"), points.weighted_hessian)
        value, *slopes, _ = self.arithmetic.kernels.evaluate(*theta, x - self.origin)
        zeros = self.arithmetic.zeros(len(x))
        return Mean(value, np.column_stack([zeros + slope for slope in slopes]), lambda _: 0)

    def variance(self, squares: Array, x: Array) -> Array:
        return np.asarray(self.kernels.variance(x, *squares))


class Point:
    """The likelihood at one value of the unknowns. `mixed` is the score's derivative in each y."""

    def __init__(self, likelihood: Likelihood, unknowns: Array) -> None:
        p, product = likelihood.size, likelihood.arithmetic.product
        self.likelihood, self.unknowns = likelihood, unknowns
        self.theta, self.squares = unknowns[:p], unknowns[p:]
        mean = likelihood.mean(self.theta, likelihood.x)
        self.jacobian, self.residuals = mean.jacobian, likelihood.y - mean.value
        self.variances = likelihood.variance(self.squares, likelihood.x)
        # The kernel depends on y - f alone, and its terms keep their digits at f = 0.
        terms, in_f, *rest = likelihood.kernels.log_likelihood(
            likelihood.x, self.residuals, 0, *self.squares
        )
        self.value: Number = terms.sum()
        self.score = np.array([*(in_f @ self.jacobian), *(part.sum() for part in rest[:3])])
        self.mixed = -np.column_stack([self.jacobian * rest[3][:, None], *rest[4:7]])
        self.hessian = likelihood.arithmetic.zeros((p + 3, p + 3))
        self.hessian[:p] = -product(self.jacobian.T, self.mixed)
        self.hessian[:p, :p] += mean.bend(in_f)
        self.hessian[p:, :p] = self.hessian[:p, p:].T
        pairs = combinations_with_replacement(range(p, p + 3), 2)
        for (j, k), part in zip(pairs, rest[7:], strict=True):
            self.hessian[j, k] = self.hessian[k, j] = part.sum()

    @property
    def free(self) -> list[int]:
        """The unknowns that are not on the boundary. A ball around a value is never equal to 0."""
        p = self.likelihood.size
        return [j for j, value in enumerate(self.unknowns) if j < p or not bool(value == 0)]

    def information(self, free: list[int]) -> Array:
        return np.asarray(-self.hessian[np.ix_(free, free)])

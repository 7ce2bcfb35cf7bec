"""The curve as each point sees it: in coordinates in which the point's cost is a plain distance.

With L L' the point's own 2 by 2 covariance, (X, Y) = (x, y) + L w. Moving the point to (X, Y) adds
|w|^2 to chi-squared, so its foot is the zero of F(w) that is nearest to w = 0. L is triangular, and
the curve's own variable follows w[0] alone: x, or y for a model x = g(y).
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fitproof.derive.curve.model import Model
from fitproof.numeric.curve.curve import Data
from fitproof.numeric.numbers.arithmetic import Arithmetic, Array


class Shape(NamedTuple):
    """F, its two derivatives in w, and its second derivatives 00, 01 and 11."""

    value: Array
    normal: Array
    bend: Array


@dataclass(frozen=True)
class Neighbourhood:
    """In any arithmetic. The points are the last axis of every array; w has its two parts first.

    `columns` are the model's other data. `is_exact` and `centre` have a row for x and one for y.
    """

    model: Model
    arithmetic: Arithmetic
    theta: Array
    columns: Sequence[Array]
    centre: Array
    root: Array
    is_exact: Array

    @staticmethod
    def of(data: Data, theta: Array) -> "Neighbourhood":
        centre, is_exact = np.array([data.x, data.y]), np.array([data.is_exact_x, data.is_exact_y])
        return Neighbourhood(
            data.curve.model,
            data.arithmetic,
            theta,
            data.curve.data,
            centre,
            data.own_root,
            is_exact,
        )

    @property
    def is_graph(self) -> bool:
        """Whether F is linear in w[1], so that the curve has one point for each w[0]."""
        return self.model.explicit is not None or self.model.gives_x

    def take(self, rows: Array) -> "Neighbourhood":
        return replace(
            self,
            columns=[column[rows] if len(column) > 1 else column for column in self.columns],
            centre=self.centre[:, rows],
            root=self.root[..., rows],
            is_exact=self.is_exact[:, rows],
        )

    def place(self, w: Sequence[Array] | Array) -> list[Array]:
        """X and Y."""
        return [
            c + (k[0] * w[0] + k[1] * w[1]) for c, k in zip(self.centre, self.root, strict=True)
        ]

    def kernel(self, name: str, x: Array, y: Array) -> list[Array]:
        function = self.model.relation.function(name, self.arithmetic.target)
        zeros = self.arithmetic.zeros(x.shape)
        return [zeros + output for output in function(*self.theta, *self.columns, y, x)]

    def value(self, w: Sequence[Array] | Array) -> Array:
        return self.kernel("value", *self.place(w))[0]

    def derivatives(self, x: Array, y: Array) -> list[Array]:
        """F, F_x, F_y, F_xx, F_xy and F_yy; zero in an exact coordinate, which may have none."""
        found, (in_x, in_y) = self.kernel("in_the_plane", x, y), self.is_exact
        if self.is_exact.any():
            for k, rows in enumerate((in_x, in_y, in_x, in_x | in_y, in_y), 1):
                found[k][..., rows] = self.arithmetic.number(0)
        return found

    def shape(self, w: Sequence[Array] | Array) -> Shape:
        value, f_x, f_y, f_xx, f_xy, f_yy = self.derivatives(*self.place(w))
        x, y = self.root
        turned = [(f_xx * x[k] + f_xy * y[k], f_xy * x[k] + f_yy * y[k]) for k in (0, 1)]
        normal = [f_x * x[k] + f_y * y[k] for k in (0, 1)]
        bend = [turned[j][0] * x[k] + turned[j][1] * y[k] for j, k in ((0, 0), (0, 1), (1, 1))]
        return Shape(value, np.array(normal), np.array(bend))

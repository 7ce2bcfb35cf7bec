"""Chi-squared for many trial parameters at once, with the linear ones at their best."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fitproof.derive.curve.shapes import Setting, Shape, shapes_of
from fitproof.numeric.constraints.box import Box
from fitproof.numeric.curve import objectives
from fitproof.numeric.curve.curve import Data
from fitproof.numeric.numbers.arithmetic import Array

# Trials times points in one evaluation, which bounds the memory.
_BLOCK = 100_000
_SWEEPS = 30


class Scan:
    """A problem as the search for waves and peaks sees it: with independent points, at exact x.

    An implicit model is judged by its F at the observed points. `given` has the start values that
    the user gave, by their indices.
    """

    def __init__(self, data: Data, box: Box, given: dict[int, float]) -> None:
        self.data, self.box, self.given = data, box, given
        model, columns = data.curve.model, data.problem.columns
        found, self.factors, self.baseline = shapes_of(model, tuple(columns))
        self.shapes = [s for s in found if len(np.unique(self.predictor(s))) > 2]
        self.scales = 1 / np.sqrt(objectives.rough_variances(data))
        self._model, self._target = model, data.y
        self._arguments = [*data.curve.data, data.x]
        if model.explicit is None:
            self._model, self._target = model.relation, 0 * data.y
            self._arguments.insert(-1, data.y)

    def predictor(self, shape: Shape) -> Array:
        columns = self.data.problem.columns
        return columns[shape.variable].floats if shape.variable in columns else self.data.x

    def measured(self, setting: Setting, theta: Array, place: float = 0) -> float:
        return float(np.ravel(setting.measured(*theta, *self.data.curve.data, place, 0.0)[0])[0])

    def set(self, setting: Setting, trials: Array, place: Any = 0.0, wanted: Any = 0.0) -> None:
        """Changes one parameter in each row of `trials`, to give the `wanted` value at `place`."""
        trials[:, setting.index] = setting.solved(*trials.T, *self.data.curve.data, place, wanted)[
            0
        ]

    def centre(self, peak: Shape, theta: Array) -> float:
        """NaN if the peak's place has no formula."""
        found = peak.centre(*theta, *self.data.curve.data, 0.0, 0.0)[0] if peak.centre else np.nan
        return float(np.ravel(found)[0])

    def move(self, peak: Shape, trials: Array, places: Any) -> None:
        """Puts the peak at `places`, in rows that agree on where the other peaks are and stay."""
        others = [s for s in self.shapes if s is not peak and s.centre]
        if not any(s.shares_place for s in (peak, *others)):
            self.set(peak.key, trials, places)
            return
        wanted = [(peak, places), *((s, self.centre(s, trials[0])) for s in others)]
        # Half steps, since whole ones go to and fro for m - d and m + d.
        for _ in range(_SWEEPS):
            for shape, place in wanted:
                before = trials[:, shape.key.index].copy()
                self.set(shape.key, trials, place)
                trials[:, shape.key.index] = (trials[:, shape.key.index] + before) / 2

    def terms(self, trials: Array, columns: Sequence[int]) -> list[Array]:
        """The residuals and these columns of their Jacobian, unweighted, with a row for each trial.

        Whatever is the same in all trials is worked out once, and has a single row.
        """
        theta = [c[:1, None] if (c == c[0]).all() else c[:, None] for c in trials.T]
        value, *jacobian = self._model.function("tangent", "numpy")(*theta, *self._arguments)
        zeros = np.zeros((1, len(self._target)))
        return [value - self._target + zeros, *(jacobian[j] + zeros for j in columns)]

    def objective(self, theta: Array) -> tuple[Array, Array] | None:
        rows = np.empty((len(theta) + 1, len(self._target)))
        for k, row in enumerate(self._model.function("tangent", "numpy")(*theta, *self._arguments)):
            rows[k] = row
        rows[0] -= self._target
        rows *= self.scales
        return objectives.checked(rows[0], rows[1:].T)

    def costs(self, trials: Array, linear: Sequence[int]) -> Array:
        """What is left of each trial's residuals beside the columns `linear`, by Gram-Schmidt."""
        found = []
        blocks = min(len(trials) * len(self.scales) // _BLOCK + 1, len(trials))
        for block in np.array_split(trials, blocks):
            left, *columns = (term * self.scales for term in self.terms(block, linear))
            units: list[Array] = []
            for column in sorted(columns, key=len):
                size = _dot(column, column)
                for unit in units:
                    column = column - unit * _dot(unit, column)
                rest = _dot(column, column)
                units.append(column * np.where(rest > 1e-20 * size, rest**-0.5, 0))
                left = left - units[-1] * _dot(units[-1], left)
            found.append(np.broadcast_to(_dot(left, left)[:, 0], len(block)))
        return np.asarray(np.nan_to_num(np.concatenate(found), nan=np.inf, posinf=np.inf))


def _dot(first: Array, second: Array) -> Array:
    return np.asarray(np.einsum("...i,...i->...", first, second)[:, None])

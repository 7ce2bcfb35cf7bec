"""Looks, in float64, for the places where an implicit model has more than one y."""

from typing import NamedTuple

import numpy as np

from fitproof.numeric.curve.curve import Curve, Data
from fitproof.numeric.curve.inverse import guess_at, picked
from fitproof.numeric.numbers.arithmetic import FLOAT64, Array
from fitproof.numeric.problem.problem import Problem
from fitproof.numeric.problem.quantities import (
    FitNumbers,
)

_STARTS = 12


class Branches(NamedTuple):
    """Whether neighbouring points lie on different branches; for each evaluation, whether it has
    another y; and for each prediction, whether it is off the branch of the points beside it.
    """

    mixed: bool
    evaluations: list[bool]
    predictions: list[bool]


def branches(problem: Problem, values: FitNumbers) -> Branches:
    """`values` are a result's numbers. Each flag that is set rests on two y found for one x."""
    theta = np.array([float(values["parameters"][name]) for name in problem.names])
    with np.errstate(all="ignore"):
        data = Data(problem, FLOAT64)

        def other(curve: Curve, x: Array, start: Array, y: Array) -> Array:
            reached = curve.at(theta, x, start).column("value")
            return np.asarray(np.abs(reached - y) > 1e-6 * (np.abs(y) + np.abs(data.y).max()))

        order = np.argsort(data.x, kind="stable")
        curve, x = Curve(problem, FLOAT64, picked(problem.columns, order)), data.x[order]
        y = curve.at(theta, x, data.y[order]).column("value")
        forth, back = (other(curve, x, np.roll(y, shift), y) for shift in (1, -1))
        # Foot points are on the nearest branch, whichever that is.
        mixed = bool(np.any(forth[1:] & back[:-1])) and not data.has_feet

        evaluations = []
        if problem.evaluate and values["evaluations"]:
            curve, x = Curve(problem, FLOAT64, problem.evaluate_at), problem.evaluate.floats
            y = np.array([float(found["y"]) for found in values["evaluations"]])
            starts = np.quantile(data.y, np.linspace(0, 1, _STARTS), method="nearest")
            others = [other(curve, x, np.full(len(x), start), y) for start in starts]
            evaluations = np.any(others, axis=0).tolist()

        predictions = []
        for k, found in enumerate(values["predictions"]):
            x = np.array([float(solution["x"]) for solution in found["solutions"]])
            curve = Curve(problem, FLOAT64, picked(problem.predict_at, np.array([k])))
            y = problem.predict.floats[k : k + 1] if problem.predict else x
            predictions.append(bool(x.size and other(curve, x, guess_at(data, x), y).any()))
    return Branches(mixed, evaluations, predictions)

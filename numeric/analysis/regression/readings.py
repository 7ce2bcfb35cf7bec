"""New readings on a fitted curve f: confidence and prediction bands, and the x of an unknown.

With g the gradient of f by its parameters, C their covariance, s^2 the scale factor, and w the
weight of a new reading, each interval is value +- k u, where:

    the curve at x               u^2 = g' C g                                 (3.102)
    a new reading at x           u^2 = g' C g + s^2 / w                       (3.103)
    x for a mean of m readings   u^2 = (g' C g + s^2 / (w m)) / f'(x)^2       (3.58), for a line
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fitproof.derive.errors import InputError
from fitproof.numeric.analysis.maths import FLOAT_MATHS, Law, Maths, exceeds
from fitproof.numeric.analysis.regression import shared
from fitproof.numeric.analysis.regression.crossing import may_be_flat
from fitproof.numeric.analysis.regression.fitted import Fitted
from fitproof.numeric.analysis.stats.decisions import WARNING_LEVEL, percent
from fitproof.numeric.analysis.task import Task, Values
from fitproof.numeric.fit.verdicts import listed
from fitproof.numeric.numbers.arithmetic import Array, Number
from fitproof.numeric.numbers.exact import Exact, are_same
from fitproof.numeric.problem.problem import Problem
from fitproof.numeric.problem.weights import RULES

_NO_U = "the points are correlated or differ in u(y), so that of a new reading does not follow"


def has_common_u(problem: Problem) -> bool:
    """Whether the fit itself says how uncertain a new, independent reading is."""
    own = problem.u_y or problem.weights
    return not (problem.dense or problem.weight_rule or (own and own.minus(own.at(0)).any()))


def _by_rule(fitted: Fitted, x: Number, y: Number) -> Number | None:
    """s^2 / w for a reading at (x, y), by the fit's rule. None where that gives no weight."""
    axis, power = RULES[str(fitted.problem.weight_rule)]
    value = x if axis == "x" else y
    variance = value if power == 1 else value * value
    return variance * fitted.factor if exceeds(variance, 0) else None


def _is_at_the_data(problem: Problem) -> bool:
    pairs = [(problem.evaluate, problem.x)]
    pairs += [(problem.evaluate_at[name], own) for name, own in problem.columns.items()]
    return all(
        at and at.floats.shape == own.floats.shape and are_same(at, own).all() for at, own in pairs
    )


def reading_variance(maths: Maths, fitted: Fitted, given: Exact | None, y: Number) -> Number:
    """s^2 / w, of one new reading near `y`. (3.119) has s^2, which holds only for a weight of 1."""
    problem = fitted.problem
    if given:
        return maths.array(given) ** 2 * fitted.factor
    if problem.weights:
        return maths.number(1 / problem.weights.at(0)) * fitted.factor
    nominal = 0 if problem.u_y_of_fit else 1
    variance = maths.number(problem.u_y.at(0) if problem.u_y else nominal) ** 2
    if problem.u_y_of_fit:
        own = y * maths.number(problem.u_y_of_fit.at(0))
        variance = own * own + variance
    return variance * fitted.factor


def _check_u_reading(task: Task, count: int) -> None:
    if (given := task["u_reading"]) is None:
        return
    if task.fits[0].method == "OLS":
        raise InputError(
            "u_reading is on the scale of u_y, and this fit has none: a new reading scatters as "
            "the points do. Leave it out, or give u_y."
        )
    if rule := task.fits[0].weight_rule:
        raise InputError(
            f"u_reading cannot be combined with the weights {rule}, which give a new reading its "
            "weight too. Leave it out."
        )
    if len(given.floats) not in (1, count):
        wanted = "one" if count == 1 else f"one, or one for each of the {count} points"
        raise InputError(f"u_reading has {len(given.floats)} values. Give {wanted}.")


def prepare_bands(task: Task) -> Task:
    """At the fit's evaluations, or else at its own points."""
    (problem,) = task.fits
    if problem.response:
        shared.require_curve_in_x(task, alone=False)
    x, columns, options = problem.evaluate, problem.evaluate_at, task.options
    if x is None or not x.floats.size:
        x, columns = problem.x, problem.columns
        if problem.u_y and not (
            task["u_reading"] or has_common_u(problem) or problem.dense or problem.u_y_of_fit
        ):
            options = {**options, "u_reading": problem.u_y}
    _check_u_reading(task, len(x.floats))
    return shared.with_fits(
        replace(task, options=options),
        shared.with_readings(problem, evaluate=x, evaluate_at=columns),
    )


def bands(task: Task, maths: Maths) -> Values:
    (problem,) = task.fits
    fitted, result = maths.fitted(problem), shared.coverage(task, maths, shared.law_of(problem))
    y, u = (np.array([e[key] for e in fitted.numbers["evaluations"]]) for key in ("y", "u_y"))
    k, points = result["coverage_factor"], {}
    if problem.has_x and problem.evaluate:
        points["x"] = maths.array(problem.evaluate)
    points |= {f"at_{name}": maths.array(values) for name, values in problem.evaluate_at.items()}
    points |= {"y": y, "u_y": u, "low": y - u * k, "high": y + u * k}
    new: list[Array] = [np.full(len(y), None)] * 3
    if task["u_reading"] or has_common_u(problem):
        u = maths.sqrt(u * u + reading_variance(maths, fitted, task["u_reading"], y))
        new = [u, y - u * k, y + u * k]
    elif problem.weight_rule:
        own = [_by_rule(fitted, *at) for at in zip(points.get("x", y), y, strict=True)]
        if rows := [row for row, variance in enumerate(own) if variance is not None]:
            wide = maths.sqrt(u[rows] * u[rows] + np.array([own[row] for row in rows]))
            found = [wide, y[rows] - wide * k, y[rows] + wide * k]
            new = [shared.padded(len(y), rows, values) for values in found]
    elif problem.weights and _is_at_the_data(problem):
        u = maths.sqrt(u * u + maths.array(problem.weights.power(-1)) * fitted.factor)
        new = [u, y - u * k, y + u * k]
    keys = ("u_prediction", "prediction_low", "prediction_high")
    return result | {"points": points | dict(zip(keys, new, strict=True))}


def _scale_warnings(task: Task) -> Iterator[str]:
    if task["u_reading"] and task.fits[0].weights and task.fits[0].scale != "known":
        yield (
            "u_reading was taken as 1/sqrt(weight) of a new reading, and so was scaled as the "
            "points are. It is not in the unit of y."
        )


def bands_warnings(task: Task, values: Values) -> Iterator[str]:
    yield from shared.fit_warnings(task.fits[0])
    yield from _scale_warnings(task)
    lacking = [u is None for u in values["points"]["u_prediction"]]
    if (rule := task.fits[0].weight_rule) and any(lacking):
        yield f"There is no prediction band at point {listed(lacking)}, where {rule} is no weight."
    elif lacking[0]:
        yield f"There is no prediction band: {_NO_U}. Give u_reading."


def prepare_unknown(task: Task) -> Task:
    """Other predictors have the values of the fit's first prediction."""
    (problem,), readings = task.fits, task["readings"].fractions
    shared.require_curve_in_x(task, alone=False)
    if problem.model and not problem.model.uses_x:
        raise InputError("unknown finds x, but the model has no x. Name a predictor x.")
    if task["replicates"] and len(readings) not in (1, task["replicates"]):
        raise InputError(
            f"replicates is {task['replicates']}, but there are {len(readings)} readings. Give all "
            "the readings, or their mean and replicates."
        )
    if missing := problem.columns.keys() - problem.predict_at.keys():
        raise InputError(f"the unknown has no {min(missing)}, which the model needs. Add it.")
    _check_u_reading(task, 1)
    if not (task["u_reading"] or has_common_u(problem) or problem.weight_rule):
        how = ": 1/sqrt(weight), on the scale of the points' weights" * bool(problem.weights)
        raise InputError(f"{_NO_U}. Give it as u_reading{how}.")
    at = {name: values.take(np.arange(1)) for name, values in problem.predict_at.items()}
    mean = shared.numbers([readings.sum() / len(readings)])
    return shared.with_fits(task, shared.with_readings(problem, predict=mean, predict_at=at))


def unknown(task: Task, maths: Maths) -> Values:
    (problem,), readings = task.fits, task["readings"].fractions
    fitted, quantile = maths.fitted(problem), shared.coverage(task, maths, shared.law_of(problem))
    count, mean = task["replicates"] or len(readings), maths.number(readings.sum() / len(readings))

    def variance_at(x: Number) -> Number:
        if not (rule := problem.weight_rule):
            return np.ravel(reading_variance(maths, fitted, task["u_reading"], mean))[0] / count
        if (variance := _by_rule(fitted, x, mean)) is None:
            raise InputError(
                f"the unknown lies where {rule} is no positive weight, so its scatter does not "
                "follow. Give the weights as a column, and the unknown's as u_reading."
            )
        return variance / count

    (prediction,), found = fitted.numbers["predictions"], []
    for root in prediction.get("solutions", [prediction]):
        x, own, c = root["x"], root["u_x"], root["sensitivities"]["y"]
        u = maths.sqrt(own * own + c * c * variance_at(x))
        found.append({"x": x, "u_x": u, **shared.interval(x, u, quantile["coverage_factor"])})
    none = dict.fromkeys(("x", "u_x", "half_width", "low", "high"))
    x = found[0]["x"] if len(found) == 1 else None
    needs_x = problem.weight_rule and RULES[problem.weight_rule][0] == "x"
    return {
        "n": count,
        "reading": mean,
        "u_reading": None if needs_x and x is None else maths.sqrt(variance_at(x)),
        **(found[0] if len(found) == 1 else none),
        **quantile,
        "solutions": found if len(found) > 1 else [],
    }


def unknown_warnings(task: Task, values: Values) -> Iterator[str]:
    (problem,), readings = task.fits, task["readings"].fractions
    yield from shared.fit_warnings(problem)
    yield from _scale_warnings(task)
    if may_be_flat(problem, task["probability"]):
        yield (
            f"The slope may be zero, at the {percent(1 - task['probability'])} level, so the data "
            "set no bound on x. Do not use low and high."
        )
    if not ((dof := len(readings) - 1) and values["u_reading"]):
        return
    scatter = float(((readings - readings.sum() / len(readings)) ** 2).sum() / dof) ** 0.5
    expected = values["u_reading"] * len(readings) ** 0.5
    ratio = (scatter / expected) * (scatter / expected)
    law = Law("F", dof, problem.dof)
    if problem.scale == "known":
        law, ratio = Law("chi-squared", dof), ratio * dof
    if FLOAT_MATHS.tail(law, ratio) < WARNING_LEVEL:
        yield (
            f"The {len(readings)} readings have the standard deviation {scatter:.3g}, but u(x) "
            f"allows for only {expected:.3g}. Check that they are of one unknown, and are written "
            "with decimal points."
        )

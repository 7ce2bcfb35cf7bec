"""What follows from a fit. Each function takes the data and keywords of `fit`, and returns an
`Analysis`. With `certify=True`, its numbers are proved. docs/regression.md has the keys.
"""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, Unpack

from fitproof._methods import Common, call
from fitproof.derive.errors import InputError
from fitproof.numeric.analysis.task import Analysis
from fitproof.numeric.numbers.exact import shown
from fitproof.numeric.problem.inputs import make_problem
from fitproof.numeric.problem.keywords import (
    FitKeywords,
    Formula,
    Numbers,
    Predictors,
    Scalar,
    Vector,
)
from fitproof.numeric.problem.problem import Problem

__all__ = [
    "bands",
    "diagnostics",
    "din_limits",
    "intersection",
    "limits",
    "models",
    "selectivity",
    "standard_additions",
    "unknown",
]


class Keywords(Common, FitKeywords):
    """Those of every analysis, and those of `fit` that say how to fit."""


_OF_FIT = FitKeywords.__annotations__.keys()
_OF_MODEL = ("model", "start", "fix")


def _problem(x: Numbers, y: Numbers, keywords: Keywords, **changes: object) -> Problem:
    of_fit = {key: value for key, value in keywords.items() if key in _OF_FIT}
    return make_problem(of_fit | {"x": x, "y": y} | changes)


def _call(name: str, keywords: Keywords, *fits: Problem, **options: object) -> Analysis:
    common = {key: value for key, value in keywords.items() if key not in _OF_FIT}
    return call(name, common, {"fits": fits}, **options)


def _mapping(value: object, name: str, allowed: Collection[str] = ()) -> dict[str, Any]:
    if not isinstance(value, Mapping):
        raise InputError(f"{name} is {shown(value)}. Give a dictionary.")
    if allowed and (others := [key for key in value if key not in allowed]):
        raise InputError(f"{name} has {shown(others[0])}. Give only {', '.join(sorted(allowed))}.")
    return dict(value)


def diagnostics(
    x: Predictors, y: Vector, *, probability: Scalar = "0.95", **keywords: Unpack[Keywords]
) -> Analysis:
    """t tests, R^2, the ANOVA table, AIC, leverages, studentised residuals and Cook's distances.

    >>> found = diagnostics([1, 2, 3, 4], [2, 4, 7, 8], certify=True, digits=4)
    >>> found["r_squared"], found["points"]["leverage"]
    ('0.9692', ('0.7000', '0.3000', '0.3000', '0.7000'))
    """
    return _call("diagnostics", keywords, _problem(x, y, keywords), probability=probability)


def bands(
    x: Predictors,
    y: Vector,
    at: Vector | None = None,
    *,
    u_reading: Vector | None = None,
    probability: Scalar = "0.95",
    **keywords: Unpack[Keywords],
) -> Analysis:
    """Intervals for the curve, and for one new reading, `at` some x or else at the data.

    For several predictors, `at` is a mapping of columns. `u_reading` is the u_y of a new reading.

    >>> points = bands([1, 2, 3, 4], [2, 4, 7, 8], at=2.5, u_y=2)["points"]
    >>> [round(points[key][0], 3) for key in ("y", "u_y", "high", "prediction_high")]
    [5.25, 1.0, 7.21, 9.633]
    """
    problem = _problem(x, y, keywords, evaluate=at)
    return _call("bands", keywords, problem, u_reading=u_reading, probability=probability)


def unknown(
    x: Predictors,
    y: Vector,
    readings: Vector,
    *,
    replicates: int | None = None,
    at: Mapping[str, Vector] | None = None,
    u_reading: Vector | None = None,
    probability: Scalar = "0.95",
    **keywords: Unpack[Keywords],
) -> Analysis:
    """The x for the mean of `readings`, or for one mean of `replicates` readings.

    `at` has the unknown's other predictors. `u_reading` is the u_y of a single reading.

    >>> found = unknown([1, 2, 3, 4], [2, 4, 7, 8], [5, 5.5])
    >>> round(found["x"], 3), round(found["u_x"], 3)
    (2.5, 0.244)
    """
    predict = None if at is None else _mapping(at, "at") | {"y": 0}
    problem = _problem(x, y, keywords, predict=predict)
    if problem.predict and len(problem.predict.floats) != 1:
        raise InputError("at describes the one unknown. Give one value for each predictor.")
    options = {"readings": readings, "replicates": replicates, "u_reading": u_reading}
    return _call("unknown", keywords, problem, probability=probability, **options)


def limits(
    x: Predictors,
    y: Vector,
    *,
    blanks: Vector | None = None,
    blank_deviation: Scalar | None = None,
    detection_factor: Scalar = 3,
    quantitation_factor: Scalar = 10,
    at: Vector | None = None,
    deviations: Vector | None = None,
    **keywords: Unpack[Keywords],
) -> Analysis:
    """The sensitivity, and the limits of detection and quantitation.

    The blank's scatter is that of `blanks`, or `blank_deviation`, or else that of the fit. `at`
    some x, where the signal has the standard `deviations`, it gives the analytical sensitivity.

    >>> round(limits([1, 2, 3, 4], [2, 4, 7, 8], blank_deviation=0.07)["detection_limit"], 6)
    0.1
    """
    blank = {"blanks": blanks, "blank_deviation": blank_deviation}
    factors = {"detection_factor": detection_factor, "quantitation_factor": quantitation_factor}
    problem = _problem(x, y, keywords)
    return _call("limits", keywords, problem, at=at, deviations=deviations, **blank, **factors)


def din_limits(
    x: Predictors,
    y: Vector,
    *,
    alpha: Scalar = "0.01",
    beta: Scalar | None = None,
    quantification_k: Scalar = 3,
    replicates: int = 1,
    blanks: Vector | None = None,
    **keywords: Unpack[Keywords],
) -> Analysis:
    """The decision, detection and quantification limits of a line, in the manner of DIN 32645.

    `alpha` and `beta` are the risks of a false positive and a false negative, and are equal by
    default. A sample is read `replicates` times. At the quantification limit, its confidence
    interval has the relative half-width 1 / `quantification_k`. `blanks` choose the blank method.

    >>> found = din_limits([1, 2, 3, 4, 5], [2.1, 3.9, 6.2, 7.8, 10.1], alpha=0.05)
    >>> round(found["decision_limit"], 3), round(found["detection_limit"], 3)
    (0.324, 0.647)
    """
    risks = {"alpha": alpha, "beta": beta, "quantification_k": quantification_k}
    problem = _problem(x, y, keywords)
    return _call("din-limits", keywords, problem, replicates=replicates, blanks=blanks, **risks)


def selectivity(
    x: Predictors, y: Vector, at: Mapping[str, Vector], **keywords: Unpack[Keywords]
) -> Analysis:
    """How much the other predictors interfere with x, in the mixture `at`.

    >>> table = {"x": [1, 0, 1], "Na": [0, 1, 1]}
    >>> found = selectivity(table, [10, 1, 11], {"x": 1, "Na": 2}, model="b*x + c*Na", u_y=0.1)
    >>> round(found["interferents"][0]["coefficient"], 6), round(found["relative_error"], 6)
    (0.1, 0.2)
    """
    return _call("selectivity", keywords, _problem(x, y, keywords, evaluate=at))


def standard_additions(
    x: Predictors,
    y: Vector,
    *,
    volume: Vector | None = None,
    standard: Vector | None = None,
    made_up: bool = False,
    probability: Scalar = "0.95",
    **keywords: Unpack[Keywords],
) -> Analysis:
    """A sample's concentration, from its signals `y` after the additions `x`.

    x is the concentration added; or, with the sample's `volume` and the concentration of the
    `standard`, the volume added. That dilutes the sample, unless all were `made_up` to one volume.

    >>> found = standard_additions([0, 10, 30], [6, 8, 9.1], volume=10, standard=5)
    >>> round(found["concentration"], 3)
    2.93
    """
    options = {"volume": volume, "standard": standard, "made_up": made_up}
    problem = _problem(x, y, keywords)
    return _call("standard-additions", keywords, problem, probability=probability, **options)


def intersection(
    x: Predictors,
    y: Vector,
    other: Mapping[str, Any],
    *,
    probability: Scalar = "0.95",
    **keywords: Unpack[Keywords],
) -> Analysis:
    """Where this line meets the `other`, which has its own x, y and keywords of `fit`.

    Only `scale` is passed on to the other line.

    >>> found = intersection([0, 1, 2], [4, 3.1, 2], {"x": [4, 5, 6], "y": [2, 2.9, 4]})
    >>> round(found["x"], 3), found["fieller"]["kind"]
    (3.033, 'interval')
    """
    second = {"scale": keywords.get("scale")} | _mapping(other, "other", {"x", "y", *_OF_FIT})
    lines = _problem(x, y, keywords), make_problem(second)
    return _call("intersection", keywords, *lines, probability=probability)


def models(
    x: Predictors,
    y: Vector,
    against: Sequence[Formula | Mapping[str, object]],
    *,
    nested: bool = False,
    probability: Scalar = "0.95",
    **keywords: Unpack[Keywords],
) -> Analysis:
    """Compares `model` with each of `against`, by Akaike weights and sequential F tests.

    Each is a model, or a dictionary of `model`, `start` and `fix`. `nested` states that each model
    is a special case of those with more parameters, where their form does not show it.

    >>> found = models([1, 2, 3, 4, 5, 6], [2, 4, 7, 8, 10, 13], against=["b*x"])
    >>> found["best"], found["tests"][0]["significant"]
    (2, False)
    """
    fits = [_problem(x, y, keywords)]
    for rival in against if isinstance(against, list | tuple) else [against]:
        own = (
            _mapping(rival, "against", _OF_MODEL)
            if isinstance(rival, Mapping)
            else {"model": rival}
        )
        fits.append(_problem(x, y, keywords, **(dict.fromkeys(_OF_MODEL) | own)))
    return _call("models", keywords, *fits, nested=nested, probability=probability)

"""Sensitivity, the limits of detection and quantitation, and selectivity (Lasia 3.10).

m is the slope at x = 0, s the blank's standard deviation, and 3 and 10 are the default factors:

    analytical sensitivity = slope / deviation of the signal, at any x        (3.60)
    least signal = blank + 3 s, detection limit = 3 s / |m|                   (3.61), (3.62)
    quantitation limit = 10 s / |m|                                           (3.63)
    selectivity coefficient of B for the analyte A = m_B / m_A                (3.65)
"""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from fitproof.derive.errors import EvaluationError, InputError
from fitproof.numeric.analysis.maths import Maths, exceeds
from fitproof.numeric.analysis.regression import shared
from fitproof.numeric.analysis.regression.crossing import may_be_flat
from fitproof.numeric.analysis.regression.design import design_of
from fitproof.numeric.analysis.regression.fitted import Fitted
from fitproof.numeric.analysis.regression.readings import has_common_u, reading_variance
from fitproof.numeric.analysis.regression.variance import is_perfect
from fitproof.numeric.analysis.task import Task, Values
from fitproof.numeric.numbers.arithmetic import Number
from fitproof.numeric.numbers.exact import Exact
from fitproof.numeric.problem.problem import Problem


def typical_slope(maths: Maths, problem: Problem) -> Number:
    """The size of y over the width of x, against which a fitted slope counts as zero."""
    width = np.abs(problem.x.minus(problem.x.at(0))).max() or abs(problem.x.floats[0]) or 1
    y = problem.y.minus(problem.y.at(0)) if problem.line else problem.y.floats
    return maths.number(Fraction(np.abs(y).max()) / Fraction(width))


def _fitted(maths: Maths, problem: Problem, where: str) -> Fitted:
    try:
        return maths.fitted(problem)
    except EvaluationError:
        raise InputError(f"the model has no value {where}. Use one that holds there.") from None


def check_blanks(blanks: Exact | None) -> None:
    if blanks and not blanks.minus(blanks.at(0)).any():
        raise InputError("the blanks show no scatter. Give two or more readings that differ.")


def blank_moments(blanks: Exact) -> tuple[Fraction, Fraction]:
    """Their mean, and the variance of one."""
    mean = blanks.fractions.sum() / (count := len(blanks.floats))
    return mean, ((blanks.fractions - mean) ** 2).sum() / (count - 1)


def prepare_limits(task: Task) -> Task:
    shared.require_curve_in_x(task, alone=True)
    blanks, given = task["blanks"], task["blank_deviation"]
    if blanks and given:
        raise InputError("blanks and blank_deviation both give the blank's scatter. Give one.")
    check_blanks(blanks)
    if not (blanks or given or has_common_u(task.fits[0])):
        raise InputError(
            "the points are correlated or differ in u(y), so the blank's scatter does not follow. "
            "Give blanks, or blank_deviation."
        )
    if len({len(task[name].floats) if task[name] else 0 for name in ("at", "deviations")}) > 1:
        raise InputError("at and deviations differ in length. Give one deviation for each x.")
    return shared.without_readings(task)


def _blank(task: Task, maths: Maths, fitted: Fitted) -> tuple[str, Number, Number]:
    """Where its scatter comes from, its signal, and its standard deviation."""
    signal = fitted.numbers["evaluations"][0]["y"]
    if blanks := task["blanks"]:
        mean, variance = blank_moments(blanks)
        return "blanks", maths.number(mean), maths.sqrt(maths.number(variance))
    if task["blank_deviation"]:
        return "given", signal, maths.number(task["blank_deviation"])
    variance = reading_variance(maths, fitted, None, signal)
    if is_perfect(fitted, design_of(fitted)) or not exceeds(variance, 0):
        raise InputError("the fit gives the blank no scatter. Give blanks, or blank_deviation.")
    return "fit", signal, maths.sqrt(variance)


def limits(task: Task, maths: Maths) -> Values:
    (problem,), at = task.fits, task["at"]
    x = shared.numbers([0, *(at.fractions if at else ())])
    fitted = _fitted(
        maths, shared.with_readings(problem, evaluate=x), "at the blank, x = 0, or at another x"
    )
    slope, *slopes = (e["sensitivities"].get("x") for e in fitted.numbers["evaluations"])
    if any(value is None for value in (slope, *slopes)):
        raise InputError("the model has no slope at x = 0, or at another x. Use one that has.")
    if shared.is_zero(fitted, slope, typical_slope(maths, problem)):
        raise InputError("the slope at x = 0 is zero, so nothing can be detected. Check the model.")
    source, signal, deviation = _blank(task, maths, fitted)
    detection, quantitation = (
        maths.number(task[f"{name}_factor"]) * deviation for name in ("detection", "quantitation")
    )
    result = {
        "sensitivity": slope,
        "blank": signal,
        "blank_deviation": deviation,
        "deviation_from": source,
        "detection_signal": signal + (detection if exceeds(slope, 0) else -detection),
        "detection_limit": detection / abs(slope),
        "quantitation_limit": quantitation / abs(slope),
    }
    if at:
        result["points"] = {"x": maths.array(at), "sensitivity": slopes}
        result["points"]["analytical_sensitivity"] = np.array(slopes) / maths.array(
            task["deviations"]
        )
    return result


def limits_warnings(task: Task, values: Values) -> Iterator[str]:
    (problem,) = task.fits
    yield from shared.fit_warnings(problem)
    if may_be_flat(problem, Fraction(95, 100)):
        yield "The slope may be zero, at the 5 % level, so the limits may be any amount higher."
    if values["deviation_from"] == "fit" and problem.scale == "known":
        yield "No blanks were given, so a blank is taken to have the points' stated u(y)."
    elif values["deviation_from"] == "fit":
        yield "No blanks were given, so a blank is taken to scatter as the calibration points do."
    if not shared.is_straight(problem):
        yield "The limits take the curve's tangent at x = 0. They hold if it is straight that far."


def prepare_selectivity(task: Task) -> Task:
    """The mixture is the fit's one evaluation."""
    (problem,) = task.fits
    shared.require_curve_in_x(task, alone=False)
    if not problem.columns:
        raise InputError(
            "selectivity needs the interferents as predictors beside x. Add them to the model, as "
            "in a + b*x + c*Na."
        )
    x, others = problem.evaluate, problem.evaluate_at
    if x is None or len(x.floats) != 1 or not all(v.at(0) for v in (x, *others.values())):
        raise InputError(
            f"selectivity needs one mixture, with x and {', '.join(problem.columns)} all other "
            "than zero. Give their concentrations."
        )
    return shared.with_fits(task, shared.with_readings(problem, evaluate=x, evaluate_at=others))


def selectivity(task: Task, maths: Maths) -> Values:
    """m_A and m_B are the signals added per unit: by A to the blank, and by B to A alone."""
    (problem,) = task.fits
    amount = problem.evaluate.at(0) if problem.evaluate else Fraction(0)
    amounts = {name: problem.evaluate_at[name].at(0) for name in sorted(problem.columns)}
    # The blank, the analyte alone, the mixture, and the analyte with each interferent.
    at = {
        name: shared.numbers([0, 0, value, *(value * (name == other) for other in amounts)])
        for name, value in amounts.items()
    }
    x = shared.numbers([0] + [amount] * (len(amounts) + 2))
    fitted = _fitted(
        maths, shared.with_readings(problem, evaluate=x, evaluate_at=at), "for a pure substance"
    )
    y = [e["y"] for e in fitted.numbers["evaluations"]]
    own, covariance = y[1] - y[0], np.array(fitted.numbers["evaluations_covariance"])
    if shared.is_zero(fitted, own, maths.number(Fraction(np.abs(problem.y.floats).max()))):
        raise InputError(
            "x adds nothing to the signal, so there is no selectivity. Check the model."
        )

    def share(row: int, scale: Fraction) -> tuple[Number, Number]:
        ratio, rows = (y[row] - y[1]) / own, [0, 1, row]
        c = np.array([ratio, -1 - ratio, maths.number(1)]) / own
        u = maths.sqrt(c @ covariance[np.ix_(rows, rows)] @ c)
        return ratio * maths.number(scale), u * maths.number(abs(scale))

    error, u = share(2, Fraction(1))
    coefficients = [share(row, amount / value) for row, value in enumerate(amounts.values(), 3)]
    return {
        "sensitivity": own / maths.number(amount),
        "apparent_x": (1 + error) * maths.number(amount),
        "relative_error": error,
        "u_relative_error": u,
        "interferents": [
            {"name": name, "coefficient": k, "u_coefficient": u_k}
            for name, (k, u_k) in zip(amounts, coefficients, strict=True)
        ],
    }

"""The parts of a result that are not computed numbers: method, verdict, flags and warnings."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from fitproof.numeric.arithmetic import EPS, PROBABILITY, Number
from fitproof.numeric.exact import Exact
from fitproof.numeric.problem import Problem
from fitproof.numeric.quantities import MAX_JOINT

_USES = (("predictions", "predict", "y"), ("evaluations", "evaluate", "x"))
_LISTED = 5


def verdict(chi_squared: Number, quantile: Number | None) -> str | None:
    """None if the two are balls that overlap."""
    if quantile is None:
        return "not applicable"
    if chi_squared > quantile:
        return "rejected"
    return "accepted" if chi_squared <= quantile else None


def _outside(problem: Problem, values: Sequence[float]) -> list[bool]:
    low, high = problem.x.floats.min(), problem.x.floats.max()
    # A prediction at an end of the range may round to just outside it.
    margin = 1e-12 * (high - low) + 2 * EPS * max(abs(low), abs(high))
    return [not low - margin <= value <= high + margin for value in values]


def _use_warnings(problem: Problem, name: str, kernel: str, outside: Sequence[bool]) -> list[str]:
    warnings = []
    if rows := [str(row + 1) for row, flag in enumerate(outside) if flag]:
        listed = ", ".join(rows[:_LISTED]) + (", ..." if len(rows) > _LISTED else "")
        warnings.append(
            f"Extrapolation in {name} (number {listed}): x is outside the calibrated range, "
            f"{problem.x.floats.min():.15g} to {problem.x.floats.max():.15g}."
        )
    if len(outside) > MAX_JOINT:
        warnings.append(f"The joint covariance of more than {MAX_JOINT} {name} is left out.")
    if (
        kernel == "predict"
        and outside
        and not (problem.u_predict and problem.u_predict.floats.all())
    ):
        warnings.append(
            "A reading y with no uncertainty is taken as exact: its u(x) is that of the "
            "calibration alone."
        )
    return warnings


def _warnings(problem: Problem, floats: Mapping[str, Any], outcome: str) -> list[str]:
    warnings = []
    if outcome == "rejected":
        warnings.append(
            "The chi-squared test REJECTS the straight line: the data scatter more than their "
            "uncertainties allow. The uncertainties of the results are unreliable "
            "(ISO/TS 28037 5.6.4)."
        )
    if others := floats["other_minima"]:
        listed = "; ".join(
            f"b = {other['parameters']['b']:.6g}, chi-squared = {other['chi_squared']:.6g}"
            for other in others
        )
        count = "a second minimum" if len(others) == 1 else f"{len(others)} more minima"
        warnings.append(f"Chi-squared has {count}, where other programs may stop: {listed}.")
    if problem.method == "OLS" and problem.scale == "known":
        warnings.append("No uncertainties were given, so the scale 'known' takes u(y) as 1.")
    if floats["predictions"] and abs(floats["parameters"]["b"]) < 2 * floats["uncertainties"]["b"]:
        warnings.append(
            "The slope is within two standard uncertainties of zero, so the linearised u(x) of "
            "a prediction is unreliable."
        )
    return warnings


def statement(
    problem: Problem,
    numbers: Mapping[str, Any],
    floats: Mapping[str, Any],
    outcome: str,
    warnings: Sequence[str],
) -> dict[str, Any]:
    """The keywords of a `Result`. `numbers` is a tree of quantities, and `floats` is near it."""
    as_text = isinstance(numbers["chi_squared"], str)

    def echo(values: Exact) -> Any:
        return values.texts() if as_text else values.floats.tolist()

    keywords: dict[str, Any] = dict(numbers, method=problem.method, clause=problem.clause)
    keywords |= {"scale": problem.scale, "dof": problem.dof}
    probability = float(PROBABILITY)
    keywords["chi_squared_test"] = {
        "probability": str(probability) if as_text else probability,
        "quantile": numbers["chi_squared_test"]["quantile"],
        "verdict": outcome,
    }
    keywords["warnings"] = [*_warnings(problem, floats, outcome), *warnings]
    for name, kernel, given in _USES:
        if (readings := getattr(problem, kernel)) is None:
            continue
        u = getattr(problem, f"u_{kernel}") or Exact(np.zeros(len(readings.floats)))
        x = readings.floats if given == "x" else [estimate["x"] for estimate in floats[name]]
        outside = _outside(problem, x)
        rows = zip(echo(readings), echo(u), numbers[name], outside, strict=True)
        keywords[name] = [
            {given: reading, f"u_{given}": u_reading, **estimate, "extrapolated": flag}
            for reading, u_reading, estimate, flag in rows
        ]
        keywords["warnings"] += _use_warnings(problem, name, kernel, outside)
    keywords["warnings"] += problem.remarks
    return keywords

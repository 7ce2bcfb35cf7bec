"""The parts of a result that are not computed numbers: method, verdict, flags and warnings."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Context
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from fitproof.numeric.fit.expanded import coverage_warnings
from fitproof.numeric.fit.published import comparison
from fitproof.numeric.fit.turns import turn_warnings
from fitproof.numeric.numbers.arithmetic import EPS, PROBABILITY, Number
from fitproof.numeric.numbers.exact import Exact
from fitproof.numeric.numbers.nested import FrozenDict
from fitproof.numeric.problem.bounds import as_typed, describe
from fitproof.numeric.problem.outcome import OmissionWarning
from fitproof.numeric.problem.problem import Problem
from fitproof.numeric.problem.quantities import (
    MAX_JOINT,
    USES,
    Estimate,
    FitNumbers,
)

_PROBABILITY = float(PROBABILITY)
_LISTED = 5
# Uncertainties are quoted to two digits, which a difference of 5 % changes.
_MATTERS = 1.05**2


def verdict(chi_squared: Number, quantile: Number | None) -> str | None:
    """None if the two are balls that overlap."""
    if quantile is None:
        return "not applicable"
    if chi_squared > quantile:
        return "rejected"
    return "accepted" if chi_squared <= quantile else None


def _short(value: Fraction | float, digits: int = 6) -> str:
    ratio, context = Fraction(value), Context(digits)
    number = context.normalize(context.divide(ratio.numerator, ratio.denominator))
    return f"{number:f}" if -5 < number.adjusted() < digits else f"{number:e}"


def listed(flags: Sequence[bool]) -> str:
    rows = [str(row + 1) for row, flag in enumerate(flags) if flag]
    return ", ".join(rows[:_LISTED]) + (", ..." if len(rows) > _LISTED else "")


def range_ends(values: Exact) -> tuple[Fraction, Fraction]:
    if values.is_floats:
        return Fraction(values.ends[0]), Fraction(values.ends[1])
    offsets = values.minus(values.at(0))
    # Rounding keeps the order, but may make different values equal.
    low, high = (values.take(np.flatnonzero(offsets == e)) for e in (offsets.min(), offsets.max()))
    return min(low.fractions), max(high.fractions)


def outside(column: Exact, values: Sequence[Any]) -> list[bool]:
    """A computed value at an end of the range may have been rounded to just outside it."""
    low, high = range_ends(column)
    margin = (high - low) / 10**12
    if any(isinstance(value, float) for value in values):
        margin += Fraction(2 * EPS) * max(abs(low), abs(high))
    low, high = low - margin, high + margin
    return [value is not None and not low <= value <= high for value in values]


def _extrapolated(
    problem: Problem, name: str, found: Sequence[Estimate]
) -> Iterator[tuple[str, Exact, list[bool]]]:
    """For each predictor: its name, its calibrated values, and the readings beyond them."""
    if problem.has_x:
        x = getattr(problem, name).fractions if name == "evaluate" else [e["x"] for e in found]
        yield "x", problem.x, outside(problem.x, x)
    for column, values in getattr(problem, f"{name}_at").items():
        yield column, problem.columns[column], outside(problem.columns[column], values.fractions)


def _prediction_warnings(problem: Problem, values: FitNumbers) -> Iterator[str]:
    counts = [len(estimate.get("solutions", [estimate])) for estimate in values["predictions"]]
    if rows := listed([count == 0 for count in counts]):
        from fitproof.numeric.curve.inverse import searched_range

        low, high = (_short(end, 15) for end in searched_range(problem))
        yield (
            f"For the reading (number {rows}), no x was found between {low} and {high} at which "
            "the fitted curve crosses it. That is the result of a search, and is not proved."
        )
    if rows := listed([count > 1 for count in counts]):
        yield f"Several x give the reading (number {rows}). Those found are listed; none is chosen."
    if not (problem.u_predict and problem.u_predict.floats.all()):
        yield (
            "A reading y with no uncertainty is taken as exact: its u(x) is that of the "
            "calibration alone."
        )
    slope = problem.line[1] if problem.line else None
    if slope and abs(values["parameters"][slope]) < 2 * values["uncertainties"][slope]:
        yield (
            "The slope is within two standard uncertainties of zero, so the linearised u(x) of "
            "a prediction is unreliable."
        )


def _branch_warnings(problem: Problem, values: FitNumbers) -> Iterator[str]:
    """For an implicit model."""
    from fitproof.numeric.curve.branches import branches

    found = branches(problem, values)
    if found.mixed:
        yield (
            "The equation has more than one y for an x, and the points appear to lie on different "
            "branches. Each is compared with the y that is reached from its own."
        )
    if rows := listed(found.evaluations):
        yield (
            f"The equation has more than one y at the evaluation (number {rows}). The one given "
            "is reached from the observed y beside that x; check that it is on the branch you mean."
        )
    if table := values.get("table"):
        as_table: FitNumbers = {**values, "evaluations": table, "predictions": []}
        if rows := listed(branches(problem.at_table(), as_table).evaluations):
            yield (
                f"The equation has more than one y at an x of the table (row {rows}). The one "
                "given is reached from the observed y beside that x."
            )
    if rows := listed(found.predictions):
        yield (
            f"An x for the reading (number {rows}) is on another branch of the equation than the "
            "one reached from the observed y beside that x. Check that it is the branch you mean."
        )


def _bound_warnings(problem: Problem, values: FitNumbers) -> Iterator[str]:
    for name, end in problem.held.items():
        yield (
            f"{name} is ON ITS {problem.on_bound[name].upper()} BOUND, {as_typed(end)}: the data "
            "alone would take it further. It is held there, which does NOT mean that it is known "
            f"exactly. Every other uncertainty takes {name} as fixed, and may be too small. Fit "
            "without the bound, or use fit --monte-carlo, to see the spread."
        )
    for name, bound in problem.bounds.items():
        value, u = values["parameters"][name], values["uncertainties"][name]
        if any(end and abs(Fraction(value) - end.at(0)) < 2 * u for end in bound):
            yield (
                f"{name} is within two standard uncertainties of a bound ({describe(name, bound)})."
                " The uncertainties take no account of that, so an interval from them may cross it."
            )


def _differing(problem: Problem, values: FitNumbers) -> list[str]:
    """The propagated uncertainties that are not the linearised ones, in words."""
    found = []
    for j, name in enumerate(problem.names):
        linearised, propagated = values["covariance"][j][j], values["covariance_propagated"][j][j]
        if linearised and propagated is not None:
            ratio = float(propagated / linearised)
            if not 1 / _MATTERS < ratio < _MATTERS:
                found.append(f"u({name}) by {100 * (ratio**0.5 - 1):+.0f} %")
    return found


def _warnings(problem: Problem, values: FitNumbers, outcome: str) -> Iterator[str]:
    if outcome == "rejected":
        yield (
            "The chi-squared test REJECTS the model: the data scatter more than their "
            "uncertainties allow. The uncertainties of the results are unreliable "
            "(ISO/TS 28037 5.6.4)."
        )
    if problem.bounds:
        yield from _bound_warnings(problem, values)
    if others := values["other_minima"]:
        shown = problem.line[1:] if problem.line else problem.names
        minima = "; ".join(
            "".join(f"{name} = {_short(other['parameters'][name])}, " for name in shown)
            + f"chi-squared = {_short(other['chi_squared'])}"
            for other in others
        )
        count = "a second minimum" if len(others) == 1 else f"{len(others)} more minima"
        yield f"Chi-squared has {count}, where other programs may stop: {minima}."
    if problem.method == "OLS" and problem.scale == "known":
        yield "No uncertainties were given, so the scale 'known' takes u(y) as 1."
    if problem.method == "OLS" and problem.model and problem.model.gives_x:
        yield (
            "The model gives x, but with no uncertainties x is taken as exact, and the residuals "
            "are in y. For residuals in x, give u_x = 1, u_y = 0 and the scale 'estimated'."
        )
    differing = [] if problem.is_quadratic else _differing(problem, values)
    # Whoever has chosen another covariance knows of the difference.
    if differing and not problem.stated_index:
        yield (
            "The model is curved enough for the propagated uncertainties to differ from the "
            f"linearised ones: {', '.join(differing)}. Say which you quote; --covariance chooses."
        )
    if problem.model:
        yield from turn_warnings(problem, values["parameters"])
    if values["predictions"]:
        yield from _prediction_warnings(problem, values)
    if problem.model and problem.model.explicit is None:
        yield from _branch_warnings(problem, values)
    if problem.coverage:
        yield from coverage_warnings(problem)


def _echo(inputs: Exact, as_text: bool) -> Any:
    return inputs.texts() if as_text else inputs.floats.tolist()


def heading(problem: Problem, quantile: Any, outcome: str, *, as_text: bool) -> dict[str, Any]:
    """The keywords of a `Result` that say what was done, and the verdict."""
    probability = str(_PROBABILITY) if as_text else _PROBABILITY
    method, clause = problem.method, problem.clause
    if problem.correlated:
        # The weights are those of independent points, and no clause propagates more than those.
        method, clause = "WLS" if problem.exact_x else "GDR", None
    return {
        "model": problem.text,
        "method": method,
        "clause": clause,
        "scale": problem.scale,
        "stated_covariance": problem.stated_covariance,
        "dof": problem.dof,
        "parameter_order": problem.names,
        "fixed": FrozenDict({name: _echo(v, as_text)[0] for name, v in problem.fix.items()}),
        "on_bound": FrozenDict(problem.on_bound),
        "chi_squared_test": FrozenDict(probability=probability, quantile=quantile, verdict=outcome),
    }


def with_exact_coordinates(
    problem: Problem, points: Sequence[Estimate] | None, *, as_text: bool
) -> list[Estimate] | None:
    """The adjusted points, with each exact coordinate as it was given."""
    if not points:
        return None
    found = [dict(point) for point in points]
    for axis in "xy"[not problem.has_x :]:
        given = _echo(getattr(problem, axis), as_text)
        for row in np.flatnonzero(problem.is_exact(axis)):
            found[row][axis] = given[row]
    return found


def _with_inputs(problem: Problem, numbers: FitNumbers, as_text: bool) -> dict[str, Any]:
    """Those of the points, the table and the coverage that have inputs among their numbers."""
    found: dict[str, Any] = {
        "points": with_exact_coordinates(problem, numbers.get("points"), as_text=as_text)
    }
    if problem.table and "table" in numbers:
        rows = zip(_echo(problem.table, as_text), numbers["table"], strict=True)
        found["table"] = [{"x": x} | row for x, row in rows]
    if problem.coverage and "coverage" in numbers:
        probability: Any = problem.coverage.to_dict().get("probability")
        if probability and not as_text:
            probability = float(problem.coverage.probability)
        own = {"probability": probability, "dof": problem.scale_dof}
        found["coverage"] = own | numbers["coverage"]
    return found


def result_fields(
    problem: Problem, numbers: FitNumbers, values: FitNumbers, outcome: str, warnings: Sequence[str]
) -> dict[str, Any]:
    """The keywords of a `Result`. `numbers` are to be shown; `values` are floats or fractions."""
    as_text = isinstance(numbers["chi_squared"], str)
    echo = partial(_echo, as_text=as_text)
    quantile = numbers["chi_squared_test"]["quantile"]
    keywords = numbers | heading(problem, quantile, outcome, as_text=as_text)
    keywords |= _with_inputs(problem, numbers, as_text)
    keywords["reference"] = list(comparison(problem.reference, values)) if problem.reference else []
    keywords["warnings"] = found = [*_warnings(problem, values, outcome), *warnings]
    for key, name, given, _ in USES:
        if not numbers[key]:
            continue
        readings, n = getattr(problem, name), len(numbers[key])
        inputs = {
            given: readings,
            f"u_{given}": getattr(problem, f"u_{name}") or Exact(np.zeros(n)),
        }
        columns = {label: echo(v) for label, v in inputs.items() if problem.has_x}
        at: Mapping[str, Any] = {c: echo(v) for c, v in getattr(problem, f"{name}_at").items()}
        beyond = np.zeros(n, dtype=bool)
        for label, column, flags in _extrapolated(problem, name, values[key]):
            beyond |= flags
            if any(flags):
                low, high = (
                    _short(end, 15 if column.is_floats else 20) for end in range_ends(column)
                )
                found.append(
                    f"Extrapolation in {key} (number {listed(flags)}): {label} is outside the "
                    f"calibrated range, {low} to {high}."
                )
        keywords[key] = [
            {label: column[k] for label, column in columns.items()}
            | ({"at": {label: column[k] for label, column in at.items()}} if at else {})
            | estimate
            | {"extrapolated": bool(beyond[k])}
            for k, estimate in enumerate(numbers[key])
        ]
        if n > MAX_JOINT:
            text = f"The joint covariance of more than {MAX_JOINT} {key} is left out."
            found.append(OmissionWarning(text))
    found += problem.remarks
    return keywords

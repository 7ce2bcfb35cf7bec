"""A fit as a dcc:measurementResult: the function, its parameters, and their covariance."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from importlib.metadata import version
from itertools import combinations_with_replacement
from typing import Any

import sympy

from fitproof.derive.curve.dimensions import equation_sides
from fitproof.derive.errors import InputError
from fitproof.formats.dcc.coverage import of_parameter, of_region
from fitproof.formats.dcc.document import Advice, Element
from fitproof.formats.dcc.elements import dcc, name, paragraphs, quantity, real, result, si
from fitproof.formats.dcc.parameter_units import variables
from fitproof.formats.dcc.units import Unit, in_dsi, parse_unit, product
from fitproof.formats.show.fit.overview import overview
from fitproof.formats.show.fit.view import View
from fitproof.formats.show.numbers import echo
from fitproof.numeric.problem.problem import Problem
from fitproof.numeric.problem.result import Result

_NO_UNIT = "Its unit does not follow from the model and the units of the data."


def _text(value: float | str | None) -> str:
    if value is None:
        raise InputError(
            "a covariance is too large for float64, so no DCC was written. Use certify."
        )
    return value if isinstance(value, str) else repr(float(value))


def _stated(
    label: str, value: str, unit: Unit | None, note: str = "", uncertainty: Element | None = None
) -> Element:
    """D-SI has no number without a unit, and none like 1/3, so those are given as text."""
    if unit is None or "/" in value:
        said = f"{label} = {value}{'' if unit is None else f' {in_dsi(unit)}'}"
        return quantity(
            label, paragraphs("noQuantity", [said]), f"{note} {_NO_UNIT * (unit is None)}".strip()
        )
    return quantity(label, real(label, value, in_dsi(unit), uncertainty), note)


def _function(problem: Problem, fit: Result[Any]) -> Element:
    seen = overview(problem, fit)
    units = [
        f"{v} is in {problem.units[v]}" if problem.units.get(v) else f"{v} has no stated unit"
        for v in variables(problem)
    ]
    notes = [
        seen.title,
        f"{seen.method}.",
        f"{'; '.join(units)}. The function holds for values in these units, with the parameters "
        "as they are stated. A number in it, or a variable within a logarithm or the like, is a "
        "numerical value in these units.",
        *(
            f"{v.question}: {v.word}. {v.explanation[:1].upper()}{v.explanation[1:]}"
            for v in seen.verdicts
        ),
        *(warning for warning in seen.warnings if not isinstance(warning, Advice)),
    ]
    sides = equation_sides(problem.text, problem.response)
    formula = dcc(
        "formula", dcc("latex", " = ".join(sympy.latex(s, ln_notation=True) for s in sides))
    )
    figures = [_stated("degrees of freedom", str(fit.dof), {})]
    # Otherwise it may be a sum of squares, which has a unit.
    if fit.scale == "known":
        figures.append(_stated("chi-squared", _text(fit.chi_squared), {}))
    return result("function", "Calibration function", notes, formula, *_range(problem), *figures)


def _range(problem: Problem) -> Iterator[Element]:
    columns = {"x": problem.x} if problem.has_x else {}
    for variable, column in (columns | dict(problem.columns)).items():
        unit, texts = parse_unit(problem.units.get(variable, "")), column.texts()
        for end, row in (("least", column.floats.argmin()), ("greatest", column.floats.argmax())):
            yield _stated(f"{end} {variable}", echo(texts[row]), unit, "Of the calibration points.")


def _parameter(view: View, label: str, unit: Unit | None) -> Element:
    fit, uncertainty = view.result, None
    if side := fit.on_bound.get(label):
        note = f"On its {side} bound. Its uncertainty was not evaluated."
    else:
        note = f"Standard uncertainty: {_text(fit.uncertainties[label])}."
        if fit.coverage and fit.expanded_uncertainties:
            expanded, k = _text(fit.expanded_uncertainties[label]), fit.coverage["factor"]
            if unit is not None and (stated := of_parameter(view.problem, k)):
                uncertainty = si("expandedUnc", si("uncertainty", expanded), *stated)
            else:
                note += f" Expanded uncertainty: {expanded}, with k = {k}."
    if fit.parameters[label] == "0":
        note += f" The value is {view.full('parameters', label)}."
    return _stated(label, _text(fit.parameters[label]), unit, note, uncertainty)


def _parameters(problem: Problem, fit: Result[Any], units: Mapping[str, Unit]) -> Element:
    view = View(problem, fit)
    stated = [_parameter(view, label, units.get(label)) for label in fit.parameters]
    stated += [
        _stated(label, echo(value), units.get(label), "Fixed, and not fitted.")
        for label, value in fit.fixed.items()
    ]
    notes = ["The uncertainty of the function's values needs the parameters' covariance too."]
    if problem.coverage and problem.coverage.k:
        notes.append(
            "The probability of the given coverage factor is from float64, and not proved."
        )
    return result("parameters", "Parameters of the function", notes, dcc("list", *stated))


def _covariance(problem: Problem, fit: Result[Any], units: Mapping[str, Unit]) -> Element | None:
    matrix = getattr(fit, problem.stated_key)
    if not (free := {n: k for k, n in enumerate(fit.parameter_order) if n not in fit.on_bound}):
        return None

    def entry(a: str, b: str) -> tuple[str, Unit | None]:
        known = a in units and b in units
        unit = product((units[label], Fraction(1)) for label in (a, b)) if known else None
        return _text(matrix[free[a]][free[b]]), unit

    def covariance(value: str, unit: Unit | None) -> Element:
        return si("covariance", si("value", value), si("unit", in_dsi(unit or {})))

    notes = [f"The covariance is the {fit.stated_covariance} one, with the scale '{fit.scale}'."]
    if free.keys() <= units.keys():
        columns = (si("column", *(covariance(*entry(a, b)) for a in free)) for b in free)
        region = si(
            "ellipsoidalRegion", si("covarianceMatrix", *columns), *of_region(problem, len(free))
        )
        reals = [real(n, _text(fit.parameters[n]), in_dsi(units[n])) for n in free]
        data = quantity(", ".join(free), si("list", si("realList", *reals, region)))
        notes.append(
            "The coverage factor is that of the joint region, and does not multiply the matrix. It "
            "was computed in float64 and rounded up, and is not proved."
        )
    else:
        pairs = combinations_with_replacement(free, 2)
        data = dcc("list", *(_stated(f"cov({a}, {b})", *entry(a, b)) for a, b in pairs))
    return result("covariance", "Covariance of the parameters", notes, data)


def measurement_result(
    problem: Problem, fit: Result[Any], units: Mapping[str, Unit], notes: Sequence[str]
) -> Element:
    """`units` are those of the parameters, and `notes` are about the document."""
    return dcc(
        "measurementResult",
        name("Calibration function"),
        paragraphs("description", notes),
        dcc("usedSoftware", dcc("software", name("fitproof"), dcc("release", version("fitproof")))),
        dcc(
            "results",
            _function(problem, fit),
            _parameters(problem, fit, units),
            _covariance(problem, fit, units),
        ),
    )

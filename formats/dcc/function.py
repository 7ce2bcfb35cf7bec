"""A fit as a dcc:measurementResult: the function, its parameters, and their covariance."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import ROUND_CEILING, Decimal
from fractions import Fraction
from importlib.metadata import version
from typing import Any

import sympy
from scipy import stats

from fitproof.derive.curve.dimensions import equation_sides
from fitproof.derive.errors import InputError
from fitproof.formats.dcc.document import Advice, Element
from fitproof.formats.dcc.elements import dcc, name, paragraphs, quantity, real, result, si
from fitproof.formats.dcc.parameter_units import variables
from fitproof.formats.dcc.units import Unit, in_dsi, parse_unit, product
from fitproof.formats.show.fit.overview import overview
from fitproof.formats.show.fit.view import View
from fitproof.formats.show.numbers import echo
from fitproof.numeric.problem.problem import COVARIANCE_KINDS, COVARIANCES, Problem
from fitproof.numeric.problem.result import Result

_NO_UNIT = "Its unit does not follow from the model and the units of the data."
_PROBABILITY = 0.95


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


def _parameters(view: View, units: Mapping[str, Unit]) -> Iterator[Element]:
    fit = view.result
    for label, value in fit.parameters.items():
        if side := fit.on_bound.get(label):
            note = f"On its {side} bound. Its uncertainty was not evaluated."
        else:
            note = f"Standard uncertainty: {_text(fit.uncertainties[label])}."
        if value == "0":
            note += f" The value is {view.full('parameters', label)}."
        yield _stated(label, _text(value), units.get(label), note)
    for label, value in fit.fixed.items():
        yield _stated(label, echo(value), units.get(label), "Fixed, and not fitted.")


def _region_factor(fit: Result[Any], size: int) -> tuple[str, str]:
    """The k of the ellipsoid d' V^-1 d <= k^2 that has _PROBABILITY, and its distribution.

    With a known scale k^2 is a quantile of chi-squared. With an estimated one it is one of
    size F(size, dof), less the factor dof / (dof - 2) that an inflated V already has.
    """
    if fit.scale == "known":
        square, law = stats.chi2.ppf(_PROBABILITY, size), "normal"
    else:
        square, law = (
            size * stats.f.ppf(_PROBABILITY, size, fit.dof),
            f"t with {fit.dof} degrees of freedom",
        )
        square *= (fit.dof - 2) / fit.dof if fit.scale == "inflated" else 1
    return f"{Decimal(square**0.5).quantize(Decimal('0.0001'), ROUND_CEILING):f}", law


def _covariance(fit: Result[Any], units: Mapping[str, Unit]) -> Iterator[Element]:
    matrix = getattr(fit, COVARIANCES[COVARIANCE_KINDS.index(fit.stated_covariance)])
    free = {n: k for k, n in enumerate(fit.parameter_order) if n not in fit.on_bound}
    entries = {(a, b): _text(matrix[i][j]) for a, i in free.items() for b, j in free.items()}

    def unit(*labels: str) -> Unit | None:
        known = all(label in units for label in labels)
        return product((units[label], Fraction(1)) for label in labels) if known else None

    notes = [f"The covariance is the {fit.stated_covariance} one, with the scale '{fit.scale}'."]
    if not free.keys() <= units.keys():
        pairs = [(a, b) for a, b in entries if free[a] <= free[b]]
        stated = [_stated(f"cov({a}, {b})", entries[a, b], unit(a, b)) for a, b in pairs]
        yield result("covariance", "Covariance of the parameters", notes, dcc("list", *stated))
    elif free:

        def column(b: str) -> Iterator[Element]:
            for a in free:
                yield si(
                    "covariance", si("value", entries[a, b]), si("unit", in_dsi(unit(a, b) or {}))
                )

        factor, law = _region_factor(fit, len(free))
        region = si(
            "ellipsoidalRegion",
            si("covarianceMatrix", *(si("column", *column(b)) for b in free)),
            si("coverageFactor", factor),
            si("coverageProbability", str(_PROBABILITY)),
            si("distribution", law),
        )
        reals = [real(n, _text(fit.parameters[n]), in_dsi(units[n])) for n in free]
        notes.append(
            "The coverage factor is that of the joint region, and does not multiply the matrix. It "
            "was computed in float64 and rounded up, and is not proved."
        )
        vector = quantity(", ".join(free), si("list", si("realList", *reals, region)))
        yield result("covariance", "Covariance of the parameters", notes, vector)


def measurement_result(
    problem: Problem, fit: Result[Any], units: Mapping[str, Unit], notes: Sequence[str]
) -> Element:
    """`units` are those of the parameters, and `notes` are about the document."""
    parameters = dcc("list", *_parameters(View(problem, fit), units))
    return dcc(
        "measurementResult",
        name("Calibration function"),
        paragraphs("description", notes),
        dcc("usedSoftware", dcc("software", name("fitproof"), dcc("release", version("fitproof")))),
        dcc(
            "results",
            _function(problem, fit),
            result("parameters", "Parameters of the function", [], parameters),
            *_covariance(fit, units),
        ),
    )

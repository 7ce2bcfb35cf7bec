"""Interpolation, splines, differences and integrals (Lasia chapter 6, 7.6 to 7.8 and 7.10)."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from fitproof.numeric.analysis.maths import Maths
from fitproof.numeric.analysis.options import Option
from fitproof.numeric.analysis.smooth import rules, spline_checks
from fitproof.numeric.analysis.smooth.curve import HERMITE_KINDS
from fitproof.numeric.analysis.smooth.series import DERIVATIVES, spacing_warnings
from fitproof.numeric.analysis.smooth.spline_float import float_curve
from fitproof.numeric.analysis.smooth.spline_reference import reference_curve
from fitproof.numeric.analysis.task import Method, Task, Values

_MAX_DEGREE = 5
_FEW_POINTS = 7
_OUTPUT = (
    Option("at", "numbers", "An x at which to give the curve. [default: the data's]"),
    Option("grid", "whole", "Give the curve at this many even x.", least=2, most=10**6),
    DERIVATIVES,
    Option("integral", "flag", "Add the integral from the lowest x."),
)


def _interpolation_warnings(task: Task, values: Values) -> Iterator[str]:
    if task["kind"] in HERMITE_KINDS and "u_y" in task.columns:
        yield (
            f"u_y is not propagated: the {task['kind']} curve is not linear in y. "
            "Use another kind for uncertainties."
        )
    if task["kind"] == "lagrange" and values["n"] > _FEW_POINTS:
        yield (
            f"A polynomial of degree {values['n'] - 1} can swing far from the data between the "
            "points. Compare it with a spline."
        )


def _integration_warnings(task: Task, values: Values) -> Iterator[str]:
    if task["kind"] == "simpson":
        yield from spacing_warnings(task, values)


def _integrate(task: Task, maths: Maths) -> Values:
    if task["kind"] == "spline":
        options = {"kind": "b-spline", "degree": 3, "derivatives": 0, "integral": True}
        spline = replace(task, options=options | {"at": None, "grid": None})
        result = dict(float_curve(spline) if maths.is_float else reference_curve(spline, maths))
    else:
        result = rules.by_panels(task, maths)
    if task["known"] is not None:
        known = maths.number(task["known"])
        result["error_percent"] = 100 * (result["integral"] - known) / known
    return result


_curve_method = partial(Method, data="columns", compute=reference_curve, fast=float_curve)

METHODS: tuple[Method, ...] = (
    _curve_method(
        name="interpolate",
        summary="A curve through every point.",
        source="Lasia 6.1 and 6.2",
        options=[
            Option(
                "kind",
                "choice",
                "The first three are cubic splines, named by their ends.",
                "natural",
                choices=("natural", "clamped", "parabolic", "b-spline", "lagrange", *HERMITE_KINDS),
            ),
            Option("degree", "whole", "Of a b-spline. [default: 3]", least=1, most=_MAX_DEGREE),
            Option("slopes", "numbers", "Of a clamped spline: at the lowest x, then the highest."),
            *_OUTPUT,
        ],
        prepare=spline_checks.prepare_interpolation,
        warnings=_interpolation_warnings,
    ),
    _curve_method(
        name="spline",
        summary="A cubic smoothing spline.",
        source="Lasia 7.6 and 7.7",
        options=[
            Option(
                "penalty",
                "number",
                "The factor of the integral of the squared second derivative. "
                "[default: by cross-validation]",
                above=0,
            ),
            Option(
                "sum_of_squares",
                "number",
                "Choose the penalty that leaves this weighted sum of squared residuals.",
                above=0,
            ),
            *_OUTPUT,
        ],
        prepare=spline_checks.prepare_smoothing,
    ),
    _curve_method(
        name="b-spline",
        summary="A least-squares spline with fixed knots.",
        source="Lasia 7.8",
        options=[
            Option("pieces", "whole", "The number of equally wide pieces.", least=1, most=10**6),
            Option("knots", "numbers", "An x at which two pieces join."),
            Option("degree", "whole", "The degree of the pieces.", 3, least=1, most=_MAX_DEGREE),
            *_OUTPUT,
        ],
        prepare=spline_checks.prepare_least_squares,
    ),
    Method(
        name="differentiate",
        summary="The derivative of evenly spaced data, by differences.",
        source="Lasia 7.10.1",
        data="columns",
        options=[Option("kind", "choice", "The formula.", "central", tuple(rules.DIFFERENCES))],
        compute=rules.differentiate,
        prepare=spline_checks.prepare_differences,
        warnings=spacing_warnings,
        max_proved=30_000,
    ),
    Method(
        name="integrate",
        summary="The integral of a series, in all and up to each point.",
        source="Lasia 7.10.2",
        data="columns",
        options=[
            Option("kind", "choice", "The rule.", "trapezoid", (*rules.PANELS, "spline")),
            Option("known", "number", "The true integral, to find the rule's error."),
        ],
        compute=_integrate,
        prepare=spline_checks.prepare_integration,
        warnings=_integration_warnings,
        max_proved=30_000,
    ),
)

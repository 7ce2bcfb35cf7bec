"""Interpolation, splines, differences and integrals. docs/interpolating.md has the details."""

from typing import Unpack

from fitproof._methods import Common, call, series
from fitproof.numeric.analysis.task import Analysis
from fitproof.numeric.problem.keywords import Scalar, Vector


def interpolate(
    x: Vector,
    y: Vector,
    *,
    u_y: Vector | None = None,
    kind: str = "natural",
    degree: int | None = None,
    slopes: Vector | None = None,
    at: Vector | None = None,
    grid: int | None = None,
    derivatives: int = 0,
    integral: bool = False,
    **common: Unpack[Common],
) -> Analysis:
    """A curve through every point, given `at` some x, on an even `grid`, or at the data.

    `kind` is a cubic spline with "natural", "parabolic" or "clamped" ends, the last with two
    `slopes`; "b-spline", of any `degree` to 5; "lagrange"; or "akima" or "shape-preserving", which
    do not propagate `u_y`.

    >>> interpolate([0, 1, 2], [0, 1, 0], at="0.5", certify=True, digits=4)["points"]["y"]
    ('0.6875',)
    """
    output = {"at": at, "grid": grid, "derivatives": derivatives, "integral": integral}
    curve = {"kind": kind, "degree": degree, "slopes": slopes}
    return call("interpolate", common, series(x, y, u_y), **curve, **output)


def spline(
    x: Vector,
    y: Vector,
    *,
    u_y: Vector | None = None,
    penalty: Scalar | None = None,
    sum_of_squares: Scalar | None = None,
    at: Vector | None = None,
    grid: int | None = None,
    derivatives: int = 0,
    integral: bool = False,
    **common: Unpack[Common],
) -> Analysis:
    """The S with the least sum of ((y - S) / u_y)^2, plus `penalty` times the integral of S''^2.

    With no `penalty`, it is chosen to leave the `sum_of_squares`, or else by cross-validation.

    >>> spline([0, 1, 2], [0, 1, 0], penalty="1/9", certify=True, digits=3)["points"]["y"]
    ('0.167', '0.667', '0.167')
    """
    output = {"at": at, "grid": grid, "derivatives": derivatives, "integral": integral}
    curve = {"penalty": penalty, "sum_of_squares": sum_of_squares}
    return call("spline", common, series(x, y, u_y), **curve, **output)


def b_spline(
    x: Vector,
    y: Vector,
    *,
    u_y: Vector | None = None,
    pieces: int | None = None,
    knots: Vector | None = None,
    degree: int = 3,
    at: Vector | None = None,
    grid: int | None = None,
    derivatives: int = 0,
    integral: bool = False,
    **common: Unpack[Common],
) -> Analysis:
    """The least-squares spline with equally wide `pieces`, or with the inner `knots`.

    >>> found = b_spline([0, 1, 2, 3, 4], [0, 1, 2, 1, 0], knots=[2], degree=1, integral=True)
    >>> round(found["integral"], 12), found["dof"]
    (4.0, 2)
    """
    output = {"at": at, "grid": grid, "derivatives": derivatives, "integral": integral}
    curve = {"pieces": pieces, "knots": knots, "degree": degree}
    return call("b-spline", common, series(x, y, u_y), **curve, **output)


def differentiate(
    x: Vector,
    y: Vector,
    *,
    u_y: Vector | None = None,
    kind: str = "central",
    **common: Unpack[Common],
) -> Analysis:
    """By "central", "forward" or "four-point" differences, at each point where they fit.

    >>> differentiate([0, 1, 2, 3], [0, 1, 4, 9])["points"]["derivative"]
    (2.0, 4.0)
    """
    return call("differentiate", common, series(x, y, u_y), kind=kind)


def integrate(
    x: Vector,
    y: Vector,
    *,
    u_y: Vector | None = None,
    kind: str = "trapezoid",
    known: Scalar | None = None,
    **common: Unpack[Common],
) -> Analysis:
    """From the lowest x, by the "trapezoid", "rectangle" or "simpson" rule, or by a "spline".

    With the `known` integral, the result has the rule's `error_percent`.

    >>> integrate([0, 1, 2], [0, 1, 8], kind="simpson")["integral"]
    4.0
    """
    return call("integrate", common, series(x, y, u_y), kind=kind, known=known)

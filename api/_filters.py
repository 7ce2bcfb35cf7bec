"""The filters and polynomial smoothers of `fitproof.smooth`. docs/smoothing.md describes them."""

from typing import Unpack

from fitproof._methods import Common, call, series
from fitproof.numeric.analysis.task import Analysis
from fitproof.numeric.problem.keywords import Scalar, Vector


def blocks(
    x: Vector | None = None,
    y: Vector | None = None,
    *,
    u_y: Vector | None = None,
    window: int,
    position: str = "end",
    **common: Unpack[Common],
) -> Analysis:
    """The mean of each block of `window` points. Leftover points make a shorter last block.

    x is even, or None. A mean stands at the "end" of its block, or at the "middle".

    >>> blocks(y=[1, 3, 5, 7, 8], window=2)["points"]
    {'x': (2.0, 4.0, 5.0), 'y': (2.0, 6.0, 8.0)}
    """
    return call("blocks", common, series(x, y, u_y), window=window, position=position)


def filter(
    x: Vector | None = None,
    y: Vector | None = None,
    *,
    u_y: Vector | None = None,
    kind: str = "square",
    window: int,
    decay: Scalar | None = None,
    steps: bool = False,
    **common: Unpack[Common],
) -> Analysis:
    """A moving weighted average, at the points that have a full window. x is even, or None.

    `kind` is "square", "triangular" or "adjacent-averaging"; or, with a `decay` in points,
    "bi-exponential" or the one-sided "exponential".

    >>> filter(y=[0, 0, 4, 0, 0], kind="triangular", window=3)["points"]
    {'x': (2.0, 3.0, 4.0), 'y': (1.0, 2.0, 1.0)}
    """
    options = {"kind": kind, "window": window, "decay": decay, "steps": steps}
    return call("filter", common, series(x, y, u_y), **options)


def savitzky_golay(
    x: Vector | None = None,
    y: Vector | None = None,
    *,
    u_y: Vector | None = None,
    window: int,
    degree: int = 2,
    derivatives: int = 0,
    **common: Unpack[Common],
) -> Analysis:
    """Smoothing, and up to two `derivatives`, by a moving polynomial. x is even, or None.

    >>> squares = [0, 1, 4, 9, 16]
    >>> result = savitzky_golay(y=squares, window=5, derivatives=1, certify=True, digits=2)
    >>> result["points"]["derivative"]
    ('0', '2.0', '4.0', '6.0', '8.0')
    """
    options = {"window": window, "degree": degree, "derivatives": derivatives}
    return call("savitzky-golay", common, series(x, y, u_y), **options)


def savitzky_golay_coefficients(
    *, window: int, degree: int = 2, derivatives: int = 0, offset: int = 0, **common: Unpack[Common]
) -> Analysis:
    """Exact weights for the point at `offset` from the middle, as whole numbers and their norm.

    >>> result = savitzky_golay_coefficients(window=5)
    >>> result["points"]["y"], result["norm"]["y"]
    ((-3, 12, 17, 12, -3), 35)
    """
    options = {"window": window, "degree": degree, "derivatives": derivatives, "offset": offset}
    return call("savitzky-golay-coefficients", common, {}, **options)


def polynomial(
    x: Vector,
    y: Vector,
    *,
    u_y: Vector | None = None,
    degree: int,
    derivatives: int = 0,
    at: Vector | None = None,
    grid: int | None = None,
    coefficients: bool = False,
    **common: Unpack[Common],
) -> Analysis:
    """The least-squares polynomial, weighted by any u_y: at the data, `at`, or on a `grid`.

    >>> result = polynomial([0, 1, 2, 3], [1, 2, 5, 10], degree=2, at="1.5", certify=True, digits=3)
    >>> result["points"]["y"]
    ('3.25',)
    """
    output = {"derivatives": derivatives, "at": at, "grid": grid, "coefficients": coefficients}
    return call("polynomial", common, series(x, y, u_y), degree=degree, **output)


def fft(
    x: Vector | None = None,
    y: Vector | None = None,
    *,
    u_y: Vector | None = None,
    kind: str = "parabolic",
    cutoff: int,
    rotate: bool = False,
    **common: Unpack[Common],
) -> Analysis:
    """Cuts the harmonics above `cutoff`, by a "parabolic" or "square" window. x is even, or None.

    `rotate` takes out the line through the first and last points, and puts it back.

    >>> fft(y=[4, 0, 0, 0], kind="square", cutoff=1, certify=True, digits=2)["points"]["y"]
    ('3.0', '1.0', '-1.0', '1.0')
    """
    return call("fft", common, series(x, y, u_y), kind=kind, cutoff=cutoff, rotate=rotate)


def lowess(
    x: Vector,
    y: Vector,
    *,
    u_y: Vector | None = None,
    window: int | None = None,
    fraction: Scalar | None = None,
    degree: int = 1,
    iterations: int = 0,
    **common: Unpack[Common],
) -> Analysis:
    """Locally weighted regression over a `window` of points, or a `fraction` of them all.

    With `iterations` above 0 it is robust, and does not propagate u_y.

    >>> y = [0, 1, 2, 3, 4, 50, 6, 7, 8, 9, 10]
    >>> round(lowess(range(11), y, window=7, iterations=3)["points"]["y"][5], 9)
    5.0
    """
    options = {"window": window, "fraction": fraction, "degree": degree, "iterations": iterations}
    return call("lowess", common, series(x, y, u_y), **options)

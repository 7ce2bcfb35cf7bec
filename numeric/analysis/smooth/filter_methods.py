"""The methods of `smooth` that average: filters, and local and global polynomials."""

from dataclasses import replace
from functools import partial

from fitproof.numeric.analysis.options import Option
from fitproof.numeric.analysis.smooth import averages, fourier, lowess, polynomial, savitzky_golay
from fitproof.numeric.analysis.smooth.series import DERIVATIVES, require_even, spacing_warnings
from fitproof.numeric.analysis.task import Method

_MAX_PROVED = 30_000
_WINDOW = Option("window", "whole", "The number of points in a window.", least=2, required=True)
_SAVITZKY_GOLAY = (
    replace(_WINDOW, help="The number of points in a window, which is odd.", least=3, most=10_001),
    Option("degree", "whole", "The degree of the local polynomial.", 2, least=0, most=20),
    DERIVATIVES,
)
_on_even_series = partial(Method, data="columns", required=["y"], optional=["x", "u_y"])

METHODS: tuple[Method, ...] = (
    _on_even_series(
        name="blocks",
        summary="Averages of consecutive blocks of points.",
        source="Lasia 7.1",
        options=[
            replace(_WINDOW, help="The number of points in a block."),
            Option("position", "choice", "Where in a block its x is.", "end", ["end", "middle"]),
        ],
        prepare=lambda task: require_even(task, task["window"]),
        compute=averages.blocks,
        warnings=averages.block_warnings,
    ),
    _on_even_series(
        name="filter",
        summary="A moving weighted average, at the points that have a full window.",
        source="Lasia 7.2",
        options=[
            Option("kind", "choice", "The shape of the weights.", "square", averages.KINDS),
            replace(_WINDOW, help="The number of points in a window; odd, unless exponential."),
            Option(
                "decay",
                "number",
                "The number of points over which exponential weights fall by the factor e.",
                above=0,
            ),
            Option("steps", "flag", "Add the weights and their sum."),
        ],
        prepare=averages.prepare_filter,
        compute=averages.moving_average,
        warnings=spacing_warnings,
        max_proved=_MAX_PROVED,
    ),
    _on_even_series(
        name="savitzky-golay",
        summary="Smoothing and derivatives by a moving polynomial, ends included.",
        source="Lasia 7.3",
        options=_SAVITZKY_GOLAY,
        prepare=savitzky_golay.prepare,
        compute=savitzky_golay.smooth,
        warnings=savitzky_golay.warnings,
        max_proved=_MAX_PROVED,
    ),
    Method(
        name="savitzky-golay-coefficients",
        summary="Exact Savitzky-Golay weights, as whole numbers and their norm.",
        source="Lasia Tables 7.1 to 7.3",
        data="none",
        options=[
            *_SAVITZKY_GOLAY,
            Option(
                "offset",
                "whole",
                "The point to estimate, counted from the middle of the window.",
                0,
                least=-5000,
                most=5000,
            ),
        ],
        prepare=savitzky_golay.prepare_coefficients,
        compute=savitzky_golay.coefficients,
    ),
    Method(
        name="polynomial",
        summary="Approximation by orthogonal polynomials, weighted by any u_y.",
        source="Lasia 7.4",
        data="columns",
        options=[
            Option("degree", "whole", "The highest degree.", least=0, most=30, required=True),
            DERIVATIVES,
            Option("at", "numbers", "An x at which to evaluate, in place of those of the data."),
            Option("grid", "whole", "Evaluate at this many evenly spaced x.", least=2, most=10**6),
            Option("coefficients", "flag", "Add the coefficients of the powers of x."),
        ],
        prepare=polynomial.prepare,
        compute=polynomial.smooth,
        warnings=polynomial.warnings,
        max_proved=_MAX_PROVED,
    ),
    _on_even_series(
        name="fft",
        summary="Smoothing that cuts off the high harmonics of the Fourier transform.",
        source="Lasia 7.5",
        options=[
            Option("kind", "choice", "The window.", "parabolic", ["parabolic", "square"]),
            Option(
                "cutoff",
                "whole",
                "The harmonic, in cycles over the whole series, above which all are removed.",
                least=1,
                required=True,
            ),
            Option("rotate", "flag", "Take out the line through the end points, and put it back."),
        ],
        prepare=fourier.prepare,
        compute=fourier.smooth,
        warnings=fourier.warnings,
    ),
    Method(
        name="lowess",
        summary="Locally weighted regression, plain or robust.",
        source="Lasia 7.9",
        data="columns",
        options=[
            replace(_WINDOW, required=False),
            Option("fraction", "number", "The window as a part of all points.", above=0, most=1),
            Option("degree", "whole", "The degree of the local polynomial.", 1, least=1, most=2),
            Option(
                "iterations",
                "whole",
                "Robust passes after the plain one; 2 or 3 are usual.",
                0,
                least=0,
                most=10,
            ),
        ],
        prepare=lowess.prepare,
        compute=lowess.smooth,
        warnings=lowess.warnings,
        max_proved=_MAX_PROVED,
    ),
)

"""The whole derivation for the straight line, and the use of the fitted line."""

from functools import cache

import sympy

from fitproof.derive.emit.kernel import Kernel
from fitproof.derive.line import general, lowest, pairs, propagated
from fitproof.derive.line.symbols import MODEL, X, a, b, x, y
from fitproof.derive.propagation.law import with_sensitivities

SUBJECT = "The straight line y = a + b x. Clause numbers are those of ISO/TS 28037."


def _use() -> tuple[Kernel, ...]:
    (inverse,) = sympy.solve(MODEL - y, X)
    return (
        Kernel(
            "predict",
            "Prediction of x from y, and its sensitivity coefficients (11.1).",
            (a, b, y),
            with_sensitivities("x", inverse, (a, b, y)),
        ),
        Kernel(
            "evaluate",
            "Forward evaluation of y at x, and its sensitivity coefficients (11.2).",
            (a, b, x),
            with_sensitivities("y", MODEL.subs(X, x), (a, b, x)),
        ),
        Kernel(
            "exchange",
            "Slope of the same line with x and y exchanged, and its sensitivity coefficient.",
            (b,),
            with_sensitivities("slope", inverse.diff(y), (b,)),
        ),
    )


@cache
def solver_kernels() -> tuple[Kernel, ...]:
    """The kernels that are committed under `kernels/`: the solvers run every one."""
    aids = (*general.uncorrelated_kernels(), *lowest.kernels(), propagated.kernel())
    return (*general.kernels(), *aids, pairs.gauss_newton(), *_use())


def all_kernels() -> tuple[Kernel, ...]:
    """What `fitproof derive` shows: not the aids to the search, but the closed forms for pairs."""
    return (*general.kernels(), pairs.gauss_newton(), *pairs.closed_forms(), *_use())

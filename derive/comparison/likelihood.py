"""The log-likelihood of one pair of ISO 13752, with its score and Hessian.

    ell = -log(2 pi v) / 2 - (y - f)^2 / (2 v),   v = c0 + c1 x + c2 x^2       (30), (29)

x is from the reference method, y from the method under test, and f is the fitted y.
"""

from itertools import combinations_with_replacement

import sympy

from fitproof.derive.emit.kernel import Kernel

SUBJECT = "The likelihood of ISO 13752."

x, y, f = sympy.symbols("x y f")
# The squares of a0, a1 and a2. In them, a zero coefficient is an edge and not a flat point.
c = sympy.symbols("c0:3")
VARIANCE = c[0] + c[1] * x + c[2] * x**2
LOG_LIKELIHOOD = -sympy.log(2 * sympy.pi * VARIANCE) / 2 - (y - f) ** 2 / (2 * VARIANCE)


def likelihood_kernels() -> list[Kernel]:
    unknowns = (f, *c)
    outputs = {"ell": LOG_LIKELIHOOD} | {f"ell_{v}": LOG_LIKELIHOOD.diff(v) for v in unknowns}
    for first, second in combinations_with_replacement(unknowns, 2):
        outputs[f"ell_{first}_{second}"] = LOG_LIKELIHOOD.diff(first).diff(second)
    summary = "A term of (30), and its first and second derivatives in the fitted y and in c."
    return [
        Kernel("variance", "The variance function, (29).", (x, *c), {"v": VARIANCE}),
        Kernel("log_likelihood", summary, (x, y, *unknowns), outputs),
    ]

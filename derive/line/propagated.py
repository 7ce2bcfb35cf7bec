"""The line's propagated covariance S U S', from a few sums. The symbols are those of `general`.

Each row of S is a combination of three vectors: lam, its derivative lam_b, and the weights w of
the mean. So S U S' needs U only between pairs of those. Most such terms add up to forms in V,
which the solution gives:

    lam_b' V lam_b = information,    w' V w = level_variance,    w' V lam_b = 0.
"""

from functools import cache
from itertools import combinations_with_replacement, product

import sympy

from fitproof.derive.emit.kernel import Kernel
from fitproof.derive.line import general
from fitproof.derive.line.symbols import BLOCK, DATA, PARAMETERS

information, level_variance = sympy.symbols("information level_variance", positive=True)
_IN_V = {("b", "b"): information, ("w", "w"): level_variance, ("w", "b"): 0}
# A sum is named by its two vectors, in this order, and by the block of U between them.
_ORDER = "wbl"


def _sum(left: str, right: str, block: str) -> sympy.Symbol:
    """left' U_block right. U is symmetric."""
    if _ORDER.index(left) > _ORDER.index(right) or (left == right and block == "yx"):
        left, right, block = right, left, block[::-1]
    return sympy.Symbol(f"{left}{right}_{block}", real=True)


@cache
def kernel() -> Kernel:
    known = {kernel.name: kernel for kernel in general.kernels()}
    rows, variance = known["sensitivities"].outputs, known["variance"].outputs["V"]
    b, lam, lam_b, weight, a_b, curvature = known["sensitivities"].arguments
    vectors = {"l": lam, "b": lam_b, "w": weight}
    eliminated = {}
    for (left, right), value in _IN_V.items():
        sums = [_sum(left, right, block) for block in ("xx", "xy", "yx", "yy")]
        form = variance.subs(zip(BLOCK, sums, strict=True))
        (eliminated[sums[-1]],) = sympy.solve(form - value, sums[-1])
    outputs = {}
    for p, q in combinations_with_replacement(PARAMETERS, 2):
        terms = (
            rows[f"d{p}_d{i}"].diff(vectors[left])
            * rows[f"d{q}_d{j}"].diff(vectors[right])
            * _sum(left, right, f"{i}{j}")
            for i, j, left, right in product(DATA, DATA, vectors, vectors)
        )
        outputs[f"cov_{p}{q}"] = sympy.collect(
            sympy.expand(sympy.Add(*terms).subs(eliminated)), a_b
        )
    sums = [_sum("l", "l", "xx"), *(_sum(v, "l", block) for v in "bw" for block in ("xx", "yx"))]
    return Kernel(
        "propagated",
        "Covariance of a and b that the data's gives through `sensitivities`.\n\n"
        "The last arguments are sums: bl_xx is lam_b' U_x lam, and wl_yx is weight' U_yx lam.",
        (b, a_b, curvature, information, level_variance, *sums),
        outputs,
    )

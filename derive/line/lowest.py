"""A lower bound on the line's chi-squared at other slopes. The symbols are those of `general`.

Chi-squared at the slope b + t is the maximum of 2 mu' r - mu' V mu over all mu that sum to zero.
Let lam be the maximiser at b, and lam_b its derivative. Taking mu = lam + t nu, with nu in the
plane of those two, gives a lower bound that is right to the third order in t:

    chi2 + t chi2_b + t^2 (2 n' nu - nu' D nu - q),

where n is linear and D quadratic in t, and q is constant. Some nu makes the bracket positive if
q D - n n' has a negative determinant. At a stationary point, that determinant is a quadratic in t.
"""

from functools import cache

import sympy

from fitproof.derive.emit.kernel import Kernel
from fitproof.derive.line import general
from fitproof.derive.line.symbols import BLOCK, b

t = sympy.Symbol("t", real=True)
chi2, information = sympy.symbols("chi2 information", positive=True)
# U_x, U_xy and U_yx between lam and lam, lam_b and lam, and lam_b and lam_b.
_LL, _BL, _BB = (
    sympy.symbols(f"{pair}_xx {pair}_xy {pair}_yx", real=True) for pair in ("ll", "bl", "bb")
)


def _form(at_b: sympy.Expr, sums: tuple[sympy.Symbol, ...]) -> sympy.Expr:
    """u' V v at the slope b + t, from its value `at_b` and the `sums` u' U_block v."""
    (series,) = (kernel.outputs for kernel in general.kernels() if kernel.name == "slope_series")
    given = dict(zip(BLOCK, sums, strict=False))
    return at_b + sum(series[f"V_{k}"].subs(given) * t**k for k in (1, 2))


def _coefficients(polynomial: sympy.Expr, degree: int) -> list[sympy.Expr]:
    if sympy.degree(sympy.expand(polynomial), t) > degree:
        raise ValueError(f"a polynomial of the bound is of a degree above {degree}")
    return [polynomial.diff(t, k).subs(t, 0) / sympy.factorial(k) for k in range(degree + 1)]


@cache
def kernels() -> tuple[Kernel, ...]:
    own = _form(chi2, _LL)
    # lam' V lam_b is lam' e_b, which is this where chi2_b is zero.
    shared = _form(-own.coeff(t, 1) / 2, _BL)
    d = sympy.Matrix([[own, shared], [shared, _form(information, _BB)]])
    q = own.coeff(t, 2)
    # As V lam_b = e_b, the first term of n is a column of V itself.
    n = d[:, 1].subs(t, 0) - t * d[:, 0].diff(t, 2) / 2
    bracket = 2 * n[1] - d[1, 1] - q
    entries = q * d - n * n.T
    corner, side, far = (
        sum(c * t**k for k, c in enumerate(_coefficients(entries[at], degree)))
        for degree, at in enumerate([(0, 0), (0, 1), (1, 1)])
    )
    return (
        Kernel(
            "third_order",
            "The coefficient of t^3 in chi-squared at the slope b + t.\n\n"
            "The arguments are sums: bl_xx is lam_b' U_x lam, and bb_xy is lam_b' U_xy lam_b.",
            (b, _BL[0], *_BB),
            {"chi2_3": sympy.expand(bracket).coeff(t, 1)},
        ),
        Kernel(
            "clearance",
            "Chi-squared at the slope b + t is above its stationary value at b wherever\n"
            "c_0 + c_1 t + c_2 t^2 is positive.\n\n"
            "`information` is lam_b' V lam_b, and the other sums are as in third_order.",
            (b, chi2, information, *_LL, *_BL, *_BB),
            {f"c_{k}": c for k, c in enumerate(_coefficients(side**2 - corner * far, 2))},
        ),
    )

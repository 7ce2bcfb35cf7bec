"""The straight line under any covariance, derived point by point.

The objective is d' U^-1 d (ISO/TS 28037 (14)), with d the deviations of the data from points
(X, a + b X) and U their covariance. For every positive semi-definite U it equals

    max over mu of  2 mu' d - mu' U mu,

which has no inverse in it. Stationarity in X gives mu = (-b lam, lam) for each point, and leaves

    chi2 = lam' r,   V lam = r,   r = y - a - b x,   V = U_y - b (U_xy + U_yx) + b^2 U_x.

The caller forms the products p = U_block lam, so nothing here depends on the size or form of U.
"""

from functools import cache

import sympy

from fitproof.derive.emit.kernel import Kernel
from fitproof.derive.line.symbols import (
    BLOCK,
    DATA,
    DEVIATION,
    PARAMETERS,
    PRODUCTS,
    X,
    a,
    b,
    lam,
    x,
    y,
)


def _multipliers() -> sympy.Matrix:
    """mu per unit of `lam`, from stationarity in the foot point."""
    mu_x = sympy.Dummy("mu_x")
    mu = sympy.Matrix([mu_x, lam])
    (stationary,) = sympy.solve(mu.dot(DEVIATION).diff(X), mu_x)
    return mu.subs(mu_x, stationary) / lam


def _sensitivities(condition: sympy.Expr, term: sympy.Expr) -> Kernel:
    """The implicit function theorem, S = -H^-1 C, with a eliminated from H."""
    level_variance = sympy.Dummy("level_variance", positive=True)
    weight, lam_b, a_b, curvature = sympy.symbols("weight lam_b a_b curvature", real=True)
    # Half the Hessian, and the response of lam to a and b, in what the linear solves return.
    shear = sympy.Matrix([[1, -a_b], [0, 1]])
    hessian = shear.T * sympy.diag(1 / level_variance, curvature) * shear
    response = shear.T * sympy.Matrix([condition.diff(a) * weight / level_variance, lam_b])
    mixed = response * sympy.Matrix([condition]).jacobian(DATA)
    mixed += sympy.Matrix([term / 2]).jacobian(PARAMETERS).jacobian(DATA)
    solved = -hessian.inv() * mixed
    return Kernel(
        "sensitivities",
        "Sensitivity of a and b to this point's x and y, by the implicit function theorem.\n\n"
        "Along the valley where a is optimal for b, `lam_b` and `a_b` are the derivatives of lam\n"
        "and a, and `curvature` is half that of chi-squared. `weight` is the point's share in the\n"
        "weighted mean.",
        (b, lam, lam_b, weight, a_b, curvature),
        {
            f"d{parameter}_d{datum}": sympy.factor(sympy.simplify(solved[i, j]))
            for i, parameter in enumerate(PARAMETERS)
            for j, datum in enumerate(DATA)
        },
    )


@cache
def kernels() -> tuple[Kernel, ...]:
    """Everything that a solver needs for any structure of U."""
    normal = _multipliers()
    residual = sympy.expand(normal.dot(DEVIATION))
    variance = sympy.collect(sympy.expand(normal.dot(sympy.Matrix(2, 2, BLOCK) * normal)), b)
    weighted = variance.subs(zip(BLOCK, PRODUCTS, strict=True))
    term = lam * (2 * residual - weighted)
    # lam enters `weighted` once more through p, and U is symmetric: hence no factor 2 is left.
    condition = residual - weighted
    # Stationarity in mu gives d = U mu.
    (foot,) = sympy.solve((DEVIATION - sympy.Matrix(2, 2, PRODUCTS) * normal)[0], X)
    state = (a, b, x, y, lam, *PRODUCTS)
    return (
        Kernel(
            "deviation",
            "Deviation d of a point from (X, a + b X), and the Jacobian of d (10.2.2 step 2).\n\n"
            "The objective is d' U^-1 d, formula (14).",
            (a, b, x, y, X),
            {"d_x": DEVIATION[0], "d_y": DEVIATION[1]}
            | {
                f"d_{datum}_{unknown}": DEVIATION[i].diff(unknown)
                for i, datum in enumerate(DATA)
                for unknown in (X, a, b)
            },
        ),
        Kernel(
            "normal",
            "The vector n that stationarity in X gives: the multipliers of d are n lam (B.8).",
            (b,),
            {"n_x": normal[0], "n_y": normal[1]},
        ),
        Kernel("residual", "Residual r = n' d, which is free of X.", (a, b, x, y), {"r": residual}),
        Kernel(
            "variance",
            "Covariance V of two residuals, from the block of U between their points (B.3).\n\n"
            "Chi-squared is r' V^-1 r.",
            (b, *BLOCK),
            {"V": variance},
        ),
        Kernel(
            "foot_point",
            "Foot point x*, given V lam = r and the products p = U_block lam.",
            (b, x, *PRODUCTS[:2]),
            {"x_star": foot},
        ),
        Kernel(
            "objective",
            "This point's term of chi-squared, and of the normal equations: the sums of chi2_a\n"
            "and chi2_b are zero at the solution.",
            state,
            {"chi2": term} | {f"chi2_{p}": sympy.factor(term.diff(p)) for p in PARAMETERS},
        ),
        Kernel(
            "hessian",
            "Second derivatives, with e = r - V lam.\n\n"
            "Half the Hessian of chi-squared is [e_a e_b]' V^-1 [e_a e_b], plus the sum of h_bb\n"
            "in its last entry.",
            state,
            {f"e_{p}": condition.diff(p) for p in PARAMETERS}
            | {"h_bb": sympy.factor(term.diff(b, 2) / 2)},
        ),
        _sensitivities(condition, term),
        Kernel(
            "slope_series",
            "Taylor coefficients of r and V in a change of slope. The series end here.",
            (a, b, x, y, *BLOCK),
            {f"r_{k}": residual.diff(b, k) / sympy.factorial(k) for k in range(2)}
            | {f"V_{k}": variance.diff(b, k) / sympy.factorial(k) for k in range(3)},
        ),
    )


@cache
def uncorrelated_kernels() -> tuple[Kernel, ...]:
    """r, V and e_b for a = 0 and U_xy = 0: the usual case, which a search runs most often."""
    outputs = {name: value for kernel in kernels() for name, value in kernel.outputs.items()}
    zeros = dict.fromkeys([a, *PRODUCTS[1:3], *BLOCK[1:3]], 0)
    arguments = {"r": (b, x, y), "V": (b, *BLOCK[::3]), "e_b": (b, x, PRODUCTS[0])}
    summary = "{} where a and U_xy are zero."
    return tuple(
        Kernel(
            f"uncorrelated_{name.lower()}",
            summary.format(name),
            own,
            {name: outputs[name].subs(zeros)},
        )
        for name, own in arguments.items()
    )

"""The straight line through independent points, where every matrix has a closed form.

The derivation starts from one point's squared distance, ISO/TS 28037 (B.2), and differentiates it
directly. It shares nothing but the model with `general`, so each checks the other. At the foot
point x*, that distance is t z^2, with z = y - a - b x and 1/t = var_y - 2 b cov_xy + b^2 var_x.
"""

from functools import cache
from itertools import combinations_with_replacement

import sympy

from fitproof.derive.emit.kernel import Kernel
from fitproof.derive.line.symbols import (
    DATA,
    DEVIATION,
    PAIR,
    PAIR_COVARIANCE,
    PARAMETERS,
    X,
    a,
    b,
    x,
    y,
)
from fitproof.derive.propagation.law import propagate

DISTANCE = DEVIATION.dot(PAIR_COVARIANCE.inv() * DEVIATION)
ARGUMENTS = (a, b, x, y, *PAIR)

_z = sympy.Symbol("z", real=True)
_t = sympy.Symbol("t", positive=True)


@cache
def _reduced() -> tuple[sympy.Expr, sympy.Expr, sympy.Expr]:
    """The foot point, and the residual z and weight t for which the distance there is t z^2."""
    (foot,) = sympy.solve(DISTANCE.diff(X), X)
    least = sympy.factor(DISTANCE.subs(X, foot))
    residual = DEVIATION[1].subs(X, x)
    return foot, residual, sympy.factor(least / residual**2)


def _tidy(expression: sympy.Expr) -> sympy.Expr:
    """Write `expression` through z and t, which keeps cancellation out of the generated code."""
    _, residual, weight = _reduced()
    (y_of_z,) = sympy.solve(residual - _z, y)
    (var_y_of_t,) = sympy.solve(weight - _t, PAIR[2])
    short = sympy.expand(sympy.cancel(expression.subs({y: y_of_z, PAIR[2]: var_y_of_t})))
    return sympy.collect(short, _t, sympy.factor).subs({_z: residual, _t: weight})


def _symmetric(prefix: str, matrix: sympy.Matrix) -> dict[str, sympy.Expr]:
    return {
        f"{prefix}_{PARAMETERS[i]}{PARAMETERS[j]}": _tidy(matrix[i, j])
        for i, j in combinations_with_replacement(range(len(PARAMETERS)), 2)
    }


@cache
def gauss_newton() -> Kernel:
    """Steps 2 and 3 of 7.2.1 and 8.2.1."""
    foot, residual, weight = _reduced()
    root = sympy.sqrt(weight)
    h = residual * root
    return Kernel(
        "gauss_newton",
        "Independent points: weight t, foot point, residual z, weighted residual h, and its\n"
        "Jacobian (-f, -g) in a and b (7.2.1 steps 2 and 3, 8.2.1, B.4 to B.6).",
        ARGUMENTS,
        {
            "t": weight,
            "x_star": _tidy(foot),
            "z": residual,
            "f": root * _tidy(sympy.simplify(-h.diff(a) / root)),
            "g": root * _tidy(sympy.simplify(-h.diff(b) / root)),
            "h": h,
        },
    )


@cache
def closed_forms() -> tuple[Kernel, ...]:
    """The normal equations, Hessian and propagated covariance as plain sums over points."""
    _, residual, weight = _reduced()
    half = weight * residual**2 / 2
    gradient = [half.diff(p) for p in PARAMETERS]
    return (
        Kernel(
            "pair_normal_equations",
            "Independent points: the sums of G_a and G_b are half the gradient of chi-squared.",
            ARGUMENTS,
            {f"G_{p}": _tidy(g) for p, g in zip(PARAMETERS, gradient, strict=True)},
        ),
        Kernel(
            "pair_hessian",
            "Independent points: the sums are H, half the Hessian of chi-squared.",
            ARGUMENTS,
            _symmetric("H", sympy.hessian(half, PARAMETERS)),
        ),
        Kernel(
            "pair_mixed",
            "Independent points: derivatives C of G in this point's data. Its sensitivities are\n"
            "S = -H^-1 C.",
            ARGUMENTS,
            {
                f"C_{p}{datum}": _tidy(g.diff(datum))
                for p, g in zip(PARAMETERS, gradient, strict=True)
                for datum in DATA
            },
        ),
        Kernel(
            "pair_propagated",
            "Independent points: the sums are M = C U C'. The propagated covariance S U S' is\n"
            "H^-1 M H^-1.",
            ARGUMENTS,
            _symmetric("M", propagate(gradient, DATA, PAIR_COVARIANCE)),
        ),
    )

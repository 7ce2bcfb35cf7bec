"""The standard's printed formulae, typed from it, against the derivation."""

import pytest
import sympy
from sympy import Matrix, Rational, sqrt, symbols

from fitproof import Effects
from fitproof.derive.line import pairs
from fitproof.derive.line.derivation import all_kernels
from fitproof.derive.line.symbols import BLOCK, PRODUCTS, X, a, b, cov_xy, lam, var_x, var_y, x, y
from fitproof.derive.propagation.law import propagate

K = {kernel.name: kernel.outputs for kernel in all_kernels()}
XS, YS = symbols("x1:4", real=True), symbols("y1:4", real=True)
WS = symbols("w1:4", positive=True)


def same(first, second):
    pairs = zip(Matrix([first]), Matrix([second]), strict=True)
    return all(sympy.simplify(sympy.together(p - q)) == 0 for p, q in pairs)


def summed(expression, weights):
    """Over three symbolic points with exact x."""
    return sum(
        expression.subs({x: x_i, y: y_i, var_x: 0, cov_xy: 0, var_y: 1 / w**2})
        for x_i, y_i, w in zip(XS, YS, weights, strict=True)
    )


def symmetric(outputs, weights):
    aa, ab, bb = (summed(value, weights) for value in outputs.values())
    return Matrix([[aa, ab], [ab, bb]])


def test_the_comparison_can_fail():
    assert not same(K["predict"]["c_a"], -1 / a)


def test_5_8_2_solves_the_normal_equations():
    x0, y0 = sum(XS) / 3, sum(YS) / 3
    slope = sum((p - x0) * (q - y0) for p, q in zip(XS, YS, strict=True))
    slope /= sum((p - x0) ** 2 for p in XS)
    equations = [summed(g, [sympy.S.One] * 3) for g in K["pair_normal_equations"].values()]
    solution = sympy.solve(equations, [a, b])
    assert same([solution[a], solution[b]], [y0 - slope * x0, slope])


def test_6_2_1_gives_the_solution_and_its_covariance():
    w, x_, y_ = Matrix(WS), Matrix(XS), Matrix(YS)
    w2 = w.multiply_elementwise(w)
    f2 = sum(w2)
    g0, h0 = w2.dot(x_) / f2, w2.dot(y_) / f2
    g, h = (w.multiply_elementwise(v - c * sympy.ones(3, 1)) for v, c in ((x_, g0), (y_, h0)))
    g2 = sympy.factor(g.dot(g))
    slope = sympy.factor(g.dot(h)) / g2
    for equation in K["pair_normal_equations"].values():
        assert sympy.cancel(summed(equation, WS).subs({a: h0 - slope * g0, b: slope})) == 0
    covariance = Matrix([[1 / f2 + g0**2 / g2, -g0 / g2], [-g0 / g2, 1 / g2]])
    hessian = symmetric(K["pair_hessian"], WS)
    assert (covariance * hessian).applyfunc(sympy.cancel) == sympy.eye(2)
    # Note 4: with M = H, propagation gives the same matrix.
    assert same(symmetric(K["pair_propagated"], WS), hessian)


def test_7_1_4_and_7_1_5():
    derived = {name: value.subs(cov_xy, 0) for name, value in K["gauss_newton"].items()}
    t = 1 / (var_y + b**2 * var_x)
    foot = (var_y * x + (y - a) * b * var_x) * t
    assert same([derived["t"], derived["x_star"]], [t, foot])
    distance = (-b * (x - foot) + (y - a - b * foot)) * sqrt(t)
    assert same(derived["h"], distance)
    assert same(distance**2, (x - foot) ** 2 / var_x + (y - a - b * foot) ** 2 / var_y)


def test_8_2_1_and_steps_2_and_3_of_7_2_1():
    t = 1 / (var_y - 2 * b * cov_xy + b**2 * var_x)
    foot = ((var_y - b * cov_xy) * x - (cov_xy - b * var_x) * (y - a)) * t
    z = y - a - b * x
    printed = [t, foot, z, sqrt(t), sqrt(t) * foot, sqrt(t) * z]
    assert same(list(K["gauss_newton"].values()), printed)


def test_b_3_to_b_6():
    u, n = Matrix([[var_x, cov_xy], [cov_xy, var_y]]), Matrix([-b, 1])
    derived = K["gauss_newton"]
    t = n.dot(u * n)
    assert same(list(K["normal"].values()), n)
    assert same(K["variance"]["V"].subs(zip(BLOCK, u, strict=True)), t)
    # The t of (B.3) is the reciprocal of the t of 7.2.1.
    assert same(derived["t"], 1 / t)
    p, q = u * n
    foot = (-q * x + p * (y - a)) / (-q + p * b)
    assert same(derived["x_star"], foot)
    assert same(pairs.DISTANCE.diff(X).subs(X, foot), 0)
    root = sqrt(derived["t"])
    assert same(derived["h"], root * n.dot(Matrix([x - foot, y - a - b * foot])))
    assert same([-derived["f"], -derived["g"]], [-root * n[1], -root * n[1] * foot])


def test_10_2_2_steps_2_and_11():
    assert list(K["deviation"].values()) == [x - X, y - a - b * X, -1, 0, 0, -b, -1, -X]
    p, q, r, m11, m21, m22 = symbols("p q r m11 m21 m22", positive=True)
    m = Matrix([[p, 0, 0], [q, m11, 0], [r, m21, m22]])
    cross = -m21 / (m11 * m22**2)
    printed = Matrix([[(m22**2 + m21**2) / (m11**2 * m22**2), cross], [cross, 1 / m22**2]])
    assert same((m * m.T).inv()[1:, 1:], printed)
    assert same(m[1:, 1:].inv().T * m[1:, 1:].inv(), printed)


def test_step_11_is_the_information_that_the_solver_uses():
    """Eliminating a foot point from J' U^-1 J leaves [1 X]' V^-1 [1 X]."""
    u = Matrix([[var_x, cov_xy], [cov_xy, var_y]])
    jacobian = Matrix(2, 3, list(K["deviation"].values())[2:])
    h = jacobian.T * u.inv() * jacobian
    variance = K["variance"]["V"].subs(zip(BLOCK, u, strict=True))
    assert same(h[1:, 1:] - h[1:, 0] * h[0, 1:] / h[0, 0], Matrix([[1, X], [X, X**2]]) / variance)


def test_clause_11():
    assert same(list(K["predict"].values()), [(y - a) / b, -1 / b, -(y - a) / b**2, 1 / b])
    assert same(list(K["evaluate"].values()), [a + b * x, 1, x, b])
    va, vb, c, v = symbols("va vb c v")
    for name, given in (("predict", y), ("evaluate", x)):
        value, c_a, c_b, c_v = K[name].values()
        derived = propagate([value], [a, b, given], Matrix([[va, c, 0], [c, vb, 0], [0, 0, v]]))
        assert same(derived, c_a**2 * va + c_b**2 * vb + 2 * c_a * c_b * c + c_v**2 * v)


def test_the_general_kernels_reduce_to_direct_differentiation():
    u = [var_x, cov_xy, cov_xy, var_y]
    t = K["gauss_newton"]["t"]
    multiplier = t * K["residual"]["r"]
    at = {lam: multiplier} | {p: e * multiplier for p, e in zip(PRODUCTS, u, strict=True)}
    _, chi2_a, chi2_b = (value.subs(at) for value in K["objective"].values())
    assert same([chi2_a / 2, chi2_b / 2], list(K["pair_normal_equations"].values()))
    e_a, e_b, h_bb = (value.subs(at) for value in K["hessian"].values())
    assert same([t * e_a**2, t * e_a * e_b, t * e_b**2 + h_bb], list(K["pair_hessian"].values()))
    assert same(K["foot_point"]["x_star"].subs(at), K["gauss_newton"]["x_star"])


U_R, U_S, U_2 = symbols("u_R u_S u_2", positive=True)
E1, E2 = symbols("E1 E2")
C_Z = Matrix([[1, 0], [0, 1], [1, 1]])
DATA = dict(zip((*XS, *YS), (1, 2, 3, 5, 7, 11), strict=True))
SIZES = {U_R: Rational(1, 2), U_S: Rational(3, 10), U_2: 2, E1: 0, E2: 0}
BASE = Effects([1, 2, 3], [5, 7, 11])
NOISY = BASE.independent(y="0.5")
ANNEX_D = {
    "D.2.1": (
        [v + E1 for v in YS],
        U_R**2 * sympy.eye(3) + U_S**2 * sympy.ones(3),
        NOISY.shared(y="0.3").cov_y,
    ),
    "D.2.2": (
        [YS[0] + E1, YS[1] + E1, YS[2] + E2],
        U_R**2 * sympy.eye(3) + sympy.diag(U_S**2 * sympy.ones(2), U_2**2),
        NOISY.shared(y="0.3", points=[0, 1]).shared(y=2, points=[2]).cov_y,
    ),
    "D.3": (
        [v * (1 + E1) for v in YS],
        U_R**2 * sympy.eye(3) + U_S**2 * Matrix(YS) * Matrix(YS).T,
        NOISY.relative(y="0.3").cov_y,
    ),
    "D.4": (
        list(Matrix(YS) + C_Z * Matrix([E1, E2])),
        U_R**2 * sympy.eye(3) + C_Z * sympy.diag(U_S, U_2) ** 2 * C_Z.T,
        BASE.independent(x="0.5").combined(["0.3", 2], x=C_Z.tolist()).cov_x,
    ),
    "D.5": (
        list(C_Z * Matrix([E1, E2])),
        C_Z * sympy.diag(U_S, U_2) ** 2 * C_Z.T,
        BASE.combined(["0.3", 2], x=C_Z.tolist()).cov_x,
    ),
} | {
    clause: (
        [YS[0] + E1, YS[1] + sign * E1],
        Matrix([[U_R**2 + U_S**2, sign * U_S**2], [sign * U_S**2, U_R**2 + U_S**2]]),
        NOISY.independent(x="0.5").paired(x="0.3", y=f"{sign * 0.3}").cov[::3, ::3],
    )
    for clause, sign in (("D.6.3", 1), ("D.6.4", -1))
}


@pytest.mark.parametrize("clause", ANNEX_D)
def test_annex_d_and_its_builders(clause):
    model, printed, built = ANNEX_D[clause]
    inputs = sympy.diag(*[U_R**2] * 3, U_S**2, U_2**2)
    derived = propagate(model, [*YS, E1, E2], inputs).subs({E1: 0, E2: 0})
    assert same(derived, printed)
    assert derived.subs(SIZES | DATA) == Matrix(built)

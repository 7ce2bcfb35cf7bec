"""The report's printed equations against the derivation, for a general F(y, x, A, B, C)."""

from itertools import combinations_with_replacement, product

import numpy as np
import pytest
import sympy
from sympy import Matrix, symbols

from fitproof.derive.curve.derivation import w, x, y, y_calc
from fitproof.derive.curve.model import Model
from fitproof.derive.propagation.law import propagate
from fitproof.numeric.curve.iterations import steepest_descent_step

A, B, C = PARAMETERS = symbols("A B C")
MODEL = Model(sympy.Function("F")(y, x, A, B, C), None, PARAMETERS, ())
F = MODEL.equation.subs(y, y_calc)
F_y, F_yy = F.diff(y_calc), F.diff(y_calc, 2)
RESIDUAL = y - y_calc
ROWS = (("a1", "b1", "c1"), ("a2", "b2", "c2"), ("a3", "b3", "c3"))
H = Matrix([[sympy.Symbol(name) for name in row] for row in ROWS])
H = H.subs({H[0, 1]: H[1, 0], H[0, 2]: H[2, 0], H[1, 2]: H[2, 1]})


def same(first, second):
    return sympy.expand(sympy.numer(sympy.together(first - second))) == 0


def d(expression, *variables):
    for variable in variables:
        expression = MODEL.derivative(expression, variable)
    return expression


@pytest.mark.parametrize("p", PARAMETERS)
def test_49_to_51(p):
    # The kernels hold the calculated y, and the report's Y is the observed y less that.
    assert same(-MODEL.kernel("jacobian").outputs[f"f_{p}"], F.diff(p) / F_y)


def test_52_to_57():
    y_a, f_a, f_ay = -F.diff(A) / F_y, F.diff(A), F.diff(A, y_calc)
    second = d(RESIDUAL, A, A)
    assert same(second, d(f_a, A) / F_y - f_a * d(F_y, A) / F_y**2)
    assert same(d(f_a, A), F.diff(A, 2) + f_ay * y_a)
    assert same(d(F_y, A), f_ay + F_yy * y_a)
    assert same(
        second, (F_y * F.diff(A, 2) + F_y * f_ay * y_a - f_a * f_ay - f_a * F_yy * y_a) / F_y**2
    )


def test_61_to_66():
    y_b, f_a = -F.diff(B) / F_y, F.diff(A)
    assert same(d(RESIDUAL, A, B), d(f_a, B) / F_y - f_a * d(F_y, B) / F_y**2)
    assert same(d(y_calc, B), y_b)
    assert same(d(f_a, B), F.diff(A, B) + F.diff(A, y_calc) * y_b)
    assert same(d(F_y, B), F.diff(B, y_calc) + F_yy * y_b)


@pytest.mark.parametrize(("p", "q"), list(combinations_with_replacement(PARAMETERS, 2)))
def test_58_to_60_and_67_to_69(p, q):
    """Our copy runs the first two fractions together; they are read here as (57) gives them."""
    cross = F.diff(q) * F.diff(p, y_calc) + F.diff(p) * F.diff(q, y_calc)
    last = F.diff(p) * F.diff(q) * F_yy / F_y**3
    derived = -MODEL.kernel("hessian").outputs[f"f_{p}_{q}"]
    assert same(derived, F.diff(p, q) / F_y - cross / F_y**2 + last)
    assert not same(derived, F.diff(p, q) - cross / F_y**2 + last)


def test_the_normal_equations_19_to_27_and_120_to_122():
    outputs = MODEL.kernel("normal_equations").outputs
    for p, q in product(PARAMETERS, repeat=2):
        printed = w * (d(RESIDUAL, p) * d(RESIDUAL, q) + RESIDUAL * d(RESIDUAL, p, q))
        assert same(outputs[f"H_{p}_{q}"], printed)
        assert same(outputs[f"G_{p}"], w * RESIDUAL * d(RESIDUAL, p))
        assert same(outputs[f"C_{p}_y"], w * d(RESIDUAL, p))


def test_85_to_88():
    m1, m2, m3 = m = Matrix(symbols("m1:4"))
    (a1, _, _), (a2, b2, _), (a3, b3, c3) = H.tolist()
    printed = (m1**2 + m2**2 + m3**2) / (
        2 * a1 * m1**2
        + 2 * b2 * m2**2
        + 2 * c3 * m3**2
        + 4 * a2 * m1 * m2
        + 4 * a3 * m1 * m3
        + 4 * b3 * m2 * m3
    )
    k = sympy.Symbol("k")
    step = 2 * k * m
    assert same(sympy.solve((-2 * m.dot(step) + step.dot(H * step)).diff(k), k)[0], printed)
    used = steepest_descent_step(-np.array(list(m)), np.array(H.tolist()))
    assert all(same(mine, 2 * printed * m_j) for mine, m_j in zip(used, m, strict=True))


def test_145_to_150():
    """One point's term of each sum. Its n is -C of the normal equations, and L is 1."""
    (a1, b1, c1), (a2, b2, c2), (a3, b3, c3) = H.tolist()
    cofactors = [
        [b2 * c3 - b3 * c2, b3 * c1 - b1 * c3, b1 * c2 - b2 * c1],
        [a3 * c2 - a2 * c3, a1 * c3 - a3 * c1, a2 * c1 - a1 * c2],
        [a2 * b3 - a3 * b2, a3 * b1 - a1 * b3, a1 * b2 - a2 * b1],
    ]
    d0 = a1 * cofactors[0][0] + a2 * cofactors[0][1] + a3 * cofactors[0][2]
    assert same(d0, H.det())
    y_a, y_b, y_c = slopes = symbols("Y_A Y_B Y_C")
    derived = propagate(list(H.adjugate() * Matrix(slopes) * -w * y), [y], Matrix([1 / w]))
    for j, k in combinations_with_replacement(range(3), 2):
        (p1, p2, p3), (q1, q2, q3) = cofactors[j], cofactors[k]
        printed = p1 * q1 * y_a**2 + p2 * q2 * y_b**2 + p3 * q3 * y_c**2
        printed += (p1 * q2 + p2 * q1) * y_a * y_b + (p1 * q3 + p3 * q1) * y_a * y_c
        printed += (p2 * q3 + p3 * q2) * y_b * y_c
        assert same(derived[j, k], w * printed)


def test_151_to_154():
    rows = Matrix([list(MODEL.kernel("jacobian").outputs.values())])
    f_a, f_b, f_c = (F.diff(p) for p in PARAMETERS)
    changes = Matrix(symbols("dA dB dC"))
    assert same(Matrix([f_a, f_b, f_c]).dot(changes) + F_y * rows.dot(changes), 0)
    printed = H[0, 0] * f_a**2 + H[1, 1] * f_b**2 + H[2, 2] * f_c**2
    printed += 2 * (H[0, 1] * f_a * f_b + H[0, 2] * f_a * f_c + H[1, 2] * f_b * f_c)
    assert same((rows * H * rows.T)[0], printed / F_y**2)

"""The warning that first order is not enough (GUM 5.1.2, note)."""

import math
import re

import numpy as np
import pytest
import sympy

import fitproof
from fitproof.formats.read.propagation import read_measurement
from fitproof.verify.crosscheck.second_order import second_order_warnings
from fitproof.verify.proof.series import estimated_terms


def stated(formula, inputs, **options):
    """What u would be, or None."""
    warnings = " ".join(fitproof.propagate(formula, inputs, **options).warnings)
    found = re.search(r"second-order terms, u\(\w+\) would be (\S+)", warnings)
    return found and float(found[1])


@pytest.mark.parametrize("options", [{}, {"certify": True}, {"certify": True, "digits": 1}])
@pytest.mark.parametrize(
    ("formula", "inputs", "u"),
    [
        # b^2 / 10 has the variance 2 u^4 / 100.
        ("L = sqrt(a^2+b^2)", {"a": "5.000(1)", "b": "0.0(5)"}, 0.035),
        ("y = a*b", {"a": "0(2)", "b": "0(3)"}, 6),
        ("y = a^n", {"a": "0(1)", "n": 2}, 1.4),
        # u^2 + 3 u^4 / 2.
        ("y = exp(a)", {"a": "0.0(4)"}, 0.45),
        # u^2 - u^4, from the third derivative alone.
        ("y = sin(a)", {"a": "0.0(4)"}, 0.37),
        ("y = a*b/c", {"a": "3.0(1)", "b": "4.1(1)", "c": "2.00(1)"}, None),
        ("y = 2*a - b", {"a": "0(100)", "b": "0(100)"}, None),
        ("y = b + abs(a)", {"a": "-3.0(1)", "b": "0.0(1)"}, None),
    ],
)
def test_the_warning_says_what_u_would_be(formula, inputs, u, options):
    assert stated(formula, inputs, **options) == u


def test_correlations_count():
    """The variance of a product of standard normals is 1 + r^2."""
    inputs = {"a": "0(1)", "b": "0(1)"}
    assert stated("a*b", inputs, correlations={("a", "b"): "0.8"}) == round(math.sqrt(1.64), 1)
    assert stated("a^2 - b^2", inputs, correlations={("a", "b"): 1}) is None


def test_the_terms_are_those_of_the_written_out_derivatives():
    a, b, c = symbols = sympy.symbols("a b c")
    f = a**b * sympy.atan(c / a) + sympy.log(a + b * c) / sympy.sqrt(b) + sympy.pi * sympy.erf(c)
    at, u = {a: 1.5, b: 2.5, c: 0.75}, np.array([0.25, 0.5, 0.125])
    cov = np.outer(u, u) * [[1, 0.5, 0], [0.5, 1, -0.25], [0, -0.25, 1]]
    arrays = [f]
    for _ in range(3):
        arrays.append(sympy.derive_by_array(arrays[-1], symbols))
    g, h, t = (np.array(array.subs(at).tolist(), dtype=float) for array in arrays[1:])
    expected = np.trace(h @ cov @ h @ cov) / 2 + np.einsum("i,ij,jkl,kl", g, cov, t, cov)
    inputs = {s.name: (at[s], own) for s, own in zip(symbols, u, strict=True)}
    correlations = {("a", "b"): 0.5, ("b", "c"): -0.25}
    measurement = read_measurement({"formulae": f, "inputs": inputs, "correlations": correlations})
    assert float(estimated_terms(measurement)["result"].variance) == pytest.approx(
        expected, rel=1e-12
    )


@pytest.mark.parametrize(
    ("formula", "inputs", "warning"),
    [
        ("y = b + a^1.5", {"a": "0(1)", "b": "1.0(1)"}, "no finite second derivative"),
        ("y = sin(a)", {"a": "0(2)"}, "cannot be trusted"),
    ],
)
def test_a_series_that_fails_is_named(formula, inputs, warning):
    assert warning in fitproof.propagate(formula, inputs).warnings[-1]


def test_parts_beyond_float64_do_no_harm():
    """exp(a^2) erfc(a) is 0.0141003 at 40."""
    inputs = {"a": 40, "b": "0(1)", "c": "0.000(1)"}
    assert stated("y = c + b^2*exp(a^2)*(1-erf(a))", inputs, certify=True, digits=3) == 0.020


def test_two_hundred_inputs():
    """For a product of n inputs of 1, each pair adds u^4."""
    names = [f"a{k}" for k in range(200)]
    inputs = dict.fromkeys(names, "1.0(1)")
    measurement = read_measurement({"formulae": "y = " + "*".join(names), "inputs": inputs})
    result = fitproof.propagate("y = a", {"a": (1, math.sqrt(2))})
    (warning,) = second_order_warnings(measurement, result)
    assert f"would be {math.sqrt(2 + math.comb(200, 2) * 1e-4):.1f} " in warning


@pytest.mark.parametrize("term", ["a^3", "a^4", "a*c*d"])
def test_a_zero_hessian_does_not_hide_a_bend(term):
    inputs = {name: "0.0(5)" for name in "acd" if name in term} | {"b": "1.000(1)"}
    (warning,) = fitproof.propagate(f"y = b + {term}", inputs).warnings
    assert "terms of higher order" in warning

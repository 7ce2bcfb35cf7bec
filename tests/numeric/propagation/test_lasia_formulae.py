"""The formulae that Lasia prints in chapter 2 and 3.17, against the symbolic output."""

import math
import re

import pytest
import sympy

import fitproof
from fitproof.derive.text.functions import ordinary
from fitproof.derive.text.parser import parse
from fitproof.reference_values.loader import examples
from fitproof.verify.replay.replay import replay
from support import matches_print

POWER = "10^((E - E0)/p)"
PRINTED = {
    "2.3": ("a + b", "s_a^2 + s_b^2"),
    "2.4": ("(a + b + c + d)/4", "(s_a^2 + s_b^2 + s_c^2 + s_d^2)/4^2"),
    "2.5": ("a*b", "(a*b)^2*((s_a/a)^2 + (s_b/b)^2)"),
    "2.6": ("exp(a)", "exp(a)^2*s_a^2"),
    "2.7": ("a^n", "(a^n*n/a*s_a)^2"),
    "2.9a": ("a*b/c", "(a*b/c)^2*(s_a^2/a^2 + s_b^2/b^2 + s_c^2/c^2)"),
    "2.9b": ("(a - b)/(c + d)", "(s_a^2 + s_b^2)/(c + d)^2 + (a - b)^2/(c + d)^4*(s_c^2 + s_d^2)"),
    "2.9c": ("(a - b)/(a + b)", "(2*b/(a + b)^2)^2*s_a^2 + (2*a/(a + b)^2)^2*s_b^2"),
    "2.9d": (
        "(a/(b + c))^(1/3)",
        "((a/(b + c))^(-2/3)/3/(b + c))^2*s_a^2"
        " + ((a/(b + c))^(-2/3)/3*a/(b + c)^2)^2*(s_b^2 + s_c^2)",
    ),
    "2.9e": ("10^a", "(10^a*ln(10)*s_a)^2"),
    "2.9f": ("log10(a)", "(s_a/(a*ln(10)))^2"),
    "2.9g": ("a*b^c", "(b^c)^2*s_a^2 + (a*c*b^(c - 1))^2*s_b^2 + (a*b^c*ln(b))^2*s_c^2"),
    "2.11": (
        POWER,
        f"({POWER}*ln(10)/p)^2*(s_E^2 + s_E0^2) + ({POWER}*(E - E0)*ln(10)/p^2)^2*s_p^2",
    ),
    "3.131": ("b0 + b1*n", "s_b0^2 + n^2*s_b1^2 + 2*n*cov_b0_b1"),
}


def expression(text):
    text = re.sub(r"cov\((\w+),(\w+)\)", r"cov_\1_\2", re.sub(r"\bu\((\w+)\)", r"s_\1", text))
    found = ordinary(parse(text)[0])
    return found.xreplace({s: sympy.Symbol(s.name, positive=True) for s in found.free_symbols})


@pytest.mark.parametrize("example", PRINTED)
def test_the_printed_variance(example):
    formula, printed = PRINTED[example]
    inputs = dict.fromkeys(["a", "b", "c", "d", "E", "E0", "p", "b0", "b1"], "2.0(1)") | {"n": 3}
    result = fitproof.propagate(formula, inputs, correlations={("b0", "b1"): -0.5})
    derived = result.symbolic["result"]["variance"]
    assert sympy.simplify(expression(derived) - expression(printed)) == 0


def test_the_covariance_of_a_fit_gives_3_133():
    x, y = [1, 2, 4, 7, 11], ["1.2", "1.9", "4.3", "6.8", "11.4"]
    fit = fitproof.certify(x, y)
    result = fitproof.propagate("y = a + b*9", fit=fit, certify=True, digits=20)
    variance = sympy.Rational(fit.scale_factor) * (sympy.Rational(1, 5) + sympy.Rational(16, 66))
    assert matches_print(str(variance.evalf(40)), result.covariance[0][0])
    assert float(result.dof["y"]) == 3


def test_the_printed_numbers():
    of_chapter_2 = [e for e in examples() if re.match(r"Examples? 2\.", e.name)]
    counts = replay(of_chapter_2).counts
    assert counts == {"agrees": 20, "discrepancy": 4, "fails": 0}


def test_the_slip_of_example_2_12_is_a_lost_division_by_p():
    a2 = 1e-3 * math.exp(13.6 / 25.9)

    def u_and_dof(c_p):
        terms = [(a2 * 0.03, 5), (a2 / 25.9, 3), (a2 / 25.9, 3), (a2 * c_p * 0.4, 4)]
        variance = sum(term**2 for term, _ in terms)
        return f"{variance**0.5:.1e}", f"{variance**2 / sum(t**4 / n for t, n in terms):.3f}"

    assert u_and_dof(13.6 / 25.9) == ("3.7e-04", "4.719")
    assert u_and_dof(13.6 / 25.9**2) == ("1.1e-04", "9.474")

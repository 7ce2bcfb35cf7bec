"""Models as people write them are read as meant, or refused with what to write."""

import math

import pytest
import sympy

import fitproof
from fitproof.derive.curve.model import make_model
from fitproof.derive.text.from_sympy import as_text
from fitproof.derive.text.parser import parse
from fitproof.derive.text.tokens import names

SQUARE, ROOT = "\u00b2", "\u221a"


@pytest.mark.parametrize(
    ("text", "plain"),
    [
        ("a*np.exp(-x) + numpy.sin(x) + math.pi", "a*exp(-x) + sin(x) + pi"),
        ("np.e**(-x) + math.e + scipy.special.erf(x)", "exp(-x) + exp(1) + erf(x)"),
        ("np.power(x, b) + pow(x, 2) + np.fabs(x)", "x^b + x^2 + abs(x)"),
        ("hypot(a, b, x)", "sqrt(a^2 + b^2 + x^2)"),
        ("EXP(x) + LN(x) + Sqrt[x] + LOG10(x)*PI()", "exp(x) + ln(x) + sqrt(x) + log10(x)*pi"),
        ("y ~ a + b*I(x^2) + I(c*x)", "y = a + b*x^2 + c*x"),
        ("a + b*I(x^2)", "a + b*x^2"),
        (f"-x{SQUARE} + x\u207b\u00b9 + (a + x)\u00b9\u2070", "-x^2 + x^-1 + (a + x)^10"),
        ("2x^2 + 3 x + 4(x + 1) + 2exp(x) + 2e3x", "2*x^2 + 3*x + 4*(x + 1) + 2*exp(x) + 2000*x"),
        (f"(1/2)x + (x - 1)(x + 1) + x{SQUARE}b + 2x/3", "x/2 + (x - 1)*(x + 1) + x^2*b + 2*x/3"),
        (f"a{ROOT}x/2 + {ROOT}(x + 1) + 2\u03c0", "a*sqrt(x)/2 + sqrt(x + 1) + 2*pi"),
        ("a\u22c5x \u2013 b\u00f7x", "a*x - b/x"),
    ],
)
def test_a_spelling_means_its_plain_form(text, plain):
    assert parse(text) == parse(plain)
    assert names(text) - {"pi"} == names(plain) - {"pi"}


@pytest.mark.parametrize(
    ("text", "function"),
    [
        ("if(x < 1, 2, 3)", lambda x: 2 if x < 1 else 3),
        ("np.where(x <= 1, 2, 3)", lambda x: 2 if x <= 1 else 3),
        ("ifelse(2*x > 2, 2, 3)", lambda x: 2 if x > 1 else 3),
        ("IF(x \u2265 1, 2, IF(x < 0, 3, 4))", lambda x: 2 if x >= 1 else 3 if x < 0 else 4),
        ("if(x == 0, 1, 1/x) + if(x != 1, 0, 5)", lambda x: (1 / x if x else 1) + 5 * (x == 1)),
        ("if(0 < x <= 1, 2, 3)", lambda x: 2 if 0 < x <= 1 else 3),
        ("where((x > 0) & ((x - 1)*2 < 2), 2, 3)", lambda x: 2 if 0 < x < 2 else 3),
        ("if(x < 0 or x > 0 and x < 2, 2, 3)", lambda x: 2 if x < 0 or 0 < x < 2 else 3),
        ("min(x, 1, 2 - x) + np.maximum(0, x)", lambda x: min(x, 1, 2 - x) + max(0, x)),
        ("np.arctan2(x, x - 1)", lambda x: math.atan2(x, x - 1)),
    ],
)
def test_a_condition_holds_as_in_python(text, function):
    expression = parse(text)[0]
    for x in (-1, 0, 1, 2, 3):
        assert float(expression.subs("x", x)) == pytest.approx(function(x))
    assert names(text) == {"x"}
    assert parse(str(expression))[0] == expression


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("a + 1/2x", r"as in 1/\(2\*x\); if not, write \* after 1/2"),
        ("a/(b)(x)", "may or may not belong to the divisor"),
        ("a^2x", "may or may not belong to the exponent"),
        (f"a*{ROOT}2x", "may or may not belong to the root"),
        (f"a*{ROOT}x{SQUARE}", r"write sqrt\(x\^2\) or sqrt\(x\)\^2"),
        ("a*2e^x", r"write 2\*e for a product, 2\*exp"),
        ("a*sin(2\u03c0x)", r"write pi\*x"),
        ("a*1d-3", "1e3 for a power of ten"),
        ("a*5.5(1)", "no uncertainty"),
        ("a x", r"as in a\*x"),
        ("a(x + 1)", r"as in a\*\(\.\.\.\)"),
        ("I(a + x)", r"write I\*\(\.\.\.\)"),
        ("a*LOG(x)", r"Write ln\(\.\.\.\) or log10"),
        ("a*ATAN2(x, 1)", "takes x first"),
        ("a*math.log(x, 2)", r"write ln\(x\)/ln\(b\)"),
        (f"a*sin{SQUARE}(x)", r"write sin\(\.\.\.\)\^2"),
        ("a*np.inf", "only functions, pi and e"),
        ("a*np.clip(x, 0, 1)", r"write min\(max"),
        ("a*max(x)", "2 to 8 arguments"),
        ("a*max(x,0,5)", "write 0.5 for one number, or put a space"),
        ("a*exp(0,5*x)", "write 0.5 for one number"),
        ("IF(x < 0; a; b)", "put commas"),
        ("if(x < 0, a)", "expected a comma"),
        ("if(x, a, b)", "expected one of <"),
        ("a*|x|", r"write abs\(x\)"),
        ("y == a*x", "write = for an equation"),
        *((text, r"as if\(x < 0, a, b\)") for text in ("2 if x < 0 else a", "x < 0 ? a : b")),
        ("a*(x < 0)", r"as if\(x < 0, a, b\)"),
        ("y ~ x", r"as in y = b0 \+ b1\*x\."),
        ("y ~ log(x) + I(x^3)", r"as in y = b0 \+ b1\*log\(x\) \+ b2\*x\^3\."),
        ("log(y) ~ a + b*x", "--response"),
        ("a*atan2(0, 0)", "not a finite real number"),
        ("max(" * 20 + "a" + "*x, b + x)" * 20, "too many pieces"),
    ],
)
def test_what_is_unclear_is_refused_with_what_to_write(text, advice):
    with pytest.raises(fitproof.InputError, match=advice):
        make_model(text, ())


def test_the_new_words_are_still_ordinary_names():
    words = ["min", "max", "pow", "hypot", "atan2", "if", "where", "and", "or", "np", "EXP", "I"]
    text = " + ".join(f"{word}*x^{k}" for k, word in enumerate(words)) + " + x\u207f"
    assert {p.name for p in make_model(text, ()).parameters} == {*words, "x\u207f"}
    assert names(text) == {*words, "x", "x\u207f"}


def test_sympys_pieces_become_text():
    a, x = sympy.symbols("a x")
    model = sympy.Piecewise(
        (a, x < 0), (sympy.Max(a, x), (x < 2) & (x > 1)), (x, sympy.Ne(x, 4)), (7, True)
    )
    model += sympy.Heaviside(x - 1) + sympy.atan2(a, x)
    read = parse(as_text(model))[0]
    for at in ({a: 3, x: sympy.Rational(k, 2)} for k in range(-1, 9)):
        assert read.subs(at) == model.subs(at)
    with pytest.raises(fitproof.InputError, match="last piece"):
        as_text(sympy.Piecewise((a, x < 0)))

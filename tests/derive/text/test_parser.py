import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import fitproof
from fitproof.derive.curve.model import make_model
from fitproof.derive.text.from_sympy import as_text
from fitproof.derive.text.functions import FUNCTIONS, ordinary
from fitproof.derive.text.parser import parse

a, b, x, y = sympy.symbols("a b x y")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a*x^2 - b*x**-1", a * x**2 - b / x),
        ("-x^2", -(x**2)),
        ("2^3^2", 512),
        ("a/b/x", a / (b * x)),
        ("a - b - x", a - b - x),
        ("ln(x) + log[x] + log10(x)", 2 * sympy.log(x) + sympy.log(x) / sympy.log(10)),
        ("0.1*x + 1e-3 + .5E+1", x / 10 + sympy.Rational(5001, 1000)),
        ("arctan(x)/pi", sympy.atan(x) / sympy.pi),
        ("a\u00d7x^b \u2212 1", a * x**b - 1),
    ],
)
def test_expressions(text, expected):
    assert ordinary(parse(text)[0]) == expected


def test_sympys_special_names_are_ordinary_and_ordered_naturally():
    model = make_model("E + I*x + S*N + gamma*lambda + e + b10 + b2 + \u03b1", ())
    assert [p.name for p in model.parameters] == [
        "b2",
        "b10",
        "E",
        "e",
        "gamma",
        "I",
        "lambda",
        "N",
        "S",
        "\u03b1",
    ]
    assert all(p.is_Symbol for p in model.parameters)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "at its end"),
        ("a + b x", r"'x' \(character 7\): write \* for a product"),
        ("a(x + 1)", "use one of the functions"),
        ("a*(x + 1", r"expected '\)' to close character 3"),
        ("a*exp", "this is a function"),
        ("a*x\u00bd", "use names"),
        ("a*0,5", "decimal points"),
        ("y = a = x", "an operator or the end"),
        ("a + 1/0", "not a finite real number"),
        ("a*sqrt(-1)", "not a finite real number"),
        ("a*asin(2)", "not a real number"),
        ("a*9**9**9", "at most 100"),
        ("a*((9^99)^99)^99", "too many digits"),
        ("a*exp(exp(exp(exp(9))))", "below 1e300"),
        ("a*1e999999999", "exponent may be at most"),
        ("(" * 100 + "a" + ")" * 100, "nested"),
        ("a" + "+x" * 3000, "5000 characters"),
        ("__import__('os').system('true')", "use names"),
        ("a.__class__", "use names"),
        ("a*x - y", "no '='"),
        ("a = b*x", "does not depend on y"),
        ("2*x", "0 free parameters"),
        ("a*x + b - b", "b cancels out"),
        ("a*u_y", "names an uncertainty"),
    ],
)
def test_bad_models_are_refused_with_the_place(text, message):
    with pytest.raises(fitproof.InputError, match=message):
        fitproof.fit([1, 2, 3, 4], [1, 2, 3, 5], model=text)


def test_a_sympy_model_is_the_same_problem_as_its_text():
    data = [1, 2, 3, 4], [3, 7, 20, 55]
    lam = sympy.Symbol("lambda", positive=True)
    expected = fitproof.certify(*data, model="a*exp(lambda*x) + 0.5").parameters
    for model in (a * sympy.E ** (lam * x) + 0.5, sympy.Eq(y - 0.5, a * sympy.exp(lam * x))):
        certificate = fitproof.certify(*data, model=model)
        assert certificate.parameters == expected
        assert fitproof.recheck(certificate).verdict == "confirmed"
    assert parse(as_text(0.1 * x))[0] == sympy.Rational(0.1) * x
    for bad in (sympy.gamma(a * x), a * sympy.Symbol("pi"), sympy.oo * a, sympy.I * a, len):
        with pytest.raises(fitproof.InputError):
            fitproof.fit(*data, model=bad)


WORDS = [*"abxy02+-*/^()()=", "0.5", "pi", *(f"{name}(" for name in FUNCTIONS)]


@settings(max_examples=10 * settings().max_examples)
@given(st.lists(st.sampled_from(WORDS), max_size=9))
def test_any_text_gives_a_model_or_one_of_our_errors(words):
    try:
        model = make_model(" ".join(words), ())
    except fitproof.InputError as error:
        assert "model" in str(error)
    else:
        assert model.equation.has(y)


def test_the_greek_letter_is_pi():
    result = fitproof.fit([4, 12, 20], [3, -3, 3], u_y=1, model="a*sin(\u03c0*x/8)")
    assert result.parameters == {"a": 3}


@pytest.mark.parametrize("text", ["atan(tan(y)) = a + b*x", "y + abs(y)/y = a + b*x"])
def test_a_constant_derivative_in_y_does_not_make_a_line(text):
    # On these points the left sides are y - pi and y + 1.
    found = fitproof.certify(
        [0, 1, 2],
        ["2.5", 3, "3.5"],
        u_y=1,
        model=text,
        start={"a": 0, "b": 0.4} | ({"a": 3} if "abs" in text else {}),
    )
    assert (found.status, found.minimum) == ("proved", "local")
    intercept = 3.5 if "abs" in text else 2.5 - float(sympy.pi)
    assert list(map(float, found.parameters.values())) == pytest.approx([intercept, 0.5])


def test_a_constant_derivative_in_a_parameter_does_not_make_it_linear():
    assert make_model("atan(tan(a)) + b*x", ()).linear_parameters == (1,)
    assert make_model("(a + 2*(b - 1)*x)/(1 + x)", ()).is_linear

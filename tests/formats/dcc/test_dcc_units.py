from fractions import Fraction

import pytest

from fitproof.formats.dcc.parameter_units import parameter_units
from fitproof.formats.dcc.units import in_dsi, in_symbols, parse_unit, ratio, readable
from fitproof.numeric.problem.inputs import make_problem


@pytest.mark.parametrize(
    ("written", "shown"),
    [
        (r"\kilogram\metre\tothe{2}\ampere\tothe{-2}\second\tothe{-3}", "\u03a9"),
        (r"\kilogram\metre\tothe{-1}\second\tothe{-2}", "Pa"),
        (r"\kilogram\metre\tothe{2}\second\tothe{-2}", "kg m\u00b2/s\u00b2"),
        (r"\milli\volt\volt\tothe{-1}", "mV/V"),
        (r"\joule\per\kilogram\kelvin", "J/(kg K)"),
        (r"\nano\volt\hertz\tothe{-0.5}", "nV/Hz^0.5"),
        (r"\micro\metre", "\u00b5m"),
        (r"\degreeCelsius", "\u00b0C"),
        (r"\farad", "farad"),
        (r"\pico\farad", "pF"),
        (r"\one", "1"),
    ],
)
def test_a_unit_is_shown_in_symbols_and_read_back(written, shown):
    assert readable(written) == shown
    assert parse_unit(shown) == parse_unit(written) == parse_unit(in_dsi(parse_unit(shown)))


@pytest.mark.parametrize(
    "text", ["", "C", "F", "pH", "ft", "counts", "J/kg K", "m/s/s", "10 V", r"\inch", "%rH"]
)
def test_what_is_in_doubt_is_no_unit(text):
    assert parse_unit(text) is None
    assert readable(text) == text


@pytest.mark.parametrize(
    ("old", "new", "factor"),
    [("1", "%", 100), ("mK", "degC", Fraction(1, 1000)), ("kg", "ug", 10**9), ("cm2", "mm^2", 100),
     ("mg/l", "g/L", Fraction(1, 1000)), ("K", "V", None), ("min", "s", None)],
)  # fmt: skip
def test_the_ratio_of_two_units(old, new, factor):
    assert ratio(old, new) == factor


@pytest.mark.parametrize(
    ("model", "x", "y", "expected"),
    [
        ("a + b*x", "degC", "degC", "a:\u00b0C b:1"),
        ("a + b*x", "", "V", "a:V"),
        ("a + b*x", "kg", "counts", ""),
        ("R*(1 + A*x + C*(x - 100)*x^3)", "degC", "ohm", "R:\u03a9 A:1/K C:1/K\u2074"),
        ("a*x^b", "s", "m", "b:1"),
        ("a*x^b", "1", "m", "a:m b:1"),
        ("a*x^1.7", "s", "m", ""),
        ("a/(1 + (x/c)^h)", "s", "m", "a:m c:s h:1"),
        ("a + b*log(x)", "s", "m", "a:m b:m"),
        ("a*sin(w*x + p)", "s", "m", "a:m w:1/s p:1"),
        ("a*sqrt(x) + b*abs(x - c)", "s", "m", "a:m/s^0.5 b:m/s c:s"),
        ("if(x < c, a, a + b*(x - c))", "s", "m", "a:m b:m/s c:s"),
        ("x = a + b*y", "s", "m", "a:s b:s/m"),
        ("a + b*(x/30 - 1)", "s", "m", "a:m b:m"),
        ("x + a", "um", "\u00b5m", "a:\u00b5m"),
        ("x + a", "s", "m", ""),
    ],
)
def test_the_units_of_parameters(model, x, y, expected):
    points = [1, 2, 3, 4, 5]
    problem = make_problem({"x": points, "y": points, "model": model, "units": {"x": x, "y": y}})
    found = {f"{name}:{in_symbols(unit)}" for name, unit in parameter_units(problem).items()}
    assert found == set(expected.split())


def test_a_response_changes_the_units():
    inputs = {"x": [1, 2, 3], "y": [1, 2, 3], "response": "1/y", "units": {"x": "s", "y": "m"}}
    units = parameter_units(make_problem(inputs))
    assert [in_symbols(units[name]) for name in "ab"] == ["1/m", "1/(m s)"]

"""What follows from the form of a model alone: whether it is straight, or a case of another."""

from collections.abc import Mapping
from fractions import Fraction
from itertools import product

import sympy

from fitproof.derive.functions import Power
from fitproof.derive.model import Model, x

Fixed = Mapping[str, Fraction]
# Each way to hold this many parameters at 0 or 1 is tried.
_MAX_HELD = 6


def _held(expression: sympy.Expr, fixed: Fixed) -> sympy.Expr:
    """With SymPy's own powers, so that x^1 becomes x."""
    values = {sympy.Symbol(name): sympy.Rational(value) for name, value in fixed.items()}
    return expression.replace(Power, sympy.Pow).xreplace(values)


def is_straight(model: Model) -> bool:
    """Linear in x and in the parameters, as are a + b*x, b*x and a."""
    return model.is_linear and not model.height.diff(x).has(x)


def has_constant_term(model: Model, fixed: Fixed) -> bool:
    """Whether a parameter does nothing but shift the curve."""
    return any(_held(model.height.diff(p), fixed).is_number for p in model.parameters)


def _terms(model: Model, fixed: Fixed) -> list[sympy.Expr]:
    """Of a linear model: its part that is free of parameters, then the factor of each."""
    height = _held(model.height, fixed)
    rest = height.xreplace(dict.fromkeys(model.parameters, sympy.S.Zero))
    return [rest, *(height.diff(p) for p in model.parameters)]


def _rank(terms: list[sympy.Expr]) -> int:
    rows = [term.expand().as_coefficients_dict() for term in terms]
    keys = list({key for row in rows for key in row})
    return int(sympy.Matrix([[row.get(key, 0) for key in keys] for row in rows]).rank())


def is_nested(small: Model, small_fixed: Fixed, large: Model, large_fixed: Fixed) -> bool:
    """True shows that `small` is `large` with parameters held. False shows nothing.

    Linear models are compared by their terms, under any names. Others must share the names, and
    the added parameters must be held at 0, at 1, or where `small` fixes them.
    """
    if len(small.parameters) >= len(large.parameters):
        return False
    if small.is_linear and large.is_linear:
        (rest, *terms), (offset, *span) = _terms(small, small_fixed), _terms(large, large_fixed)
        return _rank([*span, *terms, rest - offset]) == _rank(span)
    added = [p for p in large.parameters if p not in small.parameters]
    usual = [Fraction(0), Fraction(1)]
    choices = [[small_fixed[p.name]] if p.name in small_fixed else usual for p in added]
    if len(added) > min(_MAX_HELD, len(large.parameters) - len(small.parameters)):
        return False
    wanted, whole = _held(small.equation, small_fixed), _held(large.equation, large_fixed)
    for values in product(*choices):
        held = {p.name: value for p, value in zip(added, values, strict=True)}
        # A parameter that loses its effect, as a rate does with no amplitude, voids the F test.
        if (_held(whole, held) - wanted).expand() == 0 and all(
            _held(whole.diff(p), held) != 0 for p in added
        ):
            return True
    return False

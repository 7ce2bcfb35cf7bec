"""What follows from the form of a model alone: whether it is straight, or a case of another."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import product

import sympy

from fitproof.derive.curve.model import Model, degree, x, y
from fitproof.derive.text.branches import has_joins
from fitproof.derive.text.functions import Power

Fixed = Mapping[str, Fraction]
# Each way to hold this many parameters at 0 or 1 is tried.
_MAX_HELD = 6
# Cancelling a longer expression could take long.
_MAX_OPERATIONS = 60


@dataclass(frozen=True)
class Lines:
    """All straight lines; or those through the point `pivot`; or those of one slope."""

    pivot: tuple[sympy.Expr, sympy.Expr] | None = None
    are_parallel: bool = False


def _with_fixed(expression: sympy.Expr, fixed: Fixed) -> sympy.Expr:
    """The fixed values put in, and SymPy's own powers used so that x^1 becomes x."""
    values = {sympy.Symbol(name): sympy.Rational(value) for name, value in fixed.items()}
    return expression.replace(Power, sympy.Pow).xreplace(values)


def is_straight(model: Model) -> bool:
    """Linear in x and in the parameters, as are a + b*x, b*x and a."""
    return model.is_linear and not (model.has_joins_in_x or model.calculated_y.diff(x).has(x))


@lru_cache(maxsize=64)
def lines_of(model: Model, fixed: tuple[tuple[str, Fraction], ...]) -> Lines | None:
    """The family of lines of a model A x + B y + C = 0, or None if it is no such family.

    With one parameter p, l = (A, B, C) meets its neighbour at l x dl/dp in homogeneous coordinates.
    """
    equation = _with_fixed(model.equation, dict(fixed))
    if degree(equation, [x, y]) != 1 or not equation.has(x) or not equation.has(y):
        return None
    if len(model.parameters) != 1 or equation.count_ops() > _MAX_OPERATIONS:
        return Lines() if len(model.parameters) == 2 else None
    if has_joins(equation):
        return None
    line = sympy.Matrix([equation.diff(x), equation.diff(y), equation.xreplace({x: 0, y: 0})])
    *point, weight = map(sympy.cancel, line.cross(line.diff(model.parameters[0])))
    if weight == 0:
        return Lines(are_parallel=True)
    x_0, y_0 = (sympy.cancel(part / weight) for part in point)
    return Lines(pivot=(x_0, y_0)) if all(v.is_number and v.is_real for v in (x_0, y_0)) else None


def has_constant_term(model: Model, fixed: Fixed) -> bool:
    """Whether a parameter does nothing but shift the curve."""
    return any(_with_fixed(model.calculated_y.diff(p), fixed).is_number for p in model.parameters)


def _terms(model: Model, fixed: Fixed) -> list[sympy.Expr]:
    """Of a linear model: its part that is free of parameters, then the factor of each."""
    calculated_y = _with_fixed(model.calculated_y, fixed)
    constant = calculated_y.xreplace(dict.fromkeys(model.parameters, sympy.S.Zero))
    return [constant, *(calculated_y.diff(p) for p in model.parameters)]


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
        (constant, *terms), (offset, *span) = _terms(small, small_fixed), _terms(large, large_fixed)
        return _rank([*span, *terms, constant - offset]) == _rank(span)
    added = [p for p in large.parameters if p not in small.parameters]
    usual = [Fraction(0), Fraction(1)]
    choices = [[small_fixed[p.name]] if p.name in small_fixed else usual for p in added]
    if len(added) > min(_MAX_HELD, len(large.parameters) - len(small.parameters)):
        return False
    wanted, whole = (
        _with_fixed(small.equation, small_fixed),
        _with_fixed(large.equation, large_fixed),
    )
    for values in product(*choices):
        held = {p.name: value for p, value in zip(added, values, strict=True)}
        # A parameter that loses its effect, as a rate does with no amplitude, voids the F test.
        if (_with_fixed(whole, held) - wanted).expand() == 0 and all(
            _with_fixed(whole.diff(p), held) != 0 for p in added
        ):
            return True
    return False

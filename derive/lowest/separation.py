"""Separates the parameters that enter a model linearly from those that do not.

    f(x) = offset(x, theta) + sum of alpha_j shape_j(x, theta)

For each theta, the best alpha follow from linear least squares, so only theta has to be searched.
A coefficient alpha_j may be an expression, like R0*A, or a*cos(p) from a*sin(w*x + p). Letting it
take any value admits more curves than the model has, and can only lower chi-squared.
"""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import sympy

from fitproof.derive.curve.model import Model, degree, x, y

_MAX_TERMS = 200


class Term(NamedTuple):
    coefficient: sympy.Expr
    shape: sympy.Expr


@dataclass(frozen=True)
class Separation:
    """It has as many coefficients and `nonlinear` parameters as the model has parameters.

    `variables` are the independent variable, and then the other predictors.
    """

    variables: tuple[sympy.Symbol, ...]
    nonlinear: tuple[sympy.Symbol, ...]
    terms: tuple[Term, ...]
    offset: sympy.Expr

    @property
    def linear(self) -> dict[str, int]:
        """The parameters that are a term's whole coefficient and occur nowhere else."""
        return {
            term.coefficient.name: j
            for j, term in enumerate(self.terms)
            if term.coefficient.is_Symbol
            and sum(other.coefficient.has(term.coefficient) for other in self.terms) == 1
        }

    def holding(self, values: Mapping[str, Fraction]) -> "Separation":
        """With these `linear` parameters fixed, so that their terms join the offset."""
        held = {self.linear[name]: sympy.Rational(value) for name, value in values.items()}
        terms = tuple(term for j, term in enumerate(self.terms) if j not in held)
        offset = sympy.Add(self.offset, *(value * self.terms[j].shape for j, value in held.items()))
        return replace(self, terms=terms, offset=offset)


def _gathered(terms: Iterable[Term]) -> list[Term]:
    """Terms whose coefficients differ only by a constant factor become one."""
    shapes: dict[sympy.Expr, sympy.Expr] = {}
    for coefficient, shape in terms:
        factor, key = coefficient, sympy.S.One
        if coefficient.free_symbols:
            factor, key = coefficient.as_independent(*coefficient.free_symbols, as_Add=False)
        shapes[key] = shapes.get(key, 0) + factor * shape
    return [Term(*item) for item in shapes.items()]


def _with_phase_apart(function: sympy.Expr, variables: Collection[sympy.Symbol]) -> list[Term]:
    """The addition theorems, where they take a parameter out of the argument."""
    phase, rest = sympy.expand_mul(function.args[0]).as_independent(*variables, as_Add=True)
    if phase.free_symbols <= rest.free_symbols:
        return [Term(sympy.S.One, function)]
    sin, cos = sympy.sin, sympy.cos
    if isinstance(function, sin):
        return [Term(cos(phase), sin(rest)), Term(sin(phase), cos(rest))]
    if isinstance(function, cos):
        return [Term(cos(phase), cos(rest)), Term(-sin(phase), sin(rest))]
    return [Term(sympy.exp(phase), sympy.exp(rest))]


def _terms(expression: sympy.Expr, variables: Collection[sympy.Symbol]) -> list[Term]:
    """A sum that equals `expression`, in which no coefficient holds a variable."""
    if not expression.has(*variables):
        return [Term(expression, sympy.S.One)]
    if isinstance(expression, sympy.exp | sympy.sin | sympy.cos):
        return _with_phase_apart(expression, variables)
    if expression.is_Add:
        return _gathered(term for part in expression.args for term in _terms(part, variables))
    found = [Term(sympy.S.One, sympy.S.One)]
    for factor in expression.args if expression.is_Mul else ():
        pairs = list(product(found, _terms(factor, variables)))
        if len(pairs) > _MAX_TERMS:
            break
        found = [Term(p.coefficient * q.coefficient, p.shape * q.shape) for p, q in pairs]
    else:
        if expression.is_Mul:
            return _gathered(found)
    return [Term(sympy.S.One, expression)]


def _by_terms(
    f: sympy.Expr, parameters: tuple[sympy.Symbol, ...], variables: tuple[sympy.Symbol, ...]
) -> Separation:
    terms = _gathered(_terms(f, variables))
    nonlinear = tuple(p for p in parameters if any(term.shape.has(p) for term in terms))
    free = [term for term in terms if not term.coefficient.free_symbols <= set(nonlinear)]
    offset = sympy.Add(*(term.coefficient * term.shape for term in terms if term not in free))
    return Separation(variables, nonlinear, tuple(free), offset)


def _by_parameters(
    f: sympy.Expr, parameters: tuple[sympy.Symbol, ...], variables: tuple[sympy.Symbol, ...]
) -> Separation:
    linear: list[sympy.Symbol] = []
    for parameter in parameters:
        if degree(f, [*linear, parameter]) <= 1:
            linear.append(parameter)
    nonlinear = tuple(p for p in parameters if p not in linear)
    terms = tuple(Term(p, f.diff(p)) for p in linear)
    return Separation(variables, nonlinear, terms, f.xreplace(dict.fromkeys(linear, sympy.S.Zero)))


@lru_cache(maxsize=64)
def separations(
    model: Model, fixed: tuple[tuple[str, Fraction], ...], *, of_x: bool
) -> tuple[Separation, ...]:
    """Of y = f(x), or with `of_x` of x = g(y); the one with fewer nonlinear parameters first.

    In the last, every coefficient is a parameter.
    """
    f, independent = model.explicit, x
    if of_x:
        f, independent = -model.equation.subs(x, 0) / model.equation.diff(x), y
    if f is None:
        return ()
    values = {sympy.Symbol(name): sympy.Rational(value) for name, value in fixed}
    f, variables = f.xreplace(values), (independent, *(s for s in model.data if s not in values))
    plain = _by_parameters(f, model.parameters, variables)
    if plain.nonlinear:
        wider = _by_terms(f, model.parameters, variables)
        is_tight = len(wider.terms) + len(wider.nonlinear) == len(model.parameters)
        if is_tight and len(wider.nonlinear) < len(plain.nonlinear):
            return wider, plain
    return (plain,)

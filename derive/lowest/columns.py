"""The columns of the linear problem that is left at fixed nonlinear parameters.

Chi-squared depends only on the space that the columns span. So each may be written in the form that
changes least with the parameters, which lets the proof take larger steps:

    exp(u)              is divided by its value at a reference point, where it is largest,
    sin(u) and cos(u)   are turned to have no phase there, or else at the middle of the data.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import chain, combinations_with_replacement
from typing import NamedTuple

import sympy

from fitproof.derive.emit.codegen import Compiled
from fitproof.derive.lowest.separation import Separation
from fitproof.derive.lowest.shapes import guarded, in_balls
from fitproof.derive.text.functions import Power

observed = sympy.Dummy("observed")
# Factoring a longer expression could take long.
_MAX_OPERATIONS = 40


@cache
def at_reference(variable: sympy.Symbol) -> sympy.Symbol:
    return sympy.Dummy(f"{variable.name}_ref")


@dataclass(frozen=True, eq=False)
class Column:
    """`value` is the mean of `integrand` as each of `fractions` runs from 0 to 1.

    That holds if the `witnesses` are finite there. The reference point is where `envelope` is
    largest, if there is one. It may be used only where each of `positive` is above zero.
    """

    form: Separation
    value: sympy.Expr
    integrand: sympy.Expr
    fractions: tuple[sympy.Symbol, ...] = ()
    witnesses: tuple[sympy.Expr, ...] = ()
    envelope: sympy.Expr | None = None
    positive: tuple[sympy.Expr, ...] = ()

    @cached_property
    def own(self) -> tuple[int, ...]:
        """The indices of the nonlinear parameters on which it, or its reference point, depends."""
        parts = [self.value, self.integrand, *self.witnesses, *self.positive]
        parts += [] if self.envelope is None else [self.envelope]
        return tuple(k for k, p in enumerate(self.form.nonlinear) if any(e.has(p) for e in parts))

    @cached_property
    def is_target(self) -> bool:
        """Whether it is y less the offset, which has no coefficient."""
        return bool(self.value.has(observed))

    @cached_property
    def arguments(self) -> tuple[sympy.Symbol, ...]:
        form = self.form
        references = map(at_reference, form.variables)
        return (*form.nonlinear, *form.variables, observed, *references, *self.fractions)

    def _derivatives(self, expression: sympy.Expr, highest: int) -> list[sympy.Expr]:
        own = [self.form.nonlinear[k] for k in self.own]
        orders = (combinations_with_replacement(own, count) for count in range(highest + 1))
        return [guarded(expression, order) for order in chain(*orders)]

    @cached_property
    def at_a_point(self) -> Compiled:
        """The value and its first derivatives."""
        return in_balls(self.arguments, self._derivatives(self.value, 1))

    @cached_property
    def over_a_box(self) -> Compiled:
        """The integrand, its first and second derivatives, and the witnesses."""
        return in_balls(self.arguments, [*self._derivatives(self.integrand, 2), *self.witnesses])

    @cached_property
    def has_range(self) -> bool:
        """Whether its range may be tighter than a ball. That of a sine or a cosine is not."""
        return not (self.fractions or isinstance(self.value, sympy.sin | sympy.cos))

    @cached_property
    def operations(self) -> int:
        return int(self.value.count_ops()) + 1

    @cached_property
    def there(self) -> sympy.Expr:
        """The value at the reference point, in which whatever was divided out has cancelled."""
        return _there(self.value, self.form)

    @cached_property
    def size(self) -> Compiled:
        return in_balls(self.arguments, [self.envelope])


class Ratio(NamedTuple):
    """A factor over its value at the reference point, where each of `positive` is above zero."""

    value: sympy.Expr
    positive: tuple[sympy.Expr, ...] = ()


def plain(form: Separation, shape: sympy.Expr) -> Column:
    return Column(form, shape, shape)


def _tidied(expression: sympy.Expr) -> sympy.Expr:
    """Factored, since a ball is tightest where each parameter occurs once."""
    if expression.count_ops() > _MAX_OPERATIONS:
        return expression
    return sympy.factor(expression)


def _there(expression: sympy.Expr, form: Separation) -> sympy.Expr:
    """Its value at the reference point."""
    return expression.xreplace({variable: at_reference(variable) for variable in form.variables})


def turned(form: Separation) -> list[sympy.Expr]:
    """The shapes, with each pair g sin(u), g cos(u) turned by the u of the reference point."""
    shapes = [term.shape.as_coeff_Mul()[1] for term in form.terms]
    for j, shape in enumerate(tuple(shapes)):
        for wave in (f for f in sympy.Mul.make_args(shape) if isinstance(f, sympy.sin)):
            u, rest = wave.args[0], shape / wave
            if shapes[j] == shape and rest * sympy.cos(u) in shapes:
                k, angle = shapes.index(rest * sympy.cos(u)), _tidied(u - _there(u, form))
                shapes[j], shapes[k] = rest * sympy.sin(angle), rest * sympy.cos(angle)
    return shapes


def _growth(factor: sympy.Expr, form: Separation) -> Ratio | None:
    """Of an exponential or a power."""
    if isinstance(factor, sympy.exp):
        return Ratio(sympy.exp(_tidied(factor.args[0] - _there(factor.args[0], form))))
    if not isinstance(factor, Power):
        return None
    base, exponent = factor.args
    if not base.has(*form.variables):
        return Ratio(Power(base, _tidied(exponent - _there(exponent, form))), (base,))
    if exponent.has(*form.variables):
        return None
    start = _there(base, form)
    quotient = _tidied(base / start)
    if quotient.has(*form.nonlinear):
        quotient = 1 + _tidied(base - start) / start
    return Ratio(Power(quotient, exponent), (start,))


def _sigmoid(factor: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr, sympy.Expr] | None:
    """k, E and n, if the factor is a constant times (1 + k E)^n with k > 0."""
    base, exponent = factor.as_base_exp()
    if not (base.is_Add and exponent.is_Integer):
        return None
    constant, rest = base.as_coeff_Add()
    weight, growing = rest.as_coeff_Mul()
    is_positive = constant != 0 and weight / constant > 0
    is_growing = isinstance(growing, sympy.exp | Power)
    return (weight / constant, growing, exponent) if is_positive and is_growing else None


def _inverse(growing: sympy.Expr) -> sympy.Expr:
    return Power(growing.args[0], -growing.args[1]) if isinstance(growing, Power) else 1 / growing


def _ratio(factor: sympy.Expr, form: Separation) -> Ratio | None:
    if not factor.has(*form.variables):
        return None
    base, exponent = factor.as_base_exp()
    if isinstance(base, Power) and (found := _growth(base, form)):
        return Ratio(found.value**exponent, found.positive)
    if (parts := _sigmoid(factor)) and (found := _growth(parts[1], form)):
        weight, growing, exponent = parts
        share = 1 / (1 + _there(_inverse(growing), form) / weight)
        # This form pays only where all points are on the tail of the step.
        on_tail = weight * _there(growing, form) - 1
        return Ratio((1 + share * (found.value - 1)) ** exponent, (*found.positive, on_tail))
    return _growth(factor, form)


def _scaled(form: Separation, shape: sympy.Expr) -> Column | None:
    factors = sympy.Mul.make_args(shape)
    ratios = [_ratio(factor, form) for factor in factors]
    if not any(ratios):
        return None
    value = sympy.Mul(*(r.value if r else f for f, r in zip(factors, ratios, strict=True)))
    envelope = sympy.Mul(*(f for f in factors if not isinstance(f, sympy.sin | sympy.cos)))
    positive = tuple(one for ratio in ratios if ratio for one in ratio.positive)
    return Column(form, value, value, envelope=envelope, positive=positive)


def _rewritten(form: Separation, shape: sympy.Expr) -> Column | None:
    """Hill's x^n / (K^n + x^n) with n in one place, or Lorentz's 1 / (1 + (x/s)^2) over s^2."""
    top, bottom = shape.as_numer_denom()
    other = bottom - top
    are_powers = isinstance(top, Power) and isinstance(other, Power)
    if are_powers and top.args[1] == other.args[1] and not other.has(*form.variables):
        value = 1 - 1 / (1 + Power(top.args[0] / other.args[0], top.args[1]))
        return Column(form, value, value, positive=(other.args[0],))
    is_scaled = shape.is_Pow and top.has(*form.nonlinear) and not top.has(*form.variables)
    return plain(form, 1 / bottom) if is_scaled else None


def beside_a_constant(shape: sympy.Expr, form: Separation) -> list[sympy.Expr]:
    """Shapes that span the same with a constant. A step has two: one for each of its tails."""
    shape = shape.as_independent(*form.variables, as_Add=True)[1].as_coeff_Mul()[1]
    if isinstance(shape, sympy.tanh):
        shape = 1 / (1 + sympy.exp(2 * shape.args[0]))
    if (parts := _sigmoid(shape)) and parts[2] == -1:
        return [shape, 1 / (1 + _inverse(parts[1]) / parts[0])]
    return [shape]


def choices(form: Separation, shapes: Sequence[sympy.Expr]) -> list[list[Column]]:
    """For each shape, columns that may stand for it, the best first. The last always may."""
    has_constant = any(shape.is_number and shape != 0 for shape in shapes)
    found = []
    for shape in shapes:
        if not shape.has(*form.nonlinear) or not shape.has(*form.variables):
            found.append([plain(form, shape)])
            continue
        others = beside_a_constant(shape, form) if has_constant else [shape]
        better = [
            _rewritten(form, others[0]),
            *(_scaled(form, one) for one in others),
        ]
        found.append([*filter(None, better), plain(form, others[0])])
    return found

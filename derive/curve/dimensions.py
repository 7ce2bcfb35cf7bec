"""The dimension of each parameter of a model, as powers of the units of its variables.

A dimension is a vector of exponents, so each rule is a linear equation in the unknown ones:

    a + b, a = b, if(..., a, b)    [a] = [b]
    a b                            [a] + [b]
    a^n, for a number n            n [a]
    exp(a), a^b, a + 1             [a] = [b] = 0

The rules of the last line hold only where they can. In log(x) or x - 273.15, x stands for its
numerical value, or the number has the unit of x. In a x^b the unit of a depends on the value of b,
so the equations leave it open, and it is not given.
"""

from collections.abc import Mapping
from fractions import Fraction
from itertools import count

import sympy

from fitproof.derive.text.branches import Branch, atan2
from fitproof.derive.text.functions import Power
from fitproof.derive.text.parser import parse

# A linear form. A text names a unit, and an integer an unknown dimension.
_Form = dict[str | int, Fraction]


def _plus(first: _Form, second: _Form, factor: Fraction | int = 1) -> _Form:
    total = {k: first.get(k, Fraction(0)) + factor * second.get(k, 0) for k in first | second}
    return {key: value for key, value in total.items() if value}


def _reduced(form: _Form, solved: Mapping[int, _Form]) -> _Form:
    """Each of `solved` is a form that is zero, with a 1 at its key, which no later one holds."""
    for unknown, zero in solved.items():
        if unknown in form:
            form = _plus(form, zero, -form[unknown])
    return form


def _with(solved: Mapping[int, _Form], zeros: list[_Form]) -> dict[int, _Form] | None:
    """The system with these equations added, or None if they contradict it."""
    solved = dict(solved)
    for zero in zeros:
        if not (zero := _reduced(zero, solved)):
            continue
        if (unknown := next((key for key in zero if isinstance(key, int)), None)) is None:
            return None
        solved[unknown] = _plus({}, zero, 1 / zero[unknown])
    return solved


class _Rules:
    """Collects the forms that must be zero, and the groups of those that are if they can be."""

    def __init__(self, units: Mapping[str, str | None]) -> None:
        self.variables = units
        self.symbols: dict[str, _Form] = {
            name: {unit: Fraction(1)} if unit else {} for name, unit in units.items()
        }
        self.needed: list[_Form] = []
        self.wanted: list[list[_Form]] = []
        self._unknowns = count()

    def _unknown(self) -> _Form:
        return {next(self._unknowns): Fraction(1)}

    def alike(self, terms: tuple[sympy.Expr, ...]) -> _Form:
        first, *others = [self.of(term) for term in terms if not term.is_number] or [{}]
        self.needed += [_plus(first, other, -1) for other in others]
        if any(term.is_number and term != 0 for term in terms):
            self.wanted.append([first])
        return first

    def _sum(self, node: sympy.Expr) -> _Form:
        is_data = all(symbol.name in self.variables for symbol in node.free_symbols)
        number, _ = node.as_coeff_Add()
        if is_data and number and not any(t.is_Symbol or (-t).is_Symbol for t in node.args):
            # In 1 + 0.004*x the factor has a unit. In x/30 - 2 there is no telling.
            return {} if abs(number) == 1 else self._unknown()
        return self.alike(node.args)

    def of(self, node: sympy.Expr) -> _Form:
        if node.is_number:
            return {}
        if node.is_Symbol:
            return self.symbols.setdefault(node.name, self._unknown())
        if node.is_Add:
            return self._sum(node)
        if node.is_Mul:
            total: _Form = {}
            for factor in node.args:
                total = _plus(total, self.of(factor))
            return total
        if isinstance(node, Branch):
            self.of(node.args[0])
            return self.alike(node.args[1:])
        if isinstance(node, atan2 | sympy.atan2):
            self.alike(node.args)
            return {}
        if node.is_Pow or isinstance(node, Power):
            base, exponent = node.args
            if exponent.is_Rational:
                return _plus({}, self.of(base), Fraction(exponent.p, exponent.q))
            power = self._unknown()
            self.wanted += [[self.of(exponent)], [self.of(base), power]]
            return power
        self.wanted += [[self.of(argument)] for argument in node.args]
        return {}


def equation_sides(text: str, response: str | None) -> tuple[sympy.Expr, sympy.Expr]:
    """The model as an equation in y, with any response in the place of y."""
    y, (left, right) = sympy.Symbol("y"), parse(text)
    if right is None:
        left, right = y, left
    if response:
        left, right = (side.xreplace({y: parse(response)[0]}) for side in (left, right))
    return left, right


def dimensions(
    sides: tuple[sympy.Expr, sympy.Expr], units: Mapping[str, str | None]
) -> dict[str, dict[str, Fraction]]:
    """For each parameter whose dimension follows, the power of each unit in it.

    `units` names that of each variable, and is None for a pure number. If the model adds unlike
    quantities, as y = x + a does with x and y in different units, nothing follows.
    """
    rules = _Rules(units)
    rules.alike(sides)
    if (solved := _with({}, rules.needed)) is None:
        return {}
    for zeros in rules.wanted:
        solved = _with(solved, zeros) or solved
    forms = {name: _reduced(f, solved) for name, f in rules.symbols.items() if name not in units}
    return {
        name: {str(unit): power for unit, power in form.items()}
        for name, form in forms.items()
        if all(isinstance(key, str) for key in form)
    }

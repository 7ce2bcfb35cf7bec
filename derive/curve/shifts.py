"""How a model's parameters change when a predictor v is counted from another origin.

Many models keep their form: there are parameters phi(theta, s) with

    f(v + s; theta) = f(v; phi)    for every v.

In a exp(b v) the amplitude becomes a exp(b s), in sin(w v + p) the phase becomes p + w s, and a
polynomial gets Taylor's coefficients. The way back is the same map with -s.

Each sum in the model is written as coefficients times functions of v. The shift changes the
coefficients, and a parameter in each must take that up.
"""

from collections import defaultdict
from fractions import Fraction
from functools import lru_cache, reduce
from typing import NamedTuple

import mpmath
import sympy

from fitproof.derive.curve.model import Model, degree, x, y
from fitproof.derive.emit.codegen import Compiled, compiled
from fitproof.derive.emit.kernel import Kernel
from fitproof.derive.text.functions import Power

_s = sympy.Dummy("s")
_ONE = sympy.S.One
_MAX_TERMS = 200
# For each function of v, its coefficient.
Terms = dict[sympy.Expr, sympy.Expr]


class Shift(NamedTuple):
    """`values` and `jacobian` take the parameters, the model's data and s, as mpmath numbers.

    They give phi, and its derivatives in theta by rows. The rest is by the parameters' indices:
    what each phi `needs` of theta; those that are only `moved` by -s, or only `scaled` by a
    positive factor; and for each phase, the change that is a whole turn.
    """

    values: Compiled
    jacobian: Compiled
    needs: tuple[frozenset[int], ...]
    unchanged: frozenset[int]
    moved: frozenset[int]
    scaled: frozenset[int]
    turns: dict[int, Fraction]


class _FormError(Exception):
    """The shifted model is not of the same form."""


def _product(first: Terms, second: Terms) -> Terms:
    if len(first) * len(second) > _MAX_TERMS:
        raise _FormError
    found: Terms = defaultdict(lambda: sympy.S.Zero)
    for f, a in first.items():
        for g, b in second.items():
            found[f * g] += a * b
    return found


class _Shifter:
    def __init__(self, model: Model, v: sympy.Symbol) -> None:
        self.model, self.v = model, v
        self.changes: dict[sympy.Symbol, sympy.Expr] = {}
        self.turns: dict[sympy.Symbol, Fraction] = {}

    def absorb(self, part: sympy.Expr) -> None:
        """Finds the changes of parameters that leave `part` as it is. Raises _FormError."""
        before = dict(self.changes)
        try:
            self._absorb(self.terms(part))
        except _FormError:
            self.changes = before
            raise

    def _absorb(self, terms: Terms) -> None:
        old = {f: _unshifted(c) for f, c in terms.items()}
        for f, new in terms.items():
            if not new.has(_s):
                continue
            elsewhere = set().union(*(c.free_symbols for g, c in old.items() if g != f))
            own = [p for p in self.model.parameters if degree(old[f], [p]) == 1]
            if not (own := [p for p in own if p not in elsewhere]):
                raise _FormError
            p = min(own, key=self.model.equation.count)
            change = (new - old[f].xreplace({p: sympy.S.Zero})) / old[f].diff(p)
            self.changes.setdefault(p, sympy.expand_mul(change))

    def terms(self, part: sympy.Expr) -> Terms:
        """Of `part` at v + s."""
        v = self.v
        if not part.has(v):
            return {_ONE: part}
        if part == v:
            return {v: _ONE, _ONE: _s}
        if part.is_Add:
            found: Terms = defaultdict(lambda: sympy.S.Zero)
            for term in part.args:
                for f, c in self.terms(term).items():
                    found[f] += c
            return found
        if part.is_Mul:
            return reduce(_product, map(self.terms, part.args))
        try:
            for argument in part.args:
                self.absorb(argument)
        except _FormError:
            return self._by_identity(part)
        if isinstance(part, sympy.sin | sympy.cos):
            for p in part.free_symbols & {*self.changes}:
                if (rate := part.args[0].diff(p)).is_number:
                    self.turns[p] = abs(Fraction(str((2 * sympy.pi / rate).evalf(60))))
        return {part: _ONE}

    def _by_identity(self, part: sympy.Expr) -> Terms:
        """By the binomial theorem, or the addition theorem of a power, a sine or a cosine."""
        if part.is_Pow and part.exp.is_Integer and part.exp > 0:
            return reduce(_product, [self.terms(part.base)] * min(int(part.exp), _MAX_TERMS))
        *base, argument = part.args
        if degree(argument, [self.v]) != 1 or any(b.has(self.v) for b in base):
            raise _FormError
        step = argument.diff(self.v) * _s
        if isinstance(part, sympy.exp | Power | sympy.Pow):
            return {part: part.func(*base, step)}
        if isinstance(part, sympy.sin):
            return {part: sympy.cos(step), sympy.cos(argument): sympy.sin(step)}
        if isinstance(part, sympy.cos):
            return {part: sympy.cos(step), sympy.sin(argument): -sympy.sin(step)}
        raise _FormError


def _unshifted(coefficient: sympy.Expr) -> sympy.Expr:
    powers = {power: _ONE for power in coefficient.atoms(Power) if power.has(_s)}
    return coefficient.xreplace(powers).xreplace({_s: sympy.S.Zero})


def _has_own_origin(model: Model, v: sympy.Symbol) -> bool:
    """As in exp(b (v - 2000)), where the user has counted v from a better place than zero."""
    for total in model.equation.atoms(sympy.Add):
        rest, part = total.as_independent(v, as_Add=True)
        if rest != 0 and degree(part, [v]) == 1 and not rest.has(y, *model.parameters):
            return True
    return False


def _holds(model: Model, v: sympy.Symbol, values: Compiled) -> bool:
    """A trial at one arbitrary point, since a parameter may be asked for two different changes."""
    symbols = [*model.parameters, *model.data, x, y]
    equation = compiled(Kernel("equation", "", symbols, {"F": model.equation}), "mpmath")
    with mpmath.workprec(120):
        point, s = [mpmath.sqrt(k + 2) / 3 for k in range(len(symbols))], mpmath.mpf(2) / 7
        moved = [value + s * (symbol == v) for symbol, value in zip(symbols, point, strict=True)]
        try:
            (wanted,) = equation(*moved)
            (found,) = equation(*values(*point[:-2], s), *point[len(model.parameters) :])
        except (ArithmeticError, TypeError, ValueError):
            return False
        return bool(abs(found - wanted) <= 1e-25 * abs(wanted))


@lru_cache(maxsize=64)
def shift_of(model: Model, variable: str, columns: tuple[str, ...]) -> Shift | None:
    """None if no such map is found. `columns` are the predictors other than x."""
    v, theta = sympy.Symbol(variable), model.parameters
    if not model.equation.has(v) or _has_own_origin(model, v):
        return None
    try:
        (shifter := _Shifter(model, v)).absorb(model.equation)
    except _FormError:
        return None
    phi = [shifter.changes.get(p, p) for p in theta]
    if any(value.has(x, y, *map(sympy.Symbol, columns)) for value in phi):
        return None

    def function(outputs: list[sympy.Expr]) -> Compiled:
        named = {f"phi_{k}": value for k, value in enumerate(outputs)}
        return compiled(Kernel("shifted", "", (*theta, *model.data, _s), named), "mpmath")

    if not _holds(model, v, values := function(phi)):
        return None
    pairs = list(enumerate(zip(theta, phi, strict=True)))
    return Shift(
        values,
        function([value.diff(p) for value in phi for p in theta]),
        tuple(frozenset(j for j, p in enumerate(theta) if value.has(p)) for value in phi),
        frozenset(j for j, (p, value) in pairs if value == p),
        frozenset(j for j, (p, value) in pairs if value == p - _s),
        frozenset(j for j, (p, value) in pairs if isinstance(value / p, sympy.exp | Power)),
        {theta.index(p): turn for p, turn in shifter.turns.items()},
    )

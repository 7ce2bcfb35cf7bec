"""The waves and peaks of a model, recognised by its form and not by its parameters' names.

A wave is a sine or cosine of omega v + phi, where v is a predictor and omega holds a parameter.
A peak is an even power or a function of some h(v) that is zero at one place, such as v - m,
ln(v/m) or v/m - 1. Dips and steps count as peaks. Nothing rests on this but the choice of starts.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import sympy

from fitproof.derive.curve.model import Model, degree, x
from fitproof.derive.emit.codegen import Compiled, compiled
from fitproof.derive.emit.kernel import Kernel

_TRIGONOMETRIC = (sympy.sin, sympy.cos)
_place, _wanted = sympy.Dummy("place"), sympy.Dummy("wanted")
# A subexpression, and then all those that hold it, from the inside outwards.
Path = tuple[sympy.Expr, ...]


@dataclass(frozen=True)
class Setting:
    """A quantity such as a phase, and the parameter at `index` that is to set it.

    Both functions take the parameters, the model's data, a value of v, and the wanted quantity.
    `measured` gives the quantity as it is, and `solved` the parameter that makes it as wanted.
    """

    index: int
    measured: Compiled
    solved: Compiled


@dataclass(frozen=True)
class Shape:
    """`key` sets a wave's omega, or a peak's h. Parameters are given by their indices.

    With `amplitudes` of zero, the shape is gone. `widths` are its other nonlinear parameters,
    such as a damping. The data may show a wave at these `multiples` of omega.
    Shapes of one `form` differ only in their names. A peak's `centre`, where it has a formula, is
    the v at which h is zero; `shares_place` says that another peak's key moves it too.
    """

    variable: str
    is_wave: bool
    key: Setting
    phases: tuple[Setting, ...]
    multiples: tuple[float, ...]
    amplitudes: tuple[int, ...]
    widths: tuple[int, ...]
    form: str
    centre: Compiled | None
    shares_place: bool

    @property
    def nonlinear(self) -> tuple[int, ...]:
        return (self.key.index, *(phase.index for phase in self.phases), *self.widths)


class Shapes(NamedTuple):
    """The model is linear in each one of `factors`. `baseline` are the parameters left over."""

    found: tuple[Shape, ...]
    factors: tuple[int, ...]
    baseline: tuple[int, ...]


@dataclass
class _Sighting:
    """One shape, at every place where it occurs in the model."""

    variable: sympy.Symbol
    is_wave: bool
    key: sympy.Symbol
    quantity: sympy.Expr
    paths: list[Path]
    phases: dict[sympy.Symbol, sympy.Expr]
    multiples: set[float]


def _paths(path: Path) -> Iterator[Path]:
    """Inner ones first."""
    for part in path[0].args:
        yield from _paths((part, *path))
    yield path


def _solved(left: sympy.Expr, right: sympy.Expr, unknown: sympy.Symbol) -> sympy.Expr | None:
    """A solution of left = right, by undoing one operation after another."""
    if left == unknown:
        return None if right.has(sympy.I, sympy.zoo, sympy.nan) else right
    if left.is_Add or left.is_Mul:
        rest, part = left.as_independent(unknown, as_Add=left.is_Add)
        if part != left:
            return _solved(part, right - rest if left.is_Add else right / rest, unknown)
    if left.is_Pow and left.exp.is_number:
        return _solved(left.base, right ** (1 / left.exp), unknown)
    if isinstance(left, sympy.log):
        return _solved(left.args[0], sympy.exp(right), unknown)
    if left.is_Add and len(left.args) == 2 and right == 0:
        ratio = -left.args[0] / left.args[1]
        return None if ratio.has(sympy.Add) else _solved(ratio, sympy.S.One, unknown)
    return None


def _choice(
    model: Model, quantity: sympy.Expr, taken: set[sympy.Symbol], wanted: sympy.Expr = _wanted
) -> sympy.Symbol | None:
    """The parameter to set `quantity` with: one that occurs as seldom as possible elsewhere."""
    usable = [p for p in model.parameters if quantity.has(p) and p not in taken]
    usable = [p for p in usable if _solved(quantity, wanted, p) is not None]
    return min(usable, key=model.equation.count, default=None)


def _peaks(model: Model, paths: list[Path], v: sympy.Symbol) -> Iterator[_Sighting]:
    seen: dict[sympy.Symbol, _Sighting] = {}
    for h, *outer in paths:
        if not ((h.is_Add or isinstance(h, sympy.log)) and h.has(v)) or h.has(*_TRIGONOMETRIC):
            continue
        inner = {type(f) for f in h.atoms(sympy.Function) if f.has(v)} - {sympy.log}
        user = next((part for part in outer if not part.is_Mul), None)
        parts = {path[0] for path in _paths((h,))} - {h}
        if user is None or inner or any(one.quantity in parts for one in seen.values()):
            continue
        sines = outer[-1].atoms(sympy.sin)
        is_sinc = user.is_Pow and user.exp == -1 and any(sine.has(h) for sine in sines)
        is_even = user.is_Pow and user.exp.is_even
        if not (is_sinc or is_even or (user.is_Function and not isinstance(user, _TRIGONOMETRIC))):
            continue
        # In p - k v it is p that moves the shape.
        beside = h.as_independent(v, as_Add=True)[1].free_symbols
        # In a doublet at m - d and m + d, each peak needs a key of its own.
        taken = {key for key, one in seen.items() if (h / one.quantity).has(v)}
        barred: list[set[sympy.Symbol]] = [beside | taken, beside, set()]
        choices = (_choice(model, h, bar, sympy.S.Zero) for bar in barred)
        key = next((choice for choice in choices if choice is not None), None)
        if key is not None:
            seen.setdefault(key, _Sighting(v, False, key, h, [], {}, set())).paths.append(
                (h, *outer)
            )
    yield from seen.values()


def _waves(
    model: Model, paths: list[Path], v: sympy.Symbol, peaks: list[_Sighting]
) -> list[_Sighting]:
    seen: list[_Sighting] = []
    for path in paths:
        if not (isinstance(path[0], _TRIGONOMETRIC) and (angle := path[0].args[0]).has(v)):
            continue
        # The sine of sin(h)/h is a part of that peak.
        divisors = (
            [p.base for p in path[1].atoms(sympy.Pow) if p.exp.is_negative] if path[1:] else []
        )
        if not angle.is_polynomial(v) or any(d.has(v) and angle.has(d) for d in divisors):
            continue
        omega, taken = angle.diff(v).subs(v, 0), {one.key for one in (*peaks, *seen)}
        wave = next((one for one in seen if (omega / one.quantity).is_number), None)
        if wave is None:
            if (key := _choice(model, omega, taken)) is None:
                continue
            seen.append(wave := _Sighting(v, True, key, omega, [], {}, set()))
        wave.paths.append(path)
        ratio = abs(float(omega / wave.quantity))
        is_squared = bool(path[1:] and path[1].is_Pow and path[1].exp.is_even)
        wave.multiples.add(ratio * (1 + is_squared))
        if phase := _choice(model, angle, taken | angle.diff(v).free_symbols):
            wave.phases.setdefault(phase, angle)
    return seen


def _term(path: Path, factors: list[sympy.Symbol]) -> tuple[sympy.Expr, sympy.Symbol | None]:
    """The smallest product that scales the shape, and its amplitude; or else its whole term."""
    for part in path:
        for factor in factors:
            if part.is_Mul and factor in part.args and not path[0].has(factor):
                return part, factor
    return path[-2] if path[1:] and path[-1].is_Add else path[-1], None


def _function(model: Model, value: sympy.Expr) -> Compiled:
    arguments = (*model.parameters, *model.data, _place, _wanted)
    return compiled(Kernel("setting", "", arguments, {"value": value}), "numpy")


def _setting(model: Model, seen: _Sighting, p: sympy.Symbol, quantity: sympy.Expr) -> Setting:
    quantity = quantity.xreplace({seen.variable: _place})
    values = quantity, _solved(quantity, _wanted if seen.is_wave else sympy.S.Zero, p)
    return Setting(model.parameters.index(p), *(_function(model, value) for value in values))


@lru_cache(maxsize=64)
def shapes_of(model: Model, columns: tuple[str, ...]) -> Shapes:
    """`columns` are the predictors other than x."""
    whole = model.equation if model.explicit is None else model.explicit
    variables, paths = {x, *map(sympy.Symbol, columns)}, list(_paths((whole,)))
    factors = [p for p in model.parameters if degree(whole, [p]) == 1]
    known = {*model.parameters, *model.data} - variables
    sightings: list[_Sighting] = []
    for v in sorted(variables, key=str):
        own = [path for path in paths if path[0].free_symbols <= {v, *known}]
        peaks = [*_peaks(model, own, v)]
        sightings += [*peaks, *_waves(model, own, v, peaks)]

    def indices(symbols: set[sympy.Symbol]) -> tuple[int, ...]:
        return tuple(j for j, p in enumerate(model.parameters) if p in symbols)

    terms = [[_term(path, factors) for path in seen.paths] for seen in sightings]
    amplitudes = [{factor for _, factor in each if factor is not None} for each in terms]
    inside = [set().union(*(term.free_symbols for term, _ in each)) for each in terms]
    others = {*model.parameters} - {*factors, *(p for s in sightings for p in (s.key, *s.phases))}
    outside = others.difference(*inside)
    baseline = (
        outside & whole.xreplace(dict.fromkeys(set().union(*amplitudes), sympy.S.Zero)).free_symbols
    )
    found = []
    for seen, each, scales, near in zip(sightings, terms, amplitudes, inside, strict=True):
        envelope = (outside - baseline) & whole.diff(seen.key).free_symbols
        parts = Counter(
            type(p).__name__ for term, _ in each for p in sympy.preorder_traversal(term)
        )
        centre = None if seen.is_wave else _solved(seen.quantity, sympy.S.Zero, seen.variable)
        keys = [other.key for other in sightings if not (other.is_wave or other is seen)]
        found.append(
            Shape(
                seen.variable.name,
                seen.is_wave,
                _setting(model, seen, seen.key, seen.quantity),
                tuple(_setting(model, seen, *phase) for phase in seen.phases.items()),
                tuple(sorted(seen.multiples)),
                indices(scales),
                indices(others & near | envelope),
                str(sorted(parts.items())),
                None if centre is None else _function(model, centre),
                centre is not None and centre.has(*keys),
            )
        )
    found.sort(key=lambda shape: shape.key.index)
    return Shapes(tuple(found), indices({*factors}), indices(baseline))

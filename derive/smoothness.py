"""Derivatives of an expression with joins, and proofs of how smooth it is across each.

Across a join, a ball of each piece's derivative serves the mean value theorem only if all lower
derivatives are continuous there. On the join, a derivative exists only if it is continuous too.
So each derivative has a guard added: 0 where those conditions are proved, and else not finite.

An expression is continuous at the join d = 0 if the difference of its two sides is finite there,
and becomes zero once d = 0 is put into it. That is asked of the whole expression, so min(x, 0)^3
has two continuous derivatives although min(x, 0) has none. Where the difference holds other joins,
each of their sides is tried, and the guard applies only on the sides that fail.
"""

import math
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import lru_cache, reduce
from itertools import combinations

import sympy

from fitproof.derive.text.branches import (
    NOT_REAL,
    Branch,
    atan2,
    folded,
    has_joins,
    join_of,
    joins,
    on_side,
    with_branches,
)
from fitproof.derive.text.functions import continued

_ZERO = sympy.S.Zero
# Limits on the effort of a proof. Beyond them a join counts as a jump.
_MAX_TERMS, _MAX_OTHER_JOINS = 5000, 4

# Whether a join is to be guarded.
Chosen = Callable[[sympy.Expr], bool]


class Across(sympy.Function):  # type: ignore[misc]
    """Across(d) is not finite for a ball d that holds zero and more, and is 0 for any other.

    Across(d, w) is so only if w is not finite either.
    """


class On(sympy.Function):  # type: ignore[misc]
    """The same for a d that is exactly zero."""


@lru_cache(maxsize=4096)
def in_pieces(expression: sympy.Expr) -> sympy.Expr:
    """The same function, in the form in which it is differentiated."""
    return folded(with_branches(expression))


@lru_cache(maxsize=4096)
def derivative(expression: sympy.Expr, variable: sympy.Symbol) -> sympy.Expr:
    """That of each piece."""
    return continued(in_pieces(expression).diff(variable), variable)


def _terms(node: sympy.Expr) -> int:
    """A bound on the number of terms that expanding it would give, here or in an argument."""
    counts = [_terms(part) for part in node.args]
    if node.is_Pow and node.exp.is_Rational:
        power = math.ceil(abs(node.exp))
        return math.comb(min(counts[0], _MAX_TERMS) + power - 1, power)
    return math.prod(counts) if node.is_Mul else sum(counts) or 1


def _at_join(expression: sympy.Expr, join: sympy.Expr) -> Iterator[sympy.Expr]:
    """Forms that it takes where `join` is zero: one for each term that can be eliminated."""
    for term in sympy.Add.make_args(join):
        if not term.is_number:
            factor, part = term.as_independent(*term.free_symbols, as_Add=False)
            if factor.is_zero is False:
                yield expression.subs(part, (term - join) / factor)


def _is_zero(expression: sympy.Expr) -> bool:
    if expression.has(*NOT_REAL) or _terms(expression) > _MAX_TERMS:
        return False
    above = expression.as_numer_denom()[0]
    return _terms(above) <= _MAX_TERMS and bool(above.expand() == 0)


def _total(guards: Iterable[sympy.Expr]) -> sympy.Expr:
    return sympy.Add(*{term for one in guards for term in sympy.Add.make_args(one)})


@lru_cache(maxsize=4096)
def _unless_zero(step: sympy.Expr, join: sympy.Expr, splits: int = 0) -> sympy.Expr:
    """A guard that is 0 wherever `step` is proved to vanish at the join."""
    if step == 0 or (join.is_number and join.is_zero is False):
        return _ZERO
    if step.has(*NOT_REAL) or join.has(*NOT_REAL):
        return Across(_ZERO if join.has(*NOT_REAL) else join)
    others = joins(join) or joins(step)
    if not join.has(Branch):
        for other in (other for other in others if not other.has(Branch)):
            for value in _at_join(other, join):
                if value.is_number and (value.is_positive or value.is_negative):
                    side = 1 if value.is_positive else -1
                    return _unless_zero(on_side(step, other, side), join, splits)
        unknown = step.xreplace({branch: sympy.Dummy() for branch in step.atoms(Branch)})
        if any(map(_is_zero, _at_join(unknown, join))):
            # On its cut, atan2 has a value that is not its limit from below.
            cuts = (Branch(one.args[1], 1 / one.args[0], 0) for one in step.atoms(atan2))
            parts = [step, *cuts]
            return _total(Across(join, *[part] * (not part.has(*NOT_REAL))) for part in parts)
    if not others or splits == _MAX_OTHER_JOINS:
        return Across(join)
    other = others[0]
    sides = [(on_side(step, other, side), on_side(join, other, side)) for side in (-1, 0, 1)]
    found = {side: _unless_zero(*side, splits + 1) for side in set(sides)}
    below, on, above = (found[side] for side in sides)
    if below == on == above:
        return on
    # Where both joins meet, every side counts.
    meeting = _ZERO if on in (below, above) else Branch(other, 0, Branch(-other, 0, on))
    return _total([Branch(-other, 0, below), meeting, Branch(other, 0, above)])


@lru_cache(maxsize=4096)
def _unless_continuous(expression: sympy.Expr, join: sympy.Expr) -> sympy.Expr:
    if all(b.extreme for b in expression.atoms(Branch) if join_of(b.args[0])[0] == join):
        return _ZERO
    below, on, above = (on_side(expression, join, side) for side in (-1, 0, 1))
    found = _total(_unless_zero(side - below, join) for side in {on, above} - {below})
    # Away from this join, the switches of the others need have no value.
    return Across(join, found) if found.has(Branch) else found


def _breaks(expression: sympy.Expr, is_chosen: Chosen) -> sympy.Expr:
    """A guard for the continuity of `expression`. A join in a piece that is not taken is void."""

    def within(node: sympy.Expr) -> sympy.Expr:
        if not node.has(Branch, atan2):
            return _ZERO
        found, switch = [within(part) for part in node.args], node.args[0]
        if isinstance(node, Branch):
            found = [found[0], Branch(switch, *found[1:])]
            if is_chosen(switch):
                found.append(_unless_continuous(expression, join_of(switch)[0]))
        elif isinstance(node, atan2) and is_chosen(switch):
            found.append(Branch(node.args[1], Across(switch), 0))
        return _total(found)

    return within(expression)


def _moved_by(variables: Collection[sympy.Symbol]) -> Chosen:
    return lambda switch: bool(switch.has(*variables))


def _lower(
    expression: sympy.Expr, order: Sequence[sympy.Symbol]
) -> Iterator[tuple[sympy.Expr, list[sympy.Symbol]]]:
    """Each derivative up to that of `order`, with the variables that are left."""
    for count in range(len(order) + 1):
        for taken in combinations(range(len(order)), count):
            found = reduce(derivative, (order[k] for k in taken), with_branches(expression))
            yield found, [v for k, v in enumerate(order) if k not in taken]


def guard_on_joins(
    expression: sympy.Expr, order: Sequence[sympy.Symbol], moving: Collection[sympy.Symbol] = ()
) -> sympy.Expr:
    """The part of `guard` that concerns single points. It leaves out joins that hold `moving`."""
    if not has_joins(expression, order):
        return _ZERO

    def is_chosen(switch: sympy.Expr) -> bool:
        return bool(switch.has(*order) and not switch.has(*moving))

    found = _total(_breaks(lower, is_chosen) for lower, _ in _lower(expression, order))
    return found.replace(Across, On)


@lru_cache(maxsize=4096)
def guard(expression: sympy.Expr, order: tuple[sympy.Symbol, ...] = ()) -> sympy.Expr:
    """What to add, in balls, to the derivative in each variable of `order` in turn.

    With no order it is for the value, which is then finite only where it is continuous.
    """
    if not order:
        return _breaks(with_branches(expression), lambda switch: True)
    if not has_joins(expression, order):
        return _ZERO
    across = (_breaks(lower, _moved_by(left)) for lower, left in _lower(expression, order) if left)
    return _total([*across, guard_on_joins(expression, order)])


def guards(expression: sympy.Expr, orders: Iterable[tuple[sympy.Symbol, ...]]) -> sympy.Expr:
    """For something that is made of all those derivatives."""
    return _total(guard(expression, order) for order in orders)


def is_smooth_at(
    expression: sympy.Expr, switch: sympy.Expr, variables: Iterable[sympy.Symbol] = ()
) -> bool:
    """True shows that it has no jump at that join, and no kink in `variables`."""
    whole, join = with_branches(expression), join_of(switch)[0]
    slopes = (derivative(whole, variable) for variable in variables if join.has(variable))
    found = (_unless_continuous(one, join).atoms(Across) for one in (whole, *slopes))
    return all(len(one.args) > 1 for atoms in found for one in atoms)

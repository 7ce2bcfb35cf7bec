"""A derived formula, ready to be shown or turned into code."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import count

import sympy


@dataclass(frozen=True)
class Kernel:
    """One function of the derivation: named expressions in `arguments`, taken point by point."""

    name: str
    summary: str
    arguments: Sequence[sympy.Symbol]
    outputs: Mapping[str, sympy.Expr]
    # Sums over indexed data are only shown, and never become code.
    is_summed: bool = False

    def __post_init__(self) -> None:
        used = set().union(*(value.free_symbols for value in self.outputs.values()))
        if not self.is_summed and (unbound := used - set(self.arguments)):
            raise ValueError(f"kernel {self.name} has no argument for {sorted(map(str, unbound))}")

    def renamed(self, usable: Callable[[str], bool]) -> "Kernel":
        """A copy with v1, v2, ... for names that are not `usable`, or differ only in case."""
        wanted = [*(symbol.name for symbol in self.arguments), *self.outputs]
        lowered = {name.lower() for name in wanted}
        spare = (f"v{k}" for k in count(1) if f"v{k}" not in lowered)
        taken, names = {self.name}, []
        for name in wanted:
            names.append(name if usable(name) and name.lower() not in taken else next(spare))
            taken.add(names[-1].lower())
        symbols = dict(zip(self.arguments, map(sympy.Symbol, names), strict=False))
        values = [value.xreplace(symbols) for value in self.outputs.values()]
        outputs = dict(zip(names[len(symbols) :], values, strict=True))
        return replace(self, arguments=list(symbols.values()), outputs=outputs)

    def unambiguous(self) -> "Kernel":
        """A copy with a 0 after each dummy or output that has a name of the user's model."""
        ours = [s for s in self.arguments if isinstance(s, sympy.Dummy)]
        theirs = {s.name for s in self.arguments if s not in ours}
        taken, new = theirs | set(self.outputs), {}
        for name in (*(s.name for s in ours), *self.outputs):
            if name in theirs:
                new[name] = next(n for k in count(1) if (n := name + "0" * k) not in taken)
        symbols = {s: sympy.Dummy(new[s.name]) for s in ours if s.name in new}
        notes = [f"\nThe model has its own {old}, so that is {n} here." for old, n in new.items()]
        return Kernel(
            self.name,
            self.summary + "".join(notes),
            [symbols.get(s, s) for s in self.arguments],
            {new.get(name, name): v.xreplace(symbols) for name, v in self.outputs.items()},
        )

    def shared_form(self) -> tuple[list[tuple[sympy.Symbol, sympy.Expr]], list[sympy.Expr]]:
        """The common subexpressions in order, and the outputs in terms of them."""
        taken = {name.lower() for name in (*map(str, self.arguments), *self.outputs)}
        names = (sympy.Symbol(f"s{k}") for k in count() if f"s{k}" not in taken)
        shared, values = sympy.cse(list(self.outputs.values()), names, order="canonical")
        return shared, values

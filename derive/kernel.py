"""A derived formula, ready to be shown or turned into code."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import sympy


@dataclass(frozen=True)
class Kernel:
    """One function of the derivation: named expressions in `arguments`, taken point by point."""

    name: str
    summary: str
    arguments: Sequence[sympy.Symbol]
    outputs: Mapping[str, sympy.Expr]

    def __post_init__(self) -> None:
        used = set().union(*(value.free_symbols for value in self.outputs.values()))
        if unbound := used - set(self.arguments):
            raise ValueError(f"kernel {self.name} has no argument for {sorted(map(str, unbound))}")

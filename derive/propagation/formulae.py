"""Measurement formulae, their sensitivity coefficients and their variances.

For an output y = f(x_1, ..., x_N), the sensitivity coefficients are c_i = df/dx_i, and by GUM (13)

    u^2(y) = sum of c_i^2 u^2(x_i) + 2 (sum over i < j of c_i c_j cov(x_i, x_j)).
"""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import sympy

from fitproof.derive.emit.codegen import Compiled, Target, compiled
from fitproof.derive.emit.kernel import Kernel
from fitproof.derive.emit.render import plain
from fitproof.derive.errors import InputError
from fitproof.derive.smoothness import derivative, guard, guard_on_joins
from fitproof.derive.text.branches import NOT_REAL
from fitproof.derive.text.constants import substituted
from fitproof.derive.text.functions import ordinary
from fitproof.derive.text.parser import parse, restrictions
from fitproof.derive.text.restrictions import Restriction
from fitproof.derive.text.tokens import tokens

# A chain of formulae that each use the one before twice doubles in size at every step.
_MAX_NODES = 5000


@dataclass(frozen=True, eq=False)
class Formulae:
    """`outputs` in terms of `inputs`. Only the `uncertain` ones have sensitivities."""

    outputs: dict[str, sympy.Expr]
    inputs: tuple[sympy.Symbol, ...]
    uncertain: tuple[sympy.Symbol, ...]
    texts: tuple[str, ...]

    def restrictions(self) -> Iterator[Restriction]:
        """The domain of each operation as it is written, in terms of the inputs.

        One at a time, since SymPy may be unable to write out what follows a part with no value.
        """
        earlier = {sympy.Symbol(name): output for name, output in self.outputs.items()}
        for part in (part for text in self.texts for part in restrictions(text)):
            operands = tuple(_written_out(one, earlier, part.text) for one in part.operands)
            yield replace(part, operands=operands)

    @cached_property
    def sensitivities(self) -> dict[str, list[sympy.Expr]]:
        return {
            name: [derivative(output, v) for v in self.uncertain]
            for name, output in self.outputs.items()
        }

    def variance(self, name: str, correlated: Collection[tuple[int, int]]) -> sympy.Expr:
        """GUM (13), in symbols u(a) and cov(a,b). `correlated` are pairs i < j of `uncertain`."""
        c, v = [ordinary(one) for one in self.sensitivities[name]], self.uncertain
        squares = (c[i] ** 2 * sympy.Symbol(f"u({v[i]})") ** 2 for i in range(len(v)))
        mixed = (2 * c[i] * c[j] * sympy.Symbol(f"cov({v[i]},{v[j]})") for i, j in correlated)
        return sympy.Add(*squares, *mixed)

    def symbolic(self, correlated: Collection[tuple[int, int]]) -> dict[str, Any]:
        def text(expression: sympy.Expr) -> str:
            return plain(expression).replace("**", "^")

        return {
            name: {
                "formula": text(self.outputs[name]),
                "sensitivities": {v.name: text(row[i]) for i, v in enumerate(self.uncertain)},
                "variance": text(self.variance(name, correlated)),
            }
            for name, row in self.sensitivities.items()
        }

    def _guarded_sensitivities(self, target: Target) -> Iterator[sympy.Expr]:
        """Row by row. On a kink or a jump, they are not finite."""
        added = guard if target == "arb" else guard_on_joins
        for name, row in self.sensitivities.items():
            for variable, c in zip(self.uncertain, row, strict=True):
                yield c + added(self.outputs[name], (variable,))

    @cached_property
    def _compiled(self) -> Callable[[bool, Target], Compiled]:
        def build(derivatives: bool, target: Target) -> Compiled:
            found = [*self.outputs.values()]
            if derivatives:
                found += self._guarded_sensitivities(target)
            named = {f"out{k}": expression for k, expression in enumerate(found)}
            return compiled(Kernel("formulae", "The outputs.", self.inputs, named), target)

        return lru_cache(build)

    def function(self, target: Target, *, derivatives: bool) -> Compiled:
        """From the inputs to the outputs, followed by their sensitivities row by row."""
        return self._compiled(derivatives, target)


def _written_out(value: sympy.Expr, known: dict[sympy.Symbol, sympy.Expr], name: str) -> sympy.Expr:
    try:
        return substituted(value, known)
    except OverflowError:
        raise InputError(
            f"{name} has a constant that is too large or too long once it is written out. "
            "Round it, or use other units."
        ) from None


def _size(expression: sympy.Expr) -> int:
    return sum(1 for _ in sympy.preorder_traversal(expression))


@lru_cache(maxsize=64)
def read_formulae(texts: tuple[str, ...]) -> dict[str, sympy.Expr]:
    """Each is `name = expression`, or an expression alone. It may use the outputs before it."""
    outputs: dict[sympy.Symbol, sympy.Expr] = {}
    for k, text in enumerate(texts, 1):
        left, right = parse(text, f"formula {k}")
        if right is None:
            left, right = sympy.Symbol("result" if len(texts) == 1 else f"result{k}"), left
        elif not left.is_Symbol or tokens(text)[1].text not in ("=", "~"):
            raise InputError(f"formula {k} has no plain name before '='. Write it like V = a*b*c.")
        if left in outputs or any(e.has(left) for e in (right, *outputs.values())):
            raise InputError(
                f"formula {k} defines {left}, which is already in use. Give each output a name of "
                "its own, and define it before a formula uses it."
            )
        if _size(right) + sum(right.count(s) * _size(e) for s, e in outputs.items()) > _MAX_NODES:
            raise InputError(f"formula {k} is too long once it is written out. Simplify it.")
        outputs[left] = _written_out(right, outputs, f"formula {k}")
        if outputs[left].has(*NOT_REAL):
            raise InputError(f"formula {k} has no finite real value. Check the outputs it uses.")
    return {symbol.name: expression for symbol, expression in outputs.items()}


def make_formulae(
    texts: Sequence[str], inputs: Sequence[str], uncertain: Sequence[str]
) -> Formulae:
    every, varying = (tuple(map(sympy.Symbol, names)) for names in (inputs, uncertain))
    return Formulae(read_formulae(tuple(texts)), every, varying, tuple(texts))

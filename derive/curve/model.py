"""A user's model F(y, x, data, parameters) = 0: made from its text, and run as code."""

import math
from collections.abc import Callable, Collection
from functools import cached_property, lru_cache

import sympy

from fitproof.derive.curve.derivation import AT_EXACT_X, Derivation, x, y, y_foot
from fitproof.derive.curve.guards import guarded
from fitproof.derive.emit.codegen import Compiled, Target, compiled
from fitproof.derive.emit.kernel import Kernel
from fitproof.derive.errors import InputError
from fitproof.derive.smoothness import is_smooth_at
from fitproof.derive.text.branches import Branch, has_joins, joins
from fitproof.derive.text.order import natural_order
from fitproof.derive.text.parser import parse
from fitproof.derive.text.spellings import formula_of_r

__all__ = ["AT_EXACT_X", "Model", "degree", "make_model", "make_response", "x", "y"]

MAX_PARAMETERS = 100


def degree(expression: sympy.Expr, variables: Collection[sympy.Symbol]) -> int:
    """The degree in `variables`, as it is written; at least 2 if it is no polynomial in them.

    A constant derivative would not show that it is linear: that of atan(tan(y)) is 1.
    """
    if not expression.has(*variables):
        return 0
    if expression.is_Add or expression.is_Mul:
        degrees = [degree(part, variables) for part in expression.args]
        return max(degrees) if expression.is_Add else sum(degrees)
    if isinstance(expression, Branch) and not expression.args[0].has(*variables):
        return max(degree(piece, variables) for piece in expression.args[1:])
    return 1 if expression.is_Symbol else 2


def _polynomial_degree(expression: sympy.Expr) -> float:
    """In x, as it is written; infinite if it is no polynomial."""
    if not expression.has(x):
        return 0
    if expression.is_Add or expression.is_Mul:
        return (max if expression.is_Add else sum)(map(_polynomial_degree, expression.args))
    if expression.is_Pow and expression.exp.is_Integer and expression.exp > 0:
        return _polynomial_degree(expression.base) * int(expression.exp)
    return 1 if expression == x else math.inf


class Model(Derivation):
    """A derivation, with what its form allows a solver to assume."""

    @cached_property
    def names(self) -> tuple[str, ...]:
        """Of the parameters."""
        return tuple(symbol.name for symbol in self.parameters)

    @cached_property
    def uses_x(self) -> bool:
        return bool(self.equation.has(x))

    @cached_property
    def degree_in_x(self) -> float:
        """An upper bound, if the calculated y is a polynomial in x. Otherwise it is infinite."""
        return math.inf if self.explicit is None else _polynomial_degree(self.explicit)

    @cached_property
    def has_joins_in_x(self) -> bool:
        return has_joins(self.equation, [x])

    @cached_property
    def fixed_jumps(self) -> list[sympy.Expr]:
        """The switches that the data alone decide, and at which the model may jump."""
        fixed = (join for join in joins(self.equation) if not join.has(y, *self.parameters))
        return [
            join for join in fixed if join.free_symbols and not is_smooth_at(self.equation, join)
        ]

    @cached_property
    def relation(self) -> "Model":
        """F itself, as a model whose value is F(x, y_foot). Its last datum is that y."""
        value = self.equation.subs(y, y_foot)
        return Model(y - value, value, self.parameters, (*self.data, y_foot))

    def _stands_alone(self, variable: sympy.Symbol) -> bool:
        return degree(self.equation, [variable]) == 1 and self.equation.diff(variable).is_number

    @cached_property
    def gives_y(self) -> bool:
        """Whether it is written as y = f(x)."""
        return self._stands_alone(y)

    @cached_property
    def gives_x(self) -> bool:
        """Whether it is written as x = g(y) instead."""
        return self._stands_alone(x) and not self.gives_y

    @cached_property
    def linear_parameters(self) -> tuple[int, ...]:
        """The indices of a set of parameters in which the model is jointly linear."""
        chosen: list[int] = []
        for j in range(len(self.parameters) if self.explicit is not None else 0):
            if degree(self.explicit, [self.parameters[k] for k in (*chosen, j)]) <= 1:
                chosen.append(j)
        return tuple(chosen)

    @cached_property
    def is_linear(self) -> bool:
        return len(self.linear_parameters) == len(self.parameters)

    @cached_property
    def is_rational(self) -> bool:
        """Whether rational inputs give rational values."""
        # Beside a branch, a division by zero gives a ball and not an error.
        least = 0 if self.equation.has(Branch) else -sympy.oo
        powers = all(p.exp.is_Integer and p.exp > least for p in self.equation.atoms(sympy.Pow))
        others = self.equation.atoms(sympy.Function, sympy.NumberSymbol)
        return powers and all(isinstance(one, Branch) for one in others)

    @cached_property
    def line_names(self) -> tuple[str, str] | None:
        """The intercept and the slope, if the model is just a straight line."""
        if len(self.parameters) == 2:
            for a, b in (self.parameters, self.parameters[::-1]):
                if self.explicit == a + b * x:
                    return a.name, b.name
        return None

    def shown_kernels(self) -> list[Kernel]:
        names = ["equation" if self.explicit is None else "value", "jacobian", "hessian"]
        names += ["slope", "bend"] * self.uses_x
        return [self.kernel(name).unambiguous() for name in (*names, "normal_equations")]

    @cached_property
    def _compiled(self) -> Callable[[str, Target], Compiled]:
        kernel = lru_cache(self.kernel)
        return lru_cache(
            lambda name, target: compiled(guarded(self, name, kernel(name), target), target)
        )

    def function(self, name: str, target: Target) -> Compiled:
        """A kernel as code, derived once per process. It always returns a tuple."""
        return self._compiled(name, target)


@lru_cache(maxsize=256)
def make_model(text: str, data: tuple[str, ...], order: tuple[str, ...] = ()) -> Model:
    """Names other than x, y and `data` are parameters: those in `order` first."""
    left, right = parse(text)
    if right is None and left.has(y):
        raise InputError("the model holds y, but no '='. Write it as an equation, like F = 0.")
    if "~" in text and left != y:
        raise InputError(
            "the model has something other than y before '~'. For residuals in ln(y), give the "
            'right side as the model, and --response "ln(y)". For an equation, write "=".'
        )
    equation = y - left if right is None else left - right
    factor = equation.diff(y)
    if factor == 0:
        raise InputError("the model's equation does not depend on y. Put y in it, or drop the '='.")
    explicit = None if degree(equation, [y]) > 1 else -equation.subs(y, 0) / factor
    if right is None or (left == y and not right.has(y)):
        explicit = left if right is None else right
    names = {symbol.name for symbol in equation.free_symbols} - {"x", "y"}
    free = [name for name in order if name in names and name not in data]
    free += natural_order(names - {*data, *free})
    if not free and "~" in text:
        raise formula_of_r(text)
    if not 1 <= len(free) <= MAX_PARAMETERS:
        raise InputError(
            f"the model has {len(free)} free parameters; it needs 1 to {MAX_PARAMETERS}. "
            "A name that is also a column is data, so rename any such parameter."
        )
    symbols = [tuple(map(sympy.Symbol, group)) for group in (free, data)]
    return Model(equation, explicit, *symbols)


@lru_cache(maxsize=64)
def make_response(text: str) -> Model:
    """A transformation of y such as log(y), as a model with no parameters. Its x is that y."""
    left, right = parse(text)
    if right is not None or left.free_symbols != {y}:
        raise InputError(f"the response {text!r} is not a function of y alone, such as log(y).")
    return Model(y - left.subs(y, x), left.subs(y, x), (), ())

"""A user's model, and everything that is derived from it.

Equation numbers are those of Barieau and Dalton, Helium Research Center report 85.
"""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import combinations_with_replacement, product
from typing import Any

import sympy

from fitproof.derive.emit.codegen import Target, compiled
from fitproof.derive.emit.kernel import Kernel
from fitproof.derive.errors import InputError
from fitproof.derive.text.functions import continued
from fitproof.derive.text.order import natural_order
from fitproof.derive.text.parser import parse

MAX_PARAMETERS = 100
# After the name of a weighted kernel: its form for an exact x, which needs no derivative in x.
AT_EXACT_X = "_at_exact_x"

x, y = sympy.symbols("x y")
# The calculated y of an implicit model. Dummies cannot collide with a user's names.
y_calc = sympy.Dummy("y_calc")
# The y at which F(x, y) is taken, on the curve or beside it.
y_foot = sympy.Dummy("y_foot")
var_x, cov_xy, var_y, of_fit, w = map(sympy.Dummy, ("var_x", "cov_xy", "var_y", "of_fit", "w"))


def degree(expression: sympy.Expr, variables: Collection[sympy.Symbol]) -> int:
    """As a polynomial in `variables`, as it is written; at least 2 if it is none.

    A constant derivative would not do: that of atan(tan(y)) is 1.
    """
    if not expression.has(*variables):
        return 0
    if expression.is_Add or expression.is_Mul:
        degrees = [degree(part, variables) for part in expression.args]
        return max(degrees) if expression.is_Add else sum(degrees)
    return 1 if expression.is_Symbol else 2


@dataclass(frozen=True, eq=False)
class Model:
    """F(y, x, data, parameters) = 0; `explicit` is y itself, where F is linear in y.

    `data` are the other columns and the fixed parameters. Every kernel takes the parameters, the
    data, x and, for an implicit model, the calculated y.
    """

    equation: sympy.Expr
    explicit: sympy.Expr | None
    parameters: tuple[sympy.Symbol, ...]
    data: tuple[sympy.Symbol, ...]

    @property
    def height(self) -> sympy.Expr:
        return y_calc if self.explicit is None else self.explicit

    @cached_property
    def uses_x(self) -> bool:
        return bool(self.equation.has(x))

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

    @property
    def arguments(self) -> tuple[sympy.Symbol, ...]:
        return (*self.parameters, *self.data, x, *([y_calc] if self.explicit is None else []))

    def derivative(self, expression: sympy.Expr, variable: sympy.Symbol) -> sympy.Expr:
        """Along the model, so that the calculated y follows by (48)."""

        def partial(of: sympy.Expr) -> sympy.Expr:
            found = of.diff(variable)
            return continued(found, variable) if variable in (x, y_foot) else found

        direct = partial(expression)
        if self.explicit is not None or variable == y:
            return direct
        on_curve = self.equation.subs(y, y_calc)
        return direct - expression.diff(y_calc) * partial(on_curve) / on_curve.diff(y_calc)

    @cached_property
    def _jacobian(self) -> list[sympy.Expr]:
        return [self.derivative(self.height, p) for p in self.parameters]

    @cached_property
    def linear_parameters(self) -> tuple[int, ...]:
        """The indices of a set of parameters in which the model is jointly linear."""
        chosen: list[int] = []
        for j in range(len(self.parameters) if self.explicit is not None else 0):
            if degree(self.explicit, [self.parameters[k] for k in (*chosen, j)]) <= 1:
                chosen.append(j)
        return tuple(chosen)

    @property
    def is_linear(self) -> bool:
        return len(self.linear_parameters) == len(self.parameters)

    @cached_property
    def is_rational(self) -> bool:
        """Whether rational inputs give rational values."""
        powers = all(power.exp.is_Integer for power in self.equation.atoms(sympy.Pow))
        return powers and not self.equation.atoms(sympy.Function, sympy.NumberSymbol)

    @cached_property
    def line_names(self) -> tuple[str, str] | None:
        """The intercept and the slope, if the model is just a straight line."""
        if len(self.parameters) == 2:
            for a, b in (self.parameters, self.parameters[::-1]):
                if self.explicit == a + b * x:
                    return a.name, b.name
        return None

    def _pairs(self) -> list[tuple[int, int]]:
        return list(combinations_with_replacement(range(len(self.parameters)), 2))

    @cached_property
    def _subscripts(self) -> list[str]:
        """The parameters' names, in brackets if pairs like a, b_c and a_b, c would read alike."""
        names = [p.name for p in self.parameters]
        labels = [*names, *map("_".join, product([*names, "x", "y"], repeat=2))]
        return names if len(set(labels)) == len(labels) else [f"({name})" for name in names]

    def _label(self, *indices: int) -> str:
        return "_".join(self._subscripts[j] for j in indices)

    def _weighted(self, name: str, summary: str, extra: Sequence[sympy.Symbol]) -> Kernel:
        """The normal equations of independent points, and their derivatives."""
        r, d, indices = y - self.height, self.derivative, range(len(self.parameters))
        is_exact_x, name = name.endswith(AT_EXACT_X), name.removesuffix(AT_EXACT_X)
        slope = sympy.S.Zero if is_exact_x else d(self.height, x)
        variance = var_y + (of_fit * self.height) ** 2 - 2 * slope * cov_xy + slope**2 * var_x
        weight = w if name == "normal_equations" else 1 / variance
        if name == "effective_residual":
            h = r / sympy.sqrt(variance)
            outputs = {"h": h} | {f"h_{p}": d(h, p) for p in self.parameters}
            return Kernel(name, summary, (*self.arguments, y, *extra), outputs)
        if name == "effective":
            equations = [d(weight * r**2 / 2, p) for p in self.parameters]
        else:
            equations = [weight * r * d(r, p) for p in self.parameters]
        outputs = {f"G_{self._label(j)}": equations[j] for j in indices}
        for j, k in product(indices, indices):
            outputs[f"H_{self._label(j, k)}"] = d(equations[j], self.parameters[k])
        for datum, j in product([y] if name == "normal_equations" else [x, y], indices):
            outputs[f"C_{self._label(j)}_{datum}"] = (
                sympy.S.Zero if is_exact_x and datum == x else d(equations[j], datum)
            )
        return Kernel(name, summary, (*self.arguments, y, *extra), outputs)

    def kernel(self, name: str) -> Kernel:
        if weighted := _WEIGHTED.get(name.removesuffix(AT_EXACT_X)):
            return self._weighted(name, *weighted)
        d, indices = self.derivative, range(len(self.parameters))
        if name == "equation":
            on_curve = self.equation.subs(y, y_calc)
            outputs = {"F": on_curve, "F_y": on_curve.diff(y_calc)}
        elif name == "value":
            outputs = {"f": self.height}
        elif name == "jacobian":
            outputs = {f"f_{self._label(j)}": self._jacobian[j] for j in indices}
        elif name == "tangent":
            outputs = {"f": self.height} | {
                f"f_{self._label(j)}": self._jacobian[j] for j in indices
            }
        elif name == "hessian":
            outputs = {
                f"f_{self._label(j, k)}": d(self._jacobian[j], self.parameters[k])
                for j, k in self._pairs()
            }
        elif name == "slope":
            outputs = {"f_x": d(self.height, x)}
        elif name == "slope_in_y":
            outputs = {"f_y": d(self.height, y_foot)}
        elif name == "bend_in_y":
            outputs = {"f_y_y": d(d(self.height, y_foot), y_foot)}
            outputs |= {f"f_y_{self._label(j)}": d(self._jacobian[j], y_foot) for j in indices}
            outputs["f_x_y"] = d(d(self.height, x), y_foot)
        elif name == "in_the_plane":
            f_x, f_y = d(self.height, x), d(self.height, y_foot)
            outputs = {"f": self.height, "f_x": f_x, "f_y": f_y}
            outputs |= {"f_x_x": d(f_x, x), "f_x_y": d(f_x, y_foot), "f_y_y": d(f_y, y_foot)}
        else:
            outputs = {"f_x_x": d(d(self.height, x), x)}
            outputs |= {f"f_x_{self._label(j)}": d(self._jacobian[j], x) for j in indices}
        return Kernel(name, _SUMMARIES[name], self.arguments, outputs)

    def shown_kernels(self) -> list[Kernel]:
        names = ["equation" if self.explicit is None else "value", "jacobian", "hessian"]
        names += ["slope", "bend"] * self.uses_x
        return [self.kernel(name).unambiguous() for name in (*names, "normal_equations")]

    @cached_property
    def _compiled(self) -> Callable[[str, Target], Callable[..., tuple[Any, ...]]]:
        kernel = lru_cache(self.kernel)
        return lru_cache(lambda name, target: compiled(kernel(name), target))

    def function(self, name: str, target: Target) -> Callable[..., tuple[Any, ...]]:
        """A kernel as code, derived once per process. It always returns a tuple."""
        return self._compiled(name, target)


_SUMMARIES = {
    "equation": "F and its derivative in y. Newton's method on F = 0 gives y_calc, (42) to (44).",
    "value": "The calculated y, f.",
    "jacobian": "Derivatives of the calculated y in the parameters, (48) to (51).\n\n"
    "They are also its sensitivity coefficients, (153) and (154).",
    "tangent": "The calculated y and its derivatives in the parameters, which share most terms.",
    "hessian": "Second derivatives of the calculated y, (58) to (69): the upper triangle, by rows.",
    "slope": "Derivative of the calculated y in x.",
    "bend": "Derivatives of that slope, which foot points need where x is uncertain.",
    "slope_in_y": "Of a relation: the derivative of F in y.",
    "bend_in_y": "Of a relation: derivatives of that slope in y, the parameters and x.",
    "in_the_plane": "Of a relation: F, and its first and second derivatives in x and y.",
}
_PAIR = (var_x, cov_xy, var_y, of_fit)
_WEIGHTED = {
    "normal_equations": (
        "Summed over points of exact x and weight w: the normal equations G = 0, (6) to (8),\n"
        "and their matrix H, (19) to (24). C is the derivative of G in this point's y.\n\n"
        "The propagated covariance is H^-1 (sum of C C' / w) H^-1, (145) to (150).",
        (w,),
    ),
    "effective": ("The effective-variance sum, minimised in full (Lasia 3.21).", _PAIR),
    "effective_residual": ("The terms whose squares make that sum, and their Jacobian.", _PAIR),
    "reweighted": ("The effective-variance sum, with its weights held (Lasia 3.16).", _PAIR),
}


@lru_cache(maxsize=256)
def make_model(text: str, data: tuple[str, ...], order: tuple[str, ...] = ()) -> Model:
    """Names other than x, y and `data` are parameters: those in `order` first."""
    left, right = parse(text)
    if right is None and left.has(y):
        raise InputError("the model holds y, but no '='. Write it as an equation, like F = 0.")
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
    if not 1 <= len(free) <= MAX_PARAMETERS:
        raise InputError(
            f"the model has {len(free)} free parameters; it needs 1 to {MAX_PARAMETERS}. "
            "A name that is also a column is data, so rename any such parameter."
        )
    symbols = [tuple(map(sympy.Symbol, group)) for group in (free, data)]
    return Model(equation, explicit, *symbols)


@lru_cache(maxsize=64)
def make_response(text: str) -> Model:
    """A function of y alone, as the model of a calculated value at x = y."""
    left, right = parse(text)
    if right is not None or left.free_symbols != {y}:
        raise InputError(f"the response {text!r} is not a function of y alone, such as log(y).")
    return Model(y - left.subs(y, x), left.subs(y, x), (), ())

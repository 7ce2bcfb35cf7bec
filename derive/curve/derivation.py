"""The derivatives of a user's model F(y, x, parameters) = 0, as kernels.

The calculated y is f: a formula, or the root y_calc of F, for which df/dp = -F_p / F_y. A subscript
is a derivative. With the residual r = y - f and the weight w, each point adds to

    G_j = w r r_j        the normal equations, G = 0
    H_jk = dG_j / dp_k   their matrix
    C_j = dG_j / dy      their derivatives in the data (and in x, where that is uncertain)

The effective variance is 1/w = var_y + (of_fit f)^2 - 2 f_x cov_xy + f_x^2 var_x, where of_fit is
a relative uncertainty of the fitted y. Equation numbers are those of Barieau and Dalton, Helium
Research Center report 85.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import combinations_with_replacement, product

import sympy

from fitproof.derive.emit.kernel import Kernel
from fitproof.derive.smoothness import in_pieces
from fitproof.derive.text.branches import switches
from fitproof.derive.text.functions import continued

# After the name of a weighted kernel: its form for an exact x, which needs no derivative in x.
AT_EXACT_X = "_at_exact_x"

x, y = sympy.symbols("x y")
# Dummies cannot collide with a user's names. F(x, y_foot) is F on the curve or beside it.
y_calc, y_foot = map(sympy.Dummy, ("y_calc", "y_foot"))
var_x, cov_xy, var_y, of_fit, w = map(sympy.Dummy, ("var_x", "cov_xy", "var_y", "of_fit", "w"))


@dataclass(frozen=True, eq=False)
class Derivation:
    """`equation` is F. `explicit` is its solution for y, where F is linear in y.

    `data` are the other columns and the fixed parameters. Every kernel takes `arguments` first.
    """

    equation: sympy.Expr
    explicit: sympy.Expr | None
    parameters: tuple[sympy.Symbol, ...]
    data: tuple[sympy.Symbol, ...]

    @property
    def calculated_y(self) -> sympy.Expr:
        return y_calc if self.explicit is None else self.explicit

    @property
    def arguments(self) -> tuple[sympy.Symbol, ...]:
        return (*self.parameters, *self.data, x, *([y_calc] if self.explicit is None else []))

    def derivative(self, expression: sympy.Expr, variable: sympy.Symbol) -> sympy.Expr:
        """The total derivative along the model, in which y_calc moves by (48)."""

        def partial(of: sympy.Expr) -> sympy.Expr:
            found = in_pieces(of).diff(variable)
            return continued(found, variable) if variable in (x, y_foot) else found

        direct = partial(expression)
        if self.explicit is not None or variable == y:
            return direct
        on_curve = self.equation.subs(y, y_calc)
        in_y, f_y = (in_pieces(one).diff(y_calc) for one in (expression, on_curve))
        return direct - in_y * partial(on_curve) / f_y

    @cached_property
    def _f(self) -> Callable[..., sympy.Expr]:
        """f, differentiated in each argument in turn."""
        d, f = self.derivative, self.calculated_y
        return cache(lambda *order: d(self._f(*order[:-1]), order[-1]) if order else f)

    @cached_property
    def _subscripts(self) -> dict[sympy.Symbol, str]:
        """The parameters' names, in brackets if pairs like a, b_c and a_b, c would read alike."""
        names = [p.name for p in self.parameters]
        labels = [*names, *map("_".join, product([*names, "x", "y"], repeat=2))]
        form = "{}" if len(set(labels)) == len(labels) else "({})"
        return {p: form.format(p.name) for p in self.parameters} | {x: "x", y: "y", y_foot: "y"}

    def label(self, letter: str, variables: Sequence[sympy.Symbol]) -> str:
        return "_".join([letter, *(self._subscripts[v] for v in variables)])

    def orders(self, name: str) -> Sequence[tuple[sympy.Symbol, ...]]:
        """For each output of a kernel of f, the variables in which it is differentiated."""
        first, v = [(p,) for p in self.parameters], y_foot
        orders: dict[str, Sequence[tuple[sympy.Symbol, ...]]] = {
            "value": [()],
            "jacobian": first,
            "tangent": [(), *first],
            "hessian": list(combinations_with_replacement(self.parameters, 2)),
            "slope": [(x,)],
            "bend": [(x, x), *product(self.parameters, [x])],
            "along": [(), (x,), (x, x), *first, *product(self.parameters, [x])],
            "slope_in_y": [(v,)],
            "bend_in_y": [(v, v), *product(self.parameters, [v]), (x, v)],
            "in_the_plane": [(), (x,), (v,), (x, x), (x, v), (v, v)],
        }
        return orders[name]

    def _derivatives_of_f(self, name: str) -> dict[str, sympy.Expr]:
        # In a name, x and y come before the parameters.
        is_parameter = self.parameters.__contains__
        return {
            self.label("f", sorted(o, key=is_parameter)): self._f(*o) for o in self.orders(name)
        }

    def _weighted(self, name: str, is_exact_x: bool) -> dict[str, sympy.Expr]:
        """G, H and C; or the weighted residual h = r sqrt(w) and its derivatives.

        With effective variances G_j = A f_j + B f_xj, where A and B depend on f and f_x. H then
        has only A f_jk + B f_xjk, and the derivatives of A and B come last: their terms are
        products of first derivatives, which float64 must form in better coordinates.
        """
        d, zero, (f, s) = self.derivative, sympy.S.Zero, sympy.symbols("f s", cls=sympy.Dummy)

        def slope(*order: sympy.Symbol) -> sympy.Expr:
            return zero if is_exact_x else self._f(x, *order)

        r, here = y - f, {f: self.calculated_y, s: slope()}
        variance = var_y + (of_fit * f) ** 2 - 2 * s * cov_xy + s**2 * var_x
        if name == "effective_residual":
            h = (r / sympy.sqrt(variance)).xreplace(here)
            return {"h": h} | {f"h_{p}": d(h, p) for p in self.parameters}
        if name == "normal_equations":
            data, r, factors = [y], r.xreplace(here), {}
            g = {p: w * r * d(r, p) for p in self.parameters}
            matrix = {(p, q): d(g[p], q) for p, q in product(g, g)}
        else:
            data, half = [x, y], r**2 / variance / 2
            pair = (half.diff(f), half.diff(s)) if name == "effective" else (-r / variance, zero)
            a, b = (one.xreplace(here) for one in pair)
            g = {p: a * self._f(p) + b * slope(p) for p in self.parameters}
            matrix = {(p, q): a * self._f(p, q) + b * slope(p, q) for p, q in product(g, g)}
            factors = {
                f"{letter}_{v.name}": one.diff(v).xreplace(here)
                for (letter, one), v in product(zip("AB", pair, strict=True), (f, s))
            }
        outputs = {self.label("G", [p]): g[p] for p in g}
        outputs |= {self.label("H", pq): entry for pq, entry in matrix.items()}
        for datum, p in product(data, g):
            is_constant = is_exact_x and datum == x
            outputs[self.label("C", [p, datum])] = zero if is_constant else d(g[p], datum)
        return outputs | factors

    def kernel(self, name: str) -> Kernel:
        """`name` is a key of _SUMMARIES, or one of WEIGHTED with or without AT_EXACT_X."""
        if (stem := name.removesuffix(AT_EXACT_X)) in WEIGHTED:
            weighting = (w,) if stem == "normal_equations" else (var_x, cov_xy, var_y, of_fit)
            outputs = self._weighted(stem, is_exact_x=stem != name)
            return Kernel(stem, WEIGHTED[stem], (*self.arguments, y, *weighting), outputs)
        if name == "equation":
            on_curve = self.equation.subs(y, y_calc)
            outputs = {"F": on_curve, "F_y": in_pieces(on_curve).diff(y_calc)}
        elif name == "switches":
            found = switches(self.equation.subs(y, y_calc))
            outputs = {f"d{k}": switch for k, switch in enumerate(found)}
        else:
            outputs = self._derivatives_of_f(name)
        return Kernel(name, _SUMMARIES[name], self.arguments, outputs)


_SUMMARIES = {
    "equation": "F and its derivative in y. Newton's method on F = 0 gives y_calc, (42) to (44).",
    "switches": "Of a model with joins: at each kink or jump, one of these is zero.",
    "value": "The calculated y, f.",
    "jacobian": "Derivatives of the calculated y in the parameters, (48) to (51).\n\n"
    "They are also its sensitivity coefficients, (153) and (154).",
    "tangent": "The calculated y and its derivatives in the parameters, which share most terms.",
    "hessian": "Second derivatives of the calculated y, (58) to (69): the upper triangle, by rows.",
    "slope": "Derivative of the calculated y in x.",
    "bend": "Derivatives of that slope, which foot points need where x is uncertain.",
    "along": "All that a foot point needs as it moves along the curve, in one call.",
    "slope_in_y": "Of a relation: the derivative of F in y.",
    "bend_in_y": "Of a relation: derivatives of that slope in y, the parameters and x.",
    "in_the_plane": "Of a relation: F, and its first and second derivatives in x and y.",
}
WEIGHTED = {
    "normal_equations": "Summed over points of exact x and weight w: the normal equations G = 0, "
    "(6) to (8),\nand their matrix H, (19) to (24). C is the derivative of G in this point's y.\n\n"
    "The propagated covariance is H^-1 (sum of C C' / w) H^-1, (145) to (150).",
    "effective": "The effective-variance sum, minimised in full (Lasia 3.21).",
    "effective_residual": "The terms whose squares make that sum, and their Jacobian.",
    "reweighted": "The effective-variance sum, with its weights held (Lasia 3.16).",
}

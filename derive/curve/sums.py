"""The derivation as a reader of the standard expects it: sums over the points, and matrices.

With the residual r = y - f and its variance v = u_y^2 - 2 f_x cov_xy + f_x^2 u_x^2,

    chi^2 = sum r^2 / v
    G = (d chi^2 / dp) / 2    the normal equations are G = 0
    J = df / dp                 for a straight line, at the adjusted point
    H = dG / dp,    A = sum J' J / v,    B = sum C U C',    C = dG / d(x, y)

and the linearised, Hessian and propagated covariances are A^-1, H^-1 and H^-1 B H^-1.
"""

from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import combinations_with_replacement, count, product

import sympy

from fitproof.derive.curve.derivation import x, y, y_calc
from fitproof.derive.curve.model import Model, degree
from fitproof.derive.emit.kernel import Kernel
from fitproof.derive.text.functions import ordinary

u_x, u_y, cov_xy = map(sympy.Dummy, ("u_x", "u_y", "cov_xy"))


class Terms:
    """What one point adds to each sum. A matrix is a list of its entries, row by row."""

    def __init__(self, model: Model, *, uncertain_x: bool) -> None:
        self.model, self.uncertain_x, self._d = model, uncertain_x, model.derivative
        self._r, self._v = y - model.calculated_y, u_y**2
        if uncertain_x:
            slope = self._d(model.calculated_y, x)
            self._v += slope**2 * u_x**2 - 2 * slope * cov_xy

    def _symmetric(self, upper: Sequence[sympy.Expr]) -> list[sympy.Expr]:
        rows = range(len(self.model.parameters))
        entries = dict(zip(combinations_with_replacement(rows, 2), upper, strict=True))
        return [entries[min(j, k), max(j, k)] for j, k in product(rows, rows)]

    @cached_property
    def objective(self) -> list[sympy.Expr]:
        return [self._r**2 / self._v]

    @cached_property
    def normal_equations(self) -> list[sympy.Expr]:
        # The chain rule keeps the residual together as a factor.
        r, v = sympy.symbols("r v", cls=sympy.Dummy)
        here = {r: self._r, v: self._v}
        outer = [((r**2 / v / 2).diff(s).xreplace(here), inner) for s, inner in here.items()]
        return [sum(c * self._d(inner, p) for c, inner in outer) for p in self.model.parameters]

    @cached_property
    def jacobian(self) -> list[sympy.Expr]:
        d, f, parameters = self._d, self.model.calculated_y, self.model.parameters
        if not self.uncertain_x or self.model.explicit is None or degree(f, [x]) > 1:
            return [d(f, p) for p in parameters]
        # On a straight line, the adjusted point is known: x moves by this much.
        move = self._r * (d(f, x) * u_x**2 - cov_xy) / self._v
        return [d(f, p) + d(d(f, p), x) * move for p in parameters]

    @cached_property
    def hessian(self) -> list[sympy.Expr]:
        rows = zip(self.normal_equations, self.model.parameters, strict=True)
        pairs = combinations_with_replacement(rows, 2)
        return self._symmetric([self._d(g, p) for (g, _), (_, p) in pairs])

    @cached_property
    def information(self) -> list[sympy.Expr]:
        return [j * k / self._v for j, k in product(self.jacobian, repeat=2)]

    @cached_property
    def scatter(self) -> list[sympy.Expr]:
        u = {(y, y): u_y**2}
        if self.uncertain_x:
            u |= {(x, x): u_x**2, (x, y): cov_xy, (y, x): cov_xy}
        c = [{s: self._d(g, s) for s, t in u if s == t} for g in self.normal_equations]
        pairs = combinations_with_replacement(c, 2)
        return self._symmetric([sum(j[s] * u[s, t] * k[t] for s, t in u) for j, k in pairs])


class Sums:
    """The terms with each datum indexed by its point, i, and summed from 1 to m."""

    def __init__(self, terms: Terms) -> None:
        self.terms, model = terms, terms.model
        taken = {symbol.name for symbol in (*model.parameters, *model.data)}

        def free(name: str) -> str:
            return next(n for k in count() if (n := name + "0" * k) not in taken)

        self.i, self.m = (sympy.Symbol(free(name), integer=True) for name in "im")
        names = {symbol: symbol.name for symbol in (x, y, *model.data)}
        names |= {symbol: free(symbol.name) for symbol in (u_x, u_y, cov_xy, y_calc)}
        self.indexed = {symbol: sympy.IndexedBase(name)[self.i] for symbol, name in names.items()}

    def at_point(self, term: sympy.Expr) -> sympy.Expr:
        return ordinary(sympy.sympify(term, strict=True)).xreplace(self.indexed)

    def summed(self, term: sympy.Expr) -> sympy.Expr:
        return sympy.Sum(self.at_point(term), (self.i, 1, self.m)) if term != 0 else sympy.S.Zero

    def shown(self) -> list[Kernel]:
        """The five parts with which `fitproof derive` opens."""
        terms, model = self.terms, self.terms.model
        names = [p.name for p in model.parameters]
        case = " with uncertain x" * terms.uncertain_x

        def part(name: str, summary: str, outputs: Mapping[str, sympy.Expr]) -> Kernel:
            used = set().union(*(value.atoms(sympy.Symbol) for value in outputs.values()))
            return Kernel(name + case, summary, sorted(used, key=str), outputs, is_summed=True)

        def upper(letter: str, entries: Sequence[sympy.Expr]) -> dict[str, sympy.Expr]:
            return {
                model.label(letter, [p, q]): self.summed(entries[j * len(names) + k])
                for (j, p), (k, q) in combinations_with_replacement(enumerate(model.parameters), 2)
            }

        objective = {"chi2": self.summed(terms.objective[0])}
        about = _OBJECTIVE[terms.uncertain_x].format(i=self.i, m=self.m)
        if model.explicit is None:
            about += f"\nThe calculated y, {self.indexed[y_calc].base}, is the root of F = 0."
            objective["F"] = self.at_point(model.equation.subs(y, y_calc))
        equations = zip(model.parameters, terms.normal_equations, strict=True)
        row = zip(model.parameters, terms.jacobian, strict=True)
        return [
            part("objective", about, objective),
            part(
                "normal equations",
                "G is half the gradient of chi-squared. The estimates solve G = 0.",
                {model.label("G", [p]): self.summed(g) for p, g in equations},
            ),
            part(
                "Jacobian",
                _JACOBIAN[terms.uncertain_x],
                {model.label("J", [p]): self.at_point(entry) for p, entry in row},
            ),
            part("Hessian", _HESSIAN, upper("H", terms.hessian)),
            part("covariance", _COVARIANCE[terms.uncertain_x], upper("A", terms.information)),
        ]


# For an exact x, and for an uncertain one.
_OBJECTIVE = (
    "Chi-squared, for independent points {i} = 1 to {m} whose x is exact.",
    "Chi-squared with effective variances. For a straight line, each term is a point's distance\n"
    "from its nearest place on the line, as in generalized distance regression.",
)
_JACOBIAN = (
    "One point's row: the derivatives of the calculated y in the parameters.",
    "One point's row. For a straight line, it is taken at the adjusted point.",
)
_HESSIAN = "H is the derivative of G: half the Hessian of chi-squared. This is its upper triangle."
_COVARIANCE = (
    "The linearised covariance of the parameters is the inverse of A, the weighted sum of J' J.\n"
    "The Hessian covariance is H^-1, and the propagated one is H^-1 A H^-1.",
    "The linearised covariance is the inverse of A. The Hessian covariance is H^-1. The\n"
    "propagated one is H^-1 (sum of C U C') H^-1, with C = dG/d(x, y) and U a point's covariance.",
)

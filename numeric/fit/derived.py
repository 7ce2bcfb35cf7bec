"""The public form of a model's derivation: SymPy objects, and the same as NumPy functions."""

from collections.abc import Sequence
from functools import cached_property

import sympy

from fitproof.derive.curve.derivation import y, y_calc
from fitproof.derive.curve.model import make_model
from fitproof.derive.curve.sums import Sums, Terms
from fitproof.derive.emit.render import as_text
from fitproof.derive.errors import InputError
from fitproof.numeric.fit.derived_functions import Functions
from fitproof.numeric.numbers.exact import shown
from fitproof.numeric.problem.keywords import Formula
from fitproof.numeric.problem.model_choice import model_text, names_in
from fitproof.numeric.problem.problem import LINE


class Derivation:
    """Least squares for one model and independent points, derived by SymPy.

    The data are `IndexedBase` objects, such as x[i], y[i] and u_y[i], and sums run over `index`
    from 1 to `points`. Matrices are in the order of `parameters`. `numpy` has each as a function.
    """

    def __init__(self, text: str, data: tuple[str, ...], *, uncertain_x: bool) -> None:
        self._text, self._model = text, make_model(text, data)
        self._terms = Terms(self._model, uncertain_x=uncertain_x)
        self._sums = Sums(self._terms)
        self.parameters: tuple[sympy.Symbol, ...] = self._model.parameters
        self.index: sympy.Symbol = self._sums.i
        self.points: sympy.Symbol = self._sums.m
        self.numpy = Functions(self._terms)

    def __repr__(self) -> str:
        return f"<Derivation of {self._text}>"

    def __str__(self) -> str:
        return as_text(self._sums.shown(), f"The model {self._text}.")

    def _matrix(self, terms: Sequence[sympy.Expr]) -> sympy.ImmutableMatrix:
        rows = len(self.parameters)
        return sympy.ImmutableMatrix(rows, len(terms) // rows, list(map(self._sums.summed, terms)))

    @cached_property
    def equation(self) -> sympy.Expr:
        """The model as F = 0. Where it cannot be solved for y, this defines y_calc[i]."""
        return self._sums.at_point(self._model.equation.subs(y, y_calc))

    @cached_property
    def objective(self) -> sympy.Expr:
        """Chi-squared."""
        return self._sums.summed(self._terms.objective[0])

    @cached_property
    def normal_equations(self) -> sympy.ImmutableMatrix:
        """The column G that is zero at the estimates: half the gradient of chi-squared."""
        return self._matrix(self._terms.normal_equations)

    @cached_property
    def jacobian(self) -> sympy.ImmutableMatrix:
        """Row i of J: the derivatives of the calculated y in the parameters."""
        return sympy.ImmutableMatrix([list(map(self._sums.at_point, self._terms.jacobian))])

    @cached_property
    def hessian(self) -> sympy.ImmutableMatrix:
        """H, the derivative of G: half the Hessian of chi-squared."""
        return self._matrix(self._terms.hessian)

    @cached_property
    def covariance(self) -> sympy.MatrixExpr:
        """The linearised covariance (J' W J)^-1. The inverse is left for `doit` to work out."""
        return sympy.Inverse(self._matrix(self._terms.information))

    @cached_property
    def covariance_hessian(self) -> sympy.MatrixExpr:
        """H^-1."""
        return sympy.Inverse(self.hessian)

    @cached_property
    def covariance_propagated(self) -> sympy.MatrixExpr:
        """H^-1 (sum of C U C') H^-1, with C the derivative of G in a point's data."""
        inverse = self.covariance_hessian
        return sympy.MatMul(inverse, self._matrix(self._terms.scatter), inverse)


def derivation(
    model: Formula = LINE, *, data: str | Sequence[str] | None = None, uncertain_x: bool = False
) -> Derivation:
    """The objective, normal equations, Jacobian, Hessian and covariances of a model.

    `model` is text or a SymPy expression. `data` are its names that are columns and not parameters;
    by default x1, x2 and so on. With `uncertain_x`, the objective has effective variances, which
    for a straight line is generalized distance regression.

    >>> line = derivation("a + b*x")
    >>> line.jacobian
    Matrix([[1, x[i]]])
    >>> line.numpy.hessian([0, 2], x=[1, 2, 3], y=[2, 4, 7], u_y=0.5).tolist()
    [[12.0, 24.0], [24.0, 56.0]]
    """
    text = model_text(model)
    used = names_in(text) - {"x", "y"}
    if data is None:
        data = sorted(name for name in used if name[0] == "x" and name[1:].isdecimal())
    if not isinstance(data, Sequence):
        raise InputError(f"data is {shown(data)}. Give a list of names, like ['T', 'p'].")
    names = tuple(dict.fromkeys(data.replace(",", " ").split() if isinstance(data, str) else data))
    if unknown := [name for name in names if name not in used]:
        raise InputError(f"data has {shown(unknown[0])}, which is no other name in the model.")
    if reserved := used & {"u_x", "u_y", "cov_xy"}:
        raise InputError(f"the model uses {min(reserved)}, which names an uncertainty. Rename it.")
    return Derivation(text, names, uncertain_x=uncertain_x)

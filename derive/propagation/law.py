"""The law of propagation of uncertainty (GUM 5.2) for any measurement model."""

from collections.abc import Sequence

import sympy


def propagate(
    outputs: Sequence[sympy.Expr], inputs: Sequence[sympy.Symbol], covariance: sympy.Matrix
) -> sympy.Matrix:
    """The covariance C U C' of `outputs`, with C their sensitivity to `inputs`."""
    sensitivity = sympy.Matrix(outputs).jacobian(list(inputs))
    return sensitivity * covariance * sensitivity.T


def with_sensitivities(
    name: str, output: sympy.Expr, inputs: Sequence[sympy.Symbol]
) -> dict[str, sympy.Expr]:
    """`output`, followed by its sensitivity coefficient c_v for each input v."""
    return {name: output} | {f"c_{v}": sympy.factor(output.diff(v)) for v in inputs}

"""A fit's parameters as the correlated numbers of other libraries, which are optional."""

import math
from fractions import Fraction
from importlib import import_module
from itertools import combinations
from typing import Any

from fitproof.derive.errors import InputError
from fitproof.formats.read.row_order import stated_key
from fitproof.numeric.problem.result import Result


def _library(name: str) -> Any:
    try:
        return import_module(name)
    except ModuleNotFoundError as error:
        if error.name != name:
            raise
        raise ModuleNotFoundError(
            f"{name} is not installed, and is optional. Run: pip install {name}", name=name
        ) from None


def _estimates(result: Result[Any]) -> tuple[list[tuple[float, float]], list[list[float]]]:
    """Each parameter's value and uncertainty, and their correlations by the stated covariance."""
    matrix = getattr(result, stated_key({"stated_covariance": result.stated_covariance}))
    if any(entry is None for row in matrix for entry in row):
        raise InputError("the covariance of this fit is beyond float64. Fit in other units.")
    pairs = [(float(result.parameters[n]), float(u)) for n, u in result.uncertainties.items()]

    def correlation(i: int, j: int) -> float:
        entry, product = Fraction(matrix[i][j]), Fraction(matrix[i][i]) * Fraction(matrix[j][j])
        if not product:
            return float(i == j)
        return min(math.sqrt(entry**2 / product), 1.0) * (-1 if entry < 0 else 1)

    rows = range(len(pairs))
    return pairs, [[correlation(i, j) for j in rows] for i in rows]


def to_gtc(result: Result[Any]) -> dict[str, Any]:
    gtc, names, (pairs, r) = _library("GTC"), list(result.uncertainties), _estimates(result)
    values, uncertainties = zip(*pairs, strict=True)
    # An ensemble tells GTC that one estimate of the scale is behind all the uncertainties.
    dof = result.dof if result.scale == "estimated" else math.inf
    numbers = gtc.multiple_ureal(values, uncertainties, dof, names)
    for i, j in combinations(range(len(names)), 2):
        if r[i][j]:
            gtc.set_correlation(r[i][j], numbers[i], numbers[j])
    return dict(zip(names, numbers, strict=True))


def to_uncertainties(result: Result[Any]) -> dict[str, Any]:
    numbers = _library("uncertainties").correlated_values_norm(*_estimates(result))
    return dict(zip(result.uncertainties, numbers, strict=True))

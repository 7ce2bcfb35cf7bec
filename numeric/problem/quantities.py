"""What the numbers of every result have in common, in any arithmetic."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fitproof.numeric.numbers.arithmetic import Arithmetic, Array, Number
from fitproof.numeric.numbers.exact import Exact
from fitproof.numeric.problem.problem import Problem

COVARIANCES = ("covariance", "covariance_propagated", "covariance_hessian")
# The result's key, the problem's readings, the variable that is given, and the one that is found.
USES = (("predictions", "predict", "y", "x"), ("evaluations", "evaluate", "x", "y"))
# The joint covariance of n values has n^2 entries, so it is left out beyond this n.
MAX_JOINT = 1000

Tree = dict[str, Any]


def is_tested(problem: Problem) -> bool:
    """The chi-squared test needs spare points, and uncertainties known beforehand (E.4)."""
    return problem.scale == "known" and problem.dof > 0


def wants_joint(readings: Exact | None) -> bool:
    return readings is not None and 0 < len(readings.floats) <= MAX_JOINT


def scale_factor(problem: Problem, arithmetic: Arithmetic, chi_squared: Number) -> Number:
    """ISO/TS 28037 E.8 and E.10."""
    divisor = {"estimated": problem.dof, "inflated": problem.dof - 2}.get(problem.scale)
    return chi_squared / divisor if divisor else arithmetic.number(1)


def symmetric(matrix: Array) -> Array:
    """From its upper triangle."""
    index = np.arange(len(matrix))
    return np.where(index[:, None] <= index, matrix, matrix.T)


def summary(
    problem: Problem,
    arithmetic: Arithmetic,
    parameters: Sequence[Number] | Array,
    chi_squared: Number,
    covariances: Sequence[Array],
) -> Tree:
    """A tree with the keys of `Result`, with nothing predicted. `covariances` come scaled."""
    tree: Tree = {"parameters": dict(zip(problem.names, parameters, strict=True))}
    for name, matrix in zip(COVARIANCES, covariances, strict=True):
        tree[name] = symmetric(matrix).tolist()
    roots = map(arithmetic.sqrt, np.diag(covariances[0]))
    tree["uncertainties"] = dict(zip(problem.names, roots, strict=True))
    tree["chi_squared"] = chi_squared
    tree["scale_factor"] = scale_factor(problem, arithmetic, chi_squared)
    quantile = arithmetic.quantile(problem.dof) if is_tested(problem) else None
    tree |= {"chi_squared_test": {"quantile": quantile}, "other_minima": []}
    for key, *_ in USES:
        tree[key], tree[f"{key}_covariance"] = [], None
    return tree


def estimates(
    arithmetic: Arithmetic,
    wanted: str,
    values: Array,
    sensitivities: dict[str, Array],
    spread: tuple[Array, Sequence[Array], Array],
    *,
    joint: bool,
) -> tuple[list[Tree], list[list[Number]] | None]:
    """Values found from readings, with their uncertainties; and their joint covariance.

    `spread` has a row of sensitivities for each value; the linearised and the propagated
    covariance that those refer to, in whatever coordinates avoid cancellation; and the part of
    each uncertainty that the reading brings.
    """
    rows, covariances, own = spread
    halves = [arithmetic.product(rows, covariance) for covariance in covariances]
    variances = [(half * rows).sum(axis=1) + own * own for half in halves]
    found = [
        {
            wanted: value,
            f"u_{wanted}": arithmetic.sqrt(variances[0][k]),
            f"u_{wanted}_propagated": arithmetic.sqrt(variances[1][k]),
            "sensitivities": {name: column[k] for name, column in sensitivities.items()},
        }
        for k, value in enumerate(values)
    ]
    if not joint:
        return found, None
    matrix = symmetric(arithmetic.product(halves[0], rows.T))
    np.fill_diagonal(matrix, variances[0])
    return found, matrix.tolist()

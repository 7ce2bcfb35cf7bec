"""The numbers of a fit's result, in any arithmetic: what the line and the curve have in common.

With s^2 the scale factor, V the parameters' covariance, c a value's sensitivities to them, and
c_0 u_0 the part that its reading brings, u^2 = c' V c + (c_0 u_0)^2 (ISO/TS 28037 clause 11).
If V rests on an estimated scale with dof degrees of freedom, and u_0 is known, u has the effective
degrees of freedom dof (u^2 / c' V c)^2 (GUM G.2b).
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any, Literal, NamedTuple, TypedDict

import numpy as np

from fitproof.numeric.numbers.arithmetic import Arithmetic, Array, Number
from fitproof.numeric.numbers.exact import Exact
from fitproof.numeric.problem.problem import Problem

# The result's key, the problem's readings, the variable that is given, and the one that is found.
USES: tuple[tuple[Literal["predictions", "evaluations"], str, str, str], ...] = (
    ("predictions", "predict", "y", "x"),
    ("evaluations", "evaluate", "x", "y"),
)
# The joint covariance of n values has n^2 entries, so it is left out beyond this n.
MAX_JOINT = 1000

Rows = list[list[Number]]
# A predicted x or an evaluated y, with its uncertainties and sensitivities, by their JSON keys.
Estimate = dict[str, Any]


class Minimum(TypedDict):
    parameters: dict[str, Number]
    chi_squared: Number


class Estimates(TypedDict, total=False):
    predictions: list[Estimate]
    predictions_covariance: Rows | None
    evaluations: list[Estimate]
    evaluations_covariance: Rows | None
    table: list[Estimate]


class Scrutiny(TypedDict, total=False):
    correlation: Rows
    gamma: Number
    points: list[dict[str, Number]] | None


class Expansion(TypedDict, total=False):
    coverage: dict[str, Number]
    expanded_uncertainties: dict[str, Number]


class Deviations(NamedTuple):
    """Of one coordinate: observed less adjusted, and the variances, in units of 2**exponent.

    `observed` is given where it is not the problem's own column, as for a response.
    """

    values: Array
    variances: Array
    exponent: int = 0
    observed: Array | None = None


class FitNumbers(Minimum, Estimates, Scrutiny, Expansion):
    """Under the keys of `Result`. A number is a float, a rational, a ball or an interval."""

    covariance: Rows
    covariance_propagated: Rows
    covariance_hessian: Rows
    uncertainties: dict[str, Number]
    scale_factor: Number
    chi_squared_test: dict[str, Number]
    other_minima: list[Minimum]


def is_tested(problem: Problem) -> bool:
    """The chi-squared test needs spare points, and uncertainties known beforehand (E.4).

    A sum that leaves out the data's covariances does not have that distribution.
    """
    return problem.scale == "known" and problem.dof > 0 and not problem.correlated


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


def _symmetric_rows(matrix: Array | Sequence[Sequence[Number]]) -> Rows:
    rows = matrix.tolist() if isinstance(matrix, np.ndarray) else list(map(list, matrix))
    for j in range(1, len(rows)):
        for k in range(j):
            rows[j][k] = rows[k][j]
    return rows


def summary(
    problem: Problem,
    arithmetic: Arithmetic,
    parameters: Sequence[Number] | Array,
    chi_squared: Number,
    covariances: Sequence[Array | Sequence[Sequence[Number]]],
) -> FitNumbers:
    """With nothing predicted. `covariances` come scaled."""
    linearised, propagated, hessian = matrices = list(map(_symmetric_rows, covariances))
    roots = [arithmetic.sqrt(row[j]) for j, row in enumerate(matrices[problem.stated_index])]
    quantile = arithmetic.quantile(problem.dof) if is_tested(problem) else None
    return FitNumbers(
        parameters=dict(zip(problem.names, parameters, strict=True)),
        covariance=linearised,
        covariance_propagated=propagated,
        covariance_hessian=hessian,
        uncertainties=dict(zip(problem.names, roots, strict=True)),
        chi_squared=chi_squared,
        scale_factor=scale_factor(problem, arithmetic, chi_squared),
        chi_squared_test={"quantile": quantile},
        other_minima=[],
        predictions=[],
        predictions_covariance=None,
        evaluations=[],
        evaluations_covariance=None,
    )


def under(key: str, found: list[Estimate], joint: Rows | None) -> Estimates:
    """`key` is "predictions" or "evaluations"."""
    if key == "predictions":
        return Estimates(predictions=found, predictions_covariance=joint)
    return Estimates(evaluations=found, evaluations_covariance=joint)


def table_rows(evaluations: Sequence[Estimate]) -> list[Estimate]:
    return [{"y": one["y"], "u_y": one["u_y"]} for one in evaluations]


def _effective_dof(problem: Problem, arithmetic: Arithmetic, of_fit: Number, own: Number) -> Number:
    """From the variance that the fit brings, and the uncertainty that the reading does."""
    if not (dof := problem.scale_dof):
        return None
    if own == 0:
        return arithmetic.number(dof)
    # Beyond this, the degrees of freedom would leave float64. k is the normal's long before.
    if not of_fit > own * own * arithmetic.number(Fraction(1, 10**100)):
        return None
    ratio = 1 + own * own / of_fit
    return ratio * ratio * dof


def estimates(
    problem: Problem,
    arithmetic: Arithmetic,
    wanted: str,
    values: Array,
    sensitivities: dict[str, Array],
    spread: tuple[Array, Sequence[Array], Array],
    *,
    joint: bool,
) -> tuple[list[Estimate], Rows | None]:
    """Values found from readings, with their uncertainties; and their joint covariance.

    `spread` has a row of sensitivities for each value; the three covariances that those refer to,
    in whatever coordinates avoid cancellation; and the part of each uncertainty that the reading
    brings.
    """
    rows, covariances, own = spread
    if not rows.size:
        # The constraints leave no direction free, which is the same as one with no variance.
        rows, covariances = arithmetic.zeros((len(rows), 1)), [arithmetic.zeros((1, 1))] * 3
    halves = [arithmetic.product(rows, covariances[k]) for k in (problem.stated_index, 1)]
    of_fit = [(half * rows).sum(axis=1) for half in halves]
    variances = [part + own * own for part in of_fit]
    found = [
        {
            wanted: value,
            f"u_{wanted}": arithmetic.sqrt(variances[0][k]),
            f"u_{wanted}_propagated": arithmetic.sqrt(variances[1][k]),
            "sensitivities": {name: column[k] for name, column in sensitivities.items()},
        }
        for k, value in enumerate(values)
    ]
    for k, estimate in enumerate(found if problem.coverage else ()):
        estimate["dof"] = _effective_dof(problem, arithmetic, of_fit[0][k], own[k])
    if not joint:
        return found, None
    matrix = symmetric(arithmetic.product(halves[0], rows.T))
    np.fill_diagonal(matrix, variances[0])
    return found, matrix.tolist()

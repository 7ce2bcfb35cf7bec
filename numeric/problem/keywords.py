"""What a user gives for a fit, before it is checked. docs/python.md describes each keyword."""

from collections.abc import Mapping, Sequence
from datetime import date, time
from decimal import Decimal
from fractions import Fraction
from typing import Any, Literal, Protocol, TypedDict

import numpy as np


class HasArray(Protocol):
    """A NumPy array, or a column or a table of pandas or Polars."""

    def __array__(self) -> Any: ...


class Expression(Protocol):
    """A SymPy expression or equation."""

    @property
    def free_symbols(self) -> object: ...


# What the public functions take. A string is a decimal like "0.1", or a ratio like "1/3".
Scalar = float | str | Decimal | Fraction | np.integer[Any] | np.floating[Any]
Vector = Scalar | Sequence[Scalar] | HasArray
Matrix = Sequence[Sequence[Scalar] | HasArray] | HasArray
# One column; or several, by name or as a matrix.
Predictors = Vector | Matrix | Mapping[str, Vector]
Dates = date | time | np.datetime64 | Sequence[date | time | np.datetime64]
Replicates = Sequence[Sequence[Scalar | None] | HasArray]
Formula = str | Expression

# Any of those numbers, on their way to being checked.
Numbers = Any
Method = Literal["least-squares", "effective-variance", "reweighted"]
Solver = Literal["auto", "newton", "gauss-newton", "levenberg-marquardt"]
Criterion = Literal["aic", "aicc", "bic"]
Scale = Literal["known", "estimated", "inflated"]
Covariance = Literal["linearised", "propagated", "hessian"]
DofRounding = Literal["none", "down", "nearest"]


class FitKeywords(TypedDict, total=False):
    """How to fit. None stands for "not given"."""

    model: object
    u_x: Numbers
    u_y: Numbers
    cov_xy: Numbers
    r_xy: Numbers
    cov: Numbers
    cov_x: Numbers
    cov_y: Numbers
    factor: Numbers
    weights: Numbers
    start: Mapping[str, Numbers] | None
    fix: Mapping[str, Numbers] | None
    bounds: Mapping[str, Sequence[Numbers]] | None
    method: Method | None
    solver: Solver | None
    response: object
    u_y_of_fit: Numbers
    scale: Scale | None
    covariance: Covariance | None


class FitInputs(FitKeywords, total=False):
    """A certificate stores its problem under the same names."""

    x: Numbers
    y: Numbers
    predict: Numbers
    u_predict: Numbers
    evaluate: Numbers
    u_evaluate: Numbers
    variances_only: bool | None
    expanded: bool | None
    probability: Numbers
    k: Numbers
    round_dof: DofRounding | None
    tabulate: int | None
    title: str | None
    units: Mapping[str, str] | None
    # In place of a model. A certificate stores the model that they lead to.
    degree: int | str | None
    max_degree: int | None
    criterion: Criterion | None
    analysis_function: bool | None
    # The predictors other than x: at the points, and at the readings.
    columns: Mapping[str, Numbers]
    predict_at: Mapping[str, Numbers]
    evaluate_at: Mapping[str, Numbers]

"""What a user gives for a fit, before it is checked. docs/python.md describes each keyword."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypedDict

# Floats, integers, decimal strings, Decimal or Fraction: single, or in lists or arrays.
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

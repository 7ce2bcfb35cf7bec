"""The public functions."""

import os
from collections.abc import Mapping, Sequence
from datetime import date
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

from fitproof._dcc import with_dcc
from fitproof._files import write_report
from fitproof._laboratory import laboratory_problem
from fitproof._run import run_certify, run_fit
from fitproof.derive.errors import InputError
from fitproof.formats.files import FilePath, check_outputs
from fitproof.numeric.numbers.dates import DateOrder, TimeUnit
from fitproof.numeric.numbers.exact import shown
from fitproof.numeric.numbers.nested import map_leaves
from fitproof.numeric.numbers.replicates import Scatter
from fitproof.numeric.problem.keywords import (
    Covariance,
    Criterion,
    Dates,
    DofRounding,
    FitInputs,
    Formula,
    Matrix,
    Method,
    Predictors,
    Replicates,
    Scalar,
    Scale,
    Solver,
    Vector,
)
from fitproof.numeric.problem.result import Certificate, Document, Result, json_text
from fitproof.numeric.propagation.monte_carlo import Simulation

if TYPE_CHECKING:
    from fitproof.verify.certificate.claims import Recheck


def fit(
    x: Predictors | Dates,
    y: Vector | Replicates,
    *,
    model: Formula | None = None,
    degree: int | Literal["auto"] | None = None,
    max_degree: int | None = None,
    criterion: Criterion | None = None,
    analysis_function: bool = False,
    u_x: Vector | None = None,
    u_y: Vector | None = None,
    cov_xy: Vector | None = None,
    r_xy: Vector | None = None,
    cov: Matrix | None = None,
    cov_x: Matrix | None = None,
    cov_y: Matrix | None = None,
    factor: Matrix | None = None,
    weights: Vector | None = None,
    start: Mapping[str, Scalar] | None = None,
    fix: Mapping[str, Scalar] | None = None,
    bounds: Mapping[str, Sequence[Scalar | None]] | None = None,
    method: Method | None = None,
    solver: Solver | None = None,
    response: Formula | None = None,
    u_y_of_fit: Scalar | None = None,
    scale: Scale | None = None,
    covariance: Covariance | None = None,
    variances_only: bool | None = None,
    expanded: bool | None = None,
    probability: Scalar | None = None,
    k: Scalar | None = None,
    round_dof: DofRounding | None = None,
    tabulate: int | None = None,
    predict: Predictors | None = None,
    u_predict: Vector | None = None,
    evaluate: Predictors | Dates | None = None,
    u_evaluate: Vector | None = None,
    scatter: Scatter | None = None,
    time_origin: date | str | None = None,
    time_unit: TimeUnit | None = None,
    date_order: DateOrder | None = None,
    title: str = "",
    units: Mapping[str, str] | None = None,
    steps: bool = False,
    report: FilePath | None = None,
    dcc: FilePath | None = None,
    dcc_template: FilePath | None = None,
    monte_carlo: int | None = None,
    seed: int = 0,
    tolerance_digits: int = 1,
) -> Result[float]:
    """Fit a model in float64, by the method that suits the uncertainties.

    `model` is text or a SymPy expression, "a + b*x" by default. For several predictors, `x` is a
    mapping of named columns.

    `u_x`, `u_y` and `cov_xy` or `r_xy` are one number, or one for each point. `cov_x` and `cov_y`
    are m by m; `cov` is 2m by 2m with all x first; `factor` is B with cov = B B'. `predict` holds
    readings of y to turn into x, and `evaluate` values of x to turn into y. `monte_carlo` is a
    number of refits of perturbed data, to check the uncertainties.

    In place of uncertainties, `weights` gives relative weights of y: "1/x", "1/x^2", "1/y" or
    "1/y^2", or a number for each point. A point's variance is then s^2 / weight, with s estimated.

    In place of a model, `degree` gives a polynomial. "auto" chooses among the monotonic ones up to
    `max_degree` by `criterion`. With `analysis_function`, the polynomial is x = G(y).

    With `scatter`, `y` has a row of replicates for each point, whose mean is fitted. Its
    uncertainty comes from "each" row, from all rows "pooled", or from "none". `x` and `evaluate`
    may hold dates: x is then the time since `time_origin` in `time_unit`, by default in days since
    the earliest.

    `bounds` keeps parameters within (low, high), as in {"a": (0, None)}.

    `dcc` is a file for a copy of the Digital Calibration Certificate `dcc_template`, with the
    function added.

    `covariance` chooses the one that gives the uncertainties. `variances_only` weights the fit by
    the variances, and propagates the whole covariance. `expanded` adds expanded uncertainties, for
    a `probability` of 0.95 or another, or a fixed `k`. `tabulate` adds y and U(y) at so many x.

    Raises InputError or ConvergenceError. A fit that fails the chi-squared test is returned, with
    that verdict and a warning in it.

    >>> result = fit([1, 2, 3], [2, 4, 7], u_y=0.5)
    >>> round(result.parameters["b"], 6), result.chi_squared_test["verdict"]
    (2.5, 'accepted')
    """
    problem = laboratory_problem(FitInputs(
        x=x, y=y, model=model, u_x=u_x, u_y=u_y, cov_xy=cov_xy, r_xy=r_xy, cov=cov, cov_x=cov_x,
        cov_y=cov_y, factor=factor, weights=weights, start=start, fix=fix, method=method,
        solver=solver, response=response, u_y_of_fit=u_y_of_fit, scale=scale, predict=predict,
        u_predict=u_predict, evaluate=evaluate, u_evaluate=u_evaluate, title=title, units=units,
        degree=degree, max_degree=max_degree, criterion=criterion,
        analysis_function=analysis_function or None,
        bounds=bounds,
        covariance=covariance, variances_only=variances_only,
        expanded=expanded or dcc is not None or None,
        probability=probability, k=k, round_dof=round_dof, tabulate=tabulate,
    ), scatter, time_origin, time_unit, date_order)  # fmt: skip
    simulation = Simulation.of(monte_carlo, seed, tolerance_digits)
    run = partial(run_fit, problem, steps=steps, report=report, simulation=simulation)
    return with_dcc(run, problem, dcc, dcc_template, report)


def certify(
    x: Predictors | Dates,
    y: Vector | Replicates,
    *,
    model: Formula | None = None,
    degree: int | Literal["auto"] | None = None,
    max_degree: int | None = None,
    criterion: Criterion | None = None,
    analysis_function: bool = False,
    u_x: Vector | None = None,
    u_y: Vector | None = None,
    cov_xy: Vector | None = None,
    r_xy: Vector | None = None,
    cov: Matrix | None = None,
    cov_x: Matrix | None = None,
    cov_y: Matrix | None = None,
    factor: Matrix | None = None,
    weights: Vector | None = None,
    start: Mapping[str, Scalar] | None = None,
    fix: Mapping[str, Scalar] | None = None,
    bounds: Mapping[str, Sequence[Scalar | None]] | None = None,
    method: Method | None = None,
    solver: Solver | None = None,
    response: Formula | None = None,
    u_y_of_fit: Scalar | None = None,
    scale: Scale | None = None,
    covariance: Covariance | None = None,
    variances_only: bool | None = None,
    expanded: bool | None = None,
    probability: Scalar | None = None,
    k: Scalar | None = None,
    round_dof: DofRounding | None = None,
    tabulate: int | None = None,
    predict: Predictors | None = None,
    u_predict: Vector | None = None,
    evaluate: Predictors | Dates | None = None,
    u_evaluate: Vector | None = None,
    scatter: Scatter | None = None,
    time_origin: date | str | None = None,
    time_unit: TimeUnit | None = None,
    date_order: DateOrder | None = None,
    title: str = "",
    units: Mapping[str, str] | None = None,
    steps: bool = False,
    report: FilePath | None = None,
    dcc: FilePath | None = None,
    dcc_template: FilePath | None = None,
    digits: int = 30,
    max_bits: int | None = None,
    global_: bool = False,
    out: FilePath | None = None,
) -> Certificate:
    """As `fit`, with every number proved to `digits` significant digits if `status` is "proved".

    A float is the binary number that it is, so give decimals as strings: "0.1" is one tenth.
    `max_bits` caps the working precision. `out` is a file for the certificate. `global_` spends
    the full effort on proving that the minimum is the lowest, and is undecided if that fails.

    >>> certificate = certify([1, 2, 3], [2, 4, 7], u_y="0.5", digits=20)
    >>> certificate.status, certificate.parameters["a"]
    ('proved', '-0.66666666666666666667')
    """
    problem = laboratory_problem(FitInputs(
        x=x, y=y, model=model, u_x=u_x, u_y=u_y, cov_xy=cov_xy, r_xy=r_xy, cov=cov, cov_x=cov_x,
        cov_y=cov_y, factor=factor, weights=weights, start=start, fix=fix, method=method,
        solver=solver, response=response, u_y_of_fit=u_y_of_fit, scale=scale, predict=predict,
        u_predict=u_predict, evaluate=evaluate, u_evaluate=u_evaluate, title=title, units=units,
        degree=degree, max_degree=max_degree, criterion=criterion,
        analysis_function=analysis_function or None,
        bounds=bounds,
        covariance=covariance, variances_only=variances_only,
        expanded=expanded or dcc is not None or None,
        probability=probability, k=k, round_dof=round_dof, tabulate=tabulate,
    ), scatter, time_origin, time_unit, date_order)  # fmt: skip
    run = partial(
        run_certify,
        problem,
        digits=digits,
        max_bits=max_bits,
        steps=steps,
        out=out,
        report=report,
        global_=global_,
    )
    return with_dcc(run, problem, dcc, dcc_template, out, report)


def recheck(
    certificate: Document | Mapping[str, Any] | FilePath, *, report: FilePath | None = None
) -> "Recheck":
    """Prove a certificate again from its own content: a file, its parsed JSON, or the object.

    `report` is written only if the certificate is confirmed. Raises InputError if the argument is
    not a certificate at all.

    >>> recheck(certify([1, 2, 3], [2, 4, 7])).verdict
    'confirmed'
    """
    from fitproof.formats.read.certificates import check_shape, read_certificate
    from fitproof.verify.certificate import stored

    if isinstance(certificate, str | os.PathLike):
        check_outputs([report], [certificate])
        document, data = read_certificate(certificate)
    elif isinstance(certificate, Document | Mapping):
        check_outputs([report])
        given = certificate.to_dict() if isinstance(certificate, Document) else certificate
        document = check_shape(given, "the argument")
        # There is no file, so its digest is that of the one that fitproof would write.
        data = b"" if report is None else json_text(map_leaves(lambda v: v, given)).encode()
    else:
        raise InputError(f"certificate is {shown(certificate)}. Give a Certificate or a file name.")
    outcome, confirmed = stored.recheck(document)
    if confirmed:
        write_report(report, confirmed.overview, data)
    return outcome

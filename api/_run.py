"""A problem in; a result out, and its files written. Heavy layers load on first use."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeVar

from fitproof._files import write_files, write_report
from fitproof.formats.files import FilePath, check_outputs
from fitproof.numeric.fit.solve import solve
from fitproof.numeric.polynomial.forms import as_fitted
from fitproof.numeric.problem.problem import Problem
from fitproof.numeric.problem.result import Certificate, Result
from fitproof.numeric.propagation.monte_carlo import Simulation

if TYPE_CHECKING:
    from fitproof.formats.show.overview import Overview
    from fitproof.numeric.analysis.task import Analysis, Task

Floats = TypeVar("Floats", bound="Result[Any] | Analysis")


def overview_of(
    problem: Problem, result: Result[Any], *analyses: "tuple[Task, Analysis]"
) -> "Overview":
    from fitproof.formats.show.fit.overview import overview

    return overview(problem, result, analyses)


def with_doubts(problem: Problem, result: Floats, numbers: Mapping[str, Any]) -> Floats:
    """Raises InputError if the model, as it is written, has no value at the floats `numbers`."""
    if problem.model is None:
        return result
    from fitproof.derive.text.parser import restrictions

    if not (problem.response or restrictions(problem.text)):
        return result
    from fitproof.verify.proof.model_domain import model_doubts

    if found := model_doubts(problem, numbers):
        return replace(result, warnings=tuple(dict.fromkeys((*result.warnings, *found))))
    return result


def run_fit(
    problem: Problem, *, steps: bool, report: FilePath | None, simulation: Simulation | None = None
) -> Result[float]:
    check_outputs([report])
    if problem.polynomial:
        from fitproof.numeric.polynomial.solve import solve_polynomial

        result = solve_polynomial(problem, steps=steps)
        problem = as_fitted(problem, result)
    else:
        result = solve(problem, steps=steps)
    if problem.model:
        keys = ("parameters", "predictions", "evaluations", "table")
        result = with_doubts(problem, result, {key: getattr(result, key) for key in keys})
    if simulation:
        from fitproof.numeric.fit.refitting import check_fit

        result = check_fit(problem, result, simulation)
    write_report(report, lambda: overview_of(problem, result))
    return result._keep(problem)


def run_certify(
    problem: Problem,
    *,
    digits: int,
    max_bits: int | None,
    steps: bool,
    out: FilePath | None,
    report: FilePath | None,
    global_: bool = False,
    progress: Callable[[float], None] = lambda share: None,
) -> Certificate:
    """`progress` gets the share that is spent of the effort on the lowest minimum."""
    from fitproof.verify.certificate.fit import FitKind
    from fitproof.verify.certificate.pipeline import certify
    from fitproof.verify.certificate.polynomial import PolynomialKind
    from fitproof.verify.proof.attempt import FULL_EFFORT, Effort

    check_outputs([out, report])
    effort = Effort(FULL_EFFORT, report=progress) if global_ else Effort.small(problem)
    if problem.polynomial:
        certificate = certify(PolynomialKind(problem, max_bits, steps, effort), digits)
        problem = as_fitted(problem, certificate)
    else:
        certificate = certify(FitKind(problem, max_bits, steps, effort, with_points=True), digits)
    write_files(certificate.to_json, lambda: overview_of(problem, certificate), out, report)
    return certificate

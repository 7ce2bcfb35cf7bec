"""A problem in; a result out, and its files written. Heavy layers load on first use."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeVar

from fitproof.derive.errors import InputError
from fitproof.formats.files import FilePath, check_outputs, write_text
from fitproof.numeric.fit.solve import solve
from fitproof.numeric.numbers.exact import shown
from fitproof.numeric.numbers.nested import map_leaves
from fitproof.numeric.problem.problem import Problem
from fitproof.numeric.problem.result import Certificate, Document, Result, json_text
from fitproof.numeric.propagation.monte_carlo import Simulation

if TYPE_CHECKING:
    from fitproof.numeric.analysis.task import Analysis, Task
    from fitproof.verify.certificate.fit_claims import Recheck

Floats = TypeVar("Floats", bound="Result[Any] | Analysis")


def write_report(
    path: FilePath | None,
    problem: Problem,
    result: Result[Any],
    stored: bytes | None = None,
    analyses: Sequence[tuple["Task", "Analysis"]] = (),
) -> None:
    if path is not None:
        from fitproof.formats.show.fit.overview import overview
        from fitproof.formats.show.pages import report_html

        write_text(path, report_html(overview(problem, result, analyses), stored))


def with_doubts(problem: Problem, result: Floats, tree: Mapping[str, Any]) -> Floats:
    """Raises InputError if the model, as it is written, has no value at the floats of `tree`."""
    if problem.model is None:
        return result
    from fitproof.derive.text.parser import restrictions

    if not (problem.response or restrictions(problem.text)):
        return result
    from fitproof.verify.proof.model_domain import model_doubts

    if found := model_doubts(problem, dict(tree)):
        return replace(result, warnings=tuple(dict.fromkeys((*result.warnings, *found))))
    return result


def run_fit(
    problem: Problem, *, steps: bool, report: FilePath | None, simulation: Simulation | None = None
) -> Result[float]:
    check_outputs([report])
    result = solve(problem, steps=steps)
    if problem.model:
        keys = ("parameters", "predictions", "evaluations")
        result = with_doubts(problem, result, {key: getattr(result, key) for key in keys})
    if simulation:
        from fitproof.numeric.fit.refitting import check_fit

        result = check_fit(problem, result, simulation)
    write_report(report, problem, result)
    return result


def run_certify(
    problem: Problem,
    *,
    digits: int,
    max_bits: int | None,
    steps: bool,
    out: FilePath | None,
    report: FilePath | None,
) -> Certificate:
    from fitproof.verify.certificate.fit import certify

    check_outputs([out, report])
    certificate = certify(problem, digits=digits, max_bits=max_bits, steps=steps)
    if out is not None:
        write_text(out, certificate.to_json())
    write_report(report, problem, certificate)
    return certificate


def run_recheck(
    certificate: Document | Mapping[str, Any] | FilePath, *, report: FilePath | None
) -> "Recheck":
    from fitproof.formats.read.certificates import (
        check_shape,
        kind_of,
        read_certificate,
        stored_problem,
        with_stored_warnings,
    )
    from fitproof.verify.certificate.fit_claims import recheck

    if isinstance(certificate, str | os.PathLike):
        check_outputs([report], [certificate])
        document, stored = read_certificate(certificate)
    elif isinstance(certificate, Document | Mapping):
        check_outputs([report])
        given = certificate.to_dict() if isinstance(certificate, Document) else certificate
        document = check_shape(given, "the argument")
        # There is no file, so its digest is that of the one that fitproof would write.
        stored = b"" if report is None else json_text(map_leaves(lambda v: v, given)).encode()
    else:
        raise InputError(f"certificate is {shown(certificate)}. Give a Certificate or a file name.")
    if kind_of(document) == "comparison":
        from fitproof._comparison import recheck_comparison

        return recheck_comparison(document, report, stored)
    if kind_of(document) == "propagation":
        from fitproof._propagation import recheck_propagation

        return recheck_propagation(document, report, stored)
    if kind_of(document) == "analysis":
        from fitproof._analysis import recheck_analysis

        return recheck_analysis(document, report, stored)
    outcome, confirmed = recheck(document)
    analyses: Sequence[tuple[Task, Analysis]] = ()
    if confirmed and "analyses" in document:
        from fitproof._analysed_fit import recheck_analyses

        outcome, analyses = recheck_analyses(document, outcome, confirmed)
    if confirmed and outcome.verdict == "confirmed" and report is not None:
        problem = stored_problem(confirmed.to_dict())
        write_report(report, problem, with_stored_warnings(confirmed, document), stored, analyses)
    return outcome

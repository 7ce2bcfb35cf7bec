"""The public function that compares a test method with a reference method."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from fitproof._files import write_files
from fitproof._run import with_doubts
from fitproof.derive.errors import InputError
from fitproof.formats.files import FilePath, check_outputs
from fitproof.numeric.comparison.solve import Solved, solve
from fitproof.numeric.comparison.study import Study, StudyInputs, make_study
from fitproof.numeric.comparison.verdicts import Comparison
from fitproof.numeric.problem.keywords import Formula, Scalar, Vector

if TYPE_CHECKING:
    from fitproof.formats.show.overview import Overview


def _overview(study: Study, result: Comparison[Any], solved: Solved) -> "Overview":
    from fitproof.formats.show.comparison.overview import overview

    return overview(study, result, solved)


def run_compare(
    study: Study, *, certify: bool, digits: int, out: FilePath | None, report: FilePath | None
) -> Comparison[Any]:
    if out is not None and not certify:
        raise InputError("out is for a certificate. Ask for one with certify.")
    check_outputs([out, report])
    solved = solve(study)
    result: Comparison[Any] = solved.result
    for entry in result.candidates.values():
        result = with_doubts(study.problem, result, {"parameters": entry["parameters"]})
    if certify:
        from fitproof.verify.certificate import comparison, pipeline

        result = pipeline.certify(comparison.ComparisonKind(study, solved), digits)
    write_files(result.to_json, lambda: _overview(study, result, solved), out, report)
    return result._keep(study)


def compare(
    x: Vector,
    y: Vector,
    *,
    variance: str = "auto",
    at: Vector | None = None,
    model: Formula | None = None,
    start: Mapping[str, Scalar] | None = None,
    fix: Mapping[str, Scalar] | None = None,
    conditions: str = "",
    title: str = "",
    units: Mapping[str, str] | None = None,
    certify: bool = False,
    digits: int = 30,
    out: FilePath | None = None,
    report: FilePath | None = None,
) -> Comparison[Any]:
    """The uncertainty of a test method y, from pairs with a reference method x (ISO 13752).

    With `certify`, the result is a `Certificate` too, in decimal strings.

    >>> found = compare([1, 2, 3], [2, 2, 5], variance="a0", at=2, certify=True, digits=4)
    >>> found.parameters["a0"], found.at[0]["bias"]
    ('1.225', '1.000')
    """
    inputs = StudyInputs(x=x, y=y, model=model, start=start, fix=fix, title=title, units=units)
    inputs |= StudyInputs(variance=variance, at=at, conditions=conditions)
    return run_compare(make_study(inputs), certify=certify, digits=digits, out=out, report=report)

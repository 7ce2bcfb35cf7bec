"""What a result was calculated from: its `Problem`, `Study` or `Task`.

A float64 result keeps that beside its fields. A certificate has it in its field `problem`.
"""

from dataclasses import fields
from typing import Any, NamedTuple

from fitproof.derive.errors import InputError
from fitproof.numeric.problem.inputs import make_problem
from fitproof.numeric.problem.problem import Problem
from fitproof.numeric.problem.result import Certificate, Document, Result


class Packed(NamedTuple):
    """A subject for `pickle`: its type and fields, with each model and method by its name."""

    kind: type
    parts: dict[str, Any]


def packed(subject: Any) -> Packed:
    if isinstance(subject, Packed):
        return subject
    parts = {entry.name: getattr(subject, entry.name) for entry in fields(subject)}
    if isinstance(subject, Problem):
        if model := subject.model:
            parts["model"] = (
                subject.text,
                tuple(symbol.name for symbol in model.data),
                subject.names,
            )
    elif "problem" in parts:
        parts["problem"] = packed(subject.problem)
    else:
        parts |= {"method": subject.method.name, "fits": list(map(packed, subject.fits))}
    return Packed(type(subject), parts)


def _unpacked(subject: Packed) -> Any:
    parts = dict(subject.parts)
    if subject.kind is Problem:
        if parts["model"]:
            from fitproof.derive.curve.model import make_model

            parts["model"] = make_model(*parts["model"])
    elif "problem" in parts:
        parts["problem"] = _unpacked(parts["problem"])
    else:
        from fitproof.numeric.analysis.catalogue import find_method

        parts |= {"method": find_method(parts["method"]), "fits": [*map(_unpacked, parts["fits"])]}
    return subject.kind(**parts)


def _of_certificate(certificate: Certificate) -> Any:
    stored = dict(certificate.problem)
    if hasattr(certificate, "candidates"):
        from fitproof.numeric.comparison.study import make_study

        return make_study(stored)
    if table := certificate.polynomial:
        stored |= {"model": None, "degree": certificate.degree}
        stored["analysis_function"] = table["variable"] == "y"
    return make_problem(stored)


def subject_of(result: Document) -> Any:
    """None if the result has no data, as when it is loaded from the JSON of a float64 fit."""
    subject = getattr(result, "_subject", None)
    if isinstance(subject, Packed):
        subject = _unpacked(subject)
    elif subject is None and isinstance(result, Certificate):
        subject = _of_certificate(result)
    elif subject is None and getattr(result, "problem", None) and hasattr(result, "method"):
        from fitproof.formats.read.certificates import stored_task

        subject = stored_task(vars(result))
    result._keep(subject)
    return subject


def required_subject(result: Document, purpose: str) -> Any:
    if (subject := subject_of(result)) is None:
        raise InputError(
            f"{purpose} needs the data, which the JSON of a float64 result does not hold. "
            "Calculate it again, or load a certificate."
        )
    return subject


def problem_of(result: Result[Any], purpose: str) -> Problem:
    if hasattr(result, "candidates"):
        raise InputError(f"{purpose} is for a calibration. For a comparison, give compare `at`.")
    problem: Problem = required_subject(result, purpose)
    return problem

"""The use of a fit after it is made: new readings, and the values at its own points.

A reading is put to the result's own problem, which is solved or certified again. So there is no
second route to the answer, and a stored certificate's numbers are not trusted.
"""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import suppress
from fractions import Fraction
from typing import Any

import numpy as np

from fitproof._results.subjects import problem_of, required_subject
from fitproof._run import run_fit
from fitproof.derive.errors import FitproofError, InputError
from fitproof.numeric.numbers.arithmetic import FLOAT64, Array
from fitproof.numeric.problem.inputs import with_readings
from fitproof.numeric.problem.problem import Problem
from fitproof.numeric.problem.result import Certificate, Result
from fitproof.numeric.problem.using import Answer, Answers

_KEYS = {"predict": "predictions", "evaluate": "evaluations"}


def _certificates(problem: Problem, stated: Certificate) -> Iterator[Certificate]:
    """At the stated minimum, which a search may not reach; then from the problem's own start."""
    from fitproof.verify.certificate import pipeline
    from fitproof.verify.certificate.fit import FitKind
    from fitproof.verify.certificate.polynomial import PolynomialKind
    from fitproof.verify.proof.attempt import UnprovedError

    if problem.polynomial:
        yield pipeline.certify(PolynomialKind(problem), stated.digits)
        return
    if (ends := stated.enclosures) and not problem.is_quadratic:
        starts = [
            {
                name: sum(map(Fraction, pair), Fraction(0)) / 2
                for name, pair in one["parameters"].items()
            }
            for one in (ends, *ends["other_minima"])
        ]
        kind = FitKind(problem)
        with suppress(UnprovedError, FitproofError):
            yield pipeline.proved(kind, pipeline.prove(kind, starts, stated.digits), stated.digits)
    yield pipeline.certify(FitKind(problem), stated.digits)


def _is_same_fit(stated: Certificate, found: Certificate) -> bool:
    """Whether the parameters and their uncertainties agree, to a unit of the last digit."""
    slack = Fraction(10) ** (1 - stated.digits)
    for key in ("parameters", "uncertainties"):
        if getattr(stated, key).keys() != getattr(found, key).keys():
            return False
        for name, text in getattr(found, key).items():
            new, old = Fraction(text), Fraction(getattr(stated, key)[name])
            # A value that is stated as zero is negligible beside its uncertainty.
            size = abs(new) if new and old else Fraction(found.uncertainties.get(name, 0))
            is_proved = stated.status == found.status == "proved" and new and old
            if abs(new - old) > (0 if is_proved else slack * size):
                return False
    return True


def _certified_again(problem: Problem, stated: Certificate) -> Certificate:
    for found in _certificates(problem, stated):
        if _is_same_fit(stated, found):
            return found
    raise InputError(
        "the certificate's parameters and uncertainties are not those that its data give now, so "
        "no reading is converted with it. fitproof.recheck says why."
    )


def _is_single(readings: Any) -> bool:
    if isinstance(readings, Mapping):
        return all(map(_is_single, readings.values()))
    return not isinstance(readings, list | tuple) and np.ndim(readings) == 0


def answer(result: Result[Any], use: str, readings: object, u: object) -> Answer | Answers:
    """`use` is "predict" or "evaluate"."""
    if readings is None:
        raise InputError(f"{use} has no reading. Give a number, or a list of them.")
    problem = with_readings(problem_of(result, use), {use: readings, f"u_{use}": u})
    found: Result[Any]
    if isinstance(result, Certificate):
        found = _certified_again(problem, result)
    else:
        found = run_fit(problem, steps=False, report=None)
    status = getattr(found, "status", "not proved")
    if isinstance(found, Certificate) and status != "proved":
        warnings.warn(f"These {_KEYS[use]} are NOT proved: {found.reason}.", stacklevel=3)
    joint = getattr(found, f"{_KEYS[use]}_covariance")
    answers = Answers.of(getattr(found, _KEYS[use]), joint, status, found.warnings)
    return answers[0] if _is_single(readings) else answers


def observed_and_fitted(result: Result[Any]) -> tuple[Array, Array]:
    from fitproof.formats.show.fit.polynomial import to_plot
    from fitproof.formats.show.fit.view import View
    from fitproof.numeric.comparison.likelihood import Likelihood
    from fitproof.numeric.fit.band import band

    subject = required_subject(result, "a fitted value")
    if isinstance(subject, Problem):
        found = band(*to_plot(View(subject, result)))
        return found.observed, found.fitted
    likelihood = Likelihood(subject, FLOAT64)
    theta = likelihood.inward @ [float(result.parameters[name]) for name in subject.names]
    return likelihood.y, likelihood.mean(theta, likelihood.x).value

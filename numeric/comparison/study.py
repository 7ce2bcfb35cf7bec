"""A problem with what a comparison adds to it: the variance function, and the conditions."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from fitproof.derive.errors import InputError
from fitproof.numeric.numbers.exact import shown
from fitproof.numeric.problem.inputs import make_problem
from fitproof.numeric.problem.keywords import FitInputs, Numbers
from fitproof.numeric.problem.problem import Problem

COEFFICIENTS = ("a0", "a1", "a2")
LINE = "b0 + b1*x"
# Simplest first. Of two terms, a0 and a2 are the usual ones (8.4 note 2).
CANDIDATES = ("a0", "a2", "a0,a2", "a0,a1", "a0,a1,a2")
CLAUSES = {"a0": "8.2", "a2": "8.3"}
# The F test needs two pairs in each third.
TESTABLE = 6

# By variance function, the parameters near its maximum, with a0, a1 and a2.
Starts = Mapping[str, Mapping[str, Fraction]]


def terms_of(variance: str) -> list[int]:
    return [COEFFICIENTS.index(name) for name in variance.split(",")]


@dataclass(frozen=True)
class Study:
    """`problem.evaluate` holds the x at which the uncertainty is asked."""

    problem: Problem
    variance: str
    conditions: str

    @property
    def names(self) -> tuple[str, ...]:
        """Of the regression function's parameters."""
        return self.problem.names if self.problem.model else ("b0", "b1")

    @property
    def model(self) -> str:
        return self.problem.text if self.problem.model else LINE

    @property
    def line(self) -> tuple[str, str] | None:
        return self.problem.line if self.problem.model else ("b0", "b1")

    def obstacle(self, variance: str) -> str | None:
        """Why these data cannot have this variance function."""
        x, terms = self.problem.x.floats, terms_of(variance)
        if 0 not in terms and not x.all():
            return (
                f"pair {np.argmin(np.abs(x)) + 1} has x = 0, where the variance function "
                f"{variance} is zero. Leave that pair out, or add a0"
            )
        if 1 in terms and x.min() < 0:
            return (
                f"pair {np.argmin(x) + 1} has a negative x, where the term in a1 is negative. "
                "Leave a1 out"
            )
        if len(x) < len(self.names) + len(terms) or len(np.unique(np.abs(x))) < len(terms):
            return f"there are too few pairs, or different x, to fit {variance}. Add pairs"
        return None

    @property
    def candidates(self) -> list[str]:
        if self.variance != "auto":
            return [self.variance]
        return [variance for variance in CANDIDATES if not self.obstacle(variance)]

    def to_dict(self) -> dict[str, Any]:
        stored = self.problem.to_dict() | {"model": self.model}
        del stored["scale"]
        at = stored.pop("evaluate", [])
        return stored | {"variance": self.variance, "at": at, "conditions": self.conditions}


class StudyInputs(FitInputs, total=False):
    """The keywords of `compare`. Of a fit's, it takes the pairs, the model and the labels."""

    variance: str
    at: Numbers
    conditions: str | None


def _variance(given: Any) -> str:
    names = [name.strip() for name in given.split(",")] if isinstance(given, str) else [""]
    if names == ["auto"]:
        return "auto"
    if not set(names) <= set(COEFFICIENTS):
        raise InputError(
            f"variance is {shown(given)}. Give auto, or any of a0, a1 and a2, such as a0,a2."
        )
    return ",".join(sorted(set(names)))


def _check_model(problem: Problem) -> None:
    model = problem.model
    if model and (model.explicit is None or not model.uses_x or problem.columns):
        raise InputError("a comparison needs y as a function of x alone. Write the model so.")
    if taken := set(COEFFICIENTS) & {*problem.names, *problem.fix}:
        raise InputError(f"{min(taken)} names a variance coefficient. Rename it in the model.")


def make_study(inputs: Mapping[str, Any], **context: Any) -> Study:
    """`inputs` are `StudyInputs`, or a study as a certificate stores it."""
    given = {key: inputs.get(key) for key in ("x", "y", "model", "start", "fix", "title", "units")}
    given["model"] = LINE if given["model"] is None else given["model"]
    if given["model"] == LINE and not given["fix"]:
        given |= {"model": None, "start": None}
    at = inputs.get("at")
    given["evaluate"] = None if isinstance(at, list | tuple) and not at else at
    problem = make_problem(given, **context)
    _check_model(problem)
    if not isinstance(conditions := inputs.get("conditions") or "", str):
        raise InputError(f"conditions is {shown(conditions)}. Give text.")
    study = Study(problem, _variance(inputs.get("variance", "auto")), conditions)
    if study.variance != "auto" and (obstacle := study.obstacle(study.variance)):
        raise InputError(f"{obstacle}.")
    if study.variance == "auto" and problem.points < TESTABLE:
        raise InputError(
            f"the F tests that choose a variance function need {TESTABLE} pairs, and there are "
            f"{problem.points}. Add pairs, or name the variance function."
        )
    return study

"""The answer to a case by another estimator than its own, for a program that declares one."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from fitproof.derive.errors import FitproofError, InputError
from fitproof.numeric.problem.inputs import make_problem
from fitproof.numeric.problem.problem import COLUMNS, MATRICES, Problem
from fitproof.numeric.problem.weights import RULES
from fitproof.verify.certificate.fit import FitKind
from fitproof.verify.certificate.pipeline import certify
from fitproof.verify.software.answers import DECLARED_ESTIMATORS

# Relative weights take the place of all these.
_STATED = (*COLUMNS[2:], *MATRICES, "u_y_of_fit", "method", "scale")


class NoAnswerError(InputError):
    """The declared estimator has no proved answer to a case. `reason` completes "it ..."."""

    def __init__(self, reason: str) -> None:
        super().__init__(f"the case {reason}. Give other data, or declare another estimator.")
        self.reason = reason


def _inputs(estimator: str, problem: Problem) -> dict[str, Any] | None:
    """Those that pose the problem to the estimator; None if that changes nothing."""
    inputs, options = problem.to_dict(), DECLARED_ESTIMATORS[estimator]
    if rule := options.get("weights"):
        axis, power = RULES[rule]
        values = getattr(problem, axis).floats
        if (values <= 0 if power == 1 else values == 0).any():
            sign = "<=" if power == 1 else "="
            raise NoAnswerError(f"has a point with {axis} {sign} 0, and so no weights {rule}")
        others = {key: value for key, value in inputs.items() if key not in _STATED}
        return None if problem.weight_rule == rule else others | options
    # With exact x, the effective variances are the variances.
    if problem.estimator == options["method"] or (problem.exact_x and not problem.u_y_of_fit):
        return None
    if problem.dense:
        raise NoAnswerError(f"has correlated points, which {estimator} does not provide for")
    return inputs | options


def certificate_by(
    estimator: str, problem: Problem, start: Mapping[str, Fraction]
) -> Mapping[str, Any] | None:
    """For a key of DECLARED_ESTIMATORS. None means that the problem's own answer holds."""
    if (inputs := _inputs(estimator, problem)) is None:
        return None
    try:
        found = certify(FitKind(make_problem(inputs | {"start": start})))
    except FitproofError as error:
        cause = str(error).partition(". ")[0].rstrip(".")
        raise NoAnswerError(f"has no answer by {estimator} ({cause})") from None
    if found.status != "proved":
        raise NoAnswerError(f"has no proved answer by {estimator} ({found.reason})")
    return found.to_dict()

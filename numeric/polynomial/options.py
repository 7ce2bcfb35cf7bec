"""Checks the options of a polynomial calibration, and settles which degrees are tried."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from fitproof.derive.errors import InputError
from fitproof.numeric.numbers.exact import Exact, shown, whole

POLYNOMIAL_KEYWORDS = ("degree", "max_degree", "criterion", "analysis_function")
CRITERIA = {"aic": "AIC", "aicc": "AICc", "bic": "BIC"}
DEFAULT_MAX_DEGREE, MAX_DEGREE = 6, 20
# The degrees of freedom that each scale needs.
_SPARE = {"known": 0, "estimated": 1, "inflated": 3}


@dataclass(frozen=True)
class Polynomial:
    """A polynomial in `variable`: y = F(x), or the analysis function x = G(y).

    `degrees` are the candidates. Without a `given` degree, the `criterion` chooses among them.
    """

    variable: str
    degrees: tuple[int, ...]
    given: int | None
    criterion: str
    remarks: tuple[str, ...] = ()

    def equation(self, terms: str) -> str:
        return terms if self.variable == "x" else f"x = {terms}"

    def power_text(self, degree: int) -> str:
        v = self.variable
        terms = ["b0", f"b1*{v}", *(f"b{k}*{v}^{k}" for k in range(2, degree + 1))]
        return self.equation(" + ".join(terms))


def _degree(value: Any, name: str, other: str = "") -> int:
    is_digits = isinstance(value, str) and value.isdecimal() and len(value) < 10
    try:
        return whole(int(value) if is_digits else value, name, 1, MAX_DEGREE)
    except InputError:
        raise InputError(
            f"{name} is {shown(value)}. Give a whole number from 1 to {MAX_DEGREE}{other}."
        ) from None


def asks_for_polynomial(inputs: Mapping[str, Any]) -> bool:
    """Raises InputError for options that need a degree, or that cannot go with one."""
    if inputs.get("degree") is None:
        for name in POLYNOMIAL_KEYWORDS[1:]:
            if inputs.get(name) is not None and inputs[name] is not False:
                raise InputError(f"{name} needs a degree. Give one, or the degree 'auto'.")
        return False
    if inputs.get("model") is not None:
        raise InputError(
            "both a degree and a model are given, but the degree makes the model a polynomial. "
            "Leave one out."
        )
    for name in ("start", "fix", "bounds"):
        if inputs.get(name):
            raise InputError(
                f"{name} cannot be combined with a degree. Give the polynomial as the model "
                "instead, like 'b0 + b1*x + b2*x^2'."
            )
    return True


def _highest(values: Exact, variable: str, spare: int, why: str) -> tuple[int, str]:
    """The highest degree that the points allow, and what sets it."""
    m, distinct = len(values.floats), len(np.unique(values.minus(values.at(0))))
    if distinct < m - spare:
        needs = f"degree n needs n + 1 different values of {variable}, and there are {distinct}"
        return distinct - 1, needs
    return m - spare - 1, f"{why}degree n needs n + {spare + 1} points, and there are {m}"


def read_polynomial(inputs: Mapping[str, Any], data: Mapping[str, Exact], scale: str) -> Polynomial:
    """`data` has the checked columns."""
    criterion, inverse = inputs.get("criterion", "aicc"), inputs.get("analysis_function", False)
    if not isinstance(criterion, str) or criterion not in CRITERIA:
        raise InputError(f"criterion is {shown(criterion)}. Choose one of {', '.join(CRITERIA)}.")
    if not isinstance(inverse, bool | np.bool_):
        raise InputError(f"analysis_function is {shown(inverse)}. Give True or False.")
    if inverse and inputs.get("response") is not None:
        raise InputError("an analysis function takes no response. Give that as the column y.")
    is_auto = isinstance(inputs["degree"], str) and inputs["degree"] == "auto"
    given = None if is_auto else _degree(inputs["degree"], "degree", ", or 'auto'")
    most = _degree(inputs["max_degree"], "max_degree") if "max_degree" in inputs else None
    if given and most and given > most:
        raise InputError(f"degree is {given}, above the max_degree of {most}. Leave one out.")
    variable, spare = "y" if inverse else "x", _SPARE[scale]
    why = f"with the scale '{scale}', " * bool(spare)
    if is_auto and spare < (needed := 2 if criterion == "aicc" else 1):
        spare, why = needed, f"for a choice by {CRITERIA[criterion]}, "
    highest, limit = _highest(data[variable], variable, spare, why)
    if highest < (given or 1):
        remedy = "Add points" + (", or give the degree" if is_auto else ", or lower the degree")
        wanted = "to choose a degree" if is_auto else f"for degree {given}"
        raise InputError(f"too few points {wanted}: {limit}. {remedy}.")
    if given and not most:
        return Polynomial(variable, (given,), given, criterion)
    remark = f"No degree above {highest} was tried: {limit}."
    degrees = tuple(range(1, min(most or DEFAULT_MAX_DEGREE, highest) + 1))
    return Polynomial(variable, degrees, given, criterion, (remark,) * ((most or 0) > highest))

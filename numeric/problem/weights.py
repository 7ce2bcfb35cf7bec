"""Relative weights of y: a rule such as 1/x^2, or a number for each point.

A point of weight w has the variance s^2 / w. That is rational, so no root enters a proof.
"""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from fitproof.derive.errors import InputError
from fitproof.numeric.numbers.decimals import GREATEST, LEAST
from fitproof.numeric.numbers.exact import DECIMAL, Exact, exact, shown
from fitproof.numeric.problem.input_checks import column
from fitproof.numeric.problem.locations import Locations

# The variable of each rule, and the power of it to which the variance is proportional.
RULES = {"1/x": ("x", 1), "1/x^2": ("x", 2), "1/y": ("y", 1), "1/y^2": ("y", 2)}
# The Command Prompt takes the ^ out of 1/x^2.
_RULE = re.compile(r"1/([xy])((?:\^|\*\*)?2|\u00b2)?")


def rule_named(text: str) -> str | None:
    """The key of RULES that `text` spells."""
    match = _RULE.fullmatch("".join(text.lower().split()))
    return f"1/{match[1]}{'^2' * bool(match[2])}" if match else None


def _by_rule(rule: str, values: Exact, locations: Locations) -> Exact:
    axis, power = RULES[rule]
    rows = np.flatnonzero(values.floats <= 0 if power == 1 else values.floats == 0)
    if rows.size:
        value = values.floats[rows[0]]
        raise InputError(
            f"{locations.of(axis)((rows[0],))} is {value:g}, so its weight {rule} is "
            f"{'negative' if value else 'infinite'}. Leave the point out, choose another rule, or "
            "give a column of weights."
        )
    weights = values.power(-power)
    if (rows := np.flatnonzero((weights.floats < LEAST) | (weights.floats > GREATEST))).size:
        raise InputError(
            f"the weight {rule} in {locations.row(axis, rows[0])} is outside {LEAST:g} to "
            f"{GREATEST:g}. Use other units for {axis}."
        )
    return weights


def _listed(values: Any, points: int, locations: Locations) -> Exact:
    place = locations.of("the weight", "weights")
    weights = column(exact(values, "weights", place), "weights", points, "y")
    if (rows := np.flatnonzero(weights.floats <= 0)).size:
        raise InputError(
            f"{place((rows[0],))} is {weights.floats[rows[0]]:g}, but a weight must be positive. "
            "To give a point no weight, leave it out."
        )
    return weights


def read_weights(
    inputs: Mapping[str, Any], given: Mapping[str, Exact], locations: Locations, *, has_x: bool
) -> dict[str, Any]:
    """The fields of a `Problem` for `inputs["weights"]`. `given` has the points."""
    weights = inputs["weights"]
    if inputs.get("response") is not None:
        raise InputError(
            "weights cannot be combined with a response, since they could be those of y or of the "
            "response. Give the response as the column y, with its own weights."
        )
    if isinstance(weights, str) and not DECIMAL.fullmatch(weights):
        if rule := rule_named(weights):
            axis = RULES[rule][0]
            if axis == "x" and not has_x:
                raise InputError(f"the weights {rule} need an x, and there is none. Name one x.")
            return {"weights": _by_rule(rule, given[axis], locations), "weight_rule": rule}
        if weights not in (columns := inputs.get("columns") or {}):
            raise InputError(
                f"weights is {shown(weights)}. Choose one of {', '.join(RULES)}, or give a number "
                "for each point."
            )
        weights = columns[weights]
    return {"weights": _listed(weights, len(given["y"].floats), locations)}

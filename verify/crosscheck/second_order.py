"""The second-order terms in float64, and the warnings that first or second order is not enough."""

import math
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from itertools import chain
from typing import Any

import numpy as np
import sympy
from flint import arb

from fitproof.derive.errors import InputError
from fitproof.derive.smoothness import is_smooth_at
from fitproof.derive.text.branches import Branch, atan2, with_branches
from fitproof.numeric.numbers.nested import leaves, map_leaves
from fitproof.numeric.propagation.measurement import Measurement, Propagation
from fitproof.verify.numbers.precision import working_precision
from fitproof.verify.proof.series import (
    BITS,
    FloatExpansion,
    estimated_terms,
    require_smooth,
    to_second_order,
)

# Uncertainties are quoted to two digits, which a difference of 5 % changes.
_MATTERS = 1.05**2
# Of outputs times inputs. Beyond it, generating the code for `_bent` would take long.
_MAX_PROBES = 1000
# A kink or a jump within so many standard uncertainties gets a warning.
_NEAR = 3


def in_float64(measurement: Measurement, result: Propagation) -> Any:
    """The key `second_order`, from the first-order result."""
    require_smooth(terms := estimated_terms(measurement))
    with working_precision(BITS[0]):
        found = {
            name: to_second_order(
                arb(result.values[name]),
                arb(result.covariance[k][k]),
                own._replace(variance=own.variance.mid()),
            )
            for k, (name, own) in enumerate(terms.items())
        }
    floats = map_leaves(float, found)
    if not all(math.isfinite(value) for _, value in leaves(floats)):
        raise InputError(
            "a second-order term leaves the range of float64. Change units, or --certify."
        )
    return floats


def _is_near_zero(expansion: FloatExpansion, switch: sympy.Expr) -> bool:
    part = expansion.of(switch)
    if part.c is None:
        return False
    spread = float(np.sqrt(abs(part.c @ expansion.covariance @ part.c)))
    return bool(abs(part.value) < _NEAR * spread * part.unit)


def _near_joins(measurement: Measurement) -> set[str]:
    def is_near(output: sympy.Expr, node: sympy.Expr) -> bool:
        """Whether that part of the output brings a kink or a jump near the inputs."""
        if not node.has(Branch, atan2):
            return False
        parts = node.args
        if isinstance(node, Branch):
            if _is_near_zero(expansion, parts[0]) and not is_smooth_at(output, parts[0], uncertain):
                return True
            parts = parts[0], expansion.taken(node)
        is_left = isinstance(node, atan2) and expansion.of(parts[1]).value < 0
        if is_left and _is_near_zero(expansion, parts[0]):
            return True
        return any(is_near(output, part) for part in parts)

    outputs, uncertain = measurement.formulae.outputs.items(), measurement.formulae.uncertain
    with working_precision(BITS[0]), np.errstate(all="ignore"):
        expansion = FloatExpansion(measurement)
        return {name for name, output in outputs if is_near(output, with_branches(output))}


def _two_digits(variance: Any) -> str:
    return f"{Decimal(variance.sqrt().mid().str(15, radius=False)):.2g}"


def _bent(measurement: Measurement, result: Propagation) -> set[str]:
    """The outputs that leave their tangent by over u, as a^3 does at 0 with its zero Hessian.

    Each independent input moves by its u, up and down; and then all that hardly contribute.
    """
    u = np.sqrt(np.diag(measurement.covariance.floats))
    u[list(chain(*measurement.correlated))] = 0
    lines = [[*budget.values()] for budget in result.budget.values()]
    is_flat = np.array([[abs(float(one["share"] or 0)) < 0.01 for one in row] for row in lines])
    if not (u.any() and is_flat.any()) or is_flat.size > _MAX_PROBES:
        return set()
    moves = np.vstack([np.diag(u), -np.diag(u), u * is_flat])
    columns = dict(zip((one.name for one in measurement.uncertain), moves.T, strict=True))

    def outputs(part: float) -> Any:
        at = (float(one.value) + part * columns.get(one.name, 0) for one in measurement.inputs)
        found = measurement.formulae.function("numpy", derivatives=False)(*map(np.float64, at))
        return np.array([np.broadcast_to(output, len(moves)) for output in found])

    with np.errstate(all="ignore"):
        centre = outputs(0)
        bends = np.abs(outputs(1) - centre - (outputs(0.01) - outputs(-0.01)) / 0.02)
    rows = zip(result.uncertainties.items(), bends - 1e-9 * np.abs(centre), strict=True)
    return {name for (name, own), row in rows if (row > float(own)).any() and float(own)}


def second_order_warnings(measurement: Measurement, result: Propagation) -> Iterator[str]:
    remedy, bent = "Check it with --monte-carlo.", _bent(measurement, result)
    near_joins = _near_joins(measurement)
    for name, (_, excess, _) in estimated_terms(measurement).items():
        u = (result.enclosures or {}).get("uncertainties", {}).get(name, [None])[0]
        with working_precision(BITS[0]):
            u = arb(str(result.uncertainties[name]) if u is None else u).max(0).mid()
            first, total = u * u, (u * u + excess).mid()
            if not excess.is_finite():
                said = f"{name} has no finite second derivative at these inputs, so first order"
                said += " may not be enough for its uncertainty."
            elif total < 0 or (total == 0 and first > 0):
                said = f"The second-order terms of u({name}) outweigh the first-order ones, so"
                said += " the series cannot be trusted (GUM 5.1.2)."
            elif total > first * _MATTERS or total * _MATTERS < first:
                said = (
                    f"With second-order terms, u({name}) would be {_two_digits(total)} and not "
                    f"{_two_digits(first)} (GUM 5.1.2)."
                )
                if measurement.second_order:
                    said = (
                        f"Second-order terms change u({name}) from {_two_digits(first)} to "
                        f"{_two_digits(total)}. Its U is of first order, and further terms may "
                        "matter too."
                    )
                elif measurement.correlated_bounded:
                    said += " That takes correlated inputs as normal."
                else:
                    said += " --second-order states it."
            elif name in near_joins:
                said = f"{name} may have a kink or a jump within {_NEAR} standard uncertainties of"
                said += " its inputs, which first order does not see."
            elif name in bent:
                said = f"Within one standard uncertainty of its inputs, {name} departs from its"
                said += f" first-order form by more than u({name}), through terms of higher order."
            else:
                continue
        yield f"{said} {remedy}"


def with_second_order(measurement: Measurement, result: Propagation) -> Propagation:
    return replace(result, warnings=(*result.warnings, *second_order_warnings(measurement, result)))

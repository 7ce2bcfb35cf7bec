"""The law of propagation of uncertainty (GUM 5.2) and what follows from it, in any arithmetic.

With U the inputs' covariance and C the outputs' sensitivities to them, the outputs have the
covariance C U C'. An output's u has the effective degrees of freedom u^4 / sum(u_g^4 / dof_g), over
the independent groups g of inputs, and its expanded uncertainty is Student's t times u.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from fitproof.derive.errors import InputError
from fitproof.numeric.numbers.arithmetic import EPS, FLOAT64, Arithmetic, Array, Number
from fitproof.numeric.numbers.nested import leaves, map_leaves
from fitproof.numeric.numbers.student import coverage_factor
from fitproof.numeric.propagation.measurement import Measurement, Propagation, PropagationNumbers

# From the effective degrees of freedom, None if infinite, to the coverage factor.
Coverage = Callable[[Measurement, Number], Number]
# Rounding may cost this part of an uncertainty before a warning is due.
_NOTICEABLE = 1e-4


def linearised(measurement: Measurement, arithmetic: Arithmetic) -> tuple[Array, Array]:
    """The outputs, and their sensitivities with a row to each."""
    function = measurement.formulae.function(arithmetic.target, derivatives=True)
    found = function(*(arithmetic.number(one.value) for one in measurement.inputs))
    numbers = np.array([arithmetic.number(0) + value for value in found])
    count = len(measurement.formulae.outputs)
    return numbers[:count], numbers[count:].reshape(count, -1)


def _effective_dof(
    measurement: Measurement, arithmetic: Arithmetic, c: Array, u: Array, variance: Number
) -> Number:
    """Welch-Satterthwaite, GUM (G.2b), with one term to each group of correlated inputs."""
    parts = [(c[g] @ u[np.ix_(g, g)] @ c[g], measurement.group_dof(g)) for g in measurement.groups]
    # A ball that merely holds zero is neither equal nor unequal to it.
    parts = [(part, dof) for part, dof in parts if not (part == 0)]  # noqa: SIM201
    finite = [(part, arithmetic.number(dof)) for part, dof in parts if dof]
    if not finite or variance == 0:
        return None
    if len(parts) == 1 and variance > 0:
        return finite[0][1]
    return 1 / sum((part / variance) * (part / variance) / dof for part, dof in finite)


def quantities(
    measurement: Measurement, arithmetic: Arithmetic, values: Array, c: Array, coverage: Coverage
) -> PropagationNumbers:
    names, inputs = list(measurement.formulae.outputs), measurement.uncertain
    u = arithmetic.array(measurement.covariance)
    u_inputs = [arithmetic.sqrt(entry) for entry in np.diag(u)]
    limits = [
        arithmetic.number(one.limit) if one.limit else u_inputs[i] for i, one in enumerate(inputs)
    ]
    joint = c @ u @ c.T
    variances = [arithmetic.nonnegative(entry) for entry in np.diag(joint)]
    joint = np.where(np.tri(len(names), dtype=bool), joint, joint.T)
    np.fill_diagonal(joint, variances)
    roots = [arithmetic.sqrt(variance) for variance in variances]
    dofs = [
        _effective_dof(measurement, arithmetic, row, u, variance)
        for row, variance in zip(c, variances, strict=True)
    ]
    factors = [coverage(measurement, dof) for dof in dofs]

    def over(top: Number, bottom: Number) -> Number:
        return None if bottom == 0 else top / bottom

    def budget(k: int) -> dict[str, dict[str, Number]]:
        return {
            one.name: {
                "sensitivity": c[k, i],
                "contribution": abs(c[k, i]) * u_inputs[i],
                "share": over(c[k, i] * c[k, i] * u[i, i], variances[k]),
            }
            for i, one in enumerate(inputs)
        }

    def mixed(k: int) -> Number:
        terms = (2 * c[k, i] * c[k, j] * u[i, j] for i, j in measurement.correlated)
        return over(sum(terms, arithmetic.number(0)), variances[k])

    each = range(len(names))

    def by_output(column: Iterable[Any]) -> dict[str, Any]:
        return dict(zip(names, column, strict=True))

    return PropagationNumbers(
        values=by_output(values),
        uncertainties=by_output(roots),
        dof=by_output(dofs),
        coverage_factors=by_output(factors),
        expanded_uncertainties=by_output(factors[k] * roots[k] for k in each),
        # Lasia (2.12).
        maximal_errors=by_output(abs(c[k]) @ np.array(limits) for k in each),
        budget=by_output(map(budget, each)),
        correlation_shares=by_output(map(mixed, each)),
        covariance=joint.tolist(),
        correlation=[[over(joint[j, k], roots[j] * roots[k]) for k in each] for j in each],
        input_uncertainties={one.name: u_inputs[i] for i, one in enumerate(inputs)},
    )


def result_fields(measurement: Measurement, numbers: PropagationNumbers) -> dict[str, Any]:
    """The parts of a result that are not computed numbers."""
    warnings = list(measurement.remarks)
    if measurement.stored["fit"]:
        warnings.append(
            "The fit's parameters and covariance are taken as stored, with their rounding. "
            "They are not proved again here."
        )
    for group in measurement.groups:
        if len({measurement.uncertain[i].dof for i in group}) > 1:
            warnings.append(
                f"{', '.join(measurement.uncertain[i].name for i in group)} are correlated, but "
                "differ in their degrees of freedom. The fewest were taken for all of them."
            )
    warnings += [
        f"To first order {name} has no uncertainty. Unless it is truly constant, that is too "
        "small: check it by Monte Carlo."
        for name, share in numbers["correlation_shares"].items()
        if share is None
    ]
    symbolic = measurement.formulae.symbolic(measurement.correlated)
    return {
        "output_order": list(measurement.formulae.outputs),
        "input_order": list(measurement.stored["inputs"]),
        "symbolic": symbolic,
        "warnings": warnings,
        "problem": dict(measurement.stored),
    }


def defined(measurement: Measurement) -> tuple[Array, Array]:
    """`linearised` in float64, or an InputError that names what has no value."""
    with np.errstate(all="ignore"):
        values, c = linearised(measurement, FLOAT64)
    for name, value, row in zip(measurement.formulae.outputs, values, c, strict=True):
        if not np.isfinite(value):
            raise InputError(
                f"{name} has no finite real value at these inputs. Look for a division by zero, an "
                "overflow, or a root or logarithm of a negative number."
            )
        if not np.isfinite(row).all():
            other = measurement.uncertain[int(np.argmin(np.isfinite(row)))].name
            raise InputError(
                f"{name} has no finite derivative in {other} at these inputs, so its uncertainty "
                "cannot be propagated to first order. Check the value, or rewrite the formula."
            )
    return values, c


def _float_warnings(
    measurement: Measurement, c: Array, numbers: PropagationNumbers
) -> Iterator[str]:
    for row, (name, u) in zip(c, numbers["uncertainties"].items(), strict=True):
        if 0 < u < 100 * math.ulp(numbers["values"][name]):
            yield f"{name} has more digits above its uncertainty than float64 holds. Use --certify."
        terms = abs(row) @ abs(measurement.covariance.floats) @ abs(row)
        if EPS * terms > _NOTICEABLE * u * u:
            yield (
                f"The terms of the variance of {name} cancel to near float64's rounding, so its "
                "uncertainty may be noise. Use --certify, and a certificate for any fit."
            )


def propagate(measurement: Measurement) -> Propagation:
    """In float64."""
    values, c = defined(measurement)
    try:
        with np.errstate(all="raise"):
            numbers = quantities(measurement, FLOAT64, values, c, coverage_factor)
        if not all(math.isfinite(value) for _, value in leaves(numbers)):
            raise FloatingPointError
    except (FloatingPointError, OverflowError):
        raise InputError(
            "a variance leaves the range of float64 (1e-308 to 1e308). Change units, or --certify."
        ) from None
    floats, said = (
        map_leaves(lambda v: float(v) + 0.0, numbers),
        result_fields(measurement, numbers),
    )
    with np.errstate(all="ignore"):
        said["warnings"] += _float_warnings(measurement, c, floats)
    return Propagation(**floats, **said)

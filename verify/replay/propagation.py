"""Computes what a worked example of propagation prints, under the names of the reference files."""

from collections.abc import Mapping
from typing import Any

from fitproof.formats.read.propagation import read_measurement
from fitproof.numeric.numbers.nested import map_leaves
from fitproof.numeric.propagation.linear import propagate
from fitproof.reference_values.loader import Example
from fitproof.verify.certificate.pipeline import prove
from fitproof.verify.certificate.propagation import PropagationKind
from fitproof.verify.crosscheck.propagation import mpmath_quantities
from fitproof.verify.numbers.arithmetics import MULTIPRECISION
from fitproof.verify.numbers.precision import working_precision
from fitproof.verify.replay.fit import BITS

_KEYS = {
    "u": "uncertainties",
    "dof": "dof",
    "t": "coverage_factors",
    "U": "expanded_uncertainties",
    "maximal error": "maximal_errors",
}


def _named(numbers: Mapping[str, Any]) -> dict[str, Any]:
    ((name, value),) = numbers["values"].items()
    named = {label: numbers[key][name] for label, key in _KEYS.items()}
    named |= {"value": value, "u^2": numbers["covariance"][0][0]}
    for source, line in numbers["budget"][name].items():
        named |= {f"c({source})": line["sensitivity"], f"term({source})": line["contribution"] ** 2}
    return named


def routes(example: Example, digits: int) -> tuple[dict[str, Any], ...]:
    """In float64, in mpmath, and from the proof."""
    given: Any = {"inputs": example.inputs, **example.options}
    measurement = read_measurement(given)
    intervals = prove(PropagationKind(measurement), None, digits).intervals
    with working_precision(BITS):
        proved = map_leaves(lambda value: MULTIPRECISION.number(value.middle), intervals)
        found = propagate(measurement).to_dict(), mpmath_quantities(measurement), proved
        return tuple(map(_named, found))

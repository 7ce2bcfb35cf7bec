"""Computes what a worked example of propagation prints, under the names of the reference files."""

from typing import Any

from fitproof.formats.read.propagation import read_measurement
from fitproof.numeric.numbers.nested import map_leaves
from fitproof.numeric.problem.quantities import Tree
from fitproof.numeric.propagation.linear import propagate
from fitproof.reference_values.loader import Example
from fitproof.verify.certificate.propagation import prove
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


def _named(tree: Tree) -> dict[str, Any]:
    ((name, value),) = tree["values"].items()
    named = {label: tree[key][name] for label, key in _KEYS.items()}
    named |= {"value": value, "u^2": tree["covariance"][0][0]}
    for source, line in tree["budget"][name].items():
        named |= {f"c({source})": line["sensitivity"], f"term({source})": line["contribution"] ** 2}
    return named


def routes(example: Example, digits: int) -> tuple[dict[str, Any], ...]:
    """In float64, in mpmath, and from the proof."""
    measurement = read_measurement({"inputs": example.inputs, **example.options})
    intervals = prove(measurement, digits)
    with working_precision(BITS):
        proved = map_leaves(lambda value: MULTIPRECISION.number(value.middle), intervals)
        trees = propagate(measurement).to_dict(), mpmath_quantities(measurement), proved
        return tuple(map(_named, trees))

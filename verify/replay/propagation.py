"""Computes what a worked example of propagation prints, under the names of the reference files."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from fitproof.formats.read.propagation import read_measurement
from fitproof.numeric.numbers.nested import map_leaves
from fitproof.numeric.propagation.linear import propagate
from fitproof.numeric.propagation.measurement import Measurement, Propagation
from fitproof.numeric.propagation.monte_carlo import Simulation
from fitproof.numeric.propagation.sampling import check_formulae
from fitproof.reference_values.loader import SIMULATED, Example
from fitproof.verify.certificate.pipeline import prove
from fitproof.verify.certificate.propagation import PropagationKind
from fitproof.verify.crosscheck.propagation import mpmath_quantities
from fitproof.verify.crosscheck.second_order import in_float64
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
    """Of several outputs, each quantity is named like "R: u", or "r(R,X)"."""
    names = list(numbers["values"])
    if not names[1:]:
        return _of_output(numbers, 0, names[0])
    named: dict[str, Any] = {}
    for k, name in enumerate(names):
        named |= {f"{name}: {key}": value for key, value in _of_output(numbers, k, name).items()}
        named |= {
            f"r({name},{n})": r for n, r in zip(names, numbers["correlation"][k], strict=True)
        }
    return named


def _of_output(numbers: Mapping[str, Any], k: int, name: str) -> dict[str, Any]:
    named = {label: numbers[key][name] for label, key in _KEYS.items()}
    named |= {"value": numbers["values"][name], "u^2": numbers["covariance"][k][k]}
    if numbers.get("second_order"):
        named["second-order u"] = numbers["second_order"][name]["uncertainty"]
    for source, line in numbers["budget"][name].items():
        named |= {f"c({source})": line["sensitivity"], f"term({source})": line["contribution"] ** 2}
    return named


def _simulated(measurement: Measurement, result: Propagation, trials: int) -> dict[str, float]:
    (found,) = check_formulae(measurement, result, Simulation(trials, 0, 2))["outputs"].values()
    low, high = found["shortest_interval"]
    named = {"u": found["u"], "shortest interval, low": low, "shortest interval, high": high}
    return {f"{SIMULATED}: {key}": value for key, value in named.items()}


def routes(example: Example, digits: int) -> tuple[dict[str, Any], ...]:
    """In float64, in mpmath, and from the proof."""
    given: Any = {"inputs": example.inputs, **example.options}
    measurement = read_measurement(given)
    intervals = prove(PropagationKind(measurement), None, digits).intervals
    result = propagate(measurement)
    if measurement.second_order:
        result = replace(result, second_order=in_float64(measurement, result))
    fast = _named(result.to_dict())
    if "monte_carlo" in given:
        fast |= _simulated(measurement, result, given["monte_carlo"])
    with working_precision(BITS):
        proved = map_leaves(lambda value: MULTIPRECISION.number(value.middle), intervals)
        return fast, _named(mpmath_quantities(measurement)), _named(proved)

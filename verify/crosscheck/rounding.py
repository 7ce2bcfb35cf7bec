"""Finds what float64 has lost or overlooked inside a formula, by running it with more bits."""

from collections.abc import Iterator

from fitproof.numeric.propagation.linear import linearised
from fitproof.numeric.propagation.measurement import Measurement, Propagation
from fitproof.verify.numbers.arithmetics import MULTIPRECISION
from fitproof.verify.numbers.precision import working_precision

_BITS = 512
# Rounding may move a value, or the contributions to u, by this part of u.
_NOTICEABLE = 1e-3


def _spoilt(measurement: Measurement, result: Propagation) -> Iterator[str]:
    values, c = linearised(measurement, MULTIPRECISION)
    for name, value, row in zip(result.values, values, c, strict=True):
        error = abs(value - result.values[name])
        for precise, (source, line) in zip(row, result.budget[name].items(), strict=True):
            error += abs(precise - line["sensitivity"]) * result.input_uncertainties[source]
        u = result.uncertainties[name]
        if not error <= (_NOTICEABLE * u if u else 1e-12 * abs(value)):
            yield name


def rounding_warnings(measurement: Measurement, result: Propagation) -> list[str]:
    with working_precision(_BITS):
        try:
            names = list(_spoilt(measurement, result))
        except ZeroDivisionError:
            names = list(result.values)
    return [f"Rounding in float64 has spoilt digits of {name}. Use --certify." for name in names]

"""The means of simultaneous readings as inputs, with their covariance (GUM 5.2.3, H.2).

From n sets of readings, the means of q and r have n - 1 degrees of freedom, and by GUM (17)

    cov(mean q, mean r) = sum of (q_k - mean q) (r_k - mean r) / (n (n - 1)).
"""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from fitproof.derive.errors import InputError
from fitproof.numeric.numbers.exact import Exact, exact
from fitproof.numeric.propagation.measurement import Input

Covariances = dict[tuple[str, str], Fraction]


class JointInputs(NamedTuple):
    """`stored` is their part of a stored problem."""

    inputs: list[Input]
    covariances: Covariances
    stored: dict[str, Any]


def check_variance(variance: Fraction, place: str) -> None:
    if variance and not Fraction(1, 10**300) <= variance <= 10**300:
        raise InputError(f"the uncertainty of {place} is outside 1e-150 to 1e150. Use other units.")


def _column(name: str, values: Any) -> Exact:
    label = f"the readings of {name}"
    found = exact(values, label, lambda i: f"reading {i[0] + 1 if i else 1} of {name}")
    if found.floats.ndim != 1 or len(found.floats) < 2:
        raise InputError(f"{label} are no list of two or more numbers. Give repeated readings.")
    return found


def means_of(series: Mapping[str, Any], number: int) -> JointInputs:
    """`series` has the `names`, a list of `values` for each, and perhaps their `units`."""
    names, units = list(series["names"]), dict(series.get("units", {}))
    if not names or len(names) != len(series["values"]):
        raise InputError("a series of readings has no columns that match its names. Give some.")
    columns = [_column(*pair) for pair in zip(names, series["values"], strict=True)]
    count = len(columns[0].floats)
    for name, column in zip(names, columns, strict=True):
        if len(column.floats) != count:
            raise InputError(
                f"{name} has {len(column.floats)} readings, but {names[0]} has {count}. Give "
                "quantities that were not read together as separate series."
            )
    readings = np.array([column.fractions for column in columns])
    means = readings.sum(axis=1) / count
    deviations = readings - means[:, None]
    matrix = deviations @ deviations.T / (count * (count - 1))
    inputs, dof = [], Fraction(count - 1)
    for k, name in enumerate(names):
        check_variance(matrix[k, k], f"the mean of {name}")
        unit = units.get(name, "")
        inputs.append(Input(name, means[k], matrix[k, k], dof, "t", unit=unit, series=number))
    pairs = {(a, b): matrix[i, j] for i, a in enumerate(names) for j, b in enumerate(names)}
    stored = {"names": names, "values": [column.texts() for column in columns]}
    return JointInputs(inputs, pairs, stored | ({"units": units} if units else {}))

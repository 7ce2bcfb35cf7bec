"""The second route: no generated code, derivatives by differences, and the GUM's own sums."""

from collections.abc import Collection, Mapping
from itertools import product
from typing import Any

import mpmath
import sympy

from fitproof.derive.curve.model import Model, y
from fitproof.numeric.propagation.measurement import Measurement
from fitproof.verify.crosscheck.model import Heights
from fitproof.verify.crosscheck.stated import coverage_mpmath
from fitproof.verify.numbers.arithmetics import MULTIPRECISION as MP


def _linearised(measurement: Measurement, expression: sympy.Expr) -> tuple[Any, list[Any]]:
    # An input may be called x or y, which mean something else to a model.
    renamed = {symbol: sympy.Dummy() for symbol in measurement.formulae.inputs}
    explicit = expression.xreplace(renamed)
    height = Heights(
        Model(y - explicit, explicit, tuple(renamed.values()), ()), [], MP.zeros(1), MP.zeros(1)
    )
    at = {one.name: MP.number(one.value) for one in measurement.inputs}
    slopes = []
    for one in measurement.uncertain:
        size = abs(at[one.name]) or mpmath.sqrt(MP.number(one.variance))
        h = mpmath.ldexp(size, -mpmath.mp.prec // 3)
        above, below = (height((at | {one.name: at[one.name] + d}).values())[0] for d in (h, -h))
        slopes.append((above - below) / (2 * h))
    return height(at.values())[0], slopes


def mpmath_quantities(
    measurement: Measurement, infinite: Collection[str] = ()
) -> Mapping[str, Any]:
    """Differences cannot tell that a term is exactly zero, so `infinite` dof may be named."""
    inputs, cov = measurement.uncertain, MP.array(measurement.covariance)
    u, every = [mpmath.sqrt(MP.number(one.variance)) for one in inputs], range(len(inputs))
    found = {n: _linearised(measurement, e) for n, e in measurement.formulae.outputs.items()}

    def double_sum(first: str, second: str, among: Collection[int] = every) -> Any:
        c, d = found[first][1], found[second][1]
        return mpmath.fsum(c[i] * d[j] * cov[i, j] for i, j in product(among, among) if cov[i, j])

    numbers: dict[str, Any] = {}
    for name, (value, c) in found.items():
        u_c = MP.sqrt(double_sum(name, name))
        parts = [abs(c[i]) * u[i] for i in every]
        below = mpmath.fsum(
            double_sum(name, name, group) ** 2 / MP.number(own)
            for group in measurement.groups
            if (own := measurement.group_dof(group))
        )
        dof = u_c**4 / below if below and u_c and name not in infinite else None
        k = coverage_mpmath(measurement, dof)
        shares = [(part / u_c) ** 2 if u_c else None for part in parts]
        row = {
            "values": value,
            "uncertainties": u_c,
            "dof": dof,
            "coverage_factors": k,
            "expanded_uncertainties": k * u_c,
            "maximal_errors": mpmath.fsum(
                abs(c[i]) * MP.number(one.limit) if one.limit else parts[i]
                for i, one in enumerate(inputs)
            ),
            "budget": {
                one.name: {"sensitivity": c[i], "contribution": parts[i], "share": shares[i]}
                for i, one in enumerate(inputs)
            },
            "correlation_shares": 1 - mpmath.fsum(shares) if u_c else None,
        }
        for key, entry in row.items():
            numbers.setdefault(key, {})[name] = entry
    s = numbers["uncertainties"]
    return numbers | {
        "covariance": [[double_sum(a, b) for b in found] for a in found],
        "correlation": [
            [double_sum(a, b) / s[a] / s[b] if s[a] and s[b] else None for b in found]
            for a in found
        ],
        "input_uncertainties": {one.name: u[i] for i, one in enumerate(inputs)},
    }

"""The second route: no generated code, derivatives by differences, and the GUM's own sums."""

from collections.abc import Callable, Collection, Mapping
from itertools import combinations_with_replacement, product
from typing import Any

import mpmath
import numpy as np
import sympy

from fitproof.derive.curve.model import Model, y
from fitproof.numeric.numbers.arithmetic import Array
from fitproof.numeric.propagation.measurement import Input, Measurement
from fitproof.verify.crosscheck.model import Heights
from fitproof.verify.crosscheck.stated import coverage_mpmath
from fitproof.verify.numbers.arithmetics import MULTIPRECISION as MP

# An output, as a function of how far the uncertain inputs are from their values.
Output = Callable[[Array], Any]


def _output(measurement: Measurement, expression: sympy.Expr) -> Output:
    # An input may be called x or y, which mean something else to a model.
    renamed = {symbol: sympy.Dummy() for symbol in measurement.formulae.inputs}
    explicit = expression.xreplace(renamed)
    height = Heights(
        Model(y - explicit, explicit, tuple(renamed.values()), ()), [], MP.zeros(1), MP.zeros(1)
    )
    at = {one.name: MP.number(one.value) for one in measurement.inputs}

    def output(steps: Array) -> Any:
        pairs = zip(measurement.uncertain, steps, strict=True)
        return height((at | {one.name: at[one.name] + d for one, d in pairs if d}).values())[0]

    return output


def _linearised(measurement: Measurement, f: Output) -> tuple[Any, list[Any]]:
    slopes, axes = [], np.eye(len(measurement.uncertain), dtype=object)
    for one, axis in zip(measurement.uncertain, axes, strict=True):
        size = abs(MP.number(one.value)) or mpmath.sqrt(MP.number(one.variance))
        h = mpmath.ldexp(size, -mpmath.mp.prec // 3)
        slopes.append((f(axis * h) - f(-axis * h)) / (2 * h))
    return f(0 * axes[0]), slopes


def _kurtosis(one: Input) -> Any:
    """The fourth central moment over u^4, from the integral of the density."""
    if one.distribution == "trapezoidal" and one.beta is not None:
        square = MP.number(one.beta) ** 2
        return 12 * (1 + square + square**2) / (5 * (1 + square) ** 2)
    tenths = {"rectangular": 18, "triangular": 24, "arcsine": 15}.get(one.distribution, 30)
    return mpmath.mpf(tenths) / 10


def _second_order(measurement: Measurement, f: Output, variance: Any) -> dict[str, Any]:
    """The sum of the note to GUM 5.1.2, in independent variables of unit variance.

    Those are the z of x = B z, for U = B B'. A term with i = j has its variable's kurtosis.
    """
    h = mpmath.ldexp(1, -mpmath.mp.prec // 5)
    axes = MP.factor(MP.array(measurement.covariance)).T * h
    centre = f(origin := 0 * axes[0])

    def bend(along: Array, at: Array) -> Any:
        return (f(at + along) - 2 * f(at) + f(at - along)) / h**2

    first = [(f(axis) - f(-axis)) / (2 * h) for axis in axes]
    own, terms = [bend(axis, origin) for axis in axes], []
    for i, j in combinations_with_replacement(range(len(axes)), 2):
        a, b = axes[i], axes[j]
        if i == j:
            kurtosis = _kurtosis(measurement.uncertain[i])
            third = (bend(a, a) - bend(a, -a)) / (2 * h)
            terms.append((kurtosis - 1) * own[i] ** 2 / 4 + kurtosis * first[i] * third / 3)
            continue
        pp, pm, mp, mm = f(a + b), f(a - b), f(b - a), f(-a - b)
        f_ij = (pp - pm - mp + mm) / (4 * h**2)
        f_ijj = (pp + pm - mp - mm) / (2 * h**3) - 2 * first[i] / h**2
        f_iij = (pp - pm + mp - mm) / (2 * h**3) - 2 * first[j] / h**2
        terms.append(f_ij**2 + first[i] * f_ijj + first[j] * f_iij)
    added = mpmath.fsum(terms)
    # The differences leave a variance of zero a little off.
    is_negative = variance and variance + added < -h * variance
    return {
        "mean": centre + mpmath.fsum(own) / 2,
        "uncertainty": None if is_negative else MP.sqrt(variance + added),
        "added_variance": added,
    }


def mpmath_quantities(
    measurement: Measurement, infinite: Collection[str] = ()
) -> Mapping[str, Any]:
    """Differences cannot tell that a term is exactly zero, so `infinite` dof may be named."""
    inputs, cov = measurement.uncertain, MP.array(measurement.covariance)
    u, every = [mpmath.sqrt(MP.number(one.variance)) for one in inputs], range(len(inputs))
    outputs = {n: _output(measurement, e) for n, e in measurement.formulae.outputs.items()}
    found = {name: _linearised(measurement, f) for name, f in outputs.items()}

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
        if measurement.second_order:
            row["second_order"] = _second_order(measurement, outputs[name], u_c**2)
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

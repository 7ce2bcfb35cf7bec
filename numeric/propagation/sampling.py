"""Draws the inputs of formulae from their distributions (JCGM 101 6.4)."""

from typing import Any

import numpy as np

from fitproof.numeric.numbers.arithmetic import FLOAT64, Array
from fitproof.numeric.propagation.distributions import BOUNDED, bounded_deviates
from fitproof.numeric.propagation.measurement import Measurement, Propagation
from fitproof.numeric.propagation.monte_carlo import Simulation, simulate


def student_scale(generator: np.random.Generator, dof: float, count: int) -> Array:
    """Turns normal deviates into t. Those that share it are jointly t."""
    return np.sqrt(dof / generator.chisquare(dof, count))


def _deviates(
    measurement: Measurement, group: list[int], generator: np.random.Generator, count: int
) -> Array:
    """Uncorrelated, and of standard uncertainty 1. For t that is its scale (6.4.9.2)."""
    shapes = [measurement.uncertain[i].distribution for i in group]
    if shapes[0] in BOUNDED:
        beta = measurement.uncertain[group[0]].beta
        return bounded_deviates(shapes[0], beta, generator, count)[None]
    normal = generator.standard_normal((len(group), count))
    if "t" in shapes and (dof := measurement.group_dof(group)):
        normal *= student_scale(generator, float(dof), count)
    return normal


def sampling_warnings(measurement: Measurement) -> list[str]:
    wide = [
        one.name
        for one in measurement.uncertain
        if one.distribution == "t" and one.dof and one.dof <= 2
    ]
    said = (
        f"With at most 2 degrees of freedom, the t distribution of {', '.join(wide)} has no "
        "variance. Use the intervals of the Monte Carlo check, and not its mean or u."
    )
    return [said] if wide else []


def check_formulae(
    measurement: Measurement, result: Propagation, simulation: Simulation
) -> dict[str, Any]:
    inputs, groups = measurement.uncertain, measurement.groups
    measurement.require_joint_distribution("Monte Carlo")
    factors = [FLOAT64.factor(measurement.covariance.floats[np.ix_(g, g)]) for g in groups]
    function = measurement.formulae.function("numpy", derivatives=False)

    def draw(generator: np.random.Generator, count: int) -> Array:
        values: dict[str, Any] = {one.name: np.float64(one.value) for one in measurement.inputs}
        for group, factor in zip(groups, factors, strict=True):
            errors = factor @ _deviates(measurement, group, generator, count)
            for i, error in zip(group, errors, strict=True):
                values[inputs[i].name] = values[inputs[i].name] + error
        return np.array([np.broadcast_to(row, count) for row in function(*values.values())], float)

    linear = {
        name: (value, result.uncertainties[name], result.expanded_uncertainties[name])
        for name, value in result.values.items()
    }
    width = len(inputs) + len(linear)
    sizes = {
        name: sum(abs(budget[one.name]["sensitivity"] * float(one.value)) for one in inputs)
        for name, budget in result.budget.items()
    }
    return simulate(simulation, draw, width, linear, measurement.probability, sizes)

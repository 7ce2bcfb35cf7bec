"""The units of a fit's parameters, where they follow from the model and the data's units."""

from fitproof.derive.curve.dimensions import dimensions, equation_sides
from fitproof.formats.dcc.units import Unit, parse_unit, product
from fitproof.numeric.numbers.dates import SINCE
from fitproof.numeric.problem.problem import Problem


def variables(problem: Problem) -> list[str]:
    return [*"x" * problem.has_x, "y", *problem.columns]


def parameter_units(problem: Problem) -> dict[str, Unit]:
    """A parameter is left out if its unit is open, or needs one that is missing or not of D-SI."""
    known: dict[str, Unit] = {}
    names: dict[str, str | None] = {}
    for variable in variables(problem):
        # A slope is per day, whichever day the time counts from.
        if (unit := parse_unit(problem.units.get(variable, "").partition(SINCE)[0])) is None:
            names[variable] = f"the unit of {variable}"
        else:
            # Two spellings of one unit share a name, so that y = x + a is seen to be sound.
            name = str(sorted(unit.items()))
            names[variable], known[name] = name if unit else None, unit
    found = dimensions(equation_sides(problem.text, problem.response), names)
    units = {
        parameter: product((known[name], power) for name, power in powers.items())
        for parameter, powers in found.items()
        if powers.keys() <= known.keys()
    }
    # D-SI has whole powers, and square roots.
    return {
        parameter: unit
        for parameter, unit in units.items()
        if all(power.denominator == 1 or abs(power) == 0.5 for power in unit.values())
    }

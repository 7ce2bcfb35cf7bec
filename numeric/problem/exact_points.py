"""The points of a curve that have no uncertainty at all, and which of them restrict it."""

from collections.abc import Sequence

import sympy

from fitproof.derive.curve.model import Model
from fitproof.derive.errors import InputError
from fitproof.derive.text.functions import Power
from fitproof.numeric.problem.locations import Locations
from fitproof.numeric.problem.problem import Problem


def _condition(problem: Problem, model: Model, row: int) -> sympy.Expr:
    """F at the point, as a function of the parameters."""
    columns = {"x": problem.x, "y": problem.y, **problem.columns}
    values = {name: column.at(row) for name, column in columns.items()}
    values |= {name: value.at(0) for name, value in problem.fix.items()}
    found = model.equation.xreplace({sympy.Symbol(n): sympy.Rational(v) for n, v in values.items()})
    # Wherever 0^b is smooth in b, it is 0.
    return found.replace(lambda e: isinstance(e, Power) and e.args[0] == 0, lambda _: sympy.S.Zero)


def sort_exact_points(
    problem: Problem, model: Model, rows: Sequence[int], locations: Locations
) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """The fields `exact_rows` and `idle_rows`. Raises InputError if no curve can meet them all."""
    conditions: dict[sympy.Expr, int] = {}
    idle, p = [], len(problem.names)
    for row in rows:
        condition, place = _condition(problem, model, row), locations.row("y", row)
        if condition == 0 or condition in conditions:
            idle.append(row)
            continue
        if not condition.free_symbols:
            raise InputError(
                f"{place} has zero uncertainty, but the model misses that point whatever its "
                "parameters are. Give its uncertainty, or change the model."
            )
        for other, earlier in conditions.items():
            if not (gap := condition - other).free_symbols and gap != 0:
                raise InputError(
                    f"{locations.row('y', earlier)} and {place} both have zero uncertainty, and no "
                    "curve of the model passes through both. Give their uncertainties."
                )
        conditions[condition] = row
        if len(conditions) > p:
            raise InputError(
                f"too many exact points: {len(rows)} have zero uncertainty, from "
                f"{locations.row('y', rows[0])} on, and a model with {p} free "
                f"parameter{'s' * (p > 1)} can be made to pass through at most {p}. Give their "
                "uncertainties."
            )
    return tuple(conditions.values()), tuple(idle)

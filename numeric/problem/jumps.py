"""Data that only rounding puts on one side of a jump in the model.

Python's 0.3 is a binary number just below the 0.3 of x < 0.3. A proof sees that; float64 does not.
"""

from collections.abc import Iterator

import numpy as np
import sympy

from fitproof.derive.emit.codegen import compiled
from fitproof.derive.emit.kernel import Kernel
from fitproof.numeric.numbers.arithmetic import EPS
from fitproof.numeric.problem.problem import Named, Problem

# So many points beside a jump are worked out exactly.
_MAX_ROWS = 50


def _doubtful_row(switch: sympy.Expr, columns: Named) -> int | None:
    symbols = sorted(switch.free_symbols, key=str)
    function = compiled(Kernel("switch", "A switch.", symbols, {"d": switch}), "numpy")
    values = [columns[symbol.name] for symbol in symbols]
    floats = np.array(np.broadcast_arrays(*(np.atleast_1d(one.floats) for one in values)))
    with np.errstate(all="ignore"):
        (found,) = function(*floats)
        nudges = 1 + 4 * EPS * np.eye(len(values))[:, :, None]
        rounding = sum(np.abs(function(*floats * nudge)[0] - found) for nudge in nudges)
    for row in np.flatnonzero(np.abs(found) <= rounding)[:_MAX_ROWS].tolist():
        exact = (sympy.Rational(one.at(row if one.floats.size > 1 else 0)) for one in values)
        if sympy.sign(switch.xreplace(dict(zip(symbols, exact, strict=True)))) != int(
            np.sign(found[row])
        ):
            return int(row)
    return None


def jump_warnings(problem: Problem) -> Iterator[str]:
    places = {"Row": {**problem.columns, "x": problem.x}}
    if problem.evaluate and problem.evaluate.floats.size:
        places["Evaluation"] = {**problem.evaluate_at, "x": problem.evaluate}
    for label, columns in places.items():
        for switch in problem.model.fixed_jumps if problem.model else ():
            if (row := _doubtful_row(switch, {**columns, **problem.fix})) is not None:
                yield (
                    f"{label} {row + 1} is within rounding of a jump in the model, and float64 and "
                    "a proof may put it on DIFFERENT sides. Put the join between the points, or "
                    'give Python\'s floats, which are binary, as text like "0.3".'
                )
                break

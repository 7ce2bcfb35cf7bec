"""Every number of a straight line's result, in the user's units and names, in any arithmetic.

The line is known at its centre x_c, where its height y_c and its slope b are uncorrelated. Then
a = y_c - b x_c, a reading gives x = x_c + (y - y_c) / b (11.1), and y = y_c + b (x - x_c) (11.2).
"""

import numpy as np

from fitproof.derive.errors import InputError
from fitproof.numeric.line.line import Line
from fitproof.numeric.line.profile import Matrix, Solution
from fitproof.numeric.numbers.arithmetic import Number
from fitproof.numeric.problem.problem import Problem
from fitproof.numeric.problem.quantities import (
    USES,
    Estimates,
    FitNumbers,
    Minimum,
    estimates,
    scale_factor,
    summary,
    table_rows,
    under,
    wants_joint,
)


class ZeroSlopeError(InputError):
    def __init__(self) -> None:
        super().__init__(
            "the slope is zero, so y does not determine x and prediction is impossible "
            "(ISO/TS 28037 11.1.3, note 3). Ask for no prediction, or check the y column."
        )


def order(problem: Problem) -> slice:
    """From (intercept, slope) to the order of the problem's parameters."""
    return slice(None, None, 1 if problem.names == problem.line else -1)


def slope_name(problem: Problem) -> str:
    return problem.names[order(problem)][1]


def _at_zero(line: Line, solution: Solution) -> tuple[list[Number], Number]:
    """The user's intercept and slope, and in the line's frame, d intercept / d slope."""
    arithmetic, x, y = line.arithmetic, line.frame.x, line.frame.y
    zero = arithmetic.ldexp(arithmetic.number(-x.origin), -x.exponent)
    height, _, lever, _ = arithmetic.kernels.evaluate(solution.y, solution.slope, zero - solution.x)
    slope = arithmetic.ldexp(solution.slope, y.exponent - x.exponent)
    return [y.outward(height, arithmetic), slope], lever


def _parameters(line: Line, solution: Solution) -> list[Number]:
    return _at_zero(line, solution)[0]


def _covariance(line: Line, lever: Number, centred: Matrix, factor: Number) -> Matrix:
    """From that of the line's centre, times `factor`."""
    ldexp, e_y = line.arithmetic.ldexp, line.frame.y.exponent
    e_b = e_y - line.frame.x.exponent
    (level, shared), (_, var_b) = centred
    level, shared, var_b = level * factor, shared * factor, var_b * factor
    cross = shared + lever * var_b
    var_a = line.arithmetic.nonnegative(level + lever * (shared + cross))
    cov_ab = ldexp(cross, e_y + e_b)
    return (ldexp(var_a, 2 * e_y), cov_ab), (cov_ab, ldexp(var_b, 2 * e_b))


def leading(line: Line, solution: Solution, factor: Number) -> tuple[list[Number], Matrix]:
    """The intercept and the slope, and their linearised covariance times `factor`."""
    parameters, lever = _at_zero(line, solution)
    return parameters, _covariance(line, lever, solution.covariances[0], factor)


def _use(
    problem: Problem, line: Line, solution: Solution, factor: Number, *, joint: bool = True
) -> Estimates:
    """Clause 11, with the line taken at its centre, where the variance has no cancellation."""
    arithmetic = line.arithmetic
    found = Estimates()
    for key, kernel, given, wanted in USES:
        readings, u = getattr(problem, kernel), getattr(problem, f"u_{kernel}")
        if readings is None or not readings.floats.size:
            continue
        function = getattr(arithmetic.kernels, kernel)
        source, target = getattr(line.frame, given), getattr(line.frame, wanted)
        zeros, centre = arithmetic.zeros(len(readings.floats)), {"x": solution.x, "y": 0}
        inside = source.inward(readings, arithmetic) - centre[given]
        values, *inner = (zeros + v for v in function(solution.y, solution.slope, inside))
        c_a, c_b, c_given = (arithmetic.ldexp(c, target.exponent) for c in inner)
        own = c_given * (arithmetic.array(u, source.exponent) if u else zeros)
        _, *outer = function(*_parameters(line, solution), arithmetic.array(readings))
        names = (*problem.names, given)
        coefficients = (zeros + c for c in (*outer[:2][order(problem)], outer[2]))
        covariances = [np.array(c) * factor for c in solution.covariances]
        used = estimates(
            problem,
            arithmetic,
            wanted,
            target.outward(values + centre[wanted], arithmetic),
            dict(zip(names, coefficients, strict=True)),
            (np.column_stack([c_a, c_b]), covariances, own),
            joint=joint and wants_joint(readings),
        )
        found |= under(key, *used)
    return found


def other_minimum(problem: Problem, line: Line, solution: Solution) -> Minimum:
    """An entry of `other_minima`."""
    values = _parameters(line, solution)[order(problem)]
    parameters = dict(zip(problem.names, values, strict=True))
    return {"parameters": parameters, "chi_squared": solution.chi_squared}


def quantities(problem: Problem, line: Line, solution: Solution) -> FitNumbers:
    """`other_minima` is left for the caller to fill."""
    factor, turn = scale_factor(problem, line.arithmetic, solution.chi_squared), order(problem)
    parameters, lever = _at_zero(line, solution)
    covariances = []
    for centred in solution.covariances:
        first, second = _covariance(line, lever, centred, factor)[turn]
        covariances.append((first[turn], second[turn]))
    numbers = summary(problem, line.arithmetic, parameters[turn], solution.chi_squared, covariances)
    if problem.table:
        used = _use(problem.at_table(), line, solution, factor, joint=False)
        numbers["table"] = table_rows(used["evaluations"])
    if problem.predict or problem.evaluate:
        return {**numbers, **_use(problem, line, solution, factor)}
    return numbers

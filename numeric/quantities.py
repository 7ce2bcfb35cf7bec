"""Every number of a result, in the user's units, in any arithmetic."""

from typing import Any

import numpy as np

from fitproof.derive.errors import InputError
from fitproof.numeric.arithmetic import Array, Number
from fitproof.numeric.exact import Exact
from fitproof.numeric.line import Line
from fitproof.numeric.problem import Problem
from fitproof.numeric.profile import Solution

COVARIANCES = ("covariance", "covariance_propagated", "covariance_hessian")
# The joint covariance of n values has n^2 entries, so it is left out beyond this n.
MAX_JOINT = 1000


class ZeroSlopeError(InputError):
    def __init__(self) -> None:
        super().__init__(
            "the slope is zero, so y does not determine x and prediction is impossible "
            "(ISO/TS 28037 11.1.3, note 3). Ask for no prediction, or check the y column."
        )


def is_tested(problem: Problem) -> bool:
    """The chi-squared test needs m > 2 and uncertainties that were known beforehand (E.4)."""
    return problem.scale == "known" and problem.dof > 0


def wants_joint(readings: Exact | None) -> bool:
    return readings is not None and 0 < len(readings.floats) <= MAX_JOINT


def scale_divisor(problem: Problem) -> int | None:
    """The covariances are multiplied by chi-squared over this (E.8, E.10)."""
    return {"estimated": problem.dof, "inflated": problem.dof - 2}.get(problem.scale)


def _intercept(line: Line, solution: Solution) -> tuple[Number, Number]:
    """The height at the user's x = 0, and its sensitivity to the slope, in the line's frame."""
    zero = line.frame.x.inward(Exact(np.zeros(1)), line.arithmetic)[0]
    evaluate = line.arithmetic.kernels.evaluate
    height, _, lever, _ = evaluate(solution.y, solution.slope, zero - solution.x)
    return height, lever


def _parameters(line: Line, solution: Solution) -> dict[str, Number]:
    arithmetic, frame = line.arithmetic, line.frame
    return {
        "a": frame.y.outward(_intercept(line, solution)[0], arithmetic),
        "b": arithmetic.ldexp(solution.slope, frame.y.exponent - frame.x.exponent),
    }


def _covariance(line: Line, solution: Solution, centred: Array) -> list[list[Number]]:
    arithmetic, e_y = line.arithmetic, line.frame.y.exponent
    e_b = e_y - line.frame.x.exponent
    lever = _intercept(line, solution)[1]
    cross = centred[0, 1] + lever * centred[1, 1]
    var_a = arithmetic.nonnegative(centred[0, 0] + lever * (centred[0, 1] + cross))
    cov_ab = arithmetic.ldexp(cross, e_y + e_b)
    return [
        [arithmetic.ldexp(var_a, 2 * e_y), cov_ab],
        [cov_ab, arithmetic.ldexp(centred[1, 1], 2 * e_b)],
    ]


def _use(
    problem: Problem, line: Line, solution: Solution, factor: Number, kernel: str
) -> tuple[list[dict[str, Any]], list[list[Number]] | None]:
    """Clause 11, with the line taken at its centre, where the variance has no cancellation."""
    readings, u = getattr(problem, kernel), getattr(problem, f"u_{kernel}")
    if readings is None:
        return [], None
    arithmetic, function = line.arithmetic, getattr(line.arithmetic.kernels, kernel)
    given, wanted = ("y", "x") if kernel == "predict" else ("x", "y")
    source, target = getattr(line.frame, given), getattr(line.frame, wanted)
    zeros = arithmetic.zeros(len(readings.floats))
    centre = {"x": solution.x, "y": 0}
    inside = source.inward(readings, arithmetic) - centre[given]
    values, c_a, c_b, c_given = (
        zeros + output for output in function(solution.y, solution.slope, inside)
    )
    own = c_given * (arithmetic.array(u, source.exponent) if u else zeros)
    level, slope = np.diag(solution.covariances[0]) * factor
    variances = c_a * c_a * level + c_b * c_b * slope + own * own
    variances = arithmetic.ldexp(variances, 2 * target.exponent)
    values = target.outward(values + centre[wanted], arithmetic)
    parameters = _parameters(line, solution).values()
    coefficients = [zeros + c for c in function(*parameters, arithmetic.array(readings))[1:]]
    estimates = [
        {
            wanted: value,
            f"u_{wanted}": arithmetic.sqrt(variance),
            "sensitivities": dict(zip(("a", "b", given), sensitivities, strict=True)),
        }
        for value, variance, *sensitivities in zip(values, variances, *coefficients, strict=True)
    ]
    if not wants_joint(readings):
        return estimates, None
    joint = np.outer(c_a, c_a) * level + np.outer(c_b, c_b) * slope
    joint = arithmetic.ldexp(joint, 2 * target.exponent)
    np.fill_diagonal(joint, variances)
    return estimates, joint.tolist()


def other_minimum(line: Line, solution: Solution) -> dict[str, Any]:
    """An entry of `other_minima`."""
    return {"parameters": _parameters(line, solution), "chi_squared": solution.chi_squared}


def quantities(problem: Problem, line: Line, solution: Solution) -> dict[str, Any]:
    """A tree with the keys of `Result`; `other_minima` is left for the caller to fill."""
    arithmetic = line.arithmetic
    divisor = scale_divisor(problem)
    factor = solution.chi_squared / divisor if divisor else arithmetic.number(1)
    tree: dict[str, Any] = {"parameters": _parameters(line, solution)}
    for name, centred in zip(COVARIANCES, solution.covariances, strict=True):
        tree[name] = _covariance(line, solution, centred * factor)
    tree["uncertainties"] = {
        name: arithmetic.sqrt(tree["covariance"][i][i]) for i, name in enumerate("ab")
    }
    tree["chi_squared"] = solution.chi_squared
    tree["scale_factor"] = factor
    tree["chi_squared_test"] = {
        "quantile": arithmetic.quantile(problem.dof) if is_tested(problem) else None
    }
    for name, kernel in (("predictions", "predict"), ("evaluations", "evaluate")):
        tree[name], tree[f"{name}_covariance"] = _use(problem, line, solution, factor, kernel)
    tree["other_minima"] = []
    return tree

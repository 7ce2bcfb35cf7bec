"""The float64 path for the straight line."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from fitproof.derive.errors import ConvergenceError, InputError
from fitproof.numeric.line import search
from fitproof.numeric.line.direct import is_noise
from fitproof.numeric.line.line import Line, make_line
from fitproof.numeric.line.pinned import refuse_pinned_line
from fitproof.numeric.line.profile import Profile, Solution
from fitproof.numeric.line.quantities import (
    ZeroSlopeError,
    order,
    other_minimum,
    quantities,
    slope_name,
)
from fitproof.numeric.line.single import has_one_minimum
from fitproof.numeric.line.steps import MAX_ITERATIONS, algorithm, standard_steps
from fitproof.numeric.line.unscaled import Plain
from fitproof.numeric.numbers.arithmetic import FLOAT64, RangeError, SingularError, finite
from fitproof.numeric.numbers.double_double import DoubleDouble
from fitproof.numeric.numbers.nested import map_leaves
from fitproof.numeric.problem.outcome import (
    NOISE_WARNING,
    AtPoints,
    Outcome,
    RoundingWarning,
    weighted_residuals,
)
from fitproof.numeric.problem.problem import Problem
from fitproof.numeric.problem.quantities import (
    Minimum,
)

# Two float64 routes that differ by more than this have lost most of their digits.
_AGREEMENT = 1e-5
UNSETTLED = "A lower minimum of chi-squared could not be ruled out."
_ILL_CONDITIONED = RoundingWarning(
    "The problem is ill-conditioned: two float64 algorithms agree to fewer than five digits. "
    "Use certify."
)


class VerticalError(InputError):
    def __init__(self) -> None:
        super().__init__(
            "the best line is vertical, so it has no finite slope: x scatters no more than its "
            "uncertainty explains. Widen the range of x, or exchange x and y."
        )


def profile_near(line: Line, slope: Fraction) -> Profile:
    """The minimum next to `slope`, which is in the user's units."""
    return search.polish(Profile(line, FLOAT64.number(slope / line.frame.slope_unit)))


def slope_below(problem: Problem, slope: Fraction) -> Fraction:
    """The slope of the minimum downhill from `slope`, or `slope` itself if float64 finds none."""
    try:
        with finite():
            line = make_line(problem, FLOAT64)
            b = FLOAT64.number(slope / line.frame.slope_unit)
            at = search.downhill(
                Profile(line, b) if abs(b) <= 1 else Profile(line.exchanged(), 1 / b)
            )
            return Fraction(at.solution().slope) * line.frame.slope_unit if at else slope
    except (SingularError, RangeError):
        return slope


def _is_fixed_point(problem: Problem, at: Profile, solution: Solution) -> bool:
    """Whether the clause's own algorithm, started at the solution, gives the same b and u(b)."""
    try:
        steps = algorithm(problem, at.line, FLOAT64, (at.a, at.b, at.foot_points))
        values = next(step.values for step in steps if "u(b)" in step.values)
    except (SingularError, FloatingPointError):
        # The standard has no algorithm for this case, such as an exact point in clause 6.
        return True
    return bool(
        abs(values["b"] - at.b) <= _AGREEMENT * (1 + abs(at.b))
        and abs(values["u^2(b)"] / solution.covariances[0][1][1] - 1) <= _AGREEMENT
    )


def search_warnings(best: Profile, others: Sequence[Profile]) -> list[str]:
    warnings = []
    if others and others[0].chi_squared <= best.chi_squared * (1 + search.TIE):
        warnings.append("Another minimum is just as low: the data do not choose between them.")
    if any(map(search.is_vertical, others)):
        warnings.append("Chi-squared has another minimum at a vertical line.")
    return warnings


def _steps_and_warnings(problem: Problem, slope: float, u: float) -> tuple[list[Any], list[str]]:
    """The standard's tableaux, and what to know of them beside the result's slope and u(b)."""
    try:
        with finite():
            steps, converged = standard_steps(problem, FLOAT64)
    except (SingularError, RangeError):
        return [], [
            "There are no steps to show: the standard's algorithm divides by zero or overflows "
            "on these data. For an exact point, give the covariance as a matrix (Annex C)."
        ]
    warnings = []
    end = steps[-1].values["b"]
    if not converged:
        warnings.append(f"The standard's iteration has not settled in {MAX_ITERATIONS} steps.")
    elif abs(end - slope) > _AGREEMENT * (abs(slope) + u):
        warnings.append(f"The standard's own steps end at b = {end:.6g}, not at the result.")
    return [map_leaves(lambda v: np.asarray(v).tolist(), vars(step)) for step in steps], warnings


def _condition_number(line: Line, solution: Solution) -> float | None:
    """Of the weighted columns 1 and x, scaled to one length; it follows from their correlation."""
    (level, _), (_, slope) = solution.covariances[0]
    if not level:
        return None
    centre = float(solution.x) + math.ldexp(line.frame.x.origin, -line.frame.x.exponent)
    ratio = abs(centre) * math.sqrt(float(slope) / float(level))
    return ratio + math.hypot(1, ratio)


def _refined(problem: Problem, at: Profile, parameters: dict[str, float]) -> dict[str, float]:
    """One correction from residuals in double-double, for exact x.

    The intercept is the difference of larger numbers, and would otherwise carry their rounding.
    """
    line, turn = at.line, order(problem)
    a, b = list(parameters.values())[turn]
    x, y = map(DoubleDouble.of, (problem.x, problem.y))
    r = (y - x * b - a).high
    centred = line.x - at.weighting.weights @ line.x
    slope = np.ldexp(centred @ at.weighting.project(r) / at.curvature, -line.frame.x.exponent)
    level = at.weighting.weights @ (r - slope * problem.x.floats)
    return dict(zip(parameters, [a + level, b + slope][turn], strict=True))


def line_minima(problem: Problem, line: Line) -> search.Minima:
    """Raises InputError if the lowest is pinned."""
    try:
        minima = search.minima(line)
    except ConvergenceError:
        refuse_pinned_line(problem, line, math.inf)
        raise
    refuse_pinned_line(problem, line, minima.found[0].chi_squared * (1 + search.TIE))
    return minima


def _others(
    problem: Problem, best: Profile, others: Sequence[Profile]
) -> tuple[list[Minimum], list[str]]:
    """The entries of `other_minima`, and the warnings that they call for."""
    sloping = [at for at in others if not search.is_vertical(at)]
    entries = [other_minimum(problem, at.line, at.upright(at.linearised())) for at in sloping]
    return entries, search_warnings(best, others)


def _look_around(problem: Problem, best: Profile) -> tuple[list[Minimum], list[str]]:
    """As `_others`, where `best` is known to be the lowest: no failure here can spoil it."""
    if isinstance(u := best.line.covariance, Plain) and has_one_minimum(best.line, u, best.b):
        return [], []
    try:
        line = make_line(problem, FLOAT64)
        b = FLOAT64.ldexp(best.b, line.frame.x.exponent - line.frame.y.exponent)
        return _others(problem, best, search.others(line, b))
    except (SingularError, FloatingPointError, OverflowError):
        return [], ["This is the lowest minimum, but float64 could not look for higher ones."]


def _rounding_warnings(
    problem: Problem, best: Profile, upright: Profile, solution: Solution
) -> list[str]:
    # `direct.is_sound` has shown of plain points that no digits were lost.
    is_plain = isinstance(best.line.covariance, Plain)
    warnings: list[str] = []
    if not (is_plain or _is_fixed_point(problem, upright, solution)):
        warnings.append(_ILL_CONDITIONED)
    may_be_noise = problem.dof and (not is_plain or is_noise(best, roundings=1000))
    if may_be_noise and best.chi_squared < search.chi_squared_noise(best):
        warnings.append(NOISE_WARNING)
    return warnings


def _is_flat(best: Profile) -> bool:
    return not best.line.is_exchanged and abs(best.b) <= search.slope_noise(best)


def _at_points(best: Profile, upright: Profile) -> AtPoints:
    v = upright.line.covariance.residual_covariance(upright.b)
    return AtPoints(weighted_residuals(v, upright.lam), best.deviations())


def solve_line(problem: Problem, best: Profile | None, *, steps: bool) -> Outcome:
    """The lowest minimum, which is `best` if that is known already.

    Raises InputError for a vertical line, or a prediction at zero slope.
    """
    with finite():
        if best is None:
            line = make_line(problem, FLOAT64)
            minima = line_minima(problem, line)
            if search.is_vertical(best := minima.found[0]):
                raise VerticalError
            others, warnings = _others(problem, best, minima.found[1:])
            if not minima.settled:
                warnings.insert(0, UNSETTLED)
        else:
            line, (others, warnings) = best.line, _look_around(problem, best)
        if problem.predict and problem.predict.floats.size and _is_flat(best):
            raise ZeroSlopeError
        solution = best.solution()
        numbers = quantities(problem, line, solution)
        numbers["other_minima"] = others
        upright = Profile(line, solution.slope) if best.line.is_exchanged else best
        warnings += _rounding_warnings(problem, best, upright, solution)
        condition = _condition_number(line, solution)
        # Further from the origin, the rounding of the intercept would swamp the residuals.
        if problem.exact_x and condition and condition < 1e3 and not _is_flat(best):
            numbers["parameters"] = _refined(problem, best, numbers["parameters"])
    tableaux = None
    notes: list[str] = []
    if steps:
        slope, u = (numbers[key][slope_name(problem)] for key in ("parameters", "uncertainties"))
        tableaux, notes = _steps_and_warnings(problem, slope, u)
    return Outcome(
        numbers, partial(_at_points, best, upright), condition, warnings, notes, tableaux
    )

"""The float64 path, from a problem to its result."""

from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import Any

import numpy as np

from fitproof.derive.errors import InputError
from fitproof.numeric import search
from fitproof.numeric.arithmetic import FLOAT64, RangeError, SingularError
from fitproof.numeric.line import Line, make_line
from fitproof.numeric.problem import Problem
from fitproof.numeric.profile import Profile, Solution
from fitproof.numeric.quantities import ZeroSlopeError, other_minimum, quantities
from fitproof.numeric.residuals import weighted_residuals
from fitproof.numeric.result import Result
from fitproof.numeric.statement import statement, verdict
from fitproof.numeric.steps import MAX_ITERATIONS, algorithm, standard_steps
from fitproof.numeric.tree import freeze, map_leaves

# Two float64 routes that differ by more than this have lost most of their digits.
_AGREEMENT = 1e-5


@contextmanager
def finite() -> Iterator[None]:
    """Turns overflow, and whatever would give NaN, into RangeError."""
    try:
        with np.errstate(over="raise", divide="raise", invalid="raise", under="ignore"):
            yield
    except (FloatingPointError, OverflowError):
        raise RangeError from None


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
        and abs(values["u^2(b)"] / solution.covariances[0][1, 1] - 1) <= _AGREEMENT
    )


def _search_warnings(minima: search.Minima) -> list[str]:
    best, *others = minima.found
    warnings = []
    if not minima.settled:
        warnings.append("A lower minimum of chi-squared could not be ruled out.")
    if others and others[0].chi_squared <= best.chi_squared * (1 + search.TIE):
        warnings.append("Another minimum is just as low: the data do not choose between them.")
    if any(map(search.is_vertical, others)):
        warnings.append("Chi-squared has another minimum at a vertical line.")
    return warnings


def steps_and_warnings(problem: Problem, slope: float, u: float) -> tuple[list[Any], list[str]]:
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


def solve(problem: Problem, *, steps: bool = False) -> Result[float]:
    """The lowest minimum. Raises InputError for a vertical line, or a prediction at zero slope."""
    with finite():
        line = make_line(problem, FLOAT64)
        minima = search.minima(line)
        slanted = [at for at in minima.found if not search.is_vertical(at)]
        if not slanted or slanted[0] is not minima.found[0]:
            raise InputError(
                "the best line is vertical, so it has no finite slope: x scatters no more than "
                "its uncertainty explains. Widen the range of x, or exchange x and y."
            )
        best = slanted[0]
        flat = not best.line.is_exchanged and abs(best.b) <= search.slope_noise(best)
        if flat and problem.predict and problem.predict.floats.size:
            raise ZeroSlopeError
        solution, *others = (at.solution() for at in slanted)
        tree = quantities(problem, line, solution)
        tree["other_minima"] = [other_minimum(line, other) for other in others]
        # Adding zero turns -0.0 into 0.0.
        numbers = map_leaves(lambda value: float(value) + 0.0, tree)
        upright = Profile(line, solution.slope) if best.line.is_exchanged else best
        residuals = tuple(weighted_residuals(upright).tolist())
        warnings = _search_warnings(minima)
        if not _is_fixed_point(problem, upright, solution):
            warnings.append(
                "The problem is ill-conditioned: two float64 algorithms agree to fewer than five "
                "digits. Use certify."
            )
        if problem.dof and best.chi_squared < search.chi_squared_noise(best):
            warnings.append(
                "The points lie on the line to within float64 rounding, so chi-squared, and any "
                "uncertainty scaled by it, is rounding noise. Use certify for those."
            )
    tableaux = None
    if steps:
        tableaux, more = steps_and_warnings(
            problem, numbers["parameters"]["b"], numbers["uncertainties"]["b"]
        )
        warnings += more
    outcome = verdict(numbers["chi_squared"], numbers["chi_squared_test"]["quantile"])
    keywords = statement(problem, numbers, numbers, str(outcome), warnings)
    return Result(**keywords, weighted_residuals=residuals, steps=freeze(tableaux))

"""What can be proved of a curve's enclosed minimum beyond its own neighbourhood."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from fitproof.numeric.curve import as_line
from fitproof.numeric.curve.equations import NormalEquations, State
from fitproof.numeric.curve.objectives import true_objective
from fitproof.numeric.curve.solve import float_data
from fitproof.numeric.fit.verdicts import listed
from fitproof.numeric.line.profile import Profile
from fitproof.numeric.line.search import downhill
from fitproof.numeric.numbers.arithmetic import FLOAT64, Array, SingularError
from fitproof.numeric.problem.problem import ESTIMATORS, Problem
from fitproof.verify.numbers.arithmetics import BALLS
from fitproof.verify.proof.attempt import Rank, Start, UnprovedError
from fitproof.verify.proof.curve.fixed_parameters import as_floats, is_lower_at
from fitproof.verify.proof.curve.nearest_feet import Doubts, doubts
from fitproof.verify.proof.line import bound
from fitproof.verify.proof.lowest.forms import tight_forms
from fitproof.verify.proof.lowest.uncertain_x import is_lowest


def _with_feet(at: NormalEquations) -> State:
    """The solution with its foot points. Where x is exact, an implicit model's y is the foot."""
    data, theta = at.data, at.state.theta
    if data.has_feet:
        return at.state
    y = at.points.column("value")
    f_y = data.curve.beside(theta, data.x, y).column("slope_in_y")
    return State(theta, np.append(data.x, y), at.lam / f_y)


def feet_in_doubt(at: NormalEquations) -> Doubts:
    """For a solution in balls."""
    has_feet = at.data.problem.has_foot_points
    return doubts(at.data, *_with_feet(at), at.chi_squared) if has_feet else Doubts()


def _is_lowest_if_linear(at: NormalEquations) -> bool:
    """For a model that is linear in its parameters, or in coefficients such as R0 and R0*A."""
    problem, model = at.data.problem, at.data.curve.model
    if problem.estimator != ESTIMATORS[0] or problem.is_quadratic:
        return False
    if not (form := next((one for one in tight_forms(problem) if not one.nonlinear), None)):
        return False
    if not problem.has_foot_points:
        return True
    if problem.exact_rows or not (model.gives_y or model.gives_x):
        return False
    with np.errstate(all="ignore"):
        return is_lowest(at.data, _with_feet(at), at.chi_squared, form)


def _is_convex(at: NormalEquations) -> bool:
    """Whether chi-squared is a convex quadratic: in the parameters, or else in those of a line.

    The Jacobian is regular at the solution, so it is stationary in those too. Bounds need not
    be convex in them, so that serves only a minimum that no bound holds.
    """
    problem, model = at.data.problem, at.data.curve.model
    if problem.is_quadratic:
        return True
    if not problem.on_bound and (lines := as_line.family(problem)):
        return problem.exact_x or lines.are_parallel
    is_exact_y = at.data.has_feet and not problem.standard_uncertainties("y").any()
    return is_exact_y and model.gives_x and model.relation.is_linear


def _parameters_below(at: NormalEquations, lower: Profile) -> Start | None:
    """Those of the minimum downhill from the line `lower`, if the model can be that line."""
    problem, found = at.data.problem, None
    with np.errstate(all="ignore"):
        if line := as_line.line_of(problem, FLOAT64):
            chart = line.exchanged() if lower.line.is_exchanged else line
            near = Profile(chart, np.float64(float(lower.b)))
            found = as_line.parameters_of(float_data(problem), downhill(near) or near)
    return None if found is None else dict(zip(problem.names, map(Fraction, found), strict=True))


def _as_a_line(at: NormalEquations, others: Sequence[NormalEquations]) -> Rank:
    data = at.data
    if not (line := as_line.line_of(data.problem, BALLS)):
        return Rank()
    if not all(other.chi_squared > at.chi_squared for other in others):
        return Rank(can_improve=True)
    normal: Array = data.curve.beside(at.state.theta, data.x, data.y).columns("in_the_plane")[0]
    rise, run = -normal[1], normal[2] * BALLS.number(line.frame.slope_unit)
    is_steep = abs(rise.mid()) > abs(run.mid())
    try:
        best = Profile(line.exchanged(), run / rise) if is_steep else Profile(line, rise / run)
        if (outcome := bound(best)).lower:
            return Rank(lower=_parameters_below(at, outcome.lower))
    except SingularError:
        return Rank()
    return Rank(outcome.settled, can_improve=not outcome.settled)


def _lower_start(at: NormalEquations) -> Start | None:
    """The user's start values, if chi-squared is proved to be lower there."""
    problem = at.data.problem
    if problem.estimator == "reweighted" or len(problem.start) < len(problem.names):
        return None
    start = {name: value.at(0) for name, value in problem.start.items()}
    with np.errstate(all="ignore"):
        near = true_objective(float_data(problem))(as_floats(problem, start))
    is_close = near and near[0] @ near[0] < 1.001 * float(at.chi_squared)
    return start if is_close and is_lower_at(problem, start, at.chi_squared) else None


def _is_only_curve(problem: Problem, at: NormalEquations) -> bool:
    """Whether the exact points give as many linear equations as there are parameters."""
    is_settled = len(problem.exact_rows) == len(problem.names)
    return is_settled and at.data.curve.model.relation.is_linear


def rank(
    at: NormalEquations,
    others: Sequence[NormalEquations],
    problem: Problem,
    on_bound: Sequence[str],
) -> Rank:
    """`problem` is the user's; in that of `at`, the parameters `on_bound` are held.

    Raises UnprovedError if a point has a nearer foot, since `at` is then no minimum at all.
    """
    # With no degree of freedom, J' lam = 0 leaves no residual.
    is_zero = problem.estimator == ESTIMATORS[0] and not (at.data.problem.dof or on_bound)
    if is_zero or (not others and _is_lowest_if_linear(at)):
        return Rank(is_global=True)
    nearer, unproved = feet_in_doubt(at)
    if nearer:
        rows = listed([row in nearer for row in range(max(nearer) + 1)])
        raise UnprovedError(f"the curve comes nearer to row {rows} than the foot that was found")
    if _is_convex(at) or _is_only_curve(problem, at):
        found = Rank(is_global=True)
    else:
        found = Rank() if on_bound else _as_a_line(at, others)
    lower = None if found.is_global else found.lower or _lower_start(at)
    return replace(found, lower=lower, doubtful_feet=unproved)

"""The known mistakes and conventions: what each is called, and how a case comes out under it."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from fitproof.derive.curve.model import make_model
from fitproof.derive.errors import FitproofError
from fitproof.numeric.curve import diagnosis
from fitproof.numeric.curve import quantities as curved
from fitproof.numeric.curve.solve import float_data
from fitproof.numeric.fit.conditioning import sensitivities
from fitproof.numeric.line.line import make_line
from fitproof.numeric.line.quantities import quantities, slope_name
from fitproof.numeric.line.solve import profile_near
from fitproof.numeric.numbers.arithmetic import FLOAT64, Array, finite
from fitproof.numeric.numbers.exact import Exact
from fitproof.numeric.problem.problem import Problem
from fitproof.numeric.problem.uncertainty import make_covariance
from fitproof.verify.software.answers import REDUCED, STATED, Reference

# From a case's problem, as the protocol gives it, to the problem that a program really solves.
Variant = Callable[[Problem], Problem | None]

CONVENTIONS = {
    "covariance-propagated": "The covariance is the propagated one, and not the linearised.",
    "covariance-hessian": "The covariance is from the Hessian, and not the linearised one.",
    "scale-estimated": "The covariance is scaled by chi-squared / dof, though u is given.",
    "scale-inflated": "The covariance is scaled by chi-squared / (dof - 2), as in Annex E.",
    "scale-birge": "The covariance is scaled by chi-squared / dof where that exceeds 1.",
    REDUCED: "The value given as chi-squared is chi-squared / dof.",
}
ERRORS = {
    "u_x-ignored": "The uncertainties of x are ignored.",
    "covariances-ignored": "The covariances are ignored: only the variances are used.",
    "cross-covariances-ignored": "The covariances between x and y are ignored.",
    "uncertainties-ignored": "All uncertainties are ignored: the fit is unweighted.",
    "correlation-doubled": "The x-y correlation is counted twice.",
    "correlation-halved": "The x-y correlation is counted half: a factor 2 is missing.",
    "correlation-sign": "The x-y correlation has the wrong sign.",
    "covariance-as-correlation": "The x-y covariance is taken for a correlation coefficient.",
    "weights-1/u": "Squared residuals are weighted by 1/u in place of 1/u^2.",
    "weights-1/u^4": "Residuals are weighted by 1/u^2 in place of 1/u, so their squares by 1/u^4.",
    "weights-u": "The uncertainties are used as weights, in place of their reciprocals.",
    "reweighting": "It re-weights with effective variances, in place of minimising.",
    "effective-variance": "It minimises with effective variances, not distances to the curve.",
    "local-minimum": "It stops at a local minimum of chi-squared that is not the lowest.",
    "scale-known": "The covariance is not scaled by chi-squared / dof, although it must be here.",
    "dof-points": "The covariance is scaled by the wrong degrees of freedom, m.",
    "dof-points-less-1": "The covariance is scaled by the wrong degrees of freedom, m - 1.",
    "stops-early": "It ends near the minimum: it stops early, or its derivatives are inexact.",
    "single-precision": "It works in single precision, or loses as many digits in another way.",
    "cancellation": "It loses digits to cancellation in uncentred sums, or in normal equations.",
    "rounded-output": "Its numbers are right as far as it prints them, which is not far enough.",
}


def _blocks(problem: Problem, change: Callable[[Array, Array, Array], object]) -> Problem | None:
    """The problem after `change` has altered the blocks U_x, U_xy and U_y of its covariance."""
    if not problem.cov:
        return None
    whole, m = problem.cov.floats.copy(), problem.points
    change(whole[:m, :m], whole[:m, m:], whole[m:, m:])
    whole[m:, :m] = whole[:m, m:].T
    return replace(problem, cov=Exact(whole))


def _without_x(problem: Problem) -> Problem | None:
    if problem.u_x:
        return replace(problem, u_x=None, cov_xy=None)
    return _blocks(problem, lambda xx, xy, yy: [np.multiply(b, 0, out=b) for b in (xx, xy)])


def _cross_times(factor: float) -> Variant:
    def variant(problem: Problem) -> Problem | None:
        if problem.cov_xy:
            return replace(problem, cov_xy=Exact(problem.cov_xy.floats * factor))
        return _blocks(problem, lambda xx, xy, yy: np.multiply(xy, factor, out=xy))

    return variant


def _variances_only(problem: Problem) -> Problem | None:
    if problem.cov:
        return replace(problem, cov=Exact(np.diag(np.diag(problem.cov.floats))))
    return _cross_times(0)(problem)


def _as_correlation(problem: Problem) -> Problem | None:
    return replace(problem, cov_xy=None, r_xy=problem.cov_xy) if problem.cov_xy else None


def _u_to_the(power: float) -> Variant:
    def variant(problem: Problem) -> Problem | None:
        if not problem.u_y or problem.cov_xy:
            return None
        u_x = problem.u_x and Exact(problem.u_x.floats**power)
        return replace(problem, u_x=u_x, u_y=Exact(problem.u_y.floats**power))

    return variant


def _estimator(name: str) -> Variant:
    def variant(problem: Problem) -> Problem | None:
        # For a line, effective variances give the right answer.
        if problem.exact_x or problem.dense or (problem.line and name == "effective-variance"):
            return None
        return replace(problem, estimator=name, model=problem.model or make_model(problem.text, ()))

    return variant


VARIANTS: dict[str, Variant] = {
    "u_x-ignored": _without_x,
    "covariances-ignored": _variances_only,
    "cross-covariances-ignored": _cross_times(0),
    "uncertainties-ignored": lambda p: replace(p, u_x=None, u_y=None, cov_xy=None, cov=None),
    "correlation-doubled": _cross_times(2),
    "correlation-halved": _cross_times(0.5),
    "correlation-sign": _cross_times(-1),
    "covariance-as-correlation": _as_correlation,
    "weights-1/u": _u_to_the(0.5),
    "weights-1/u^4": _u_to_the(2),
    "weights-u": _u_to_the(-1),
    "reweighting": _estimator("reweighted"),
    "effective-variance": _estimator("effective-variance"),
}


def _stationary(problem: Problem, start: Mapping[str, Fraction]) -> Any:
    if problem.line:
        at = profile_near(make_line(problem, FLOAT64), start[slope_name(problem)])
        if not (at.curvature > 0 and abs(at.newton_step) <= 1e-8 * (1 + abs(at.b))):
            return None
        return quantities(problem, at.line, at.solution())
    theta = np.array([float(start[name]) for name in problem.names])
    here = diagnosis.polish(float_data(problem), theta, [])
    if here is None or not here.is_minimum():
        return None
    noise = 1e-6 * np.sqrt(here.chi_squared) + 100 * diagnosis.rounding_of_residuals(here)
    if np.linalg.norm(here.gradient) > noise:
        return None
    return curved.quantities(here, curved.Guesses([], np.empty(0)))


def recompute(
    problem: Problem, variant: Variant, start: Mapping[str, Fraction]
) -> Reference | None:
    """The variant's minimum near `start`, or None if it has none there.

    Starting at the program's own answer finds the minimum that the program found.
    """
    try:
        with finite():
            changed = variant(problem)
            tree = changed and _stationary(replace(changed, scale="known"), start)
            if not changed or not tree:
                return None
            if problem.method != "OLS":
                solution = {name: Fraction(value) for name, value in tree["parameters"].items()}
                stated = make_covariance(problem, FLOAT64, 0, 0)
                tree[STATED] = stated.sandwich(*sensitivities(changed, solution)).tolist()
            return Reference.of(tree, problem.points, problem.scale)
    except (FitproofError, ValueError, np.linalg.LinAlgError):
        return None

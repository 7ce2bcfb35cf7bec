"""The Monte Carlo check of a fit: its data are perturbed by their covariance, and fitted again."""

import math
from dataclasses import dataclass, replace

import numpy as np

from fitproof.derive.errors import FitproofError, InputError
from fitproof.numeric.fit.solve import find
from fitproof.numeric.line.batch import Stack, fit_stack
from fitproof.numeric.line.quantities import order
from fitproof.numeric.numbers.arithmetic import FLOAT64, PROBABILITY, Array
from fitproof.numeric.numbers.exact import Exact, single
from fitproof.numeric.numbers.student import student
from fitproof.numeric.problem.covariance import Paired
from fitproof.numeric.problem.problem import Problem
from fitproof.numeric.problem.result import Record, Result
from fitproof.numeric.problem.uncertainty import make_covariance
from fitproof.numeric.propagation.monte_carlo import Simulation, simulate
from fitproof.numeric.propagation.sampling import student_scale


@dataclass(frozen=True, kw_only=True)
class SimulatedResult(Result[float]):
    monte_carlo: Record


def refit_each(problem: Problem, result: Result[float], x: Array, y: Array) -> Array:
    """A column of parameters for each row of `x` and `y`; NaN where the fit fails.

    Weights stay those of the data, as uncertainties do, even if a rule took them from y.
    """
    if not problem.line:
        problem = replace(problem, start={n: single(v, n) for n, v in result.parameters.items()})
    problem = problem.without_readings()
    problem = replace(problem, predict_at={}, evaluate_at={})
    found = np.full((len(result.parameters), len(x)), np.nan)
    for k in range(len(x)):
        try:
            numbers = find(replace(problem, x=Exact(x[k]), y=Exact(y[k]))).numbers
        except FitproofError:
            continue
        found[:, k] = [numbers["parameters"][name] for name in result.parameters]
    return found


def refit_lines(problem: Problem, result: Result[float], u: Paired, x: Array, y: Array) -> Array:
    """As `refit_each`, for a line through independent points, with all trials in step."""
    xx, xy, yy = (np.broadcast_to(block, x.shape) for block in (u.xx, u.xy, u.yy))
    fits = fit_stack(Stack(Exact(x), Exact(y), xx, xy if u.xy.any() else None, yy))
    found, left = fits.parameters[order(problem)], ~fits.found
    found[:, left] = refit_each(problem, result, x[left], y[left])
    return found


def linear_map(problem: Problem, result: Result[float], step: float) -> Array:
    """Where the parameters are linear in y, one refit for each point gives all the others."""
    x, columns = problem.x.floats[None], []
    for i in range(problem.points):
        y = problem.y.floats.copy()
        y[i] += step * (i not in (*problem.exact_rows, *problem.idle_rows))
        moved = refit_each(problem, result, x, y[None])[:, 0] - list(result.parameters.values())
        columns.append(moved / step)
    return np.column_stack(columns)


def check_fit(problem: Problem, result: Result[float], simulation: Simulation) -> SimulatedResult:
    if problem.response or problem.u_y_of_fit:
        raise InputError(
            "Monte Carlo perturbs y by its own uncertainty, so it takes neither a response nor "
            "u_y_of_fit. Put the transformed y and its u_y into the data instead."
        )
    u, m = make_covariance(problem.as_given(), FLOAT64), problem.points
    dof = result.dof if result.scale == "estimated" else None
    if problem.dense:
        factor = FLOAT64.factor(np.block([[u.xx, u.xy], [u.xy.T, u.yy]]))
    else:
        u_x = np.sqrt(u.xx)
        shared = u.xy / np.where(u_x > 0, u_x, 1)
        own = np.sqrt(np.maximum(u.yy - shared**2, 0))
    in_step = problem.line and not (problem.dense or problem.correlated)
    mapping = None
    if problem.is_quadratic and not (in_step or problem.bounds) and m < simulation.trials:
        # Any step gives the same map, and one as large as y loses the least to rounding.
        mapping = linear_map(problem, result, float(abs(problem.y.floats).max()) or 1.0)

    def draw(generator: np.random.Generator, count: int) -> Array:
        z = generator.standard_normal((count, 2 * m)) * math.sqrt(result.scale_factor)
        if dof:
            z *= student_scale(generator, dof, count)[:, None]
        first, second = np.hsplit(z @ factor.T if problem.dense else z, 2)
        if not problem.dense:
            first, second = u_x * first, shared * first + own * second
        if mapping is not None:
            return np.asarray(second @ mapping.T + list(result.parameters.values())).T
        x, y = problem.x.floats + first, problem.y.floats + second
        if in_step:
            return refit_lines(problem, result, u, x, y)
        return refit_each(problem, result, x, y)

    k = student(dof, PROBABILITY)
    linear = {n: (result.parameters[n], s, k * s) for n, s in result.uncertainties.items()}
    checked = simulate(simulation, draw, 2 * m, linear, PROBABILITY)
    return SimulatedResult(**vars(result), monte_carlo=checked)

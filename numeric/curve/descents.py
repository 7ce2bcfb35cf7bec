"""Runs the iterations from one start after another, and keeps the lowest minimum.

Every chi-squared that is worked out on the way is remembered. A minimum is the answer only if
none of them is lower.
"""

import numpy as np

from fitproof.derive.errors import ConvergenceError
from fitproof.numeric.constraints.box import Box
from fitproof.numeric.constraints.finishing import finish_within
from fitproof.numeric.curve import objectives
from fitproof.numeric.curve.curve import Data
from fitproof.numeric.curve.diagnosis import (
    SaddleError,
    no_convergence,
    rounding_of_residuals,
    where,
)
from fitproof.numeric.curve.equations import NormalEquations, linearise
from fitproof.numeric.curve.feet import look_closely, on_feet, settle
from fitproof.numeric.curve.iterations import MAX_ITERATIONS, Iterate, classical, trust_region
from fitproof.numeric.curve.objectives import Objective
from fitproof.numeric.numbers.arithmetic import Array, SingularError

_MAX_REWEIGHTINGS = 100
_MAX_ESCAPES = 3
_MAX_RESTARTS = 4
# Each evaluation with foot points is a search of its own, so a run gets fewer.
_WITH_FEET = 300
# Looking beside a minimum: draws for each parameter, and short runs from the best of them.
_DRAWS, _RUNS, _SHORT_RUN = 6, 4, 12


class Descents:
    """`best` is the lowest minimum so far, and `iterates` are the way to it.

    `met` has the lowest chi-squared that `objective` has given, at a minimum or not.
    """

    def __init__(self, data: Data) -> None:
        self.data, self.is_auto = data, data.problem.solver == "auto"
        self.best: NormalEquations | None = None
        self.iterates: list[Iterate] = []
        self.met = Iterate("", np.empty(0), np.inf)
        self.box, self._guess = Box.of(data.problem), data.guess
        self._failures: list[ConvergenceError] = []
        self._true = objectives.true_objective(data)

    def objective(self, theta: Array) -> tuple[Array, Array] | None:
        found = self._true(theta)
        is_lower = found and (cost := found[0].dot(found[0])) < self.met.chi_squared
        if is_lower and self.box.holds(theta):
            self.met = Iterate("", theta.copy(), cost)
        return found

    def _hessian(self, theta: Array) -> Array | None:
        try:
            local = (state := settle(self.data, theta)) and linearise(self.data, state)
        except SingularError:
            return None
        return local.basis.r.T @ local.hessian @ local.basis.r if local else None

    def _run(self, objective: Objective | None, theta: Array, iterates: list[Iterate]) -> Array:
        """The chosen solver on one objective."""
        theta = self.box.clip(theta)
        if objective is None or objective(theta) is None:
            raise no_convergence(self.data, theta)
        limit = _WITH_FEET if self.data.has_feet and objective == self.objective else MAX_ITERATIONS
        if self.is_auto:
            run = trust_region(objective, theta, limit)
        else:
            run = classical(objective, theta, self.data.problem.solver, self._hessian)
        iterates += self.box.continued(objective, run, limit)
        return iterates[-1].theta if iterates else theta

    def _reweight(self, theta: Array, iterates: list[Iterate], rounds: int) -> Array:
        for _ in range(rounds):
            objective, before = objectives.held_weights(self.data, theta), theta
            theta = self._run(objective, theta, iterates)
            if np.all(np.abs(theta - before) <= 1e-6 * np.abs(theta)):
                break
        return theta

    def minimum_from(self, theta: Array, iterates: list[Iterate]) -> NormalEquations:
        """Raises ConvergenceError, which says what is there instead."""
        data, problem = self.data, self.data.problem
        if problem.estimator == "reweighted":
            theta = self._reweight(theta, iterates, _MAX_REWEIGHTINGS)
            held = objectives.held_weights(data, theta) or objectives.rough(data)
            return finish_within(data, held, theta, iterates)
        if problem.is_quadratic and self.is_auto:
            theta = self._run(self._true, theta, iterates) if self.box else theta
            return finish_within(data, self._true, theta, iterates)
        for _ in range(_MAX_ESCAPES if self.is_auto else 0):
            theta = self._run(self.objective, theta, iterates)
            if look_closely(data, theta):
                continue
            try:
                return finish_within(data, self.objective, theta, iterates)
            except SaddleError as saddle:
                if saddle.escape is None:
                    raise
                theta = saddle.escape
        return finish_within(
            data, self.objective, self._run(self.objective, theta, iterates), iterates
        )

    def _is_below(self, chi_squared: float, at: NormalEquations) -> bool:
        """By more than rounding."""
        if not chi_squared < at.chi_squared * (1 - 1e-9):
            return False
        return bool(np.sqrt(chi_squared) < np.sqrt(at.chi_squared) - 8 * rounding_of_residuals(at))

    def _try(self, theta: Array, iterates: list[Iterate]) -> None:
        self.data.guess = self.data.y
        if self.data.problem.has_foot_points and not self.objective(theta):
            look_closely(self.data, theta)
        try:
            at = self.minimum_from(theta, iterates)
        except ConvergenceError as error:
            self._failures.append(error)
        else:
            if self.best is None or self._is_below(at.chi_squared, self.best):
                self.best, self.iterates, self._guess = at, iterates, self.data.guess
        self.data.guess = self._guess

    def _try_after_rough_fit(self, theta: Array) -> None:
        """Foot points and effective variances mean little until the curve is near the points."""
        iterates: list[Iterate] = []
        try:
            theta = self._run(objectives.rough(self.data), theta, iterates)
        except ConvergenceError as error:
            self._failures.append(error)
            # The rough fit needs the model's value at every observed point. The feet do not.
            if not self.best and self.objective(theta):
                self._try(theta, [])
            return
        if closer := objectives.closer(self.data, theta):
            theta = run[-1].theta if (run := trust_region(closer, theta)) else theta
            iterates += run
        if not self._leads_to_best(theta):
            self._try(theta, iterates)

    def _leads_to_best(self, theta: Array) -> bool:
        """Whether chi-squared at `theta` is still that of the parabola around the best minimum."""
        if not ((at := self.best) and (found := self.objective(theta))) or at.data.held:
            return False
        distance = at.basis.r @ (theta - at.state.theta)
        rise = distance @ at.hessian @ distance
        return bool(abs(found[0] @ found[0] - at.chi_squared - rise) <= 0.05 * rise)

    def _look_beside(self, at: NormalEquations) -> None:
        """Where a point can change to another foot, chi-squared has more minima close by."""
        feet = self.data.foot_memory.is_hard and on_feet(self.data, at.state.theta)
        if not (feet and feet.is_hard) or at.data.held:
            return
        p, generator = len(at.state.theta), np.random.default_rng(0)
        steps = generator.standard_normal((p, _DRAWS * p)) * np.resize([1, 2], _DRAWS * p)
        steps *= np.sqrt(at.chi_squared / max(self.data.problem.dof, 1))
        surprises = []
        for step in steps.T:
            if found := self.objective(theta := at.state.theta + at.basis.change(step)):
                # How far the Gauss-Newton step from there expects chi-squared to fall.
                left = np.linalg.lstsq(at.basis.derivatives(found[1]), found[0])[1]
                surprises.append((float(left.sum()), theta))
        for _, theta in sorted(surprises, key=lambda one: one[0])[:_RUNS]:
            trust_region(self.objective, theta, _SHORT_RUN)

    def _try_on_each_bound(self, at: NormalEquations) -> None:
        """A ridge may lie between a minimum and a bound, with lower ground behind it."""
        for j, ends in enumerate(zip(self.box.low, self.box.high, strict=True)):
            for end in ends:
                if np.isfinite(end) and end != at.state.theta[j]:
                    self._try(np.where(np.arange(len(self.box.low)) == j, end, at.state.theta), [])

    @property
    def is_done(self) -> bool:
        """Whether there is a minimum, and nothing lower is known."""
        return self.best is not None and not self._is_below(self.met.chi_squared, self.best)

    def start_from(self, theta: Array, *, is_near: bool) -> None:
        """`is_near` says that `theta` may be a minimum already, as the user's values may be."""
        problem, before = self.data.problem, self.best
        is_exact = problem.exact_x and not problem.u_y_of_fit
        has_rough = self.is_auto and not is_exact and problem.estimator != "reweighted"
        if is_near and self.data.has_feet:
            look_closely(self.data, theta)
        if is_near or not has_rough:
            self._try(theta, [])
        if has_rough:
            self._try_after_rough_fit(theta)
            if self.best and self.best is not before and self.data.has_feet:
                self._look_beside(self.best)
        if self.best and self.best is not before and self.is_auto and not problem.is_quadratic:
            self._try_on_each_bound(self.best)
        for _ in range(_MAX_RESTARTS):
            if self.best is None or self.is_done:
                break
            before = self.best
            self._try(self.met.theta, [])
            if self.best is before:
                break

    def failure(self) -> ConvergenceError:
        """Why there is no answer."""
        if (at := self.best) is None:
            return self._failures[0]
        return ConvergenceError(
            f"no convergence: chi-squared has a minimum of {at.chi_squared:.6g} at "
            f"{where(self.data, at.state.theta)}, but it falls to {self.met.chi_squared:.6g} at "
            f"{where(self.data, self.met.theta)}, where no minimum was found. Fix a parameter "
            "that runs away. To have the higher minimum all the same, start from it with the "
            "solver levenberg-marquardt."
        )

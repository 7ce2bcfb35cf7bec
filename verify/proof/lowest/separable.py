"""The lowest minimum of a model with exact x and few nonlinear parameters."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import numpy as np
import sympy
from flint import arb

from fitproof.derive.errors import FitproofError
from fitproof.derive.lowest.separation import Separation
from fitproof.derive.lowest.symmetry import can_follow, described
from fitproof.numeric.curve.curve import Data, model_of
from fitproof.numeric.fit.solve import find
from fitproof.numeric.numbers.arithmetic import SingularError
from fitproof.numeric.numbers.nested import map_leaves
from fitproof.numeric.problem.problem import ESTIMATORS, Problem
from fitproof.numeric.problem.quantities import FitNumbers
from fitproof.verify.numbers.arithmetics import BALLS
from fitproof.verify.numbers.interval import Interval
from fitproof.verify.numbers.precision import working_precision
from fitproof.verify.proof.attempt import Effort, Rank, Region, Start, UnprovedError, started_at
from fitproof.verify.proof.curve.fixed_parameters import is_lower_at
from fitproof.verify.proof.lowest.forms import tight_forms
from fitproof.verify.proof.lowest.landscape import Landscape
from fitproof.verify.proof.lowest.profile import coefficients
from fitproof.verify.proof.lowest.regions import Limits, box_of, regions, shell
from fitproof.verify.proof.lowest.search import LowerPointError, Search
from fitproof.verify.proof.lowest.valleys import Minimum, Valleys

_BITS = 128
# A small effort is not spent on more nonlinear parameters than this, since it would not suffice.
_FEW = 2
_SYMMETRIES_SAID = 6
# Regions beyond the aim get as many steps as that took, or this share of the effort.
_BONUS = 100
# A fit is poor if it leaves this share of the variation in y.
_POOR = 0.01


def _obstacle(problem: Problem) -> str:
    """Why there is no search for this kind of problem, if there is none."""
    if problem.estimator != ESTIMATORS[0]:
        return f"there is no such proof for the method {problem.estimator}"
    if problem.line:
        return "another line may be as low"
    if problem.exact_rows:
        return "there is no such proof for this model with exact points"
    if not problem.exact_x:
        return (
            "with uncertain x, that needs a model that is linear in its parameters, and a u_x "
            "that is small beside the range of x"
        )
    model = model_of(problem)
    return "there is no such proof for an implicit model" * (model.explicit is None)


def _minimum(problem: Problem, form: Separation, numbers: FitNumbers) -> Minimum:
    names = [p.name for p in form.nonlinear]
    signs = {name: 1 if end == "lower" else -1 for name, end in problem.on_bound.items()}
    held = sorted(name for name in signs if name not in names)
    return Minimum(
        [numbers["parameters"][name].ball() for name in names],
        numbers["chi_squared"].ball(),
        tuple((name, problem.held[name].at(0), signs[name]) for name in held),
        {names.index(name): sign for name, sign in signs.items() if name in names},
    )


def _found_from(problem: Problem, start: Start) -> Iterator[Start]:
    with suppress(FitproofError):
        again = replace(started_at(problem.without_readings(), start), solver="auto")
        yield map_leaves(Fraction, find(again).numbers["parameters"])


def _lower_points(problem: Problem, land: Landscape, met: LowerPointError) -> Iterator[Start]:
    """The minimum that float64 reaches from the point that was met, and then that point."""
    theta = {p.name: Fraction(v) for p, v in zip(land.form.nonlinear, met.theta, strict=True)}
    point = Limits.of(problem).nearest(theta | coefficients(land, met.theta, met.held))
    yield from _found_from(problem, point)
    if len(point) == len(problem.names):
        yield point


def _symmetries(problem: Problem, valleys: Valleys) -> tuple[str, ...]:
    """In words, the changes that lead to an equal minimum within the user's bounds."""
    form, own, said = valleys.layout.form, valleys.minimum.theta, []
    singles = {
        item for twin in valleys.symmetries for item in twin.change.items() if len(twin.change) == 1
    }
    for twin in valleys.symmetries:
        if len(twin.change) > 1 and singles >= twin.change.items():
            continue
        image = valleys.image(twin.change, own)
        if not image or all(map(arb.overlaps, image, own)):
            continue
        there = {p.name: Interval.of(v).middle for p, v in zip(form.nonlinear, image, strict=True)}
        if Limits.of(problem).holds(there) and can_follow(form, twin, set(problem.bounds)):
            said.append(described(twin))
    model = model_of(problem)
    for p in (p for p in model.parameters if p.name not in problem.bounds):
        if model.calculated_y.xreplace({p: p + 2 * sympy.pi}) == model.calculated_y:
            said.append(f"{p} changed by whole turns")
    return tuple(dict.fromkeys(said))[:_SYMMETRIES_SAID]


def _searched(problem: Problem, search: Search, steps: list[Region], effort: Effort) -> Rank:
    """Clears one region after another, as far as the effort goes. Raises LowerPointError."""
    # Where fitproof chooses any end, whatever lies beyond the second region is a bonus.
    needed = len(steps) if Limits.of(problem, effort.region).closes(steps[-1]) else 2
    cleared, inner, obstacle = 0, None, ""
    try:
        search.valleys.add_own()
        for region in steps:
            box, spent = box_of(region), search.land.steps
            bonus = spent + max(spent, effort.steps // _BONUS)
            search.valleys.add_evident(box)
            budget = effort.steps if cleared < needed else min(effort.steps, bonus)
            search.clear(shell(box, inner), box, budget)
            cleared, inner = cleared + 1, box
    except UnprovedError as error:
        obstacle = str(error) * (cleared < needed)
    except OverflowError:
        obstacle = "its region is beyond the range of float64" * (cleared < needed)
    if not cleared:
        return Rank(obstacle=obstacle)
    is_global = Limits.of(problem).closes(steps[cleared - 1])
    within = None if is_global else steps[cleared - 1]
    symmetries = _symmetries(problem, search.valleys)
    return Rank(is_global, within=within, symmetries=symmetries, obstacle=obstacle)


def _first_lower(
    problem: Problem, limits: Limits, numbers: FitNumbers, points: Iterator[Start]
) -> Start | None:
    level = numbers["chi_squared"].ball()
    return next((p for p in points if limits.holds(p) and is_lower_at(problem, p, level)), None)


def _branch_and_bound(held: Problem, numbers: FitNumbers, effort: Effort) -> Rank:
    problem, limits = held.holding({}), Limits.of(held, effort.region)
    data, obstacle, spent = Data(problem, BALLS), "the model has no form for that proof", 0
    for form in (one for one in tight_forms(held) if one.nonlinear):
        land = Landscape(data, form, Limits.of(problem), spent)
        try:
            valleys = Valleys(land, _minimum(held, form, numbers))
            search = Search(valleys, lambda steps: effort.report(steps / effort.steps))
            return _searched(problem, search, regions(held, form, numbers, limits), effort)
        except LowerPointError as met:
            if lower := _first_lower(problem, limits, numbers, _lower_points(problem, land, met)):
                return Rank(lower=lower)
            obstacle = "a point that may be lower could not be followed"
        except SingularError:
            return Rank(obstacle="the covariance of y is singular")
        spent = land.steps
    return Rank(obstacle=obstacle)


def _fits_poorly(problem: Problem, numbers: FitNumbers) -> bool:
    """Whether the curve leaves much of the variation in y, as one in a wrong valley mostly does."""
    u = problem.standard_uncertainties("y")
    weights, y = 1 / np.where(u > 0, u, 1) ** 2, problem.y.floats
    whole = weights @ (y - np.average(y, weights=weights)) ** 2
    return bool(problem.response or not float(numbers["chi_squared"].ball()) < _POOR * whole)


def search_lowest(held: Problem, numbers: FitNumbers, effort: Effort) -> Rank:
    """What a search proves of the minimum of `held` whose intervals are `numbers`.

    `obstacle` is empty if it has proved all that `effort` asks. A `lower` point is proved to be so.
    """
    problem = held.holding({})

    def elsewhere() -> Start | None:
        """The user's start values have kept float64 from looking anywhere else."""
        if not problem.start or problem.line or problem.estimator == "reweighted":
            return None
        limits = Limits.of(problem, effort.region)
        return _first_lower(problem, limits, numbers, _found_from(problem, {}))

    with working_precision(_BITS), np.errstate(all="ignore"):
        if effort.is_full and (lower := elsewhere()):
            return Rank(lower=lower)
        if obstacle := _obstacle(problem):
            return Rank(obstacle=obstacle)
        if effort.is_full:
            return _branch_and_bound(held, numbers, effort)
        if not any(len(form.nonlinear) <= _FEW for form in tight_forms(held)):
            return Rank()
        found = _branch_and_bound(held, numbers, effort)
        is_suspect = found.obstacle and _fits_poorly(problem, numbers)
        return Rank(lower=lower) if is_suspect and (lower := elsewhere()) else found

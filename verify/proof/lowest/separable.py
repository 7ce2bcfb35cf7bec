"""The lowest minimum of a model with exact x and few nonlinear parameters."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import numpy as np
import sympy

from fitproof.derive.errors import FitproofError
from fitproof.derive.lowest.separation import Separation
from fitproof.derive.lowest.symmetry import can_follow, described
from fitproof.numeric.curve.curve import Data, model_of
from fitproof.numeric.fit.solve import find
from fitproof.numeric.numbers.arithmetic import SingularError
from fitproof.numeric.numbers.exact import single
from fitproof.numeric.numbers.nested import map_leaves
from fitproof.numeric.problem.problem import ESTIMATORS, Problem
from fitproof.numeric.problem.quantities import FitNumbers
from fitproof.verify.numbers.arithmetics import BALLS
from fitproof.verify.numbers.precision import working_precision
from fitproof.verify.proof.attempt import Effort, Rank, Region, Start, UnprovedError
from fitproof.verify.proof.curve.fixed_parameters import is_lower_at
from fitproof.verify.proof.lowest.forms import tight_forms
from fitproof.verify.proof.lowest.landscape import Landscape
from fitproof.verify.proof.lowest.regions import OpenRegion, bounds_of, box_of, regions, shell
from fitproof.verify.proof.lowest.search import LowerPointError, Minimum, Search

_BITS = 128
# A small effort is not spent on more nonlinear parameters than this, since it would not suffice.
_FEW = 2


def _obstacle(problem: Problem) -> str:
    """Why there is no proof for this kind of problem, if there is none."""
    if problem.estimator != ESTIMATORS[0]:
        return f"there is no such proof for the method {problem.estimator}"
    if not problem.exact_x:
        return "with uncertain x, that needs a model that is linear in its parameters, and a u_x that is small beside the range of x"
    if model_of(problem).explicit is None:
        return "there is no such proof for an implicit model"
    if getattr(problem, "exact_rows", None):
        return "there is no such proof for a nonlinear model with exact points"
    return ""


def _minimum(
    problem: Problem, form: Separation, numbers: FitNumbers, on_bound: Mapping[str, str]
) -> Minimum:
    names, bounds = [p.name for p in form.nonlinear], bounds_of(problem)
    signs = {name: 1 if end == "lower" else -1 for name, end in on_bound.items()}
    return Minimum(
        [numbers["parameters"][name].ball() for name in names],
        numbers["chi_squared"].ball(),
        tuple(
            (n, Fraction(bounds[n][s < 0] or 0), s)
            for n, s in sorted(signs.items())
            if n not in names
        ),
        {names.index(name): sign for name, sign in signs.items() if name in names},
    )


def _lower_points(problem: Problem, land: Landscape, met: LowerPointError) -> Iterator[Start]:
    """The minimum that float64 reaches from the point that was met, and then that point."""
    theta = {p.name: Fraction(v) for p, v in zip(land.form.nonlinear, met.theta, strict=True)}
    for name, (low, high) in bounds_of(problem).items():
        if name in theta:
            theta[name] = min(
                max(theta[name], theta[name] if low is None else low),
                theta[name] if high is None else high,
            )
    point = theta | land.coefficients(met.theta, met.held)
    with suppress(FitproofError):
        start = {name: single(value, name) for name, value in point.items()}
        again = replace(
            problem,
            start=start,
            solver="auto",
            predict=None,
            u_predict=None,
            evaluate=None,
            u_evaluate=None,
        )
        yield map_leaves(Fraction, find(again).numbers["parameters"])
    if len(point) == len(problem.names):
        yield point


def _symmetries(problem: Problem, search: Search) -> tuple[str, ...]:
    """In words, the changes that lead to an equal minimum within the user's bounds."""
    form, bounds = search.layout.form, bounds_of(problem)
    said = []
    for twin in (*search.evident, *(valley.twin for valley in search.valleys)):
        image = twin and search.image(twin.change, search.minimum.theta)
        if not (twin and image and can_follow(form, twin, set(bounds))):
            continue
        limits = (bounds.get(p.name, (None, None)) for p in form.nonlinear)
        if all(
            (low is None or ball > BALLS.number(low))
            and (high is None or ball < BALLS.number(high))
            for ball, (low, high) in zip(image, limits, strict=True)
        ) and not all(map(lambda p, q: p.overlaps(q), image, search.minimum.theta)):
            said.append(described(twin))
    f = model_of(problem).explicit
    turns = (p for p in model_of(problem).parameters if p.name not in bounds)
    said += [f"{p} changed by whole turns" for p in turns if f.xreplace({p: p + 2 * sympy.pi}) == f]
    return tuple(dict.fromkeys(said))[:6]


def _searched(
    problem: Problem, search: Search, steps: list[Region], limits: OpenRegion, effort: Effort
) -> Rank:
    """Clears one region after another, as far as the effort goes. Raises LowerPointError."""
    bounds = bounds_of(problem)
    is_bounded = all(None not in bounds.get(name, (None,)) for name in steps[0])
    is_given = all(None not in limits.get(name, (None,)) for name in steps[0])
    # Unless the whole region is given, all beyond the second is a bonus.
    needed = len(steps) if is_given else 2
    cleared, inner, obstacle = 0, None, ""
    try:
        if not search.add_valley(search.minimum.theta):
            raise UnprovedError("chi-squared could not be shown to be convex around the minimum")
        for region in steps:
            box = box_of(region)
            search.add_evident_twins(box)
            budget = (
                effort.steps
                if cleared < needed
                else min(effort.steps, search.land.steps + effort.steps // 4)
            )
            search.clear(shell(box, inner), box, budget)
            cleared, inner = cleared + 1, box
    except UnprovedError as error:
        obstacle = str(error) * (cleared < needed)
    except OverflowError:
        obstacle = "its region is beyond the range of float64" * (cleared < needed)
    if not cleared:
        return Rank(obstacle=obstacle)
    is_global = is_bounded and all(steps[cleared - 1][n] == bounds[n] for n in steps[0])
    within = None if is_global else steps[cleared - 1]
    return Rank(
        is_global, within=within, symmetries=_symmetries(problem, search), obstacle=obstacle
    )


def _admissible(limits: OpenRegion, point: Start) -> bool:
    return all(
        (low is None or low <= point[name]) and (high is None or point[name] <= high)
        for name, (low, high) in limits.items()
    )


def search_lowest(
    problem: Problem, numbers: FitNumbers, on_bound: Mapping[str, str], effort: Effort
) -> Rank:
    """What a search proves of the minimum whose intervals are `numbers`.

    `obstacle` is empty if it has proved all that `effort` asks. A `lower` point is proved to be so.
    """
    if obstacle := _obstacle(problem):
        return Rank(obstacle=obstacle)
    limits: OpenRegion = {**bounds_of(problem), **(effort.region or {})}
    values, uncertainties = (
        map_leaves(lambda v: v.central, numbers[key]) for key in ("parameters", "uncertainties")
    )
    found, spent = Rank(obstacle="the model has no form that the proof can take"), 0
    report: Callable[[int], None] = lambda steps: effort.report(steps / effort.steps)  # noqa: E731
    with working_precision(_BITS), np.errstate(all="ignore"):
        data = Data(problem, BALLS)
        for form in tight_forms(problem, on_bound):
            if len(form.nonlinear) > _FEW and not effort.is_full:
                break
            land = Landscape(data, form, bounds_of(problem), spent)
            steps = regions(problem, form, values, uncertainties, limits)
            try:
                search = Search(land, _minimum(problem, form, numbers, on_bound), report)
                return _searched(problem, search, steps, limits, effort)
            except LowerPointError as met:
                for point in _lower_points(problem, land, met):
                    if _admissible(limits, point) and is_lower_at(
                        problem, point, search.minimum.level
                    ):
                        return Rank(lower=point)
                found = Rank(obstacle="a point that may be lower could not be followed")
            except SingularError:
                return Rank(obstacle="the covariance of y is singular")
            spent = land.steps
    return found

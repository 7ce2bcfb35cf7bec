"""The starts that a solver is offered, one after another, and what the user is told of them."""

from collections.abc import Iterator

import numpy as np

from fitproof.derive.errors import InputError
from fitproof.numeric.curve import objectives
from fitproof.numeric.curve.curve import Data
from fitproof.numeric.curve.diagnosis import no_convergence, where
from fitproof.numeric.curve.feet import on_feet
from fitproof.numeric.curve.iterations import with_linear_solved
from fitproof.numeric.curve.objectives import Objective
from fitproof.numeric.curve.search import starts
from fitproof.numeric.numbers.arithmetic import Array
from fitproof.numeric.problem.outcome import SearchWarning


def _undefined(data: Data, theta: Array) -> Exception:
    is_beside = data.has_feet or data.curve.model.gives_x
    points = (data.curve.beside if is_beside else data.curve.at)(theta, data.x, data.y)
    values = np.column_stack([points.column("value"), points.columns("jacobian")])
    if not (rows := np.flatnonzero(~np.isfinite(values).all(axis=1))).size:
        return no_convergence(data, theta)
    has_root = data.curve.model.explicit is None and not is_beside
    lack = "no solution y near the observed" if has_root else "no value"
    fixed = ", ".join(f"{name} = {v.floats[0]:g}" for name, v in data.problem.fix.items())
    held, also = (f" with the fixed {fixed}", " and what is fixed") if fixed else ("", "")
    if data.curve.model.is_linear:
        return InputError(
            f"the model has no value in row {rows[0] + 1}{held}. Check that row's data{also}."
        )
    return InputError(
        f"the model has {lack}, or no derivative, in row {rows[0] + 1} at the start values{held}. "
        f"Check that row{also}, or give other start values."
    )


def _search_note(found: starts.Candidate, *, after_failure: bool) -> str:
    """Whether the search's own starts agreed is all that it knows of other minima."""
    opening = "A search found the start values"
    if after_failure:
        opening = "The start values led to no minimum, so a search found others"
    count = f"{found.agreeing} of {found.runs} led to this minimum"
    if found.agreeing == found.runs > 1:
        ending = (
            f"and all {found.runs} of its starts agreed. That is no proof of the lowest minimum."
        )
    elif 2 * found.agreeing > found.runs > 1:
        ending = f"and most of its starts agreed: {count}. Other ones may lead to a lower one."
    else:
        ending = f"but its starts did not agree: {count}. Other ones may lead to a lower one."
    return SearchWarning(f"{opening}, {ending}" if found.runs else f"{opening}.")


def offers(data: Data, objective: Objective, notes: list[str]) -> Iterator[Array]:
    """The user's values, completed; then a search's. A named solver gets only the first."""
    problem, model = data.problem, data.curve.model

    def offered(
        candidates: list[starts.Candidate], *, after_failure: bool = False
    ) -> Iterator[Array]:
        for found in candidates:
            if found.runs or after_failure:
                notes.append(_search_note(found, after_failure=after_failure))
            if (twin := found.twin) is not None:
                notes.append(
                    "There is a tie: other values fit as well at the observed x, such as "
                    f"{where(data, twin)}. The smallest or smoothest found were taken. Give start "
                    "values to choose."
                )
            yield found.theta
            notes.clear()

    everything, linear = range(len(problem.names)), model.linear_parameters
    first = objective
    if model.gives_x:
        first, linear = objectives.in_x(data), model.relation.linear_parameters
    given = {
        j: problem.start[n].floats[0] for j, n in enumerate(problem.names) if n in problem.start
    }
    if problem.is_quadratic and problem.solver == "auto":
        given = {}
    theta = np.array([given.get(j, float(j not in linear)) for j in everything])
    unknown = [j for j in everything if j not in given]
    if model.gives_x and model.explicit is None and not data.has_feet and {*unknown} - {*linear}:
        # Residuals in an exact x have the wrong weights wherever the slope varies much.
        first, linear = objective, ()
    found = starts.search(data, first, theta, unknown, linear)
    if not (found or unknown) and problem.has_foot_points and on_feet(data, theta):
        found = [starts.Candidate(theta)]
    may_search = problem.solver == "auto" and not model.is_linear
    yield from offered(found if may_search else found[:1])
    others = []
    if may_search and (given or model.gives_x):
        if found and given:
            notes += [_search_note(found[0], after_failure=False)] * bool(found[0].runs)
            yield with_linear_solved(first, found[0].theta, linear)[1]
            notes.clear()
        if model.gives_x and not data.has_feet:
            first, linear = objective, ()
        zeroed = np.where(np.isin(everything, linear), 0, theta)
        others = starts.search(data, first, zeroed, everything, linear)
        yield from offered(others, after_failure=True)
    if not (found or others) and data.has_feet and problem.solver == "auto":
        others = starts.search(data, objectives.true_objective(data), theta, unknown, ())
        yield from offered(others)
    if not (found or others):
        raise _undefined(data, theta)

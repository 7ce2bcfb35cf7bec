"""The public function for many lines at once."""

from collections.abc import Mapping
from typing import Any, Literal

import numpy as np

from fitproof.derive.errors import FitproofError, InputError
from fitproof.numeric.fit.solve import doubts, find
from fitproof.numeric.line.batch import Lines, Stack, fit_stack
from fitproof.numeric.line.direct import RANGE
from fitproof.numeric.numbers.arithmetic import EPS, FLOAT64, Array
from fitproof.numeric.numbers.exact import Exact, Place, exact
from fitproof.numeric.numbers.nested import FrozenDict
from fitproof.numeric.problem.input_checks import check_combination
from fitproof.numeric.problem.inputs import make_problem
from fitproof.numeric.problem.keywords import Matrix, Vector
from fitproof.numeric.problem.model_choice import one_of
from fitproof.numeric.problem.outcome import NOISE_WARNING
from fitproof.numeric.problem.problem import SCALES, Problem
from fitproof.numeric.problem.quantities import is_tested, scale_factor


def _line(index: int) -> str:
    return f"line {index + 1} (index {index})"


def _place(name: str) -> Place:
    def place(index: tuple[int, ...]) -> str:
        row = f"{name} in row {index[-1] + 1}" if index else name
        return f"{_line(index[0])}: {row}" if len(index) == 2 else row

    return place


def _read(inputs: Mapping[str, Any]) -> dict[str, Exact]:
    for name in "xy":
        if inputs[name] is None:
            raise InputError(f"{name} is missing. Give one number for each point.")
    given = {n: exact(values, n, _place(n)) for n, values in inputs.items() if values is not None}
    check_combination(frozenset(given))
    shape = given["y"].floats.shape
    if len(shape) != 2 or not shape[0]:
        raise InputError(
            f"y has the shape {shape}. Give a row for each line, or use fit for one line."
        )
    for name, values in given.items():
        if (own := values.floats.shape) not in ((), shape[1:], shape, (shape[0], 1), (1, shape[1])):
            raise InputError(
                f"{name} has the shape {own}, but y has {shape[0]} lines of {shape[1]} points. "
                f"Give the shape {shape}; or {shape[1:]} if the lines share it, or ({shape[0]}, 1) "
                "if the points of a line do."
            )
    return given


def _spread(values: Exact, shape: tuple[int, ...]) -> Exact:
    given = None if values.given is None else np.broadcast_to(values.given, shape)
    return Exact(np.broadcast_to(values.floats, shape), given)


def _stack(given: Mapping[str, Exact]) -> tuple[Stack, Array]:
    """And the lines whose uncertainties need the closer look that `fit` takes."""
    shape, floats = given["y"].floats.shape, {name: v.floats for name, v in given.items()}
    u_x, u_y, xy = floats.get("u_x", 0.0), floats.get("u_y", 1.0), floats.get("cov_xy")
    suspect = [
        (u := floats[name]) * (u < 1 / RANGE) != 0
        for name in ("u_x", "u_y")
        if name in given and given[name].ends[0] < 1 / RANGE
    ]
    with np.errstate(all="ignore"):
        if xy is not None:
            suspect.append(abs(xy) > u_x * u_y)
        elif (r := floats.get("r_xy")) is not None:
            suspect.append(abs(r) > 1 if given["r_xy"].given is None else abs(r) >= 1)
            xy = r * u_x * u_y
        xx, yy = (np.broadcast_to(u * u, shape) for u in (u_x, u_y))
    x, xy = _spread(given["x"], shape), None if xy is None else np.broadcast_to(xy, shape)
    lines = [np.broadcast_to(points, shape).any(axis=1) for points in suspect]
    return Stack(x, given["y"], xx, xy, yy), np.any([np.zeros(shape[0], bool), *lines], axis=0)


def _problem(given: Mapping[str, Exact], scale: str | None, index: int) -> Problem:
    shape = given["y"].floats.shape
    line = {name: _spread(values, shape).take(index) for name, values in given.items()}
    return make_problem(line | {"scale": scale})


def fit_lines(
    x: Vector | Matrix,
    y: Vector | Matrix,
    *,
    u_x: Vector | Matrix | None = None,
    u_y: Vector | Matrix | None = None,
    cov_xy: Vector | Matrix | None = None,
    r_xy: Vector | Matrix | None = None,
    scale: Literal["known", "estimated", "inflated"] | None = None,
) -> Lines:
    """Fit many straight lines through independent points at once, each as `fit` would.

    `y` has a row for each line. Each other array has that shape, or is one row that all lines
    share, one column with a number for each line, or a single number.

    Every line gets its lowest minimum; only `fit` reports higher ones. Raises InputError or
    ConvergenceError, naming the line, if any line cannot be fitted.

    >>> lines = fit_lines([1, 2, 3], [[2, 4, 7], [1, 2, 3]], u_x=0.1, u_y=0.5)
    >>> lines.parameters["b"].round(3).tolist()
    [2.507, 1.0]
    """
    given = _read({"x": x, "y": y, "u_x": u_x, "u_y": u_y, "cov_xy": cov_xy, "r_xy": r_xy})
    one_of(scale, "scale", SCALES)
    index = 0
    try:
        first = _problem(given, scale, index)
        stack, suspect = _stack(given)
        fits = fit_stack(stack)
        parameters, chi_squared = fits.parameters, fits.chi_squared
        with np.errstate(all="ignore"):
            covariance = fits.covariance * scale_factor(first, FLOAT64, chi_squared)
            noise = fits.found & fits.noise & (first.dof > 0)
            # `fit` may warn of an uncertainty near the last digits of its value.
            fine = ((100 * EPS * parameters) ** 2 > covariance.diagonal().T).any(axis=0) & ~noise
        warnings: dict[Any, tuple[str, ...]] = {}
        for index in np.flatnonzero(suspect | fine | ~fits.found).tolist():
            outcome = find(_problem(given, scale, index))
            parameters[:, index] = list(outcome.numbers["parameters"].values())
            covariance[..., index] = outcome.numbers["covariance"]
            chi_squared[index], noise[index] = outcome.numbers["chi_squared"], False
            if found := doubts(outcome):
                warnings[index] = tuple(found)
    except FitproofError as error:
        kind = InputError if isinstance(error, InputError) else type(error)
        raise kind(f"{_line(index)}: {error}") from None
    warnings |= dict.fromkeys(np.flatnonzero(noise).tolist(), (NOISE_WARNING,))
    frozen: Any = FrozenDict(sorted(warnings.items()))
    return Lines(
        parameters=FrozenDict(zip("ab", parameters + 0.0, strict=True)),
        uncertainties=FrozenDict(zip("ab", np.sqrt(covariance.diagonal().T), strict=True)),
        covariance=np.moveaxis(covariance, -1, 0),
        chi_squared=chi_squared,
        dof=first.dof,
        scale=first.scale,
        rejected=chi_squared > (FLOAT64.quantile(first.dof) if is_tested(first) else np.inf),
        warnings=frozen,
    )

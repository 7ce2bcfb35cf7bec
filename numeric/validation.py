"""From what a user gives to a `Problem`, or to an error that names the cause and the place."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fitproof.derive.errors import InputError
from fitproof.numeric.exact import Exact, Place, exact, shown, single
from fitproof.numeric.matrix_checks import ROUNDING, check_covariance
from fitproof.numeric.problem import COLUMNS, MATRICES, READINGS, SCALES, Problem

# For each way to give uncertainty, the ways that would say the same thing twice.
_CLASHES = {
    "factor": ("cov", "cov_x", "cov_y", "u_x", "u_y", "cov_xy", "r_xy"),
    "cov": ("cov_x", "cov_y", "u_x", "u_y", "cov_xy", "r_xy"),
    "cov_x": ("u_x", "cov_xy", "r_xy"),
    "cov_y": ("u_y", "cov_xy", "r_xy"),
    "cov_xy": ("r_xy",),
}


@dataclass(frozen=True)
class Origin:
    """The file that an input came from, and the line of each of its rows."""

    file: str
    lines: Sequence[int]


@dataclass(frozen=True)
class _Places:
    origins: Mapping[str, Origin] = field(default_factory=dict)

    def _line(self, name: str, row: int) -> str:
        origin = self.origins.get(name)
        known = origin is not None and row < len(origin.lines)
        return f" (line {origin.lines[row]} of {origin.file})" if origin and known else ""

    def row(self, name: str, row: int) -> str:
        return f"row {row + 1}{self._line(name, row)}"

    def of(self, name: str) -> Place:
        def place(index: tuple[int, ...]) -> str:
            if len(index) < 2:
                return f"{name} in {self.row(name, index[0])}" if index else name
            return f"entry ({index[0] + 1}, {index[1] + 1}) of {name}{self._line(name, index[0])}"

        return place


def _check_combination(given: Mapping[str, Exact]) -> None:
    for name, others in _CLASHES.items():
        for other in others:
            if name in given and other in given:
                raise InputError(
                    f"both {name} and {other} are given, and they cannot be combined. Leave one "
                    "out; cov or factor can hold every variance and covariance by itself."
                )
    for name in ("cov_xy", "r_xy"):
        if name in given and not {"u_x", "u_y"} <= given.keys():
            raise InputError(f"{name} is given without u_x and u_y. Add them.")
    if given.keys() & {"u_x", "cov_x"} and not given.keys() & {"u_y", "cov_y"}:
        raise InputError(
            "x has uncertainties, but those of y are missing. Add u_y (0 if y is exact) or cov_y."
        )
    for name in ("predict", "evaluate"):
        if f"u_{name}" in given and name not in given:
            raise InputError(f"u_{name} is given without {name}. Add the values.")


def _shape(values: Exact) -> str:
    shape = values.floats.shape
    return ("a single number", f"a list of {values.floats.size}", " by ".join(map(str, shape)))[
        len(shape)
    ]


def _column(values: Exact, name: str, length: int, partner: str) -> Exact:
    if values.floats.ndim == 0 and name != "y":
        return values.broadcast(length)
    if values.floats.shape != (length,):
        raise InputError(
            f"{name} is {_shape(values)}, but {partner} has {length} values. "
            f"Give one {name} for each."
        )
    return values


def _check_shapes(given: dict[str, Exact]) -> None:
    """Also spreads a single number over its column."""
    for lead, names in (
        ("x", COLUMNS[1:]),
        ("predict", ["u_predict"]),
        ("evaluate", ["u_evaluate"]),
    ):
        if lead not in given:
            continue
        if given[lead].floats.ndim == 0:
            given[lead] = given[lead].broadcast(1)
        if given[lead].floats.ndim != 1:
            raise InputError(f"{lead} is {_shape(given[lead])}. Give a flat list of numbers.")
        for name in given.keys() & set(names):
            given[name] = _column(given[name], name, len(given[lead].floats), lead)
    m = len(given["x"].floats)
    if m < 2:
        raise InputError(f"too few points: a straight line needs at least 2, and there are {m}.")
    for name in given.keys() & set(MATRICES):
        shape = given[name].floats.shape
        size = m if name in ("cov_x", "cov_y") else 2 * m
        if name == "factor":
            right, wanted = len(shape) == 2 and shape[0] == size and shape[1], f"have {size} rows"
        else:
            right, wanted = shape == (size, size), f"be {size} by {size}"
        if not right:
            order = ", all x before all y" if size > m else ""
            hint = " A matrix for y alone is cov_y." if name == "cov" and shape == (m, m) else ""
            raise InputError(
                f"{name} has the wrong size: it is {_shape(given[name])}, but for {m} points it "
                f"must {wanted}{order}.{hint}"
            )


def _check_columns(given: Mapping[str, Exact], places: _Places) -> None:
    for name in ("u_x", "u_y", "u_predict", "u_evaluate"):
        if name in given and (rows := np.flatnonzero(given[name].floats < 0)).size:
            raise InputError(
                f"{places.of(name)((rows[0],))} is {given[name].floats[rows[0]]:g}, but an "
                "uncertainty cannot be negative. Give its size, without a sign."
            )
    if r := given.get("r_xy"):
        for row in np.flatnonzero(np.abs(r.floats) >= 1):
            if abs(r.at(int(row))) > 1:
                raise InputError(
                    f"{places.of('r_xy')((int(row),))} is {r.texts()[row]}, but a correlation lies "
                    "between -1 and 1. If it is a covariance, name it cov_xy."
                )
    if c := given.get("cov_xy"):
        with np.errstate(over="ignore"):
            bound = given["u_x"].floats * given["u_y"].floats
        if (rows := np.flatnonzero(np.abs(c.floats) > bound * (1 + ROUNDING))).size:
            raise InputError(
                f"{places.of('cov_xy')((rows[0],))} is {c.floats[rows[0]]:g}, but u_x and u_y "
                f"allow at most {bound[rows[0]]:g} (a correlation of 1). If it is a correlation, "
                "name it r_xy."
            )
    if not given["x"].minus(given["x"].at(0)).any():
        raise InputError(
            f"all x are equal ({given['x'].floats[0]:g}), so the points have no spread in x and "
            "lie on a vertical line. Measure at two or more different x."
        )


def _check_exact_points(problem: Problem, places: _Places) -> None:
    if problem.method == "OLS":
        return
    u_x, u_y = map(problem.standard_uncertainties, "xy")
    if (rows := np.flatnonzero((u_x == 0) & (u_y == 0))).size > 1:
        raise InputError(
            f"{places.row('x', rows[0])} and {places.row('x', rows[1])} both have zero "
            "uncertainty in x and y, and only one point can be exact. Give their uncertainties."
        )


def _scale(scale: Any, given: Mapping[str, Exact]) -> str:
    unknown = not given.keys() & {*COLUMNS[2:], *MATRICES}
    if scale is None:
        scale = "estimated" if unknown else "known"
    if not isinstance(scale, str) or scale not in SCALES:
        raise InputError(f"scale is {shown(scale)}. Choose one of {', '.join(SCALES)}.")
    least = {"known": 2, "estimated": 3, "inflated": 5}[scale]
    if (m := len(given["x"].floats)) < least:
        raise InputError(
            f"too few points: the scale '{scale}' takes the uncertainty from the scatter, which "
            f"needs at least {least} points, and there are {m}. Add points, or give the "
            "uncertainties and use the scale 'known'."
        )
    return scale


def _start(start: Any) -> dict[str, Exact]:
    if start is None:
        return {}
    if not isinstance(start, Mapping) or (start and start.keys() != {"a", "b"}):
        raise InputError(f"start is {shown(start)}. Give a value for each of a and b, by name.")
    return {name: single(value, f"the start value of {name}") for name, value in start.items()}


def make_problem(
    inputs: Mapping[str, Any],
    *,
    start: Mapping[str, Any] | None = None,
    scale: str | None = None,
    title: str = "",
    units: Mapping[str, str] | None = None,
    origins: Mapping[str, Origin] | None = None,
    remarks: Sequence[str] = (),
) -> Problem:
    """Check `inputs`, whose keys are among COLUMNS, MATRICES and READINGS; None is not given."""
    places = _Places(origins or {})
    given = {
        name: exact(inputs[name], name, places.of(name))
        for name in (*COLUMNS, *MATRICES, *READINGS)
        if inputs.get(name) is not None
    }
    for name in ("x", "y"):
        if name not in given:
            raise InputError(f"{name} is missing. Give one number for each point.")
    if not isinstance(title, str):
        raise InputError(f"title is {shown(title)}. Give text.")
    units = {} if units is None else units
    if not isinstance(units, Mapping) or not all(
        key in ("x", "y") and isinstance(unit, str) for key, unit in units.items()
    ):
        raise InputError(
            f"units is {shown(units)}. Give text for x and y: {{'x': 'kg', 'y': 'V'}}."
        )
    _check_combination(given)
    _check_shapes(given)
    _check_columns(given, places)
    singular = {}
    for name in ("cov", "cov_x", "cov_y"):
        if name in given:
            given[name], singular[name] = check_covariance(given[name], name, places.of(name))
    problem = Problem(
        **given,
        start=_start(start),
        scale=_scale(scale, given),
        title=title,
        units=dict(units),
        singular=_needs_annex_c(given, singular),
        remarks=tuple(remarks),
    )
    _check_exact_points(problem, places)
    return problem


def _needs_annex_c(given: Mapping[str, Exact], singular: Mapping[str, bool]) -> bool:
    """Whether the matrix that clause 9 or 10 would factorise is singular."""
    if cov := given.get("cov"):
        m = len(cov.floats) // 2
        if cov.floats[:m].any():
            return singular["cov"]
        return check_covariance(Exact(cov.floats[m:, m:]), "cov", str)[1]
    blocks = [name for name in ("u_x", "cov_x") if name in given and given[name].floats.any()]
    blocks += given.keys() & {"u_y", "cov_y"}
    return bool(singular) and any(singular.get(n, not given[n].floats.all()) for n in blocks)

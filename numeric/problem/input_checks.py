"""Checks the inputs' combination, their shapes, and the values in their columns."""

from collections.abc import Mapping
from functools import lru_cache
from operator import attrgetter

import numpy as np

from fitproof.derive.errors import InputError
from fitproof.numeric.numbers.exact import Exact
from fitproof.numeric.problem.locations import Locations
from fitproof.numeric.problem.matrix_checks import ROUNDING
from fitproof.numeric.problem.problem import COLUMNS, MATRICES

_COLUMNS, _SHAPE = set(COLUMNS), attrgetter("floats.shape")
# For each way to give uncertainty, the ways that would say the same thing twice.
_CLASHES = {
    "factor": ("cov", "cov_x", "cov_y", "u_x", "u_y", "cov_xy", "r_xy"),
    "cov": ("cov_x", "cov_y", "u_x", "u_y", "cov_xy", "r_xy"),
    "cov_x": ("u_x", "cov_xy", "r_xy"),
    "cov_y": ("u_y", "cov_xy", "r_xy"),
    "cov_xy": ("r_xy",),
}


@lru_cache
def check_combination(given: frozenset[str]) -> None:
    for name, others in _CLASHES.items():
        for other in others if name in given else ():
            if other in given:
                raise InputError(
                    f"both {name} and {other} are given, and they cannot be combined. Leave one "
                    "out; cov or factor can hold every variance and covariance by itself."
                )
    for name in ("cov_xy", "r_xy"):
        if name in given and not {"u_x", "u_y"} <= given:
            raise InputError(f"{name} is given without u_x and u_y. Add them.")
    if given & {"u_x", "cov_x"} and not given & {"u_y", "cov_y", "u_y_of_fit"}:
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


def column(values: Exact, name: str, length: int, partner: str) -> Exact:
    if values.floats.ndim == 0 and name != "y":
        return values.broadcast(length)
    if values.floats.shape != (length,):
        raise InputError(
            f"{name} is {_shape(values)}, but {partner} has {length} values. "
            f"Give one {'weight' if name == 'weights' else name} for each."
        )
    return values


def check_shapes(given: dict[str, Exact]) -> None:
    """Also spreads a single number over its column."""
    shapes = set(map(_SHAPE, given.values()))
    if given.keys() <= _COLUMNS and len(shapes) == len(shapes.pop()) == 1:
        return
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
        for name in names:
            if name in given:
                given[name] = column(given[name], name, len(given[lead].floats), lead)
    m = len(given["x"].floats)
    for name in given.keys() & MATRICES:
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


def check_columns(given: Mapping[str, Exact], locations: Locations) -> None:
    for name in filter(given.__contains__, ("u_x", "u_y", "u_predict", "u_evaluate")):
        if given[name].ends[0] < 0:
            rows = np.flatnonzero(given[name].floats < 0)
            raise InputError(
                f"{locations.of(name)((rows[0],))} is {given[name].floats[rows[0]]:g}, but an "
                "uncertainty cannot be negative. Give its size, without a sign."
            )
    if r := given.get("r_xy"):
        for row in np.flatnonzero(np.abs(r.floats) >= 1):
            if abs(r.at(int(row))) > 1:
                raise InputError(
                    f"{locations.of('r_xy')((int(row),))} is {r.texts()[row]}, but a correlation "
                    "lies between -1 and 1. If it is a covariance, name it cov_xy."
                )
    if c := given.get("cov_xy"):
        with np.errstate(over="ignore"):
            bound = given["u_x"].floats * given["u_y"].floats
        if (rows := np.flatnonzero(np.abs(c.floats) > bound * (1 + ROUNDING))).size:
            raise InputError(
                f"{locations.of('cov_xy')((rows[0],))} is {c.floats[rows[0]]:g}, but u_x and u_y "
                f"allow at most {bound[rows[0]]:g} (a correlation of 1). If it is a correlation, "
                "name it r_xy."
            )

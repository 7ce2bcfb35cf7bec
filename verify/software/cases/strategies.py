"""Hypothesis strategies that draw well-posed calibration problems."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from hypothesis import strategies as st
from numpy.typing import NDArray

from fitproof.derive.errors import InputError
from fitproof.numeric.numbers.exact import shown

STRUCTURES = ("ols", "wls", "gdr", "paired", "gmr", "ggmr", "singular")


def _grid(draw: st.DrawFn, count: int, low: int, high: int, unit: float) -> NDArray[np.float64]:
    """Small multiples of a power of two, so that sums and products of them are exact."""
    multiples = draw(st.lists(st.integers(low, high), min_size=count, max_size=count))
    return np.array([unit * k for k in multiples])


@st.composite
def _calibration(
    draw: st.DrawFn, structures: Sequence[str], least: int, most: int
) -> dict[str, Any]:
    structure, m = draw(st.sampled_from(structures)), draw(st.integers(least, most))
    true_x = draw(st.integers(-100, 100)) + np.cumsum(_grid(draw, m, 4, 12, 1 / 4))
    true_x = np.array(draw(st.permutations(true_x.tolist())))
    slope = draw(st.sampled_from([1, -1])) * draw(st.integers(2, 32)) / 8
    true_y = draw(st.integers(-100, 100)) + slope * true_x
    u = _grid(draw, 2 * m, 1, 8, 1 / 64)
    if structure in ("ols", "wls", "gmr", "singular"):
        u[:m] = 0
    factor = np.diag(u)
    if structure in ("gmr", "ggmr", "singular"):
        shared = _grid(draw, 4 * m, -2, 2, 1 / 64).reshape(2 * m, 2)
        shared[:m] *= structure != "gmr"
        shared[0, 0] = 0 if structure == "gmr" else 1 / 64
        factor = np.hstack([factor[:, u > 0], shared])
    errors = factor @ _grid(draw, factor.shape[1], -16, 16, 1 / 8)
    case: dict[str, Any] = {"x": true_x + errors[:m], "y": true_y + errors[m:]}
    if structure in ("gdr", "paired"):
        case["u_x"] = u[:m]
    if structure in ("wls", "gdr", "paired"):
        case["u_y"] = u[m:]
    if structure == "paired":
        case["cov_xy"] = _grid(draw, m, -7, 7, 1 / 8) * u[:m] * u[m:]
    if structure == "gmr":
        case["cov_y"] = factor[m:] @ factor[m:].T
    if structure in ("ggmr", "singular"):
        case["cov"] = factor @ factor.T
    return {name: (values + 0.0).tolist() for name, values in case.items()}


def calibrations(
    *structures: str, min_points: int = 3, max_points: int = 8
) -> st.SearchStrategy[dict[str, Any]]:
    """Straight-line problems, as the keywords of `fit` and `certify`, in lists of floats.

    `structures` are among STRUCTURES; none means all. Every number is a short binary fraction, so
    it is the same as a float and as a decimal, and every matrix is exactly semi-definite. Points
    are at least 1 apart, the uncertainties are below 0.14, and the slope is 0.25 to 4 in size.
    """
    for structure in structures:
        if structure not in STRUCTURES:
            raise InputError(f"{shown(structure)} is no structure. Choose from {STRUCTURES}.")
    if not 3 <= min_points <= max_points:
        raise InputError(
            f"min_points is {min_points} and max_points is {max_points}. "
            "Keep 3 <= min_points <= max_points."
        )
    return _calibration(structures or STRUCTURES, min_points, max_points)

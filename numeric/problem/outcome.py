"""What a float64 solver hands on, to become a result."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from fitproof.numeric.numbers.arithmetic import FLOAT64, Array, SingularError
from fitproof.numeric.problem.quantities import (
    Deviations,
    FitNumbers,
)


class RoundingWarning(str):
    """A warning that float64's rounding has cost digits, which a proof would give."""


class LowerMinimumWarning(str):
    """A warning that a proof has left the minimum to which the start values lead."""


class SearchWarning(str):
    """A warning that a search chose the minimum, which a proof of the lowest makes needless."""


class OmissionWarning(str):
    """A warning that a part of the result is left out, being too large."""


NOISE_WARNING = RoundingWarning(
    "The points lie on the fit to within float64 rounding, so chi-squared, and any uncertainty "
    "scaled by it, is rounding noise. Use certify for those."
)


class AtPoints(NamedTuple):
    weighted_residuals: Array
    deviations: Sequence[Deviations]


@dataclass
class Outcome:
    """`warnings` concern float64 alone. `notes` hold for a certificate too.

    `at_points` is called only if the user reads such numbers, and must not raise.
    """

    numbers: FitNumbers
    at_points: Callable[[], AtPoints]
    condition_number: float | None
    warnings: list[str]
    notes: list[str]
    steps: list[Any] | None
    on_bound: Mapping[str, str] = field(default_factory=dict)


def weighted_residuals(v: Array, lam: Array) -> Array:
    """L^-1 r, with L the Cholesky factor of the residuals' covariance `v` (6.3, 7.3, 9.3).

    Their squares sum to chi-squared. Written as L' lam, with v lam = r, this also holds for an
    exact point, whose weighted residual is zero.
    """
    if v.ndim == 1:
        return np.asarray(np.sqrt(np.maximum(v, 0)) * lam + 0.0)
    try:
        root = FLOAT64.cholesky(v)
    except SingularError:
        # The symmetric root serves where there is no Cholesky factor.
        values, vectors = np.linalg.eigh(v)
        root = vectors * np.sqrt(np.maximum(values, 0)) @ vectors.T
    return np.asarray(lam @ root)

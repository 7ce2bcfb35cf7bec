"""The one problem type: data, what is known of their uncertainty, and what is asked."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fitproof.numeric.exact import Exact

MODEL = "a + b*x"
SCALES = ("known", "estimated", "inflated")
COLUMNS = ("x", "y", "u_x", "u_y", "cov_xy", "r_xy")
MATRICES = ("cov", "cov_x", "cov_y", "factor")
READINGS = ("predict", "u_predict", "evaluate", "u_evaluate")

# Each method's name and its clause of ISO/TS 28037.
METHODS = {
    "OLS": ("ordinary least squares", "5.8"),
    "WLS": ("weighted least squares", "6"),
    "GDR": ("generalized distance regression", "7"),
    "GDR-paired": ("generalized distance regression with correlated pairs", "8"),
    "GMR": ("Gauss-Markov regression", "9"),
    "GGMR": ("generalized Gauss-Markov regression", "10"),
}
ANNEX_C = "Annex C"


def _nonzero(values: Exact | None) -> bool:
    return values is not None and bool(values.floats.any())


@dataclass(frozen=True, eq=False, kw_only=True)
class Problem:
    """A checked calibration problem; `validation.make_problem` builds it.

    `singular` says that the covariance matrix is too near singular for a Cholesky factor.
    `remarks` are the reader's, on the way to the result's warnings.
    """

    x: Exact
    y: Exact
    u_x: Exact | None = None
    u_y: Exact | None = None
    cov_xy: Exact | None = None
    r_xy: Exact | None = None
    cov: Exact | None = None
    cov_x: Exact | None = None
    cov_y: Exact | None = None
    factor: Exact | None = None
    predict: Exact | None = None
    u_predict: Exact | None = None
    evaluate: Exact | None = None
    u_evaluate: Exact | None = None
    start: Mapping[str, Exact] = field(default_factory=dict)
    scale: str = "known"
    title: str = ""
    units: Mapping[str, str] = field(default_factory=dict)
    singular: bool = False
    remarks: tuple[str, ...] = ()

    @property
    def points(self) -> int:
        return len(self.x.floats)

    @property
    def dof(self) -> int:
        return self.points - 2

    @property
    def dense(self) -> bool:
        """Whether covariances between different points were given."""
        return any(getattr(self, name) is not None for name in MATRICES)

    @cached_property
    def linear(self) -> bool:
        """Whether x is exact, so that chi-squared is quadratic in a and b."""
        whole = self.cov or self.factor
        if whole is not None:
            return not whole.floats[: self.points].any()
        return not (_nonzero(self.u_x) or _nonzero(self.cov_x))

    @property
    def method(self) -> str:
        if self.dense:
            return "GMR" if self.linear else "GGMR"
        if self.linear:
            return "OLS" if self.u_y is None else "WLS"
        return "GDR-paired" if _nonzero(self.cov_xy) or _nonzero(self.r_xy) else "GDR"

    @property
    def clause(self) -> str:
        return ANNEX_C if self.factor or self.singular else METHODS[self.method][1]

    def standard_uncertainties(self, axis: str) -> NDArray[np.float64]:
        """u(x) or u(y) of each point, however it was given; zero if it was not."""
        rows = slice(self.points) if axis == "x" else slice(self.points, None)
        values: Any = np.zeros(self.points)
        if column := getattr(self, f"u_{axis}"):
            values = column.floats
        elif matrix := getattr(self, f"cov_{axis}"):
            values = np.sqrt(np.diag(matrix.floats))
        elif self.cov:
            values = np.sqrt(np.diag(self.cov.floats)[rows])
        elif self.factor:
            values = np.hypot.reduce(np.abs(self.factor.floats[rows]), axis=1)
        return np.asarray(values)

    def to_dict(self) -> dict[str, Any]:
        """The problem as a certificate stores it, with every number an exact string."""
        document: dict[str, Any] = {"model": MODEL, "scale": self.scale}
        if self.start:
            document["start"] = {name: value.texts()[0] for name, value in self.start.items()}
        if self.title:
            document["title"] = self.title
        if self.units:
            document["units"] = dict(self.units)
        for name in (*COLUMNS, *MATRICES, *READINGS):
            if values := getattr(self, name):
                document[name] = values.texts()
        return document

"""The one problem type: a model, data, what is known of their uncertainty, and what is asked."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Final, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fitproof.numeric.numbers.cached import cached
from fitproof.numeric.numbers.exact import Exact, single
from fitproof.numeric.numbers.nested import FrozenDict
from fitproof.numeric.problem.bounds import Bounds, end_of

if TYPE_CHECKING:
    from fitproof.derive.curve.model import Model
    from fitproof.numeric.polynomial.options import Polynomial

LINE = "a + b*x"
SCALES = ("known", "estimated", "inflated")
ESTIMATORS = ("least-squares", "effective-variance", "reweighted")
SOLVERS = ("auto", "newton", "gauss-newton", "levenberg-marquardt")
# The first-order covariances, as the user names them and as a result does.
COVARIANCE_KINDS = ("linearised", "propagated", "hessian")
COVARIANCES: Final = ("covariance", "covariance_propagated", "covariance_hessian")
COLUMNS = ("x", "y", "u_x", "u_y", "cov_xy", "r_xy")
MATRICES = ("cov", "cov_x", "cov_y", "factor")
READINGS = ("predict", "u_predict", "evaluate", "u_evaluate")

# Each method's name, and for a straight line, its clause of ISO/TS 28037.
METHODS = {
    "OLS": ("ordinary least squares", "5.8"),
    "WLS": ("weighted least squares", "6"),
    "GDR": ("generalized distance regression", "7"),
    "GDR-paired": ("generalized distance regression with correlated pairs", "8"),
    "GMR": ("Gauss-Markov regression", "9"),
    "GGMR": ("generalized Gauss-Markov regression", "10"),
    "effective-variance": ("effective variances, minimised in full", None),
    "reweighted": ("effective variances, re-weighted to a fixed point", None),
}
ANNEX_C = "Annex C"

Named = Mapping[str, Exact]
# The fields whose defaults are not attributes of the class.
_EMPTY = dict.fromkeys(
    ("columns", "predict_at", "evaluate_at", "start", "fix", "bounds", "on_bound", "units"),
    FrozenDict(),
) | {"correlated": FrozenDict()}


class Coverage(NamedTuple):
    """Of expanded uncertainties: a `probability`, unless the user has fixed the factor `k`."""

    probability: Fraction = Fraction(95, 100)
    round_dof: str = "none"
    k: Fraction | None = None

    def to_dict(self) -> dict[str, str]:
        if self.k:
            return {"k": single(self.k, "k").texts()[0]}
        probability = single(self.probability, "probability").texts()[0]
        return {"probability": probability, "round_dof": self.round_dof}


def _nonzero(values: Exact | None) -> bool:
    return values is not None and values.ends != (0, 0)


@dataclass(frozen=True, eq=False, kw_only=True)
class Problem:
    """A checked problem; `validation.make_problem` builds it.

    `model` is None for the built-in line. Without `has_x`, x numbers the points. `columns` are the
    other predictors, and `predict_at` and `evaluate_at` their values at the readings. `singular`
    says that the covariance matrix is too near singular for a Cholesky factor. `reference` holds
    published results to compare with, and `remarks` are on their way to the result's warnings.

    `weights` are relative weights of y, in place of all uncertainties; `weight_rule` is the rule
    that gave them, if one did. `file` and its `unused_columns` serve only to name a slip.
    `bounds` has the ends (low, high) of some free parameters; one of the two may be None.
    `on_bound` is no input: a solver names there the end at which it holds a parameter.
    `polynomial` has the degrees to try, if any; until one is chosen, the model has the highest.

    A curve must pass through its `exact_rows`. The `idle_rows` are exact too, but say nothing new:
    every curve of the model meets them, as b*x does the origin, or they repeat another.

    The `stated_covariance` gives the uncertainties, which a `coverage` expands. `table` has the x
    of a table across the range. A fit by the variances alone has covariances of zero, and keeps
    the inputs that held them in `correlated`, to be propagated.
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
    u_y_of_fit: Exact | None = None
    weights: Exact | None = None
    weight_rule: str | None = None
    predict: Exact | None = None
    u_predict: Exact | None = None
    evaluate: Exact | None = None
    u_evaluate: Exact | None = None
    has_x: bool = True
    columns: Named = field(default_factory=dict)
    predict_at: Named = field(default_factory=dict)
    evaluate_at: Named = field(default_factory=dict)
    text: str = LINE
    model: "Model | None" = None
    polynomial: "Polynomial | None" = None
    response: str | None = None
    start: Named = field(default_factory=dict)
    fix: Named = field(default_factory=dict)
    bounds: Bounds = field(default_factory=dict)
    on_bound: Mapping[str, str] = field(default_factory=dict)
    exact_rows: tuple[int, ...] = ()
    idle_rows: tuple[int, ...] = ()
    estimator: str = ESTIMATORS[0]
    solver: str = SOLVERS[0]
    scale: str = "known"
    stated_covariance: str = COVARIANCE_KINDS[0]
    correlated: Named = field(default_factory=dict)
    coverage: Coverage | None = None
    table: Exact | None = None
    title: str = ""
    units: Mapping[str, str] = field(default_factory=dict)
    singular: bool = False
    reference: Mapping[str, Any] | None = None
    remarks: tuple[str, ...] = ()
    file: str = ""
    unused_columns: tuple[str, ...] = ()

    @staticmethod
    def of(fields: Mapping[str, Any]) -> "Problem":
        """As Problem(**fields), without the cost of setting each default."""
        problem = object.__new__(Problem)
        vars(problem).update(_EMPTY, **fields)
        return problem

    @property
    def points(self) -> int:
        return len(self.y.floats)

    @cached
    def names(self) -> tuple[str, ...]:
        """The free parameters, in the order of the result."""
        if self.model:
            return self.model.names
        return tuple(dict.fromkeys([*self.start, "a", "b"])) if self.start else ("a", "b")

    @property
    def line(self) -> tuple[str, str] | None:
        """The names of the intercept and the slope, if this is a problem of ISO/TS 28037."""
        if self.model is None:
            return "a", "b"
        plain = self.estimator == ESTIMATORS[0] and self.solver == SOLVERS[0] and not self.response
        return self.model.line_names if plain and not self.bounds else None

    @cached
    def dof(self) -> int:
        return self.points - len(self.idle_rows) - len(self.names) + len(self.on_bound)

    @property
    def scale_dof(self) -> int | None:
        """Of the uncertainties; None if infinite. An inflated scale has allowed for its own."""
        return self.dof if self.scale == "estimated" else None

    @property
    def stated_index(self) -> int:
        return COVARIANCE_KINDS.index(self.stated_covariance)

    @property
    def stated_key(self) -> str:
        return COVARIANCES[self.stated_index]

    @property
    def has_one_covariance(self) -> bool:
        """Whether the three first-order covariances are the same."""
        return self.is_quadratic and not self.correlated

    def as_given(self) -> "Problem":
        """With the whole covariance of the data, even if the fit takes the variances alone."""
        if not self.correlated:
            return self
        given: dict[str, Any] = {"cov": None, **self.correlated}
        return replace(self, correlated={}, **given)

    def at_table(self) -> "Problem":
        """With the x of the table as its only readings."""
        return replace(self.without_readings(), evaluate=self.table, coverage=None)

    def holding(self, on_bound: Mapping[str, str]) -> "Problem":
        """With these parameters, and no others, held at their "lower" or "upper" bound."""
        if on_bound == self.on_bound:
            return self
        return replace(self, on_bound={n: on_bound[n] for n in self.names if n in on_bound})

    @property
    def held(self) -> dict[str, Exact]:
        """The values of the parameters that are on a bound."""
        ends = {name: end_of(self.bounds[name], side) for name, side in self.on_bound.items()}
        return {name: end for name, end in ends.items() if end}

    @cached
    def dense(self) -> bool:
        """Whether covariances between different points were given."""
        return bool(self.cov or self.cov_x or self.cov_y or self.factor)

    @cached
    def exact_x(self) -> bool:
        whole = self.cov or self.factor
        if whole is not None:
            return not whole.floats[: self.points].any()
        return not (_nonzero(self.u_x) or _nonzero(self.cov_x))

    @property
    def is_quadratic(self) -> bool:
        """Whether chi-squared is quadratic in the parameters, so that it has one minimum.

        That holds within bounds too, and with exact points, whose conditions are then linear.
        """
        linear = self.model is None or self.model.is_linear
        return linear and self.exact_x and self.estimator == ESTIMATORS[0]

    @property
    def has_foot_points(self) -> bool:
        """Whether a point may be compared with more than one point of the curve."""
        is_implicit = self.model is not None and self.model.explicit is None
        return self.estimator == ESTIMATORS[0] and (is_implicit or not self.exact_x)

    @cached
    def method(self) -> str:
        if self.estimator != ESTIMATORS[0]:
            return self.estimator
        if self.dense:
            return "GMR" if self.exact_x else "GGMR"
        if self.exact_x:
            return "OLS" if self.u_y is None and self.weights is None else "WLS"
        return "GDR-paired" if _nonzero(self.cov_xy) or _nonzero(self.r_xy) else "GDR"

    @property
    def clause(self) -> str | None:
        if not self.line:
            return None
        return ANNEX_C if self.factor or self.singular else METHODS[self.method][1]

    def without_readings(self) -> "Problem":
        none: dict[str, Any] = dict.fromkeys((*READINGS, "table"))
        return replace(self, **none)

    def standard_uncertainties(self, axis: str) -> NDArray[np.float64]:
        """u(x) or u(y) of each point, however it was given; zero if it was not.

        Weights give u(y) before any scale, and rounded: a proof takes `make_covariance`.
        """
        if column := self.u_x if axis == "x" else self.u_y:
            return column.floats
        if self.weights and axis == "y":
            return np.asarray(1 / np.sqrt(self.weights.floats))
        rows = slice(self.points) if axis == "x" else slice(self.points, None)
        values: Any = np.zeros(self.points)
        if matrix := getattr(self, f"cov_{axis}"):
            values = np.sqrt(np.diag(matrix.floats))
        elif self.cov:
            values = np.sqrt(np.diag(self.cov.floats)[rows])
        elif self.factor:
            values = np.hypot.reduce(np.abs(self.factor.floats[rows]), axis=1)
        return np.asarray(values)

    def is_exact(self, axis: str) -> NDArray[np.bool_]:
        """For each point, whether its x or y has no uncertainty, not even a nominal one."""
        if axis == "y" and (self.method == "OLS" or self.u_y_of_fit):
            return np.zeros(self.points, dtype=bool)
        return np.asarray(self.standard_uncertainties(axis) == 0)

    def to_dict(self) -> dict[str, Any]:
        """The problem as a certificate stores it, with every number an exact string."""
        document: dict[str, Any] = {"model": self.text, "scale": self.scale}
        optional: dict[str, Any] = {
            "response": self.response,
            "method": self.estimator != ESTIMATORS[0] and self.estimator,
            "solver": self.solver != SOLVERS[0] and self.solver,
            "start": {name: value.texts()[0] for name, value in self.start.items()},
            "fix": {name: value.texts()[0] for name, value in self.fix.items()},
            "bounds": {
                name: [end and end.texts()[0] for end in ends] for name, ends in self.bounds.items()
            },
            "u_y_of_fit": self.u_y_of_fit and self.u_y_of_fit.texts()[0],
            "weights": self.weight_rule or (self.weights and self.weights.texts()),
            "covariance": self.stated_index and self.stated_covariance,
            "variances_only": bool(self.correlated),
            **(self.coverage.to_dict() if self.coverage else {}),
            "tabulate": self.table and len(self.table.floats),
            "title": self.title,
            "units": dict(self.units),
        }
        given = self.as_given()
        for name in (*COLUMNS, *MATRICES, *READINGS):
            if (values := getattr(given, name)) and (self.has_x or name not in ("x", "evaluate")):
                optional[name] = values.texts()
        for name in ("columns", "predict_at", "evaluate_at"):
            optional[name] = {key: values.texts() for key, values in getattr(self, name).items()}
        return document | {name: value for name, value in optional.items() if value}

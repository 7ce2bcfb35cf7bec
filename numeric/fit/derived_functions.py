"""The sums of a derivation as NumPy functions: the formulae as they stand, in float64."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
import sympy
from numpy.typing import NDArray

from fitproof.derive.curve.derivation import x, y, y_calc
from fitproof.derive.curve.sums import Terms, cov_xy, u_x, u_y
from fitproof.derive.emit.codegen import Compiled, compiled
from fitproof.derive.emit.kernel import Kernel
from fitproof.derive.errors import ConvergenceError, InputError
from fitproof.numeric.numbers.exact import exact
from fitproof.numeric.problem.input_checks import column
from fitproof.numeric.problem.keywords import Scalar, Vector

Floats = NDArray[np.float64]
Parameters = Mapping[str, Scalar] | Vector
_NEWTON_STEPS = 100


class Functions:
    """Each takes (parameters, x, y, u_y=1), and any `u_x`, `cov_xy` and `data` as keywords.

    `parameters` is a mapping by name, such as a result's, or a list in the derivation's order.
    """

    def __init__(self, terms: Terms) -> None:
        self._terms, model = terms, terms.model
        self._data = [x, y, u_y, *[u_x, cov_xy] * terms.uncertain_x, *model.data]
        arguments = [*model.parameters, *self._data, y_calc]

        def code(name: str) -> Compiled:
            outputs = {f"v{k}": sympy.S.One * v for k, v in enumerate(getattr(terms, name))}
            return compiled(Kernel("terms", "One point's terms.", arguments, outputs), "numpy")

        self._code = cache(code)

    def _theta(self, parameters: Any) -> list[np.float64]:
        names = [p.name for p in self._terms.model.parameters]
        if isinstance(parameters, Mapping):
            parameters = [parameters[name] for name in names if name in parameters]
        if (theta := exact(parameters, "parameters", _place("parameters")).floats).shape != (
            len(names),
        ):
            raise InputError(f"parameters must have one value for each of {', '.join(names)}.")
        return list(theta)

    def _columns(self, given: Mapping[str, Any]) -> list[Floats]:
        names = [symbol.name for symbol in self._data]
        if unknown := given.keys() - {*names}:
            raise InputError(
                f"this derivation has no {min(unknown)}; its data are {', '.join(names)}. Give "
                "derivation the keyword data, or uncertain_x=True."
            )
        given = {"u_x": 0, "cov_xy": 0, **given}
        if missing := [name for name in names if name not in given]:
            raise InputError(f"{missing[0]} is missing. Give one number, or one for each point.")
        found = {name: exact(given[name], name, _place(name)) for name in names}
        return [column(found[n], n, found["y"].floats.size, "y").floats for n in names]

    def _root(self, theta: Sequence[np.float64], columns: Sequence[Floats]) -> Floats:
        """The calculated y of an implicit model, by Newton's method from the observed one."""
        model, (at, root) = self._terms.model, columns[:2]
        if model.explicit is not None:
            return root
        others, size = columns[len(columns) - len(model.data) :], np.abs(root).max()
        for _ in range(_NEWTON_STEPS):
            value, slope = model.function("equation", "numpy")(*theta, *others, at, root)
            root = root - (step := value / slope)
            if (np.abs(step) <= 1e-13 * (np.abs(root) + size)).all():
                return np.asarray(root)
        raise ConvergenceError("the equation has no root near some y. Check the parameters.")

    def _each(self, name: str, parameters: Parameters, given: Mapping[str, Any]) -> Floats:
        """A row for each point, and a column for each term."""
        theta, columns = self._theta(parameters), self._columns(given)
        with np.errstate(all="ignore"):
            terms = self._code(name)(*theta, *columns, self._root(theta, columns))
        table = np.column_stack([np.broadcast_to(t, columns[1].shape) for t in terms]).astype(float)
        if (rows := np.flatnonzero(~np.isfinite(table).all(axis=1))).size:
            raise InputError(
                f"there is no finite value at point {rows[0] + 1}. Check that the model is defined "
                "there, and that the point has an uncertainty."
            )
        return table

    def _sum(self, name: str, parameters: Parameters, given: Mapping[str, Any]) -> Floats:
        return np.asarray(self._each(name, parameters, given).sum(axis=0))

    def _matrix(self, name: str, parameters: Parameters, given: Mapping[str, Any]) -> Floats:
        return self._sum(name, parameters, given).reshape(len(self._terms.model.parameters), -1)

    def _inverse(self, name: str, parameters: Parameters, given: Mapping[str, Any]) -> Floats:
        try:
            return np.asarray(np.linalg.inv(self._matrix(name, parameters, given)), dtype=float)
        except np.linalg.LinAlgError:
            raise InputError("these points do not determine the parameters. Add others.") from None

    def objective(
        self, parameters: Parameters, x: Vector, y: Vector, u_y: Vector = 1, **others: Vector
    ) -> float:
        """Chi-squared."""
        return float(self._sum("objective", parameters, {"x": x, "y": y, "u_y": u_y, **others})[0])

    def normal_equations(
        self, parameters: Parameters, x: Vector, y: Vector, u_y: Vector = 1, **others: Vector
    ) -> Floats:
        """G, which is zero at the estimates."""
        return self._sum("normal_equations", parameters, {"x": x, "y": y, "u_y": u_y, **others})

    def jacobian(
        self, parameters: Parameters, x: Vector, y: Vector, u_y: Vector = 1, **others: Vector
    ) -> Floats:
        """J, with a row for each point."""
        return self._each("jacobian", parameters, {"x": x, "y": y, "u_y": u_y, **others})

    def hessian(
        self, parameters: Parameters, x: Vector, y: Vector, u_y: Vector = 1, **others: Vector
    ) -> Floats:
        """H, half the Hessian of chi-squared."""
        return self._matrix("hessian", parameters, {"x": x, "y": y, "u_y": u_y, **others})

    def covariance(
        self, parameters: Parameters, x: Vector, y: Vector, u_y: Vector = 1, **others: Vector
    ) -> Floats:
        """The linearised covariance, with no scale factor."""
        return self._inverse("information", parameters, {"x": x, "y": y, "u_y": u_y, **others})

    def covariance_hessian(
        self, parameters: Parameters, x: Vector, y: Vector, u_y: Vector = 1, **others: Vector
    ) -> Floats:
        """The inverse of H."""
        return self._inverse("hessian", parameters, {"x": x, "y": y, "u_y": u_y, **others})

    def covariance_propagated(
        self, parameters: Parameters, x: Vector, y: Vector, u_y: Vector = 1, **others: Vector
    ) -> Floats:
        """The covariance by the law of propagation, through the normal equations."""
        given = {"x": x, "y": y, "u_y": u_y, **others}
        inverse = self._inverse("hessian", parameters, given)
        return inverse @ self._matrix("scatter", parameters, given) @ inverse


def _place(name: str) -> Callable[[tuple[int, ...]], str]:
    return lambda index: name + "".join(f"[{k}]" for k in index)

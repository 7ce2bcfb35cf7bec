"""The points at which a fit's model must have a value: the data, evaluations and predicted x."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from fitproof.derive.errors import EvaluationError
from fitproof.numeric.numbers.arithmetic import FLOAT64, Arithmetic, Array
from fitproof.numeric.numbers.exact import Exact
from fitproof.numeric.numbers.nearest_float import nearest_float
from fitproof.numeric.problem.problem import Problem
from fitproof.verify.numbers.arithmetics import BALLS, RATIONALS
from fitproof.verify.proof.domain import NoValueError, doubts, require_value

if TYPE_CHECKING:
    from fitproof.derive.text.restrictions import Restriction

# Of many points, `fit` takes for each part only so many, nearest to the edge of its domain.
_NEAREST = 50
_AT_EVALUATION = "at evaluation"


class _NoValueAtEvaluationError(NoValueError, EvaluationError):
    """It is proved that the model has no value at an x that was asked for."""


class _Points(NamedTuple):
    """Columns by name, exact or computed. `rows` are the places that a message names."""

    label: str
    rows: Array
    columns: dict[str, Any]

    def take(self, rows: Array) -> "_Points":
        return _Points(
            self.label, self.rows[rows], {n: v.take(rows) for n, v in self.columns.items()}
        )

    def place(self, row: int | None) -> str:
        if row is None:
            return "at the fitted and fixed parameters"
        return f"{self.label} {self.rows[row] + 1}"


def _restrictions(text: str | None) -> "Sequence[Restriction]":
    from fitproof.derive.text.parser import restrictions

    return restrictions(text) if text else ()


def _not_moved_in(problem: Problem, parameters: Mapping[str, Any]) -> Array:
    """All rows but those whose uncertain x lies outside the domain. Their feet are checked."""
    from fitproof.numeric.curve.curve import Data

    theta = np.array([nearest_float(parameters[name]) for name in problem.names])
    with np.errstate(all="ignore"):
        data = Data(problem, FLOAT64)
        is_inside = np.isfinite(data.curve.beside(theta, data.x, data.y).column("value"))
    return np.flatnonzero(is_inside | data.is_exact_x | (not data.has_feet))


def _points(problem: Problem, numbers: Mapping[str, Any]) -> Iterator[_Points]:
    data = _Points("in row", np.arange(problem.points), {**problem.columns, "x": problem.x})
    yield data if problem.exact_x else data.take(_not_moved_in(problem, numbers["parameters"]))
    if problem.evaluate and problem.evaluate.floats.size:
        columns: dict[str, Any] = {**problem.evaluate_at, "x": problem.evaluate}
        if heights := [one["y"] for one in numbers.get("evaluations", ())]:
            columns["y"] = np.array(heights)
        yield _Points(_AT_EVALUATION, np.arange(len(problem.evaluate.floats)), columns)
    if problem.table and (table := numbers.get("table")):
        heights = [one["y"] for one in table]
        columns = {"x": problem.table, "y": np.array(heights)}
        yield _Points("in the table's row", np.arange(len(table)), columns)
    predictions = enumerate(numbers.get("predictions", ()))
    if roots := [(k, s["x"]) for k, one in predictions for s in one.get("solutions", [one])]:
        given = {**problem.predict_at, "y": problem.predict}
        rows, x = map(np.array, zip(*roots, strict=True))
        columns = {name: values.take(rows) for name, values in given.items() if values}
        yield _Points("at the x of reading", rows, columns | {"x": x})


def _numbers(values: Any, arithmetic: Arithmetic) -> Any:
    """A float becomes the rational that it is."""
    if isinstance(values, Exact):
        return arithmetic.array(values)
    if isinstance(values, np.ndarray) and values.dtype != object:
        return arithmetic.array(Exact(values))
    return arithmetic.number(Fraction(values)) if isinstance(values, float) else values


def _values(
    problem: Problem, numbers: Mapping[str, Any], points: _Points, arithmetic: Arithmetic
) -> dict[str, Any]:
    fixed = {name: arithmetic.number(value.at(0)) for name, value in problem.fix.items()}
    named = {**numbers["parameters"], **points.columns}
    return fixed | {name: _numbers(values, arithmetic) for name, values in named.items()}


def _calculated_y(problem: Problem, parameters: Mapping[str, Any], points: _Points) -> Array:
    """At points of the data, on the branch that the fit has taken."""
    from fitproof.numeric.curve.curve import Curve, Data
    from fitproof.numeric.curve.feet import look_closely

    columns = {name: points.columns[name] for name in problem.columns}
    theta, x = [_numbers(parameters[n], RATIONALS) for n in problem.names], points.columns["x"]
    with np.errstate(all="ignore"):
        data, near = Data(problem, FLOAT64), np.array(list(map(nearest_float, theta)))
        if problem.exact_x:
            look_closely(data, near)
        y = data.guess[points.rows]
        y = Curve(problem, FLOAT64, columns).at(near, x.floats, y).column("value")
    balls = np.array(theta) + BALLS.number(0)
    return Curve(problem, BALLS, columns).at(balls, BALLS.array(x), y).column("value")


def _require_at(problem: Problem, numbers: Mapping[str, Any], points: _Points) -> None:
    parts = _restrictions(problem.text)
    values = _values(problem, numbers, points, RATIONALS)
    require_value([p for p in parts if values.keys() >= set(p.names)], values, points.place)
    if "y" not in values and any("y" in part.names for part in parts):
        # Where x is uncertain, the curve need not have a y at the observed x.
        exact = np.flatnonzero(problem.standard_uncertainties("x")[points.rows] == 0)
        if points.label == "in row" and exact.size:
            points = points.take(exact)
            heights = _calculated_y(problem, numbers["parameters"], points)
            _require_at(problem, numbers, points._replace(columns=points.columns | {"y": heights}))


def require_model_value(problem: Problem, numbers: Mapping[str, Any]) -> None:
    """As `require_value`, for the rationals and balls of a result. `parameters` alone will do."""
    if problem.model is None:
        return
    if parts := _restrictions(problem.response):
        require_value(parts, {"y": RATIONALS.array(problem.y)}, partial(_in_response, None))
    if _restrictions(problem.text):
        for points in _points(problem, numbers):
            try:
                _require_at(problem, numbers, points)
            except NoValueError as error:
                if points.label == _AT_EVALUATION:
                    raise _NoValueAtEvaluationError(*error.args) from None
                raise


def _in_response(rows: Array | None, row: int | None) -> str:
    if row is None:
        return "in the response"
    return f"for y in row {(row if rows is None else rows[row]) + 1}"


def _nearest(parts: "Sequence[Restriction]", values: Mapping[str, Any], count: int) -> Array:
    """The points with the least operands, and with the least in size."""
    chosen = [np.arange(min(count, _NEAREST))]
    for part in parts if count > _NEAREST else ():
        if values.keys() >= set(part.names):
            with np.errstate(all="ignore"):
                operand = part.function("numpy")(*(values[name] for name in part.names))[0]
                operand = np.nan_to_num(operand + np.zeros(count), nan=0.0)
            chosen += [np.argpartition(v, _NEAREST)[:_NEAREST] for v in (operand, abs(operand))]
    return np.unique(np.concatenate(chosen))


def model_doubts(problem: Problem, numbers: Mapping[str, Any]) -> list[str]:
    """For a result in floats: raises NoValueError, or gives a warning, or nothing."""
    if problem.model is None:
        return []
    found = []
    if parts := _restrictions(problem.response):
        rows = _nearest(parts, {"y": problem.y.floats}, problem.points)
        values = {"y": RATIONALS.array(problem.y.take(rows))}
        found += doubts(partial(require_value, parts, values, partial(_in_response, rows)))
    if parts := _restrictions(problem.text):
        for points in _points(problem, numbers):
            rows = _nearest(parts, _values(problem, numbers, points, FLOAT64), len(points.rows))
            found += doubts(partial(_require_at, problem, numbers, points.take(rows)))
    return list(dict.fromkeys(found))

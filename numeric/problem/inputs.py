"""From what a user gives to a `Problem`, or to an error that names the cause and the place."""

from collections.abc import Mapping, Sequence, Set
from dataclasses import replace
from itertools import compress, repeat
from operator import is_not
from typing import Any

import numpy as np

from fitproof.derive.errors import InputError
from fitproof.numeric.numbers.exact import Exact, exact, shown, single
from fitproof.numeric.polynomial.options import (
    POLYNOMIAL_KEYWORDS,
    asks_for_polynomial,
    read_polynomial,
)
from fitproof.numeric.problem.input_checks import (
    check_columns,
    check_combination,
    check_shapes,
    column,
)
from fitproof.numeric.problem.locations import Locations, Origin
from fitproof.numeric.problem.matrix_checks import check_covariance
from fitproof.numeric.problem.model_choice import choose_model, model_text, names_in, one_of
from fitproof.numeric.problem.problem import (
    COLUMNS,
    ESTIMATORS,
    MATRICES,
    READINGS,
    SCALES,
    Problem,
)
from fitproof.numeric.problem.slips import likely_slip, slip_warnings
from fitproof.numeric.problem.stating import KEYWORDS, as_asked
from fitproof.numeric.problem.weights import read_weights

_NOWHERE = Locations()
_ARRAYS = (*COLUMNS, *MATRICES, *READINGS)
_UNCERTAINTIES = {*COLUMNS[2:], *MATRICES, "u_y_of_fit"}
# Each input that may come as a table: its own column, and where the other columns go.
_TABLES = {"x": ("x", "columns"), "predict": ("y", "predict_at"), "evaluate": ("x", "evaluate_at")}


def _split_tables(inputs: Mapping[str, Any], used: Set[str]) -> dict[str, Any]:
    """Takes apart a mapping of columns, or a matrix whose columns are x1, x2, ...

    Leaves out the inputs that are None.
    """
    split = dict(compress(inputs.items(), map(is_not, inputs.values(), repeat(None))))
    for name, (own, others) in _TABLES.items():
        if name not in split:
            continue
        table = split[name]
        if own == "x" and "x1" in used and not _has_columns(table):
            matrix = exact(table, name, _NOWHERE.of(name))
            if matrix.floats.ndim == 2:
                table = {f"x{k}": values for k, values in enumerate(matrix.as_given.T, 1)}
        if _has_columns(table):
            columns = {str(key): table[key] for key in list(getattr(table, "columns", table))}
            split[name], split[others] = columns.pop(own, None), columns
            if split[name] is None:
                del split[name]
    return split


def _has_columns(table: Any) -> bool:
    return type(table) is not np.ndarray and (
        isinstance(table, Mapping) or hasattr(table, "columns")
    )


def _predictors(
    inputs: Mapping[str, Any], key: str, wanted: Sequence[str], locations: Locations
) -> dict[str, Exact]:
    given = inputs.get(key) or {}
    if missing := [name for name in wanted if name not in given]:
        raise InputError(
            f"{key.removesuffix('_at')} has no {missing[0]}, which the model needs. Add it."
        )
    return {name: exact(given[name], name, locations.of(name, _ORIGIN_OF[key])) for name in wanted}


_ORIGIN_OF = {"columns": "y", "predict_at": "predict", "evaluate_at": "evaluate"}


def _numbered(tables: Sequence[Exact]) -> Exact:
    """What stands in for x where the model has none."""
    return Exact(np.arange(1.0, max(values.floats.size for values in tables) + 1))


def _read_inputs(
    inputs: Mapping[str, Any], used: Set[str], locations: Locations
) -> tuple[dict[str, Exact], dict[str, Any]]:
    """The arrays of a `Problem`, and its other predictors."""
    given = {
        name: exact(inputs[name], name, locations.of(name))
        for name in filter(inputs.__contains__, _ARRAYS)
    }
    for name in ("y", "x") if "x" in used else "y":
        if name not in given:
            raise InputError(f"{name} is missing. Give one number for each point.")
    wanted = [name for name in inputs.get("columns") or () if name in used - {*COLUMNS, "pi"}]
    tables = _TABLES if wanted else {}
    others: dict[str, Any] = {"has_x": "x" in given}
    for name, (_, key) in tables.items():
        asked = name == "x" or name in given or inputs.get(key)
        others[key] = _predictors(inputs, key, wanted, locations) if asked else {}
    if "x" not in given:
        if clash := given.keys() & {"u_x", "cov_x", "cov", "factor", "predict", "u_evaluate"}:
            raise InputError(f"{min(clash)} needs an x, and there is none. Name a predictor x.")
        given["x"] = _numbered([given["y"]])
        if others.get("evaluate_at"):
            given["evaluate"] = _numbered(list(others["evaluate_at"].values()))
    if inputs.get("u_y_of_fit") is not None:
        given["u_y_of_fit"] = single(inputs["u_y_of_fit"], "u_y_of_fit")
    if "weights" in inputs and (clash := given.keys() & _UNCERTAINTIES):
        raise InputError(
            f"both weights and {min(clash)} are given, and each says how much a point counts. "
            "Leave one out: uncertainties give the weights 1/u^2 by themselves, and the scale "
            "'estimated' makes them relative."
        )
    check_combination(frozenset(given))
    for name, (own, key) in tables.items():
        if others[key] and name not in given:
            raise InputError(f"{name} has no {own}. Add it.")
        if name != "x" and others[key] and not given[name].floats.ndim:
            given[name] = given[name].broadcast(max(v.floats.size for v in others[key].values()))
    check_shapes(given)
    for name, (_, key) in tables.items():
        lead = "y" if name == "x" else name
        others[key] = {
            n: column(v, n, len(given[name].floats), lead) for n, v in others[key].items()
        }
    check_columns(given, locations)
    if "weights" in inputs:
        others |= read_weights(inputs, given, locations, has_x=others["has_x"])
    return given, others


def _check_points(problem: Problem) -> None:
    m, p = problem.points - len(problem.idle_rows), len(problem.names)
    count = f"{m}" + ", beside exact ones that say nothing new" * bool(problem.idle_rows)
    if m < p:
        model = "a straight line" if problem.line else f"a model with {p} free parameters"
        raise InputError(f"too few points: {model} needs at least {p}, and there are {count}.")
    if m < (least := p + {"known": 0, "estimated": 1, "inflated": 3}[problem.scale]):
        raise InputError(
            f"too few points: the scale '{problem.scale}' takes the uncertainty from the scatter, "
            f"which needs at least {least} points, and there are {count}. Add points, or give the "
            "uncertainties and use the scale 'known'."
        )
    x = problem.x
    if problem.line and x.ends[0] == x.ends[1] and not x.minus(x.at(0)).any():
        raise InputError(
            f"all x are equal ({problem.x.floats[0]:g}), so the points have no spread in x and "
            "lie on a vertical line. Measure at two or more different x."
        )


def _with_exact_points(problem: Problem, locations: Locations) -> Problem:
    if problem.u_y_of_fit or not (problem.u_y or problem.dense):
        return problem
    if problem.u_y and problem.u_y.ends[0] > 0:
        return problem
    u_x, u_y = map(problem.standard_uncertainties, "xy")
    rows = np.flatnonzero((u_x == 0) & (u_y == 0))
    if rows.size and problem.model and not problem.line:
        from fitproof.numeric.problem.exact_points import sort_exact_points

        found = sort_exact_points(problem, problem.model, rows.tolist(), locations)
        problem = replace(problem, exact_rows=found[0], idle_rows=found[1])
        _check_points(problem)
        return problem
    if rows.size > 1:
        raise InputError(
            f"{locations.row('y', rows[0])} and {locations.row('y', rows[1])} both have zero "
            "uncertainty in x and y, and only one point can be exact. Give their uncertainties."
        )
    return problem


def _check_method(problem: Problem, given: Mapping[str, Exact]) -> None:
    if problem.response and (clash := given.keys() & {*_UNCERTAINTIES, *READINGS}):
        raise InputError(
            f"{min(clash)} cannot be combined with a response. Write the model as an equation in "
            "y instead, which measures the residuals in y; or give the response as the column y."
        )
    if problem.estimator == ESTIMATORS[0]:
        if problem.u_y_of_fit:
            raise InputError(f"u_y_of_fit needs the method {' or '.join(ESTIMATORS[1:])}.")
    elif problem.dense or not given.keys() & _UNCERTAINTIES:
        raise InputError(
            f"the method {problem.estimator} is for independent points with uncertainties. Give "
            "u_x and u_y, or use least-squares."
        )
    if problem.u_y_of_fit and problem.u_y_of_fit.floats[0] <= 0:
        raise InputError("u_y_of_fit must be positive. Give a fraction, like 0.02 for 2 %.")
    if problem.predict and problem.model and not problem.model.uses_x:
        remedy = likely_slip(problem) or "Name a predictor x."
        raise InputError(f"predict finds x, but the model has no x. {remedy}")


def _labels(title: Any, units: Any) -> dict[str, Any]:
    if title is not None and not isinstance(title, str):
        raise InputError(f"title is {shown(title)}. Give text.")
    if units is None:
        return {"title": title or ""}
    if not isinstance(units, Mapping) or not all(
        isinstance(t, str) for pair in units.items() for t in pair
    ):
        raise InputError(f"units is {shown(units)}. Give text by column: {{'x': 'kg', 'y': 'V'}}.")
    return {"title": title or "", "units": dict(units)}


def make_problem(
    inputs: Mapping[str, Any],
    *,
    origins: Mapping[str, Origin] | None = None,
    remarks: Sequence[str] = (),
    reference: Mapping[str, Any] | None = None,
    unused_columns: Sequence[str] = (),
) -> Problem:
    """`inputs` are `FitInputs`: the keywords of `fit`, or a problem as a certificate stores it.

    `unused_columns` are the headings that a file has beside those in `inputs`.
    """
    locations, text = Locations(origins) if origins else _NOWHERE, model_text(inputs.get("model"))
    used = names_in(text)
    inputs = _split_tables(inputs, used)
    given, others = _read_inputs(inputs, used, locations)
    singular, remarks = {}, list(remarks)
    for name in filter(given.__contains__, ("cov", "cov_x", "cov_y")):
        matrix = given[name]
        given[name], singular[name] = check_covariance(matrix, name, locations.of(name))
        if given[name] is not matrix:
            remarks.append(
                f"{name} was symmetric only to rounding, so it was averaged with its transpose."
            )
    if "scale" in inputs:
        others["scale"] = one_of(inputs["scale"], "scale", SCALES)
    elif _UNCERTAINTIES.isdisjoint(given):
        others["scale"] = "estimated"
    if not inputs.keys().isdisjoint(POLYNOMIAL_KEYWORDS) and asks_for_polynomial(inputs):
        polynomial = read_polynomial(inputs, given, others.get("scale", "known"))
        text = polynomial.power_text(polynomial.given or polynomial.degrees[-1])
        others["polynomial"] = polynomial
    others |= given | choose_model(text, others.get("columns", ()), inputs)
    others |= _labels(inputs.get("title"), inputs.get("units"))
    if singular:
        others["singular"] = _needs_annex_c(given, singular)
    if "weights" in others and others["scale"] == "known":
        remarks.append("The scale 'known' takes each weight as 1/u(y)^2, and not as relative.")
    others["reference"], others["remarks"] = reference, tuple(remarks)
    if others.get("model"):
        spare = [n for n in inputs.get("columns") or () if n not in (*used, *COLUMNS)]
        file = locations.origins["y"].file if "y" in locations.origins else ""
        others |= {"file": file, "unused_columns": (*unused_columns, *spare)}
        others["remarks"] = (*slip_warnings(Problem.of(others)), *remarks)
    problem = Problem.of(others)
    _check_method(problem, given)
    _check_points(problem)
    problem = _with_exact_points(problem, locations)
    return problem if KEYWORDS.isdisjoint(inputs) else as_asked(problem, inputs)


def with_readings(problem: Problem, readings: Mapping[str, Any]) -> Problem:
    """The same fit, with `readings` in place of its own. They are keywords of `fit`."""
    # The checks want points beside the readings, but need not read them all again.
    points = {name: values.floats[:2] for name, values in problem.columns.items()}
    points |= {"x": problem.x.floats[:2]} if problem.has_x else {}
    used = names_in(problem.text)
    inputs = _split_tables({**readings, "x": points, "y": problem.y.floats[:2]}, used)
    given, others = _read_inputs(inputs, used, _NOWHERE)
    asked: dict[str, Any] = {name: given.get(name) for name in READINGS}
    asked |= {key: others.get(key, {}) for key in ("predict_at", "evaluate_at")}
    problem = replace(problem, table=None, **asked)
    known = {name: getattr(problem, name) for name in (*_ARRAYS, "u_y_of_fit")}
    whole = known | dict(problem.correlated)
    _check_method(problem, {name: values for name, values in whole.items() if values})
    return problem


def with_model(problem: Problem, text: str, fix: Mapping[str, Any]) -> Problem:
    """The same data and method with another model, which has no other predictors."""
    kept = {"method": problem.estimator, "solver": problem.solver, "response": problem.response}
    chosen = choose_model(text, (), kept | {"fix": fix})
    problem = replace(problem, **chosen, exact_rows=(), idle_rows=())
    _check_points(problem)
    return _with_exact_points(problem, _NOWHERE)


def _needs_annex_c(given: Mapping[str, Exact], singular: Mapping[str, bool]) -> bool:
    """Whether the matrix that clause 9 or 10 would factorise is singular."""
    if cov := given.get("cov"):
        m = len(cov.floats) // 2
        if cov.floats[:m].any():
            return singular["cov"]
        return check_covariance(Exact(cov.floats[m:, m:]), "cov", str)[1]
    blocks = [name for name in ("u_x", "cov_x") if name in given and given[name].floats.any()]
    blocks += given.keys() & {"u_y", "cov_y"}
    return any(singular.get(n, not given[n].floats.all()) for n in blocks)

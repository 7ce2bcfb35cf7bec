"""Checks a problem's model, and the options that belong to it."""

from collections.abc import Collection, Mapping
from functools import lru_cache
from typing import Any

from fitproof.derive.errors import InputError
from fitproof.derive.text.tokens import names
from fitproof.numeric.numbers.exact import Exact, shown, single
from fitproof.numeric.problem.bounds import check_bounds, read_bounds
from fitproof.numeric.problem.problem import COLUMNS, ESTIMATORS, LINE, SOLVERS

_OPTIONS = ("start", "fix", "bounds", "method", "solver", "response")


def one_of(value: Any, name: str, choices: tuple[str, ...]) -> str:
    """The first choice is the default."""
    if value is not None and (not isinstance(value, str) or value not in choices):
        raise InputError(f"{name} is {shown(value)}. Choose one of {', '.join(choices)}.")
    return value or choices[0]


@lru_cache(maxsize=64)
def names_in(text: str) -> frozenset[str]:
    return frozenset(names(text))


def model_text(model: Any) -> str:
    if model is None or isinstance(model, str):
        return LINE if model is None else " ".join(model.split())
    from fitproof.derive.text.from_sympy import as_text

    return as_text(model)


def _values(given: Any, option: str) -> dict[str, Exact]:
    if given is None:
        return {}
    if not isinstance(given, Mapping):
        raise InputError(f"{option} is {shown(given)}. Give values by name, like {{'a': 1}}.")
    return {str(name): single(value, f"{name} in {option}") for name, value in given.items()}


def choose_model(text: str, columns: Collection[str], options: Mapping[str, Any]) -> dict[str, Any]:
    """The fields of a `Problem` that concern its model. `columns` are its other predictors."""
    if text == LINE and not columns and options.keys().isdisjoint(_OPTIONS):
        return {}
    start, fix = _values(options.get("start"), "start"), _values(options.get("fix"), "fix")
    bounds = read_bounds(options.get("bounds"))
    estimator = one_of(options.get("method"), "method", ESTIMATORS)
    solver = one_of(options.get("solver"), "solver", SOLVERS)
    response = options.get("response")
    if reserved := names_in(text) & set(COLUMNS[2:]):
        raise InputError(f"the model uses {min(reserved)}, which names an uncertainty. Rename it.")
    known = names_in(text) - {"x", "y", "pi", *columns}
    for option, values in (("start", start), ("fix", fix), ("bounds", bounds)):
        if values and (unknown := values.keys() - known):
            raise InputError(
                f"{option} names {shown(min(unknown))}, which is not a parameter of the model. "
                f"Its parameters are {', '.join(sorted(known)) or 'none'}."
            )
    start = {name: value for name, value in start.items() if name not in fix}
    bounds = {name: bounds[name] for name in sorted(bounds) if any(bounds[name])}
    check_bounds(bounds, start, fix)
    model = None
    if (
        text != LINE
        or columns
        or fix
        or bounds
        or response
        or (estimator, solver) != (ESTIMATORS[0], SOLVERS[0])
    ):
        # Only here is SymPy needed.
        from fitproof.derive.curve.model import make_model, make_response

        model = make_model(text, (*columns, *fix), tuple(start))
        if lost := known - {*model.names, *fix}:
            raise InputError(f"the parameter {min(lost)} cancels out of the model. Remove it.")
        if response is not None:
            make_response(response := model_text(response))
    chosen = {"text": text, "model": model, "response": response, "start": start, "fix": fix}
    return chosen | {"bounds": bounds, "estimator": estimator, "solver": solver}

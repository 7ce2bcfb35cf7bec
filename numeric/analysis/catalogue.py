"""The methods by family, and a checked task for one of them."""

from collections.abc import Mapping
from functools import cache
from importlib import import_module
from typing import Unpack

from fitproof.derive.errors import InputError
from fitproof.numeric.analysis.options import check_size
from fitproof.numeric.analysis.task import Method, Task, TaskData
from fitproof.numeric.numbers.exact import Exact, exact, shown
from fitproof.numeric.problem.keywords import Numbers
from fitproof.numeric.problem.locations import Locations

# Each module lists its own in METHODS.
_MODULES = {
    "stats": ("stats.methods",),
    "smooth": ("smooth.spline_methods", "smooth.filter_methods"),
    "regression": ("regression.methods",),
}


@cache
def methods(family: str) -> dict[str, Method]:
    modules = [import_module(f"fitproof.numeric.analysis.{name}") for name in _MODULES[family]]
    return {method.name: method for module in modules for method in module.METHODS}


def find_method(name: str) -> Method:
    for family in _MODULES:
        if name in methods(family):
            return methods(family)[name]
    raise InputError(f"this release has no method {shown(name)}. Check the name, or upgrade.")


def _numbers(values: Numbers, name: str, locations: Locations, length: int | None = None) -> Exact:
    """`length` lets one number stand for a whole column."""
    found = exact("" if values is None else values, name, locations.of(name))
    if found.floats.ndim == 0 and length:
        found = found.broadcast(length)
    if not found.floats.size:
        raise InputError(f"{name} has no values. Give at least one row of numbers.")
    if found.floats.ndim != 1:
        raise InputError(f"{name} is {shown(values)}. Give a list of numbers.")
    return check_size(found, name)


def _columns(
    method: Method, given: Mapping[str, Numbers], locations: Locations
) -> dict[str, Exact]:
    given = {name: values for name, values in given.items() if values is not None}
    allowed = [*method.required, *method.optional] if method.data == "columns" else []
    if unknown := given.keys() - allowed:
        raise InputError(f"{method.name} makes no use of {min(unknown)}. Leave it out.")
    columns: dict[str, Exact] = {}
    length = None
    for name in allowed:
        if name not in given:
            if name in method.required:
                raise InputError(f"{method.name} needs {name}. Give it.")
            continue
        is_u = name.startswith("u_")
        columns[name] = values = _numbers(given[name], name, locations, length if is_u else None)
        if len(values.floats) != (length := length or len(values.floats)):
            raise InputError(
                f"{name} has {len(values.floats)} values, but {next(iter(columns))} has {length}. "
                "Give one for each point."
            )
        if is_u and values.floats.min() < 0:
            place = locations.of(name)((int(values.floats.argmin()),))
            raise InputError(f"{place} is negative. Give a standard uncertainty.")
    return columns


def _check_count(method: Method, kind: str, count: int) -> None:
    least, most = method.count if method.data == kind else (0, 0)
    if not least <= count <= most:
        wanted = f"at least {least}" if count < least else f"at most {most}"
        raise InputError(
            f"the number of {kind} is {count}, but {method.name} takes "
            f"{least if least == most else wanted}. Choose the {kind} to use."
        )


def make_task(method: Method, options: Mapping[str, object], **data: Unpack[TaskData]) -> Task:
    """Checks the options and the data, and lets the method prepare them."""
    if unknown := options.keys() - {option.name for option in method.options}:
        raise InputError(f"{method.name} has no option {shown(min(unknown))}. Leave it out.")
    title, samples, fits = data.get("title", ""), data.get("samples") or {}, data.get("fits", ())
    units = {} if (given := data.get("units")) is None else given
    if not isinstance(units, Mapping) or not all(
        isinstance(text, str) for text in (title, *units, *units.values())
    ):
        raise InputError('title must be text, and units a dictionary like {"y": "mV"}. Change it.')
    locations = Locations(data.get("origins") or {})
    _check_count(method, "samples", len(samples))
    _check_count(method, "fits", len(fits))
    for fit in fits:
        if fit.bounds or fit.exact_rows or fit.idle_rows:
            what, remedy = "exact points on a curve", "Give those points their uncertainties"
            if fit.bounds:
                what, remedy = "bounds", "Leave the bounds out, and fix a parameter that is on one"
            raise InputError(f"the formulae of {method.name} do not allow for {what}. {remedy}.")
    task = Task(
        method=method,
        options={option.name: option.read(options.get(option.name)) for option in method.options},
        samples={name: _numbers(values, name, locations) for name, values in samples.items()},
        columns=_columns(method, data.get("columns") or {}, locations),
        fits=tuple(fits),
        title=title,
        units=dict(units),
        locations=locations,
        reference=data.get("reference") or {},
        remarks=tuple(data.get("remarks", ())),
    )
    return method.prepare(task)

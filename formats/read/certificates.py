"""Reads a stored certificate."""

import re
from collections.abc import Callable, Mapping
from graphlib import CycleError, TopologicalSorter
from itertools import islice
from typing import Any, NamedTuple

from fitproof.derive.errors import InputError
from fitproof.formats.files import FilePath
from fitproof.formats.read.json_files import check_document, parse_json
from fitproof.formats.read.row_order import arranged, by_name, in_order, orders
from fitproof.formats.read.text import read_stored
from fitproof.numeric.analysis.catalogue import find_method, make_task
from fitproof.numeric.analysis.task import Task
from fitproof.numeric.problem.inputs import make_problem
from fitproof.numeric.problem.problem import Problem
from fitproof.numeric.problem.result import RESULT_FORMAT


def _input_order(document: Mapping[str, Any]) -> list[str]:
    """Where it is not named, as far as it shows: a symbol cov(a,b) has the earlier input first."""
    if "input_order" in document:
        return list(document["input_order"])
    sorter = TopologicalSorter(dict.fromkeys(document["problem"]["inputs"], ()))
    for forms in document["symbolic"].values():
        for first, second in re.findall(r"cov\((\w+),(\w+)\)", str(forms.get("variance"))):
            sorter.add(second, first)
    try:
        return list(sorter.static_order())
    except CycleError:
        return []


def _by_parameter(document: Mapping[str, Any], name: str) -> dict[str, Any]:
    found = list(islice(orders(document), 2))
    if "parameter_order" in document and not found:
        raise InputError(
            f"{name} is damaged at parameter_order: it does not list the parameters that have "
            "uncertainties. Get the original file."
        )
    if len(found) == 1:
        return arranged(document, found[0])
    # The proof will tell. The order of the uncertainties is its last resort.
    return {**by_name(document), "uncertainties": dict(document["uncertainties"])}


def _by_input(document: Mapping[str, Any], name: str) -> dict[str, Any]:
    ordered: dict[str, Any] = by_name(document)
    ordered["problem"]["inputs"] = in_order(ordered["problem"]["inputs"], _input_order(ordered))
    return ordered


def _by_row(document: Mapping[str, Any], name: str) -> dict[str, Any]:
    ordered: dict[str, Any] = by_name(document)
    if isinstance(rows := ordered["values"].get("parameters"), list):
        names = [str(row.get("name")) for row in rows if isinstance(row, dict)]
        for fit in ordered["problem"].get("fits", ()):
            if isinstance(fit.get("start"), dict):
                fit["start"] = in_order(fit["start"], names)
    return ordered


class StoredKind(NamedTuple):
    """`key` holds fitproof-SCHEMA/1. `ordered` puts the keys in an order set by the content."""

    name: str
    schema: str
    key: str
    ordered: Callable[[Mapping[str, Any], str], dict[str, Any]]


KINDS = (
    StoredKind("comparison", "comparison", "certificate_format", _by_parameter),
    StoredKind("propagation", "propagation", "format", _by_input),
    StoredKind("analysis", "analysis", "format", _by_row),
    StoredKind("fit", "certificate", "certificate_format", _by_parameter),
)


def kind_of(document: Any) -> StoredKind:
    """Whatever names no other kind is taken for a fit, and is held to that schema."""
    stated = document if isinstance(document, Mapping) else {}
    named = (k for k in KINDS if str(stated.get(k.key)).startswith(f"fitproof-{k.schema}/"))
    return next(named, KINDS[-1])


def check_shape(document: Any, name: str) -> dict[str, Any]:
    """A copy, of which nothing depends on the order that the keys had."""
    kind = kind_of(document)
    formats = {kind.key: f"fitproof-{kind.schema}/1"}
    formats.setdefault("format", RESULT_FORMAT)
    if kind.key == "format" and document.get("status") == "not proved":
        raise InputError(f"{name} is not a certificate. Make it with --certify.")
    check_document(document, name, kind.schema, formats)
    checked = {**kind.ordered(document, name), "digits": int(document["digits"])}
    if "analyses" in document:
        parts = enumerate(document["analyses"])
        checked["analyses"] = [check_shape(part, f"analyses[{k}] of {name}") for k, part in parts]
    return checked


def read_certificate(path: FilePath) -> tuple[dict[str, Any], bytes]:
    source, data = read_stored(path)
    return check_shape(parse_json(source), source.name), data


def stored_problem(document: Mapping[str, Any]) -> Problem:
    return make_problem(document["problem"])


def stored_task(document: Mapping[str, Any]) -> Task:
    problem = document["problem"]
    return make_task(
        find_method(document["method"]),
        problem.get("options", {}),
        samples={sample["name"]: sample["values"] for sample in problem.get("samples", ())},
        columns=problem.get("columns"),
        fits=[make_problem(fit) for fit in problem.get("fits", ())],
        title=problem.get("title", ""),
        units=problem.get("units"),
    )

"""Reads a stored certificate."""

import re
from collections.abc import Mapping
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from itertools import islice
from pathlib import Path
from typing import Any, TypeVar

from fitproof.derive.errors import InputError
from fitproof.formats.files import STDIN, FilePath
from fitproof.formats.read.json_files import check_document, parse_json
from fitproof.formats.read.row_order import arranged, by_name, in_order, orders
from fitproof.formats.read.source import Source
from fitproof.formats.read.text import _bytes, _decoded
from fitproof.numeric.analysis.catalogue import find_method, make_task
from fitproof.numeric.analysis.task import Analysis, Task
from fitproof.numeric.problem.inputs import make_problem
from fitproof.numeric.problem.problem import Problem
from fitproof.numeric.problem.result import RESULT_FORMAT, Result
from fitproof.numeric.propagation.measurement import Propagation

Rebuilt = TypeVar("Rebuilt", bound=Result[Any] | Propagation | Analysis)

_STORED = "Stored in the certificate, and not found again by the recheck:"
_KEYS = {"comparison": "certificate_format", "propagation": "format", "analysis": "format"}


def kind_of(document: Any) -> str:
    """A "comparison", a "propagation", an "analysis", or else a fit's "certificate"."""
    for kind, key in _KEYS.items():
        if isinstance(document, Mapping) and str(document.get(key)).startswith(f"fitproof-{kind}/"):
            return kind
    return "certificate"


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


def _ordered(document: Mapping[str, Any], kind: str, name: str) -> dict[str, Any]:
    """With its keys in an order that follows from its content alone."""
    if kind in ("certificate", "comparison"):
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
    ordered: dict[str, Any] = by_name(document)
    problem = ordered["problem"]
    if kind == "propagation":
        problem["inputs"] = in_order(problem["inputs"], _input_order(ordered))
    elif isinstance(rows := ordered["values"].get("parameters"), list):
        names = [str(row.get("name")) for row in rows if isinstance(row, dict)]
        for fit in (fit for fit in problem.get("fits", ()) if isinstance(fit.get("start"), dict)):
            fit["start"] = in_order(fit["start"], names)
    return ordered


def check_shape(document: Any, name: str) -> dict[str, Any]:
    """A copy, of which nothing depends on the order that the keys had."""
    kind = kind_of(document)
    formats = {"certificate_format": f"fitproof-{kind}/1", "format": RESULT_FORMAT}
    if _KEYS.get(kind) == "format":
        formats = {"format": f"fitproof-{kind}/1"}
        if document.get("status") == "not proved":
            raise InputError(f"{name} is not a certificate. Make it with --certify.")
    check_document(document, name, kind, formats)
    checked = {**_ordered(document, kind, name), "digits": int(document["digits"])}
    if "analyses" in document:
        parts = enumerate(document["analyses"])
        checked["analyses"] = [check_shape(part, f"analyses[{k}] of {name}") for k, part in parts]
    return checked


def read_certificate(path: FilePath) -> tuple[dict[str, Any], bytes]:
    """With the bytes that it was read from, which a pipe gives only once."""
    name = "standard input" if path == STDIN else Path(path).name
    data = _bytes(path, name)
    source = Source(name, _decoded(data, name, None)[0].lstrip("\ufeff").rstrip("\x1a"))
    return check_shape(parse_json(source), name), data


def with_stored_warnings(rebuilt: Rebuilt, document: Mapping[str, Any]) -> Rebuilt:
    """For the report of a recheck. What it has not found itself is only the file's word."""
    lost = [said for said in dict.fromkeys(document["warnings"]) if said not in rebuilt.warnings]
    return replace(rebuilt, warnings=(*rebuilt.warnings, *(f"{_STORED} {said}" for said in lost)))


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

"""Reads a stored certificate."""

from collections.abc import Mapping
from typing import Any

from fitproof.derive.errors import InputError
from fitproof.formats.files import FilePath, read_text
from fitproof.formats.json_files import check_document, parse_json
from fitproof.numeric.analysis.catalogue import find_method, make_task
from fitproof.numeric.analysis.task import Task
from fitproof.numeric.problem import Problem
from fitproof.numeric.result import RESULT_FORMAT
from fitproof.numeric.validation import make_problem

_KEYS = {"comparison": "certificate_format", "propagation": "format", "analysis": "format"}


def kind_of(document: Any) -> str:
    """A "comparison", a "propagation", an "analysis", or else a fit's "certificate"."""
    for kind, key in _KEYS.items():
        if isinstance(document, Mapping) and str(document.get(key)).startswith(f"fitproof-{kind}/"):
            return kind
    return "certificate"


def check_shape(document: Any, name: str) -> dict[str, Any]:
    kind = kind_of(document)
    formats = {"certificate_format": f"fitproof-{kind}/1", "format": RESULT_FORMAT}
    if _KEYS.get(kind) == "format":
        formats = {"format": f"fitproof-{kind}/1"}
        if document.get("status") == "not proved":
            raise InputError(f"{name} is not a certificate. Make it with --certify.")
    check_document(document, name, kind, formats)
    checked = {**document, "digits": int(document["digits"])}
    if "analyses" in document:
        parts = enumerate(document["analyses"])
        checked["analyses"] = [check_shape(part, f"analyses[{k}] of {name}") for k, part in parts]
    return checked


def read_certificate(path: FilePath) -> dict[str, Any]:
    source = read_text(path)
    return check_shape(parse_json(source), source.name)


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

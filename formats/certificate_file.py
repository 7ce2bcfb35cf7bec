"""Reads a stored certificate."""

from collections.abc import Mapping
from typing import Any

from fitproof.derive.errors import InputError
from fitproof.formats.files import FilePath, read_text
from fitproof.formats.json_files import check_document, parse_json
from fitproof.numeric.problem import Problem
from fitproof.numeric.propagation.measurement import PROPAGATION_FORMAT
from fitproof.numeric.result import RESULT_FORMAT
from fitproof.numeric.validation import make_problem


def kind_of(document: Any) -> str:
    """A "comparison", a "propagation", or else a fit's "certificate"."""
    for key, kind in (("certificate_format", "comparison"), ("format", "propagation")):
        if isinstance(document, Mapping) and str(document.get(key)).startswith(f"fitproof-{kind}/"):
            return kind
    return "certificate"


def check_shape(document: Any, name: str) -> dict[str, Any]:
    kind = kind_of(document)
    formats = {"certificate_format": f"fitproof-{kind}/1", "format": RESULT_FORMAT}
    if kind == "propagation":
        formats = {"format": PROPAGATION_FORMAT}
        if document.get("status") == "not proved":
            raise InputError(f"{name} is not a certificate. Run propagate with --certify.")
    check_document(document, name, kind, formats)
    return {**document, "digits": int(document["digits"])}


def read_certificate(path: FilePath) -> dict[str, Any]:
    source = read_text(path)
    return check_shape(parse_json(source), source.name)


def stored_problem(document: Mapping[str, Any]) -> Problem:
    return make_problem(document["problem"])

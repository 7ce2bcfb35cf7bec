"""Reads a stored certificate."""

from collections.abc import Mapping
from typing import Any

from fitproof.formats.files import FilePath, read_text
from fitproof.formats.json_files import check_document, parse_json
from fitproof.numeric.problem import Problem
from fitproof.numeric.result import RESULT_FORMAT
from fitproof.numeric.validation import make_problem


def kind_of(document: Any) -> str:
    """A "comparison", or else a fit's "certificate"."""
    stated = document.get("certificate_format") if isinstance(document, Mapping) else None
    return "comparison" if str(stated).startswith("fitproof-comparison/") else "certificate"


def check_shape(document: Any, name: str) -> dict[str, Any]:
    kind = kind_of(document)
    formats = {"certificate_format": f"fitproof-{kind}/1", "format": RESULT_FORMAT}
    check_document(document, name, kind, formats)
    return {**document, "digits": int(document["digits"])}


def read_certificate(path: FilePath) -> dict[str, Any]:
    source = read_text(path)
    return check_shape(parse_json(source), source.name)


def stored_problem(document: Mapping[str, Any]) -> Problem:
    return make_problem(document["problem"])

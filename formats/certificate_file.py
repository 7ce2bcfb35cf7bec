"""Reads a stored certificate."""

from collections.abc import Mapping
from typing import Any

from fitproof.formats.files import FilePath, read_text
from fitproof.formats.json_files import check_document, parse_json
from fitproof.numeric.problem import Problem
from fitproof.numeric.result import CERTIFICATE_FORMAT, RESULT_FORMAT
from fitproof.numeric.validation import make_problem


def check_shape(document: Any, name: str) -> dict[str, Any]:
    formats = {"certificate_format": CERTIFICATE_FORMAT, "format": RESULT_FORMAT}
    check_document(document, name, "certificate", formats)
    return {**document, "digits": int(document["digits"])}


def read_certificate(path: FilePath) -> dict[str, Any]:
    source = read_text(path)
    return check_shape(parse_json(source), source.name)


def stored_problem(document: Mapping[str, Any]) -> Problem:
    return make_problem(document["problem"])

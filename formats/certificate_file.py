"""Reads a stored certificate, and checks its shape against the published schema."""

import json
from collections.abc import Mapping
from importlib.resources import files
from typing import Any

import jsonschema

from fitproof.derive.errors import InputError
from fitproof.formats.files import FilePath, read_text
from fitproof.numeric.exact import shown
from fitproof.numeric.problem import Problem
from fitproof.numeric.result import CERTIFICATE_FORMAT, RESULT_FORMAT
from fitproof.numeric.tree import path_text
from fitproof.numeric.validation import make_problem


def schema() -> dict[str, Any]:
    file = files("fitproof.formats").joinpath("certificate-1.schema.json")
    return dict(json.loads(file.read_text(encoding="utf-8")))


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Two readers could take different copies of a repeated key."""
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise ValueError(f"the key {shown(key)} is repeated")
        found[key] = value
    return found


def check_shape(document: Any, name: str) -> dict[str, Any]:
    if not isinstance(document, Mapping) or "certificate_format" not in document:
        raise InputError(f"{name} is not a certificate. Make one with `fitproof certify --out`.")
    for key, known in (("certificate_format", CERTIFICATE_FORMAT), ("format", RESULT_FORMAT)):
        if document.get(key) != known:
            raise InputError(
                f"{name} has the {key} {shown(document.get(key))}, but this release reads "
                f"{known}. Upgrade fitproof."
            )
    errors = jsonschema.Draft202012Validator(schema()).iter_errors(document)
    if error := jsonschema.exceptions.best_match(errors):
        place = path_text(tuple(error.absolute_path)) or "the top level"
        cause = (
            error.message if len(error.message) < 160 else f"it breaks the rule {error.validator}"
        )
        raise InputError(f"{name} is damaged at {place}: {cause}. Get the original file.")
    return {**document, "digits": int(document["digits"])}


def read_certificate(path: FilePath) -> dict[str, Any]:
    name, text, _ = read_text(path)
    try:
        return check_shape(json.loads(text, object_pairs_hook=_unique), name)
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is not valid JSON: {error}. Get the original file.") from None


def stored_problem(document: Mapping[str, Any]) -> Problem:
    return make_problem(document["problem"])

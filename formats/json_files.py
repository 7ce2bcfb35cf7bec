"""Reads the JSON documents that fitproof stores, and checks their format and shape."""

import json
from collections.abc import Mapping
from importlib.resources import files
from typing import Any

import jsonschema

from fitproof.derive.errors import InputError
from fitproof.formats.files import Source
from fitproof.numeric.exact import shown
from fitproof.numeric.tree import path_text


def schema(kind: str) -> dict[str, Any]:
    file = files("fitproof.formats").joinpath(f"{kind}-1.schema.json")
    return dict(json.loads(file.read_text(encoding="utf-8")))


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Two readers could take different copies of a repeated key."""
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise ValueError(f"the key {shown(key)} is repeated")
        found[key] = value
    return found


def parse_json(source: Source) -> Any:
    try:
        return json.loads(source.text, object_pairs_hook=_unique)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source.name} is not valid JSON: {error}. Get the original.") from None


def check_document(document: Any, name: str, kind: str, formats: Mapping[str, str]) -> None:
    """`formats` are the keys that carry a version, with the one that this release reads."""
    for key, known in formats.items():
        stated = document.get(key) if isinstance(document, Mapping) else None
        if not isinstance(stated, str) or stated.partition("/")[0] != known.partition("/")[0]:
            raise InputError(f"{name} is not a {kind} file. Give one that fitproof has written.")
        if stated != known:
            raise InputError(
                f"{name} has the {key} {shown(stated)}, but this release reads {known}. "
                "Upgrade fitproof."
            )
    errors = jsonschema.Draft202012Validator(schema(kind)).iter_errors(document)
    if error := jsonschema.exceptions.best_match(errors):
        place = path_text(tuple(error.absolute_path)) or "the top level"
        cause = (
            error.message if len(error.message) < 160 else f"it breaks the rule {error.validator}"
        )
        raise InputError(f"{name} is damaged at {place}: {cause}. Get the original file.")

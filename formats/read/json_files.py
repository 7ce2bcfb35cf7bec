"""Reads the JSON documents that fitproof stores, and checks their format and shape."""

import json
import re
from collections.abc import Iterator, Mapping
from importlib.resources import files
from itertools import chain
from typing import Any

from fitproof.derive.errors import InputError
from fitproof.formats.limits import MAX_NESTING, MAX_STORED_EXPONENT
from fitproof.formats.read.source import Source
from fitproof.numeric.numbers.exact import shown
from fitproof.numeric.numbers.nested import path_text

_EXPONENT = re.compile(r"[eE][+-]?([0-9]+)$")


def schema(kind: str) -> dict[str, Any]:
    file = files("fitproof.formats").joinpath(f"{kind}-1.schema.json")
    return dict(json.loads(file.read_text(encoding="utf-8")))


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Refuses a repeated key, since two programs could each take another copy."""
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise ValueError(f"the key {shown(key)} is repeated")
        found[key] = value
    return found


def _depth(document: Any) -> int:
    depth, level = 0, [document]
    while level := [item for item in level if isinstance(item, list | dict)]:
        parts = (item.values() if isinstance(item, dict) else item for item in level)
        depth, level = depth + 1, list(chain.from_iterable(parts))
    return depth


def parse_json(source: Source) -> Any:
    try:
        document = json.loads(source.text, object_pairs_hook=_unique)
        if _depth(document) <= MAX_NESTING:
            return document
    except ValueError as error:
        raise InputError(f"{source.name} is not valid JSON: {error}. Get the original.") from None
    except RecursionError:
        pass
    raise InputError(
        f"{source.name} is not valid JSON for fitproof: it is nested more than {MAX_NESTING} deep. "
        "Get the original."
    )


def _computed_with(value: Any, inside: bool = False) -> Iterator[str]:
    """The stored numbers that a recheck turns into fractions, which a huge exponent slows."""
    if isinstance(value, Mapping):
        for key, part in value.items():
            yield from _computed_with(part, inside or key in ("parameters", "enclosures"))
    elif isinstance(value, list | tuple):
        for part in value:
            yield from _computed_with(part, inside)
    elif inside and isinstance(value, str):
        yield value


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
    # It is slow to load, and only a stored file needs it.
    import jsonschema

    errors = jsonschema.Draft202012Validator(schema(kind)).iter_errors(document)
    if error := jsonschema.exceptions.best_match(errors):
        place = path_text(tuple(error.absolute_path)) or "the top level"
        cause = (
            error.message if len(error.message) < 160 else f"it breaks the rule {error.validator}"
        )
        raise InputError(f"{name} is damaged at {place}: {cause}. Get the original file.")
    for text in _computed_with(document):
        if (power := _EXPONENT.search(text)) and float(power[1]) > MAX_STORED_EXPONENT:
            raise InputError(
                f"{name} holds {shown(text)}, but an exponent may be at most "
                f"{MAX_STORED_EXPONENT}. Get the original file, or certify in other units."
            )

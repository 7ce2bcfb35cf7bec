"""A document as JSON text: that of `json.dumps`, but sooner where it has long lists of floats."""

import json
import math
from collections.abc import Iterator, Mapping
from typing import Any

from fitproof.numeric.numbers.nested import is_long_floats

_BLOCK = 2**12


def _parts(value: Any, newline: str) -> Iterator[str]:
    """`newline` ends with the indentation of the line in which the value starts."""
    inner = f"{newline} "
    if isinstance(value, dict) and set(map(type, value)) == {str}:
        for k, (key, entry) in enumerate(value.items()):
            yield f"{',' if k else '{'}{inner}{json.dumps(key)}: "
            yield from _parts(entry, inner)
        yield newline + "}"
    elif is_long_floats(value) and all(map(math.isfinite, value)):
        # In blocks, since a million short strings at once take much memory.
        for k in range(0, len(value), _BLOCK):
            yield f"{',' if k else '['}{inner}" + f",{inner}".join(map(repr, value[k : k + _BLOCK]))
        yield newline + "]"
    else:
        yield json.dumps(value, indent=1, allow_nan=False).replace("\n", newline)


def json_text(document: Mapping[str, Any]) -> str:
    return "".join([*_parts(document, "\n"), "\n"])

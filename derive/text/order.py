"""The order of names that nobody has ordered. SymPy is not needed for that."""

import re
from collections.abc import Collection
from typing import Any


def natural_order(names: Collection[str]) -> list[str]:
    """b2 before b10."""

    def key(name: str) -> tuple[list[Any], str]:
        parts = enumerate(re.split(r"([0-9]{1,1000})", name.lower()))
        return [int(part) if k % 2 else part for k, part in parts], name

    return sorted(names, key=key)

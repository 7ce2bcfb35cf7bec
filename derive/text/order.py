"""The default order of parameters and columns. This module does not load SymPy."""

import re
from collections.abc import Collection


def natural_order(names: Collection[str]) -> list[str]:
    """b2 before b10."""

    def key(name: str) -> tuple[list[int | str], str]:
        parts = enumerate(re.split(r"([0-9]{1,1000})", name.lower()))
        return [int(part) if k % 2 else part for k, part in parts], name

    return sorted(names, key=key)

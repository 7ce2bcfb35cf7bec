"""A number of any arithmetic as a float, for a guess or a message."""

from typing import Any


def nearest_float(value: Any) -> float:
    """Use it wherever an exact rational can come: python-flint 0.8 gives those no `float()`."""
    if hasattr(value, "__float__"):
        return float(value)
    return int(value.p) / int(value.q)

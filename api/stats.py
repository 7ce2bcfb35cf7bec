"""Statistics of samples, and tests on them. Each function returns an `Analysis`."""

from typing import Any, Unpack

from fitproof._analyse import Common, call
from fitproof.numeric.analysis.task import Analysis

__all__ = ["describe"]


def describe(values: Any, *, probability: Any = None, **common: Unpack[Common]) -> Analysis:
    """Descriptive statistics of a sample.

    >>> describe(["1", "2", "4"], certify=True, digits=4)["mean"]
    '2.333'
    """
    return call("describe", locals(), samples={"values": values})

"""Times programs beside one another, on a machine that may be busy."""

import time
from collections.abc import Callable
from typing import Any

# Our seconds, the peer's, and the two errors in standard uncertainties, where they are measured.
Row = tuple[float, float, float | None, float | None]


def least_times(
    *calls: Callable[[], Any],
    repeats: int,
    loops: int = 1,
    clock: Callable[[], float] = time.process_time,
) -> list[float]:
    """The CPU time of each call: the least of `repeats` runs of `loops` calls, taken in turn."""
    least = [float("inf")] * len(calls)
    for _ in range(repeats):
        for k, call in enumerate(calls):
            start = clock()
            for _ in range(loops):
                call()
            least[k] = min(least[k], (clock() - start) / loops)
    return least

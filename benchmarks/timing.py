"""Times programs beside one another, on a machine that may be busy."""

import resource
import time
from collections.abc import Callable
from typing import Any, NamedTuple


class Row(NamedTuple):
    """Seconds; errors in standard uncertainties, where they are measured; and any remark."""

    ours: float
    peer: float
    our_error: float | None = None
    peer_error: float | None = None
    remark: str = ""


class Work(NamedTuple):
    """A row of the table. No change may take its ratio below `floor`, and `aim` is the goal."""

    name: str
    text: str
    peer: str
    floor: float
    aim: float
    measure: Callable[[], Row | None]


def children() -> float:
    """A clock for the processes that this one has run."""
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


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

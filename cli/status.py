"""The exit statuses. This imports no library, since one of them may be what is broken."""

from enum import IntEnum


class Status(IntEnum):
    DONE = 0
    FAILED = 1
    BAD_INPUT = 2
    UNDECIDED = 3
    # EX_SOFTWARE of sysexits.h. Python's own status for an exception is 1, which is a verdict.
    CRASHED = 70
    # As a shell reports a signal: 128 and its number.
    INTERRUPTED = 130
    CLOSED_PIPE = 141


def status_of(*results: object) -> Status:
    """UNDECIDED if any of the results is a certificate whose proof is undecided."""
    is_undecided = any(getattr(result, "status", None) == "undecided" for result in results)
    return Status.UNDECIDED if is_undecided else Status.DONE

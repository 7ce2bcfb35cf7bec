"""Working precision for python-flint and mpmath, which both keep it in a global."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

import flint
import mpmath

_LOCK = threading.RLock()


@contextmanager
def working_precision(bits: int) -> Iterator[None]:
    """Sets both, restores both, and keeps fitproof's other threads out meanwhile."""
    with _LOCK, mpmath.workprec(bits):
        before, flint.ctx.prec = flint.ctx.prec, bits
        try:
            yield
        finally:
            flint.ctx.prec = before

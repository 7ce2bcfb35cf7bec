"""Runs a program on many cases side by side, and ends every run on Ctrl-C or a fatal signal.

Each command runs in a process group of its own, so no signal that is meant for us reaches it.
"""

import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, nullcontext

from fitproof.verify.software.cases.case import Case
from fitproof.verify.software.running import Command, Program, Response, end_all

# Each system has some of these.
_SIGNALS = ("SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK")


@contextmanager
def deferred_termination() -> Iterator[None]:
    """A fatal signal unwinds the block as Ctrl-C would, and then takes its usual course.

    One that the caller handles or ignores is left alone. Only the main thread can catch any.
    """
    received: list[int] = []

    def unwind(number: int, _: object) -> None:
        received.append(number)
        if len(received) == 1:
            raise KeyboardInterrupt

    is_main = threading.current_thread() is threading.main_thread()
    numbers = [getattr(signal, name) for name in _SIGNALS if is_main and hasattr(signal, name)]
    fatal = [number for number in numbers if signal.getsignal(number) is signal.SIG_DFL]
    try:
        for number in fatal:
            signal.signal(number, unwind)
        yield
    finally:
        for number in fatal:
            signal.signal(number, signal.SIG_DFL)
        if received:
            signal.raise_signal(received[0])


def run_cases(
    program: Program,
    cases: Sequence[Case],
    executor: Executor | None,
    jobs: int,
    advance: Callable[[], object],
) -> list[Response]:
    with (
        deferred_termination() if isinstance(program, Command) else nullcontext(),
        nullcontext(executor) if executor else ThreadPoolExecutor(jobs) as pool,
    ):
        futures: list[Future[Response]] = []
        try:
            futures.extend(pool.submit(program, case.input) for case in cases)
            waiting = set(futures)
            while waiting:
                # A wait with no time limit can sleep through Ctrl-C.
                done, waiting = wait(waiting, timeout=0.1)
                for _ in done:
                    advance()
        except BaseException:
            if isinstance(program, Command):
                program.stopped = True
            for future in futures:
                future.cancel()
            end_all()
            raise
    if executor is None:
        # Whatever the program does gives a response, so an exception here is our own.
        return [future.result() for future in futures]
    # A function that takes its worker down is a finding too.
    return [
        Response(kind="crash", finding=f"failed in its worker: {error!r:.200}")
        if (error := future.exception())
        else future.result()
        for future in futures
    ]

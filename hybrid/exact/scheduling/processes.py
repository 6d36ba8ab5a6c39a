"""Worker processes on this machine."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from multiprocessing.connection import Connection


@contextmanager
def local_processes(workers: int) -> Iterator[Executor]:
    """Processes that start on first use and are killed at the end, wherever inside a solver they are.

    Unlike the standard library's, loky's do not run the user's script again when they start.
    """
    from loky import ProcessPoolExecutor

    lifeline, held = multiprocessing.Pipe(duplex=False)
    executor = ProcessPoolExecutor(workers, initializer=_obey_parent, initargs=(lifeline,))
    try:
        yield executor
    finally:
        executor.shutdown(kill_workers=True)
        held.close()
        lifeline.close()


def _obey_parent(lifeline: Connection) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        try:
            lifeline.poll(None)
        finally:
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()

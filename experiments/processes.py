"""Local worker processes, each of which may die without harm to the others."""

import multiprocessing
import signal
import threading
from collections.abc import Callable
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any, TypeVar

_Value = TypeVar("_Value")


class WorkerDied(RuntimeError):
    """A process ended in the middle of its task, as when it runs out of memory."""


class Processes(Executor):
    """Unlike `ProcessPoolExecutor`, a death fails one task only, and leaving stops the tasks under way."""

    def __init__(self, count: int) -> None:
        self._minders = ThreadPoolExecutor(count)
        self._workers: dict[int, _Worker] = {}
        self._lock = threading.Lock()
        self._closed = False

    def submit(self, fn: Callable[..., _Value], /, *args: Any, **kwargs: Any) -> Future[_Value]:
        return self._minders.submit(lambda: self._worker().call(fn, args, kwargs))

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        with self._lock:
            self._closed = True
        self._minders.shutdown(wait=False, cancel_futures=True)
        for worker in self._workers.values():
            worker.process.kill()
        self._minders.shutdown()
        for worker in self._workers.values():
            worker.close()

    def _worker(self) -> "_Worker":
        """The process that this thread minds, started anew if it has died."""
        minder = threading.get_ident()
        with self._lock:
            if self._closed:
                raise WorkerDied("the workers were stopped")
            if minder not in self._workers or not self._workers[minder].process.is_alive():
                self._workers[minder] = _Worker()
            return self._workers[minder]


def in_fresh_process(function: Callable[..., _Value], *args: Any) -> _Value:
    """The function's value, from a process that has done nothing else."""
    with Processes(1) as process:
        return process.submit(function, *args).result()


class _Worker:
    def __init__(self) -> None:
        context = multiprocessing.get_context("spawn")
        self._pipe, theirs = context.Pipe()
        self.process = context.Process(target=_serve, args=(theirs,))
        self.process.start()
        theirs.close()

    def call(self, function: Callable[..., Any], args: Any, kwargs: Any) -> Any:
        try:
            self._pipe.send((function, args, kwargs))
            error, value = self._pipe.recv()
        except (EOFError, OSError):
            self.process.join()
            raise WorkerDied(f"the worker process ended with status {self.process.exitcode}") from None
        if error is not None:
            raise error
        return value

    def close(self) -> None:
        self.process.join()
        self._pipe.close()


def _serve(pipe: Any) -> None:
    """Answer calls until the parent goes away. Ctrl-C is the parent's to handle."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with suppress(EOFError, OSError, KeyboardInterrupt):
        while True:
            function, args, kwargs = pipe.recv()
            try:
                answer: Any = None, function(*args, **kwargs)
            except Exception as error:
                answer = error, None
            pipe.send(answer)

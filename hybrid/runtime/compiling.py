"""The first run compiles the kernels. That is announced, and is not charged to the time limit."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from numba.core import event

from boconfl.instances.support.compiled import COMPILING
from boconfl.runtime.deadline import Deadline


class _Watch(event.Listener):  # type: ignore[misc]
    announced = False

    def __init__(self, deadline: Deadline) -> None:
        self._deadline, self._depth, self._since = deadline, 0, 0.0
        #: Set once there is a front. Until then Ctrl-C has nothing to save, and need not wait for the compiler.
        self.has_work = False

    def on_start(self, _: Any) -> None:
        if self._deadline.interrupted and not self.has_work:
            raise KeyboardInterrupt
        if not _Watch.announced and sys.stderr is not None:
            _Watch.announced = True
            print(
                "boconfl: compiling this solver, on its first use only; that takes about a minute",
                file=sys.stderr,
                flush=True,
            )
        if not self._depth:
            self._since = time.perf_counter()
        self._depth += 1

    def on_end(self, _: Any) -> None:
        self._depth -= 1
        if not self._depth:
            self._deadline.excuse(time.perf_counter() - self._since)


@contextmanager
def watching_compiler(deadline: Deadline) -> Iterator[_Watch]:
    watch = _Watch(deadline)
    with event.install_listener(COMPILING, watch):
        yield watch

"""The first run compiles its kernels. That is shown, shared with a second core, and not charged to the time limit."""

import multiprocessing
import os
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from numba.core import event

from boconfl.instances.support.compiled import COMPILING
from boconfl.instances.support.jit import cache
from boconfl.runtime.deadline import Deadline

#: Set in the environment, this keeps a run from starting a helper process.
ALONE = "BOCONFL_COMPILE_ALONE"
_WIDTH = 72


class _Watch(event.Listener):  # type: ignore[misc]
    """Listens to Numba, which reports each kernel, and each function that a kernel calls."""

    announced = False
    #: One solver may call another. The outermost watch shows the progress and owns the helper.
    leader: "_Watch | None" = None

    def __init__(self, deadline: Deadline) -> None:
        self._deadline = deadline
        self.ahead: Sequence[str] = ()
        self._depth, self._functions, self._since = 0, 0, 0.0
        self._helper: subprocess.Popen[bytes] | None = None
        #: Set once there is a front. Until then Ctrl-C has nothing to save, and need not wait for the compiler.
        self.has_work = False

    def on_start(self, started: Any) -> None:
        if started.kind == COMPILING:
            self._depth += 1
            self._deadline.pause()
        if self._deadline.interrupted and not self.has_work:
            raise KeyboardInterrupt
        if self._depth and _Watch.leader is self:
            if not self._since:
                self._since, self._helper = time.perf_counter(), _start_helper(self.ahead)
                self._announce()
            self._functions += started.kind != COMPILING
            _show(f"compiling: {time.perf_counter() - self._since:.0f} s, {self._functions} functions")

    def on_end(self, ended: Any) -> None:
        if ended.kind == COMPILING:
            self._depth -= 1
            if not self._depth:
                self._deadline.resume()
                _show("")

    def close(self) -> None:
        if _Watch.leader is self:
            _Watch.leader = None
        if self._helper:
            self._helper.kill()
            self._helper.wait()

    def _announce(self) -> None:
        if not _Watch.announced and sys.stderr is not None:
            _Watch.announced = True
            when = "on its first use only"
            if not cache.writable():
                when = f"in every run, since {cache.folder()} cannot be written (NUMBA_CACHE_DIR names another place)"
            print(f"boconfl: compiling this solver, {when}; that takes under a minute", file=sys.stderr, flush=True)


@contextmanager
def watching_compiler(deadline: Deadline, ahead: Sequence[str] = ()) -> Iterator[_Watch]:
    """`ahead` names the parts of `boconfl compile` that this run needs last, for the second core to begin with."""
    watch = _Watch(deadline)
    _Watch.leader = _Watch.leader or watch
    _Watch.leader.ahead = _Watch.leader.ahead or ahead
    with ExitStack() as stack:
        stack.callback(watch.close)
        for kind in (COMPILING, "numba:compile"):
            stack.enter_context(event.install_listener(kind, watch))
        yield watch


def _start_helper(parts: Sequence[str]) -> subprocess.Popen[bytes] | None:
    """A process that fills the cache. It only saves time: the run compiles whatever it does not find there."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    # In a program that embeds Python, such as a GIS, the executable is that program.
    plain_python = Path(sys.executable or "").name.lower().startswith("python")
    alone = ALONE in os.environ or multiprocessing.parent_process() is not None
    if parts and cores > 1 and plain_python and not alone and cache.writable():
        with suppress(OSError):
            return subprocess.Popen(
                [sys.executable, "-P", "-m", "boconfl", "compile", *parts],
                env=os.environ | {ALONE: "1"},
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )
    return None


def _show(line: str) -> None:
    if sys.stderr is not None and sys.stderr.isatty():
        print(f"\r{line:{_WIDTH}}\r", end="", file=sys.stderr, flush=True)

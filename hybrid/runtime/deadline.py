"""The deadline and Ctrl-C, for every solver."""

import math
import signal
import threading
import time
from numbers import Real
from types import FrameType, TracebackType
from typing import Any

from boconfl.instances.support.errors import InputError


class Deadline:
    """Call it to ask whether to stop. While it is entered, Ctrl-C asks for a stop instead of raising.

    The layers below get it as a plain `stop()` function.
    """

    def __init__(self, time_limit: float | None = None) -> None:
        if time_limit is not None and not (isinstance(time_limit, Real) and float(time_limit) >= 0):
            raise InputError(f"the time limit must be a number of seconds, 0 or more, not {time_limit!r}")
        self.limit = math.inf if time_limit is None else float(time_limit)
        #: Seconds kept back for the work that follows the search.
        self.reserve = 0.0
        self.interrupted = False
        self._started = time.perf_counter()
        self._paused: float | None = None
        self._previous: Any = None

    def __call__(self) -> bool:
        return self.interrupted or self.remaining <= 0

    @property
    def limited(self) -> bool:
        """Whether there is a deadline. Without one, no decision may depend on the clock."""
        return math.isfinite(self.limit)

    @property
    def elapsed(self) -> float:
        return (self._paused or time.perf_counter()) - self._started

    @property
    def remaining(self) -> float:
        return self.limit - self.reserve - self.elapsed

    def pause(self) -> None:
        """Stop the clock, for every thread."""
        self._paused = self._paused or time.perf_counter()

    def resume(self) -> None:
        self._started, self._paused = time.perf_counter() - self.elapsed, None

    def __enter__(self) -> "Deadline":
        if threading.current_thread() is threading.main_thread():
            self._previous = signal.signal(signal.SIGINT, self._interrupt)
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        if self._previous is not None:
            signal.signal(signal.SIGINT, self._previous)
            self._previous = None

    def _interrupt(self, number: int, frame: FrameType | None) -> None:
        self.interrupted = True

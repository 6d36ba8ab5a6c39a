"""The LP guide's share of a search: when it takes a step, and what becomes of its values."""

import time
from concurrent.futures import Future

from boconfl.bounds.bound import Bound
from boconfl.bounds.guide import Guide, Hint
from boconfl.heuristics.backbones.search import Search
from boconfl.instances.instance import Instance
from boconfl.instances.support.arrays import Floats
from boconfl.runtime.deadline import Deadline
from boconfl.search.stopping import StoppingCriterion

# The LP's seconds for each second of search: while the front still improves, and once it hardly does.
_SHARE, _SHARE_WHEN_SETTLED = 0.25, 1.0
_SETTLED_GAIN = 1e-4
# The search improves the front so fast at first that the LP waits for this much of it, in seconds.
_HEAD_START = 0.25
# But it waits for no more than half of a time limit, so that a short run has a bound too, if these seconds are left.
_LOADING = 0.4
# What the LP may take after a search without a time limit has ended, so that every result has a bound.
_LEAST_SECONDS = 0.25


def bound_of(instance: Instance, points: Floats, deadline: Deadline, guide: Guide | None = None) -> Bound:
    """What the guide has proved. If it never got to work, it has a hundredth of the time limit now."""
    return (guide or Guide(instance)).bound(points, 0.0 if deadline.interrupted else deadline.limit / 100)


class Guidance:
    """A step runs beside the search's rounds, and its values are collected after a set amount of their work.

    Without a time limit, seconds are estimated from counts, so the front depends neither on the clock nor on
    the number of threads.
    """

    def __init__(self, search: Search, deadline: Deadline, enabled: bool) -> None:
        self._search, self._deadline, self._enabled = search, deadline, enabled
        self._guide: Guide | None = None
        self._running: Future[list[Hint]] | None = None
        self._spent = self._collect_at = self._measured = 0.0
        #: The seconds of the last step, or a guess for the first.
        self._last = 0.25
        self._closed = False
        self.steps = 0

    @property
    def owed(self) -> bool:
        """Whether the LP should go on although the search is done."""
        if self._running or not self._enabled:
            return self._running is not None
        return self._deadline.limited or self._spent < _LEAST_SECONDS or self._guide.sweeps < 2

    def take_turn(self, stopping: StoppingCriterion) -> bool:
        """Start a step or follow a finished one, if it is time to."""
        searched = self._search.work / 1e9
        idle = stopping.exhausted or not self._search.can_improve
        if self._running and (
            idle or (self._running.done() if self._deadline.limited else searched >= self._collect_at)
        ):
            self._collect(self._running.result())
            return True
        if self._enabled and not self._running and (self.owed if idle else self._is_behind(searched, stopping)):
            self._collect_at = searched + 2 * self._last
            self._start()
            return True
        return False

    def bound(self) -> Bound:
        return bound_of(self._search.problem.instance, self._search.archive.points(), self._deadline, self._guide)

    def close(self) -> None:
        """Ask a running step to stop."""
        self._closed = True

    def _is_behind(self, searched: float, stopping: StoppingCriterion) -> bool:
        deadline = self._deadline
        if deadline.limited and not self.steps and _LOADING < deadline.remaining < deadline.elapsed:
            return True
        share = _SHARE_WHEN_SETTLED if deadline.limited and stopping.gain_since(0.5) < _SETTLED_GAIN else _SHARE
        return self._spent < share * (searched - _HEAD_START)

    def _start(self) -> None:
        archive = self._search.archive
        guide = self._guide = self._guide or Guide(archive.problem.instance)
        points = archive.points()

        def step() -> list[Hint]:
            began = time.perf_counter()
            hints = guide.step(points, lambda: self._closed or self._deadline())
            self._measured += time.perf_counter() - began
            return hints

        self._running = self._search.pool.submit(step)

    def _collect(self, hints: list[Hint]) -> None:
        assert self._guide is not None
        spent = self._measured if self._deadline.limited else self._guide.work
        self._running, self._spent, self._last = None, spent, spent - self._spent
        self._enabled = not self._guide.finished
        self.steps += 1
        self._search.follow(hints)

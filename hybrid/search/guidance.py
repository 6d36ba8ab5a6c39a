"""The LP guide's share of a search: when it takes a step, and what becomes of its hints."""

import math
from concurrent.futures import Future
from functools import cached_property

from boconfl.bounds.bound import Bound
from boconfl.bounds.guide import Guide, Hint
from boconfl.heuristics.backbones.search import Search
from boconfl.instances.instance import Instance
from boconfl.instances.support.arrays import Floats
from boconfl.runtime.deadline import Deadline
from boconfl.search.stopping import StoppingCriterion

# The guide's seconds for each second of search: as a rule, where the tree is most of the cost, while its hints pay
# there, and once the front hardly improves.
_SHARE, _SHARE_FOR_TREES, _SHARE_WHILE_PAYING, _SHARE_WHEN_SETTLED = 0.15, 0.3, 1.0, 1.0
_SETTLED_GAIN = 1e-4
# Without a time limit, the work that is owed anyway is better done beside the search than after it.
_SHARE_WHILE_OWED = 0.7
# Hints no longer count as paying after this many rounds of them in vain.
_PATIENCE = 5
# The search improves the front so fast at first that the guide waits for this much of it, in seconds.
_HEAD_START = 0.1
# Under a time limit, once there is a bound, it waits this much longer for each unit of a large problem's size.
_LATER_START = 2e-5
# The first ascent begins once this share of a time limit has passed, at the latest, and may take as much again.
_FIRST_BOUND = 0.25
# Without a time limit the guide goes on to the end of its first whole sweep, but for about this long at least and most.
# Under capacities the multipliers must settle too, and the most is doubled.
_LEAST_SECONDS, _MOST_SECONDS = 0.25, 22.0
# The seconds of search that run beside a step, if there is a thread for it and its hints can wait.
_OVERLAP = 0.15


def bound_of(instance: Instance, points: Floats, deadline: Deadline, guide: Guide | None = None) -> Bound:
    """What the guide has proved. If it never got to work, it has a hundredth of the time limit now."""
    return (guide or Guide(instance)).bound(points, 0.0 if deadline.interrupted else deadline.limit / 100)


class Guidance:
    """A step runs beside the search's rounds, and its hints are collected after a set amount of their work.

    Without a time limit, seconds are estimated from counts, so the front depends neither on the clock nor on
    the number of threads.
    """

    def __init__(self, search: Search, deadline: Deadline, enabled: bool) -> None:
        self._search, self._deadline, self._enabled = search, deadline, enabled
        self._guide = Guide(search.problem.instance)
        self._running: Future[list[Hint]] | None = None
        #: The seconds that the relaxation has taken, and those for following its hints.
        self._relaxing = self._following = self._measured = 0.0
        self._collect_at, self._in_vain, self._closed = 0.0, 0, False
        self.steps = 0

    @property
    def owed(self) -> bool:
        """Whether the guide should go on although the search is done."""
        if self._running or not self._enabled:
            return self._running is not None
        most = _MOST_SECONDS * (2 if self._search.problem.instance.capacitated else 1)
        sweeps = 3 if self._relaxing < most else 2
        return self._deadline.limited or self._relaxing < _LEAST_SECONDS or self._guide.sweeps < sweeps

    def take_turn(self, stopping: StoppingCriterion | None = None) -> bool:
        """Start a step or follow a finished one, if it is time to. Phase 1 has no stopping criterion."""
        idle = stopping is not None and (stopping.exhausted or not self._search.can_improve)
        if self._running:
            if not (idle or (self._running.done() if self._deadline.limited else self._clock() >= self._collect_at)):
                return False
            self._collect(self._running.result())
            return True
        arrears = self._arrears(stopping)
        if self._enabled and (self.owed if idle else arrears > 0):
            # The search's rounds can be long, and without a time limit only one step runs beside each.
            self._start(0.0 if self._deadline.limited or self._paying or not self.owed else min(arrears, 2.0))
            return True
        return False

    def bound(self) -> Bound:
        return bound_of(self._search.problem.instance, self._search.archive.points(), self._deadline, self._guide)

    def close(self) -> None:
        """Ask a running step to stop."""
        self._closed = True

    def _clock(self) -> float:
        return self._deadline.elapsed if self._deadline.limited else self._search.work / 1e9 + self._relaxing

    @cached_property
    def _tree_is_most(self) -> bool:
        """Of the cost of serving everyone."""
        archive = self._search.archive
        tree = archive.problem.graph.edge_costs[archive.backbone_at(math.inf).edges].sum()
        return bool(2 * tree > archive.costs[-1])

    @property
    def _paying(self) -> bool:
        return self._tree_is_most and self._in_vain < _PATIENCE

    def _share(self, stopping: StoppingCriterion | None) -> float:
        """In phase 1 the front is still too rough to tell the weights that a good bound needs."""
        if self._paying:
            return _SHARE_WHILE_PAYING
        if stopping is None:
            return 0.0
        if self._deadline.limited and stopping.gain_since(0.5) < _SETTLED_GAIN:
            return _SHARE_WHEN_SETTLED
        if not self._deadline.limited and self._search.problem.large and self.owed:
            return _SHARE_WHILE_OWED
        return _SHARE_FOR_TREES if self._tree_is_most else _SHARE

    def _arrears(self, stopping: StoppingCriterion | None) -> float:
        """The seconds by which the guide is behind its share."""
        spent, now, problem = self._relaxing + self._following, self._clock(), self._search.problem
        if not self._guide.has_lines and spent < _FIRST_BOUND * self._deadline.limit < now:
            return _FIRST_BOUND * self._deadline.limit - spent
        waiting = self._deadline.limited and problem.large and self._guide.has_lines and not self._tree_is_most
        return self._share(stopping) * (now - spent - _HEAD_START - waiting * _LATER_START * problem.size) - spent

    def _start(self, seconds: float) -> None:
        search, guide, deadline = self._search, self._guide, self._deadline
        points, focus, explore = search.archive.points(), search.focus_weights(), self._paying

        def step() -> list[Hint]:
            began = deadline.elapsed
            hints = guide.step(points, lambda: self._closed or deadline(), focus, explore, seconds)
            self._measured = deadline.elapsed - began
            return hints

        self._collect_at = self._clock() + (0.0 if explore else _OVERLAP)
        self._running = search.pool.submit(step)

    def _collect(self, hints: list[Hint]) -> None:
        self._relaxing = self._relaxing + self._measured if self._deadline.limited else self._guide.work
        self._running, self._enabled = None, not self._guide.finished
        self.steps += 1
        if hints:
            began = self._clock()
            self._in_vain = 0 if self._search.follow(hints) else self._in_vain + 1
            self._following += self._clock() - began

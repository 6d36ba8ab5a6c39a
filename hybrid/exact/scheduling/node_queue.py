"""Which nodes to explore next."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from boconfl.exact.scheduling.slices import SliceResult
from boconfl.exact.state.nodes import Node
from boconfl.exact.state.run import Run, stretch_borders
from boconfl.exact.state.scope import Scope


class NodeBatch(NamedTuple):
    """Nodes of one stretch that are worked on together."""

    stretch: int
    nodes: list[Node]


class NodeQueue:
    """Hands out the run's nodes, from both ends of the front inwards, a stretch at a time.

    The end whose latest stretches have taken less time goes next. So the easy stretches are proved first, and a
    run that is cut short has whole stretches to show. A node stays in the run until its result is in.
    """

    def __init__(self, run: Run, scope: Scope) -> None:
        self._run, self._scope = run, scope
        self._borders = stretch_borders(run.instance)
        self._lent: set[int] = set()
        #: How many batches in a row came back without any work done.
        self.taken_back = 0
        self._seconds: defaultdict[int, float] = defaultdict(float)

    @property
    def finished(self) -> bool:
        """Whether all in scope is settled."""
        window = self._window()
        return not any(node.within(*window) for node in self._run.nodes)

    def lend(self, wanted: int) -> list[NodeBatch]:
        """At most this many batches, of nodes in scope that nobody is working on."""
        waiting = self._waiting()
        batches: list[NodeBatch] = []
        while waiting and len(batches) < wanted:
            stretch = min(max(waiting), min(waiting), key=self._effort_around)
            batches.append(NodeBatch(stretch, waiting.pop(stretch)))
        while batches and len(batches) < wanted:
            batches.sort(key=lambda batch: len(batch.nodes))
            stretch, nodes = batches[-1]
            if len(nodes) == 1:
                break
            batches[-1:] = NodeBatch(stretch, nodes[::2]), NodeBatch(stretch, nodes[1::2])
        self._lent.update(id(node) for batch in batches for node in batch.nodes)
        return batches

    def settle(self, batch: NodeBatch, result: SliceResult) -> None:
        """Put what is left of a batch in its place."""
        run, returned = self._run, {id(node) for node in batch.nodes}
        run.improve(result.front)
        run.nodes = [node for node in run.nodes if id(node) not in returned] + result.nodes
        run.count(result.counts)
        self._lent -= returned
        self.taken_back = 0
        self._seconds[batch.stretch] += result.seconds

    def take_back(self, batch: NodeBatch) -> None:
        """Free its nodes for another try."""
        self._lent -= {id(node) for node in batch.nodes}
        self.taken_back += 1

    def share_settled(self) -> float:
        """How much of the lost revenue in scope is settled, from 0 to 1."""
        start, end = np.clip(self._window(), self._borders[0], self._borders[-1])
        all_intervals = [node.intervals.within(start, end) for node in self._run.nodes]
        starts = np.sort(np.concatenate([[], *(intervals.starts for intervals in all_intervals)]))
        ends = np.sort(np.concatenate([[], *(intervals.ends for intervals in all_intervals)]))
        settled = np.maximum(np.append(starts, end) - np.append(start, ends), 0).sum()
        return float(settled / (end - start)) if end > start else 1.0

    def _effort_around(self, stretch: int) -> float:
        return sum(self._seconds.get(stretch + step, 0.0) for step in (-1, 0, 1))

    def _window(self) -> tuple[float, float]:
        return self._scope.window(self._run.instance, self._run.front)

    def _waiting(self) -> dict[int, list[Node]]:
        """The free nodes in scope, by stretch. Those that straddle a border are cut there first."""
        start, end = self._window()
        cuts = np.unique(np.concatenate([self._borders, [-np.inf, start, end, np.inf]]))
        waiting: dict[int, list[Node]] = defaultdict(list)
        nodes = []
        for node in self._run.nodes:
            if id(node) in self._lent:
                nodes.append(node)
                continue
            for part in node.cut_at(cuts):
                nodes.append(part)
                if start <= part.intervals.starts[0] < end:
                    waiting[int(np.searchsorted(self._borders, part.intervals.starts[0], side="right"))].append(part)
        self._run.nodes = nodes
        return waiting

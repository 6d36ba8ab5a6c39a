"""What is not yet proved: nodes, and the amounts of lost revenue at which each may still beat the front."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from boconfl.instances.support.arrays import Bools, Floats, Longs

FREE, OPEN, CLOSED = 0, 1, -1
Fixings = NDArray[np.int8]


class Intervals(NamedTuple):
    """Disjoint open ε-intervals of lost revenue in ticks, rising: from `starts[k]` up to but without `ends[k]`.

    No solution of the node that loses less than `ends[k]` costs less than `bounds[k]`.
    """

    starts: Floats
    ends: Floats
    bounds: Floats

    @property
    def settled(self) -> bool:
        return not len(self.starts)

    def take(self, rows: Bools | Longs | slice) -> "Intervals":
        return Intervals(self.starts[rows], self.ends[rows], self.bounds[rows])

    def within(self, start: float, end: float) -> "Intervals":
        """The part of it in this range."""
        part = Intervals(np.maximum(self.starts, start), np.minimum(self.ends, end), self.bounds)
        return part.take(part.starts < part.ends)


class Node(NamedTuple):
    """The solutions that open and close facilities as `fixings` says, and the ε-intervals not yet settled."""

    fixings: Fixings
    intervals: Intervals
    #: Where the relaxation stood at its parent. It is not saved.
    warm_start: Any = None

    @property
    def is_leaf(self) -> bool:
        return not np.any(self.fixings == FREE)

    def within(self, start: float, end: float) -> list["Node"]:
        """The part of it in this range of lost revenue: one node or none."""
        intervals = self.intervals.within(start, end)
        return [] if intervals.settled else [self._replace(intervals=intervals)]

    def cut_at(self, borders: Floats) -> list["Node"]:
        """Its parts between these rising amounts of lost revenue, which enclose it."""
        first = int(np.searchsorted(borders, self.intervals.starts[0], side="right"))
        last = int(np.searchsorted(borders, self.intervals.ends[-1]))
        if first == last:
            return [self]
        return [part for k in range(first, last + 1) for part in self.within(borders[k - 1], borders[k])]

    def split(self, facility: int, likely: int) -> list["Node"]:
        """Its two children, and last the one that has the facility in the `likely` state."""
        fixings = np.tile(self.fixings, (2, 1))
        fixings[:, facility] = -likely, likely
        return [self._replace(fixings=row) for row in fixings]

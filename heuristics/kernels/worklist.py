"""The nodes or facilities near a change, which a descent must look at again."""

from typing import NamedTuple

import numpy as np

from boconfl.heuristics.kernels.scalars import Scalars, below, scalars
from boconfl.instances.support.arrays import Bools, Longs
from boconfl.instances.support.compiled import inline


class Worklist(NamedTuple):
    items: Longs
    listed: Bools
    now: Scalars

    @classmethod
    def of(cls, size: int) -> "Worklist":
        return cls(np.empty(size, np.int64), np.zeros(size, np.bool_), scalars(size=0, seed=0))

    def fill(self) -> None:
        """List everything."""
        self.items[:] = np.arange(len(self.items))
        self.listed[:] = True
        self.now.size = len(self.items)


@inline
def add(worklist: Worklist, item: int) -> None:
    if not worklist.listed[item]:
        worklist.listed[item] = True
        worklist.items[worklist.now.size] = item
        worklist.now.size += 1


@inline
def draw(worklist: Worklist) -> int:
    """Remove and return a random item."""
    slot = below(worklist.now, worklist.now.size)
    item = worklist.items[slot]
    worklist.now.size -= 1
    worklist.items[slot] = worklist.items[worklist.now.size]
    worklist.listed[item] = False
    return int(item)


@inline
def clear(worklist: Worklist) -> None:
    for slot in range(worklist.now.size):
        worklist.listed[worklist.items[slot]] = False
    worklist.now.size = 0

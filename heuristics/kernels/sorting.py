"""A stable sort for kernels, which cannot allocate."""

from typing import NamedTuple

import numpy as np

from boconfl.instances.support.arrays import Floats, Longs
from boconfl.instances.support.compiled import inner, kernel

_RUN = 8


class Sorter(NamedTuple):
    """Keys with their items. The second half of each array is working space."""

    keys: Floats
    items: Longs

    @classmethod
    def of(cls, size: int) -> "Sorter":
        return cls(np.empty(2 * size), np.empty(2 * size, np.int64))


@inner
def sort(sorter: Sorter, size: int) -> None:
    """Order the first `size` items by key, equal keys as they stand. A merge sort: O(size log size)."""
    keys, items = sorter
    for i in range(1, size):
        key, item, j = keys[i], items[i], i
        while j % _RUN and keys[j - 1] > key:
            keys[j], items[j] = keys[j - 1], items[j - 1]
            j -= 1
        keys[j], items[j] = key, item
    source, target, width = 0, size, _RUN
    while width < size:
        for low in range(0, size, 2 * width):
            middle, high = source + min(low + width, size), source + min(low + 2 * width, size)
            left, right = source + low, middle
            for out in range(target + low, target + high - source):
                from_right = right < high and (left == middle or keys[right] < keys[left])
                taken = right if from_right else left
                keys[out], items[out] = keys[taken], items[taken]
                right += from_right
                left += not from_right
        source, target, width = target, source, 2 * width
    for i in range(source):
        keys[i], items[i] = keys[source + i], items[source + i]


@kernel
def _order_rows(rows: Longs, keys: Floats, starts: Longs, sorter: Sorter, order: Longs) -> None:
    """Counting sort by row, then a sort of each row. `starts` comes shifted by one and is left in place."""
    for i in range(len(rows)):
        order[starts[rows[i] + 1]] = i
        starts[rows[i] + 1] += 1
    for row in range(len(starts) - 1):
        first, size = starts[row], starts[row + 1] - starts[row]
        for i in range(size):
            sorter.items[i] = order[first + i]
            sorter.keys[i] = keys[order[first + i]]
        sort(sorter, size)
        for i in range(size):
            order[first + i] = sorter.items[i]


def sparse_rows(rows: Longs, keys: Floats, row_count: int) -> tuple[Longs, Longs]:
    """Where each row starts, and the order that sorts entries by row, then by key."""
    lengths = np.bincount(rows, minlength=row_count)
    starts = np.zeros(row_count + 1, np.int64)
    np.cumsum(lengths[:-1], out=starts[2:])
    order = np.empty(len(rows), np.int64)
    _order_rows(rows, keys, starts, Sorter.of(int(lengths.max(initial=0))), order)
    return starts, order

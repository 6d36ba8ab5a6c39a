"""The Pareto filter."""

import numpy as np
from numpy.typing import ArrayLike

from boconfl.instances.support.arrays import Longs


def nondominated(points: ArrayLike) -> Longs:
    """The rows that no other row beats in both columns, by rising first column. Of equal rows, the first.

    Nearly linear if most rows are in order already.

    >>> nondominated([[3, 1], [0, 5], [3, 2], [0, 5]]).tolist()
    [1, 0]
    """
    rows = np.asarray(points, np.float64).reshape(-1, 2)
    order: Longs = np.argsort(rows[:, 0], kind="stable")
    second = rows[:, 1].take(order)
    order = order[second < np.minimum.accumulate(np.append(np.inf, second[:-1]))]
    first = rows[:, 0].take(order)
    return order.compress(np.append(first[1:] > first[:-1], True)[: len(order)])

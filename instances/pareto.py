"""The Pareto filter."""

import numpy as np
from numpy.typing import ArrayLike

from boconfl.instances.support.arrays import Longs


def nondominated(points: ArrayLike) -> Longs:
    """The rows that no other row beats in both columns, by rising first column. Of equal rows, the first.

    >>> nondominated([[3, 1], [0, 5], [3, 2], [0, 5]]).tolist()
    [1, 0]
    """
    rows = np.asarray(points, np.float64).reshape(-1, 2)
    order: Longs = np.lexsort((rows[:, 1], rows[:, 0]))
    second = rows[order, 1]
    best_before = np.minimum.accumulate(np.concatenate([[np.inf], second[:-1]]))
    return order[np.flatnonzero(second < best_before)]

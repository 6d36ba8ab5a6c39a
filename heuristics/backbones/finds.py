"""What a task found: backbones, and their points that beat the envelope."""

from typing import NamedTuple

import numpy as np

from boconfl.heuristics.kernels.scalars import Scalars, scalars
from boconfl.instances.support.arrays import Floats, Ints, Longs
from boconfl.instances.support.compiled import inline

# Columns of `amounts` and of `recipes`, which have a row a point.
LEVEL, SERVED, COST = range(3)
OWNER, PIVOT, FIRST_EXCEPTION, LAST_EXCEPTION = range(4)

MOST_BACKBONES = 128


class Finds(NamedTuple):
    """Buffers that kernels append to; `now` has their lengths. What does not fit is dropped."""

    amounts: Floats
    recipes: Longs
    exceptions: Ints
    #: Rows of key, and where in `members` the edges start, the facilities start and the facilities end.
    backbones: Longs
    #: Rows of how near each backbone came to the envelope, and at what revenue.
    approaches: Floats
    members: Ints
    #: The keys of all that was priced, whether or not it was kept.
    keys: Longs
    now: Scalars

    @classmethod
    def of(cls, points: int, members: int) -> "Finds":
        return cls(
            np.empty((points, 3)),
            np.empty((points, 4), np.int64),
            np.empty(16 * points, np.int32),
            np.empty((MOST_BACKBONES, 4), np.int64),
            np.empty((MOST_BACKBONES, 2)),
            np.empty(members, np.int32),
            np.empty(2 * MOST_BACKBONES, np.int64),
            scalars(points=0, exceptions=0, backbones=0, members=0, keys=0),
        )

    def clear(self) -> None:
        self.now.points = self.now.exceptions = self.now.backbones = self.now.members = self.now.keys = 0


@inline
def has_room(finds: Finds, exceptions: int) -> bool:
    return bool(finds.now.points < len(finds.amounts) and finds.now.exceptions + exceptions <= len(finds.exceptions))


@inline
def add_point(finds: Finds, level: float, served: float, cost: float, pivot: int) -> None:
    """Append a point of the backbone that will be appended next."""
    amounts, recipe = finds.amounts[finds.now.points], finds.recipes[finds.now.points]
    amounts[LEVEL], amounts[SERVED], amounts[COST] = level, served, cost
    recipe[OWNER], recipe[PIVOT] = finds.now.backbones, pivot
    recipe[FIRST_EXCEPTION] = recipe[LAST_EXCEPTION] = finds.now.exceptions
    finds.now.points += 1


@inline
def add_exception(finds: Finds, exception: int) -> None:
    """Append an exception to the last point."""
    finds.exceptions[finds.now.exceptions] = exception
    finds.now.exceptions += 1
    finds.recipes[finds.now.points - 1, LAST_EXCEPTION] += 1

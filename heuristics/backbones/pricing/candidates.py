"""What a task found: backbones, and their points that beat the envelope."""

from typing import NamedTuple

import numpy as np

from boconfl.heuristics.kernels.scalars import Scalars, scalars
from boconfl.instances.backbone import Backbone
from boconfl.instances.support.arrays import Floats, Ints, Longs
from boconfl.instances.support.compiled import inline

# Columns of `amounts` and of `recipes`, which have a row a point.
LEVEL, SERVED, COST = range(3)
OWNER, PIVOT, FIRST_EXCEPTION, LAST_EXCEPTION = range(4)

MOST_BACKBONES = 128


class Candidates(NamedTuple):
    """Buffers that kernels append to; `now` has their lengths. What does not fit is dropped."""

    amounts: Floats
    recipes: Longs
    exceptions: Ints
    #: Rows of key, and where in `members` the edges start, the facilities start, and the diversions start and end.
    backbones: Longs
    #: Rows of how near each backbone came to the envelope, and at what revenue.
    approaches: Floats
    members: Ints
    #: The keys of all that was priced, whether or not it was kept.
    keys: Longs
    now: Scalars

    @classmethod
    def of(cls, points: int, members: int) -> "Candidates":
        return cls(
            np.empty((points, 3)),
            np.empty((points, 4), np.int64),
            np.empty(16 * points, np.int32),
            np.empty((MOST_BACKBONES, 5), np.int64),
            np.empty((MOST_BACKBONES, 2)),
            np.empty(members, np.int32),
            np.empty(2 * MOST_BACKBONES, np.int64),
            scalars(points=0, exceptions=0, backbones=0, members=0, keys=0),
        )

    def clear(self) -> None:
        self.now.points = self.now.exceptions = self.now.backbones = self.now.members = self.now.keys = 0


class Batch(NamedTuple):
    """A copy of what one task found, with each backbone beside its key."""

    amounts: Floats
    recipes: Longs
    exceptions: Ints
    backbones: list[tuple[int, Backbone]]
    approaches: Floats
    keys: Longs

    @classmethod
    def of(cls, found: Candidates) -> "Batch":
        points, exceptions, backbones, _, keys = found.now.item()
        members = found.members
        return cls(
            found.amounts[:points].copy(),
            found.recipes[:points].copy(),
            found.exceptions[:exceptions].copy(),
            [
                (key, Backbone(members[start:middle].copy(), members[middle:end].copy(), members[end:last].copy()))
                for key, start, middle, end, last in found.backbones[:backbones].tolist()
            ],
            found.approaches[:backbones].copy(),
            found.keys[:keys].copy(),
        )


@inline
def has_room(found: Candidates, exceptions: int) -> bool:
    return bool(found.now.points < len(found.amounts) and found.now.exceptions + exceptions <= len(found.exceptions))


@inline
def add_point(found: Candidates, level: float, served: float, cost: float, pivot: int) -> None:
    """Append a point of the backbone that will be appended next."""
    amounts, recipe = found.amounts[found.now.points], found.recipes[found.now.points]
    amounts[LEVEL], amounts[SERVED], amounts[COST] = level, served, cost
    recipe[OWNER], recipe[PIVOT] = found.now.backbones, pivot
    recipe[FIRST_EXCEPTION] = recipe[LAST_EXCEPTION] = found.now.exceptions
    found.now.points += 1


@inline
def add_exception(found: Candidates, exception: int) -> None:
    """Append an exception to the last point."""
    found.exceptions[found.now.exceptions] = exception
    found.now.exceptions += 1
    found.recipes[found.now.points - 1, LAST_EXCEPTION] += 1

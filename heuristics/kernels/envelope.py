"""The front so far, as kernels read it: the least known cost of serving each amount of revenue."""

from typing import NamedTuple

import numpy as np

from boconfl.instances.instance import Instance
from boconfl.instances.pareto import nondominated
from boconfl.instances.support.arrays import Floats, Longs, offsets
from boconfl.instances.support.compiled import inline


class Envelope(NamedTuple):
    """A staircase, in ticks. It stays as it is while a round of tasks runs."""

    #: Rising, and closed by infinity, as are the costs.
    levels: Floats
    costs: Floats
    #: For evenly spaced amounts of revenue, `density` a tick, the first step at or past each.
    shortcuts: Longs
    density: float
    #: When positive, revenue counts in multiples of this, short of `full`: all that can be served.
    resolution: float
    full: float
    #: The least difference between two levels, and between two costs.
    level_step: float
    cost_step: float
    #: A lossy hash table of the backbones already priced.
    seen: Longs

    @classmethod
    def of(
        cls, instance: Instance, levels: Floats, costs: Floats, full: float, resolution: float, seen: Longs
    ) -> "Envelope":
        density = len(levels) / full if full else 0.0
        counts = np.bincount((levels * density).astype(np.int64), minlength=len(levels) + 1)
        return cls(
            levels=np.append(levels, np.inf),
            costs=np.append(costs, np.inf),
            shortcuts=offsets(counts),
            density=density,
            resolution=resolution,
            full=full,
            level_step=resolution or float(instance.ticks.revenue_unit.whole),
            cost_step=0.999 if instance.ticks.cost_unit.whole else instance.ticks.tolerance,
            seen=seen,
        )


def undominated(levels: Floats, costs: Floats) -> Longs:
    """The points that the Pareto filter keeps, by rising level; of equal points, the last."""
    return len(levels) - 1 - nondominated(np.column_stack([-levels, costs])[::-1])[::-1]


@inline
def level_of(envelope: Envelope, served: float) -> float:
    if envelope.resolution == 0 or served >= envelope.full:
        return served
    return float(np.floor(served / envelope.resolution) * envelope.resolution)


@inline
def step_at(envelope: Envelope, level: float) -> int:
    """The first step at or past a level. O(1) where the steps are evenly spread."""
    step = envelope.shortcuts[int(min(level, envelope.full) * envelope.density)]
    while envelope.levels[step] < level:
        step += 1
    return int(step)


@inline
def cost_to_beat(envelope: Envelope, served: float) -> float:
    return float(envelope.costs[step_at(envelope, level_of(envelope, served))])


@inline
def scramble(number: int) -> int:
    """Spread a number over 64 bits. A set of facilities is known by the sum of theirs."""
    number = (number + 1) * 6364136223846793005
    number = (number ^ (number >> 29)) * 3935559000370003845
    return number ^ (number >> 32)


@inline
def was_seen(envelope: Envelope, key: int) -> bool:
    return bool(envelope.seen[key & (len(envelope.seen) - 1)] == key)

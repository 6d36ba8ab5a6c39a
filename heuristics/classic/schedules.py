"""Which weights phase 1 uses, and in what order."""

import math
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple


class Step(NamedTuple):
    """`w1` is the weight of cost. A step starts afresh and descends, or goes on for `moves` moves."""

    w1: float
    moves: int | None = None


class Setting(NamedTuple):
    """What a schedule may go by."""

    delta: float
    period: int
    #: The cost and lost revenue reached at each weight so far. It grows as the schedule runs.
    reached: Mapping[float, tuple[float, float]]

    @property
    def intervals(self) -> int:
        return math.ceil(1 / self.delta - 1e-9)


Schedule = Callable[[Setting], Iterator[Step]]


def sweep(setting: Setting) -> Iterator[Step]:
    """0, Δ, 2Δ and so on, up to and including 1."""
    for k in range(setting.intervals):
        yield Step(k * setting.delta)
    yield Step(1.0)


def halving(setting: Setting) -> Iterator[Step]:
    """The extremes, then the middles of intervals whose ends gave different points; as many runs as the sweep."""
    yield from (Step(0.0), Step(1.0))
    intervals, left = deque([(0.0, 1.0)]), setting.intervals - 1
    while intervals and left:
        low, high = intervals.popleft()
        if setting.reached[low] != setting.reached[high]:
            middle, left = (low + high) / 2, left - 1
            yield Step(middle)
            intervals += [(low, middle), (middle, high)]


def bang_bang(setting: Setting) -> Iterator[Step]:
    """1 while sin(2πt / period) is positive, else 0; one move a step, for 1/Δ periods."""
    yield Step(0.0)
    for t in range(1, setting.period * setting.intervals):
        yield Step(float(0 < 2 * (t % setting.period) < setting.period), moves=1)


def dynamic(setting: Setting) -> Iterator[Step]:
    """|sin(2πt / period)|; one move a step, for 1/Δ periods."""
    yield Step(0.0)
    for t in range(1, setting.period * setting.intervals):
        yield Step(abs(math.sin(2 * math.pi * t / setting.period)), moves=1)


SCHEDULES: dict[str, Schedule] = {
    "sweep": sweep,
    "halving": halving,
    "bang-bang": bang_bang,
    "dynamic": dynamic,
}

"""The Pareto filter of the backbone search: the front's points, their backbones, and the near misses."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from boconfl.heuristics.backbones.pricing.candidates import (
    COST,
    FIRST_EXCEPTION,
    LAST_EXCEPTION,
    LEVEL,
    OWNER,
    PIVOT,
    SERVED,
    Batch,
)
from boconfl.heuristics.backbones.problem import Problem
from boconfl.heuristics.kernels.envelope import Envelope, undominated
from boconfl.instances.backbone import ROOT_ALONE, Backbone
from boconfl.instances.front import NOBODY, Front
from boconfl.instances.support.arrays import Floats, Ints, Longs, offsets, spans

# Near misses are worth keeping: on a small instance, the way to a missing backbone often leads through them.
_MOST_MISSES, _MOST_MISSED_MEMBERS = 1024, 2_000_000
_SEEN_SLOTS = 1 << 20
_STRETCHES = 10_000


class Archive:
    """Points by rising revenue, in ticks. Each backbone has a slot, in `backbones` and in the arrays beside it."""

    def __init__(self, problem: Problem, most_points: int) -> None:
        self.problem, self.most_points = problem, most_points
        nothing = int(not problem.links.required_count)  # whether building nothing is a solution
        self.amounts: Floats = np.zeros((nothing, 3))
        self.recipes: Longs = np.array([[0, NOBODY, 0, 0]], np.int64)[:nothing]
        self._exceptions: list[Ints] = []
        self._exception_count = 0
        self.backbones: list[Backbone] = [ROOT_ALONE]
        self._keys: list[int] = [0]
        self._slots: dict[int, int] = {}
        self.visits: Floats = np.zeros(1)
        #: The number of open facilities.
        self.sizes: Floats = np.zeros(1)
        #: How near each backbone came to the envelope, and at what revenue.
        self.approaches: Floats = np.zeros((1, 2))
        #: The excess under which a backbone without points is kept.
        self.admit = np.inf
        self._seen = np.zeros(_SEEN_SLOTS, np.int64)
        self.resolution = 0.0
        levels = problem.full if problem.instance.ticks.revenue_unit.whole else np.inf
        # A random knapsack's front has about a quarter of n squared points, where the revenues allow as many.
        if min(levels, problem.customers**2 / 4) > most_points:
            self._thin()
        self.envelope = self._envelope()
        self._along: Floats | None = None

    def __len__(self) -> int:
        return len(self.amounts)

    @property
    def served(self) -> Floats:
        return self.amounts[:, SERVED]

    @property
    def costs(self) -> Floats:
        return self.amounts[:, COST]

    @property
    def owners(self) -> Longs:
        return self.recipes[:, OWNER]

    def points(self) -> Floats:
        """Cost and lost revenue, in money."""
        return self.problem.instance.ticks.points(self.costs, self.served)

    def area(self) -> float:
        """The area under the staircase of cost over revenue. It falls as the front improves."""
        levels = self.amounts[:, LEVEL]
        return float((np.diff(levels, prepend=0.0) * self.costs).sum())

    @property
    def along(self) -> Floats:
        """How far along the front each point lies. The ends are stretched, as a small amount counts for more there."""
        if self._along is None:
            served, cost = (np.subtract(row, row[0]) / (row[-1] - row[0] or 1) for row in (self.served, self.costs))
            self._along = served + cost + 0.5 * np.log1p(30 * cost) - 0.3 * np.log1p(-0.998 * served)
        return self._along

    def served_at(self, places: ArrayLike) -> Floats:
        return np.asarray(np.interp(np.asarray(places, np.float64), self.along, self.served))

    def slope(self, served: float, half: float) -> float:
        """The front's cost per revenue from `half` under this revenue to as much over it."""
        levels, costs = self.envelope.levels, self.costs
        low, high = levels.searchsorted((served - half, served + half)).tolist()
        high = min(high, len(costs) - 1)
        low = max(min(low, high - 1), 0)
        return float((costs[high] - costs[low]) / (levels[high] - levels[low])) if high > low else math.inf

    def best_at(self, weight: float) -> int:
        """The point with the least cost + weight * lost revenue."""
        return int(np.argmin(self.costs - weight * self.served)) if weight < math.inf else len(self) - 1

    def backbone(self, point: int) -> Backbone:
        return self.backbones[int(self.recipes[point, OWNER])]

    def backbone_at(self, served: float) -> Backbone:
        """The backbone of the cheapest point that serves this much, or else of the last point."""
        return self.backbone(min(int(self.envelope.levels.searchsorted(served)), len(self) - 1))

    def absorb(self, batches: list[Batch]) -> None:
        """Filter in the finds of a round, in the order given."""
        amounts, recipes, known = [self.amounts], [self.recipes], len(self.backbones)
        approaches: list[list[float]] = []
        for batch in batches:
            self._seen[batch.keys & (_SEEN_SLOTS - 1)] = batch.keys
            slots = []
            for (key, backbone), approach in zip(batch.backbones, batch.approaches.tolist(), strict=True):
                slots.append(self._slots.setdefault(key, len(self.backbones)))
                if slots[-1] == len(self.backbones):
                    self.backbones.append(backbone)
                    self._keys.append(key)
                    approaches.append(approach)
            if len(batch.amounts):
                batch.recipes[:, OWNER] = np.array(slots)[batch.recipes[:, OWNER]]
                batch.recipes[:, FIRST_EXCEPTION:] += self._exception_count
                self._exceptions.append(batch.exceptions)
                self._exception_count += len(batch.exceptions)
                amounts.append(batch.amounts)
                recipes.append(batch.recipes)
        if approaches:
            self.visits = np.concatenate([self.visits, np.zeros(len(self.backbones) - known)])
            self.sizes = np.append(self.sizes, [len(new.facilities) for new in self.backbones[known:]])
            self.approaches = np.concatenate([self.approaches, np.maximum(approaches, 0.0)])
        if len(amounts) > 1:
            self._filter(np.concatenate(amounts), np.concatenate(recipes))
            if len(self) > self.most_points:
                self._thin()
            self.envelope, self._along = self._envelope(), None
        self._forget()

    def forget_priced(self) -> None:
        """Let every set of facilities be priced again: its first tree may not have been its best."""
        self._seen[:] = 0

    def front(self) -> Front:
        self._pack_exceptions()
        starts = np.append(self.recipes[:, FIRST_EXCEPTION], self._exception_count)
        owners, pivots = self.owners.astype(np.int32), self.recipes[:, PIVOT].astype(np.int32)
        front = Front(self.points(), self.backbones, owners, pivots, starts, self._exceptions[0]).filtered()
        return replace(front, backbones=[backbone.sorted() for backbone in front.backbones])

    def _filter(self, amounts: Floats, recipes: Longs) -> None:
        order = undominated(amounts[:, LEVEL], amounts[:, COST])
        self.amounts, self.recipes = amounts.take(order, axis=0), recipes.take(order, axis=0)

    def _thin(self) -> None:
        """From now on keep one point for each of a fixed number of equal stretches of revenue."""
        full = self.problem.full
        self.resolution = full / min(max(self.most_points - 2, 1), _STRETCHES)
        if self.problem.instance.ticks.revenue_unit.whole:
            self.resolution = float(np.ceil(self.resolution))
        served = self.served
        self.amounts[:, LEVEL] = np.where(served < full, np.floor(served / self.resolution) * self.resolution, served)
        self._filter(self.amounts, self.recipes)

    def _envelope(self) -> Envelope:
        problem, levels = self.problem, self.amounts[:, LEVEL]
        return Envelope.of(problem.instance, levels, self.costs, problem.full, self.resolution, self._seen)

    def _forget(self) -> None:
        """Drop the worst of the backbones without points, once there are twice as many as are kept."""
        if self._exception_count > 64 * len(self) + 1_000_000:
            self._pack_exceptions()
        members = 8 * len(self.problem.links.sites) + self.problem.instance.capacitated * self.problem.customers
        most = min(_MOST_MISSES, _MOST_MISSED_MEMBERS // (members + 1) + 1)
        kept = np.bincount(self.owners, minlength=len(self.backbones)) > 0
        misses = np.flatnonzero(~kept)
        if len(misses) <= 2 * most:
            return
        # Of equally near ones, the newest: the envelope has fallen since the others were measured.
        nearest = misses[::-1][np.argsort(self.approaches[misses[::-1], 0], kind="stable")[:most]]
        self.admit = float(self.approaches[nearest[-1], 0])
        kept[nearest] = True
        slots = np.flatnonzero(kept).tolist()
        self.backbones, self._keys = [self.backbones[i] for i in slots], [self._keys[i] for i in slots]
        self._slots = {key: slot for slot, key in enumerate(self._keys)}
        self.visits, self.sizes, self.approaches = self.visits[kept], self.sizes[kept], self.approaches[kept]
        self.recipes[:, OWNER] = (np.cumsum(kept) - 1)[self.owners]

    def _pack_exceptions(self) -> None:
        first, last = self.recipes[:, FIRST_EXCEPTION], self.recipes[:, LAST_EXCEPTION]
        self._exceptions = [np.concatenate([ROOT_ALONE.edges, *self._exceptions])[spans(first, last)]]
        starts = offsets(last - first)
        self.recipes[:, FIRST_EXCEPTION], self.recipes[:, LAST_EXCEPTION] = starts[:-1], starts[1:]
        self._exception_count = int(starts[-1])

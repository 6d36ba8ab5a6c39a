"""Where on the front to work next: the tasks of each kind of round."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from boconfl.heuristics.backbones.archive import Archive
from boconfl.heuristics.backbones.crew import Outcome
from boconfl.heuristics.backbones.finds import MOST_BACKBONES
from boconfl.heuristics.backbones.neighbours import CORNERS, ONE_POINT, WHOLE
from boconfl.heuristics.backbones.options import Options
from boconfl.heuristics.backbones.starts import Starts
from boconfl.heuristics.backbones.tasks import Descend, Follow, OpenEach, Start, Visit, Walk
from boconfl.instances.backbone import Backbone
from boconfl.instances.support.arrays import Bools, Floats

#: The most tasks in a round.
ROUND = 32
# Pricing a neighbour takes time in proportion to its clients. Past this many, one facility is too small a step.
_MOST_VISITED_CLIENTS = 40_000
# On a first visit, a neighbour's gains under this share of the dearest plan's cost get no knapsack table.
_LEAST_DIP = 2e-4
_GOLDEN = (math.sqrt(5) - 1) / 2

#: Revenue served, cost, and the backbone that a descent of phase 1 reached.
Station = tuple[float, float, Backbone]


class Planner:
    def __init__(self, archive: Archive, options: Options, rng: np.random.Generator) -> None:
        self._archive, self._problem, self._options, self._rng = archive, archive.problem, options, rng
        self.depth = WHOLE if options.knapsack else ONE_POINT
        #: How many facilities it takes to serve everyone: the scale of steps along the front.
        self.open_at_most = 1
        self._place = 0.0

    def halvings(self, stations: Sequence[Station], top: Outcome) -> list[Descend]:
        """Phase 1. Aim at the middle of the widest gaps, at the weight of the chord, from both its ends."""
        gaps = [(low, high) for low, high in pairwise(stations) if high[0] > low[0] and high[1] > low[1]]
        gaps.sort(key=lambda gap: -math.hypot((gap[1][0] - gap[0][0]) / top.served, (gap[1][1] - gap[0][1]) / top.cost))
        tasks, depth = [], min(self.depth, CORNERS)
        for (served, cost, low), (more_served, more_cost, high) in gaps[: ROUND // 2]:
            weight, target = (more_cost - cost) / (more_served - served), (served + more_served) / 2
            tasks += [Descend(Start(end), weight, depth, target, self._width()) for end in (high, low)]
        return tasks

    def openings(self) -> list[OpenEach]:
        """Each facility alone, the cheapest first: the cheap end is concave, and no weight leads there."""
        problem = self._problem
        cheapest = np.argsort(problem.first_costs, kind="stable")[
            : int(np.clip(2e7 / (problem.customers + 1), 64, 1024))
        ]
        cheapest = cheapest[np.diff(problem.links.client_starts)[cheapest] > 0]
        return [OpenEach(cheapest[first : first + 64], self.depth) for first in range(0, len(cheapest), 64)]

    def visits(self) -> list[Visit]:
        """Phase 2. Backbones with points come first, those with long stretches most often; then near misses."""
        archive, spans, visitable = self._archive, self._spans(), self._visitable()
        owners = np.count_nonzero(spans)
        mean = spans.sum() / max(owners, 1) or 1.0
        claims = 1 + spans / mean if self._options.sparse_first else self._rng.uniform(1, 2, len(spans))
        misses = np.flatnonzero(spans == 0)
        misses = misses[np.argsort(archive.approaches[misses, 0], kind="stable")]
        claims[misses] = 0.5 / (1 + np.arange(len(misses)) / (owners + 8))
        turns = np.where(visitable, (archive.visits + 1) / claims, np.inf)
        # A small instance can afford all its neighbours, and needs them for its last few points.
        tasks, width = [], max(6, 60_000 // self._problem.size)
        for slot in np.argsort(turns, kind="stable")[: min(ROUND, np.count_nonzero(visitable))].tolist():
            owned = archive.served[archive.owners == slot]
            served = owned[int(self._rng.random() * len(owned))] if len(owned) else archive.approaches[slot, 1]
            archive.visits[slot] += 1
            neighbours = min(width * int(archive.visits[slot]), MOST_BACKBONES // 2)
            least_dip = _LEAST_DIP * archive.costs[-1] / archive.visits[slot] ** 2
            weight, work = self._slope(served), self._work() / 32
            tasks.append(Visit(archive.backbones[slot], weight, self.depth, neighbours, work, least_dip))
        return tasks

    def visitable_share(self) -> float:
        """The share of the front whose backbones are small enough to visit."""
        spans = self._spans()
        return float(spans[self._visitable()].sum() / max(spans.sum(), 1e-300))

    def shakes(self, starts: Starts) -> list[Descend]:
        """Shake at evenly spread places of the front."""
        archive, tasks = self._archive, []
        along = self._along()
        for _ in range(ROUND // 2):
            self._place = (self._place + _GOLDEN) % 1
            target = float(np.interp(along[-1] * self._place, along, archive.served))
            start = starts.near(target, self._problem.full / (self.open_at_most + 32))
            work = self._work() * (0.2 + 0.8 * target / (self._problem.full or 1))
            tasks.append(Descend(start, self._slope(target), self.depth, target, self._width(), work))
        return tasks

    def walks(self, ends: Sequence[Backbone], starts: Starts) -> list[Walk]:
        """Go on from where the walks at the far end stopped. The first may join the best, the last start afresh."""
        archive, ends = self._archive, list(ends) if self.open_at_most < 600 else [ends[0]]
        if self._rng.random() < 0.05:
            ends[-1] = archive.backbone_at(self._problem.full * self._rng.random())
        if self._rng.random() < 0.2 or len(ends) == 1:
            ends[0] = archive.backbone_at(math.inf)
        return [Walk(starts.at(end), self.depth, 1.5 * self._work()) for end in ends]

    def roundings(self, weight: float, facilities: Floats, edges: Floats) -> list[Follow]:
        """Follow a relaxation's values: rounded, and rounded at a lower threshold if that opens more."""
        usable, tasks = np.diff(self._problem.links.client_starts) > 0, list[Follow]()
        likeliest = np.argsort(-facilities, kind="stable")
        for threshold in (0.5, self._rng.uniform(0.05, 0.4)):
            chosen = likeliest[((facilities > threshold) & usable)[likeliest]]
            if len(chosen) > (len(tasks[-1].facilities) if tasks else 0):
                discounts = self._rng.uniform(0.5, 0.95) * np.clip(edges, 0, 1)
                tasks.append(Follow(weight, chosen, discounts, self.depth, self._work() / 2))
        return tasks

    def _along(self) -> Floats:
        """How far along the front each point lies. The ends are stretched, as a small amount counts for more there."""
        archive = self._archive
        served, cost = archive.served / (archive.served[-1] or 1), archive.costs / (archive.costs[-1] or 1)
        along: Floats = served + cost + 0.5 * np.log1p(30 * cost) - 0.3 * np.log1p(-0.998 * served)
        return along

    def _spans(self) -> Floats:
        """For each backbone, the length of the front on which it is the best."""
        archive = self._archive
        steps = np.diff(self._along(), prepend=0.0)
        return np.bincount(archive.owners, steps, len(archive.backbones)).astype(np.float64)

    def _visitable(self) -> Bools:
        links = self._problem.links
        most = _MOST_VISITED_CLIENTS * len(links.sites) / max(len(links.client_prices), 1)
        return self._archive.sizes <= min(most, 2e6 / max(len(links.sites), 1))

    def _work(self) -> float:
        """The work of one task's shaking."""
        return max(30.0 * self._problem.size, 5e4 * self.open_at_most, 4e5) if self._options.shaking else 0.0

    def _width(self) -> float:
        """How loosely a descent is held to its target: the revenue of a few facilities, or of very many."""
        widest = self._problem.full * max(128 / self.open_at_most, 1.5)
        return float(widest / 64 ** self._rng.random())

    def _slope(self, served: float) -> float:
        """The front's cost per revenue around this much, over a stretch of random width."""
        levels, costs, full = self._archive.envelope.levels, self._archive.costs, self._problem.full
        narrowest = max(2 / max(self._problem.customers, 1), 0.01)
        half = full * narrowest * (0.1 / narrowest) ** self._rng.random()
        half = min(half, max(full - served, half / 8))
        low, high = levels.searchsorted((served - half, served + half)).tolist()
        high = min(high, len(costs) - 1)
        low = max(min(low, high - 1), 0)
        return float((costs[high] - costs[low]) / (levels[high] - levels[low])) if high > low else math.inf

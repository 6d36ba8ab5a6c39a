"""Walkers that travel along a large front, so that each improvement is found once.

Neighbouring backbones of a city differ in a few streets. A walker steers the backbone that it carries to its next
stop, fuses it with what the last sweep left there, and shakes it. So what it finds stays with it for as long as that
district is the same, and nothing that was found before is lost.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

import numpy as np

from boconfl.heuristics.backbones.archive import Archive
from boconfl.heuristics.backbones.pool import Outcome
from boconfl.heuristics.backbones.tasks import Descend, Link, Start, Task
from boconfl.instances.backbone import Backbone

# Each backbone of the front takes time to check and room to store.
_MOST_BACKBONES = 1500
P = {"width": 1.0, "effort": 0.2, "second": 1, "spacing": 0.5, "walkers": 2, "slope": 1.0}


class Walkers:
    def __init__(
        self, archive: Archive, run: Callable[[Sequence[Task]], list[Outcome]], depth: int, rng: np.random.Generator
    ) -> None:
        self._archive, self._run, self._depth, self._rng = archive, run, depth, rng
        #: Where the walkers stopped on their last sweep, by rising revenue.
        self._stops: list[Outcome] = []
        self._downwards = False
        #: The work of one stop, less its shaking.
        self.stop_work = 100.0 * archive.problem.size

    def sweep(self, places: tuple[float, float], count: int, shaking: float, walkers: int) -> Iterator[None]:
        """Stop `count` times between two places of the front, and share this much shaking among the stops."""
        archive, self._downwards = self._archive, not self._downwards
        edges = np.linspace(*places, count + 1)
        spread = edges[:-1] + (edges[1] - edges[0]) * self._rng.uniform(0.25, 0.75)
        targets, gaps = archive.served_at(spread), np.diff(archive.served_at(edges))
        efforts = (P["effort"] + targets / (archive.served[-1] or 1)) * (gaps + gaps.mean() / 4 + 1e-300)
        efforts *= shaking / efforts.sum()
        routes = np.array_split(np.arange(count)[:: -1 if self._downwards else 1], walkers)
        behind = 1 if self._downwards else -1
        carried = [self._known_at(targets[route[0]] + behind * gaps[route[0]])[0] for route in routes]
        stops: list[Outcome] = []
        for turn in range(len(routes[0])):
            legs = [route[turn] for route in routes if turn < len(route)]
            outcomes = self._run([self._leg(carried[k], targets[i], gaps[i], efforts[i]) for k, i in enumerate(legs)])
            carried[: len(outcomes)] = [outcome.backbone for outcome in outcomes]
            stops += outcomes
            yield
        self.stop_work = max((sum(stop.work for stop in stops) - shaking) / count, self.stop_work / 4)
        self._stops = sorted(stops, key=lambda stop: stop.served)

    def links(self, work: float) -> list[Link]:
        """Phase 2: the backbones between neighbouring stops, as many as this much work pays for.

        They are denser at the cheap end, where a step weighs more.
        """
        archive, full, links = self._archive, self._archive.served[-1], []
        ends = [(stop.served, stop.weight, stop.backbone) for stop in self._stops]
        if ends and full - ends[-1][0] < full / 20:
            ends.append((full, ends[-1][1], archive.backbone_at(full)))
        gaps = [(low, high) for low, high in pairwise(ends) if high[0] > low[0]]
        size, length = archive.problem.size, sum(math.sqrt(high[0]) - math.sqrt(low[0]) for low, high in gaps)
        count = np.clip((work - 8 * size * len(gaps)) / (1.5 * size + 1e5), 3 * len(gaps), _MOST_BACKBONES)
        for (served, weight, low), (more_served, other_weight, high) in gaps:
            step = max(2 * math.sqrt(more_served) * length / count, (more_served - served) / 100)
            links.append(Link(low, high, min(weight + other_weight, 3 * weight) / 2, self._depth, step, more_served))
        return links

    def _leg(self, carried: Backbone, target: float, gap: float, shaking: float) -> Descend:
        archive = self._archive
        known = self._known_at(target)
        width = (
            P["width"] * self._rng.uniform(0.5, 1.5) * max(min(target, archive.served[-1] - target), 4 * gap, 1e-300)
        )
        partners = [
            backbone for backbone in known[: 1 + P["second"]] if backbone is not carried and archive.problem.large
        ]
        weight = archive.slope(target, P["slope"] * gap)
        return Descend(Start(carried), weight, self._depth, shaking, partners, target, width)

    def _known_at(self, served: float) -> list[Backbone]:
        """The nearest stop of the last sweep, if any, and the front's own backbone at this revenue."""
        nearest = sorted(self._stops, key=lambda stop: abs(stop.served - served))[:1]
        return [*(stop.backbone for stop in nearest), self._archive.backbone_at(served)]

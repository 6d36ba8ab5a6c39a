"""Walkers that travel along a large front, so that each improvement is found once.

Neighbouring backbones of a city differ in a few streets. A walker steers the backbone that it carries to its next
stop, fuses it with what the last sweep left there, and shakes it. So what it finds stays with it for as long as that
district is the same, and nothing that was found before is lost.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

import numpy as np

from boconfl.heuristics.backbones.archive import Archive
from boconfl.heuristics.backbones.pool import Outcome
from boconfl.heuristics.backbones.tasks import Descend, Link, Start, Task
from boconfl.instances.backbone import Backbone

# Each backbone of the front takes time to check and room to store.
_MOST_BACKBONES = 1500
# Links are evenly spaced in this power of the revenue.
_SPACING = 0.35
P = {"nr": 0.5, "width": 1.0, "effort": 0.05, "second": 1, "slope": 1.0}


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

    def sweep(
        self, places: tuple[float, float], count: int, walkers: int, work_left: Callable[[], float]
    ) -> Iterator[None]:
        """Stop `count` times between two places of the front. What the stops leave of the work goes to shaking."""
        archive, self._downwards = self._archive, not self._downwards
        edges = np.linspace(*places, count + 1)
        spread = edges[:-1] + (edges[1] - edges[0]) * self._rng.uniform(0.25, 0.75)
        targets, gaps = archive.served_at(spread), np.diff(archive.served_at(edges))
        claims = (P["effort"] + targets / (archive.served[-1] or 1)) * (gaps + gaps.mean() / 4 + 1e-300)
        behind = 1 if self._downwards else -1
        routes = np.array_split(np.arange(count)[::-behind], walkers)
        carried = [self._known_at(targets[route[0]] + behind * gaps[route[0]])[0] for route in routes]
        stops: list[Outcome] = []
        shaken = 0.0
        for turn in range(len(routes[0])):
            legs = [route[turn] for route in routes if turn < len(route)]
            shaking = max(work_left() - (count - len(stops)) * self.stop_work, 0.0) * claims / claims.sum()
            outcomes = self._run([self._leg(carried[k], targets[i], gaps[i], shaking[i]) for k, i in enumerate(legs)])
            carried[: len(outcomes)] = [outcome.backbone for outcome in outcomes]
            stops, shaken, claims[legs] = stops + outcomes, shaken + shaking[legs].sum(), 0.0
            yield
        self.stop_work = max((sum(stop.work for stop in stops) - shaken) / count, self.stop_work / 4)
        self._stops = sorted(stops, key=lambda stop: stop.served)

    def links(self, places: tuple[float, float], work: float) -> list[Link]:
        """Phase 2: the backbones between neighbouring stops, as many as this much work pays for.

        They are denser at the cheap end, where a step weighs more.
        """
        archive, (low, high), links = self._archive, self._archive.served_at(places).tolist(), []
        stops = [(stop.served, stop.weight, stop.backbone) for stop in self._stops]
        low = low if 4 * low > stops[0][0] else float(archive.served[0])
        stops = [(low, stops[0][1], archive.backbone_at(low)), *stops, (high, stops[-1][1], archive.backbone_at(high))]
        gaps = [(lower, upper) for lower, upper in pairwise(stops) if upper[0] > lower[0]]
        length = sum(upper[0] ** _SPACING - lower[0] ** _SPACING for lower, upper in gaps)
        count = (work - self.linking_work(len(gaps), 0)) / self.linking_work(0, 1)
        count = min(max(count, 3 * len(gaps)), _MOST_BACKBONES)
        for (served, weight, lower), (more_served, other_weight, upper) in gaps:
            step = max(
                ((served + more_served) / 2) ** (1 - _SPACING) * length / (_SPACING * count),
                (more_served - served) / 100,
            )
            links.append(Link(lower, upper, min(weight + other_weight, 3 * weight) / 2, self._depth, step, more_served))
        return links

    def linking_work(self, gaps: int, backbones: float) -> float:
        size = self._archive.problem.size
        return 14 * size * gaps + (2 * size + 2e5) * backbones

    def _leg(self, carried: Backbone, target: float, gap: float, shaking: float) -> Descend:
        archive, room = self._archive, min(target, self._archive.served[-1] - target)
        width = P["width"] * self._rng.uniform(0.5, 1.5) * max(room, 4 * gap, 1e-300)
        known = self._known_at(target)[: 1 + P["second"]] if archive.problem.large else []
        partners = [backbone for backbone in known if backbone is not carried]
        return Descend(
            Start(carried),
            archive.slope(target, P["slope"] * gap),
            self._depth,
            shaking,
            partners,
            target,
            width,
            P["nr"] * gap,
        )

    def _known_at(self, served: float) -> list[Backbone]:
        """The nearest stop of the last sweep, if any, and the front's own backbone at this revenue."""
        nearest = sorted(self._stops, key=lambda stop: abs(stop.served - served))[:1]
        return [*(stop.backbone for stop in nearest), self._archive.backbone_at(served)]

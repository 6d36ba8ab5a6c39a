"""Walkers that travel along a large front, so that each improvement is found once.

Neighbouring backbones of a city differ in a few streets. A walker steers the backbone that it carries to its next
stop, fuses it with what the last sweep left there, and improves it. So what it finds stays with it for as long as that
district is the same, and nothing that was found before is lost. Phase 2 then links neighbouring stops.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

import numpy as np

from boconfl.heuristics.backbones.archive import Archive
from boconfl.heuristics.backbones.options import Options
from boconfl.heuristics.backbones.planner import Planner
from boconfl.heuristics.backbones.pool import Outcome
from boconfl.heuristics.backbones.pricing.neighbours import CORNERS
from boconfl.heuristics.backbones.tasks import Descend, Link, Start, Task
from boconfl.instances.backbone import Backbone
from boconfl.instances.support.arrays import Floats

# The stops of a sweep along the whole front. More than these cost more than they add.
_FEWEST_STOPS, _MOST_STOPS = 10, 22
# The shares of a sweep's work that go to getting from stop to stop, and at least and at most to linking them.
_STEERING, _LEAST_LINKING, _MOST_LINKING = 0.3, 0.15, 0.4
# The work of the shortest sweep, in stops, and how much longer each is than the one before.
_SHORTEST, _GROWTH = 40, 1.6
# Each backbone of the front takes time to check and room to store.
_MOST_BACKBONES = 1500
# Links are evenly spaced in this power of the revenue, since a step weighs more at the cheap end.
_SPACING = 0.35
# How much revenue counts in the spacing of stops, beside the length of the front.
_BY_REVENUE = 2.0


class Walkers:
    def __init__(
        self,
        archive: Archive,
        planner: Planner,
        options: Options,
        run: Callable[[Sequence[Task]], list[Outcome]],
        count: int,
        rng: np.random.Generator,
    ) -> None:
        self._archive, self._planner, self._options, self._count, self._rng = archive, planner, options, count, rng
        self._run, self._depth, self._downwards = run, min(planner.depth, CORNERS), False
        #: Where the walkers stopped on their last sweep, by rising revenue.
        self._stops: list[Outcome] = []
        #: The work of one stop, less its shaking.
        self._stop_work = 100.0 * archive.problem.size
        #: How many pairs of stops were linked.
        self.linked = 0

    def first_sweep(self) -> Iterator[str]:
        """Down the whole front, without shaking."""
        return self._walk((0.0, float(self._archive.along[-1])), _FEWEST_STOPS, 2, math.inf, lambda: 0.0)

    def sweeps(self, work_left: Callable[[], float]) -> Iterator[str]:
        """Sweeps up and down that grow, until the last ends with the work. Names the phase after each round."""
        size = 0.0
        if self._archive.problem.tree_heavy:
            # Where stops are dear and the guide takes half the time, a short run may end within the next sweep.
            yield from self._link(self._planner.stretch_to_sweep(_FEWEST_STOPS)[0], self._stop_work)
        while True:
            least, left = _SHORTEST * self._stop_work, work_left()
            size = max(_GROWTH * size, least)
            last = left < 1.7 * size
            # What a sweep finds reaches only the stops ahead of it, so the longest one is not the last.
            size = max(left, least / 4) if last else min(size, 0.6 * left)
            yield from self._sweep(size, math.inf if last else size, work_left)

    def _sweep(self, size: float, most: float, work_left: Callable[[], float]) -> Iterator[str]:
        options, stops = self._options, min(max(_STEERING * size / self._stop_work, _FEWEST_STOPS), _MOST_STOPS)
        places, count = self._planner.stretch_to_sweep(stops)
        # The more facilities, the less of a step their customers alone can bridge.
        wanted = self._linking_work(count, min(self._planner.open_at_most / 5, 1200))
        linking = options.phase2 * min(max(_LEAST_LINKING * size, wanted), _MOST_LINKING * size)
        walkers, most = min(self._count, count // 2), most - linking if options.shaking else 0.0
        yield from self._walk(places, count, walkers, most, lambda: work_left() - linking)
        yield from self._link(places, linking)

    def _link(self, places: tuple[float, float], work: float) -> Iterator[str]:
        links = self._links(places, work) if self._options.phase2 and self._stops else []
        for first in range(0, len(links), 8):
            self.linked += len(self._run(links[first : first + 8]))
            yield "phase 2"

    def _walk(
        self, places: tuple[float, float], count: int, walkers: int, most: float, work_left: Callable[[], float]
    ) -> Iterator[str]:
        """Stop `count` times between two places. What that leaves of `most`, or of the work left, goes to shaking."""
        archive, self._downwards = self._archive, not self._downwards
        steps = np.arange(2 * count + 1) / 2
        steps[1::2] += self._rng.uniform(-0.25, 0.25)
        served = self._spread(places, steps / count)
        targets, gaps = served[1::2], np.diff(served[::2])
        claims = (0.02 + targets / (archive.served[-1] or 1)) * (gaps + gaps.mean() / 4 + 1e-300)
        behind = 1 if self._downwards else -1
        routes = np.array_split(np.arange(count)[::-behind], walkers)
        carried = [self._known_at(targets[route[0]] + behind * gaps[route[0]])[0] for route in routes]
        stops: list[Outcome] = []
        shaken = 0.0
        for turn in range(len(routes[0])):
            spare = min(most - sum(stop.work for stop in stops), work_left()) - (count - len(stops)) * self._stop_work
            shaking = max(spare, 0.0) * (claims / claims.sum())
            legs = [(route[turn], k) for k, route in enumerate(routes) if turn < len(route)]
            legs.sort(key=lambda leg: -claims[leg[0]])  # the longest first, so that threads end together
            outcomes = self._run([self._leg(carried[k], targets[i], gaps[i], shaking[i]) for i, k in legs])
            for (i, k), outcome in zip(legs, outcomes, strict=False):
                carried[k], claims[i], shaken = outcome.backbone, 0.0, shaken + shaking[i]
            stops += outcomes
            yield "shaking"
        self._stop_work = max((sum(stop.work for stop in stops) - shaken) / count, self._stop_work / 4)
        self._stops = sorted(stops, key=lambda stop: stop.served)

    def _spread(self, places: tuple[float, float], shares: Floats) -> Floats:
        """The revenues at these shares of the way. Length alone would crowd the steep end, where little differs."""
        archive = self._archive
        way = archive.along / (archive.along[-1] or 1) + _BY_REVENUE * archive.served / (archive.served[-1] or 1)
        low, high = np.interp(places, archive.along, way)
        return np.asarray(np.interp(low + (high - low) * shares, way, archive.served))

    def _leg(self, carried: Backbone, target: float, gap: float, shaking: float) -> Descend:
        archive, room = self._archive, min(target, self._archive.served[-1] - target)
        width = self._rng.uniform(0.4, 1.2) * max(room, 4 * gap, 1e-300)
        partners = [known for known in self._known_at(target) if known is not carried and archive.problem.large]
        weight = archive.slope(target, gap)
        return Descend(Start(carried), weight, self._depth, shaking, partners, target, width, gap / 2)

    def _known_at(self, served: float) -> list[Backbone]:
        """The nearest stop of the last sweep, if any, and the front's own backbone at this revenue."""
        nearest = sorted(self._stops, key=lambda stop: abs(stop.served - served))[:1]
        return [*(stop.backbone for stop in nearest), self._archive.backbone_at(served)]

    def _links(self, places: tuple[float, float], work: float) -> list[Link]:
        """The backbones between neighbouring stops, as many as this much work pays for."""
        archive, (low, high), links = self._archive, self._archive.served_at(places).tolist(), []
        stops = [(stop.served, stop.weight, stop.backbone) for stop in self._stops]
        low = low if 4 * low > stops[0][0] else float(archive.served[0])
        stops = [(low, stops[0][1], archive.backbone_at(low)), *stops, (high, stops[-1][1], archive.backbone_at(high))]
        gaps = [(lower, upper) for lower, upper in pairwise(stops) if upper[0] > lower[0]]
        length = sum(upper[0] ** _SPACING - lower[0] ** _SPACING for lower, upper in gaps)
        count = (work - self._linking_work(len(gaps), 0)) / self._linking_work(0, 1)
        count = min(max(count, 3 * len(gaps)), _MOST_BACKBONES / (1 + 2 * archive.problem.instance.capacitated))
        for (served, weight, lower), (more_served, other_weight, upper) in gaps:
            step = ((served + more_served) / 2) ** (1 - _SPACING) * length / (_SPACING * count)
            step, weight = max(step, (more_served - served) / 100), min(weight + other_weight, 3 * weight) / 2
            links.append(Link(lower, upper, weight, self._depth, step, more_served))
        return links

    def _linking_work(self, gaps: int, backbones: float) -> float:
        size = self._archive.problem.size * (1 + 3 * self._archive.problem.instance.capacitated)
        return 14 * size * gaps + (2 * size + 2e5) * backbones

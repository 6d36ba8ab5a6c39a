"""Where on the front to work next: the share of each kind of round, and its tasks."""

import math
from collections.abc import Sequence

import numpy as np

from boconfl.heuristics.backbones.archive import Archive
from boconfl.heuristics.backbones.focus import Focus
from boconfl.heuristics.backbones.options import Options
from boconfl.heuristics.backbones.pool import Outcome
from boconfl.heuristics.backbones.pricing.candidates import MOST_BACKBONES
from boconfl.heuristics.backbones.pricing.neighbours import CORNERS, ONE_POINT, WHOLE
from boconfl.heuristics.backbones.starts import Starts
from boconfl.heuristics.backbones.tasks import Descend, OpenEach, Start, Visit
from boconfl.instances.backbone import Backbone
from boconfl.instances.support.arrays import Bools, Floats

#: The most tasks in a round.
ROUND = 32
# Pricing a neighbour takes time in proportion to its clients. Past this many, one facility is too small a step.
_MOST_VISITED_CLIENTS = 40_000
# On a first visit, a neighbour's gains under this share of the dearest plan's cost get no knapsack table.
_LEAST_DIP = 2e-4
_GOLDEN = (math.sqrt(5) - 1) / 2
# A focus is widened by this share of the front's length on either side, since its neighbours lead into it.
_MARGIN = 0.02
R = {"visits": 0.04, "ends": 0.06}


class Planner:
    def __init__(self, archive: Archive, options: Options, focus: Focus, rng: np.random.Generator) -> None:
        self._archive, self._problem, self._options, self._rng = archive, archive.problem, options, rng
        self._focus = focus
        self.depth = WHOLE if options.knapsack else ONE_POINT
        #: How many facilities it takes to serve everyone: the scale of steps along the front.
        self.open_at_most = 1
        self._place = 0.0

    def shares(self) -> dict[str, float]:
        """How the work is shared among shaking along the front, shaking at plain weights, and visits."""
        options, large = self._options, self._problem.large
        shares = {"visits": R["visits"], "weights": R["ends"]} if large else {"visits": 0.5, "weights": 0.19}
        weights, (low, high) = self._focus.weights(self._archive), self._focus.stretch(self._archive)
        if weights and low == high:
            shares = {"visits": 0.02, "weights": 0.9}
        shares["front"] = (1 - sum(shares.values())) * (options.shaking or (large and options.phase2))
        shares["visits"] *= options.phase2
        shares["weights"] *= options.shaking and bool(weights)
        return {kind: share / sum(shares.values()) for kind, share in shares.items() if share}

    def places(self, stops: int) -> tuple[tuple[float, float], int]:
        """Where the focus begins and ends along the front, and how many stops it gets if the whole gets these."""
        first, last = self._archive.places()
        low, high = np.interp(self._focus.stretch(self._archive), self._archive.served, self._archive.along).tolist()
        low, high = max(low - _MARGIN * last, first), min(high + _MARGIN * last, last)
        return (low, high), max(round(stops * math.sqrt((high - low) / (last - first or 1))), 4)

    def openings(self) -> list[OpenEach]:
        """Each facility alone, the cheapest first: the cheap end is concave, and no weight leads there."""
        problem = self._problem
        if problem.instance.capacitated or problem.links.required_count:
            return []
        count = int(np.clip(4e5 / (problem.customers + 1), 16, 1024)) if problem.large else 1024
        cheapest = np.argsort(problem.first_costs, kind="stable")[:count]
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
        count = min(4 if self._problem.large else ROUND, np.count_nonzero(visitable))
        for slot in np.argsort(turns, kind="stable")[:count].tolist():
            owned = archive.served[archive.owners == slot]
            served = owned[int(self._rng.random() * len(owned))] if len(owned) else archive.approaches[slot, 1]
            archive.visits[slot] += 1
            neighbours = min(width * int(archive.visits[slot]), MOST_BACKBONES // 2)
            least_dip = _LEAST_DIP * archive.costs[-1] / archive.visits[slot] ** 2
            weight, work = self._slope(served), self.work() / 32
            if self._problem.instance.capacitated and self._rng.random() < 0.5:
                weight = math.inf  # so that those who do not pay at the slope keep their places
            tasks.append(Visit(archive.backbones[slot], weight, self.depth, neighbours, work, least_dip))
        return tasks

    def shakes(self) -> list[Descend]:
        """Shake at evenly spread places of a small front, each from a start of its own."""
        starts, (low, high), tasks = Starts(self._archive, self._rng), self.places(1)[0], []
        for _ in range(ROUND // 2):
            self._place = (self._place + _GOLDEN) % 1
            target = float(self._archive.served_at(low + (high - low) * self._place))
            start = starts.near(target, self._problem.full / (self.open_at_most + 32))
            work = self.work() * (0.2 + 0.8 * target / (self._problem.full or 1))
            tasks.append(Descend(start, self._slope(target), self.depth, work, (), target, self._width()))
        return tasks

    def walks(self, weight: float, ends: Sequence[Backbone], best: Outcome | None) -> list[Descend]:
        """Go on from where the walks at one weight stopped. The first may join the best, the last start afresh."""
        archive, starts, work = self._archive, Starts(self._archive, self._rng), 1.5 * self.work()
        leader = archive.backbone(archive.best_at(weight))
        if self._problem.large:
            depth, known = min(self.depth, CORNERS), [*ends, leader]
            return [Descend(Start(best.backbone if best else leader), weight, depth, work, known)] * 2
        ends = [*ends, *[leader] * (4 - len(ends))]
        if self._rng.random() < 0.05:
            ends[-1] = archive.backbone_at(self._problem.full * self._rng.random())
        if self._rng.random() < 0.2:
            ends[0] = leader
        return [Descend(starts.at(end), weight, self.depth, work) for end in ends]

    def work(self) -> float:
        """The work of one task's shaking."""
        return max(30.0 * self._problem.size, 5e4 * self.open_at_most, 4e5) if self._options.shaking else 0.0

    def _spans(self) -> Floats:
        """For each backbone, the length of the front on which it is the best. The focus counts for far more."""
        archive, (low, high) = self._archive, self.places(1)[0]
        steps = np.diff(archive.along, prepend=0.0) * np.where(
            (low <= archive.along) & (archive.along <= high), 1, 0.02
        )
        return np.bincount(archive.owners, steps, len(archive.backbones)).astype(np.float64)

    def _visitable(self) -> Bools:
        links = self._problem.links
        most = _MOST_VISITED_CLIENTS * len(links.sites) / max(len(links.clients), 1)
        return self._archive.sizes <= min(most, 2e6 / max(len(links.sites), 1))

    def _width(self) -> float:
        """How loosely a descent is held to its target: the revenue of a few facilities, or of very many."""
        widest = self._problem.full * max(128 / self.open_at_most, 1.5)
        return float(widest / 64 ** self._rng.random())

    def _slope(self, served: float) -> float:
        """The front's cost per revenue around this much, over a stretch of random width."""
        full, narrowest = self._problem.full, max(2 / max(self._problem.customers, 1), 0.01)
        half = full * narrowest * (0.1 / narrowest) ** self._rng.random()
        return self._archive.slope(served, min(half, max(full - served, half / 8)))

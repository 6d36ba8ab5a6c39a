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
from boconfl.heuristics.backbones.tasks import WALK, Descend, OpenEach, Start, Visit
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
# On a large front, backbones with no more facilities than this are shaken and visited one by one.
_FEW = 16
_WORK_PER_FACILITY = 5e5


class Planner:
    def __init__(self, archive: Archive, options: Options, focus: Focus, rng: np.random.Generator) -> None:
        self._archive, self._problem, self._options, self._rng = archive, archive.problem, options, rng
        self._focus = focus
        self.depth = WHOLE if options.knapsack else ONE_POINT
        #: How many facilities it takes to serve everyone: the scale of steps along the front.
        self.open_at_most = 1
        #: The work that is left for the kind of round in hand.
        self.allowance = math.inf
        self._place = 0.0

    @property
    def at_one_weight(self) -> bool:
        """Whether all that is asked for is the best of one weighted sum, such as an end of the front."""
        low, high = self._focus.stretch(self._archive)
        return low == high and bool(self._focus.weights(self._archive))

    def shares(self) -> dict[str, float]:
        """How the work is shared among the kinds of round.

        Walkers sweep the stretch where backbones have many facilities, and shakes and visits take the rest. Wide
        visits go to that first stretch too, and get more where one facility is a larger step.
        """
        options, (low, high), large = self._options, self._focused(), self._problem.large
        few = float(np.clip((self._border() - low) / (high - low or 1), 0, 1)) if large else 1.0
        shares = {"sweeps": 1 - few, "shakes": 0.5 * few, "visits": 0.5 * few + 0.01}
        shares["wide visits"] = large * min((1 + 4 * self._problem.tree_heavy) * (24 / self.open_at_most) ** 2, 0.3)
        if self._focus.weights(self._archive):
            shares["weights"] = 9.0 if self.at_one_weight else 0.04 + max(0.19 * few, 0.04 * self._problem.tree_heavy)
        wanted = {"sweeps": options.shaking or options.phase2, "visits": options.phase2, "wide visits": options.phase2}
        shares = {kind: share for kind, share in shares.items() if share and wanted.get(kind, options.shaking)}
        return {kind: share / sum(shares.values()) for kind, share in shares.items()}

    def stretch_to_sweep(self, stops: float) -> tuple[tuple[float, float], int]:
        """Its two places, and how many stops it gets if the whole front gets these."""
        low, high = self._focused()
        low = min(max(low, 0.7 * self._border()), high)
        return (low, high), max(round(stops * math.sqrt((high - low) / (self._archive.along[-1] or 1))), 4)

    def openings(self) -> list[OpenEach]:
        """Each facility alone, the cheapest first: the cheap end is concave, and no weight leads there."""
        problem = self._problem
        if problem.instance.capacitated or problem.links.required_count:
            return []
        count = 16 if problem.large else int(np.clip(2e7 / (problem.customers + 1), 64, 1024))
        cheapest = np.argsort(problem.first_costs, kind="stable")[:count]
        cheapest = cheapest[np.diff(problem.links.client_starts)[cheapest] > 0]
        return [OpenEach(cheapest[first : first + 64], self.depth) for first in range(0, len(cheapest), 64)]

    def visits(self, wide: bool) -> list[Visit]:
        """Phase 2. Backbones with points come first, those with long stretches most often; then near misses."""
        archive, spans, visitable = self._archive, self._spans(), self._visitable(wide)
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
            weight, work = self._slope(served), min(self.work() / 32, _WORK_PER_FACILITY * archive.sizes[slot])
            if self._problem.instance.capacitated:
                neighbours = min(neighbours, max(WALK, width // 6))
                if self._rng.random() < 0.5:
                    weight = math.inf  # so that those who do not pay at the slope keep their places
            tasks.append(Visit(archive.backbones[slot], weight, self.depth, neighbours, work, least_dip))
        return tasks

    def shakes(self) -> list[Descend]:
        """Shake at evenly spread places of a small front, each from a start of its own."""
        starts, (low, high), tasks = Starts(self._archive, self._rng), self._focused(), []
        if self._problem.large:
            high = min(high, max(self._border(), low))
        for _ in range(4 if self._problem.large else ROUND // 2):
            self._place = (self._place + _GOLDEN) % 1
            target = float(self._archive.served_at(low + (high - low) * self._place))
            start = starts.near(target, self._problem.full / (self.open_at_most + 32))
            work = self.work() * (0.2 + 0.8 * target / (self._problem.full or 1))
            weight, width, depth = self._slope(target), self._width(), self.depth
            if self._problem.large:
                work = _WORK_PER_FACILITY * min(len(start.backbone.facilities), 2 * _FEW)
                weight = self._archive.slope(target, target / 2)
                width, depth = (target + 1e-300) * self._rng.uniform(0.5, 2), min(depth, CORNERS)
            tasks.append(Descend(start, weight, depth, work, (), target, width))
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
        """The work of one task's shaking. In a city, a full round could take more than the whole run has for it."""
        work = max(30.0 * self._problem.size, 5e4 * self.open_at_most)
        work = min(work, self.allowance / 16) if self._problem.large else work
        return max(work, 4e5) if self._options.shaking else 0.0

    def _focused(self) -> tuple[float, float]:
        """Where the focus begins and ends along the front."""
        archive, last = self._archive, float(self._archive.along[-1])
        low, high = np.interp(self._focus.stretch(archive), archive.served, archive.along).tolist()
        return max(low - _MARGIN * last, 0.0), min(high + _MARGIN * last, last)

    def _border(self) -> float:
        """The place along a large front up to which backbones have few facilities."""
        archive = self._archive
        return float(archive.along[np.argmax(archive.sizes[archive.owners] > _FEW)])

    def _spans(self) -> Floats:
        """For each backbone, the length of the front on which it is the best. The focus counts for far more."""
        archive, (low, high) = self._archive, self._focused()
        focused = (low <= archive.along) & (archive.along <= high)
        steps = np.diff(archive.along, prepend=0.0) * np.where(focused, 1, 0.02)
        return np.bincount(archive.owners, steps, len(archive.backbones)).astype(np.float64)

    def _visitable(self, wide: bool) -> Bools:
        links = self._problem.links
        most = _MOST_VISITED_CLIENTS * len(links.sites) / max(len(links.clients), 1)
        sizes, most = self._archive.sizes, min(most, 2e6 / max(len(links.sites), 1))
        return (sizes <= most) & ((sizes > _FEW) == wide if self._problem.large else True)

    def _width(self) -> float:
        """How loosely a descent is held to its target: the revenue of a few facilities, or of very many."""
        widest = self._problem.full * max(128 / self.open_at_most, 1.5)
        return float(widest / 64 ** self._rng.random())

    def _slope(self, served: float) -> float:
        """The front's cost per revenue around this much, over a stretch of random width."""
        full, narrowest = self._problem.full, max(2 / max(self._problem.customers, 1), 0.01)
        half = full * narrowest * (0.1 / narrowest) ** self._rng.random()
        return self._archive.slope(served, min(half, max(full - served, half / 8)))

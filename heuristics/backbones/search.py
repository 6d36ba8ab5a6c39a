"""The rounds of the backbone search: which tasks to run next."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from numbers import Integral

import numpy as np

from boconfl.heuristics.backbones.archive import Archive
from boconfl.heuristics.backbones.crew import Crew, Outcome
from boconfl.heuristics.backbones.finds import MOST_BACKBONES
from boconfl.heuristics.backbones.neighbours import CORNERS, ONE_POINT, WHOLE
from boconfl.heuristics.backbones.problem import Problem
from boconfl.heuristics.backbones.state import MOVES
from boconfl.heuristics.backbones.tasks import Adopt, Descend, Follow, Task, Visit
from boconfl.instances.arrays import Floats
from boconfl.instances.backbone import ROOT_ALONE, Backbone
from boconfl.instances.errors import InputError
from boconfl.instances.instance import Instance

_ROUND = 32
# Pricing a neighbour takes time in proportion to its bids. Past this many, one facility is too small a step.
_MOST_VISITED_BIDS = 40_000


@dataclass(frozen=True)
class Options:
    """The parts of the default method. Each can be switched off, to see what it adds."""

    lp_guide: bool = True
    knapsack: bool = True
    shaking: bool = True
    phase2: bool = True
    sparse_first: bool = True
    #: A front that would have more points is thinned.
    max_points: int = 50_000

    def __post_init__(self) -> None:
        if not isinstance(self.max_points, Integral) or not 3 <= self.max_points <= 10_000_000:
            raise InputError(f"max_points must be a whole number from 3 to 10,000,000, not {self.max_points}")


class Search:
    def __init__(self, instance: Instance, options: Options, seed: int, threads: int, stop: Callable[[], bool]) -> None:
        self.problem, self.options = Problem.of(instance), options
        self.archive = Archive(self.problem, options.max_points)
        self._rng = np.random.default_rng(seed)
        self.crew = Crew(self.archive, threads, stop, self._rng)
        self._depth = WHOLE if options.knapsack else ONE_POINT
        #: Work done, in rough nanoseconds, in all and in visits.
        self.work = self._visit_work = 0
        self._paid = np.zeros(len(MOVES), np.int64)
        self._visits = 0
        self._walkers: list[Backbone] = []
        self._open_at_most = 1
        self._golden = 0.0

    def serve_everyone(self) -> Outcome:
        """The far end of the front. It is found even if the time is up."""
        (top,) = self._run([Descend(ROOT_ALONE, math.inf, min(self._depth, CORNERS))], always=True)
        self._open_at_most = max(len(top.backbone.facilities), 1)
        self._walkers = [top.backbone] * 4
        return top

    def phase1(self, top: Outcome) -> Iterator[None]:
        """Halve the widest gaps between solutions, each at the weight of its chord, from both its ends."""
        depth = min(self._depth, CORNERS)
        stations = [(0.0, 0.0, ROOT_ALONE), (top.served, top.cost, top.backbone)]
        wanted = int(np.clip(2 * self._open_at_most, 16, 128))
        while len(stations) < wanted and top.served and top.cost:
            gaps = [(low, high) for low, high in pairwise(stations) if high[0] > low[0] and high[1] > low[1]]
            gaps.sort(
                key=lambda gap: -math.hypot((gap[1][0] - gap[0][0]) / top.served, (gap[1][1] - gap[0][1]) / top.cost)
            )
            tasks = [
                Descend(
                    start[2],
                    (high[1] - low[1]) / (high[0] - low[0]),
                    depth,
                    0.0,
                    (low[0] + high[0]) / 2,
                    self._width(),
                )
                for low, high in gaps[: _ROUND // 2]
                for start in (high, low)
            ]
            if not tasks:
                break
            stations += [(outcome.served, outcome.cost, outcome.backbone) for outcome in self._run(tasks)]
            stations.sort(key=lambda station: station[:2])
            yield

    @property
    def can_improve(self) -> bool:
        return self.options.phase2 or self.options.shaking

    def improve(self) -> str:
        """One more round, of visits or of shaking, whichever is behind its share. Returns its name, if any."""
        options, spans = self.options, self._spans()
        visitable = self._visitable()
        share = 0.6 * max(float(spans[visitable].sum() / max(spans.sum(), 1e-300)), 0.1) if options.shaking else 1.0
        if options.phase2 and self._visit_work <= share * self.work:
            before = self.work
            self._visit(spans, visitable)
            self._visit_work += self.work - before
            return "phase 2"
        if options.shaking:
            self._shake()
            return "shaking"
        return ""

    def follow(self, weight: float, facilities: Floats, edges: Floats) -> None:
        """Build backbones along an LP's values: by rounding, and by rounding at random."""
        count = len(facilities)
        thresholds = [np.full(count, 0.5), *self._rng.uniform(0.02, 0.9, (3, count))]
        self._run([Follow(weight, facilities, edges, self._depth, self._shaking(), row) for row in thresholds])

    def adopt(self, backbones: Sequence[Backbone]) -> Iterator[None]:
        """Price backbones found elsewhere, in rounds that each spread over them all."""
        rounds = math.ceil(len(backbones) / _ROUND)
        for first in range(rounds):
            self._run([Adopt(backbone, WHOLE) for backbone in backbones[first::rounds]])
            yield

    def statistics(self) -> dict[str, float]:
        paid = {f"{move} moves that paid": count for move, count in zip(MOVES, self._paid.tolist(), strict=True)}
        return {"backbones visited": self._visits, **paid}

    def _visit(self, spans: Floats, visitable: np.ndarray) -> None:
        """Phase 2. Backbones with points come first, those with long stretches most often; then near misses."""
        archive = self.archive
        owners = np.count_nonzero(spans)
        mean = spans.sum() / max(owners, 1) or 1.0
        claims = 1 + spans / mean if self.options.sparse_first else self._rng.uniform(1, 2, len(spans))
        misses = np.flatnonzero(spans == 0)
        misses = misses[np.argsort(archive.approaches[misses, 0], kind="stable")]
        claims[misses] = 0.5 / (1 + np.arange(len(misses)) / (owners + 8))
        turns = np.where(visitable, (archive.visits + 1) / claims, np.inf)
        tasks = []
        for slot in np.argsort(turns, kind="stable")[: min(_ROUND, np.count_nonzero(visitable))].tolist():
            owned = np.flatnonzero(archive.owners == slot)
            served = (
                archive.served[owned[int(self._rng.random() * len(owned))]]
                if len(owned)
                else archive.approaches[slot, 1]
            )
            neighbours = min(int(12 * (archive.visits[slot] + 1)), MOST_BACKBONES // 2)
            shaking = self._shaking() / 16
            tasks.append(Visit(archive.backbones[slot], self._slope(served), self._depth, neighbours, shaking))
            archive.visits[slot] += 1
        self._visits += len(self._run(tasks))

    def _shake(self) -> None:
        """Shake at evenly spread places of the front, and at its far end, where a few walks go on and on."""
        archive, rng, work = self.archive, self._rng, self._shaking()
        along = archive.served / max(archive.served[-1], 1e-300) + archive.costs / max(archive.costs[-1], 1e-300)
        walks = len(self._walkers) if self._open_at_most < 600 else 1
        if rng.random() < 0.05:
            self._walkers[-1] = archive.backbone_at(self.problem.full * rng.random())
        self._walkers[0] = archive.backbones[archive.owners[-1]] if rng.random() < 0.2 else self._walkers[0]
        tasks = [Descend(walker, math.inf, self._depth, 2 * work) for walker in self._walkers[:walks]]
        for _ in range(_ROUND // 2):
            self._golden = (self._golden + (math.sqrt(5) - 1) / 2) % 1
            target = float(np.interp(2 * self._golden, along, archive.served))
            start = archive.backbone_at(target + rng.standard_cauchy() * self.problem.full / (self._open_at_most + 32))
            tasks.append(Descend(start, self._slope(target), self._depth, work, target, self._width()))
        for i, outcome in enumerate(self._run(tasks)[:walks]):
            self._walkers[i] = outcome.backbone

    def _run(self, tasks: Sequence[Task], always: bool = False) -> list[Outcome]:
        outcomes = self.crew.run(tasks, always)
        for outcome in outcomes:
            self.work += outcome.work
            self._paid += outcome.paid
        return outcomes

    def _spans(self) -> Floats:
        """For each backbone, the stretch of revenue on which it is the best."""
        archive = self.archive
        steps = np.diff(archive.served, prepend=0.0)
        return np.bincount(archive.owners, steps, len(archive.backbones)).astype(np.float64)

    def _visitable(self) -> np.ndarray:
        market = self.problem.market
        most = _MOST_VISITED_BIDS * len(market.sites) / max(len(market.bid_prices), 1)
        return self.archive.sizes <= min(most, 2e6 / max(len(market.sites), 1))

    def _shaking(self) -> float:
        """The work of one task's shaking."""
        return max(30.0 * self.problem.size, 3e4 * self._open_at_most, 4e5) if self.options.shaking else 0.0

    def _width(self) -> float:
        """How loosely a descent is held to its target: the revenue of a few facilities, or of very many."""
        return float(self.problem.full / self._open_at_most * 2 ** self._rng.uniform(1, 7))

    def _slope(self, served: float) -> float:
        """The front's cost per revenue around this much, over a stretch of random width."""
        levels, costs, full = self.archive.envelope.levels, self.archive.costs, self.problem.full
        narrowest = max(2 / max(self.problem.customers, 1), 0.01)
        half = full * narrowest * (0.1 / narrowest) ** self._rng.random()
        half = min(half, max(full - served, half / 8))
        low, high = levels.searchsorted((served - half, served + half)).tolist()
        high = min(high, len(costs) - 1)
        low = max(min(low, high - 1), 0)
        return float((costs[high] - costs[low]) / (levels[high] - levels[low])) if high > low else math.inf

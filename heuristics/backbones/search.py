"""The rounds of the backbone search."""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from boconfl.heuristics.backbones.archive import Archive
from boconfl.heuristics.backbones.crew import Crew, Outcome
from boconfl.heuristics.backbones.neighbours import CORNERS
from boconfl.heuristics.backbones.options import Options
from boconfl.heuristics.backbones.planner import ROUND, Planner, Station
from boconfl.heuristics.backbones.problem import Problem
from boconfl.heuristics.backbones.starts import Starts
from boconfl.heuristics.backbones.state import MOVES
from boconfl.heuristics.backbones.tasks import Adopt, Peel, Start, Task, Walk
from boconfl.instances.backbone import ROOT_ALONE, Backbone
from boconfl.instances.instance import Instance
from boconfl.instances.support.arrays import Floats

# Three rounds make 26 descents. After those, shaking at the same places gains more.
_HALVINGS = 3
_WALKS = 4
# Phase 2's share of the work, where every backbone can be visited. Shaking has the rest.
_VISITING = 0.5
# A round of visits that finds nothing counts this many times.
_IN_VAIN = 3
# Under this size a visit prices most neighbours, so visits soon run out of new ones.
_SMALL = 3000


class Search:
    def __init__(self, instance: Instance, options: Options, seed: int, threads: int, stop: Callable[[], bool]) -> None:
        self.problem, self.options = Problem.of(instance), options
        self.archive = Archive(self.problem, options.max_points)
        rng = self._rng = np.random.default_rng(seed)
        self.crew = Crew(self.archive, threads, stop, rng)
        self._planner = Planner(self.archive, options, rng)
        #: Work done, in rough nanoseconds, in all and in visits.
        self.work = self._visit_work = 0
        self._paid = np.zeros(len(MOVES), np.int64)
        self._visits = 0
        self._walk_ends: list[Backbone] = []

    def serve_everyone(self) -> Outcome:
        """The far end of the front. It is found even if the time is up."""
        (top,) = self._run([Walk(Start(ROOT_ALONE), min(self._planner.depth, CORNERS))], always=True)
        self._planner.open_at_most = max(len(top.backbone.facilities), 1)
        self._walk_ends = [top.backbone] * _WALKS
        return top

    def phase1(self, top: Outcome) -> Iterator[None]:
        """A sketch, then weighted sums, each between two neighbouring solutions, from the extremes inwards."""
        self._run([Peel(top.backbone, top.cost / (top.served or 1), min(self._planner.depth, CORNERS))])
        yield
        stations: list[Station] = [(0.0, 0.0, ROOT_ALONE), (top.served, top.cost, top.backbone)]
        for _ in range(_HALVINGS):
            outcomes = self._run(self._planner.halvings(stations, top))
            stations += [(outcome.served, outcome.cost, outcome.backbone) for outcome in outcomes]
            stations.sort(key=lambda station: station[:2])
            yield
        owners = dict.fromkeys(self.archive.owners[::-1].tolist())
        yield from self.adopt([self.archive.backbones[slot] for slot in owners])
        self._run(self._planner.openings())
        yield

    @property
    def can_improve(self) -> bool:
        return self.options.phase2 or self.options.shaking

    def improve(self) -> str:
        """One more round, of visits or of shaking, whichever is behind its share. Returns its name, if any."""
        options, planner, before = self.options, self._planner, self.work
        share = _VISITING * max(planner.visitable_share(), 0.1)
        if options.phase2 and (self._visit_work <= share * self.work or not options.shaking):
            area = self.archive.area()
            self._visits += len(self._run(planner.visits()))
            in_vain = self.archive.area() == area
            self._visit_work += (self.work - before) * (_IN_VAIN if in_vain else 1)
            if in_vain and self.problem.size < _SMALL:
                self.archive.forget_priced()
            return "phase 2"
        if options.shaking:
            starts = Starts(self.archive, self._rng)
            walks = planner.walks(self._walk_ends, starts)
            for i, outcome in enumerate(self._run([*walks, *planner.shakes(starts)])[: len(walks)]):
                self._walk_ends[i] = outcome.backbone
            return "shaking"
        return ""

    def follow(self, hints: Sequence[tuple[float, Floats, Floats]]) -> None:
        """Build backbones along relaxations, each a weight with values for the facilities and for the edges."""
        self._run([task for hint in hints for task in self._planner.roundings(*hint)])

    def adopt(self, backbones: Sequence[Backbone]) -> Iterator[None]:
        """Price backbones in full. Each round spreads over them all, so the next finds a low envelope everywhere."""
        rounds = math.ceil(len(backbones) / (ROUND if len(backbones) > 4 * ROUND else 6))
        for first in range(rounds):
            self._run([Adopt(backbone, self._planner.depth) for backbone in backbones[first::rounds]])
            yield

    def statistics(self) -> dict[str, float]:
        paid = {f"{move} moves that paid": count for move, count in zip(MOVES, self._paid.tolist(), strict=True)}
        return {"backbones visited": self._visits, **paid}

    def _run(self, tasks: Sequence[Task], always: bool = False) -> list[Outcome]:
        outcomes = self.crew.run(tasks, always)
        for outcome in outcomes:
            self.work += outcome.work
            self._paid += outcome.paid
        return outcomes

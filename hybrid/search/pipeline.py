"""The default method: a two-phase local search over backbones, guided by the LP relaxation."""

from collections.abc import Generator, Sequence
from contextlib import closing

import numpy as np

from boconfl.bounds.bound import Bound
from boconfl.heuristics.backbones.focus import Focus
from boconfl.heuristics.backbones.options import Options
from boconfl.heuristics.backbones.search import Search
from boconfl.instances.backbone import Backbone
from boconfl.instances.front import Front
from boconfl.instances.instance import Instance
from boconfl.instances.support.arrays import Floats
from boconfl.runtime.deadline import Deadline
from boconfl.search.contraction import Contraction
from boconfl.search.guidance import Guidance
from boconfl.search.stopping import StoppingCriterion


class Hybrid:
    def __init__(
        self,
        instance: Instance,
        options: Options,
        focus: Focus,
        seed: int,
        workers: int,
        deadline: Deadline,
        known: Sequence[Backbone],
    ) -> None:
        self._contraction = Contraction(instance)
        # Without a time limit the front must not depend on the workers, so their number cannot set that of walkers.
        walkers = 2 * workers if deadline.limited else 4
        self._search = Search(self._contraction.instance, options, focus, seed, deadline, workers, walkers)
        self._guidance = Guidance(self._search, deadline, enabled=options.lp_guide)
        self._known, self._deadline = [self._contraction.contracted(old) for old in known], deadline

    def steps(self) -> Generator[str, None, None]:
        """Search, naming the phase after each round. From the first on, the front has both its ends."""
        search, guidance = self._search, self._guidance
        with closing(search.pool), closing(guidance):
            began = self._deadline.elapsed
            search.serve_everyone()
            if not len(search.archive):
                from boconfl.search.packing import fit_required

                search.serve_everyone(fit_required(search.problem.instance, lambda: self._deadline.interrupted))
            yield "phase 1"
            for _ in search.adopt(self._known):
                yield "earlier result"
            for _ in search.phase1():
                yield "phase 1"
                while guidance.take_turn():
                    yield "LP guide"
            stopping = StoppingCriterion(search.problem, self._deadline.limited)
            stopping.note(search.work, search.archive.area())
            while not stopping.exhausted or guidance.owed:
                search.horizon = self._work_left(began, stopping)
                if guidance.take_turn(stopping):
                    yield "LP guide"
                elif phase := search.improve():
                    yield phase
                else:
                    break
                stopping.note(search.work, search.archive.area())

    def _work_left(self, began: float, stopping: StoppingCriterion) -> float:
        deadline, work = self._deadline, self._search.work
        if deadline.limited:
            return work * deadline.remaining / (deadline.elapsed - began)
        return stopping.most - work

    def closing_seconds(self) -> float:
        """About how long it takes to build and check the front."""
        archive, links = self._search.archive, self._search.problem.links
        sizes = archive.sizes[np.unique(archive.owners)]
        per_facility = (60 * len(links.facility_at) + 12 * len(links.clients)) / max(len(links.sites), 1)
        backbones = float((per_facility * sizes + 2 * len(links.revenues)).sum())
        return 1e-9 * (2000 * len(archive) + 300 * len(links.clients) + backbones)

    def __len__(self) -> int:
        return len(self._search.archive)

    def points(self) -> Floats:
        return self._search.archive.points()

    def front(self) -> Front:
        return self._contraction.expanded(self._search.front())

    def bound(self) -> Bound:
        return self._guidance.bound()

    def resolution(self) -> float:
        return float(self._search.problem.instance.ticks.revenue_unit.money(self._search.archive.resolution))

    def statistics(self) -> dict[str, float]:
        return {**self._search.statistics(), "LP steps": self._guidance.steps}

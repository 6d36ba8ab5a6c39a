"""The two phases of the published method."""

from collections.abc import Callable, Generator, Iterator

import numpy as np

from boconfl.heuristics.classic.aggregations import Aggregation, compiled
from boconfl.heuristics.classic.archive import ParetoArchive
from boconfl.heuristics.classic.moves import NEIGHBOURHOODS
from boconfl.heuristics.classic.options import ClassicOptions
from boconfl.heuristics.classic.schedules import Setting
from boconfl.heuristics.classic.walker import Walker
from boconfl.instances.front import Front
from boconfl.instances.instance import Instance
from boconfl.instances.support.arrays import Floats

# A shake makes one random move, then two, and so on up to this many, and one again after a success.
_HARDEST_SHAKE = 5


class Classic:
    def __init__(self, instance: Instance, options: ClassicOptions, seed: int, stop: Callable[[], bool]) -> None:
        self._instance, self._options, self._rng = instance, options, np.random.default_rng(seed)
        self._walker = Walker(instance, options.improvement == "best", stop)
        self._archive = ParetoArchive(instance, self._walker.links)
        self._explored = 0
        self._offer()

    def steps(self) -> Generator[str, None, None]:
        """Search, naming the phase after each weight and each explored solution."""
        yield from self._phase1()
        if self._options.phase2:
            yield from self._phase2()

    def __len__(self) -> int:
        return len(self._archive.costs)

    def points(self) -> Floats:
        return self._archive.points()

    def front(self) -> Front:
        return self._archive.front()

    def closing_seconds(self) -> float:
        """About how long it takes to build and check the front."""
        return len(self) * (2e-6 + 3e-8 * len(self._instance.customers))

    def statistics(self) -> dict[str, float]:
        paid = {f"{name} moves that paid": count for name, count in zip(NEIGHBOURHOODS, self._walker.paid, strict=True)}
        return {"solutions explored": self._explored, **paid}

    def _phase1(self) -> Iterator[str]:
        walker, options = self._walker, self._options
        aggregation, schedule, start = options.parts()
        if aggregation is not None:
            self._aggregate_by(aggregation)
        reached: dict[float, tuple[float, float]] = {}
        for w1, moves in schedule(Setting(options.delta, int(options.period), reached)):
            walker.weigh(w1)
            if moves is None:
                start(walker, self._rng)
            walker.descend(moves)
            if options.shaking and moves is None:
                self._shake()
            self._offer()
            cost, lost = self._instance.ticks.points(*walker.point())[0].tolist()
            reached[w1] = cost, lost
            yield "phase 1"

    def _phase2(self) -> Iterator[str]:
        walker, archive = self._walker, self._archive
        while len(unexplored := np.flatnonzero(archive.unexplored)):
            if self._options.sparse_first:
                chosen = unexplored[archive.crowding_distances()[unexplored].argmax()]
            else:
                chosen = unexplored[self._rng.integers(len(unexplored))]
            archive.unexplored[chosen] = False
            walker.restore(archive.solutions[chosen])
            for points, build in walker.neighbours(archive.envelope):
                archive.offer(points, build)
            self._explored += 1
            yield "phase 2"

    def _shake(self) -> None:
        """Variable neighbourhood search. Each local optimum on the way is offered to the filter."""
        walker, strength = self._walker, 1
        best, goal = walker.snapshot(), walker.to_beat()
        while strength <= _HARDEST_SHAKE and not walker.stop():
            walker.wander(strength, self._rng)
            walker.descend()
            self._offer()
            if walker.value() < goal:
                best, goal, strength = walker.snapshot(), walker.to_beat(), 1
            else:
                walker.restore(best)
                strength += 1

    def _aggregate_by(self, aggregation: Aggregation) -> None:
        """Scale the objectives by the total revenue, and by what the construction pays to serve everyone."""
        walker, goal = self._walker, self._walker.state.goal
        walker.weigh(0.0)
        walker.construct()
        goal.per_cost, goal.per_revenue = 1 / (walker.point()[0] or 1), 1 / (goal.total or 1)
        goal.p, goal.address = self._options.p, compiled(aggregation).address
        walker.clear()

    def _offer(self) -> None:
        self._walker.serve_required()
        self._archive.offer(np.array([self._walker.point()]), lambda _: self._walker.snapshot())

"""The rounds of the backbone search."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from boconfl.heuristics.backbones.archive import Archive
from boconfl.heuristics.backbones.focus import Focus
from boconfl.heuristics.backbones.following import follow
from boconfl.heuristics.backbones.moves.state import MOVES
from boconfl.heuristics.backbones.options import Options
from boconfl.heuristics.backbones.planner import ROUND, Planner
from boconfl.heuristics.backbones.pool import Outcome, Pool
from boconfl.heuristics.backbones.pricing.neighbours import CORNERS
from boconfl.heuristics.backbones.problem import Problem
from boconfl.heuristics.backbones.tasks import Adopt, Descend, Sketch, Start, Task
from boconfl.heuristics.backbones.walkers import Walkers
from boconfl.instances.backbone import ROOT_ALONE, Backbone
from boconfl.instances.front import Front
from boconfl.instances.instance import Instance
from boconfl.instances.support.arrays import Bools

_MANY_FACILITIES = 64
# Under this size a visit prices most neighbours, so visits soon run out of new ones.
_SMALL = 3000
# A round of visits that finds nothing counts this many times.
_IN_VAIN = 3
Q = {
    "first": 10,
    "least": 40,
    "safe": 0.93,
    "growth": 2.5,
    "last": 0.6,
    "stops": 0.3,
    "most": 48,
    "links": 0.15,
    "walkers": 16,
}


class Search:
    def __init__(
        self, instance: Instance, options: Options, focus: Focus, seed: int, threads: int, stop: Callable[[], bool]
    ) -> None:
        self.problem, self.options, self._focus = Problem.of(instance), options, focus
        self.archive = Archive(self.problem, options.max_points)
        rng = self._rng = np.random.default_rng(seed)
        self.pool = Pool(self.archive, threads, stop, rng)
        self._planner = Planner(self.archive, options, focus, rng)
        self._corners = min(self._planner.depth, CORNERS)
        self._walkers = Walkers(self.archive, self._run, self._corners, rng)
        self._rounds: dict[str, Callable[[], str]] = {
            "sweeps": self._sweep_on().__next__,
            "shakes": self._shake,
            "weights": self._at_weights,
            "visits": self._visit,
        }
        #: Work done, in rough nanoseconds, and the caller's guess at how much more there will be.
        self.work, self.horizon = 0, math.inf
        self._spent: Counter[str] = Counter()
        self._paid = np.zeros(len(MOVES), np.int64)
        self._visits = 0
        #: For each weight that is searched as a plain weighted sum: where its walks stand, and its best outcome.
        self._walks: dict[float, list[Backbone]] = {}
        self._best: dict[float, Outcome] = {}

    def serve_everyone(self, packed: Backbone | None = None) -> None:
        """The far end of the front, even if the time is up.

        Under capacities it may fail the required customers, and find no point. It then needs them `packed`.
        """
        if packed is not None:
            self._run([Adopt(packed, self._corners)], always=True)
        start = ROOT_ALONE if packed is None else self.archive.backbone_at(math.inf)
        (top,) = self._run([Descend(Start(start), math.inf, self._corners)], always=True)
        self.problem.large = len(top.backbone.facilities) > _MANY_FACILITIES
        self.problem.tree_heavy = self.problem.graph.edge_costs[top.backbone.edges].sum() > 0.6 * top.cost

    def phase1(self) -> Iterator[None]:
        """A sketch by pruning the far end, then weighted sums from there down to the cheap end."""
        archive, planner, top = self.archive, self._planner, self.archive.backbone_at(math.inf)
        planner.open_at_most = max(len(top.facilities), 1)
        weight = archive.costs[-1] / (archive.served[-1] or 1)
        targets = archive.served[-1] * np.array([0.9, 0.75, 0.5, 0.25, 0.1, 0.03])
        cheap_end = [Descend(Start(top), 0.0, self._corners)] if self.problem.links.required_count else []
        self._run([Sketch(top, weight, self._corners, targets.tolist()), *cheap_end])
        yield
        if self._focus.everything or not self.problem.large:
            yield from self._walkers.sweep(archive.places(), Q["first"], 2, lambda: 0.0)
            self._run(planner.openings())
            yield
        if not self.problem.large:
            yield from self.adopt([archive.backbones[slot] for slot in dict.fromkeys(archive.owners[::-1].tolist())])

    @property
    def can_improve(self) -> bool:
        return self.options.phase2 or self.options.shaking

    def improve(self) -> str:
        """One more round, of the kind that is furthest behind its share of the work. Returns its phase, if any."""
        shares = self._planner.shares()
        if not shares:
            return ""
        kind, before = min(shares, key=lambda kind: self._spent[kind] / shares[kind]), self.work
        phase = self._rounds[kind]()
        self._spent[kind] += self.work - before + 1
        return phase

    def follow(self, hints: Sequence[tuple[float, Bools, Bools]]) -> bool:
        """Build backbones along relaxations, each a weight with facilities and edges. True if one paid."""
        depth = self._corners if self.problem.large else self._planner.depth
        return follow(self.archive, self._run, hints, depth, self._planner.work() / 8, self._rng)

    def focus_weights(self) -> list[float]:
        """The weights that the user's focus comes to, as the front now stands. None without a focus."""
        if self._focus.everything:
            return []
        (low, high), own = self._focus.stretch(self.archive), self._focus.weights(self.archive)
        around = max(high - low, self.problem.full / 20) / 6
        places = np.unique(np.linspace(low, high, 3)) if high > low or not own else ()
        return own + [self.archive.slope(served, around) for served in places]

    def adopt(self, backbones: Sequence[Backbone]) -> Iterator[None]:
        """Price backbones in full. Each round spreads over them all, so the next finds a low envelope everywhere."""
        rounds = math.ceil(len(backbones) / (ROUND if len(backbones) > 4 * ROUND else 6))
        for first in range(rounds):
            self._run([Adopt(backbone, self._planner.depth) for backbone in backbones[first::rounds]])
            yield

    def front(self) -> Front:
        """The archive's, with the best point at each weight that was asked for, which thinning may have dropped."""
        instance, plans = self.problem.instance, []
        for weight, best in self._best.items() if self.archive.resolution else ():
            offers = best.backbone.offers(instance)
            customers = instance.assignment_customers[offers]
            pays = instance.ticks.assignment_costs[offers] < weight * instance.ticks.revenues[customers].clip(1e-300)
            if instance.required[customers].sum() == self.problem.links.required_count:
                chosen = offers[pays | instance.required[customers]]
                plans.append((best.backbone.trimmed(instance, chosen), chosen))
        front = self.archive.front()
        return Front.merged([front, Front.of(instance, plans)]) if plans else front

    def statistics(self) -> dict[str, float]:
        paid = {f"{move} moves that paid": count for move, count in zip(MOVES, self._paid.tolist(), strict=True)}
        return {"backbones visited": self._visits, **paid}

    def _shake(self) -> str:
        self._run(self._planner.shakes())
        return "shaking"

    def _sweep_on(self) -> Iterator[str]:
        """Sweeps that grow, each followed by phase 2, until the last ends at the horizon."""
        size = 0.0
        while True:
            least, left = Q["least"] * self._walkers.stop_work, self._left_for_sweeps()
            size = max(Q["growth"] * size, least)
            last = left < 1.7 * size
            # What a sweep finds reaches only the stops ahead of it, so the longest one is not the last.
            size = max(left, least / 4) if last else min(size, Q["last"] * left)
            yield from self._sweep(size, last)

    def _sweep(self, size: float, last: bool) -> Iterator[str]:
        walkers, options = self._walkers, self.options
        places, count = self._planner.places(int(np.clip(Q["stops"] * size / walkers.stop_work, 10, Q["most"])))
        wanted = walkers.linking_work(count, min(self._planner.open_at_most / 10, 400))
        linking = options.phase2 * min(max(Q["links"] * size, wanted), 0.4 * size)
        end = math.inf if last else self._spent["sweeps"] + size

        def work_left() -> float:
            return options.shaking * (min(end - self._spent["sweeps"], self._left_for_sweeps()) - linking)

        for _ in walkers.sweep(places, count, 2 * max(count // Q["walkers"], 1), work_left):
            yield "shaking"
        links = walkers.links(places, linking) if options.phase2 else []
        for first in range(0, len(links), 8):
            self._visits += len(self._run(links[first : first + 8]))
            yield "phase 2"

    def _left_for_sweeps(self) -> float:
        return Q["safe"] * self._planner.shares().get("sweeps", 0.0) * self.horizon

    def _at_weights(self) -> str:
        for weight in self._focus.weights(self.archive):
            ends = self._walks.setdefault(weight, [])
            ends[:] = [
                outcome.backbone for outcome in self._run(self._planner.walks(weight, ends, self._best.get(weight)))
            ]
        return "shaking"

    def _visit(self) -> str:
        area, before = self.archive.area(), self.work
        self._visits += len(self._run(self._planner.visits()))
        if self.archive.area() == area:
            self._spent["visits"] += (_IN_VAIN - 1) * (self.work - before)
            if self.problem.size < _SMALL:
                self.archive.forget_priced()
        return "phase 2"

    def _run(self, tasks: Sequence[Task], always: bool = False) -> list[Outcome]:
        outcomes = self.pool.run(tasks, always)
        for outcome in outcomes:
            self.work += outcome.work
            self._paid += outcome.paid
            if outcome.weight in self._walks and outcome.beats(self._best.get(outcome.weight)):
                self._best[outcome.weight] = outcome
        return outcomes

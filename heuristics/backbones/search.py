"""The rounds of the backbone search."""

import math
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

# A front is large if serving everyone takes more facilities than this, each near few of the customers.
# It is tree-heavy from this share of that cost.
_MANY_FACILITIES, _HEAVY_TREE = 64, 0.6
# Under this size a visit prices most neighbours, so visits soon run out of new ones.
_SMALL = 3000
# A round of visits that finds nothing counts this many times.
_IN_VAIN = 3
# With more customers than this, the knapsack between a curve's corners is not worth its time on every backbone.
_MOST_SORTED = 5000


class Search:
    """The front depends on the number of `walkers`, but not on that of the `threads`."""

    def __init__(
        self,
        instance: Instance,
        options: Options,
        focus: Focus,
        seed: int,
        stop: Callable[[], bool],
        threads: int = 1,
        walkers: int = 2,
    ) -> None:
        self.problem, self.options, self._focus = Problem.of(instance), options, focus
        self.archive = Archive(self.problem, options.max_points)
        rng = self._rng = np.random.default_rng(seed)
        self.pool = Pool(self.archive, threads, stop, rng)
        self._planner = Planner(self.archive, options, focus, rng)
        self._corners = min(self._planner.depth, CORNERS)
        self._walkers = Walkers(self.archive, self._planner, options, self._run, walkers, rng)
        self._rounds: dict[str, Callable[[], str]] = {
            "sweeps": self._walkers.sweeps(self._left_for_sweeps).__next__,
            "shakes": self._shake,
            "weights": self._at_weights,
            "visits": lambda: self._visit("visits"),
            "wide visits": lambda: self._visit("wide visits"),
        }
        #: Work done, in rough nanoseconds, and the caller's guess at how much more there will be.
        self.work, self.horizon = 0, math.inf
        # Each kind is charged for a short round ahead, so that one with a small share does not begin a short run.
        self._spent = {kind: self.problem.size * (300 if kind == "wide visits" else 30) for kind in self._rounds}
        self._paid = np.zeros(len(MOVES), np.int64)
        self._visits = 0
        #: For each weight that is searched as a plain weighted sum: where its walks stand, and its best outcome.
        self._walks: dict[float, list[Backbone]] = {}
        self._best: dict[float, Outcome] = {}

    def serve_everyone(self, packed: Backbone | None = None) -> None:
        """The two ends of the front, even if the time is up.

        Under capacities it may fail the required customers, and find no point. It then needs them `packed`.
        """
        if packed is not None:
            self._run([Adopt(packed, self._corners)], always=True)
        start = ROOT_ALONE if packed is None else self.archive.backbone_at(math.inf)
        weights = [math.inf, 0.0] if self.problem.links.required_count else [math.inf]
        top, *_ = self._run([Descend(Start(start), weight, self._corners) for weight in weights], always=True)
        problem = self.problem
        local = 8 * len(problem.links.clients) < problem.customers * len(problem.links.sites)
        problem.large = local and len(top.backbone.facilities) > _MANY_FACILITIES
        problem.tree_heavy = problem.graph.edge_costs[top.backbone.edges].sum() > _HEAVY_TREE * top.cost

    def phase1(self) -> Iterator[None]:
        """A sketch by pruning the far end, then weighted sums from there down to the cheap end."""
        archive, planner, top = self.archive, self._planner, self.archive.backbone_at(math.inf)
        planner.open_at_most = max(len(top.facilities), 1)
        weight = archive.costs[-1] / (archive.served[-1] or 1)
        targets = archive.served[-1] * np.array([0.9, 0.75, 0.5, 0.25, 0.1, 0.03])
        self._run([Sketch(top, weight, self._corners, targets.tolist())])
        yield
        if not (self.problem.large and planner.at_one_weight):
            for _ in self._walkers.first_sweep():
                yield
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
        kind = min(shares, key=lambda kind: self._spent[kind] / shares[kind])
        before, self._planner.allowance = self.work, shares[kind] * self.horizon
        phase = self._rounds[kind]()
        self._spent[kind] += self.work - before + 1
        return phase

    def follow(self, hints: Sequence[tuple[float, Bools, Bools]]) -> bool:
        """Build backbones along relaxations, each a weight with facilities and edges. True if one paid."""
        depth = self._corners if self.problem.large else self._planner.depth
        self._planner.allowance = self.horizon / 4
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
        depth = self._planner.depth if self.problem.customers <= _MOST_SORTED else self._corners
        for first in range(rounds):
            self._run([Adopt(backbone, depth) for backbone in backbones[first::rounds]])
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
        return {"backbones visited": self._visits + self._walkers.linked, **paid}

    def _shake(self) -> str:
        self._run(self._planner.shakes())
        return "shaking"

    def _left_for_sweeps(self) -> float:
        return 0.93 * self._planner.shares().get("sweeps", 0.0) * self.horizon

    def _at_weights(self) -> str:
        for weight in self._focus.weights(self.archive):
            ends = self._walks.setdefault(weight, [])
            ends[:] = [
                outcome.backbone for outcome in self._run(self._planner.walks(weight, ends, self._best.get(weight)))
            ]
        return "shaking"

    def _visit(self, kind: str) -> str:
        area, before = self.archive.area(), self.work
        self._visits += len(self._run(self._planner.visits(wide=kind == "wide visits")))
        if self.archive.area() == area:
            # Also where there was nothing to visit, or this kind would never catch up with its share.
            self._spent[kind] += (_IN_VAIN - 1) * (self.work - before) or self.work // 200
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

"""One thread's working memory, and the steps that tasks are made of."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property

import numpy as np

from boconfl.heuristics.backbones.archive import Archive
from boconfl.heuristics.backbones.moves.descent import descend, list_hopeful
from boconfl.heuristics.backbones.moves.fusion import Parts, Splitter, best_parts, take_parts
from boconfl.heuristics.backbones.moves.loads import Seating, list_offers, seat
from boconfl.heuristics.backbones.moves.pruning import prune
from boconfl.heuristics.backbones.moves.service import reprice
from boconfl.heuristics.backbones.moves.shaking import shake
from boconfl.heuristics.backbones.moves.state import State, objective
from boconfl.heuristics.backbones.pricing.candidates import MOST_BACKBONES, Candidates
from boconfl.heuristics.backbones.pricing.curve import Curve
from boconfl.heuristics.backbones.pricing.neighbours import Shortlist, price_shortlist, rank_neighbours
from boconfl.heuristics.backbones.pricing.windows import Window
from boconfl.heuristics.kernels.paths import NONE, SLICE
from boconfl.heuristics.kernels.tree import NEARBY, NEAREST, tree_edges
from boconfl.instances.backbone import Backbone
from boconfl.instances.support.arrays import Floats, Longs

_NO_FACILITY = np.empty(0, np.int64)
# The spread of the noise on the costs of edges and of facilities, and the shaking after it, by the problem's size.
_EDGE_NOISE, _OPENING_NOISE, _SHAKING = 0.35, 0.45, 30
# The range of a factor on all perturbed edges. Cheap edges let the tree overshoot, into districts that only pay whole.
_DISCOUNT = 0.2, 0.7


class Worker:
    """What a task does depends on its seed and on the archive alone, never on the worker's earlier tasks."""

    def __init__(self, archive: Archive, stop: Callable[[], bool]) -> None:
        self.archive, self.problem, self.stop = archive, archive.problem, stop
        instance, links = self.problem.instance, self.problem.links
        loads = Seating.of(instance, links) if instance.capacitated else None
        self.state = State.of(self.problem.graph, links, self.problem.tolerance, loads)
        longest = 2 * len(links.facility_at) + len(links.revenues)
        self.found = Candidates.of(
            4 * archive.most_points + 64, max(min(MOST_BACKBONES * longest, 1 << 24), 8 * longest)
        )
        self._curve = Curve.of(links)
        self._shortlist = Shortlist.of(len(links.sites))
        self._sums = np.empty((len(links.facility_at), 3))
        whole = instance.ticks.revenue_unit.whole
        self._windows = [Window.of(links.revenues, whole, thinned) for thinned in (False, True)]

    @property
    def work(self) -> int:
        return int(self.state.paths.now.work)

    @property
    def served(self) -> float:
        return float(self.state.service.now.served)

    @property
    def cost(self) -> float:
        return float(self.state.tree.now.cost + self.state.service.now.bill - self.state.service.now.forfeit)

    def begin(self, seed: int) -> None:
        state = self.state
        state.paths.now.work = 60_000  # the Python around a task's kernels
        state.now.seed, state.nodes.now.seed, state.facilities.now.seed = seed, seed + 1, seed + 2
        state.paid[:] = 0
        self.found.clear()

    def load(self, backbone: Backbone, weight: float) -> None:
        """Start from this backbone, at this weight, with no penalty and nothing listed."""
        state = self.state
        self.problem.plant(state.graph, state.tree, backbone)
        state.tree.now.sources = NEAREST if self.problem.large and not self.problem.tree_heavy else NEARBY
        state.service.is_open[:] = False
        state.service.is_open[backbone.facilities] = state.loads is None
        reprice(state.links, state.service, weight, self.problem.ceilings)
        if state.loads is not None:
            seat(self.problem.instance, state.links, state.service, state.loads, backbone)
            state.paths.now.work += 30 * len(state.links.clients)
        state.service.enrol()
        for listing in (state.nodes, state.facilities):
            listing.listed[:], listing.now.size = False, 0
        state.now.penalty_weight, state.now.toggled = 0.0, 0
        state.paths.now.work += 15 * (len(state.tree.nodes) + len(self.problem.ceilings)) + 100 * len(backbone.edges)

    @contextmanager
    def at_costs(self, edges: Floats, opening: Floats) -> Iterator[None]:
        """Work at other costs, from the next `load` on. Arcs keep their order, so a bounded search may miss a path."""
        state = self.state
        graph = state.graph._replace(edge_costs=edges, costs=edges[state.graph.edges])
        self.state = state._replace(graph=graph, links=state.links._replace(opening=opening))
        yield
        self.state = state

    def backbone(self) -> Backbone:
        state = self.state
        backbone = Backbone(tree_edges(state.tree), np.flatnonzero(state.service.is_open).astype(np.int32))
        if state.loads is None:
            return backbone
        choices, diversions = self._curve.order.items.reshape(2, -1)
        count = list_offers(state.links, state.service, state.loads, choices, diversions)
        return backbone._replace(diversions=np.sort(diversions[:count]).astype(np.int32))

    def open_all(self, facilities: Longs) -> None:
        """Open these facilities in turn, each by a cheapest path to the tree so far."""
        descend(self.state, facilities.astype(np.int64), 0.0)

    def descend(self, everywhere: bool = True, tree_too: bool = False) -> None:
        """Go to a local optimum, from what is listed, from every facility, or from every tree node too."""
        if everywhere and self.problem.large:
            list_hopeful(self.state, self._sums.ravel()[: len(self.state.held)])
        elif everywhere:
            self.state.facilities.fill()
        if tree_too:
            self.state.nodes.fill()
        # Amounts some 10**12 apart can round so that moves go in a circle. No real descent takes this long.
        until = self.work + 2000 * self.problem.size + 1e6
        while not descend(self.state, _NO_FACILITY, float(min(until, self.work + SLICE))):
            if self.work >= until or self.stop():
                break

    def prune(self) -> None:
        """On a small tree a shake or two do the same, which spares compiling this."""
        if self.problem.large:
            prune(self.state, self._sums)

    def steer(self, target: float, width: float, near: float = 0.0, descending: bool = True) -> None:
        """Prune and descend under a penalty for missing `target`: by `width` doubles the weight, or cancels it.

        From far away the penalty starts weak, so that the best moves towards the target are made first. Once the miss
        is under `near`, the penalty holds the backbone where it is.
        """
        now, weight = self.state.now, self.state.service.now.weight
        now.target, reach = target, max(12 * abs(self.served - target), width)
        while not self.stop():
            now.penalty_weight = weight / (2 * reach) if math.isfinite(weight) and reach else 0.0
            self.prune()
            if descending:
                self.descend()
            if reach == width or abs(self.served - target) < near:
                break
            reach = max(min(reach / 3, 4 * abs(self.served - target)), width)
        if reach > width:
            now.target = self.served - (self.served - target) * width / reach
            now.penalty_weight *= reach / width

    def split(self, other: Backbone) -> Parts:
        """The parts in which another backbone differs from this one."""
        return self._splitter.split(self.state, other)

    def take(self, parts: Parts, chosen: Longs) -> None:
        """A part that must wait for another gets a second try."""
        take_parts(self.state, parts, chosen, True)
        take_parts(self.state, parts, chosen[~parts.taken[chosen]], True)

    def fuse(self, other: Backbone) -> None:
        """Take over each part in which another backbone is better, and descend around them."""
        if not self.stop():
            parts = self.split(other)
            self.take(parts, best_parts(self.state, parts))
            self.descend(everywhere=False)

    def shake(self, work: float) -> None:
        """The tree gets more of the work where it is more of the cost."""
        tree = max(self.state.tree.now.cost, 0.0)
        steiner = self.state.service.now.weight == math.inf and len(self.state.links.clients) == self.problem.customers
        self._shake(work, 1.0 if steiner else 0.6 * math.sqrt(tree / max(self.cost, tree, 1e-300)))

    def recombine(self, work: float) -> None:
        """Spend this much work on rounds of perturbing and fusing, and what is too little for one on shaking.

        A descent under noisy costs is a shake of every district at once, and a wider one than a forced move. Fusing
        it with the backbone from before keeps the districts that gained.
        """
        until, shaking = self.work + work, _SHAKING * self.problem.size
        needed = 2 * shaking * (8 if self.state.loads else 1)
        while self.problem.large and self.work + needed < until and not self.stop():
            state, began, known = self.state, self.work, self.backbone()
            value = self._objective()
            with self.at_costs(*self._perturbed_costs()):
                self._reload(known)
                state.now.penalty_weight /= 2
                self.descend(tree_too=True)
                state.now.penalty_weight *= 2
                found = self.backbone()
            self._reload(found)
            self.prune()
            self.descend()
            self.shake(shaking)
            self.fuse(known)
            if self._objective() > value:
                self._reload(known)
            needed = self.work - began
        self.shake(until - self.work)

    def _objective(self) -> float:
        # Interpreted, since a call from Python would compile it in the middle of a run.
        return float(objective.py_func(self.state.tree, self.state.service, self.state.now))  # type: ignore[attr-defined]

    def shake_tree(self, work: float) -> None:
        """Improve the tree alone."""
        self.state.held[:] = True
        self.descend(tree_too=True)
        self._shake(work, 1.0)
        self.state.held[:] = False

    def serve(self, everyone: bool) -> None:
        """Open the cheapest choice of each unserved customer, or required one: the way out of a descent cut short."""
        links = self.state.links
        left = (self.state.service.server == NONE) & (self.problem.ceilings > 0) & (links.required | everyone)
        if left.any():
            self.open_all(np.unique(links.choice_facilities[links.choice_starts[:-1][left]]))

    def offer(self, depth: int, neighbours: int = 0, least_dip: float = 0.0, reach: float = math.inf) -> None:
        """Price the backbone against the envelope, and as many of its most promising neighbours."""
        shortlist = self._shortlist
        shortlist.now.size, shortlist.now.wanted = 0, neighbours
        if neighbours:
            rank_neighbours(self.state, self.archive.envelope, shortlist)
        shortlist.moves[shortlist.now.size] = NONE
        self._price(depth, shortlist.now.size + 1, least_dip, reach)

    def offer_openings(self, depth: int, facilities: Longs) -> None:
        """Price the backbone with each of these facilities in turn."""
        moves = self._shortlist.moves[: len(facilities)]
        moves[:, 0], moves[:, 1] = NONE, facilities
        self._price(depth, len(facilities), 0.0, math.inf)

    def _perturbed_costs(self) -> tuple[Floats, Floats]:
        graph, links, rng = self.state.graph, self.state.links, np.random.default_rng(abs(int(self.state.now.seed)))
        edges, opening = (
            costs * rng.lognormal(-(noise**2) / 2, noise, len(costs))
            for costs, noise in ((graph.edge_costs, _EDGE_NOISE), (links.opening, _OPENING_NOISE))
        )
        return edges * rng.uniform(*_DISCOUNT), opening

    def _reload(self, backbone: Backbone) -> None:
        """Load with the weight and the penalty as they are."""
        penalty_weight = self.state.now.penalty_weight
        self.load(backbone, self.state.service.now.weight)
        self.state.now.penalty_weight = penalty_weight

    @cached_property
    def _splitter(self) -> Splitter:
        return Splitter(self.problem)

    def _shake(self, work: float, tree_share: float) -> None:
        until, nearby = self.work + work, self.problem.large * 0.9 * (1 - self.served / (self.problem.full or 1))
        while self.problem.customers and self.work < until and not self.stop():
            shake(self.state, float(min(until, self.work + SLICE)), tree_share, nearby)

    def _price(self, depth: int, moves: int, least_dip: float, reach: float) -> None:
        shortlist, envelope = self._shortlist, self.archive.envelope
        now = shortlist.now
        now.depth, now.size, now.admit, now.least_dip, now.reach = depth, moves, self.archive.admit, least_dip, reach
        price_shortlist(
            self.state, self._curve, self._windows[envelope.resolution > 0], envelope, shortlist, self.found
        )

"""One thread's working memory, and the steps that tasks are made of."""

from collections.abc import Callable

import numpy as np

from boconfl.heuristics.backbones.archive import Archive
from boconfl.heuristics.backbones.curve import Curve
from boconfl.heuristics.backbones.descent import descend, open_all
from boconfl.heuristics.backbones.finds import MOST_BACKBONES, Finds
from boconfl.heuristics.backbones.neighbours import Shortlist, price_shortlist, rank_neighbours
from boconfl.heuristics.backbones.service import reprice
from boconfl.heuristics.backbones.shaking import shake
from boconfl.heuristics.backbones.state import State
from boconfl.heuristics.backbones.tables import Tables
from boconfl.heuristics.kernels.network import Graph
from boconfl.heuristics.kernels.paths import NONE, SLICE
from boconfl.heuristics.kernels.tree import plant, tree_edges
from boconfl.instances.backbone import ROOT_ALONE, Backbone
from boconfl.instances.support.arrays import Floats, Longs


class Worker:
    """What a task does depends on its seed and on the archive alone, never on the worker's earlier tasks."""

    def __init__(self, archive: Archive, stop: Callable[[], bool]) -> None:
        self.archive, self.problem, self.stop = archive, archive.problem, stop
        links = self.problem.links
        self.state = State.of(self.problem.graph, links, self.problem.tolerance)
        self.finds = Finds.of(4 * archive.most_points + 64, min(2 * MOST_BACKBONES * len(links.facility_at), 1 << 24))
        self._curve = Curve.of(len(links.revenues))
        self._shortlist = Shortlist.of(len(links.sites))
        whole = self.problem.instance.ticks.revenue_unit.whole
        self._tables = [Tables.of(links.revenues, whole, thinned) for thinned in (False, True)]

    @property
    def work(self) -> int:
        return int(self.state.paths.now.work)

    def begin(self, seed: int) -> None:
        state = self.state
        state.paths.now.work = 60_000  # the Python around a task's kernels
        state.now.seed, state.nodes.now.seed, state.facilities.now.seed = seed, seed + 1, seed + 2
        state.paid[:] = 0
        self.finds.clear()

    def load(self, backbone: Backbone, weight: float) -> None:
        """Start from this backbone, at this weight, with no pull and nothing listed."""
        state = self.state
        plant(state.graph, state.tree, backbone.edges, state.links.sites[backbone.facilities])
        state.service.is_open[:] = False
        state.service.is_open[backbone.facilities] = True
        reprice(state.links, state.service, weight, self.problem.ceilings)
        for listing in (state.nodes, state.facilities):
            listing.listed[:], listing.now.size = False, 0
        state.now.pull, state.now.toggled = 0.0, 0
        state.paths.now.work += 25 * (len(state.tree.nodes) + len(self.problem.ceilings))

    def backbone(self) -> Backbone:
        return Backbone(tree_edges(self.state.tree), np.flatnonzero(self.state.service.is_open).astype(np.int32))

    def descend(self, tree_too: bool = False) -> None:
        """Go to a local optimum, looking at every facility, and at every tree node if asked."""
        self.state.facilities.fill()
        if tree_too:
            self.state.nodes.fill()
        # Amounts some 10**12 apart can round so that moves go in a circle. No real descent takes this long.
        until = self.work + 2000 * self.problem.size + 1e6
        while not descend(self.state, min(until, self.work + SLICE)) and self.work < until and not self.stop():
            pass

    def steer(self, target: float, width: float) -> None:
        """Descend while pulled to serve `target`: missing it by `width` doubles the weight, or cancels it.

        From far away the pull starts weak, so that the best moves towards the target are made first.
        """
        state, weight = self.state, self.state.service.now.weight
        state.now.target, reach = target, max(24 * abs(state.service.now.served - target), width)
        while not self.stop():
            state.now.pull = weight / (2 * reach) if np.isfinite(weight) else 0.0
            self.descend()
            if reach == width:
                break
            miss = abs(state.service.now.served - target)
            reach = max(min(reach / 2, 8 * miss), width)

    def shake(self, work: float, tree_share: float) -> None:
        until = self.work + work
        while self.problem.customers and self.work < until and not self.stop():
            shake(self.state, min(until, self.work + SLICE), tree_share)

    def shake_tree(self, work: float) -> None:
        """Improve the tree alone."""
        self.state.held[:] = True
        self.descend(tree_too=True)
        self.shake(work, 1.0)
        self.state.held[:] = False

    def build(self, facilities: Longs, edge_costs: Floats, weight: float) -> None:
        """Start from these facilities, on a tree that is good under other edge costs."""
        true_state = self.state
        self.state = true_state._replace(graph=Graph.of(self.problem.instance, edge_costs))
        self.load(ROOT_ALONE, weight)
        open_all(self.state, facilities)
        self.shake_tree(0.0)
        backbone, self.state = self.backbone(), true_state
        self.load(backbone, weight)
        self.state.paths.now.work += 100 * len(edge_costs)

    def serve_everyone(self) -> None:
        """Open the cheapest choice of each customer who is not served: the way out of a descent cut short."""
        links = self.state.links
        left = (self.state.service.server == NONE) & (self.problem.ceilings > 0)
        open_all(self.state, np.unique(links.choice_facilities[links.choice_starts[:-1][left]]).astype(np.int64))

    def offer(self, depth: int, neighbours: int = 0, least_dip: float = 0.0) -> None:
        """Price the backbone against the envelope, and as many of its most promising neighbours."""
        shortlist = self._shortlist
        shortlist.now.size, shortlist.now.wanted = 0, neighbours
        if neighbours:
            rank_neighbours(self.state, self.archive.envelope, shortlist)
        shortlist.moves[shortlist.now.size] = NONE
        self._price(depth, shortlist.now.size + 1, least_dip)

    def offer_openings(self, depth: int, facilities: Longs) -> None:
        """Price the backbone with each of these facilities in turn."""
        moves = self._shortlist.moves[: len(facilities)]
        moves[:, 0], moves[:, 1] = NONE, facilities
        self._price(depth, len(facilities), 0.0)

    def _price(self, depth: int, moves: int, least_dip: float) -> None:
        shortlist, envelope = self._shortlist, self.archive.envelope
        now = shortlist.now
        now.depth, now.size, now.admit, now.least_dip = depth, moves, self.archive.admit, least_dip
        price_shortlist(self.state, self._curve, self._tables[envelope.resolution > 0], envelope, shortlist, self.finds)

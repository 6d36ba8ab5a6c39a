"""One solution of the published method, and all that can be done to it."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from boconfl.heuristics.classic.construction import Scores, grow
from boconfl.heuristics.classic.moves import (
    BEST,
    KEY_PATH,
    NEIGHBOURHOODS,
    NEXT,
    PARETO,
    Scan,
    begin_scan,
    make_move,
    scan_on,
)
from boconfl.heuristics.classic.state import ClassicState, recount, to_beat, value
from boconfl.heuristics.kernels.envelope import Envelope
from boconfl.heuristics.kernels.network import Assignments, Graph
from boconfl.heuristics.kernels.paths import NONE, SLICE, flood
from boconfl.heuristics.kernels.tree import plant, tree_edges
from boconfl.instances.backbone import ROOT_ALONE, Backbone
from boconfl.instances.instance import Instance
from boconfl.instances.support.arrays import Floats, Ints


class Snapshot(NamedTuple):
    """A solution, with the weight of cost that it was found at."""

    backbone: Backbone
    pairs: Ints
    w1: float


class Walker:
    def __init__(self, instance: Instance, best_improvement: bool, stop: Callable[[], bool]) -> None:
        ticks = instance.ticks
        self.links, self.stop = Assignments.of(instance), stop
        self.state = ClassicState.of(Graph.of(instance, ticks.edge_costs), self.links, ticks.tolerance)
        self.state.goal.per_cost, self.state.goal.per_revenue = (
            ticks.cost_unit.money(1),
            ticks.revenue_unit.money(1),
        )
        self._facility_of = np.append(instance.assignment_facilities[self.links.client_assignments], np.int32(NONE))
        self._scan = Scan.of(len(instance.nodes), len(self.links.sites))
        self._no_front = Envelope.of(instance, np.zeros(1), np.zeros(1), 0.0, 0.0, np.zeros(1, np.int64))
        self._mode = BEST if best_improvement else NEXT
        self._rows = [0] * len(NEIGHBOURHOODS)
        #: How often each neighbourhood improved a solution.
        self.paid = [0] * len(NEIGHBOURHOODS)
        self.clear()

    def point(self) -> tuple[float, float]:
        """Cost and served revenue, in ticks."""
        return float(self.state.tree.now.cost + self.state.now.spent), float(self.state.now.served)

    def value(self) -> float:
        """The objective at the present weights."""
        return value(self.state.goal, *self.point())

    def to_beat(self) -> float:
        return to_beat(self.state.goal, *self.point())

    def open_facilities(self) -> Ints:
        return np.flatnonzero(self.state.is_open).astype(np.int32)

    def closed_facilities(self) -> Ints:
        return np.flatnonzero(~self.state.is_open).astype(np.int32)

    def would_serve(self, facility: int) -> bool:
        """Whether a closed facility has a profitable unserved customer."""
        return bool(self.state.prospects[facility, 1] > 0)

    def snapshot(self) -> Snapshot:
        backbone = Backbone(tree_edges(self.state.tree), self.open_facilities())
        return Snapshot(backbone, self.state.pairs.copy(), float(self.state.goal.w1))

    def restore(self, snapshot: Snapshot) -> None:
        state, (edges, facilities, _) = self.state, snapshot.backbone
        plant(state.graph, state.tree, edges, self.links.sites[facilities])
        state.is_open[:] = False
        state.is_open[facilities] = True
        state.pairs[:], state.servers[:] = snapshot.pairs, self._facility_of[snapshot.pairs]
        self.weigh(snapshot.w1)

    def clear(self) -> None:
        """Go back to the root alone."""
        self.restore(Snapshot(ROOT_ALONE, np.full_like(self.state.pairs, NONE), self.state.goal.w1))

    def weigh(self, w1: float) -> None:
        goal = self.state.goal
        goal.w1, goal.w2 = w1, 1 - w1
        # Just under the quotient, so that rounding never makes a tie profitable.
        self.state.now.ratio = (1 - 1e-12) * goal.w2 * goal.per_revenue / (w1 * goal.per_cost) if w1 else math.inf
        recount(self.state)

    def move(self, *, close: int = NONE, open: int = NONE) -> None:
        """Close an open facility, then open a closed one, whatever that does to the objective."""
        make_move(self.state, NONE, close, open)

    def wander(self, moves: int, rng: np.random.Generator) -> None:
        """Make random swaps and exchanges."""
        for _ in range(moves):
            close, open = (
                int(rng.choice(ids)) if len(ids) else NONE for ids in (self.open_facilities(), self.closed_facilities())
            )
            kind = rng.integers(3)
            self.move(close=close if kind != 0 else NONE, open=open if kind != 1 else NONE)

    def construct(self) -> None:
        """Start from the root alone, and add facilities greedily."""
        self.clear()
        state, goal, paths = self.state, self.state.goal, self.state.paths
        prices, revenues, _ = state.prospects.T
        fixed = goal.w1 * goal.per_cost * (self.links.opening + prices) - goal.w2 * goal.per_revenue * revenues
        scores = Scores(fixed, np.full(len(fixed), np.inf), np.zeros(len(fixed), np.int64))
        paths.distance[:], paths.now.size = np.inf, 0
        paths.now.search += 1
        flood(state.graph, paths, np.array([state.graph.root], np.int64), np.inf)
        while not grow(state, scores, paths.now.work + SLICE) and not self.stop():
            pass
        recount(state)

    def serve_required(self) -> None:
        """Give each unserved required customer its cheapest facility. No neighbourhood leaves one unserved."""
        links, state = self.links, self.state
        for customer in np.flatnonzero(links.required & (state.pairs == NONE)).tolist() if state.now.missing else ():
            facility = int(links.choice_facilities[links.choice_starts[customer]])
            if state.pairs[customer] == NONE:
                # Opening an open one anew makes it take its unserved customers.
                self.move(close=facility if state.is_open[facility] else NONE, open=facility)

    def descend(self, moves: int | None = None) -> None:
        """Variable neighbourhood descent: after each improvement, back to the first neighbourhood."""
        self.serve_required()
        kind, found = KEY_PATH, self._scan.now
        while kind < len(NEIGHBOURHOODS) and moves != 0 and not self.stop():
            begin_scan(self.state, self._scan, kind, BEST if kind == KEY_PATH else self._mode, self._rows[kind])
            while not self._scan_on(self._no_front) and not self.stop():
                pass
            self._rows[kind] = found.row
            if found.found:
                make_move(self.state, found.node, found.closed, found.opened)
                self.paid[kind] += 1
                kind, moves = KEY_PATH, None if moves is None else moves - 1
            else:
                kind += 1

    def neighbours(self, envelope: Callable[[], Envelope]) -> Iterator[tuple[Floats, Callable[[int], Snapshot]]]:
        """Batches of the neighbours that beat the envelope: their points, and a way to build each before the next."""
        parent, scan = self.snapshot(), self._scan
        for kind in range(len(NEIGHBOURHOODS)):
            begin_scan(self.state, scan, kind, PARETO, 0)
            done = False
            while not done and not self.stop():
                done = self._scan_on(envelope())
                if scan.now.found:
                    yield scan.points[: scan.now.found], lambda i: self._neighbour(parent, i)
                    scan.now.found = 0

    def _scan_on(self, envelope: Envelope) -> bool:
        return scan_on(self.state, self._scan, envelope, self.state.paths.now.work + SLICE)

    def _neighbour(self, parent: Snapshot, i: int) -> Snapshot:
        links, scan = self.links, self._scan
        closed, opened, end = scan.moves[i].tolist()
        pairs, facilities = parent.pairs.copy(), parent.backbone.facilities
        if closed != NONE:
            pairs[self.state.servers == closed] = NONE
            facilities = facilities[facilities != closed]
        if opened != NONE:
            first, last = links.client_starts[opened : opened + 2]
            customers = links.clients[first:last]
            profitable = links.client_prices[first:last] < self.state.now.ratio * links.revenues[customers]
            profitable |= links.required[customers]
            taken = np.flatnonzero(profitable & (pairs[customers] == NONE))
            pairs[customers[taken]] = first + taken
            facilities = np.append(facilities, np.int32(opened))
        edges = scan.edges[scan.moves[i - 1, 2] if i else 0 : end]
        return Snapshot(Backbone(edges, facilities).sorted(), pairs, parent.w1)

"""From a genome to a solution, for evolutionary peers.

A genome has a gene for each facility, which may open when it is 1, and a last gene for the share of the
revenue to serve. Customers are served best value first, each from its cheapest such facility. Facilities
that serve nobody stay closed, and the others are joined to the root by the shortest-path heuristic.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from boconfl import InputError, Instance
from boconfl.instances.backbone import Backbone
from boconfl.instances.support.arrays import Bools, Floats, Ints
from boconfl.instances.support.compiled import inner, kernel

_MOST_PATHS = 50_000_000


class _Offers(NamedTuple):
    """The assignments that can be used, by rising cost over revenue. Amounts are in ticks."""

    assignments: Ints
    facilities: Ints
    customers: Ints
    costs: Floats
    revenues: Floats
    opening_costs: Floats
    servable_revenue: float


class _Paths(NamedTuple):
    """For each facility and node: the distance between them, and the first step from the node."""

    distances: Floats
    next_nodes: Ints
    next_edges: Ints
    edge_costs: Floats
    root: int


class _Plan(NamedTuple):
    """The solution being built: masks, and each waiting facility's way to the tree."""

    served: Bools
    chosen: Bools
    opened: Bools
    in_tree: Bools
    edges: Bools
    waiting: Ints
    nearest: Ints
    away: Floats


class Decoder:
    """Holds the shortest paths from every facility, so that a genome costs no search of the graph."""

    def __init__(self, instance: Instance) -> None:
        nodes, facilities = len(instance.nodes), len(instance.facility_nodes)
        if nodes * facilities > _MOST_PATHS:
            raise InputError(f"the decoder keeps a path for each facility and node, {_MOST_PATHS:,} at most")
        self._ticks = instance.ticks
        self._offers, self._paths = _offers(instance), _paths(instance)
        sizes = len(instance.customers), len(self._offers.costs), facilities, nodes, len(instance.edge_costs)
        served, chosen, opened, in_tree, edges = (np.zeros(size, np.bool_) for size in sizes)
        waiting, nearest = np.zeros(facilities, np.int32), np.zeros(facilities, np.int32)
        self._plan = _Plan(served, chosen, opened, in_tree, edges, waiting, nearest, np.zeros(facilities))

    def points(self, genomes: Floats) -> Floats:
        """The cost and the lost revenue of each genome, in money."""
        prices = np.empty((len(genomes), 2))
        _price(np.array(genomes, np.float64, order="C"), self._offers, self._paths, self._plan, prices)
        return self._ticks.points(prices[:, 0], prices[:, 1])

    def plan(self, genome: Floats) -> tuple[Backbone, Ints]:
        """One genome's backbone and assignments."""
        self.points(genome[np.newaxis])
        edges, opened = (np.flatnonzero(mask).astype(np.int32) for mask in (self._plan.edges, self._plan.opened))
        return Backbone(edges, opened), self._offers.assignments[self._plan.chosen]


def _offers(instance: Instance) -> _Offers:
    ticks, facilities, customers = (
        instance.ticks,
        instance.assignment_facilities,
        instance.assignment_customers,
    )
    costs, revenues = ticks.assignment_costs, ticks.revenues[customers]
    usable = np.flatnonzero(instance.reachable[instance.facility_nodes][facilities] & (revenues > 0))
    rows = usable[np.argsort(costs[usable] / revenues[usable], kind="stable")].astype(np.int32)
    servable = float(ticks.revenues[instance.servable].sum())
    return _Offers(rows, facilities[rows], customers[rows], costs[rows], revenues[rows], ticks.opening_costs, servable)


def _paths(instance: Instance) -> _Paths:
    size, costs = len(instance.nodes), instance.ticks.edge_costs
    low, high = instance.edge_ends.T
    graph = csr_array((costs, (low, high)), shape=(size, size))
    distances, steps = dijkstra(graph, False, instance.facility_nodes, return_predecessors=True)
    nodes = np.arange(size, dtype=np.int64)
    keys = np.minimum(steps, nodes) * size + np.maximum(steps, nodes)
    edges = np.searchsorted(low.astype(np.int64) * size + high, keys)
    return _Paths(distances, steps.astype(np.int32), edges.astype(np.int32), costs, instance.root_index)


@kernel
def _price(genomes: Floats, offers: _Offers, paths: _Paths, plan: _Plan, prices: Floats) -> None:
    """Each genome's cost and served revenue. The last one's solution stays in `plan`."""
    for i in range(len(genomes)):
        for mask in (plan.served, plan.chosen, plan.opened, plan.in_tree, plan.edges):
            for j in range(len(mask)):
                mask[j] = False
        cost, served = _serve(genomes[i], offers, plan)
        prices[i, 0], prices[i, 1] = cost + _join(paths, plan), served


@inner
def _serve(genome: Floats, offers: _Offers, plan: _Plan) -> tuple[float, float]:
    """One pass over the offers: a customer's first one from an allowed facility is its cheapest."""
    wanted = genome[-1] * offers.servable_revenue if genome[-1] < 1 else np.inf
    cost = served = 0.0
    for i in range(len(offers.costs)):
        if served >= wanted:
            break
        facility, customer = offers.facilities[i], offers.customers[i]
        if genome[facility] > 0.5 and not plan.served[customer]:
            cost += offers.costs[i] + (0.0 if plan.opened[facility] else offers.opening_costs[facility])
            served += offers.revenues[i]
            plan.served[customer] = plan.chosen[i] = plan.opened[facility] = True
    return cost, served


@inner
def _join(paths: _Paths, plan: _Plan) -> float:
    """Join the open facility nearest to the tree, again and again: O(open facilities x tree nodes)."""
    count, cost = 0, 0.0
    for facility in range(len(plan.opened)):
        if plan.opened[facility]:
            plan.waiting[count], plan.away[facility] = facility, np.inf
            count += 1
    _enter(paths.root, count, paths, plan)
    while count:
        best = 0
        for i in range(1, count):
            if plan.away[plan.waiting[i]] < plan.away[plan.waiting[best]]:
                best = i
        facility, count = plan.waiting[best], count - 1
        plan.waiting[best] = plan.waiting[count]
        node = plan.nearest[facility]
        while paths.next_nodes[facility, node] >= 0:
            edge, node = paths.next_edges[facility, node], paths.next_nodes[facility, node]
            if not plan.in_tree[node]:  # a path over free edges may cross the tree
                plan.edges[edge] = True
                cost += paths.edge_costs[edge]
                _enter(int(node), count, paths, plan)
    return cost


@inner
def _enter(node: int, count: int, paths: _Paths, plan: _Plan) -> None:
    plan.in_tree[node] = True
    for i in range(count):
        facility = plan.waiting[i]
        if paths.distances[facility, node] < plan.away[facility]:
            plan.away[facility], plan.nearest[facility] = paths.distances[facility, node], node

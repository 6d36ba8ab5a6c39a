"""An instance as the relaxations see it: directed, reduced, in ticks, and listed by customer."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, dijkstra

from boconfl.instances.instance import Instance
from boconfl.instances.support.arrays import Bools, Floats, Ints, Longs, offsets
from boconfl.models.relaxation.reduction import Links, reduced
from boconfl.models.relaxation.separation import Digraph, Groups
from boconfl.models.relaxation.work import Work

_ASSIGNMENTS_AT_ONCE = 100_000


@dataclass(frozen=True, eq=False)
class Problem:
    """Facilities and customers keep their positions. Without revenue or reach, a customer has no group."""

    graph: Digraph
    #: Of the arcs, then of the facilities.
    costs: Floats
    #: Each customer's facilities, in no order.
    groups: Groups
    revenues: Floats
    link_of_arc: Longs
    link_of_edge: Longs

    @cached_property
    def servable(self) -> Bools:
        return np.diff(self.groups.starts) > 0

    def penalties(self, weight: float) -> Floats:
        """What it costs to leave each customer unserved."""
        penalties = np.zeros(len(self.revenues))
        penalties[self.servable] = weight * self.revenues[self.servable]
        return penalties

    def first_openings(self) -> Floats:
        """For each facility, the cost of joining it to the root and opening it."""
        graph = self.graph
        arcs, size = len(graph.tails), len(graph.in_starts) - 1
        roads = csr_array((self.costs[:arcs], (graph.tails, graph.heads)), shape=(size, size))
        return np.asarray(dijkstra(roads, indices=graph.root)[graph.sites] + self.costs[arcs:])

    def paid_for(self, slack: Floats) -> Floats:
        """Values for the arcs and facilities that a dual solution charges in full, as by complementary slackness.

        They are 1 if such arcs lead there from the root, and 0.4 if it takes arcs that are only nearly paid for.
        """
        graph, values = self.graph, np.zeros(len(slack))
        arcs, size = len(graph.tails), len(graph.in_starts) - 1
        for unpaid, value in ((0.3, 0.4), (1e-9, 1.0)):
            paid = slack[:arcs] <= unpaid * self.costs[:arcs]
            roads = csr_array((np.ones(paid.sum()), (graph.tails[paid], graph.heads[paid])), shape=(size, size))
            reached = np.zeros(size, np.bool_)
            reached[breadth_first_order(roads, graph.root, return_predecessors=False)] = True
            values[:arcs][paid & reached[graph.tails]] = value
            values[arcs:][(slack[arcs:] <= 1e-9 * self.costs[arcs:]) & reached[graph.sites]] = value
        return values

    def facility_values(self, values: Floats) -> Floats:
        """The facilities' part of the values."""
        return values[len(self.link_of_arc) :]

    def edge_values(self, values: Floats) -> Floats:
        """The arcs' values, carried over to the edges of the instance."""
        links = np.bincount(self.link_of_arc, values[: len(self.link_of_arc)])
        return np.append(np.minimum(links, 1.0), 0.0)[self.link_of_edge]


def problem_of(instance: Instance) -> Work[Problem]:
    """The problem of this instance. Takes time and memory in proportion to its size."""
    ticks, reachable = instance.ticks, instance.reachable
    yield 0.0
    groups = yield from _by_customer(instance)
    edges = Links(instance.edge_ends, ticks.edge_costs, np.arange(len(ticks.edge_costs)))
    return (
        yield from assemble(
            edges.only(reachable[instance.edge_ends[:, 0]]),
            size=len(reachable),
            root=instance.root_index,
            sites=np.where(reachable[instance.facility_nodes], instance.facility_nodes, instance.root_index),
            opening_costs=ticks.opening_costs,
            groups=groups,
            revenues=ticks.revenues,
        )
    )


def assemble(
    edges: Links,
    *,
    size: int,
    root: int,
    sites: Longs,
    opening_costs: Floats,
    groups: Groups,
    revenues: Floats,
) -> Work[Problem]:
    """The problem on a connected graph among `size` nodes, with the facilities at `sites`."""
    needed = np.zeros(size, np.bool_)
    needed[sites] = needed[root] = True
    links = yield from reduced(edges, needed)
    yield 2e-7 * len(links.costs)

    needed[links.ends] = True
    places = np.cumsum(needed) - 1
    tails, heads = places[links.ends].ravel(), places[links.ends[:, ::-1]].ravel()
    root = int(places[root])
    arcs = np.argsort(heads, kind="stable")
    arcs = arcs[heads[arcs] != root]
    yield 2e-7 * len(arcs)
    graph = Digraph.of(int(places[-1]) + 1, root, tails[arcs], heads[arcs], places[sites])
    costs = np.concatenate([links.costs[arcs // 2], opening_costs])
    return Problem(graph, costs, groups, revenues, arcs // 2, links.of_edge)


def _by_customer(instance: Instance) -> Work[Groups]:
    """A counting sort of the usable assignments, a piece at a time."""
    pieces = range(0, len(instance.assignment_costs), _ASSIGNMENTS_AT_ONCE)
    counts = np.zeros(len(instance.customers), np.int64)
    for first in pieces:
        np.add.at(counts, _usable(instance, first)[1], 1)
        yield 0.002
    starts = offsets(counts)
    groups = Groups(starts, np.empty(starts[-1], np.int32), np.empty(starts[-1]))
    filled = starts[:-1].copy()
    for first in pieces:
        rows, customers = _usable(instance, first)
        order = np.argsort(customers, kind="stable")
        rows, customers = rows[order], customers[order]
        places = filled[customers] + np.arange(len(rows)) - np.searchsorted(customers, customers)
        groups.members[places] = instance.assignment_facilities[rows]
        groups.costs[places] = instance.ticks.assignment_costs[rows]
        np.add.at(filled, customers, 1)
        yield 1e-7 * len(rows)
    return groups


def _usable(instance: Instance, first: int) -> tuple[Longs, Ints]:
    """The assignments of one piece that bring revenue and that the root can reach, and their customers."""
    piece = slice(first, first + _ASSIGNMENTS_AT_ONCE)
    customers = instance.assignment_customers[piece]
    joined = instance.reachable[instance.facility_nodes[instance.assignment_facilities[piece]]]
    rows = np.flatnonzero(joined & (instance.ticks.revenues[customers] > 0))
    return first + rows, customers[rows]

"""An instance as the relaxation sees it: directed, reduced, in ticks, and listed by customer."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, dijkstra

from boconfl.instances.instance import Instance
from boconfl.instances.support.arrays import Bools, Floats, Longs, offsets
from boconfl.models.relaxation.duals import Arcs
from boconfl.models.relaxation.reduction import Links, reduced
from boconfl.models.relaxation.separation import Groups
from boconfl.models.relaxation.work import Work


@dataclass(frozen=True, eq=False)
class RelaxedProblem:
    """Its customers are those that can be served and count, neighbours together, and then one for each capacity.

    A capacity is a customer of its own facility alone, with a demand of minus that capacity and no revenue. So no
    facility may serve a positive demand in all, and one that serves anybody has to be joined to the root.
    """

    arcs: Arcs
    #: Of the arcs between nodes, then of the facilities.
    costs: Floats
    groups: Groups
    revenues: Floats
    #: Infinite for a required customer, and else 0.
    musts: Floats
    #: Empty without capacities.
    demands: Floats
    #: For each facility, whether its capacity may bind.
    limited: Bools
    link_of_arc: Longs
    link_of_edge: Longs

    def penalties(self, weight: float) -> Floats:
        """What it costs to leave each customer unserved."""
        return (
            np.multiply(weight, self.revenues, out=np.zeros(len(self.revenues)), where=self.revenues > 0) + self.musts
        )

    @property
    def facilities(self) -> int:
        return len(self.limited)

    def groups_at(self, multipliers: Floats) -> Groups:
        """The groups, where a unit of demand on each facility costs its multiplier."""
        starts, members, costs = self.groups
        if len(self.demands):
            costs = costs + multipliers[members] * np.repeat(self.demands, np.diff(starts))
        return Groups(starts, members, costs)

    def distances(self, lengths: Floats) -> Floats:
        """From the root to each node, the facilities last."""
        size = len(self.arcs.starts) - 1
        backwards = csr_array((lengths, self.arcs.tails, self.arcs.starts.astype(np.int32)), shape=(size, size))
        return np.asarray(dijkstra(backwards.T, indices=self.arcs.root))


def problem_of(instance: Instance) -> Work[RelaxedProblem]:
    """Takes time and memory in proportion to the size of the instance."""
    ticks, reachable, root = instance.ticks, instance.reachable, instance.root_index
    sites = np.where(reachable[instance.facility_nodes], instance.facility_nodes, root)
    needed = np.zeros(len(reachable), np.bool_)
    needed[sites] = needed[root] = True
    edges = Links(instance.edge_ends, ticks.edge_costs, np.arange(len(ticks.edge_costs)))
    links = yield from reduced(edges.only(reachable[instance.edge_ends[:, 0]]), needed)
    # Numbered from the far ends inwards, neighbours are close in memory, and a range of them is a district.
    graph = csr_array((np.ones(len(links.costs)), tuple(links.ends.T)), shape=(len(needed),) * 2)
    nodes, places = breadth_first_order(graph, root, False, False)[::-1], np.zeros(len(needed), np.int64)
    places[nodes] = np.arange(len(nodes))
    tails, heads = places[links.ends].ravel(), places[links.ends[:, ::-1]].ravel()
    order = np.argsort(heads, kind="stable")
    order = order[heads[order] != places[root]]
    arcs = Arcs.of(len(nodes), places[root], tails[order], heads[order], places[sites])
    yield 1e-7 * len(order)
    groups, customers, limited = yield from _by_customer(instance, places[sites])
    return RelaxedProblem(
        arcs,
        np.append(links.costs[order // 2], ticks.opening_costs),
        groups,
        np.append(ticks.revenues[customers], np.zeros(len(limited))),
        np.append(np.where(instance.required[customers], np.inf, 0.0), np.zeros(len(limited))),
        np.append(ticks.demands[customers], -ticks.capacities[limited]) if len(limited) else np.empty(0),
        np.isin(np.arange(len(sites)), limited),
        order // 2,
        links.of_edge,
    )


def _by_customer(instance: Instance, sites: Longs) -> Work[tuple[Groups, Longs, Longs]]:
    """The groups, the customers that they stand for, and then the facilities whose capacities they stand for."""
    ticks, shape = instance.ticks, (len(instance.facility_nodes), len(instance.customers))
    kept = instance.usable & ((ticks.revenues > 0) | instance.required)[instance.assignment_customers]
    clients, starts = instance.assignment_customers[kept], offsets(kept)[instance.assignment_starts]
    table = csr_array((ticks.assignment_costs[kept], clients, starts), shape=shape)
    limited = np.empty(0, np.int64)
    if instance.capacitated:
        loads = np.bincount(instance.assignment_facilities[kept], ticks.demands[clients], shape[0])
        limited = np.flatnonzero(loads > ticks.capacities)
    yield 1e-8 * len(kept)
    table = table.T.tocsr()
    yield 1e-8 * len(kept)
    customers = np.flatnonzero(np.diff(table.indptr))
    customers = customers[np.argsort(sites[table.indices[table.indptr[customers]]], kind="stable")]
    table = table[customers]
    yield 1e-8 * len(kept) + 1e-7 * len(customers)
    starts = offsets(np.append(np.diff(table.indptr), np.ones(len(limited), np.int64)))
    members, costs = np.append(table.indices, limited).astype(np.int32), np.append(table.data, np.zeros(len(limited)))
    return Groups(starts, members, costs), customers, limited

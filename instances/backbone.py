"""A tree with its open facilities, and what it charges each customer."""

from typing import NamedTuple

import numpy as np

from boconfl.instances.instance import Instance
from boconfl.instances.support.arrays import Ints, spans

#: Where a required customer stands in the order of cost over revenue.
REQUIRED_RATIO = -1.0


class Backbone(NamedTuple):
    """Positions of the tree's edges and of the open facilities in the instance, each sorted.

    Each customer has its cheapest open facility, the first of equals. Under capacities that may not fit, and
    `diversions` says otherwise, at most once a customer: `a >= 0` moves one to assignment `a`, and `~c` turns
    customer `c` away. All the offers then fit together, and so does any choice among them.
    """

    edges: Ints
    facilities: Ints
    diversions: Ints = np.empty(0, np.int32)

    @classmethod
    def serving(cls, instance: Instance, edges: Ints, facilities: Ints, assignments: Ints) -> "Backbone":
        """The backbone whose offers are these assignments and no others."""
        usual = cls(edges, facilities).offers(instance)
        customers = instance.assignment_customers
        away = np.setdiff1d(customers[usual], customers[assignments])
        return cls(edges, facilities, np.union1d(~away, np.setdiff1d(assignments, usual)).astype(np.int32))

    def sorted(self) -> "Backbone":
        """For a backbone whose arrays were gathered in another order."""
        return Backbone(np.sort(self.edges), np.sort(self.facilities), np.sort(self.diversions))

    def trimmed(self, instance: Instance, assignments: Ints) -> "Backbone":
        """Only the facilities of these assignments, and the branches that lead to them. No diversions are left."""
        facilities, edges = np.unique(instance.assignment_facilities[assignments]), self.edges
        needed = np.append(instance.facility_nodes[facilities], instance.root_indices)
        while True:
            ends = instance.edge_ends[edges]
            inner = (np.bincount(np.concatenate([ends.ravel(), needed]))[ends] > 1).all(axis=1)
            if inner.all():
                return Backbone(edges, facilities)
            edges = edges[inner]

    def fixed_cost(self, instance: Instance) -> float:
        """The cost of the tree and of opening, in ticks."""
        ticks = instance.ticks
        return float(ticks.edge_costs[self.edges].sum() + ticks.opening_costs[self.facilities].sum())

    def offers(self, instance: Instance) -> Ints:
        """The assignment of each customer who has one and is required or brings revenue, best value first.

        The required come first, then by cost over revenue, in ticks, then by customer. Stored fronts rely on it.
        """
        ticks, starts = instance.ticks, instance.assignment_starts
        usable = spans(starts[self.facilities], starts[self.facilities + 1])
        usable = usable[np.lexsort((ticks.assignment_costs[usable], instance.assignment_customers[usable]))]
        reached, first = np.unique(instance.assignment_customers[usable], return_index=True)
        chosen = np.full(len(ticks.revenues), -1)
        chosen[reached] = usable[first]
        moved = self.diversions[self.diversions >= 0]
        chosen[instance.assignment_customers[moved]] = moved
        chosen[~self.diversions[self.diversions < 0]] = -1
        customers = np.flatnonzero((chosen >= 0) & ((ticks.revenues > 0) | instance.required))
        offers, ratios = chosen[customers], np.full(len(customers), REQUIRED_RATIO)
        np.divide(
            ticks.assignment_costs[offers], ticks.revenues[customers], ratios, where=~instance.required[customers]
        )
        return offers[np.argsort(ratios, kind="stable")].astype(np.int32)


ROOT_ALONE = Backbone(np.empty(0, np.int32), np.empty(0, np.int32))

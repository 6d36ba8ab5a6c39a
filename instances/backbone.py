"""A tree with its open facilities, and what it charges each customer."""

from typing import NamedTuple

import numpy as np

from boconfl.instances.instance import Instance
from boconfl.instances.support.arrays import Ints, spans


class Backbone(NamedTuple):
    """Positions of the tree's edges and of the open facilities in the instance, each sorted."""

    edges: Ints
    facilities: Ints

    def sorted(self) -> "Backbone":
        """For a backbone whose arrays were gathered in another order."""
        return Backbone(np.sort(self.edges), np.sort(self.facilities))

    def fixed_cost(self, instance: Instance) -> float:
        """The cost of the tree and of opening, in ticks."""
        ticks = instance.ticks
        return float(ticks.edge_costs[self.edges].sum() + ticks.opening_costs[self.facilities].sum())

    def offers(self, instance: Instance) -> Ints:
        """The cheapest open assignment of each customer who has one and brings revenue, best value first.

        The order is by cost over revenue, in ticks, then by customer. Stored fronts rely on it.
        """
        ticks, starts = instance.ticks, instance.assignment_starts
        usable = spans(starts[self.facilities], starts[self.facilities + 1])
        usable = usable[ticks.revenues[instance.assignment_customers[usable]] > 0]
        usable = usable[np.lexsort((ticks.assignment_costs[usable], instance.assignment_customers[usable]))]
        customers, first = np.unique(instance.assignment_customers[usable], return_index=True)
        cheapest = usable[first]
        ratios = ticks.assignment_costs[cheapest] / ticks.revenues[customers]
        return cheapest[np.argsort(ratios, kind="stable")].astype(np.int32)


ROOT_ALONE = Backbone(np.empty(0, np.int32), np.empty(0, np.int32))

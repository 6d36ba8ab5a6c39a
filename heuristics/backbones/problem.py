"""What all workers share and none changes."""

from dataclasses import dataclass

import numpy as np

from boconfl.heuristics.kernels.network import Assignments, Graph
from boconfl.heuristics.kernels.paths import distances_from_root
from boconfl.instances.instance import Instance
from boconfl.instances.support.arrays import Floats


@dataclass(frozen=True, eq=False)
class Problem:
    instance: Instance
    graph: Graph
    links: Assignments
    tolerance: float
    #: For each facility, the cost of opening it with its path from the root.
    first_costs: Floats
    #: For each customer, a loss so high that serving it pays even alone. It stands in for an infinite weight.
    ceilings: Floats
    #: The revenue and the number of all who can be served.
    full: float
    customers: int

    @classmethod
    def of(cls, instance: Instance) -> "Problem":
        graph, links = Graph.of(instance, instance.ticks.edge_costs), Assignments.of(instance)
        least = instance.ticks.tolerance
        first_costs = distances_from_root(graph)[links.sites] + links.opening
        alone = first_costs[links.choice_facilities]
        servable = np.diff(links.choice_starts) > 0
        ceilings = np.zeros(len(servable))
        ceilings[servable] = np.minimum.reduceat(alone + links.choice_prices, links.choice_starts[:-1][servable])
        ceilings[servable] += ceilings[servable] / 4 + (1.0 if instance.ticks.cost_unit.whole else 100 * least)
        return cls(instance, graph, links, least, first_costs, ceilings, links.servable_revenue(), int(servable.sum()))

    @property
    def size(self) -> int:
        """About the number of steps in one look at everything."""
        return len(self.links.client_prices) + 8 * len(self.links.facility_at) + 8 * len(self.links.sites)

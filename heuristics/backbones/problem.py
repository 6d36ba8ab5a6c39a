"""What all workers share and none changes."""

from dataclasses import dataclass

import numpy as np

from boconfl.heuristics.network import Graph, Market
from boconfl.heuristics.paths import distances_from_root
from boconfl.instances.arrays import Floats
from boconfl.instances.instance import Instance


@dataclass(frozen=True, eq=False)
class Problem:
    instance: Instance
    graph: Graph
    market: Market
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
        graph, market = Graph.of(instance, instance.ticks.edge_costs), Market.of(instance)
        least = instance.ticks.tolerance
        first_costs = distances_from_root(graph)[market.sites] + market.opening
        alone = first_costs[market.choice_facilities]
        servable = np.diff(market.choice_starts) > 0
        ceilings = np.zeros(len(servable))
        ceilings[servable] = np.minimum.reduceat(alone + market.choice_prices, market.choice_starts[:-1][servable])
        ceilings[servable] += ceilings[servable] / 4 + (1.0 if instance.ticks.cost_unit.whole else 100 * least)
        return cls(
            instance, graph, market, least, first_costs, ceilings, market.servable_revenue(), int(servable.sum())
        )

    @property
    def size(self) -> int:
        """About the number of steps in one look at everything."""
        return len(self.market.bid_prices) + 8 * len(self.market.facility_at) + 8 * len(self.market.sites)

"""What all workers share and none of them changes."""

from dataclasses import dataclass

import numpy as np

from boconfl.heuristics.kernels.network import Assignments, Graph
from boconfl.heuristics.kernels.paths import paths_from_root
from boconfl.heuristics.kernels.tree import Tree, plant
from boconfl.instances.backbone import Backbone
from boconfl.instances.instance import Instance
from boconfl.instances.support.arrays import Floats, Ints, Longs


@dataclass(eq=False)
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
    #: What the root reaches at no cost. It stays in every tree, or each search for a path would run through all of it.
    free_nodes: Longs
    free_edges: Ints
    #: Whether a backbone has so many facilities that two differ in separate parts, and whether the tree
    #: is most of its cost. Both are known after the first descent.
    large: bool = False
    tree_heavy: bool = False

    @classmethod
    def of(cls, instance: Instance) -> "Problem":
        graph, links = Graph.of(instance, instance.ticks.edge_costs), Assignments.of(instance)
        least = instance.ticks.tolerance
        paths = paths_from_root(graph)
        first_costs = paths.distance[links.sites] + links.opening
        free = np.setdiff1d(np.flatnonzero(paths.distance == 0), graph.root)
        servable, reached = np.diff(links.choice_starts) > 0, np.zeros(len(links.revenues))
        alone = first_costs[links.choice_facilities] + links.choice_prices
        reached[servable] = np.minimum.reduceat(alone, links.choice_starts[:-1][servable])
        ceilings = _over_capacities(instance, links, alone) if instance.capacitated else reached * 1.25
        ceilings = (ceilings + (1.0 if instance.ticks.cost_unit.whole else 100 * least)) * servable
        full = float(instance.ticks.revenues[instance.servable].sum())
        return cls(
            instance,
            graph,
            links,
            least,
            first_costs,
            ceilings,
            full,
            int(servable.sum()),
            free,
            paths.edge[free].astype(np.int32),
        )

    def plant(self, graph: Graph, tree: Tree, backbone: Backbone) -> None:
        pinned = np.append(self.links.sites[backbone.facilities], self.free_nodes)
        plant(graph, tree, np.append(backbone.edges, self.free_edges), pinned)

    @property
    def size(self) -> int:
        """About the number of steps in one look at everything."""
        return len(self.links.client_prices) + 8 * len(self.links.facility_at) + 8 * len(self.links.sites)


def _over_capacities(instance: Instance, links: Assignments, alone: Floats) -> Floats:
    """Ceilings for customers who compete: they follow the revenues, and a required one outbids any others."""
    revenues, demands = links.revenues, instance.ticks.demands
    # Making room may take a chain of moves that ends at any facility.
    dearest = 3 * alone.max(initial=0.0) + 1
    unit = max(revenues[revenues > 0].min(initial=np.inf) / 8, revenues.mean() / 256, 1e-300)
    ceilings = np.ceil(dearest * np.maximum(revenues / unit, 1))
    displaced = min(demands.max() / demands[demands > 0].min(), 1024)
    return np.asarray(np.where(links.required, np.ceil(2 * displaced) * ceilings.max(), ceilings))

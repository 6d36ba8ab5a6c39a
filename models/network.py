"""The core graph as a model sees it: directed, and without the parts that no best tree needs."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, dijkstra

from boconfl.instances.backbone import Backbone
from boconfl.instances.instance import Instance
from boconfl.instances.support.arrays import Bools, Floats, Ints, Longs

# For each node, its neighbours, each with the cost and the instance's edges of the way there.
_Links = dict[int, dict[int, tuple[float, list[int]]]]


@dataclass(frozen=True, eq=False)
class Network:
    """Arcs, sorted by head, with costs in ticks. Arc `a` stands for the instance's edges `paths[a]`."""

    #: The instance's node behind each of ours.
    nodes: Longs
    root: int
    #: Our node of each facility of the instance, or -1 for one that was left out.
    sites: Longs
    tails: Longs
    heads: Longs
    costs: Floats
    paths: list[list[int]]

    @classmethod
    def of(cls, instance: Instance, facilities: Ints | None = None, *, reduced: bool = True) -> "Network":
        """The network that joins these facilities (by default all that can be reached) to the root.

        A reduced one drops dead ends, and makes one arc of each chain of plain nodes.
        """
        wanted = instance.reachable[instance.facility_nodes]
        if facilities is not None:
            wanted &= np.isin(np.arange(len(wanted)), facilities)
        links: _Links = {node: {} for node in np.flatnonzero(instance.reachable).tolist()}
        for edge, (u, v) in enumerate(instance.edge_ends.tolist()):
            if u in links:
                links[u][v] = links[v][u] = (float(instance.ticks.edge_costs[edge]), [edge])
        if reduced:
            _reduce(links, {instance.root_index, *instance.facility_nodes[wanted].tolist()})
        nodes = np.array(list(links), np.int64)
        arcs = [(u, v) for v in links if v != instance.root_index for u in links[v]]
        ends = np.searchsorted(nodes, np.array(arcs, np.int64).reshape(-1, 2))
        return cls(
            nodes=nodes,
            root=int(np.searchsorted(nodes, instance.root_index)),
            sites=np.where(wanted, np.searchsorted(nodes, instance.facility_nodes), -1),
            tails=ends[:, 0].copy(),
            heads=ends[:, 1].copy(),
            costs=np.array([links[u][v][0] for u, v in arcs], np.float64),
            paths=[links[u][v][1] for u, v in arcs],
        )

    def tree(self, used: Floats, facilities: Ints) -> list[int]:
        """The arcs of a tree that joins these facilities to the root and follows `used`.

        `used` holds a value from 0 to 1 for each arc. If the arcs at 1 hold such a tree, it is among them.
        """
        if not len(facilities):
            return []
        whole: Bools = used > 1 - 1e-4
        parents = breadth_first_order(self._graph(np.ones(len(used)), whole), self.root)[1]
        targets = self.sites[facilities]
        if np.any((parents[targets] < 0) & (targets != self.root)):
            lengths = self.costs * (1.001 - np.clip(used, 0, 1))
            parents = dijkstra(self._graph(lengths, slice(None)), indices=self.root, return_predecessors=True)[1]
        joined, arcs = {self.root}, []
        for node in targets.tolist():
            while node not in joined:
                joined.add(node)
                parent = int(parents[node])
                arcs.append(self.arc_between[parent, node])
                node = parent
        return arcs

    def backbone(self, used: Floats, facilities: Ints) -> Backbone:
        """That tree and those facilities, in the instance's terms."""
        edges = sorted(edge for arc in self.tree(used, facilities) for edge in self.paths[arc])
        return Backbone(np.array(edges, np.int32), np.asarray(facilities, np.int32))

    @cached_property
    def arc_between(self) -> dict[tuple[int, int], int]:
        """The arc from one node to another."""
        return {ends: arc for arc, ends in enumerate(zip(self.tails.tolist(), self.heads.tolist(), strict=True))}

    def _graph(self, lengths: Floats, arcs: Bools | slice) -> csr_array:
        ends = self.tails[arcs].astype(np.int32), self.heads[arcs].astype(np.int32)
        return csr_array((lengths[arcs], ends), shape=(len(self.nodes),) * 2)


def _reduce(links: _Links, kept: Collection[int]) -> None:
    """Remove every node outside `kept` that has two neighbours or fewer."""
    waiting = list(links)
    while waiting:
        node = waiting.pop()
        if node in kept or node not in links or len(links[node]) > 2:
            continue
        around = links.pop(node)
        for neighbour in around:
            del links[neighbour][node]
        waiting += around
        if len(around) == 2:
            (u, (first_cost, first)), (v, (second_cost, second)) = around.items()
            if v not in links[u] or first_cost + second_cost < links[u][v][0]:
                links[u][v] = links[v][u] = (first_cost + second_cost, first + second)

"""The core graph as a model sees it: directed, and without the parts that no best tree needs."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, dijkstra

from boconfl.instances.backbone import Backbone
from boconfl.instances.instance import Instance
from boconfl.instances.support.arrays import Bools, Floats, Ints, Longs
from boconfl.models.relaxation.ascent import SteinerAscent
from boconfl.models.relaxation.duals import Arcs
from boconfl.models.relaxation.reduction import Links, reduced
from boconfl.models.relaxation.work import finished


@dataclass(frozen=True, eq=False)
class Network:
    """Arcs, sorted by head, with costs in ticks. Each stands for a path of the instance's edges."""

    #: The instance's node behind each of ours.
    nodes: Longs
    root: int
    #: Our node of each facility of the instance, or -1 for one that was left out.
    sites: Longs
    tails: Longs
    heads: Longs
    costs: Floats
    #: The path of each arc, and that of each edge of the instance or -1.
    path_of_arc: Longs
    path_of_edge: Longs

    @classmethod
    def of(cls, instance: Instance, facilities: Ints | None = None, *, reduce: bool = True) -> "Network":
        """The network that joins these facilities (by default all that can be reached) to the root."""
        wanted = instance.reachable[instance.facility_nodes]
        if facilities is not None:
            wanted &= np.isin(np.arange(len(wanted)), facilities)
        links = Links(instance.edge_ends, instance.ticks.edge_costs, np.arange(len(instance.edge_costs)))
        links = links.only(instance.reachable[instance.edge_ends[:, 0]])
        needed = np.zeros(len(instance.reachable), np.bool_)
        needed[instance.facility_nodes[wanted]] = needed[instance.root_index] = True
        if reduce:
            links = finished(reduced(links, needed))
        needed[links.ends] = True
        places = np.cumsum(needed) - 1
        tails, heads = places[links.ends].ravel(), places[links.ends[:, ::-1]].ravel()
        root = int(places[instance.root_index])
        arcs = np.lexsort((tails, heads))
        arcs = arcs[heads[arcs] != root]
        sites = np.where(wanted, places[instance.facility_nodes], -1)
        paths = arcs // 2
        return cls(
            np.flatnonzero(needed), root, sites, tails[arcs], heads[arcs], links.costs[paths], paths, links.of_edge
        )

    def ascent(self) -> SteinerAscent:
        """A new dual ascent on these arcs. A facility that was left out gets no dual value."""
        sites = np.where(self.sites < 0, self.root, self.sites)
        return SteinerAscent(Arcs.of(len(self.nodes), self.root, self.tails, self.heads, sites), self.costs)

    def along(self, edges: Ints) -> Floats:
        """For each arc, 1 if its path has one of these edges of the instance, and else 0."""
        return np.isin(self.path_of_arc, self.path_of_edge[edges]).astype(np.float64)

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
        edges = np.flatnonzero(np.isin(self.path_of_edge, self.path_of_arc[self.tree(used, facilities)]))
        return Backbone(edges.astype(np.int32), np.asarray(facilities, np.int32))

    @cached_property
    def arc_between(self) -> dict[tuple[int, int], int]:
        """The arc from one node to another."""
        return {ends: arc for arc, ends in enumerate(zip(self.tails.tolist(), self.heads.tolist(), strict=True))}

    def _graph(self, lengths: Floats, arcs: Bools | slice) -> csr_array:
        ends = self.tails[arcs].astype(np.int32), self.heads[arcs].astype(np.int32)
        return csr_array((lengths[arcs], ends), shape=(len(self.nodes),) * 2)

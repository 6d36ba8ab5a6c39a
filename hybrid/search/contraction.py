"""The search runs on the reduced core graph. Most nodes of a street map lie in chains and dead ends."""

from dataclasses import replace

import numpy as np

from boconfl.instances.backbone import Backbone
from boconfl.instances.front import Front
from boconfl.instances.instance import Instance
from boconfl.instances.support.arrays import frozen, offsets, spans
from boconfl.models.relaxation.reduction import Links, reduced
from boconfl.models.relaxation.work import finished

# With fewer nodes to remove than this, reducing takes longer than it saves.
_WORTHWHILE = 200


class Contraction:
    """`instance` has the same front as the original. Only its nodes and edges differ: each edge stands for a path."""

    def __init__(self, original: Instance) -> None:
        self._original = self.instance = original
        needed = np.zeros(len(original.nodes), np.bool_)
        needed[original.facility_nodes] = needed[original.root_index] = True
        degrees = np.bincount(original.edge_ends.ravel(), minlength=len(needed))
        if np.count_nonzero(~needed & (degrees <= 2)) < max(_WORTHWHILE, len(needed) / 10):
            return
        ticks = original.ticks
        edges = Links(original.edge_ends, ticks.edge_costs, np.arange(len(ticks.edge_costs)))
        links = finished(reduced(edges.only(original.reachable[original.edge_ends[:, 0]]), needed))
        needed[links.ends] = True
        places = np.cumsum(needed) - 1
        ends = np.sort(places[links.ends], axis=1)
        order = np.lexsort(ends.T[::-1])
        self._of_edge = np.append(np.argsort(order), -1)[links.of_edge]
        self._paths = np.argsort(self._of_edge, kind="stable").astype(np.int32)
        self._starts = offsets(np.bincount(self._of_edge + 1, minlength=len(order) + 1))[1:]
        self.instance = replace(
            original,
            nodes=tuple(original.nodes[node] for node in np.flatnonzero(needed).tolist()),
            root_index=int(places[original.root_index]),
            edge_ends=frozen(ends[order], np.int32),
            edge_costs=frozen(ticks.cost_unit.money(links.costs[order]), np.float64),
            facility_nodes=frozen(places[original.facility_nodes], np.int32),
            geography=None,
            existing=None,
        )
        # Sums of edges might have a larger tick, and the order of offers depends on it.
        vars(self.instance)["ticks"] = replace(ticks, edge_costs=frozen(links.costs[order], np.float64))

    def contracted(self, backbone: Backbone) -> Backbone:
        """A backbone of the original, in `instance`. If it takes a needless detour, it falls apart there."""
        if self.instance is self._original:
            return backbone
        edges = self._of_edge[backbone.edges]
        return backbone._replace(edges=np.unique(edges[edges >= 0]).astype(np.int32))

    def expanded(self, front: Front) -> Front:
        """A front of `instance`, in the original."""
        if self.instance is self._original:
            return front
        paths = (spans(self._starts[edges], self._starts[edges + 1]) for edges, _, _ in front.backbones)
        both = zip(front.backbones, paths, strict=True)
        return replace(front, backbones=[old._replace(edges=np.sort(self._paths[path])) for old, path in both])

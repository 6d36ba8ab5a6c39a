"""Several offices as one, so that no solver knows of more."""

from dataclasses import replace

import numpy as np

from boconfl.instances.backbone import Backbone
from boconfl.instances.front import Front
from boconfl.instances.instance import Instance
from boconfl.instances.support.arrays import Ints, frozen


class OneOffice:
    """`instance` has the edges of all offices moved to the root, and a free edge from there to each other office.

    So its trees are the original's forests with one root in each tree, at the same cost. Only the edges have other
    positions. With one office it is the original itself, and nothing here does any work.
    """

    def __init__(self, original: Instance) -> None:
        self.original = self.instance = original
        offices = original.other_root_indices
        if not len(offices):
            return
        moved = np.arange(len(original.nodes))
        moved[offices] = original.root_index
        free = np.column_stack([offices, np.full(len(offices), original.root_index)])
        ends = np.sort(np.concatenate([moved[original.edge_ends], free]), axis=1)
        costs = np.append(original.edge_costs, np.zeros(len(offices)))
        order = np.lexsort((costs, ends[:, 1], ends[:, 0]))
        order = order[ends[order, 0] != ends[order, 1]]
        keys = ends[:, 0] << 32 | ends[:, 1]
        kept = order[np.diff(keys[order], prepend=-1) > 0]
        self._originals = np.where(kept < len(original.edge_costs), kept, -1).astype(np.int32)
        self._joined = np.where(ends[:, 0] != ends[:, 1], np.searchsorted(keys[kept], keys), -1).astype(np.int32)
        self.instance = replace(
            original,
            edge_ends=frozen(ends[kept], np.int32),
            edge_costs=frozen(costs[kept], np.float64),
            other_root_indices=offices[:0],
            geography=None,
            existing=None,
        )
        # Without the dearer of parallel edges the tick could be larger, and the order of offers depends on it.
        ticks = original.ticks
        edge_ticks = frozen(ticks.cost_unit.ticks(costs[kept]), np.float64)
        vars(self.instance)["ticks"] = replace(ticks, edge_costs=edge_ticks)

    def joined(self, backbone: Backbone) -> Backbone:
        """A backbone of the original, in `instance`. It costs no more."""
        if self.instance is self.original:
            return backbone
        opened = np.isin(self.original.other_root_indices, self.original.facility_nodes[backbone.facilities])
        free = len(self.original.edge_costs) + np.flatnonzero(opened)
        return backbone._replace(edges=_present(self._joined[np.append(backbone.edges, free)]))

    def joined_front(self, front: Front) -> Front:
        """A front of the original, in `instance`, where a backbone may take a cheaper edge of another office."""
        if self.instance is self.original:
            return front
        backbones, unit = [self.joined(backbone) for backbone in front.backbones], self.instance.ticks.cost_unit
        pairs = zip(front.backbones, backbones, strict=True)
        savings = np.array([old.fixed_cost(self.original) - new.fixed_cost(self.instance) for old, new in pairs])
        costs = unit.money(unit.ticks(front.points[:, 0]) - savings[front.owners])
        return replace(front, points=np.column_stack([costs, front.points[:, 1]]), backbones=backbones).filtered()

    def split(self, backbone: Backbone) -> Backbone:
        """A backbone of `instance`, in the original."""
        if self.instance is self.original:
            return backbone
        return backbone._replace(edges=_present(self._originals[backbone.edges]))

    def split_front(self, front: Front) -> Front:
        """A front of `instance`, in the original."""
        if self.instance is self.original:
            return front
        return replace(front, backbones=[self.split(backbone) for backbone in front.backbones])


def _present(edges: Ints) -> Ints:
    return np.unique(edges[edges >= 0])

"""Carrying a front over to another version of its instance, by ids."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from boconfl.instances.backbone import Backbone
from boconfl.instances.front import Front
from boconfl.instances.instance import Instance
from boconfl.instances.support.arrays import Ints, Longs, pair_keys

_COLUMNS = (
    *("root_indices", "edge_ends", "edge_costs", "facility_nodes", "opening_costs", "revenues"),
    *("assignment_facilities", "assignment_customers", "assignment_costs", "capacities", "demands", "required"),
)


class Transfer:
    """Where the edges, facilities, customers and assignments of `source` are in `target`, or -1."""

    def __init__(self, source: Instance, target: Instance) -> None:
        self._source, self._target = source, target
        self._same_rows = source is target or all(
            np.array_equal(getattr(source, column), getattr(target, column)) for column in _COLUMNS
        )

    @cached_property
    def facilities(self) -> Ints:
        return places(self._source.facilities, self._target.facilities)

    @cached_property
    def customers(self) -> Ints:
        return places(self._source.customers, self._target.customers)

    @cached_property
    def edges(self) -> Ints:
        return edge_rows(self._target, places(self._source.nodes, self._target.nodes)[self._source.edge_ends])

    @cached_property
    def assignments(self) -> Ints:
        servers, clients = self._source.assignment_facilities, self._source.assignment_customers
        return assignment_rows(self._target, self.facilities[servers], self.customers[clients])

    @cached_property
    def same_problem(self) -> bool:
        """Whether nothing was edited, the rules included, but for the order of rows."""
        return self._same_rows or self._source.fingerprint == self._target.fingerprint

    def backbone(self, backbone: Backbone) -> Backbone:
        """What is left of a backbone in the target. After an edit it may have fallen apart, or no longer fit."""
        if self._same_rows:
            return backbone
        edges, facilities = _found(self.edges[backbone.edges]), _found(self.facilities[backbone.facilities])
        if not self._target.capacitated:
            return Backbone(edges, facilities)
        if self.same_problem and (np.diff(self.facilities) < 0).any():
            # Of equally cheap facilities another now comes first, and may have no room.
            return Backbone.serving(self._target, edges, facilities, self.assignments[backbone.offers(self._source)])
        moved, away = backbone.diversions[backbone.diversions >= 0], ~backbone.diversions[backbone.diversions < 0]
        diversions = np.append(~_found(self.customers[away])[::-1], _found(self.assignments[moved]))
        return Backbone(edges, facilities, diversions)

    def front(self, front: Front) -> Front:
        """A front of the source as one of the target, which is the same problem."""
        if self._same_rows:
            return front
        # The recipes depend on the order of the rows, so each point is spelled out.
        backbones = [self.backbone(backbone) for backbone in front.backbones]
        chosen = (self.assignments[front.assignments(self._source, i)] for i in range(len(front)))
        return Front.of(self._target, zip((backbones[owner] for owner in front.owners), chosen, strict=True))

    def merged(self, front: Front, earlier: Front) -> Front:
        """A front of the target that is no worse than an earlier one of the source, which is the same problem."""
        affordable = np.searchsorted(front.points[:, 0], earlier.points[:, 0], side="right")
        unbeaten = np.flatnonzero(np.append(np.inf, front.points[:, 1])[affordable] > earlier.points[:, 1])
        return Front.merged([front, self.front(earlier.take(unbeaten))]) if len(unbeaten) else front


def places(ids: Sequence[str], among: Sequence[str]) -> Ints:
    """The position of each id among others, or -1."""
    known = {name: place for place, name in enumerate(among)}
    return np.array([known.get(name, -1) for name in ids], np.int32)


def edge_rows(instance: Instance, ends: Ints) -> Ints:
    """The edge between each pair of nodes, or -1."""
    return _rows(pair_keys(*np.sort(ends, axis=1).T), pair_keys(*instance.edge_ends.T))


def assignment_rows(instance: Instance, facilities: Ints, customers: Ints) -> Ints:
    """The assignment of each facility and customer, or -1."""
    known = pair_keys(instance.assignment_facilities, instance.assignment_customers)
    return _rows(pair_keys(facilities, customers), known)


def _rows(keys: Longs, sorted_keys: Longs) -> Ints:
    rows = np.searchsorted(sorted_keys, keys)
    return np.where(np.append(sorted_keys, np.iinfo(np.int64).max)[rows] == keys, rows, -1).astype(np.int32)


def _found(positions: Ints) -> Ints:
    return np.sort(positions[positions >= 0])

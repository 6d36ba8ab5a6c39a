"""Carrying a front over to another version of its instance, by ids."""

from collections.abc import Sequence

import numpy as np

from boconfl.instances.backbone import Backbone
from boconfl.instances.front import Front
from boconfl.instances.instance import Instance
from boconfl.instances.support.arrays import Longs

_COLUMNS = (
    "edge_ends",
    "edge_costs",
    "facility_nodes",
    "opening_costs",
    "revenues",
    "assignment_facilities",
    "assignment_customers",
    "assignment_costs",
)


class Transfer:
    """Where the edges, facilities and assignments of `source` are in `target`."""

    def __init__(self, source: Instance, target: Instance) -> None:
        self._source, self._target = source, target
        self._facilities = _places(source.facilities, target.facilities).astype(np.int32)
        ends = np.sort(_places(source.nodes, target.nodes)[source.edge_ends], axis=1)
        self._edges = _rows(ends[:, 0], ends[:, 1], *target.edge_ends.astype(np.int64).T).astype(np.int32)
        self._same_rows = source.root_index == target.root_index and all(
            np.array_equal(getattr(source, column), getattr(target, column)) for column in _COLUMNS
        )

    def backbone(self, backbone: Backbone) -> Backbone:
        """What is left of a backbone in the target. If edges are gone, it may have fallen apart."""
        edges, facilities = self._edges[backbone.edges], self._facilities[backbone.facilities]
        return Backbone(edges[edges >= 0], facilities[facilities >= 0]).sorted()

    @property
    def same_problem(self) -> bool:
        """Whether nothing was edited, but for the order of rows."""
        return self._same_rows or self._source.fingerprint == self._target.fingerprint

    def merged(self, front: Front, earlier: Front) -> Front:
        """A front of the target that is no worse than an earlier one of the source, which is the same problem."""
        source, target = self._source, self._target
        if self._same_rows:
            return Front.merged([front, earlier])
        # The rows come in another order, on which the recipes depend. So the unbeaten points are spelled out.
        assignments = _rows(
            self._facilities[source.assignment_facilities].astype(np.int64),
            _places(source.customers, target.customers)[source.assignment_customers],
            target.assignment_facilities.astype(np.int64),
            target.assignment_customers.astype(np.int64),
        ).astype(np.int32)
        affordable = np.searchsorted(front.points[:, 0], earlier.points[:, 0], side="right") - 1
        unbeaten = np.flatnonzero(front.points[affordable, 1] > earlier.points[:, 1]).tolist()
        plans = ((self.backbone(earlier.backbone(i)), assignments[earlier.assignments(source, i)]) for i in unbeaten)
        return Front.merged([front, Front.of(target, plans)]) if unbeaten else front


def _places(ids: Sequence[str], among: Sequence[str]) -> Longs:
    places = {name: place for place, name in enumerate(among)}
    return np.array([places.get(name, -1) for name in ids], np.int64)


def _rows(first: Longs, second: Longs, sorted_first: Longs, sorted_second: Longs) -> Longs:
    """The row of each pair among sorted pairs, or -1."""
    keys, known = first << 32 | second, np.append(sorted_first << 32 | sorted_second, np.iinfo(np.int64).max)
    rows = np.searchsorted(known, keys)
    return np.where(known[rows] == keys, rows, -1)

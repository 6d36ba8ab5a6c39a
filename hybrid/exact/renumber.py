"""The same problem with its rows in another order has the same solutions, at other positions."""

from collections.abc import Sequence

import numpy as np

from boconfl.instances.backbone import Backbone
from boconfl.instances.front import Front
from boconfl.instances.instance import Instance
from boconfl.instances.support.arrays import Ints, Longs


def renumbered(front: Front, old: Instance, new: Instance) -> Front:
    """A front of `old` as a front of `new`, which has the same fingerprint."""
    if old is new:
        return front
    nodes, customers = places(old.nodes, new.nodes), places(old.customers, new.customers)
    facilities = places(old.facilities, new.facilities)
    edges = _pair_places(np.sort(nodes[old.edge_ends], axis=1).T, new.edge_ends.T)
    links = _pair_places(
        (facilities[old.assignment_facilities], customers[old.assignment_customers]),
        (new.assignment_facilities, new.assignment_customers),
    )
    if all(np.array_equal(moved, np.arange(len(moved))) for moved in (edges, facilities, customers)):
        return front
    backbones = [Backbone(np.sort(edges[tree]), np.sort(facilities[sites])) for tree, sites in front.backbones]
    return Front.of(new, ((backbones[front.owners[i]], links[front.assignments(old, i)]) for i in range(len(front))))


def places(old: Sequence[str], new: Sequence[str]) -> Ints:
    """The position in `new` of each id of `old`; -1 for a lone node that `new` does not list."""
    position = {name: k for k, name in enumerate(new)}
    return np.array([position.get(name, -1) for name in old], np.int32)


def _pair_places(old: Sequence[Ints] | Ints, new: Sequence[Ints] | Ints) -> Ints:
    """The same for two columns of positions, of which `new` is sorted."""
    keys: list[Longs] = [pairs[0].astype(np.int64) << 32 | pairs[1] for pairs in (new, old)]
    return np.searchsorted(keys[0], keys[1]).astype(np.int32)

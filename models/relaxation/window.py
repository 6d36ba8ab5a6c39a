"""A restricted problem for an instance too large for the LP: one district is free, the rest is fixed."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components

from boconfl.instances.backbone import Backbone
from boconfl.instances.instance import Instance
from boconfl.instances.support.arrays import Bools, Floats, Ints, Longs, offsets, spans
from boconfl.models.relaxation.problem import Problem, assemble
from boconfl.models.relaxation.reduction import Links
from boconfl.models.relaxation.separation import Groups
from boconfl.models.relaxation.work import Work

_MOST_NODES = 1500


@dataclass(frozen=True, eq=False)
class Window:
    """Its prices prove nothing about the instance, but its values are good hints."""

    problem: Problem
    backbone: Backbone
    #: The instance's edges and facilities that are free, which are the problem's first.
    edges: Longs
    facilities: Longs

    def spread(self, instance: Instance, values: Floats) -> tuple[Floats, Floats]:
        """Values for all facilities and edges: the problem's in the window, the backbone's outside."""
        facilities, edges = np.zeros(len(instance.facility_nodes)), np.zeros(len(instance.edge_costs))
        facilities[self.backbone.facilities] = edges[self.backbone.edges] = 1.0
        facilities[self.facilities] = self.problem.facility_values(values)[: len(self.facilities)]
        edges[self.edges] = self.problem.edge_values(values)
        return facilities, edges


def window_at(instance: Instance, whole: Problem, backbone: Backbone, centre: int, room: int) -> Work[Window]:
    """The window around a node of the backbone whose facilities have at most `room` assignments.

    Each piece of the tree outside it becomes one node, with a made-up customer who must be served.
    """
    ends, ticks = instance.edge_ends, instance.ticks
    inside = _district(instance, centre, room)
    yield 1e-7 * len(ends)
    free = inside[ends[:, 0]] & inside[ends[:, 1]]
    edges, built = np.flatnonzero(free), backbone.edges[~free[backbone.edges]]
    _, pieces = connected_components(_graph(instance, built), directed=False)
    kept = np.unique(pieces[inside])
    places = np.searchsorted(kept, pieces).astype(np.int32)
    root, anchors = int(places[instance.root_index]), np.unique(places[ends[built, 0]])
    yield 1e-7 * len(ends)

    facilities = np.flatnonzero(inside[instance.facility_nodes])
    # One free facility at the root stands for all that are open outside.
    stands_for = np.full(len(instance.facility_nodes), -1, np.int32)
    stands_for[backbone.facilities] = len(facilities)
    stands_for[facilities] = np.arange(len(facilities))
    starts = instance.assignment_starts
    customers = np.unique(instance.assignment_customers[spans(starts[facilities], starts[facilities + 1])])
    sizes, members, costs = _choices(whole.groups, customers, stands_for)
    made_up = np.arange(len(anchors), dtype=np.int32)
    problem = yield from assemble(
        Links(places[ends[edges]], ticks.edge_costs[edges], np.arange(len(edges))),
        size=len(kept),
        root=root,
        sites=np.concatenate([places[instance.facility_nodes[facilities]], [root], anchors]),
        opening_costs=np.concatenate([ticks.opening_costs[facilities], np.zeros(1 + len(anchors))]),
        groups=Groups(
            offsets(np.concatenate([sizes, np.ones(len(anchors), np.int64)])),
            np.concatenate([members, np.int32(len(facilities) + 1) + made_up]),
            np.concatenate([costs, np.zeros(len(anchors))]),
        ),
        revenues=np.concatenate([ticks.revenues[customers], np.full(len(anchors), np.inf)]),
    )
    return Window(problem, backbone, edges, facilities)


def _graph(instance: Instance, edges: Ints | slice) -> csr_array:
    ends = instance.edge_ends[edges]
    return csr_array((np.ones(len(ends)), tuple(ends.T)), shape=(len(instance.nodes),) * 2)


def _district(instance: Instance, centre: int, room: int) -> Bools:
    """The centre and the nodes that are fewest edges away from it."""
    order = breadth_first_order(_graph(instance, slice(None)), centre, directed=False, return_predecessors=False)
    loads = np.zeros(len(instance.nodes), np.int64)
    loads[instance.facility_nodes] = np.diff(instance.assignment_starts)
    inside = np.zeros(len(loads), np.bool_)
    inside[order[: max(1, np.count_nonzero(np.cumsum(loads[order[:_MOST_NODES]]) <= room))]] = True
    return inside


def _choices(groups: Groups, customers: Ints, stands_for: Ints) -> tuple[Longs, Ints, Floats]:
    """These customers' assignments in the window: how many each has, to what, and at what cost."""
    first, last = groups.starts[customers], groups.starts[customers + 1]
    rows, owners = spans(first, last), np.repeat(np.arange(len(customers)), last - first)
    usable = stands_for[groups.members[rows]] >= 0
    rows, owners = rows[usable], owners[usable]
    order = np.argsort(groups.costs[rows], kind="stable")
    rows, owners = rows[order], owners[order]
    _, cheapest = np.unique(owners << 32 | stands_for[groups.members[rows]], return_index=True)
    rows = rows[cheapest]
    sizes = np.bincount(owners[cheapest], minlength=len(customers))
    return sizes, stands_for[groups.members[rows]], groups.costs[rows]

"""A roll-out as one tree: customers hang from facilities, facilities from their sites, and sites from the root.

A customer's stage is chosen. Any other node has the earliest stage of its children, and its link upwards is paid
for in that stage. The stage after the last means never. So the plans are nested whatever a move does.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, minimum_spanning_tree

from boconfl.heuristics.kernels.paths import NONE
from boconfl.heuristics.kernels.scalars import Scalars, scalars
from boconfl.heuristics.staging.problem import Rollout, StagingProblem
from boconfl.instances.support.arrays import Ints
from boconfl.instances.support.compiled import inline, inner, kernel, long

#: A structured array.
Records = Any

_PLACE = [("cost", "f8"), ("parent", "i4"), ("link", "i4"), ("stage", "i2")]
_NODE = [
    *_PLACE,
    ("latest", "i2"),
    ("facility", "i4"),
    *((name, "f8") for name in ("revenue", "demand", "room", "toll")),
]
_STAGE = ["spent", "won", "budget", "weight", "multiplier", "softness", "price", "worth", "temperature"]


class StagedTree(NamedTuple):
    #: Core nodes, then facilities, then customers. `link` is the edge or assignment to the parent. The root has no
    #: parent, and neither has the top of a part that a move has cut loose. `toll` is the multiplier of a capacity.
    nodes: Records
    #: How many children of each stage a core node or facility has.
    counts: Ints
    #: What each stage alone has `spent` and `won`, and the terms of `energy`. `price` and `worth` are the sums of
    #: the multipliers and of the weights from a stage on: what a tick of cost and of revenue count for in it.
    stages: Records
    #: The former places of the nodes that the current move has changed.
    journal: Records
    #: `late` counts the required customers who are not served in the first stage, and `overfull` the facilities
    #: past their capacity. `crowding` sums their charges, up to a constant. Without capacities `stiffness` is 0.
    now: Scalars

    @classmethod
    def of(cls, problem: StagingProblem) -> "StagedTree":
        """Nothing is built yet."""
        instance, ticks, never = problem.instance, problem.instance.ticks, len(problem.budgets)
        facilities = len(instance.nodes)
        customers = facilities + len(instance.facility_nodes)
        nodes = np.zeros(customers + len(instance.customers), np.dtype(_NODE, align=True))
        nodes["parent"] = nodes["link"] = nodes["facility"] = NONE
        nodes["stage"] = nodes["latest"] = never
        nodes["facility"][instance.facility_nodes] = np.arange(facilities, customers)
        sites, homes = nodes[facilities:customers], nodes[customers:]
        sites["parent"], sites["cost"], sites["room"] = instance.facility_nodes, problem.opening_costs, ticks.capacities
        homes["revenue"], homes["demand"] = ticks.revenues, ticks.demands
        homes["latest"][problem.required] = 0
        counts = np.zeros((customers, never + 1), np.int32)
        counts[instance.root_index, 0], nodes["stage"][instance.root_index] = 1, 0
        stages = np.zeros(never + 1, [(name, "f8") for name in _STAGE])
        stages["budget"][:-1], stages["weight"][:-1] = problem.budgets, problem.weights
        stages["worth"] = stages["weight"][::-1].cumsum()[::-1]
        journal = np.zeros(8 * len(nodes) + 256, np.dtype([*_PLACE, ("node", "i4")], align=True))
        counters = {"entries": 0, "late": int(problem.required.sum()), "overfull": 0, "crowding": 0.0}
        now = scalars(
            never=never, facilities=facilities, customers=customers, stiffness=float(instance.capacitated), **counters
        )
        return cls(nodes, counts, stages, journal, now)

    def plant(self, problem: StagingProblem, rollout: Rollout) -> None:
        """Build what the roll-out's customers need of it, on an empty tree.

        Of a cycle the latest edge is left out, and at an overfull facility the latest customers. A stage past
        the problem's last counts as the last.
        """
        instance, size, nodes = problem.instance, self.now.facilities, self.nodes
        edges = rollout.edges[np.lexsort((problem.edge_costs[rollout.edges], rollout.edge_stages))]
        ranks = csr_array((np.arange(1.0, len(edges) + 1), instance.edge_ends[edges].T), shape=(size, size))
        forest = minimum_spanning_tree(ranks)
        parents = breadth_first_order(forest, instance.root_index, directed=False)[1]
        edges = edges[forest.data.astype(np.int64) - 1]
        u, v = instance.edge_ends[edges].T
        lower = np.where(parents[u] == v, u, v)
        nodes["parent"][lower], nodes["link"][lower] = parents[lower], edges
        nodes["cost"][lower] = problem.edge_costs[edges]

        rows = np.argsort(rollout.assignment_stages, kind="stable")
        rows = rows[problem.usable[rollout.assignments[rows]]]
        links, places = rollout.assignments[rows], np.zeros(len(rows), self.journal.dtype)
        places["node"] = self.now.customers + instance.assignment_customers[links]
        places["parent"], places["link"] = size + instance.assignment_facilities[links], links
        places["cost"] = instance.ticks.assignment_costs[links]
        places["stage"] = np.minimum(rollout.assignment_stages[rows], self.now.never - 1)
        _serve(self, places)

    def rollout(self) -> Rollout:
        """What is built."""
        core, homes = self.nodes[: self.now.facilities], self.nodes[self.now.customers :]
        dug, served = (core["stage"] < self.now.never) & (core["parent"] != NONE), homes["stage"] < self.now.never
        return Rollout(core["link"][dug], core["stage"][dug], homes["link"][served], homes["stage"][served])


@inline
def crowding(tree: StagedTree, facility: Any, room: float) -> float:
    """The augmented Lagrangian's charge on an open facility with this much room left: 0 when it is just full."""
    if not tree.now.stiffness or facility.stage == tree.now.never:
        return 0.0
    over = max(-room, -facility.toll / tree.now.stiffness)
    return float(over * (facility.toll + tree.now.stiffness * over / 2))


@inline
def _count(tree: StagedTree, place: Any, sign: int) -> None:
    tree.stages[place.stage].spent += sign * place.cost
    tree.stages[place.stage].won += sign * place.revenue
    tree.now.late += sign * (place.stage > place.latest)
    if place.parent != NONE:
        tree.counts[place.parent, place.stage] += sign
        if tree.now.stiffness:
            parent = tree.nodes[place.parent]
            room = parent.room - sign * place.demand
            tree.now.crowding += crowding(tree, parent, room) - crowding(tree, parent, parent.room)
            tree.now.crowding += sign * crowding(tree, place, place.room)
            tree.now.overfull += long(room < 0) - long(parent.room < 0)
            parent.room = room


@inline
def _move(tree: StagedTree, node: int, parent: int, link: int, cost: float, stage: int) -> None:
    place = tree.nodes[node]
    _count(tree, place, -1)
    place.parent, place.link, place.cost, place.stage = parent, link, cost, stage
    _count(tree, place, 1)


@inline
def put(tree: StagedTree, node: int, parent: int, link: int, cost: float, stage: int) -> None:
    """Give a node a new place, in O(1). Once the journal is full this does nothing, and the move must be undone."""
    if tree.now.entries < len(tree.journal):
        entry, place = tree.journal[tree.now.entries], tree.nodes[node]
        entry.node, entry.parent, entry.link = node, place.parent, place.link
        entry.cost, entry.stage = place.cost, place.stage
        tree.now.entries += 1
        _move(tree, node, parent, link, cost, stage)


@inline
def restage(tree: StagedTree, node: int, stage: int) -> None:
    place = tree.nodes[node]
    put(tree, node, long(place.parent), long(place.link), place.cost, stage)


@inner
def undo(tree: StagedTree) -> None:
    """Take back the current move."""
    for i in range(tree.now.entries - 1, -1, -1):
        entry = tree.journal[i]
        node, parent, link = long(entry.node), long(entry.parent), long(entry.link)
        _move(tree, node, parent, link, entry.cost, long(entry.stage))
    tree.now.entries = 0


@inner
def propagate(tree: StagedTree, since: int) -> None:
    """Give each node above the journal's entries from `since` on the earliest stage of its children again."""
    for i in range(tree.now.entries - 1, since - 1, -1):
        entry = tree.journal[i]
        former = entry.parent if entry.stage < tree.now.never else np.int32(NONE)
        for first in (entry.node, tree.nodes[entry.node].parent, former):
            node = long(first)
            while 0 <= node < tree.now.customers:
                stage = 0
                while stage < tree.now.never and not tree.counts[node, stage]:
                    stage += 1
                if stage == tree.nodes[node].stage:
                    break
                restage(tree, node, stage)
                node = long(tree.nodes[node].parent)


@inline
def energy(tree: StagedTree) -> float:
    """The augmented Lagrangian: a convex charge on each stage's spending and each load, less the weighted revenue.

    At the budget a tick is charged the multiplier, `softness` ticks under it nothing, and as far over it double.
    """
    total, spent = tree.now.crowding, 0.0
    for k in range(tree.now.never):
        stage = tree.stages[k]
        spent += stage.spent
        over = max(spent - stage.budget, -stage.softness)
        total += stage.multiplier * over * (1 + over / (2 * stage.softness)) - stage.worth * stage.won
    return float(total)


@kernel
def _serve(tree: StagedTree, places: Records) -> None:
    for place in places:
        if tree.nodes[place.parent].room >= tree.nodes[place.node].demand:
            node, parent, link = long(place.node), long(place.parent), long(place.link)
            put(tree, node, parent, link, place.cost, long(place.stage))
            propagate(tree, 0)
            tree.now.entries = 0

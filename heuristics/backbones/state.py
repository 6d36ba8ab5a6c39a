"""The one backbone that a worker is changing, and the objective that it is changed for."""

from typing import NamedTuple

import numpy as np

from boconfl.heuristics.backbones.service import Service, toggle
from boconfl.heuristics.kernels import worklist
from boconfl.heuristics.kernels.network import Assignments, Graph
from boconfl.heuristics.kernels.paths import Paths
from boconfl.heuristics.kernels.scalars import Scalars, scalars
from boconfl.heuristics.kernels.tree import OFF, PARENT, PINS, Tree
from boconfl.heuristics.kernels.tree_moves import wake, wake_changes
from boconfl.heuristics.kernels.worklist import Worklist
from boconfl.instances.support.arrays import Bools, Longs
from boconfl.instances.support.compiled import inline, inner

#: The moves that are counted when they pay, in the order of `State.paid`.
MOVES = ("open", "close", "exchange", "shake")
OPEN, CLOSE, EXCHANGE, SHAKE = range(4)


class State(NamedTuple):
    """The objective is cost + weight * lost revenue + pull * (revenue served - target) ** 2.

    The last term holds the search at a stretch of the front that no weighted sum would choose.
    """

    graph: Graph
    links: Assignments
    tree: Tree
    paths: Paths
    service: Service
    nodes: Worklist
    facilities: Worklist
    #: Facilities that a shake holds open or closed.
    held: Bools
    #: The journal of facilities opened or closed; it has `now.toggled` entries.
    toggled: Longs
    paid: Longs
    now: Scalars

    @classmethod
    def of(cls, graph: Graph, links: Assignments, tolerance: float) -> "State":
        sites = len(links.sites)
        return cls(
            graph,
            links,
            Tree.of(graph, tolerance),
            Paths.of(graph),
            Service.of(links),
            Worklist.of(len(links.facility_at)),
            Worklist.of(sites),
            np.zeros(sites, np.bool_),
            np.empty(4 * sites + 256, np.int64),
            np.zeros(len(MOVES), np.int64),
            scalars(target=0.0, pull=0.0, toggled=0, seed=0),
        )


@inline
def strain(state: State, more_served: float) -> float:
    """How the objective's last term changes when this much more revenue is served."""
    return float(state.now.pull * more_served * (2 * (state.service.now.served - state.now.target) + more_served))


@inline
def objective(state: State) -> float:
    off_target = state.service.now.served - state.now.target
    return float(state.tree.now.cost + state.service.now.bill + state.now.pull * off_target * off_target)


@inner
def switch(state: State, facility: int) -> None:
    """Open a facility that is on the tree, or close one. Stripping its branch is left to the caller."""
    site = state.links.sites[facility]
    state.tree.nodes[site, PINS] += -1 if state.service.is_open[facility] else 1
    state.toggled[state.now.toggled] = facility
    state.now.toggled += 1
    state.paths.now.work += toggle(state.links, state.service, facility, state.facilities, True)
    wake(state.tree, state.nodes, site)


@inline
def _wake_facility_at(state: State, node: int) -> None:
    if node >= 0 and state.links.facility_at[node] >= 0:
        worklist.add(state.facilities, state.links.facility_at[node])


@inner
def wake_facilities(state: State, entries: int) -> None:
    """List the facilities at the tree's changes since the journal had this many entries, and by new nodes."""
    graph, tree = state.graph, state.tree
    for entry in range(entries, tree.now.entries):
        node, former = tree.journal[entry, 0], tree.journal[entry, 1]
        if former < 0 or tree.nodes[former, PARENT] != node:
            _wake_facility_at(state, node)
            _wake_facility_at(state, former)
        if former == OFF:
            for arc in range(graph.starts[node], min(graph.starts[node + 1], graph.starts[node] + 4)):
                _wake_facility_at(state, graph.heads[arc])


@inline
def wake_all_changes(state: State, entries: int) -> None:
    wake_changes(state.tree, state.nodes, entries)
    wake_facilities(state, entries)

"""The one backbone that a worker is changing, and the objective that it is changed for.

Capacities enter here and in the estimates of `descent.py`. Without them `loads` is None, and Numba leaves out each
branch that tests it, so those instances neither compile nor run any of that code.
"""

from typing import NamedTuple

import numpy as np

from boconfl.heuristics.backbones.moves.loads import Seating, auction, enqueue, journal_is_long, undo_moves, unload
from boconfl.heuristics.backbones.moves.service import Service, flip, toggle
from boconfl.heuristics.kernels import worklist
from boconfl.heuristics.kernels.network import Assignments, Graph
from boconfl.heuristics.kernels.paths import Paths
from boconfl.heuristics.kernels.scalars import Scalars, scalars
from boconfl.heuristics.kernels.tree import OFF, PARENT, PINS, Tree, journal_is_full, undo
from boconfl.heuristics.kernels.tree_moves import wake, wake_changes
from boconfl.heuristics.kernels.worklist import Worklist
from boconfl.instances.support.arrays import Bools, Longs
from boconfl.instances.support.compiled import inline, inner

#: The moves that are counted when they pay, in the order of `State.paid`.
MOVES = ("open", "close", "exchange", "shake", "prune", "fusion")
OPEN, CLOSE, EXCHANGE, SHAKE, PRUNE, FUSION = range(6)

#: The lengths of the journals: the tree's, that of facilities opened or closed, and that of the loads.
Mark = tuple[int, int, int]


class State(NamedTuple):
    """The objective is cost + weight * lost revenue + penalty_weight * (revenue served - target) ** 2.

    The penalty holds the search at a stretch of the front that no weighted sum would choose.
    """

    graph: Graph
    links: Assignments
    tree: Tree
    paths: Paths
    service: Service
    loads: Seating | None
    nodes: Worklist
    facilities: Worklist
    #: Facilities that a shake holds open or closed.
    held: Bools
    #: The journal of facilities opened or closed; it has `now.toggled` entries.
    toggled: Longs
    paid: Longs
    now: Scalars

    @classmethod
    def of(cls, graph: Graph, links: Assignments, tolerance: float, loads: Seating | None) -> "State":
        sites = len(links.sites)
        return cls(
            graph,
            links,
            Tree.of(graph, tolerance),
            Paths.of(graph),
            Service.of(links),
            loads,
            Worklist.of(len(links.facility_at)),
            Worklist.of(sites),
            np.zeros(sites, np.bool_),
            np.empty(4 * sites + 256, np.int64),
            np.zeros(len(MOVES), np.int64),
            scalars(target=0.0, penalty_weight=0.0, toggled=0, seed=0),
        )


@inline
def penalty(now: Scalars, served: float, more: float) -> float:
    """How the penalty changes when `more` revenue is served than `served`."""
    return float(now.penalty_weight * more * (2 * (served - now.target) + more))


@inline
def objective(tree: Tree, service: Service, now: Scalars) -> float:
    return float(tree.now.cost + service.now.bill + now.penalty_weight * (service.now.served - now.target) ** 2)


@inline
def mark(tree: Tree, now: Scalars, loads: Seating | None) -> Mark:
    if loads is None:
        return tree.now.entries, now.toggled, 0
    return tree.now.entries, now.toggled, loads.now.entries


@inline
def commit(tree: Tree, now: Scalars, loads: Seating | None) -> None:
    """Empty the journals: what was done so far stays."""
    tree.now.entries, now.toggled = 0, 0
    if loads is not None:
        loads.now.entries = 0


@inline
def journals_are_full(tree: Tree, now: Scalars, sites: int, loads: Seating | None) -> bool:
    full = journal_is_full(tree) or now.toggled > 2 * sites + 128
    if loads is not None:
        full = full or journal_is_long(loads)
    return bool(full)


@inline
def _flip(state: State, loads: Seating | None, facility: int, forward: bool) -> None:
    links, service = state.links, state.service
    state.tree.nodes[links.sites[facility], PINS] += -1 if service.is_open[facility] else 1
    if loads is None:
        state.paths.now.work += toggle(links, service, facility, state.facilities, forward)
    else:
        flip(links, service, facility)
        if forward and service.is_open[facility]:
            enqueue(loads, facility)
        elif forward:
            unload(links, service, loads, facility, True)


@inner
def switch(state: State, facility: int) -> None:
    """Open a facility that is on the tree, or close one. The caller strips its branch, and calls `rebalance`."""
    state.toggled[state.now.toggled] = facility
    state.now.toggled += 1
    _flip(state, state.loads, facility, True)
    wake(state.tree, state.nodes, state.links.sites[facility])


@inline
def rebalance(links: Assignments, service: Service, loads: Seating | None, clock: Scalars) -> None:
    """Make the loads fit again."""
    if loads is not None:
        clock.work += auction(links, service, loads)


@inline
def _undo_loads(service: Service, loads: Seating | None, entries: int) -> None:
    if loads is not None:
        undo_moves(service, loads, entries)


@inner
def roll_back(state: State, to: Mark) -> None:
    """Undo all that the journals hold past a mark. A facility that was toggled twice costs nothing."""
    undo(state.graph, state.tree, to[0])
    toggled, odd = state.toggled[to[1] : state.now.toggled], state.service.odd
    for facility in toggled:
        odd[facility] ^= True
    for facility in toggled:
        if odd[facility]:
            odd[facility] = False
            _flip(state, state.loads, facility, False)
    state.now.toggled = to[1]
    _undo_loads(state.service, state.loads, to[2])


@inline
def _wake_rivals(state: State, loads: Seating | None, toggled: int) -> None:
    """Under capacities, list the facilities that share customers with those toggled. Else `toggle` has done so."""
    if loads is not None:
        links = state.links
        for facility in state.toggled[toggled : state.now.toggled]:
            for customer in links.clients[links.client_starts[facility] : links.client_starts[facility + 1]]:
                first, last = links.choice_starts[customer], links.choice_starts[customer + 1]
                for other in links.choice_facilities[first : min(first + 4, last)]:
                    worklist.add(state.facilities, other)


@inline
def _wake_facility_at(links: Assignments, facilities: Worklist, node: int) -> None:
    if node >= 0 and links.facility_at[node] >= 0:
        worklist.add(facilities, links.facility_at[node])


@inner
def wake_facilities(state: State, entries: int) -> None:
    """List the facilities at the tree's changes since the journal had this many entries, and by new nodes."""
    graph, tree = state.graph, state.tree
    for entry in range(entries, tree.now.entries):
        node, former = tree.journal[entry, 0], tree.journal[entry, 1]
        if former < 0 or tree.nodes[former, PARENT] != node:
            _wake_facility_at(state.links, state.facilities, node)
            _wake_facility_at(state.links, state.facilities, former)
        if former == OFF:
            for arc in range(graph.starts[node], min(graph.starts[node + 1], graph.starts[node] + 4)):
                _wake_facility_at(state.links, state.facilities, graph.heads[arc])


@inner
def wake_all_changes(state: State, since: Mark) -> None:
    wake_changes(state.tree, state.nodes, since[0])
    wake_facilities(state, since[0])
    _wake_rivals(state, state.loads, since[1])

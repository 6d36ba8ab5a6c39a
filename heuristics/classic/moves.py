"""The three published neighbourhoods: key path, facility swap and facility exchange."""

from typing import NamedTuple

import numpy as np

from boconfl.heuristics.classic.state import ClassicState, is_profitable, serve, to_beat, value
from boconfl.heuristics.kernels.envelope import Envelope, cost_to_beat
from boconfl.heuristics.kernels.paths import NONE
from boconfl.heuristics.kernels.scalars import Scalars, scalars
from boconfl.heuristics.kernels.tree import CHILDREN, EDGE, PARENT, PINS, is_key, key_below, list_subtree, strip, undo
from boconfl.heuristics.kernels.tree_moves import attach, exchange_key_path
from boconfl.instances.support.arrays import Floats, Ints, Longs
from boconfl.instances.support.compiled import inline, inner, kernel, long

NEIGHBOURHOODS = ("key path", "swap", "exchange")
KEY_PATH, SWAP, EXCHANGE = range(3)
#: What a scan looks for: the next improvement, the best one, or all that the Pareto filter would accept.
NEXT, BEST, PARETO = range(3)


class Scan(NamedTuple):
    """A look through one neighbourhood, which can pause. Its rows are nodes for key paths, else facilities."""

    #: A row a neighbour found: cost and served revenue; the facility closed, the one opened, and its edges' end.
    points: Floats
    moves: Longs
    edges: Ints
    #: `left` rows remain, from `row` round. For a descent, `node`, `closed` and `opened` are the move found.
    now: Scalars

    @classmethod
    def of(cls, nodes: int, sites: int) -> "Scan":
        now = scalars(kind=0, mode=0, row=0, left=0, found=0, goal=0.0, node=0, closed=0, opened=0)
        rows = 2 * sites + 64
        return cls(
            np.empty((rows, 2)),
            np.empty((rows, 3), np.int64),
            np.empty(min(rows * nodes, 1 << 26), np.int32),
            now,
        )


@inner
def _close(state: ClassicState, facility: int) -> int:
    """Close a facility and mend the tree. Its customers' pairs go to `state.taken`; returns their number."""
    graph, links, tree, site, count = state.graph, state.links, state.tree, state.links.sites[facility], 0
    for pair in range(links.client_starts[facility], links.client_starts[facility + 1]):
        if state.pairs[links.clients[pair]] == pair:
            serve(state, facility, pair, -1.0)
            state.taken[count] = pair
            count += 1
    state.is_open[facility] = False
    state.now.spent -= links.opening[facility]
    tree.nodes[site, PINS] -= 1
    if not tree.nodes[site, CHILDREN]:
        strip(graph, tree, site)
    elif not is_key(tree, site):
        exchange_key_path(graph, tree, state.paths, key_below(tree, site), len(tree.order))
    state.paths.now.work += 100 * count
    return count


@inline
def _reopen(state: ClassicState, facility: int, count: int) -> None:
    undo(state.graph, state.tree, 0)
    state.tree.nodes[state.links.sites[facility], PINS] += 1
    state.is_open[facility] = True
    state.now.spent += state.links.opening[facility]
    for pair in state.taken[:count]:
        serve(state, facility, pair, 1.0)


@inline
def _room(state: ClassicState, scan: Scan, envelope: Envelope, cost: float, served: float) -> float:
    """How much dearer than this a neighbour may be and still count; not positive if it cannot count."""
    if scan.now.mode == PARETO:
        return float(cost_to_beat(envelope, served) - envelope.cost_step - cost + 1e-6 * envelope.cost_step)
    goal = state.goal
    margin = scan.now.goal - value(goal, cost, served)
    return float(np.inf if margin > 0 and goal.address else margin / (goal.w1 * goal.per_cost + 1e-300))


@inner
def _judge(state: ClassicState, scan: Scan, envelope: Envelope, node: int, closed: int, opened: int) -> None:
    """Note the neighbour that the tree now holds, if it counts. An opened facility has not taken its customers."""
    tree, now = state.tree, scan.now
    cost, served = tree.now.cost + state.now.spent, state.now.served
    if opened != NONE:
        cost += state.links.opening[opened] + state.prospects[opened, 0]
        served += state.prospects[opened, 1]
    missing = state.now.missing - (state.prospects[opened, 2] if opened != NONE else 0.0)
    if missing or not _room(state, scan, envelope, cost, served) > 0:
        return
    if now.mode != PARETO:
        now.goal, now.node, now.closed, now.opened = value(state.goal, cost, served), node, closed, opened
        now.found = 1
        return
    start = scan.moves[now.found - 1, 2] if now.found else 0
    size = list_subtree(tree, state.graph.root, len(tree.nodes))
    if start + size <= len(scan.edges):
        for i in range(1, size):
            scan.edges[start + i - 1] = tree.nodes[tree.order[i], EDGE]
        point, move = scan.points[now.found], scan.moves[now.found]
        point[0], point[1], move[0], move[1], move[2] = cost, served, closed, opened, start + size - 1
        now.found += 1


@inner
def _try_opening(state: ClassicState, scan: Scan, envelope: Envelope, closed: int, first: int, last: int) -> None:
    """Judge the opening of each closed facility in a range. Only those that count without a path look for one."""
    links, tree = state.links, state.tree
    state.paths.now.work += 8 * (last - first)
    for facility in range(first, last):
        if state.is_open[facility] or facility == closed:
            continue
        cost = tree.now.cost + state.now.spent + links.opening[facility] + state.prospects[facility, 0]
        room = _room(state, scan, envelope, cost, state.now.served + state.prospects[facility, 1])
        entries = tree.now.entries
        if room > 0 and attach(state.graph, tree, state.paths, links.sites[facility], room):
            _judge(state, scan, envelope, NONE, closed, facility)
            undo(state.graph, tree, entries)
            if scan.now.found and scan.now.mode == NEXT:
                return


@kernel
def begin_scan(state: ClassicState, scan: Scan, kind: int, mode: int, row: int) -> None:
    now, cost = scan.now, state.tree.now.cost + state.now.spent
    now.kind, now.mode, now.row, now.found = kind, mode, row, 0
    now.goal = to_beat(state.goal, cost, state.now.served)
    now.left = len(state.tree.nodes) if kind == KEY_PATH else len(state.is_open)


@kernel
def scan_on(state: ClassicState, scan: Scan, envelope: Envelope, until: float) -> bool:
    """Judge neighbours, leaving the solution as it is. False if it paused, for the clock or for room."""
    tree, now, sites = state.tree, scan.now, len(state.is_open)
    rows = len(tree.nodes) if now.kind == KEY_PATH else sites
    while now.left and not (now.found and now.mode == NEXT):
        if state.paths.now.work >= until or now.found > sites + 32:
            return False
        row, tree.now.entries = now.row % rows, 0
        now.row, now.left = row + 1, now.left - 1
        if now.kind == KEY_PATH:
            movable = tree.nodes[row, PARENT] >= 0 and is_key(tree, row)
            if movable and exchange_key_path(state.graph, tree, state.paths, row, len(tree.order)):
                _judge(state, scan, envelope, row, long(NONE), long(NONE))
                undo(state.graph, tree, 0)
        elif state.is_open[row]:
            count = _close(state, row)
            if now.kind == SWAP:
                _judge(state, scan, envelope, long(NONE), row, long(NONE))
            else:
                _try_opening(state, scan, envelope, row, long(0), sites)
            _reopen(state, row, count)
        elif now.kind == SWAP:
            _try_opening(state, scan, envelope, long(NONE), row, row + 1)
    return True


@kernel
def make_move(state: ClassicState, node: int, closed: int, opened: int) -> None:
    """Exchange the key path above a node; close a facility; open one, in that order. Each may be NONE."""
    links, tree = state.links, state.tree
    tree.now.entries = 0
    if node != NONE:
        exchange_key_path(state.graph, tree, state.paths, node, len(tree.order))
    if closed != NONE:
        _close(state, closed)
    if opened != NONE and attach(state.graph, tree, state.paths, links.sites[opened], np.inf):
        tree.nodes[links.sites[opened], PINS] += 1
        state.is_open[opened] = True
        state.now.spent += links.opening[opened]
        for pair in range(links.client_starts[opened], links.client_starts[opened + 1]):
            if state.pairs[links.clients[pair]] == NONE and is_profitable(state, pair):
                serve(state, opened, pair, 1.0)

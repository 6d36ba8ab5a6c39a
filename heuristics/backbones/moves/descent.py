"""The descent at one weight: open, close and exchange facilities, and tighten the tree."""

import numpy as np

from boconfl.heuristics.backbones.moves.loads import Seating, appraise_load, enqueue, main_rival, unload
from boconfl.heuristics.backbones.moves.service import Service, appraise, closing
from boconfl.heuristics.backbones.moves.state import (
    CLOSE,
    EXCHANGE,
    OPEN,
    Mark,
    State,
    commit,
    journals_are_full,
    mark,
    objective,
    penalty,
    rebalance,
    roll_back,
    switch,
    wake_all_changes,
    wake_facilities,
)
from boconfl.heuristics.kernels import worklist
from boconfl.heuristics.kernels.network import Assignments, Graph
from boconfl.heuristics.kernels.paths import NONE, begin, flood
from boconfl.heuristics.kernels.scalars import Scalars
from boconfl.heuristics.kernels.tree import (
    CHILD,
    CHILDREN,
    PINS,
    Tree,
    is_key,
    key_below,
    length_above,
    list_subtree,
    strip,
    undo,
)
from boconfl.heuristics.kernels.tree_moves import attach, exchange_key_path, tighten
from boconfl.instances.support.arrays import Floats, Longs
from boconfl.instances.support.compiled import inline, inner, kernel


@inline
def branch_cost(graph: Graph, tree: Tree, site: int) -> float:
    """The cost of the tree that serves the open facility at this node alone."""
    return 0.0 if tree.nodes[site, CHILDREN] else length_above(graph, tree, site)


@inline
def estimate_opening(
    links: Assignments, service: Service, loads: Seating | None, facility: int, clock: Scalars
) -> tuple[float, float]:
    """The changes in the bill and in the revenue served. It also finds the rivals, for `_estimate_exchange`."""
    if loads is None:
        bill, served, _, work = appraise(links, service, facility)
        clock.work += work
        return bill, served
    clock.work += 80 * (links.client_starts[facility + 1] - links.client_starts[facility])
    service.rivals[0] = main_rival(links, service, loads, facility)
    service.now.rivals = service.rivals[0] != NONE
    return appraise_load(links, service, loads, facility, NONE)


@inline
def _estimate_closing(
    links: Assignments, service: Service, loads: Seating | None, facility: int
) -> tuple[float, float]:
    if loads is None:
        return closing(links, service, facility, False)[:2]
    return unload(links, service, loads, facility, False)


@inline
def _estimate_exchange(
    links: Assignments, service: Service, loads: Seating | None, opened: int, rival: int, alone: tuple[float, float]
) -> tuple[float, float]:
    if loads is None:
        bill, served, _ = closing(links, service, rival, True)
        return alone[0] + bill, alone[1] + served
    return unload(links, service, loads, rival, False)[0] + appraise_load(links, service, loads, opened, rival)[0], 0.0


@inline
def _close(state: State, facility: int) -> int:
    """Close a facility if that pays, counting the detour that the tree no longer needs. Returns the move, or NONE."""
    graph, tree, site = state.graph, state.tree, state.links.sites[facility]
    bill, served = _estimate_closing(state.links, state.service, state.loads, facility)
    needed = bill + penalty(state.now, state.service.now.served, served) + tree.now.tolerance
    if needed >= 0:
        at_most = length_above(graph, tree, site) if tree.nodes[site, CHILDREN] < 2 else 0.0
        if tree.nodes[site, CHILDREN] == 1:
            at_most += length_above(graph, tree, key_below(tree, tree.nodes[site, CHILD]))
        if at_most <= needed:
            return NONE
    entries, cost = tree.now.entries, tree.now.cost
    tree.nodes[site, PINS] -= 1
    end = strip(graph, tree, site)
    if not is_key(tree, end):
        exchange_key_path(graph, tree, state.paths, key_below(tree, end), tree.now.sources)
    tree.nodes[site, PINS] += 1
    if cost - tree.now.cost <= needed:
        undo(graph, tree, entries)
        return NONE
    switch(state, facility)
    return CLOSE


@inner
def _best_exchange(state: State, facility: int, change: tuple[float, float], least: float) -> tuple[int, float, float]:
    """The rival whose closing gains most with its branch, if over `least`; that gain without the branch, and with."""
    tree, service, best, best_gain = state.tree, state.service, NONE, 0.0
    for i in range(service.now.rivals):
        rival = service.rivals[i]
        bill, served = _estimate_exchange(state.links, service, state.loads, facility, rival, change)
        gain = -bill - penalty(state.now, service.now.served, served) - tree.now.tolerance
        if not state.held[rival] and gain + tree.now.radius > least:
            total = gain + branch_cost(state.graph, tree, state.links.sites[rival])
            if total > least:
                best, best_gain, least = rival, gain, total
    return best, best_gain, least


@inline
def _open(state: State, facility: int) -> int:
    """Open a facility if that pays, alone or in exchange for the best of those it shares customers with."""
    graph, tree, service, sites = state.graph, state.tree, state.service, state.links.sites
    change = estimate_opening(state.links, service, state.loads, facility, state.paths.now)
    alone = -change[0] - penalty(state.now, service.now.served, change[1]) - tree.now.tolerance
    best, best_gain, _ = _best_exchange(state, facility, change, max(alone, 0.0))
    if best != NONE:
        entries, cost = tree.now.entries, tree.now.cost
        tree.nodes[sites[best], PINS] -= 1
        strip(graph, tree, sites[best])
        tree.nodes[sites[best], PINS] += 1
        if attach(graph, tree, state.paths, sites[facility], best_gain + cost - tree.now.cost):
            switch(state, facility)
            switch(state, best)
            return EXCHANGE
        undo(graph, tree, entries)
    if not attach(graph, tree, state.paths, sites[facility], alone):
        return NONE
    switch(state, facility)
    return OPEN


@inline
def _confirmed(state: State, loads: Seating | None, facility: int, since: Mark, before: float) -> bool:
    """Under capacities a move was only estimated: rebalance, and keep it if it pays.

    An open facility that no move has changed takes a turn at its customers instead.
    """
    if loads is None:
        return True
    if state.service.is_open[facility]:
        enqueue(loads, facility)
    rebalance(state.links, state.service, loads, state.paths.now)
    change = objective(state.tree, state.service, state.now) - before
    if change < -state.tree.now.tolerance or (change <= 0 and state.now.toggled == since[1]):
        return True
    roll_back(state, since)
    return False


@inner
def improve(state: State, until: float) -> None:
    """Make improving moves at what is listed, until none is left, the journals fill or the work reaches `until`."""
    tree, facilities = state.tree, state.facilities
    while state.paths.now.work < until and not journals_are_full(tree, state.now, len(state.held), state.loads):
        since = mark(tree, state.now, state.loads)
        if facilities.now.size:
            facility = worklist.draw(facilities)
            state.paths.now.work += 150
            if state.held[facility]:
                continue
            before = objective(tree, state.service, state.now)
            move = _close(state, facility) if state.service.is_open[facility] else _open(state, facility)
            if _confirmed(state, state.loads, facility, since, before) and move != NONE:
                state.paid[move] += 1
                wake_all_changes(state, since)
        elif state.nodes.now.size:
            tighten(state.graph, tree, state.paths, state.nodes, until)
            wake_facilities(state, since[0])
        else:
            break


@inline
def _has_loads(loads: Seating | None) -> bool:
    return loads is not None


@kernel
def list_hopeful(state: State, gains: Floats) -> None:
    """List the facilities whose move could pay: open ones with their branch, closed ones with their path.

    One search from the whole tree spares each a search of its own. O(pairs), and that search.
    """
    links, tree, service, paths = state.links, state.tree, state.service, state.paths
    most = 0.0
    for facility in range(len(gains)):
        gains[facility] = 0.0
        paths.now.work += 200
        if service.is_open[facility]:
            bill, served = _estimate_closing(links, service, state.loads, facility)
            bill += penalty(state.now, service.now.served, served)
            if bill < branch_cost(state.graph, tree, links.sites[facility]) or _has_loads(state.loads):
                worklist.add(state.facilities, facility)
        elif not state.held[facility]:
            change = estimate_opening(links, service, state.loads, facility, paths.now)
            alone = -change[0] - penalty(state.now, service.now.served, change[1])
            gains[facility] = _best_exchange(state, facility, change, max(alone, 0.0))[2]
            most = max(most, gains[facility])
    size = list_subtree(tree, state.graph.root, len(tree.nodes))
    paths.now.work += 60 * size
    begin(paths)
    flood(state.graph, paths, tree.order[:size], most)
    for facility in range(len(gains)):
        site = links.sites[facility]
        if paths.stamp[site] == paths.now.search and paths.distance[site] < gains[facility]:
            worklist.add(state.facilities, facility)


@kernel
def descend(state: State, opened: Longs, until: float) -> bool:
    """Open these facilities in turn, each by a cheapest path to the tree, and go on towards a local optimum, for good.

    False if the work reached `until` first.
    """
    tree = state.tree
    for facility in opened:
        commit(tree, state.now, state.loads)
        site = state.links.sites[facility]
        if not state.service.is_open[facility] and attach(state.graph, tree, state.paths, site, np.inf):
            switch(state, facility)
    rebalance(state.links, state.service, state.loads, state.paths.now)
    while state.paths.now.work < until and (state.facilities.now.size or state.nodes.now.size):
        commit(tree, state.now, state.loads)
        improve(state, until)
    commit(tree, state.now, state.loads)
    return bool(state.facilities.now.size + state.nodes.now.size == 0)

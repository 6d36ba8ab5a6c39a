"""The descent at one weight: open, close and exchange facilities, and tighten the tree."""

import numpy as np

from boconfl.heuristics.backbones.service import appraise, closing
from boconfl.heuristics.backbones.state import (
    CLOSE,
    EXCHANGE,
    OPEN,
    State,
    strain,
    switch,
    wake_all_changes,
    wake_facilities,
)
from boconfl.heuristics.kernels import worklist
from boconfl.heuristics.kernels.paths import NONE
from boconfl.heuristics.kernels.tree import (
    CHILD,
    CHILDREN,
    PINS,
    is_key,
    journal_is_full,
    key_below,
    length_above,
    strip,
    undo,
)
from boconfl.heuristics.kernels.tree_moves import NEARBY, attach, exchange_key_path, tighten
from boconfl.instances.support.arrays import Longs
from boconfl.instances.support.compiled import inline, inner, kernel


@inline
def branch_cost(state: State, facility: int) -> float:
    """The cost of the tree that serves this open facility alone."""
    tree, site = state.tree, state.links.sites[facility]
    return 0.0 if tree.nodes[site, CHILDREN] else length_above(state.graph, tree, site)


@inline
def _close(state: State, facility: int) -> bool:
    """Close a facility if that pays, counting the detour that the tree no longer needs."""
    graph, tree, site = state.graph, state.tree, state.links.sites[facility]
    bill, served, _ = closing(state.links, state.service, facility, False)
    needed = bill + strain(state, served) + tree.now.tolerance
    if needed >= 0:
        at_most = length_above(graph, tree, site) if tree.nodes[site, CHILDREN] < 2 else 0.0
        if tree.nodes[site, CHILDREN] == 1:
            at_most += length_above(graph, tree, key_below(tree, tree.nodes[site, CHILD]))
        if at_most <= needed:
            return False
    entries, cost = tree.now.entries, tree.now.cost
    tree.nodes[site, PINS] -= 1
    end = strip(graph, tree, site)
    if not is_key(tree, end):
        exchange_key_path(graph, tree, state.paths, key_below(tree, end), NEARBY)
    tree.nodes[site, PINS] += 1
    if cost - tree.now.cost <= needed:
        undo(graph, tree, entries)
        return False
    switch(state, facility)
    state.paid[CLOSE] += 1
    return True


@inline
def _open(state: State, facility: int) -> bool:
    """Open a facility if that pays, alone or in exchange for the best of those it shares customers with."""
    graph, tree, service, sites = state.graph, state.tree, state.service, state.links.sites
    bill, served, _, work = appraise(state.links, service, facility)
    state.paths.now.work += work
    alone = -bill - strain(state, served) - tree.now.tolerance
    best, best_gain, best_total = NONE, 0.0, max(alone, 0.0)
    for i in range(service.now.rivals):
        rival = service.rivals[i]
        rival_bill, rival_served, _ = closing(state.links, service, rival, True)
        gain = -bill - rival_bill - strain(state, served + rival_served) - tree.now.tolerance
        if not state.held[rival] and gain + tree.now.radius > best_total:
            total = gain + branch_cost(state, rival)
            if total > best_total:
                best, best_gain, best_total = rival, gain, total
    if best != NONE:
        entries, cost = tree.now.entries, tree.now.cost
        tree.nodes[sites[best], PINS] -= 1
        strip(graph, tree, sites[best])
        tree.nodes[sites[best], PINS] += 1
        if attach(graph, tree, state.paths, sites[facility], best_gain + cost - tree.now.cost):
            switch(state, facility)
            switch(state, best)
            state.paid[EXCHANGE] += 1
            return True
        undo(graph, tree, entries)
    if not attach(graph, tree, state.paths, sites[facility], alone):
        return False
    switch(state, facility)
    state.paid[OPEN] += 1
    return True


@inline
def journals_are_full(state: State) -> bool:
    return journal_is_full(state.tree) or state.now.toggled > 2 * len(state.held) + 128


@inner
def improve(state: State, until: float) -> None:
    """Make improving moves at what is listed, until none is left, the journals fill or the work reaches `until`."""
    tree, facilities = state.tree, state.facilities
    while state.paths.now.work < until and not journals_are_full(state):
        entries = tree.now.entries
        if facilities.now.size:
            facility = worklist.draw(facilities)
            state.paths.now.work += 40
            if state.held[facility]:
                continue
            if _close(state, facility) if state.service.is_open[facility] else _open(state, facility):
                wake_all_changes(state, entries)
        elif state.nodes.now.size:
            tighten(state.graph, tree, state.paths, state.nodes, until)
            wake_facilities(state, entries)
        else:
            break


@kernel
def descend(state: State, until: float) -> bool:
    """Go on towards a local optimum, for good. False if the work reached `until` first."""
    while state.paths.now.work < until and (state.facilities.now.size or state.nodes.now.size):
        state.tree.now.entries, state.now.toggled = 0, 0
        improve(state, until)
    state.tree.now.entries, state.now.toggled = 0, 0
    return bool(state.facilities.now.size + state.nodes.now.size == 0)


@kernel
def open_all(state: State, facilities: Longs) -> None:
    """Open these facilities in turn, each by a cheapest path to the tree so far."""
    for facility in facilities:
        state.tree.now.entries, state.now.toggled = 0, 0
        site = state.links.sites[facility]
        if not state.service.is_open[facility] and attach(state.graph, state.tree, state.paths, site, np.inf):
            switch(state, facility)

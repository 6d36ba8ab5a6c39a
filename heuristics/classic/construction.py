"""The published greedy construction.

Its clean-ups are made as it goes, since a step counts only if the cleaned-up objective improves. Paths are still
measured to the tree as it would stand without them, in `paths`, where that tree's nodes have distance 0.
"""

from typing import NamedTuple

import numpy as np

from boconfl.heuristics.classic.state import ClassicState, is_profitable, to_beat, value
from boconfl.heuristics.kernels.paths import NONE, flood
from boconfl.heuristics.kernels.tree import OFF, PARENT, PINS, link, strip, undo
from boconfl.instances.support.arrays import Floats, Longs
from boconfl.instances.support.compiled import inline, kernel


class Scores(NamedTuple):
    """By facility."""

    #: The score, less the path. It counts served customers too, so it never changes.
    fixed: Floats
    #: The distance at which it was last tried. It gets another try once the tree has come nearer.
    tried_at: Floats
    clients: Longs


@inline
def _best(state: ClassicState, scores: Scores) -> int:
    best, least, per_tick = NONE, 0.0, state.goal.w1 * state.goal.per_cost
    for facility in range(len(scores.fixed)):
        distance = state.paths.distance[state.links.sites[facility]]
        if distance < scores.tried_at[facility] and scores.fixed[facility] + per_tick * distance < least:
            best, least = facility, scores.fixed[facility] + per_tick * distance
    state.paths.now.work += 2 * len(scores.fixed)
    return best


@inline
def _try(state: ClassicState, scores: Scores, facility: int) -> bool:
    """Add a facility, with each customer's cheapest assignment and without what that leaves idle, if it pays."""
    graph, links, tree, paths, now = state.graph, state.links, state.tree, state.paths, state.now
    goal = to_beat(state.goal, tree.now.cost + now.spent, now.served)
    spent, served, count = now.spent + links.opening[facility], now.served, 0
    for pair in range(links.client_starts[facility], links.client_starts[facility + 1]):
        former = state.pairs[links.clients[pair]]
        if is_profitable(state, pair) and (former == NONE or links.client_prices[pair] < links.client_prices[former]):
            state.taken[count] = pair
            count += 1
    if not count:
        return False
    tree.now.entries, node = 0, links.sites[facility]
    tree.nodes[node, PINS] += 1
    while tree.nodes[node, PARENT] == OFF:
        link(graph, tree, node, paths.previous[node], paths.edge[node])
        node = paths.previous[node]
    for pair in state.taken[:count]:
        customer = links.clients[pair]
        server = state.servers[customer]
        spent += links.client_prices[pair]
        if server == NONE:
            served += links.revenues[customer]
            continue
        spent -= links.client_prices[state.pairs[customer]]
        scores.clients[server] -= 1
        if not scores.clients[server]:
            spent -= links.opening[server]
            tree.nodes[links.sites[server], PINS] -= 1
            strip(graph, tree, links.sites[server])
    pays = value(state.goal, tree.now.cost + spent, served) < goal
    for pair in state.taken[:count]:
        customer = links.clients[pair]
        server = state.servers[customer]
        if pays:
            state.pairs[customer], state.servers[customer] = pair, facility
        if server != NONE and pays:
            state.is_open[server] = scores.clients[server] > 0
        elif server != NONE:
            tree.nodes[links.sites[server], PINS] += scores.clients[server] == 0
            scores.clients[server] += 1
    if pays:
        state.is_open[facility], scores.clients[facility], now.spent, now.served = True, count, spent, served
    else:
        tree.nodes[links.sites[facility], PINS] -= 1
        undo(graph, tree, 0)
    return pays


@kernel
def grow(state: ClassicState, scores: Scores, until: float) -> bool:
    """Add the best-scoring facility that improves the objective, again and again. False if the work ran out first."""
    paths, order = state.paths, state.tree.order
    while paths.now.work < until:
        facility = _best(state, scores)
        if facility == NONE:
            return True
        node = state.links.sites[facility]
        scores.tried_at[facility] = paths.distance[node]
        if _try(state, scores, facility):
            scores.tried_at[facility], size = -np.inf, 0
            while paths.distance[node] > 0:
                order[size], node = node, paths.previous[node]
                size += 1
            flood(state.graph, paths, order[:size], np.inf)
    return False

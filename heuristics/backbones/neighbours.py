"""Phase 2's step: rank a backbone's neighbours at one weight, then price the most promising in full."""

from typing import NamedTuple

import numpy as np

from boconfl.heuristics.backbones.curve import Curve, measure_dips, offer_corners, trace
from boconfl.heuristics.backbones.descent import branch_cost
from boconfl.heuristics.backbones.envelope import Envelope, cost_to_beat, scramble, was_seen
from boconfl.heuristics.backbones.finds import MOST_BACKBONES, Finds
from boconfl.heuristics.backbones.service import appraise, closing
from boconfl.heuristics.backbones.state import State
from boconfl.heuristics.backbones.tables import Tables, fill_dips
from boconfl.heuristics.kernels import worklist
from boconfl.heuristics.kernels.paths import NONE, begin, flood
from boconfl.heuristics.kernels.scalars import Scalars, scalars
from boconfl.heuristics.kernels.tree import EDGE, PINS, list_subtree, strip, undo
from boconfl.heuristics.kernels.tree_moves import attach, tighten, wake, wake_changes
from boconfl.instances.support.arrays import Floats, Longs
from boconfl.instances.support.compiled import inline, kernel, long

#: How much of a backbone's front is offered: its best point at the weight, its corners, or all of it.
ONE_POINT, CORNERS, WHOLE = range(3)


class Shortlist(NamedTuple):
    """The best `now.wanted` moves so far, best first."""

    #: Rows of the facility to close and the one to open; either may be NONE.
    moves: Longs
    scores: Floats
    #: The open facilities, each with the cost of its own branch.
    open_facilities: Longs
    branches: Floats
    #: A backbone that finds no point is still kept if its excess is under `admit`. A neighbour's curve gets no
    #: table where it dips by less than `least_dip`: that waits until the neighbour is itself visited.
    now: Scalars

    @classmethod
    def of(cls, sites: int) -> "Shortlist":
        moves, scores = np.empty((MOST_BACKBONES, 2), np.int64), np.empty(MOST_BACKBONES)
        now = scalars(size=0, wanted=0, depth=WHOLE, admit=0.0, least_dip=0.0)
        return cls(moves, scores, np.empty(sites + 1, np.int64), np.empty(sites + 1), now)


@inline
def _consider(shortlist: Shortlist, score: float, closed: int, opened: int) -> None:
    slot = min(shortlist.now.size, shortlist.now.wanted - 1)
    shortlist.now.size = slot + 1
    moves, scores = shortlist.moves, shortlist.scores
    while slot and scores[slot - 1] > score:
        scores[slot], moves[slot, 0], moves[slot, 1] = (
            scores[slot - 1],
            moves[slot - 1, 0],
            moves[slot - 1, 1],
        )
        slot -= 1
    scores[slot], moves[slot, 0], moves[slot, 1] = score, closed, opened


@kernel
def rank_neighbours(state: State, envelope: Envelope, shortlist: Shortlist) -> None:
    """Score every open, close and exchange move not yet seen by how far its point lies over the envelope.

    O(clients + open * closed facilities), and one search of the graph.
    """
    links, tree, service, paths = state.links, state.tree, state.service, state.paths
    size = list_subtree(tree, state.graph.root, len(tree.nodes))
    begin(paths)
    flood(state.graph, paths, tree.order[:size])
    shortlist.open_facilities[0], shortlist.branches[0], shortlist.now.size, count, key = NONE, 0.0, 0, 1, 0
    for facility in range(len(links.sites)):
        if service.is_open[facility]:
            shortlist.open_facilities[count], shortlist.branches[count] = (
                facility,
                branch_cost(state, facility),
            )
            count += 1
            key += scramble(facility)
    worst = np.inf
    for opened in range(NONE, len(links.sites)):
        cost, served = tree.now.cost + service.now.bill - service.now.forfeit, service.now.served
        if opened != NONE:
            if service.is_open[opened] or links.client_starts[opened] == links.client_starts[opened + 1]:
                continue
            bill, more, forfeit, work = appraise(links, service, opened)
            cost, served = cost + bill - forfeit + paths.distance[links.sites[opened]], served + more
            paths.now.work += work + 8 * count
        for i in range(opened == NONE, count):
            closed = shortlist.open_facilities[i]
            bill, more, forfeit = closing(links, service, closed, opened != NONE) if i else (0.0, 0.0, 0.0)
            score = cost + bill - forfeit - shortlist.branches[i] - cost_to_beat(envelope, served + more)
            # The scramble of NONE is 0.
            if score < worst and not was_seen(envelope, key + scramble(opened) - scramble(closed)):
                _consider(shortlist, score, closed, opened)
                if shortlist.now.size == shortlist.now.wanted:
                    worst = shortlist.scores[shortlist.now.size - 1]


@inline
def _flip(state: State, facility: int) -> None:
    """Open or close a facility without telling the customers."""
    if facility != NONE:
        state.tree.nodes[state.links.sites[facility], PINS] += -1 if state.service.is_open[facility] else 1
        state.service.is_open[facility] ^= True


@inline
def _price(state: State, curve: Curve, tables: Tables, envelope: Envelope, shortlist: Shortlist, finds: Finds) -> None:
    """Add the state's backbone and those of its points that beat the envelope, unless it was priced before."""
    tree, links, now, depth = state.tree, state.links, finds.now, shortlist.now.depth
    size = list_subtree(tree, state.graph.root, len(tree.nodes))
    if now.members + 2 * size > len(finds.members) or now.keys + 2 > len(finds.keys):
        return
    middle = end = now.members + size - 1
    cost, key, points = 0.0, 0, now.points
    for i in range(size):
        if i:
            finds.members[now.members + i - 1] = tree.nodes[tree.order[i], EDGE]
            cost += state.graph.edge_costs[tree.nodes[tree.order[i], EDGE]]
        facility = links.facility_at[tree.order[i]]
        if facility >= 0 and state.service.is_open[facility]:
            finds.members[end] = facility
            end, cost, key = end + 1, cost + links.opening[facility], key + scramble(facility)
    finds.keys[now.keys] = key
    now.keys += 1
    key += scramble(~long(cost / envelope.cost_step) - 1)
    if was_seen(envelope, key):
        return
    work = 20 * size + trace(links, curve, finds.members[middle:end], cost)
    first, last = 0, curve.now.size
    if depth == ONE_POINT:
        while first < last and curve.order.keys[first] < state.service.now.weight:
            first += 1
        last = first
    offer_corners(curve, envelope, finds, first, last)
    if depth == WHOLE:
        least = max(shortlist.now.least_dip, envelope.cost_step)
        work += measure_dips(curve, envelope, least) + fill_dips(curve, tables, envelope, finds)
        finds.keys[now.keys] = key
        now.keys += least == envelope.cost_step
    state.paths.now.work += work + 30 * (now.points - points)
    if now.points > points or curve.now.excess < shortlist.now.admit:
        row, approach = finds.backbones[now.backbones], finds.approaches[now.backbones]
        row[0], row[1], row[2], row[3] = key, now.members, middle, end
        approach[0], approach[1] = curve.now.excess, curve.now.focus
        now.backbones, now.members = now.backbones + 1, end


@kernel
def price_shortlist(
    state: State, curve: Curve, tables: Tables, envelope: Envelope, shortlist: Shortlist, finds: Finds
) -> None:
    """Make each listed move, tighten the tree around it, price the backbone, and undo the move.

    The move of NONE for NONE, if any, comes last.
    """
    graph, tree, sites = state.graph, state.tree, state.links.sites
    for i in range(shortlist.now.size):
        closed, opened, radius = shortlist.moves[i, 0], shortlist.moves[i, 1], tree.now.radius
        tree.now.entries = 0
        if closed == opened:
            shortlist.now.least_dip = 0.0
        _flip(state, closed)
        if closed != NONE:
            wake(tree, state.nodes, strip(graph, tree, sites[closed]))
        if opened != NONE:
            attach(graph, tree, state.paths, sites[opened], np.inf)
        _flip(state, opened)
        wake_changes(tree, state.nodes, 0)
        tighten(graph, tree, state.paths, state.nodes, np.inf)
        worklist.clear(state.nodes)
        _price(state, curve, tables, envelope, shortlist, finds)
        undo(graph, tree, 0)
        _flip(state, closed)
        _flip(state, opened)
        tree.now.radius = radius

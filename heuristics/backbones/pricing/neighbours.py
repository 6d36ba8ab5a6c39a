"""Phase 2's step: rank a backbone's neighbours at one weight, then price the most promising in full."""

from typing import NamedTuple

import numpy as np

from boconfl.heuristics.backbones.moves.descent import branch_cost
from boconfl.heuristics.backbones.moves.service import appraise, closing
from boconfl.heuristics.backbones.moves.state import State
from boconfl.heuristics.backbones.pricing.candidates import MOST_BACKBONES, Candidates
from boconfl.heuristics.backbones.pricing.curve import Curve, gather, measure_dips, offer_corners, trace
from boconfl.heuristics.backbones.pricing.windows import Window, fill_dips
from boconfl.heuristics.kernels import worklist
from boconfl.heuristics.kernels.envelope import Envelope, cost_to_beat, scramble, was_seen
from boconfl.heuristics.kernels.paths import NONE, begin, flood
from boconfl.heuristics.kernels.scalars import Scalars, scalars
from boconfl.heuristics.kernels.tree import EDGE, MARK, PARENT, PINS, list_subtree, strip, undo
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
    #: table where it dips by less than `least_dip`: that waits until the neighbour is itself visited. Only corners
    #: within `reach` of the revenue now served are offered.
    now: Scalars

    @classmethod
    def of(cls, sites: int) -> "Shortlist":
        moves, scores = np.empty((MOST_BACKBONES, 2), np.int64), np.empty(MOST_BACKBONES)
        now = scalars(size=0, wanted=0, depth=WHOLE, admit=0.0, least_dip=0.0, reach=0.0)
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
    flood(state.graph, paths, tree.order[:size], np.inf)
    shortlist.open_facilities[0], shortlist.branches[0], shortlist.now.size, count, key = NONE, 0.0, 0, 1, 0
    for facility in range(len(links.sites)):
        if service.is_open[facility]:
            shortlist.open_facilities[count], shortlist.branches[count] = (
                facility,
                branch_cost(state.graph, tree, links.sites[facility]),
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
def _list_members(state: State, found: Candidates) -> tuple[int, int, float]:
    """Append the backbone's edges, less branches that lead to no open facility, then its facilities.

    Returns where each of the two ends, and the cost of all that.
    """
    tree, links = state.tree, state.links
    size = list_subtree(tree, state.graph.root, len(tree.nodes))
    middle, cost = found.now.members, 0.0
    tree.now.mark += 1
    for i in range(size - 1, 0, -1):
        row, facility = tree.nodes[tree.order[i]], links.facility_at[tree.order[i]]
        if (row[PINS] and facility >= 0 and state.service.is_open[facility]) or row[MARK] == tree.now.mark:
            found.members[middle], tree.nodes[row[PARENT], MARK] = row[EDGE], tree.now.mark
            middle, cost = middle + 1, cost + state.graph.edge_costs[row[EDGE]]
    end = middle
    for node in tree.order[:size]:
        facility = links.facility_at[node]
        if facility >= 0 and state.service.is_open[facility]:
            found.members[end] = facility
            end, cost = end + 1, cost + links.opening[facility]
    state.paths.now.work += 40 * size
    return middle, end, cost


@inline
def _price(state: State, curve: Curve, dp: Window, envelope: Envelope, asked: Scalars, found: Candidates) -> None:
    """Add the state's backbone and those of its points that beat the envelope, unless it was priced before."""
    links, now, served = state.links, found.now, state.service.now.served
    longest = 2 * len(state.tree.nodes) + len(links.revenues)
    if now.members + longest > len(found.members) or now.keys + 2 > len(found.keys) or now.backbones == MOST_BACKBONES:
        return
    middle, end, cost = _list_members(state, found)
    key, points = 0, now.points
    for facility in found.members[middle:end]:
        key += scramble(long(facility))
    found.keys[now.keys] = key
    now.keys += 1
    key += scramble(~long(cost / envelope.cost_step) - 1)
    if was_seen(envelope, key):
        return
    diversions, work = gather(links, state.service, state.loads, curve, found.members[middle:end])
    last = end + len(diversions)
    for i in range(len(diversions)):
        found.members[end + i], key = diversions[i], key + scramble(scramble(diversions[i]) + 7)
    if was_seen(envelope, key):
        return
    work += trace(links, curve, cost, asked.depth != WHOLE)
    low, high = served - asked.reach, served + asked.reach
    if asked.depth == ONE_POINT:
        corner = 0
        while corner < curve.now.size and curve.order.keys[corner] < state.service.now.weight:
            corner += 1
        low = high = curve.served[corner]
    offer_corners(curve, envelope, found, low, high)
    if asked.depth == WHOLE:
        least = max(asked.least_dip, envelope.cost_step)
        work += measure_dips(curve, envelope, least) + fill_dips(curve, dp, envelope, found)
        found.keys[now.keys] = key
        now.keys += least == envelope.cost_step
    state.paths.now.work += work + 30 * (now.points - points)
    if now.points > points or curve.now.excess < asked.admit:
        row, approach = found.backbones[now.backbones], found.approaches[now.backbones]
        row[0], row[1], row[2], row[3], row[4] = key, now.members, middle, end, last
        approach[0], approach[1] = curve.now.excess, curve.now.focus
        now.backbones, now.members = now.backbones + 1, last


@kernel
def price_shortlist(
    state: State, curve: Curve, dp: Window, envelope: Envelope, shortlist: Shortlist, found: Candidates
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
        if closed != opened:
            tighten(graph, tree, state.paths, state.nodes, np.inf)
        worklist.clear(state.nodes)
        _price(state, curve, dp, envelope, shortlist.now, found)
        undo(graph, tree, 0)
        _flip(state, closed)
        _flip(state, opened)
        tree.now.radius = radius

"""Fusing two backbones: their difference falls into parts, each of which can be taken from either side.

This is partition crossover, which Pajor, Uchoa and Werneck apply to Steiner trees. Both trees hang from the root,
so a part is a set of nodes that change their parent, with the facilities that open or close there.
"""

from typing import NamedTuple

import numpy as np

from boconfl.heuristics.backbones.moves.state import (
    FUSION,
    State,
    commit,
    mark,
    rebalance,
    roll_back,
    switch,
    wake_all_changes,
)
from boconfl.heuristics.backbones.problem import Problem
from boconfl.heuristics.kernels.paths import NONE
from boconfl.heuristics.kernels.tree import EDGE, MARK, OFF, PARENT, Tree, link
from boconfl.instances.backbone import Backbone
from boconfl.instances.support.arrays import Bools, Floats, Longs, offsets
from boconfl.instances.support.compiled import inline, inner, kernel


class Parts(NamedTuple):
    """Part `k` is `members[starts[k]:starts[k + 1]]`: nodes, then facilities as `nodes + facility`."""

    members: Longs
    starts: Longs
    #: The other backbone's `Tree.nodes`.
    other: Longs
    #: By part: the change in the weighted sum, and in the revenue served, if it alone is taken.
    changes: Floats
    taken: Bools


class Splitter:
    """Working memory for finding parts."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._tree = problem, Tree.of(problem.graph, 0.0)
        self._leaders = np.empty(len(self._tree.nodes) + len(problem.links.sites), np.int64)

    def split(self, state: State, other: Backbone) -> Parts:
        """The parts in which another backbone differs from the state's, priced. O(nodes + what differs)."""
        self._problem.plant(state.graph, self._tree, other)
        is_open = np.zeros(len(state.held), np.bool_)
        is_open[other.facilities] = True
        differs = state.tree.nodes[:, PARENT] != self._tree.nodes[:, PARENT], is_open != state.service.is_open
        members = np.flatnonzero(np.concatenate(differs))
        self._leaders[:] = NONE
        _unite(state, self._tree.nodes, is_open, members, self._leaders)
        leaders = self._leaders[members]
        sizes = np.unique(leaders, return_counts=True)[1]
        members = members[np.argsort(leaders, kind="stable")]
        parts = Parts(members, offsets(sizes), self._tree.nodes, np.empty((len(sizes), 2)), np.zeros(len(sizes), bool))
        take_parts(state, parts, np.arange(len(sizes)), False)
        state.paths.now.work += 20 * len(self._leaders) + 60 * len(other.edges) + 100 * len(members)
        return parts


def best_parts(state: State, parts: Parts) -> Longs:
    """The parts that lower the objective most, if their changes add up.

    At any weight the best choice takes each part that pays. As the weight rises, those that serve less drop out and
    those that serve more come in, by their cost per revenue. The penalty picks among these choices.
    """
    gains, served = parts.changes.T
    now, off_target = state.now, state.service.now.served - state.now.target
    chosen = (served < 0) | ((served == 0) & (gains <= 0))
    order = by_cost_per_revenue(parts, served != 0)
    signs = np.sign(served[order])
    totals = np.cumsum(np.append(gains[chosen].sum(), signs * gains[order]))
    amounts = np.cumsum(np.append(served[chosen].sum(), signs * served[order]))
    totals += now.penalty_weight * amounts * (2 * off_target + amounts)
    chosen[order[: totals.argmin()]] ^= True
    return np.flatnonzero(chosen if totals.min() <= 0 else (served == 0) & (gains <= 0))


def by_cost_per_revenue(parts: Parts, wanted: Bools) -> Longs:
    some = np.flatnonzero(wanted)
    return some[np.argsort(parts.changes[some, 0] / parts.changes[some, 1], kind="stable")]


@inner
def _join(leaders: Longs, first: int, second: int) -> int:
    """Union by path halving, if both differ between the backbones. Returns the leader of `second`."""
    if leaders[first] == NONE or leaders[second] == NONE:
        return NONE
    while leaders[first] != first:
        leaders[first] = leaders[leaders[first]]
        first = leaders[first]
    while leaders[second] != second:
        leaders[second] = leaders[leaders[second]]
        second = leaders[second]
    leaders[first] = second
    return second


@kernel
def _unite(state: State, other: Longs, is_open: Bools, members: Longs, leaders: Longs) -> None:
    """Give each member the leader of its part.

    A node goes with a parent that only one tree has, or whose edge turns round. A facility goes with its node if
    only one tree has that, and with the facilities whose customers it takes over.
    """
    own, links, service, nodes = state.tree.nodes, state.links, state.service, len(other)
    for member in members:
        leaders[member] = member
    for member in members:
        if member < nodes:
            mine, theirs = own[member, PARENT], other[member, PARENT]
            if mine >= 0 and (other[mine, PARENT] == OFF or other[mine, PARENT] == member):
                _join(leaders, member, mine)
            if theirs >= 0 and (own[theirs, PARENT] == OFF or own[theirs, PARENT] == member):
                _join(leaders, member, theirs)
            continue
        facility = member - nodes
        site = links.sites[facility]
        if own[site, PARENT] == OFF or other[site, PARENT] == OFF:
            _join(leaders, member, site)
        for pair in range(links.client_starts[facility], links.client_starts[facility + 1] * is_open[facility]):
            customer = links.clients[pair]
            server, choice = service.server[customer], links.choice_starts[customer]
            if server != NONE and not is_open[server]:
                while not is_open[links.choice_facilities[choice]]:
                    choice += 1
                if links.choice_facilities[choice] == facility:
                    _join(leaders, member, nodes + server)
    for member in members:
        leaders[member] = _join(leaders, member, member)


@inline
def _in_a_cycle(tree: Tree, members: Longs, first_mark: int) -> bool:
    """Whether some node no longer leads to the root. Each climb ends where an earlier one passed."""
    for node in members:
        tree.now.mark += 1
        while 0 <= node < len(tree.nodes) and tree.nodes[node, MARK] < first_mark:
            tree.nodes[node, MARK] = tree.now.mark
            node = tree.nodes[node, PARENT]
        if 0 <= node < len(tree.nodes) and tree.nodes[node, MARK] == tree.now.mark:
            return True
    return False


@kernel
def take_parts(state: State, parts: Parts, chosen: Longs, for_good: bool) -> None:
    """Take each of these parts in turn, or only note what it would change.

    A part that would hang a subtree under itself is left, as it needs another part first. Leaves are not stripped,
    since a later part may hang from them.
    """
    tree, service, nodes = state.tree, state.service, len(parts.other)
    for part in chosen:
        commit(tree, state.now, state.loads)
        since, members = mark(tree, state.now, state.loads), parts.members[parts.starts[part] : parts.starts[part + 1]]
        total, served, moved = tree.now.cost + service.now.bill, service.now.served, False
        for member in members:
            if member >= nodes:
                switch(state, member - nodes)
        rebalance(state.links, service, state.loads, state.paths.now)
        for node in members:
            if node < nodes:
                moved = moved or min(tree.nodes[node, PARENT], parts.other[node, PARENT]) >= 0
                link(state.graph, tree, node, parts.other[node, PARENT], parts.other[node, EDGE])
        if for_good and moved and _in_a_cycle(tree, members, tree.now.mark + 1):
            roll_back(state, since)
            continue
        state.paths.now.work += 40 * len(members) + 2000 * moved
        if for_good:
            parts.taken[part] = True
            state.paid[FUSION] += 1
            wake_all_changes(state, since)
        else:
            parts.changes[part, 0] = tree.now.cost + service.now.bill - total
            parts.changes[part, 1] = service.now.served - served
            roll_back(state, since)
    commit(tree, state.now, state.loads)

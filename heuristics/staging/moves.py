"""Random moves on the staged tree, each taken or undone by the Metropolis rule."""

import math
from typing import NamedTuple

import numpy as np

from boconfl.heuristics.kernels.paths import NONE
from boconfl.heuristics.kernels.scalars import Scalars, below, scalars, uniform
from boconfl.heuristics.staging.routing import Router, cut, cut_branches, key_below, rejoin
from boconfl.heuristics.staging.service import Offers, advance, any_offer, displace, postpone, reassign
from boconfl.heuristics.staging.tree import StagedTree, energy, propagate, undo
from boconfl.instances.support.arrays import Longs
from boconfl.instances.support.compiled import inline, inner, kernel, long

#: Where the share of each kind of move ends. The rest restage a whole branch.
_RESTAGE, _TRADE, _PATH, _STAR = 0.15, 0.7, 0.86, 0.94
#: The chance that a move is made far from the last.
_LEAP = 1 / 48
#: The largest branch that changes its stage as a whole.
_BRANCH_FACILITIES, _BRANCH_NODES = 8, 4096


class Chain(NamedTuple):
    """What a Markov chain draws from."""

    #: The facilities and the customers that have an offer.
    facilities: Longs
    customers: Longs
    #: Working space for a branch.
    branch: Longs
    #: A ring of the backbones visited: `(link + 1) * (never + 1) + stage` for each node, or `never`.
    trail: Longs
    #: `record` is the revenue to beat within the budgets, and `visited` counts the backbones.
    now: Scalars

    @classmethod
    def of(cls, tree: StagedTree, offers: Offers, trail: int) -> "Chain":
        nodes = np.flatnonzero(np.diff(offers.starts))
        facilities, customers = nodes[nodes < tree.now.customers], nodes[nodes >= tree.now.customers]
        now = scalars(seed=0, customer_share=0.0, record=0.0, visited=0, focus=NONE)
        branch = np.zeros(_BRANCH_NODES + _BRANCH_FACILITIES, np.int64)
        return cls(facilities, customers, branch, np.zeros((trail, tree.now.customers), np.int64), now)


@inner
def _shift(tree: StagedTree, offers: Offers, router: Router, facility: int, stage: int) -> None:
    """Give a facility another stage. If its site does not stand by then, that is cut loose to find a path."""
    site = long(tree.nodes[facility].parent)
    router.paths.now.work += 12 * (offers.starts[facility + 1] - offers.starts[facility])
    if stage > tree.nodes[facility].stage:
        postpone(tree, offers, facility, stage)
    else:
        if tree.nodes[site].stage > stage:
            cut(tree, router, site)
        advance(tree, offers, facility, stage)


@inline
def _any_facility(tree: StagedTree, chain: Chain, tries: int) -> int:
    """An open one, if so many tries find it."""
    for _ in range(tries):
        facility = chain.facilities[below(chain.now, len(chain.facilities))]
        if tree.nodes[facility].stage < tree.now.never:
            break
    return int(facility)


@inline
def _neighbour(offers: Offers, dice: Scalars, facility: int) -> int:
    """A facility that shares a customer with this one. It may be the same."""
    return long(any_offer(offers, dice, long(any_offer(offers, dice, facility).other)).other)


@inline
def _near_focus(tree: StagedTree, offers: Offers, chain: Chain, kind: float) -> int:
    """A facility, mostly an open one, near the last. Moves that stay in one place find its data in the cache."""
    now = chain.now
    if now.focus == NONE or uniform(now) < _LEAP:
        now.focus = _any_facility(tree, chain, 30)
    for _ in range(8):
        facility = _neighbour(offers, now, now.focus)
        if tree.nodes[facility].stage < tree.now.never or kind < 0.4 * _RESTAGE:
            return facility
    return int(now.focus)


@inline
def _key_above(tree: StagedTree, router: Router, dice: Scalars, node: int) -> int:
    """A built core node itself, or a fork or facility on the way to the root, the nearer the likelier."""
    while uniform(dice) < 0.5:
        while tree.nodes[node].parent != NONE:
            node = long(tree.nodes[node].parent)
            if tree.counts[node, tree.nodes[node].stage] > 1:
                break
    return key_below(tree, router.graph, node)


@inline
def _shift_branch(tree: StagedTree, offers: Offers, router: Router, chain: Chain, top: int, stage: int) -> None:
    """Give all facilities of its own stage below a core node another, unless they are many."""
    graph, branch, former = router.graph, chain.branch, tree.nodes[top].stage
    branch[0], size, done, found = top, 1, 0, _BRANCH_NODES
    while done < size:
        node, done = branch[done], done + 1
        facility = tree.nodes[node].facility
        if facility != NONE and tree.nodes[facility].stage == former:
            if found == len(branch):
                return
            branch[found], found = facility, found + 1
        for arc in range(graph.starts[node], graph.starts[node + 1]):
            child = graph.heads[arc]
            if tree.nodes[child].parent == node and tree.nodes[child].stage == former:
                if size == _BRANCH_NODES:
                    return
                branch[size], size = child, size + 1
    for i in range(_BRANCH_NODES, found):
        _shift(tree, offers, router, branch[i], stage)


@inline
def _change_backbone(tree: StagedTree, offers: Offers, router: Router, chain: Chain) -> int:
    """Make a random move, but for joining what it cuts loose. Returns the earliest stage that it is about."""
    dice, never, kind = chain.now, tree.now.never, uniform(chain.now)
    facility = _any_facility(tree, chain, 1) if kind < 0.2 * _RESTAGE else _near_focus(tree, offers, chain, kind)
    stage, site = long(tree.nodes[facility].stage), long(tree.nodes[facility].parent)
    if kind < _RESTAGE or stage == never:  # open, close or restage a facility
        other_stage = (stage + 1 + below(dice, never)) % (never + 1)
        if other_stage > stage and uniform(dice) < 0.5:
            cut_branches(tree, router, site)
        _shift(tree, offers, router, facility, other_stage)
        return min(stage, other_stage)
    if kind < _TRADE:  # two facilities trade stages; mostly they share a customer
        other = _neighbour(offers, dice, facility)
        if other == facility or uniform(dice) < 0.1:
            other = _any_facility(tree, chain, 1 + below(dice, 6))
        other_stage = long(tree.nodes[other].stage)
        if other_stage > stage:
            if uniform(dice) < 0.5:
                cut_branches(tree, router, site)
            _shift(tree, offers, router, facility, other_stage if uniform(dice) < 0.8 else never)
            _shift(tree, offers, router, other, stage)
    else:
        top = _key_above(tree, router, dice, site)
        stage = long(tree.nodes[top].stage)
        if kind < _STAR:  # exchange a key path, or all that meet in a key node
            if kind > _PATH:
                cut_branches(tree, router, top)
            cut(tree, router, top)
        else:
            other_stage = stage + (1 if uniform(dice) < 0.5 or not stage else -1)
            _shift_branch(tree, offers, router, chain, top, other_stage)
            return min(stage, other_stage)
    return stage


@inline
def _beats_record(tree: StagedTree, record: float) -> bool:
    spent = won = 0.0
    for k in range(tree.now.never):
        spent, won = spent + tree.stages[k].spent, won + tree.stages[k].worth * tree.stages[k].won
        if spent > tree.stages[k].budget:
            return False
    return bool(won > record and not tree.now.overfull)


@inline
def _extend_trail(tree: StagedTree, chain: Chain) -> None:
    if len(chain.trail):
        row, never, changed = chain.now.visited % len(chain.trail), tree.now.never, not chain.now.visited
        for node in range(tree.now.customers):
            place = tree.nodes[node]
            chain.trail[row, node] = (place.link + 1) * (never + 1) * (place.stage < never) + place.stage
            changed |= chain.trail[row, node] != chain.trail[row - 1, node]
        chain.now.visited += changed


@kernel
def walk(tree: StagedTree, offers: Offers, router: Router, chain: Chain, until: int) -> bool:
    """Move until the work reaches `until`, or until the roll-out beats the record, and say whether it did."""
    tree.now.crowding = 0.0
    dice, clock, level = chain.now, router.paths.now, energy(tree)
    while clock.work < until:
        tree.now.entries = router.now.loose = stage = 0
        if uniform(dice) < dice.customer_share:
            for _ in range(1 + below(dice, 3)):
                displace(tree, offers, dice, chain.customers[below(dice, len(chain.customers))])
        else:
            stage = _change_backbone(tree, offers, router, chain)
        propagate(tree, 0)
        ceiling = level - tree.stages[stage].temperature * math.log(1 - uniform(dice))
        whole = not tree.now.late and rejoin(tree, router, ceiling) and tree.now.entries < len(tree.journal)
        clock.work += 100 + 25 * tree.now.entries
        if whole and energy(tree) <= ceiling:
            level = energy(tree)
            _extend_trail(tree, chain)
            if _beats_record(tree, dice.record):
                return True
        else:
            undo(tree)
    return False


@kernel
def respond(tree: StagedTree, offers: Offers, customers: Longs) -> None:
    """Let each customer choose again, after the prices have changed."""
    for customer in customers:
        tree.now.entries = 0
        reassign(tree, offers, customer)
        propagate(tree, 0)

"""Customers choose their facility and stage at the stages' prices. The caller propagates the stages upwards."""

from typing import Any, NamedTuple

import numpy as np

from boconfl.heuristics.kernels.paths import NONE
from boconfl.heuristics.kernels.scalars import Scalars, below
from boconfl.heuristics.kernels.sorting import Sorter, sort
from boconfl.heuristics.staging.problem import Problem
from boconfl.heuristics.staging.tree import Records, StagedTree, put, restage
from boconfl.instances.support.arrays import Longs, offsets
from boconfl.instances.support.compiled import inline, inner, long

_UNTHINKABLE = 1e300


class Offers(NamedTuple):
    """The usable assignments of each facility and each customer, by their nodes in the staged tree."""

    starts: Longs
    rows: Records
    sorter: Sorter

    @classmethod
    def of(cls, problem: Problem, tree: StagedTree) -> "Offers":
        instance, links = problem.instance, np.flatnonzero(problem.usable)
        facilities = tree.now.facilities + instance.assignment_facilities[links]
        customers = tree.now.customers + instance.assignment_customers[links]
        owners = np.append(facilities, customers)
        rows = np.zeros(len(owners), [("cost", "f8"), ("other", "i4"), ("link", "i4")])
        rows["other"], rows["link"] = np.append(customers, facilities), np.tile(links, 2)
        rows["cost"] = instance.ticks.assignment_costs[rows["link"]]
        lengths = np.bincount(owners, minlength=len(tree.nodes))
        return cls(offsets(lengths), rows[np.argsort(owners, kind="stable")], Sorter.of(int(lengths.max())))


@inline
def any_offer(offers: Offers, dice: Scalars, node: int) -> Any:
    """A random offer of a node that has one."""
    return offers.rows[offers.starts[node] + below(dice, offers.starts[node + 1] - offers.starts[node])]


@inline
def _best_stage(tree: StagedTree, home: Any, cost: float, first: int) -> tuple[float, int]:
    """The customer's least charge at this cost from stage `first` on, and the stage."""
    least, best = np.inf, first
    for stage in range(first, min(home.latest + 1, tree.now.never)):
        charge = tree.stages[stage].price * cost - tree.stages[stage].worth * home.revenue
        if charge < least:
            least, best = charge, stage
    return least, best


@inner
def reassign(tree: StagedTree, offers: Offers, customer: int, barred: int) -> None:
    """Give a customer its best place at a facility that stands by then and has room, or none. O(offers × stages)."""
    home = tree.nodes[customer]
    least, parent, link, cost, stage = 0.0 if home.latest else np.inf, NONE, NONE, 0.0, tree.now.never
    for row in range(offers.starts[customer], offers.starts[customer + 1]):
        offer = offers.rows[row]
        facility = tree.nodes[offer.other]
        if offer.other != barred and (facility.room >= home.demand or offer.other == home.parent):
            charge, best = _best_stage(tree, home, offer.cost, long(facility.stage))
            if charge < least:
                least, parent, link, cost, stage = charge, long(offer.other), long(offer.link), offer.cost, best
    if parent != home.parent or stage != home.stage:
        put(tree, customer, parent, link, cost, stage)


@inline
def postpone(tree: StagedTree, offers: Offers, facility: int, stage: int) -> None:
    """Open a facility later, or never. Its earlier customers choose again."""
    restage(tree, facility, stage)
    for row in range(offers.starts[facility], offers.starts[facility + 1]):
        customer = long(offers.rows[row].other)
        if tree.nodes[customer].parent == facility and tree.nodes[customer].stage < stage:
            reassign(tree, offers, customer, NONE)


@inline
def advance(tree: StagedTree, offers: Offers, facility: int, stage: int) -> None:
    """Open a facility earlier. Those who gain by it come; if not all fit, those who gain most for their demand."""
    restage(tree, facility, stage)
    sorter, size, demand = offers.sorter, 0, 0.0
    for row in range(offers.starts[facility], offers.starts[facility + 1]):
        home = tree.nodes[offers.rows[row].other]
        charge = tree.stages[home.stage].price * home.cost - tree.stages[home.stage].worth * home.revenue
        charge = _UNTHINKABLE if home.stage > home.latest else charge
        change = _best_stage(tree, home, offers.rows[row].cost, stage)[0] - charge
        if change < 0:
            sorter.keys[size], sorter.items[size] = change / home.demand, row
            size, demand = size + 1, demand + home.demand
    if demand > tree.nodes[facility].room:
        sort(sorter, size)
    for i in range(size):
        offer = offers.rows[sorter.items[i]]
        home = tree.nodes[offer.other]
        if tree.nodes[facility].room >= home.demand or home.parent == facility:
            best = _best_stage(tree, home, offer.cost, stage)[1]
            put(tree, long(offer.other), facility, long(offer.link), offer.cost, best)


@inline
def displace(tree: StagedTree, offers: Offers, dice: Scalars, customer: int) -> None:
    """Put a customer in a random place, whatever the prices. A full facility sends random others away for it."""
    home, offer = tree.nodes[customer], any_offer(offers, dice, customer)
    facility, stage = long(offer.other), below(dice, home.latest + 1)
    if stage == tree.now.never:
        put(tree, customer, NONE, NONE, 0.0, stage)
    elif tree.nodes[tree.nodes[facility].parent].stage < tree.now.never:
        put(tree, customer, NONE, NONE, 0.0, tree.now.never)
        for _ in range(16):
            if tree.nodes[facility].room >= home.demand:
                put(tree, customer, facility, long(offer.link), offer.cost, stage)
                break
            other = long(any_offer(offers, dice, facility).other)
            if tree.nodes[other].parent == facility:
                reassign(tree, offers, other, facility)

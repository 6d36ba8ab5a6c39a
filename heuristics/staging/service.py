"""Customers choose their facility and stage at the stages' prices. The caller propagates the stages upwards."""

from typing import Any, NamedTuple

import numpy as np

from boconfl.heuristics.kernels.paths import NONE
from boconfl.heuristics.kernels.scalars import Scalars, below
from boconfl.heuristics.kernels.sorting import Sorter, sort
from boconfl.heuristics.staging.problem import StagingProblem
from boconfl.heuristics.staging.tree import Records, StagedTree, crowding, put, restage
from boconfl.instances.support.arrays import Longs, offsets
from boconfl.instances.support.compiled import inline, inner, long

_UNTHINKABLE = 1e300


class Offers(NamedTuple):
    """The usable assignments of each facility and each customer, by their nodes in the staged tree."""

    starts: Longs
    rows: Records
    sorter: Sorter

    @classmethod
    def of(cls, problem: StagingProblem, tree: StagedTree) -> "Offers":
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


@inline
def _seat_charge(tree: StagedTree, facility: Any, home: Any, seated: bool) -> float:
    """What a customer adds to a facility's crowding, whether it is there now or not."""
    room = facility.room + seated * home.demand
    return crowding(tree, facility, room - home.demand) - crowding(tree, facility, room)


@inner
def reassign(tree: StagedTree, offers: Offers, customer: int) -> None:
    """Give a customer its best place at a facility that stands by then, or none. O(offers × stages)."""
    home = tree.nodes[customer]
    least, parent, link, cost, stage = 0.0 if home.latest else np.inf, NONE, NONE, 0.0, tree.now.never
    for row in range(offers.starts[customer], offers.starts[customer + 1]):
        offer = offers.rows[row]
        facility = tree.nodes[offer.other]
        charge, best = _best_stage(tree, home, offer.cost, long(facility.stage))
        if charge < least:
            charge += _seat_charge(tree, facility, home, offer.other == home.parent)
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
            reassign(tree, offers, customer)


@inline
def advance(tree: StagedTree, offers: Offers, facility: int, stage: int) -> None:
    """Open a facility earlier. Those who gain by it come; if not all fit, those who gain most for their demand.

    A facility that was closed takes the gain of the first who does not fit as its toll.
    """
    sorter, site, size, demand = offers.sorter, tree.nodes[facility], 0, 0.0
    for row in range(offers.starts[facility], offers.starts[facility + 1]):
        home = tree.nodes[offers.rows[row].other]
        charge = tree.stages[home.stage].price * home.cost - tree.stages[home.stage].worth * home.revenue
        if home.stage > home.latest:
            charge = _UNTHINKABLE
        elif home.parent != NONE and home.parent != facility:
            charge += _seat_charge(tree, tree.nodes[home.parent], home, True)
        change = _best_stage(tree, home, offers.rows[row].cost, stage)[0] - charge
        if change < 0:
            sorter.keys[size], sorter.items[size] = change / home.demand, row
            size, demand = size + 1, demand + home.demand
    closed = site.stage == tree.now.never
    site.toll *= not closed
    if demand > site.room:
        sort(sorter, size)
        for i in range(size * closed - 1, -1, -1):
            if demand > site.room and sorter.keys[i] > -(_UNTHINKABLE**0.5):
                site.toll = -sorter.keys[i]
            demand -= tree.nodes[offers.rows[sorter.items[i]].other].demand
    restage(tree, facility, stage)
    for i in range(size):
        offer = offers.rows[sorter.items[i]]
        home = tree.nodes[offer.other]
        if (
            home.parent == facility
            or site.room >= home.demand
            or (not closed and _seat_charge(tree, site, home, False) < -sorter.keys[i] * home.demand)
        ):
            best = _best_stage(tree, home, offer.cost, stage)[1]
            put(tree, long(offer.other), facility, long(offer.link), offer.cost, best)


@inline
def displace(tree: StagedTree, offers: Offers, dice: Scalars, customer: int) -> None:
    """Put a customer in a random place at a site that the tree reaches, or in none, whatever the prices."""
    offer, stage = any_offer(offers, dice, customer), below(dice, tree.nodes[customer].latest + 1)
    if stage == tree.now.never:
        put(tree, customer, NONE, NONE, 0.0, stage)
    elif tree.nodes[tree.nodes[offer.other].parent].stage < tree.now.never:
        put(tree, customer, long(offer.other), long(offer.link), offer.cost, stage)

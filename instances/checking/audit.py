"""Proves that every point of a front is a real solution at its stated price, in one compiled pass.

The recipes are decoded here from their description in `Front`, with none of its code. Neighbouring backbones
differ in a few facilities, so the offers are carried from one to the next, with their sums by blocks of ranks.
"""

from typing import NamedTuple

import numpy as np

from boconfl.instances.front import NOBODY, Front
from boconfl.instances.instance import Instance
from boconfl.instances.support.arrays import Bools, Floats, Ints, Longs, offsets
from boconfl.instances.support.compiled import inline, inner, kernel, long
from boconfl.instances.units import Unit, summable

# Backbones are copied end to end for the kernel, about this many edges at a time.
_BATCH = 1 << 20
# A small block has 2**_BITS ranks, and a large block as many small ones.
_BITS = 6
_UNDIVERTED = np.iinfo(np.int32).max
_NOT_A_TREE, _CUT_OFF, _NO_OFFER, _CLOSED, _TWICE, _OVERLOADED, _UNSERVED = range(1, 8)
_FAULTS = {
    _NOT_A_TREE: "its edges are not one tree that holds the root, or one for each root",
    _CUT_OFF: "an open facility is not on its tree",
    _NO_OFFER: "its pivot is a customer whom no open facility serves",
    _CLOSED: "a customer is assigned to a closed facility",
    _TWICE: "a customer has two exceptions, or two diversions",
    _OVERLOADED: "a facility has more demand than capacity",
    _UNSERVED: "a required customer is not served",
}


class AuditError(RuntimeError):
    """A front holds a point that is not what it claims. From a solver, that is a fault of this package."""


class _Problem(NamedTuple):
    roots: Ints
    edge_ends: Ints
    edge_costs: Floats
    facility_nodes: Ints
    opening_costs: Floats
    revenues: Floats
    starts: Longs
    facilities: Ints
    customers: Ints
    costs: Floats
    required: Bools
    demands: Floats
    capacities: Floats
    #: Customer `c` has the assignments `choices[choice_starts[c]:choice_starts[c + 1]]`.
    choices: Ints
    choice_starts: Longs
    choice_facilities: Ints
    choice_costs: Floats
    #: All assignments in the order in which they are taken when on offer, and each one's place in that order.
    ranked: Ints
    ranks: Ints
    #: Each cost in two parts, whose sums are exact, so that adding and taking away leaves no rounding behind.
    cost_parts: Floats
    capacitated: bool
    required_count: int


class _Recipes(NamedTuple):
    #: The points of backbone `b` are `rows[row_starts[b]:row_starts[b + 1]]`.
    rows: Longs
    row_starts: Longs
    pivots: Ints
    exception_starts: Longs
    exceptions: Ints


class _Batch(NamedTuple):
    first: int
    edges: Ints
    edge_starts: Longs
    facilities: Ints
    facility_starts: Longs
    diversions: Ints
    diversion_starts: Longs


class _Work(NamedTuple):
    #: The last backbone to hold each node and facility, and the last point to name each customer, with what it says.
    on_tree: Ints
    opened: Ints
    named: Ints
    excepted: Ints
    parents: Ints
    #: The facilities whose load must be counted for each point.
    crowded: Ints
    #: For each point: what it pays, what exceptions take back, and what it serves.
    paid: Floats
    refunded: Floats
    served: Floats
    faults: Ints


class _Offers(NamedTuple):
    """Those of the backbone before, until they are brought up to date."""

    is_open: Bools
    #: For each customer: its assignment or -1, its diversion, and the last backbones to divert it and to change it.
    links: Ints
    diversions: Ints
    diverted: Ints
    changed: Ints
    #: The customers who have a diversion, ended by -1, and a list of those to look at again.
    diverted_list: Ints
    stale: Ints
    #: The cost of each customer's offer, infinite for none.
    prices: Floats
    #: The demand of all offers at each facility, and whether each rank is on offer.
    loads: Floats
    on_offer: Bools
    #: For each block of ranks: both parts of the cost, the revenue and the required customers on offer.
    small: Floats
    large: Floats


def audit(instance: Instance, front: Front) -> None:
    """Raise `AuditError` unless the points are in strict order, and each is a solution at that price."""
    _check_layout(instance, front)
    problem, work, offers = _problem(instance), _work(instance, len(front)), _no_offers(instance)
    recipes = _Recipes(
        np.argsort(front.owners, kind="stable").astype(np.int64),
        offsets(np.bincount(front.owners, minlength=len(front.backbones))),
        np.array(front.pivots, np.int32),
        np.array(front.exception_starts, np.int64),
        np.array(front.exceptions, np.int32),
    )
    sizes = offsets([len(backbone.edges) for backbone in front.backbones])
    firsts = np.unique(sizes[:-1] // _BATCH, return_index=True)[1].tolist()
    for first, last in zip(firsts, [*firsts[1:], len(front.backbones)], strict=True):
        _price_points(problem, _batch(instance, front, first, last), recipes, offers, work)
        for row in np.flatnonzero(work.faults)[:1]:
            raise AuditError(f"point {row}: {_FAULTS[int(work.faults[row])]}")
    ticks = instance.ticks
    cost, lost = work.paid - work.refunded, ticks.revenues.sum() - work.served
    _compare("cost", front.points[:, 0], cost, work.paid, ticks.cost_unit)
    _compare("lost revenue", front.points[:, 1], lost, np.full(len(lost), ticks.total_revenue), ticks.revenue_unit)


def _check_layout(instance: Instance, front: Front) -> None:
    """The order of the points, and every position that the kernel will follow without looking."""
    count, starts, customers = len(front), front.exception_starts, len(instance.customers)
    shapes = (front.points.shape, front.owners.shape, front.pivots.shape, starts.shape)
    if not count or shapes != ((count, 2), (count,), (count,), (count + 1,)):
        raise AuditError("the front is empty, or its columns differ in length")
    if starts[0] != 0 or starts[-1] != len(front.exceptions) or np.any(starts[1:] < starts[:-1]):
        raise AuditError("the exceptions are out of order")
    _require_within(front.owners, 0, len(front.backbones), "backbone")
    _require_within(front.pivots, NOBODY, customers, "customer")
    _require_within(front.exceptions, -customers, len(instance.assignment_costs), "customer or assignment")
    before, after = front.points[:-1], front.points[1:]
    for row in np.flatnonzero(~((after[:, 0] > before[:, 0]) & (after[:, 1] < before[:, 1])))[:1]:
        raise AuditError(f"point {row + 1} does not cost more and lose less than the one before")


def _require_within(positions: Ints, low: int, end: int, kind: str) -> None:
    if len(positions) and not low <= positions.min() <= positions.max() < end:
        raise AuditError(f"a point refers to an unknown {kind}")


def _compare(what: str, stated: Floats, actual: Floats, gross: Floats, unit: Unit) -> None:
    # Sums of whole ticks are exact, so there a single tick is a fault.
    slack = np.where(unit.whole & (gross < 2.0**53), 0.0, 1e-11 * gross) + 1e-15 * np.abs(actual)
    for row in np.flatnonzero(~(np.abs(stated - unit.money(actual)) <= unit.money(slack)))[:1]:
        raise AuditError(f"point {row} states a {what} of {stated[row]}, but it is {unit.money(actual[row])}")


def _problem(instance: Instance) -> _Problem:
    ticks = instance.ticks
    arrays = (
        *(instance.edge_ends, ticks.edge_costs, instance.facility_nodes, ticks.opening_costs, ticks.revenues),
        *(instance.assignment_starts, instance.assignment_facilities, instance.assignment_customers),
        *(ticks.assignment_costs, instance.required, ticks.demands, ticks.capacities),
    )
    # An instance sent to another process arrives writable, and Numba would compile again for that.
    views = [array.view() for array in arrays]
    for view in views:
        view.flags.writeable = False
    customers, required = instance.assignment_customers, instance.required[instance.assignment_customers]
    with np.errstate(all="ignore"):
        ratios = np.where(required, -1.0, ticks.assignment_costs / ticks.revenues[customers])
    choices = np.argsort(customers, kind="stable").astype(np.int32)
    ranked = choices[np.argsort(ratios[choices], kind="stable")]
    ranks = np.empty_like(ranked)
    ranks[ranked] = np.arange(len(ranked))
    starts, costs = offsets(np.bincount(customers, minlength=len(instance.customers))), ticks.assignment_costs
    grid = np.spacing(2 * costs.sum())
    coarse = np.floor(costs / grid) * grid
    parts = np.column_stack([coarse, summable(costs - coarse)])
    order = choices, starts, instance.assignment_facilities[choices], costs[choices], ranked, ranks, parts
    return _Problem._make([instance.root_indices, *views, *order, instance.capacitated, int(instance.required.sum())])


def _work(instance: Instance, count: int) -> _Work:
    nodes, sites, customers = len(instance.nodes), len(instance.facility_nodes), len(instance.customers)
    marks = [np.full(size, -1, np.int32) for size in (nodes, sites, customers, customers, nodes, sites)]
    return _Work._make([*marks, *np.zeros((3, count)), np.zeros(count, np.int32)])


def _no_offers(instance: Instance) -> _Offers:
    sites, ranks = len(instance.facility_nodes), len(instance.assignment_costs)
    links, diversions, *lists = np.full((6, len(instance.customers) + 1), -1, np.int32)
    diversions[:] = _UNDIVERTED
    amounts = np.full(len(links), np.inf), np.zeros(sites)
    on_offer, blocks = np.zeros(ranks, np.bool_), [np.zeros(((ranks >> bits) + 1, 4)) for bits in (_BITS, 2 * _BITS)]
    return _Offers._make([np.zeros(sites, np.bool_), links, diversions, *lists, *amounts, on_offer, *blocks])


def _batch(instance: Instance, front: Front, first: int, last: int) -> _Batch:
    backbones = [front.backbones[b] for b in range(first, last)]
    edges = _joined([backbone.edges for backbone in backbones], len(instance.edge_costs), "edge")
    sites = _joined([backbone.facilities for backbone in backbones], len(instance.facility_nodes), "facility")
    ends = len(instance.assignment_costs), "diversion", -len(instance.customers)
    return _Batch(first, *edges, *sites, *_joined([backbone.diversions for backbone in backbones], *ends))


def _joined(rows: list[Ints], end: int, kind: str, low: int = 0) -> tuple[Ints, Longs]:
    positions, starts = np.concatenate(rows), offsets([len(row) for row in rows])
    _require_within(positions, low, end, kind)
    if not np.isin(np.flatnonzero(positions[1:] <= positions[:-1]) + 1, starts).all():
        raise AuditError(f"a backbone has a repeated or unsorted {kind}")
    return positions.astype(np.int32, copy=False), starts


@inner
def _tree_cost(problem: _Problem, batch: _Batch, k: int, work: _Work) -> float:
    """Marks the tree's nodes. Negative if the edges close a cycle, or leave a part without the root."""
    b, parents, cost = batch.first + k, work.parents, 0.0
    for root in problem.roots:
        work.on_tree[root] = b
        parents[root] = problem.roots[0]
    parts = 1
    for at in range(batch.edge_starts[k], batch.edge_starts[k + 1]):
        edge, other = batch.edges[at], -1
        for side in range(2):
            node = problem.edge_ends[edge, side]
            if work.on_tree[node] != b:
                work.on_tree[node] = b
                parents[node] = node
                parts += 1
            while parents[node] != node:
                parents[node] = parents[parents[node]]
                node = parents[node]
            if side == 0:
                other = node
            elif node == other:
                return -1.0
            else:
                parents[node] = other
        parts -= 1
        cost += problem.edge_costs[edge]
    return cost if parts == 1 else -1.0


@inline
def _touch(offers: _Offers, customer: int, b: int, count: int) -> int:
    """Lists the customer as stale, once. Returns the list's new length."""
    if offers.changed[customer] == b:
        return count
    offers.changed[customer], offers.stale[count] = b, customer
    return count + 1


@inner
def _find_stale(problem: _Problem, batch: _Batch, k: int, offers: _Offers, work: _Work) -> tuple[int, int]:
    """Lists the customers whose facilities or diversions differ from before. Returns their count, and a fault or 0."""
    b, count, fault = batch.first + k, 0, 0
    for facility in range(len(offers.is_open)):
        if offers.is_open[facility] != (work.opened[facility] == b):
            offers.is_open[facility] = not offers.is_open[facility]
            for link in range(problem.starts[facility], problem.starts[facility + 1]):
                customer = problem.customers[link]
                rivals = problem.costs[link] <= offers.prices[customer]
                if rivals if offers.is_open[facility] else offers.links[customer] == link:
                    count = _touch(offers, long(customer), b, count)
    low, high = batch.diversion_starts[k], batch.diversion_starts[k + 1]
    for at in range(low, high):
        link = batch.diversions[at]
        customer = problem.customers[link] if link >= 0 else -1 - link
        if offers.diverted[customer] == b:
            return count, _TWICE
        if link >= 0 and not offers.is_open[problem.facilities[link]]:
            fault = _CLOSED
        offers.diverted[customer] = b
        if offers.diversions[customer] != link:
            offers.diversions[customer], count = link, _touch(offers, long(customer), b, count)
    for customer in offers.diverted_list:
        if customer < 0:
            break
        if offers.diverted[customer] != b:
            offers.diversions[customer], count = _UNDIVERTED, _touch(offers, long(customer), b, count)
    for at in range(low, high):
        link = batch.diversions[at]
        offers.diverted_list[at - low] = problem.customers[link] if link >= 0 else -1 - link
    offers.diverted_list[high - low] = -1
    return count, fault


@inline
def _offer(problem: _Problem, offers: _Offers, customer: int) -> int:
    """The customer's diversion, or else its cheapest open facility, the first of equals. -1 for none."""
    if not (problem.revenues[customer] > 0 or problem.required[customer]):
        return -1
    if offers.diversions[customer] != _UNDIVERTED:
        return max(long(offers.diversions[customer]), -1)
    best, least = -1, np.inf
    for at in range(problem.choice_starts[customer], problem.choice_starts[customer + 1]):
        if offers.is_open[problem.choice_facilities[at]] and problem.choice_costs[at] < least:
            best, least = at, problem.choice_costs[at]
    return long(problem.choices[best]) if best >= 0 else -1


@inner
def _renew(problem: _Problem, offers: _Offers, count: int) -> None:
    """Gives the stale customers their offers."""
    for customer in offers.stale[:count]:
        old, new = long(offers.links[customer]), _offer(problem, offers, long(customer))
        offers.links[customer], offers.prices[customer] = new, problem.costs[new] if new >= 0 else np.inf
        for side in range(2 * (old != new)):
            link, sign = (new, 1.0) if side else (old, -1.0)
            if link >= 0:
                rank, parts = problem.ranks[link], problem.cost_parts
                if problem.capacitated:
                    offers.loads[problem.facilities[link]] += sign * problem.demands[customer]
                offers.on_offer[rank] = side == 1
                values = parts[link, 0], parts[link, 1], problem.revenues[customer], 1.0 * problem.required[customer]
                for part in range(4):
                    offers.small[rank >> _BITS, part] += sign * values[part]
                    offers.large[rank >> 2 * _BITS, part] += sign * values[part]


@inline
def _sum_before(problem: _Problem, offers: _Offers, end: int) -> tuple[float, float, float]:
    """The cost, the revenue and the required customers of the offers ranked before `end`."""
    cost = revenue = required = 0.0
    small, large = end >> _BITS, end >> 2 * _BITS
    for level in range(2):
        sums = offers.small if level else offers.large
        for block in range(level * large << _BITS, small if level else large):
            cost += sums[block, 0] + sums[block, 1]
            revenue, required = revenue + sums[block, 2], required + sums[block, 3]
    for rank in range(small << _BITS, end):
        if offers.on_offer[rank]:
            customer = problem.customers[problem.ranked[rank]]
            cost += problem.costs[problem.ranked[rank]]
            revenue, required = revenue + problem.revenues[customer], required + problem.required[customer]
    return cost, revenue, required


@inner
def _overloaded(problem: _Problem, offers: _Offers, work: _Work, facility: int, row: int, end: int) -> bool:
    """Whether the point, which takes the offers ranked before `end`, gives the facility too much demand."""
    load = 0.0
    for link in range(problem.starts[facility], problem.starts[facility + 1]):
        customer = problem.customers[link]
        offered = offers.links[customer] == link and problem.ranks[link] < end
        if work.excepted[customer] == link if work.named[customer] == row else offered:
            load += problem.demands[customer]
    return bool(load > problem.capacities[facility])


@inner
def _price_point(problem: _Problem, recipes: _Recipes, offers: _Offers, work: _Work, row: int, crowded: int) -> int:
    """Adds the offers up to the pivot, and the exceptions. Returns a fault, or 0."""
    pivot, end = recipes.pivots[row], 0
    if pivot != NOBODY:
        if offers.links[pivot] < 0:
            return _NO_OFFER
        end = problem.ranks[offers.links[pivot]] + 1
    paid, served, required = _sum_before(problem, offers, end)
    exceptions = recipes.exceptions[recipes.exception_starts[row] : recipes.exception_starts[row + 1]]
    for link in exceptions:
        customer = problem.customers[link] if link >= 0 else -1 - link
        if work.named[customer] == row:
            return _TWICE
        if link >= 0 and not offers.is_open[problem.facilities[link]]:
            return _CLOSED
        work.named[customer], work.excepted[customer], offer = row, link, offers.links[customer]
        taken = offer >= 0 and problem.ranks[offer] < end
        work.refunded[row] += offers.prices[customer] if taken else 0.0
        paid += problem.costs[link] if link >= 0 else 0.0
        served += (int(link >= 0) - int(taken)) * problem.revenues[customer]
        required += (int(link >= 0) - int(taken)) * problem.required[customer]
    work.paid[row], work.served[row] = work.paid[row] + paid, served
    # Only a facility whose offers do not all fit, or that takes an exception, can be overloaded.
    for at in range((crowded + len(exceptions)) * problem.capacitated):
        if at < crowded or exceptions[at - crowded] >= 0:
            facility = work.crowded[at] if at < crowded else problem.facilities[exceptions[at - crowded]]
            if _overloaded(problem, offers, work, long(facility), row, end):
                return _OVERLOADED
    return _UNSERVED if required < problem.required_count else 0


@kernel
def _price_points(problem: _Problem, batch: _Batch, recipes: _Recipes, offers: _Offers, work: _Work) -> None:
    """Fills in the price and the fault of each point of the batch.

    A backbone costs its own size and the assignments of the facilities that differ. A point costs a walk over blocks.
    """
    for k in range(len(batch.edge_starts) - 1):
        b = batch.first + k
        if recipes.row_starts[b] == recipes.row_starts[b + 1]:
            continue
        fixed = _tree_cost(problem, batch, k, work)
        fault = _NOT_A_TREE if fixed < 0 else 0
        facilities = batch.facilities[batch.facility_starts[k] : batch.facility_starts[k + 1]]
        for facility in facilities:
            if fault == 0 and work.on_tree[problem.facility_nodes[facility]] != b:
                fault = _CUT_OFF
            work.opened[facility] = b
            fixed += problem.opening_costs[facility]
        stale, misdirected = _find_stale(problem, batch, k, offers, work)
        if fault or misdirected:
            # The offers are no longer sound, and one fault is enough.
            work.faults[recipes.rows[recipes.row_starts[b]]] = fault or misdirected
            return
        _renew(problem, offers, stale)
        crowded = 0
        for facility in facilities:
            if offers.loads[facility] > problem.capacities[facility]:
                work.crowded[crowded], crowded = facility, crowded + 1
        for row in recipes.rows[recipes.row_starts[b] : recipes.row_starts[b + 1]]:
            work.paid[row] = fixed
            work.faults[row] = _price_point(problem, recipes, offers, work, row, crowded)

"""Proves that every point of a front is a real solution at its stated price, in one compiled pass.

The recipes are decoded here from their description in `Front`, with none of its code.
"""

from typing import NamedTuple

import numpy as np

from boconfl.instances.front import NOBODY, Front
from boconfl.instances.instance import Instance
from boconfl.instances.support.arrays import Bools, Floats, Ints, Longs, offsets
from boconfl.instances.support.compiled import inline, inner, kernel, long
from boconfl.instances.units import Unit

# Backbones are copied end to end for the kernel, about this many edges at a time.
_BATCH = 1 << 20
_NOT_A_TREE, _CUT_OFF, _NO_OFFER, _CLOSED, _TWICE, _OVERLOADED, _UNSERVED = range(1, 8)
_FAULTS = {
    _NOT_A_TREE: "its edges are not one tree that holds the root, or one for each root",
    _CUT_OFF: "an open facility is not on its tree",
    _NO_OFFER: "its pivot is a customer whom no open facility serves",
    _CLOSED: "a customer is assigned to a closed facility",
    _TWICE: "a customer has two exceptions",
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
    #: The last backbone to hold each node and facility, and the last point to name each customer.
    on_tree: Ints
    opened: Ints
    named: Ints
    parents: Ints
    #: For each point, a linked list of the customers whose offers it is the first to take.
    next_taken: Ints
    first_taken: Ints
    #: Each customer's offer, and its cost, which is infinite between backbones.
    offers: Ints
    prices: Floats
    loads: Floats
    #: For each point: its pivot's cost over revenue, what it pays, what exceptions take back, what it serves.
    ratios: Floats
    paid: Floats
    refunded: Floats
    served: Floats
    faults: Ints


def audit(instance: Instance, front: Front) -> None:
    """Raise `AuditError` unless the points are in strict order, and each is a solution at that price."""
    _check_layout(instance, front)
    problem, work = _problem(instance), _work(instance, len(front))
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
        _price_points(problem, _batch(instance, front, first, last), recipes, work)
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
    return _Problem._make([instance.root_indices, *views, instance.capacitated, int(instance.required.sum())])


def _work(instance: Instance, count: int) -> _Work:
    nodes, customers = len(instance.nodes), len(instance.customers)
    marks = [
        np.full(size, -1, np.int32)
        for size in (nodes, len(instance.facility_nodes), customers, nodes, customers, count, customers)
    ]
    loads = np.zeros(len(instance.facility_nodes))
    return _Work._make([*marks, np.full(customers, np.inf), loads, *np.zeros((4, count)), np.zeros(count, np.int32)])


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
def _ratio(problem: _Problem, work: _Work, customer: int) -> float:
    """Where the customer's offer stands. Without an offer it is infinite, or not a number."""
    if problem.required[customer] and work.prices[customer] < np.inf:
        return -1.0
    return float(work.prices[customer] / problem.revenues[customer])


@inline
def _precedes(ratio: float, customer: int, pivot_ratio: float, pivot: int) -> bool:
    """Whether the customer's offer comes no later than the pivot's."""
    return (ratio < pivot_ratio) | ((ratio == pivot_ratio) & (customer <= pivot))


@inner
def _take_offers(problem: _Problem, recipes: _Recipes, low: int, high: int, work: _Work) -> None:
    """Adds to each point the offers up to its pivot, in O(customers * log(points)).

    The points are sorted by pivot, which they nearly are. An offer goes to the first that takes it.
    """
    rows, pivots, ratios = recipes.rows, recipes.pivots, work.ratios
    for at in range(low, high):
        row, to = rows[at], at
        pivot = pivots[row]
        ratios[row] = -2.0 if pivot == NOBODY else _ratio(problem, work, long(pivot))
        if not ratios[row] < np.inf:
            work.faults[row] = _NO_OFFER
        while to > low and not _precedes(ratios[rows[to - 1]], pivots[rows[to - 1]], ratios[row], pivot):
            rows[to] = rows[to - 1]
            to -= 1
        rows[to] = row
    for customer in range(len(problem.revenues)):
        if work.prices[customer] == np.inf:
            continue
        ratio = _ratio(problem, work, customer)
        if _precedes(ratio, customer, ratios[rows[high - 1]], pivots[rows[high - 1]]):
            left, right, middle = low, high - 1, low
            while left < right:
                if _precedes(ratio, customer, ratios[rows[middle]], pivots[rows[middle]]):
                    right = middle
                else:
                    left = middle + 1
                middle = (left + right) >> 1
            work.paid[rows[left]] += work.prices[customer]
            work.served[rows[left]] += problem.revenues[customer]
            work.next_taken[customer], work.first_taken[rows[left]] = work.first_taken[rows[left]], customer
    for at in range(low + 1, high):
        work.paid[rows[at]] += work.paid[rows[at - 1]]
        work.served[rows[at]] += work.served[rows[at - 1]]


@inner
def _apply_exceptions(problem: _Problem, recipes: _Recipes, row: int, b: int, work: _Work) -> None:
    for at in range(recipes.exception_starts[row], recipes.exception_starts[row + 1]):
        exception = recipes.exceptions[at]
        customer = problem.customers[exception] if exception >= 0 else -1 - exception
        if work.named[customer] == row:
            work.faults[row] = _TWICE
        work.named[customer] = row
        price, revenue = work.prices[customer], problem.revenues[customer]
        if _precedes(_ratio(problem, work, long(customer)), customer, work.ratios[row], recipes.pivots[row]):
            work.refunded[row] += price
            work.served[row] -= revenue
        if exception >= 0:
            if work.opened[problem.facilities[exception]] != b:
                work.faults[row] = _CLOSED
            work.paid[row] += problem.costs[exception]
            work.served[row] += revenue


@inner
def _divert(problem: _Problem, batch: _Batch, k: int, work: _Work) -> int:
    """Applies the backbone's diversions to the offers. Returns a fault, or 0."""
    for at in range(batch.diversion_starts[k], batch.diversion_starts[k + 1]):
        link = batch.diversions[at]
        if link < 0:
            work.prices[-1 - link] = np.inf
        elif work.opened[problem.facilities[link]] != batch.first + k:
            return _CLOSED
        else:
            work.offers[problem.customers[link]], work.prices[problem.customers[link]] = link, problem.costs[link]
    return 0


@inline
def _weigh(problem: _Problem, work: _Work, link: int, sign: int) -> tuple[int, int]:
    """Adds an assignment to its facility's load, or takes it off. Returns how many more are overloaded and missing."""
    facility, customer = problem.facilities[link], problem.customers[link]
    before = work.loads[facility] > problem.capacities[facility]
    work.loads[facility] += sign * problem.demands[customer]
    return int(work.loads[facility] > problem.capacities[facility]) - int(before), -sign * problem.required[customer]


@inner
def _check_rules(problem: _Problem, recipes: _Recipes, low: int, high: int, work: _Work) -> None:
    """Weighs the loads and counts the required customers of a backbone's points, which are sorted by pivot.

    Each point adds the offers that it is the first to take, and its exceptions are put on and taken off again.
    """
    overloaded, missing = 0, problem.required_count
    for facility in range(len(work.loads)):
        work.loads[facility] = 0.0
    for row in recipes.rows[low:high]:
        customer = work.first_taken[row]
        while customer >= 0:
            more, fewer = _weigh(problem, work, long(work.offers[customer]), 1)
            overloaded, missing, customer = overloaded + more, missing + fewer, work.next_taken[customer]
        for sign in (1, -1):
            for exception in recipes.exceptions[recipes.exception_starts[row] : recipes.exception_starts[row + 1]]:
                customer = problem.customers[exception] if exception >= 0 else -1 - exception
                if _precedes(_ratio(problem, work, long(customer)), customer, work.ratios[row], recipes.pivots[row]):
                    more, fewer = _weigh(problem, work, long(work.offers[customer]), -sign)
                    overloaded, missing = overloaded + more, missing + fewer
                if exception >= 0:
                    more, fewer = _weigh(problem, work, long(exception), sign)
                    overloaded, missing = overloaded + more, missing + fewer
            if sign == 1 and not work.faults[row] and (overloaded or missing):
                work.faults[row] = _OVERLOADED if overloaded else _UNSERVED


@kernel
def _price_points(problem: _Problem, batch: _Batch, recipes: _Recipes, work: _Work) -> None:
    """Fills in the price and the fault of each point of the batch, in about the size of its backbones."""
    for k in range(len(batch.edge_starts) - 1):
        b = batch.first + k
        low, high = recipes.row_starts[b], recipes.row_starts[b + 1]
        if low == high:
            continue
        fixed = _tree_cost(problem, batch, k, work)
        fault = _NOT_A_TREE if fixed < 0 else 0
        for at in range(batch.facility_starts[k], batch.facility_starts[k + 1]):
            facility = batch.facilities[at]
            if fault == 0 and work.on_tree[problem.facility_nodes[facility]] != b:
                fault = _CUT_OFF
            work.opened[facility] = b
            fixed += problem.opening_costs[facility]
            for link in range(problem.starts[facility], problem.starts[facility + 1]):
                customer, cost = problem.customers[link], problem.costs[link]
                if cost < work.prices[customer]:
                    work.offers[customer], work.prices[customer] = link, cost
        fault = fault or _divert(problem, batch, k, work)
        _take_offers(problem, recipes, low, high, work)
        for at in range(low, high):
            row = recipes.rows[at]
            work.paid[row] += fixed
            _apply_exceptions(problem, recipes, row, b, work)
            if fault:
                work.faults[row] = fault
        if problem.capacitated or problem.required_count:
            _check_rules(problem, recipes, low, high, work)
        for customer in range(len(work.prices)):
            work.prices[customer] = np.inf

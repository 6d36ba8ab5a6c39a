"""Re-prices a plan by its ids, from the instance alone. It shares no arithmetic with the solvers."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from boconfl.instances.instance import Instance
from boconfl.instances.solution import Solution
from boconfl.instances.support.arrays import Floats, Longs
from boconfl.instances.support.errors import InputError

# What summing the same floats in another order may change.
_ROUNDING = 1e-12


class InvalidSolution(InputError):
    """A plan that cannot be built, or that states a wrong cost or lost revenue."""


class Price(NamedTuple):
    """What a plan costs, part by part, and the revenue that it loses."""

    tree: float
    opening: float
    assignment: float
    lost_revenue: float

    @property
    def cost(self) -> float:
        return math.fsum(self[:3])


def check(instance: Instance, solution: Solution) -> Price:
    """Raise `InvalidSolution`, naming the fault, unless the plan can be built at the price that it states.

    A result may stand for its instance.
    """
    instance = getattr(instance, "instance", instance)
    if not (isinstance(instance, Instance) and isinstance(solution, Solution)):
        raise InputError("check takes an instance, then a Solution; boconfl.exports.read_plan makes one from a file")
    found = price(instance, solution.edges, solution.open_facilities, solution.assignment)
    for what, stated, actual, scale in (
        ("cost", solution.cost, found.cost, found.cost),
        ("lost revenue", solution.lost_revenue, found.lost_revenue, _lookups(instance).total_revenue),
    ):
        if not abs(stated - actual) <= _ROUNDING * scale:
            raise InvalidSolution(f"the plan states a {what} of {stated:.15g}, but it is {actual:.15g}")
    return found


def price(
    instance: Instance,
    edges: Sequence[Sequence[str]],
    open_facilities: Sequence[str],
    assignment: Mapping[str, str],
) -> Price:
    """The price of a plan. Raises `InvalidSolution`, naming the fault, if it cannot be built."""
    known = _lookups(instance)
    tree = _edge_rows(known, edges)
    opened = _positions(known.facilities, open_facilities, "a facility")
    _require_connected(instance.root, edges, open_facilities)
    customers = _positions(known.customers, assignment, "a customer")
    drops = _assignment_rows(known, assignment, customers, open_facilities)
    return Price(
        _total(instance.edge_costs[tree]),
        _total(instance.opening_costs[opened]),
        _total(instance.assignment_costs[drops]),
        _total(np.delete(instance.revenues, customers)),
    )


class _Lookups(NamedTuple):
    nodes: dict[str, int]
    facilities: dict[str, int]
    customers: dict[str, int]
    #: Both ends in one number, rising as the instance's rows do, and then a stop that matches nothing.
    edges: Longs
    assignments: Longs
    total_revenue: float


_CACHE: "WeakKeyDictionary[Instance, _Lookups]" = WeakKeyDictionary()


def _lookups(instance: Instance) -> _Lookups:
    if instance not in _CACHE:
        stop = np.iinfo(np.int64).max
        _CACHE[instance] = _Lookups(
            {name: i for i, name in enumerate(instance.nodes)},
            {name: i for i, name in enumerate(instance.facilities)},
            {name: i for i, name in enumerate(instance.customers)},
            np.append(instance.edge_ends[:, 0].astype(np.int64) << 32 | instance.edge_ends[:, 1], stop),
            np.append(instance.assignment_facilities.astype(np.int64) << 32 | instance.assignment_customers, stop),
            _total(instance.revenues),
        )
    return _CACHE[instance]


def _total(amounts: Floats) -> float:
    return math.fsum(amounts.tolist())


def _positions(index: Mapping[str, int], ids: Iterable[str], kind: str) -> Longs:
    try:
        return np.fromiter(map(index.__getitem__, ids), np.int64)
    except KeyError as error:
        raise InvalidSolution(f"{error.args[0]!r} is not {kind} of the instance") from None


def _edge_rows(known: _Lookups, edges: Sequence[Sequence[str]]) -> Longs:
    ends = _positions(known.nodes, [end for u, v in edges for end in (u, v)], "a node")
    keys = np.minimum(ends[::2], ends[1::2]) << 32 | np.maximum(ends[::2], ends[1::2])
    rows: Longs = np.searchsorted(known.edges, keys)
    if len(missing := np.flatnonzero(known.edges[rows] != keys)):
        u, v = edges[int(missing[0])]
        raise InvalidSolution(f"the instance has no edge between {u!r} and {v!r}")
    return rows


def _assignment_rows(
    known: _Lookups, assignment: Mapping[str, str], customers: Longs, open_facilities: Sequence[str]
) -> Longs:
    is_open = set(open_facilities)
    if len(is_open) < len(open_facilities):
        raise InvalidSolution(f"facility {Counter(open_facilities).most_common(1)[0][0]!r} is opened twice")
    keys = _positions(known.facilities, assignment.values(), "a facility") << 32 | customers
    if not is_open.issuperset(assignment.values()):
        customer, facility = next(pair for pair in assignment.items() if pair[1] not in is_open)
        raise InvalidSolution(f"customer {customer!r} is assigned to {facility!r}, which is not open")
    rows = np.searchsorted(known.assignments, keys)
    if len(missing := np.flatnonzero(known.assignments[rows] != keys)):
        customer, facility = list(assignment.items())[int(missing[0])]
        raise InvalidSolution(f"the instance has no assignment of customer {customer!r} to {facility!r}")
    return rows


def _require_connected(root: str, edges: Sequence[Sequence[str]], open_facilities: Sequence[str]) -> None:
    """The edges must be one tree that holds the root and every open facility."""
    parts: dict[str, list[str]] = {root: [root]}
    for u, v in edges:
        small, large = parts.setdefault(u, [u]), parts.setdefault(v, [v])
        if small is large:
            raise InvalidSolution(f"the edge between {u!r} and {v!r} is repeated or closes a cycle")
        if len(small) > len(large):
            small, large = large, small
        large += small
        for node in small:
            parts[node] = large
    for facility in open_facilities:
        if parts.get(facility) is not parts[root]:
            raise InvalidSolution(f"the open facility {facility!r} is not joined to the root")
    if len(parts[root]) < len(parts):
        u, v = next(edge for edge in edges if parts[edge[0]] is not parts[root])
        raise InvalidSolution(f"the edge between {u!r} and {v!r} is not joined to the root")

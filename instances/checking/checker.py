"""Re-prices a plan by its ids, from the instance alone. It shares no arithmetic with the solvers."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple, overload
from weakref import WeakKeyDictionary

import numpy as np

from boconfl.instances.checking.nesting import nesting_fault
from boconfl.instances.instance import Instance
from boconfl.instances.solution import Solution
from boconfl.instances.support.arrays import Floats, Ints, Longs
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


@overload
def check(instance: Instance, solution: Solution) -> Price: ...
@overload
def check(
    instance: Instance, solution: Sequence[Solution], *, budgets: Sequence[float] | None = None
) -> list[Price]: ...
def check(
    instance: Instance, solution: Solution | Sequence[Solution], *, budgets: Sequence[float] | None = None
) -> Price | list[Price]:
    """Raise `InvalidSolution`, naming the fault, unless the plan can be built at the price that it states.

    A result may stand for its instance. Of a list of plans, each must also lie inside the next, and keep its budget.
    """
    instance = getattr(instance, "instance", instance)
    if isinstance(solution, list | tuple) and solution:
        return _check_stages(instance, solution, budgets)
    if not (isinstance(instance, Instance) and isinstance(solution, Solution)):
        raise InputError("check takes an instance, then a Solution; boconfl.exports.read_plan makes one from a file")
    found = price(instance, solution.edges, solution.open_facilities, solution.assignment)
    if budgets is not None and (fault := nesting_fault([solution], budgets)):
        raise InvalidSolution(fault)
    for what, stated, actual, scale in (
        ("cost", solution.cost, found.cost, found.cost),
        ("lost revenue", solution.lost_revenue, found.lost_revenue, _lookups(instance).total_revenue),
    ):
        if not abs(stated - actual) <= _ROUNDING * scale:
            raise InvalidSolution(f"the plan states a {what} of {stated:.15g}, but it is {actual:.15g}")
    return found


def _check_stages(instance: Instance, plans: Sequence[Solution], budgets: Sequence[float] | None) -> list[Price]:
    prices = []
    for stage, plan in enumerate(plans, 1):
        try:
            prices.append(check(instance, plan))
        except InvalidSolution as error:
            raise InvalidSolution(f"stage {stage}: {error}") from None
    if fault := nesting_fault(plans, budgets):
        raise InvalidSolution(fault)
    return prices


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
    _require_forest([instance.root, *instance.other_roots], edges, open_facilities)
    customers = _positions(known.customers, assignment, "a customer")
    drops = _assignment_rows(known, assignment, customers, open_facilities)
    _require_served(instance, customers)
    _require_room(instance, instance.assignment_facilities[drops], instance.demands[customers])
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


def _require_served(instance: Instance, customers: Longs) -> None:
    if len(left := np.setdiff1d(np.flatnonzero(instance.required), customers)):
        raise InvalidSolution(f"the required customer {instance.customers[left[0]]!r} is not served")


def _require_room(instance: Instance, servers: Ints, demands: Floats) -> None:
    """Demands add up as the decimals that they print as, so 0.1 and 0.2 fit into 0.3."""
    loads = np.bincount(servers, demands, len(instance.capacities))
    doubt = 1e-9 if (demands % 1).any() else 0.0
    for facility in np.flatnonzero(loads > instance.capacities * (1 - doubt)).tolist():
        capacity, taken = float(instance.capacities[facility]), Counter(demands[servers == facility].tolist())
        load = sum(Fraction(repr(demand)) * times for demand, times in taken.items())
        # A third, or what a spreadsheet's sum left behind, is no decimal, and is allowed its rounding.
        rounded = any(amount % 1 and len(Decimal(repr(amount)).as_tuple().digits) > 13 for amount in (capacity, *taken))
        if load - Fraction(repr(capacity)) > _ROUNDING * capacity * rounded:
            raise InvalidSolution(
                f"facility {instance.facilities[facility]!r} is given a demand of {float(load):.15g}, "
                f"but its capacity is {capacity:.15g}"
            )


def _require_forest(roots: Sequence[str], edges: Sequence[Sequence[str]], open_facilities: Sequence[str]) -> None:
    """The edges must be trees that hold one root each, and together every open facility."""
    parts = {root: [root] for root in roots}
    for u, v in edges:
        small, large = parts.setdefault(u, [u]), parts.setdefault(v, [v])
        if small is large:
            raise InvalidSolution(f"the edge between {u!r} and {v!r} is repeated or closes a cycle")
        if len(small) > len(large):
            small, large = large, small
        large += small
        for node in small:
            parts[node] = large
    rooted: dict[int, str] = {}
    for root in roots:
        if (other := rooted.setdefault(id(parts[root]), root)) != root:
            raise InvalidSolution(f"the roots {other!r} and {root!r} are in one tree")
    goal = "a root" if len(roots) > 1 else "the root"
    for facility in open_facilities:
        if id(parts.get(facility)) not in rooted:
            raise InvalidSolution(f"the open facility {facility!r} is not joined to {goal}")
    for u, v in edges:
        if id(parts[u]) not in rooted:
            raise InvalidSolution(f"the edge between {u!r} and {v!r} is not joined to {goal}")

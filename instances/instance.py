"""The problem's data: immutable, validated, and on sparse arrays."""

import hashlib
import json
import warnings
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from boconfl.instances.geography import Geography
from boconfl.instances.support.arrays import Bools, Floats, Ints, Longs, frozen, offsets, pair_keys
from boconfl.instances.support.errors import InputError, InputWarning, listed
from boconfl.instances.units import LARGEST_AMOUNT, Ticks, Unit, summable


class Existing(NamedTuple):
    """Which edges, facilities and assignments stand already. Their costs say so to a solver; this is for showing."""

    edges: Bools
    facilities: Bools
    assignments: Bools


#: The user's own columns by heading, with a cell for each customer or facility.
Columns = Mapping[str, Sequence[str | float | None]]


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """A core graph with a root, facilities on some of its nodes, and customers to assign to them.

    Build one with `boconfl.read` or `from_dict`. Arrays are read-only and hold positions in `nodes`,
    `facilities` and `customers`, which hold the user's ids. Edges are sorted with the smaller end first,
    and assignments by facility, then customer; neither has repeats.
    """

    nodes: tuple[str, ...]
    root_index: int
    edge_ends: Ints
    edge_costs: Floats
    facility_nodes: Ints
    opening_costs: Floats
    customers: tuple[str, ...]
    revenues: Floats
    assignment_facilities: Ints
    assignment_customers: Ints
    assignment_costs: Floats
    #: The most demand that each facility takes, infinite for no limit, and each customer's demand.
    capacities: Floats
    demands: Floats
    #: The customers whom every plan serves.
    required: Bools
    #: The nodes of the offices besides the root, sorted.
    other_root_indices: Ints
    name: str = ""
    geography: Geography | None = None
    #: Who must be credited wherever the instance is shown.
    credit: str = ""
    #: The cost model that turned a map into this instance.
    assumptions: Mapping[str, str | float] = field(default_factory=dict)
    existing: Existing | None = None
    customer_columns: Columns = field(default_factory=dict)
    facility_columns: Columns = field(default_factory=dict)

    @classmethod
    def from_arrays(
        cls,
        *,
        nodes: Sequence[str],
        root_index: int,
        edges: tuple[ArrayLike, ArrayLike, ArrayLike],
        facilities: tuple[ArrayLike, ArrayLike],
        customers: Sequence[str],
        revenues: ArrayLike,
        assignments: tuple[ArrayLike, ArrayLike, ArrayLike],
        capacities: ArrayLike | None = None,
        demands: ArrayLike | None = None,
        required: ArrayLike | None = None,
        other_roots: ArrayLike = (),
        name: str = "",
        geography: Geography | None = None,
        credit: str = "",
        assumptions: Mapping[str, str | float] | None = None,
        existing: Existing | None = None,
        customer_columns: Columns | None = None,
        facility_columns: Columns | None = None,
    ) -> "Instance":
        """Validate columns of positions and amounts, drop loops, and keep the cheapest of parallel links.

        `edges` is (node, node, cost), `facilities` (node, cost), `assignments` (facility, customer, cost).
        `required` and the parts of `existing` have a flag for each row given; `other_roots` are positions of nodes.
        """
        nodes, customers = tuple(nodes), tuple(customers)
        _require_distinct(nodes, "node")
        _require_distinct(customers, "customer")
        if not 0 <= root_index < len(nodes):
            raise InputError("the root is not a node")
        tails, heads = (_positions(column, len(nodes), "edge") for column in edges[:2])
        sites = _positions(facilities[0], len(nodes), "facility")
        _require_distinct([nodes[site] for site in sites.tolist()], "facility")
        servers = _positions(assignments[0], len(sites), "assignment")
        clients = _positions(assignments[1], len(customers), "assignment")
        if len(tails) != len(heads) or len(servers) != len(clients):
            raise InputError("the columns of the edges or assignments differ in length")
        edge_costs = _amounts(edges[2], len(tails), lambda i: f"the cost of edge {i + 1}")
        prices = _amounts(assignments[2], len(servers), lambda i: f"the cost of assignment {i + 1}")

        low, high = np.minimum(tails, heads), np.maximum(tails, heads)
        kept_edges = _cheapest(low, high, edge_costs)
        kept_edges = kept_edges[low[kept_edges] != high[kept_edges]]
        kept = _cheapest(servers, clients, prices)
        limits = np.full(len(sites), np.inf) if capacities is None else np.asarray(capacities, np.float64).reshape(-1)
        _amounts(np.where(limits == np.inf, 0, limits), len(sites), lambda i: f"the capacity of {nodes[sites[i]]!r}")
        demands = np.ones(len(customers)) if demands is None else demands
        if existing is not None:
            existing = Existing(
                frozen(_flags(existing.edges, len(tails))[kept_edges], np.bool_),
                _flags(existing.facilities, len(sites)),
                frozen(_flags(existing.assignments, len(servers))[kept], np.bool_),
            )
        return cls(
            nodes=nodes,
            root_index=int(root_index),
            edge_ends=frozen(np.column_stack([low, high])[kept_edges], np.int32),
            edge_costs=frozen(edge_costs[kept_edges], np.float64),
            facility_nodes=frozen(sites, np.int32),
            opening_costs=_amounts(facilities[1], len(sites), lambda i: f"the cost of {nodes[sites[i]]!r}"),
            customers=customers,
            revenues=_amounts(revenues, len(customers), lambda i: f"the revenue of {customers[i]!r}"),
            assignment_facilities=frozen(servers[kept], np.int32),
            assignment_customers=frozen(clients[kept], np.int32),
            assignment_costs=frozen(prices[kept], np.float64),
            capacities=frozen(limits + 0.0, np.float64),
            demands=_amounts(demands, len(customers), lambda i: f"the demand of {customers[i]!r}"),
            required=_flags(required, len(customers)),
            other_root_indices=frozen(np.setdiff1d(_positions(other_roots, len(nodes), "root"), root_index), np.int32),
            name=name,
            geography=geography,
            credit=credit,
            assumptions=dict(assumptions or {}),
            existing=existing,
            customer_columns=dict(customer_columns or {}),
            facility_columns=dict(facility_columns or {}),
        )

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Instance":
        """The instance that a parsed JSON form describes."""
        from boconfl.instances.facade import from_dict

        return from_dict(data)

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        from boconfl.instances.facade import to_dict

        return to_dict(self)

    def to_frames(self) -> dict[str, Any]:
        """The tables as pandas DataFrames, by name. `boconfl.read` takes them back."""
        from boconfl.instances.facade import to_frames

        return to_frames(self)

    def to_networkx(self) -> Any:
        """One undirected NetworkX graph, which `boconfl.read` takes back."""
        from boconfl.instances.facade import to_networkx

        return to_networkx(self)

    @property
    def root(self) -> str:
        """The root's id."""
        return self.nodes[self.root_index]

    @property
    def other_roots(self) -> tuple[str, ...]:
        """The ids of the offices besides the root."""
        return tuple(self.nodes[node] for node in self.other_root_indices.tolist())

    @property
    def root_indices(self) -> Ints:
        """The nodes of all offices, the root first."""
        return np.append(np.int32(self.root_index), self.other_root_indices)

    @cached_property
    def has_rules(self) -> bool:
        """Whether it states capacities, demands, required customers or other roots, as only version 2 can."""
        limited = np.isfinite(self.capacities).any() or (self.demands != 1).any()
        return bool(limited or self.required.any() or len(self.other_root_indices))

    @cached_property
    def capacitated(self) -> bool:
        """Whether some facility has less capacity than the customers in its reach have demand."""
        if not np.isfinite(self.capacities).any():
            return False
        demands = self.ticks.demands[self.assignment_customers]
        loads = np.bincount(self.assignment_facilities, demands, len(self.capacities))
        return bool((loads > self.ticks.capacities).any())

    @cached_property
    def facilities(self) -> tuple[str, ...]:
        """The facilities' ids, which are those of their nodes."""
        return tuple(self.nodes[node] for node in self.facility_nodes.tolist())

    @property
    def total_revenue(self) -> float:
        """The revenue of all customers, whether or not they can be served."""
        return float(self.ticks.revenue_unit.money(self.ticks.total_revenue))

    @cached_property
    def ticks(self) -> Ticks:
        """The amounts as solvers count them."""
        cost = Unit.of(np.concatenate([self.edge_costs, self.opening_costs, self.assignment_costs]))
        revenue = Unit.of(self.revenues)
        revenues = frozen(summable(revenue.ticks(self.revenues)), np.float64)
        limited = np.isfinite(self.capacities)
        load = Unit.of(np.concatenate([self.demands, self.capacities[limited]]))
        return Ticks(
            cost_unit=cost,
            revenue_unit=revenue,
            edge_costs=frozen(cost.ticks(self.edge_costs), np.float64),
            opening_costs=frozen(cost.ticks(self.opening_costs), np.float64),
            assignment_costs=frozen(cost.ticks(self.assignment_costs), np.float64),
            revenues=revenues,
            total_revenue=float(revenues.sum()),
            demands=frozen(summable(load.ticks(self.demands)), np.float64),
            capacities=frozen(load.ticks(self.capacities) * (1 if load.whole else 1 + 1e-13), np.float64),
        )

    @cached_property
    def assignment_starts(self) -> Longs:
        """Facility `f` has the assignments from `assignment_starts[f]` up to `assignment_starts[f + 1]`."""
        counts = np.bincount(self.assignment_facilities, minlength=len(self.facility_nodes))
        return frozen(offsets(counts), np.int64)

    @cached_property
    def reachable(self) -> Bools:
        """For each node, whether a path joins it to an office."""
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        links = coo_array((np.ones(len(self.edge_ends)), self.edge_ends.T), shape=(len(self.nodes),) * 2)
        _, part = connected_components(links, directed=False)
        return frozen(np.isin(part, part[self.root_indices]), np.bool_)

    @cached_property
    def in_reach(self) -> Bools:
        """For each customer, whether an office reaches one of its facilities."""
        reached = self.reachable[self.facility_nodes][self.assignment_facilities]
        return frozen(np.bincount(self.assignment_customers[reached], minlength=len(self.customers)) > 0, np.bool_)

    @cached_property
    def usable(self) -> Bools:
        """For each assignment, whether an office reaches its facility and its customer alone fits there."""
        usable = self.reachable[self.facility_nodes][self.assignment_facilities]
        if self.capacitated:
            usable &= self.ticks.demands[self.assignment_customers] <= self.ticks.capacities[self.assignment_facilities]
        return frozen(usable, np.bool_)

    @cached_property
    def servable(self) -> Bools:
        """For each customer, whether it has a usable assignment. Under capacities, not all may fit at once."""
        counts = np.bincount(self.assignment_customers[self.usable], minlength=len(self.customers))
        return frozen(counts > 0, np.bool_)

    @cached_property
    def fingerprint(self) -> str:
        """A digest of the problem alone: the order of rows, the name and the positions do not count."""
        node, customer = _ranks(self.nodes), _ranks(self.customers)
        site = node[self.facility_nodes]
        ends = np.sort(node[self.edge_ends], axis=1)
        linked = np.union1d(np.union1d(self.edge_ends, self.facility_nodes), self.root_indices)
        names = [self.root, sorted(self.nodes[i] for i in linked.tolist()), sorted(self.customers)]
        used = np.sort(node[linked])
        site, ends = np.searchsorted(used, site), np.searchsorted(used, ends)
        rules: list[tuple[Longs, Any]] = []
        if self.has_rules:
            names.append(sorted(self.other_roots))
            rules = [(site, self.capacities), (customer, self.demands), (customer, self.required)]
        digest = hashlib.sha256(json.dumps(names).encode())
        for keys, amounts in (
            (ends[:, 0] << 32 | ends[:, 1], self.edge_costs),
            (site, self.opening_costs),
            (customer, self.revenues),
            (
                site[self.assignment_facilities] << 32 | customer[self.assignment_customers],
                self.assignment_costs,
            ),
            *rules,
        ):
            order = np.argsort(keys)
            digest.update(keys[order].astype("<i8").tobytes() + amounts[order].astype("<f8").tobytes() + b"|")
        return digest.hexdigest()

    def warn_of_losses(self) -> None:
        """Warn of facilities that the root cannot reach, and of customers whom nothing can serve."""
        for ids, usable, what in (
            (
                self.facilities,
                self.reachable[self.facility_nodes],
                "facilities cannot be reached from the root",
            ),
            (
                self.customers,
                self.in_reach,
                "customers cannot be served, so their revenue is lost at every point",
            ),
        ):
            left = np.flatnonzero(~usable)
            if len(left):
                examples = listed([ids[i] for i in left.tolist()])
                warnings.warn(f"{len(left):,} of {len(ids):,} {what}: {examples}", InputWarning, stacklevel=3)

    def __getstate__(self) -> dict[str, Any]:
        """The fields alone: all else is quickly derived again."""
        return {column.name: getattr(self, column.name) for column in fields(self)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Copies of arrays are writable, and would make Numba compile each kernel a second time."""
        for value in state.values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
        vars(self).update(state)

    def _repr_html_(self) -> str:
        from boconfl.instances.facade import instance_html

        return instance_html(self)

    def __repr__(self) -> str:
        return (
            f"<Instance {self.name!r}: {len(self.nodes):,} nodes, {len(self.edge_costs):,} edges, "
            f"{len(self.facility_nodes):,} facilities, {len(self.customers):,} customers, "
            f"{len(self.assignment_costs):,} assignments>"
        )


def _require_distinct(ids: Sequence[str], kind: str) -> None:
    if len(set(ids)) < len(ids):
        raise InputError(f"{kind} {Counter(ids).most_common(1)[0][0]!r} is listed more than once")


def _positions(column: ArrayLike, size: int, kind: str) -> Longs:
    positions = np.asarray(column, np.int64).reshape(-1)
    outside = np.flatnonzero((positions < 0) | (positions >= size))
    if len(outside):
        raise InputError(f"{kind} {outside[0] + 1} refers to something that is not in the instance")
    return positions


def _amounts(column: ArrayLike, size: int, place: Callable[[int], str]) -> Floats:
    amounts = np.asarray(column, np.float64).reshape(-1) + 0.0  # adding turns -0.0 into 0.0
    if len(amounts) != size:
        raise InputError(f"{len(amounts)} amounts were given for {size} rows")
    bad = np.flatnonzero(~((amounts >= 0) & (amounts <= LARGEST_AMOUNT)))
    if len(bad):
        raise InputError(f"{place(int(bad[0]))} is {amounts[bad[0]]}, not a number from 0 to {LARGEST_AMOUNT:g}")
    return frozen(amounts, np.float64)


def _flags(column: ArrayLike | None, size: int) -> Bools:
    flags = np.zeros(size, np.bool_) if column is None else np.asarray(column, np.bool_).reshape(-1)
    if len(flags) != size:
        raise InputError(f"{len(flags)} flags were given for {size} rows")
    return frozen(flags, np.bool_)


def _cheapest(first: Longs, second: Longs, costs: Floats) -> Longs:
    """The row of least cost for each distinct pair, in the order of the pairs."""
    keys = pair_keys(first, second)
    order = np.argsort(keys)
    repeated = np.diff(keys[order], prepend=-1) == 0
    return np.lexsort((costs, keys))[~repeated] if repeated.any() else order


def _ranks(ids: Sequence[str]) -> Longs:
    ranks = np.empty(len(ids), np.int64)
    ranks[sorted(range(len(ids)), key=ids.__getitem__)] = np.arange(len(ids))
    return ranks

"""The problem's data: immutable, validated, and on sparse arrays."""

import hashlib
import json
import warnings
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from boconfl.instances.geography import Geography
from boconfl.instances.support.arrays import Bools, Floats, Ints, Longs, frozen, offsets
from boconfl.instances.support.errors import InputError, InputWarning
from boconfl.instances.units import Ticks, Unit, summable

LARGEST_AMOUNT = 1e15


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
    name: str = ""
    geography: Geography | None = None
    #: Who must be credited wherever the instance is shown.
    credit: str = ""
    #: The cost model that turned a map into this instance.
    assumptions: Mapping[str, str | float] = field(default_factory=dict)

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
        name: str = "",
        geography: Geography | None = None,
        credit: str = "",
        assumptions: Mapping[str, str | float] | None = None,
    ) -> "Instance":
        """Validate columns of positions and amounts, drop loops, and keep the cheapest of parallel links.

        `edges` is (node, node, cost), `facilities` (node, cost), `assignments` (facility, customer, cost).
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
            name=name,
            geography=geography,
            credit=credit,
            assumptions=dict(assumptions or {}),
        )

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Instance":
        """The instance that a parsed JSON form describes."""
        from boconfl.instances.formats.json_form import from_dict

        return from_dict(data)

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        from boconfl.instances.formats.json_form import to_dict

        return to_dict(self)

    def to_frames(self) -> dict[str, Any]:
        """The tables as pandas DataFrames, by name. `boconfl.read` takes them back."""
        from boconfl.instances.formats import to_frames

        return to_frames(self)

    def to_networkx(self) -> Any:
        """One undirected NetworkX graph, which `boconfl.read` takes back."""
        from boconfl.instances.formats import to_networkx

        return to_networkx(self)

    @property
    def root(self) -> str:
        """The root's id."""
        return self.nodes[self.root_index]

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
        return Ticks(
            cost_unit=cost,
            revenue_unit=revenue,
            edge_costs=frozen(cost.ticks(self.edge_costs), np.float64),
            opening_costs=frozen(cost.ticks(self.opening_costs), np.float64),
            assignment_costs=frozen(cost.ticks(self.assignment_costs), np.float64),
            revenues=revenues,
            total_revenue=float(revenues.sum()),
        )

    @cached_property
    def assignment_starts(self) -> Longs:
        """Facility `f` has the assignments from `assignment_starts[f]` up to `assignment_starts[f + 1]`."""
        counts = np.bincount(self.assignment_facilities, minlength=len(self.facility_nodes))
        return frozen(offsets(counts), np.int64)

    @cached_property
    def reachable(self) -> Bools:
        """For each node, whether a path joins it to the root."""
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        links = coo_array((np.ones(len(self.edge_ends)), self.edge_ends.T), shape=(len(self.nodes),) * 2)
        _, part = connected_components(links, directed=False)
        return frozen(part == part[self.root_index], np.bool_)

    @cached_property
    def servable(self) -> Bools:
        """For each customer, whether some facility that the root reaches can serve it."""
        usable = self.reachable[self.facility_nodes][self.assignment_facilities]
        counts = np.bincount(self.assignment_customers[usable], minlength=len(self.customers))
        return frozen(counts > 0, np.bool_)

    @cached_property
    def fingerprint(self) -> str:
        """A digest of the problem alone: the order of rows, the name and the positions do not count."""
        node, customer = _ranks(self.nodes), _ranks(self.customers)
        site = node[self.facility_nodes]
        ends = np.sort(node[self.edge_ends], axis=1)
        linked = np.union1d(np.union1d(self.edge_ends, self.facility_nodes), [self.root_index])
        names = [self.root, sorted(self.nodes[i] for i in linked.tolist()), sorted(self.customers)]
        used = np.sort(node[linked])
        site, ends = np.searchsorted(used, site), np.searchsorted(used, ends)
        digest = hashlib.sha256(json.dumps(names).encode())
        for keys, amounts in (
            (ends[:, 0] << 32 | ends[:, 1], self.edge_costs),
            (site, self.opening_costs),
            (customer, self.revenues),
            (
                site[self.assignment_facilities] << 32 | customer[self.assignment_customers],
                self.assignment_costs,
            ),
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
                self.servable,
                "customers cannot be served, so their revenue is lost at every point",
            ),
        ):
            left = np.flatnonzero(~usable)
            if len(left):
                examples = ", ".join(repr(ids[i]) for i in left[:3]) + (", ..." if len(left) > 3 else "")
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
        from boconfl.instances.view import instance_html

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


def _cheapest(first: Longs, second: Longs, costs: Floats) -> Longs:
    """The row of least cost for each distinct pair, in the order of the pairs."""
    keys = first << 32 | second
    order = np.argsort(keys)
    repeated = np.diff(keys[order], prepend=-1) == 0
    return np.lexsort((costs, keys))[~repeated] if repeated.any() else order


def _ranks(ids: Sequence[str]) -> Longs:
    ranks = np.empty(len(ids), np.int64)
    ranks[sorted(range(len(ids)), key=ids.__getitem__)] = np.arange(len(ids))
    return ranks

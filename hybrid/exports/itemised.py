"""A plan, checked and matched to the rows of its instance."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np

from boconfl.instances.checking.checker import check
from boconfl.instances.instance import Instance
from boconfl.instances.solution import Solution
from boconfl.instances.support.arrays import Ints, Longs
from boconfl.results.result import Result

Record = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Itemised:
    """Positions in the instance: the edges and facilities in its order, and the assignments by customer."""

    instance: Instance
    plan: Solution
    edges: Longs
    facilities: Longs
    assignments: Longs

    @property
    def served(self) -> Ints:
        return self.instance.assignment_customers[self.assignments]

    @property
    def servers(self) -> Ints:
        return self.instance.assignment_facilities[self.assignments]

    @property
    def revenue(self) -> float:
        ticks = self.instance.ticks
        return float(ticks.revenue_unit.money(ticks.revenues[self.served].sum()))

    @property
    def coverage(self) -> float:
        total = self.instance.total_revenue
        return self.revenue / total if total else 1.0

    @property
    def profit(self) -> float:
        """In decimal arithmetic, so that 0.3 less 0.1 is 0.2."""
        return float(Decimal(repr(self.revenue)) - Decimal(repr(self.plan.cost)))

    def split(self) -> dict[str, float]:
        """The cost, part by part."""
        ticks = self.instance.ticks
        parts = {
            "trench": ticks.edge_costs[self.edges],
            "cabinets": ticks.opening_costs[self.facilities],
            "drops": ticks.assignment_costs[self.assignments],
        }
        return {name: float(ticks.cost_unit.money(costs.sum())) for name, costs in parts.items()}

    def trenches(self) -> Iterator[Record]:
        nodes, ends = self.instance.nodes, self.instance.edge_ends[self.edges].tolist()
        for (u, v), cost in zip(ends, self.instance.edge_costs[self.edges].tolist(), strict=True):
            yield {"item": "trench", "from": nodes[u], "to": nodes[v], "cost": cost}

    def cabinets(self) -> Iterator[Record]:
        names, costs = self.instance.facilities, self.instance.opening_costs
        for facility in self.facilities.tolist():
            yield {"item": "cabinet", "id": names[facility], "cost": float(costs[facility])}

    def homes(self) -> Iterator[Record]:
        """The served homes, each with its cabinet and the cost of its drop."""
        instance = self.instance
        columns = (
            self.served.tolist(),
            self.servers.tolist(),
            instance.assignment_costs[self.assignments].tolist(),
            instance.revenues[self.served].tolist(),
        )
        for customer, facility, cost, revenue in zip(*columns, strict=True):
            name, cabinet = instance.customers[customer], instance.facilities[facility]
            yield {"item": "home", "id": name, "cabinet": cabinet, "cost": cost, "revenue": revenue}


def instance_of(source: Result | Instance) -> Instance:
    return source.instance if isinstance(source, Result) else source


def itemise(source: Result | Instance, plan: Solution) -> Itemised:
    """Raises `InputError` unless the plan can be built in this instance at the price that it states."""
    instance = instance_of(source)
    check(instance, plan)
    return Itemised(instance, plan, *rows_of(instance, plan))


def rows_of(instance: Instance, plan: Solution) -> tuple[Longs, Longs, Longs]:
    """The edges, facilities and assignments of a plan that can be built."""
    ends = np.sort(_positions(instance.nodes, [end for edge in plan.edges for end in edge]).reshape(-1, 2))
    edges = np.searchsorted(_keys(*instance.edge_ends.T), _keys(*ends.T))
    customers = _positions(instance.customers, plan.assignment)
    assignments = np.searchsorted(
        _keys(instance.assignment_facilities, instance.assignment_customers),
        _keys(_positions(instance.facilities, plan.assignment.values()), customers),
    )
    facilities = _positions(instance.facilities, plan.open_facilities)
    return np.sort(edges), np.sort(facilities), assignments[np.argsort(customers)]


def _positions(ids: Sequence[str], wanted: Iterable[str]) -> Longs:
    return np.fromiter(map({name: i for i, name in enumerate(ids)}.__getitem__, wanted), np.int64)


def _keys(first: Ints | Longs, second: Ints | Longs) -> Longs:
    return first.astype(np.int64) << 32 | second

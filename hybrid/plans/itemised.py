"""A plan, or a roll-out in stages, checked and matched to the rows of its instance."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple, Protocol
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from boconfl.instances.backbone import Backbone
from boconfl.instances.checking.checker import check
from boconfl.instances.front import Front
from boconfl.instances.geography import Geography
from boconfl.instances.instance import Instance
from boconfl.instances.solution import Solution, name_solution
from boconfl.instances.support.arrays import Bools, Floats, Ints, Longs, pair_keys
from boconfl.instances.support.errors import InputError
from boconfl.plans.routes import DropRoutes, EdgeLines

Totals = dict[str, dict[str, Any]]
#: One plan, or the stages of a roll-out, each inside the next.
Plans = Solution | Sequence[Solution]


class HasInstance(Protocol):
    """A result, to those who need no more of it."""

    @property
    def instance(self) -> Instance: ...


class Part(NamedTuple):
    """A plan's trenches, its cabinets or its drops: a value for each."""

    #: In ticks.
    costs: Floats
    #: A position among the instance's `root_indices`.
    office: Longs
    existing: Bools
    #: The first stage that has it, from 1.
    stage: Longs


@dataclass(frozen=True, eq=False)
class Itemised:
    """Positions in the instance: the edges and facilities in its order, and the assignments by customer."""

    instance: Instance
    edges: Ints
    facilities: Ints
    assignments: Ints
    #: Of a roll-out: all its plans. The last is this one.
    stages: tuple["Itemised", ...] = ()

    @classmethod
    def at(cls, instance: Instance, front: Front, i: int) -> "Itemised":
        """The plan at point `i`."""
        return cls(instance, front.backbone(i).edges, front.backbone(i).facilities, front.assignments(instance, i))

    @cached_property
    def plan(self) -> Solution:
        return name_solution(self.instance, Backbone(self.edges, self.facilities), self.assignments)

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

    def per_cabinet(self, weights: Floats | None = None) -> NDArray[Any]:
        """For each open facility, the number of its homes, or the sum of their weights."""
        return np.bincount(self.servers, weights, len(self.instance.facility_nodes))[self.facilities]

    @property
    def loads(self) -> Floats:
        """The demand on each open facility."""
        return tidy(self.per_cabinet(self.instance.demands[self.served]))

    @cached_property
    def parts(self) -> dict[str, Part]:
        instance, ticks, offices = self.instance, self.instance.ticks, self._offices()
        nodes = (
            instance.edge_ends[self.edges, 0],
            *(instance.facility_nodes[f] for f in (self.facilities, self.servers)),
        )
        costs = ticks.edge_costs, ticks.opening_costs, ticks.assignment_costs
        parts = {}
        for k, (name, rows) in enumerate(zip(("trench", "cabinets", "drops"), self.rows, strict=True)):
            existing = instance.existing[k][rows] if instance.existing else np.zeros(len(rows), np.bool_)
            stage = np.ones(len(rows), np.int64)
            for earlier in self.stages:
                stage += ~np.isin(rows, earlier.rows[k])
            parts[name] = Part(costs[k][rows], offices[nodes[k]], existing, stage)
        return parts

    @property
    def rows(self) -> tuple[Ints, Ints, Ints]:
        return self.edges, self.facilities, self.assignments

    def _offices(self) -> Longs:
        """For each node of the forest, the office of its tree."""
        size, roots = len(self.instance.nodes), self.instance.root_indices
        offices = np.zeros(size, np.int64)
        if len(roots) == 1:
            return offices
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        links = coo_array((np.ones(len(self.edges)), self.instance.edge_ends[self.edges].T), shape=(size, size))
        _, trees = connected_components(links, directed=False)
        offices[trees[roots]] = np.arange(len(roots))
        return np.asarray(offices[trees])

    @cached_property
    def drops(self) -> DropRoutes:
        return DropRoutes(streets_of(self.instance), self.instance.facility_nodes[self.servers], self.served)

    @cached_property
    def untrenched(self) -> tuple[Floats, float]:
        """The centimetres of each drop along streets without a trench, and of those streets, counted once."""
        return self.drops.untrenched(np.bincount(self.edges, minlength=len(self.instance.edge_costs)) > 0)

    def totals(self, **where: int) -> Totals:
        """The count, the cost and the metres of each part, in all or for one `office`, `existing` or `stage`.

        Metres are None without positions.
        """
        ticks, chosen = self.instance.ticks, {}
        totals: Totals = {}
        for name, part in self.parts.items():
            chosen[name] = rows = np.ones(len(part.costs), np.bool_)
            for column, value in where.items():
                rows &= getattr(part, column) == value
            totals[name] = {"count": int(rows.sum()), "cost": float(ticks.cost_unit.money(part.costs[rows].sum()))}
        edges, drops = self.edges[chosen["trench"]], chosen["drops"]
        totals["trench"] |= self._metres(metres=streets_of(self.instance).lengths[edges])
        totals["drops"]["revenue"] = float(ticks.revenue_unit.money(ticks.revenues[self.served[drops]].sum()))
        totals["drops"] |= self._metres(metres=self.drops.lengths[drops], untrenched_metres=self.untrenched[0][drops])
        if not where:
            totals["drops"] |= self._metres(untrenched_street_metres=self.untrenched[1])
        return totals

    def _metres(self, **centimetres: Floats | float) -> dict[str, Any]:
        sums = {name: float(np.sum(lengths)) / 100 for name, lengths in centimetres.items()}
        return {
            name: None if math.isnan(total) or not self.instance.geography else total for name, total in sums.items()
        }


_STREETS: "WeakKeyDictionary[Instance, EdgeLines]" = WeakKeyDictionary()


def streets_of(instance: Instance) -> EdgeLines:
    """Measured once for each instance."""
    if instance not in _STREETS:
        nowhere = Geography(np.full((len(instance.nodes), 2), np.nan), np.full((len(instance.customers), 2), np.nan))
        _STREETS[instance] = EdgeLines(instance.geography or nowhere, instance.edge_ends)
    return _STREETS[instance]


def tidy(sums: Iterable[float]) -> Floats:
    """Sums of decimals without the noise of floats."""
    return np.array([float(f"{value:.13g}") for value in sums])


def instance_of(source: HasInstance | Instance) -> Instance:
    instance = getattr(source, "instance", source)
    if not isinstance(instance, Instance):
        raise InputError("give a result or an instance first, and then its plan")
    return instance


def itemise(source: HasInstance | Instance, plans: Plans) -> Itemised:
    """Raises `InputError` unless each plan can be built at the price that it states, and holds the one before."""
    instance = instance_of(source)
    if isinstance(plans, Solution):
        check(instance, plans)
        return matched(instance, plans.edges, plans.open_facilities, plans.assignment)
    if not (isinstance(plans, Sequence) and plans and all(isinstance(plan, Solution) for plan in plans)):
        raise InputError("give a plan, or a list of plans with one for each stage")
    stages = tuple(itemise(instance, plan) for plan in plans)
    for number, (earlier, later) in enumerate(pairwise(stages), 1):
        for what, inner, outer in zip(("trench", "cabinet", "drop"), earlier.rows, later.rows, strict=True):
            if not np.isin(inner, outer).all():
                raise InputError(f"the plans are no stages: plan {number + 1} lacks a {what} of plan {number}")
    return replace(stages[-1], stages=stages)


def matched(
    instance: Instance, edges: Sequence[Sequence[str]], open_facilities: Sequence[str], assignment: dict[str, str]
) -> Itemised:
    """A plan that the checker has passed."""
    ends = np.sort(_positions(instance.nodes, [end for edge in edges for end in edge]).reshape(-1, 2))
    customers = _positions(instance.customers, assignment)
    assignments = np.searchsorted(
        pair_keys(instance.assignment_facilities, instance.assignment_customers),
        pair_keys(_positions(instance.facilities, assignment.values()), customers),
    )
    rows = (
        np.sort(np.searchsorted(pair_keys(*instance.edge_ends.T), pair_keys(*ends.T))),
        np.sort(_positions(instance.facilities, open_facilities)),
        assignments[np.argsort(customers)],
    )
    return Itemised(instance, rows[0].astype(np.int32), rows[1].astype(np.int32), rows[2].astype(np.int32))


def _positions(ids: Sequence[str], wanted: Iterable[str]) -> Longs:
    return np.fromiter(map({name: i for i, name in enumerate(ids)}.__getitem__, wanted), np.int64)

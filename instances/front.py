"""A front whose solutions are stored compactly and built on demand."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from boconfl.instances.backbone import ROOT_ALONE, Backbone
from boconfl.instances.instance import Instance
from boconfl.instances.pareto import nondominated
from boconfl.instances.solution import Solution, name_solution
from boconfl.instances.support.arrays import Floats, Ints, Longs, offsets, spans

NOBODY = -1


@dataclass(frozen=True, eq=False)
class Front:
    """Points of cost and lost revenue, in money, each with the recipe for its solution.

    Point `i` uses `backbones[owners[i]]`. It takes that backbone's `offers` up to and including the one
    for customer `pivots[i]`, or none if that is `NOBODY`. Then come its exceptions, from
    `exception_starts[i]` to `exception_starts[i + 1]`, at most one a customer: `a >= 0` serves a customer
    through assignment `a`, and `~c` leaves customer `c` unserved. A best choice of customers differs from
    the greedy one in a handful of them, so a point takes a few dozen bytes.
    """

    points: Floats
    backbones: Sequence[Backbone]
    owners: Ints
    pivots: Ints
    exception_starts: Longs
    exceptions: Ints

    @classmethod
    def of(cls, instance: Instance, plans: Iterable[tuple[Backbone, Ints]]) -> "Front":
        """The non-dominated ones of these backbones with their assignments, priced from the instance."""
        ticks = instance.ticks
        backbones: list[Backbone] = []
        known: dict[tuple[bytes, ...], int] = {}
        costs, served, owners, pivots, exceptions = [], [], [], [], []
        offers, offers_owner = ROOT_ALONE.edges, -1
        for backbone, assignments in plans:
            owner = known.setdefault(tuple(part.tobytes() for part in backbone), len(known))
            if owner == len(backbones):
                backbones.append(backbone)
            if owner != offers_owner:
                offers, offers_owner = backbone.offers(instance), owner
            pivot, differences = _recipe(instance, offers, assignments)
            costs.append(backbone.fixed_cost(instance) + ticks.assignment_costs[assignments].sum())
            served.append(ticks.revenues[instance.assignment_customers[assignments]].sum())
            owners.append(owner)
            pivots.append(pivot)
            exceptions.append(differences)
        return cls(
            ticks.points(costs, served),
            backbones,
            np.array(owners, np.int32),
            np.array(pivots, np.int32),
            offsets([len(row) for row in exceptions]),
            np.concatenate([ROOT_ALONE.edges, *exceptions]),
        ).filtered()

    @classmethod
    def merged(cls, fronts: Sequence["Front"]) -> "Front":
        """The non-dominated points of several fronts of one instance. Of equal points, the earlier front's."""
        shifts = offsets([len(front.backbones) for front in fronts])
        return cls(
            np.concatenate([front.points for front in fronts]),
            [backbone for front in fronts for backbone in front.backbones],
            np.concatenate([front.owners + np.int32(shifts[i]) for i, front in enumerate(fronts)]),
            np.concatenate([front.pivots for front in fronts]),
            offsets(np.concatenate([np.diff(front.exception_starts) for front in fronts])),
            np.concatenate([front.exceptions for front in fronts]),
        ).filtered()

    def __len__(self) -> int:
        return len(self.points)

    def filtered(self) -> "Front":
        """The non-dominated points, by rising cost."""
        return self.take(nondominated(self.points))

    def take(self, rows: Longs) -> "Front":
        """These points only, with the backbones that they use in order of first use."""
        used, first, owners = np.unique(self.owners[rows], return_index=True, return_inverse=True)
        order = np.argsort(first)
        starts, ends = self.exception_starts[rows], self.exception_starts[rows + 1]
        return Front(
            self.points[rows],
            [self.backbones[i] for i in used[order].tolist()],
            np.argsort(order)[owners].astype(np.int32),
            self.pivots[rows],
            offsets(ends - starts),
            self.exceptions[spans(starts, ends)],
        )

    def backbone(self, i: int) -> Backbone:
        """The backbone of point `i`."""
        return self.backbones[int(self.owners[i])]

    def assignments(self, instance: Instance, i: int) -> Ints:
        """Positions of the assignments that point `i` uses, by customer."""
        i = range(len(self))[i]
        chosen = np.full(len(instance.customers), -1, np.int32)
        if self.pivots[i] != NOBODY:
            offers = self.backbone(i).offers(instance)
            customers = instance.assignment_customers[offers]
            taken = int(np.argmax(customers == self.pivots[i])) + 1
            chosen[customers[:taken]] = offers[:taken]
        exceptions = self.exceptions[self.exception_starts[i] : self.exception_starts[i + 1]]
        added = exceptions[exceptions >= 0]
        chosen[~exceptions[exceptions < 0]] = -1
        chosen[instance.assignment_customers[added]] = added
        return chosen[chosen >= 0]

    def solution(self, instance: Instance, i: int) -> Solution:
        """The solution at point `i`."""
        return name_solution(instance, self.backbone(i), self.assignments(instance, i))


def _recipe(instance: Instance, offers: Ints, assignments: Ints) -> tuple[int, Ints]:
    """The pivot that leaves the fewest exceptions, and those exceptions."""
    chosen = np.full(len(instance.customers), -1, np.int32)
    chosen[instance.assignment_customers[assignments]] = assignments
    customers = instance.assignment_customers[offers]
    actual = chosen[customers]
    taken = int(np.argmax(offsets((actual == offers).astype(np.int64) - (actual < 0))))
    dropped = customers[:taken][actual[:taken] < 0]
    chosen[customers[:taken][actual[:taken] == offers[:taken]]] = -1
    return int(customers[taken - 1]) if taken else NOBODY, np.concatenate([chosen[chosen >= 0], ~dropped])

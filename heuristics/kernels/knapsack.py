"""The exact knapsack front of a backbone, for any revenues.

A table indexed by revenue would be too long for revenues in the millions, so we keep lists of non-dominated
states (Nemhauser and Ullmann). A state is a set of departures from the greedy choice at some price of revenue.
Each departure forfeits something at that price, and a state that forfeits too much is dropped.
"""

from typing import NamedTuple

import numpy as np

from boconfl.instances.backbone import Backbone
from boconfl.instances.front import NOBODY, Front
from boconfl.instances.instance import Instance
from boconfl.instances.pareto import nondominated
from boconfl.instances.support.arrays import Floats, Ints, Longs, offsets
from boconfl.instances.support.compiled import kernel

#: States of one list. A front that needs more has millions of points.
MOST_STATES = 1 << 20
_STEPS_PER_STATE = 16
# How many greedy points share one price of revenue.
_STRIDE = 16


class TooManyPointsError(MemoryError):
    """The front is too fine to be listed whole."""


class Targets(NamedTuple):
    """The points that are wanted: for some `k`, those that lose at most `losses[k]` and cost at most `costs[k]`."""

    losses: Floats
    costs: Floats


class _Lists(NamedTuple):
    """Two lists of states, by rising cost, and the trail of departures that led to each state."""

    costs: Floats
    losses: Floats
    ends: Ints
    earlier: Ints
    items: Ints


class Knapsack:
    """The choice of customers on one backbone. Amounts are in ticks."""

    def __init__(self, instance: Instance, backbone: Backbone) -> None:
        ticks = instance.ticks
        self._instance, self._backbone = instance, backbone
        self._offers = backbone.offers(instance)
        self._customers = instance.assignment_customers[self._offers]
        self._prices, self._revenues = ticks.assignment_costs[self._offers], ticks.revenues[self._customers]
        #: Cost and lost revenue of the greedy points: the first 0, 1, 2, ... offers.
        self.costs = backbone.fixed_cost(instance) + np.append(0.0, np.cumsum(self._prices))
        self.losses = ticks.total_revenue - np.append(0.0, np.cumsum(self._revenues))

    def least_cost(self, losses: Floats) -> Floats:
        """The fractional knapsack's cost, which no point that loses so little is under."""
        least: Floats = np.interp(losses, self.losses[::-1], self.costs[::-1], left=np.inf)
        return least * (1 - 1e-14)

    def greedy(self) -> Front:
        """The greedy points, some of which may be dominated."""
        taken = np.arange(len(self.costs))
        return self._front(self.costs, self.losses, taken, 0 * taken, np.empty(0, np.int32))

    def front(self, targets: Targets | None = None) -> Front:
        """The backbone's whole front; or, with `targets`, at least those of its points that meet one."""
        whole = Targets(self.losses[:-1], self.costs[1:])
        losses, costs = whole if targets is None else targets
        # Each target is aimed at from the greedy point that first meets its lost revenue.
        taken = np.searchsorted(-self.losses, -losses, side="right" if targets is None else "left")
        hopeful = np.flatnonzero((self.least_cost(losses) <= costs) & (taken > 0) & (taken < len(self.costs)))
        groups = (taken[hopeful] - 1) // _STRIDE
        fronts = [self.greedy()]
        for group in np.unique(groups):
            some = hopeful[groups == group]
            fronts.append(self._near(int(np.median(taken[some])), Targets(losses[some], costs[some])))
        return Front.merged(fronts)

    def _near(self, taken: int, targets: Targets) -> Front:
        """The points that meet the targets, as departures from serving the first `taken` offers."""
        weight = self._prices[taken - 1] / self._revenues[taken - 1]
        base = self.costs[taken] + weight * self.losses[taken]
        highest = float(np.max(np.minimum(targets.costs, self.costs[-1]) + weight * targets.losses))
        allowance = highest - base + 1e-12 * highest
        forfeits = np.abs(self._prices - weight * self._revenues)
        # The dearest departures come first, while they still make few states.
        items = np.argsort(-forfeits, kind="stable")
        items = items[forfeits[items] <= allowance]
        signs = np.where(items < taken, -1.0, 1.0)
        lists, count = _states(signs * self._prices[items], -signs * self._revenues[items], weight, allowance)
        costs, losses = self.costs[taken] + lists.costs[0, :count], self.losses[taken] + lists.losses[0, :count]
        by_loss = np.argsort(targets.losses)
        dearest = np.append(np.maximum.accumulate(targets.costs[by_loss][::-1])[::-1], -np.inf)
        kept = np.flatnonzero(costs <= dearest[np.searchsorted(targets.losses[by_loss], losses)])
        kept = kept[nondominated(np.column_stack([costs[kept], losses[kept]]))]
        lengths, departures = _trails(lists, lists.ends[0, kept])
        moved = items[departures]
        exceptions = np.where(moved < taken, ~self._customers[moved], self._offers[moved])
        return self._front(costs[kept], losses[kept], np.full(len(kept), taken), lengths, exceptions)

    def _front(self, costs: Floats, losses: Floats, taken: Longs, lengths: Longs, exceptions: Ints) -> Front:
        ticks = self._instance.ticks
        pivots = np.append(NOBODY, self._customers)[taken].astype(np.int32)
        points = ticks.points(costs, ticks.total_revenue - losses)
        owners = np.zeros(len(taken), np.int32)
        return Front(points, [self._backbone], owners, pivots, offsets(lengths), exceptions.astype(np.int32))


def _states(costs: Floats, losses: Floats, weight: float, allowance: float) -> tuple[_Lists, int]:
    """The final list and its length, with as much room as it takes."""
    room = 1 << 12
    while room <= MOST_STATES:
        trail = _STEPS_PER_STATE * room
        lists = _Lists(
            np.empty((2, room)),
            np.empty((2, room)),
            np.empty((2, room), np.int32),
            np.empty(trail, np.int32),
            np.empty(trail, np.int32),
        )
        if (count := _fill(lists, costs, losses, weight, allowance)) >= 0:
            return lists, count
        room *= 4
    raise TooManyPointsError


def _trails(lists: _Lists, ends: Ints) -> tuple[Longs, Ints]:
    """How many departures each of these states made, and all of them, state by state."""
    states, found = np.arange(len(ends)), [np.empty((2, 0), np.int64)]
    count = len(ends)
    while np.any(ends >= 0):
        states, ends = states[ends >= 0], ends[ends >= 0]
        found.append(np.stack([states, lists.items[ends]]))
        ends = lists.earlier[ends]
    owners, items = np.concatenate(found, axis=1)
    return np.bincount(owners, minlength=count), items[np.argsort(owners, kind="stable")]


@kernel
def _fill(lists: _Lists, costs: Floats, losses: Floats, weight: float, allowance: float) -> int:
    """Merge the list with its shift by each item in turn. The result is list 0; -1 means too little room.

    A list holds the non-dominated states with `cost + weight * loss <= allowance`. O(items × states).
    """
    old = len(costs) % 2
    lists.costs[old, 0], lists.losses[old, 0], lists.ends[old, 0] = 0.0, 0.0, -1
    count, steps = 1, 0
    for item in range(len(costs)):
        new, stayed, moved, size, least = 1 - old, 0, 0, 0, np.inf
        while stayed < count or moved < count:
            cost, loss, moves = np.inf, np.inf, moved < count
            if moves:
                cost, loss = lists.costs[old, moved] + costs[item], lists.losses[old, moved] + losses[item]
            if stayed < count:
                other_cost, other_loss = lists.costs[old, stayed], lists.losses[old, stayed]
                if other_cost < cost or (other_cost == cost and other_loss <= loss):
                    cost, loss, moves = other_cost, other_loss, False
            end = lists.ends[old, moved if moves else stayed]
            moved, stayed = moved + moves, stayed + (not moves)
            if loss >= least or cost + weight * loss > allowance:
                continue
            if size == lists.costs.shape[1] or steps == len(lists.items):
                return -1
            if moves:
                lists.earlier[steps], lists.items[steps] = end, item
                end, steps = steps, steps + 1
            lists.costs[new, size], lists.losses[new, size], lists.ends[new, size] = cost, loss, end
            size, least = size + 1, loss
        old, count = new, size
    return count

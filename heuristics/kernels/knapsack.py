"""The exact knapsack front of a backbone, for any revenues."""

from typing import NamedTuple

import numpy as np

from boconfl.heuristics.kernels.states import States, list_states
from boconfl.instances.backbone import Backbone
from boconfl.instances.front import NOBODY, Front
from boconfl.instances.instance import Instance
from boconfl.instances.pareto import nondominated
from boconfl.instances.support.arrays import Floats, Ints, Longs, offsets

#: States of one list. A front that needs more has millions of points.
MOST_STATES = 1 << 20
# How many greedy points share one price of revenue.
_STRIDE = 16


class TooManyPointsError(MemoryError):
    """The front is too fine to be listed whole."""


class Targets(NamedTuple):
    """The points that are wanted: for some `k`, those that lose at most `losses[k]` and cost at most `costs[k]`."""

    losses: Floats
    costs: Floats


class Knapsack:
    """The choice of customers on one backbone, beyond the required ones. Amounts are in ticks."""

    def __init__(self, instance: Instance, backbone: Backbone) -> None:
        ticks = instance.ticks
        self._instance, self._backbone = instance, backbone
        offers = backbone.offers(instance)
        forced, self._offers = np.split(offers, [instance.required[instance.assignment_customers[offers]].sum()])
        #: Whether it serves all required customers. If not, its costs are infinite and it has no points.
        self.feasible = bool(len(forced) == instance.required.sum())
        self._first_pivot = instance.assignment_customers[forced[-1]] if len(forced) else NOBODY
        self._customers = instance.assignment_customers[self._offers]
        self._prices, self._revenues = ticks.assignment_costs[self._offers], ticks.revenues[self._customers]
        fixed = backbone.fixed_cost(instance) + ticks.assignment_costs[forced].sum() if self.feasible else np.inf
        lost = ticks.total_revenue - ticks.revenues[instance.assignment_customers[forced]].sum()
        #: Cost and lost revenue of the greedy points: the first 0, 1, 2, ... of the other offers.
        self.costs = fixed + np.append(0.0, np.cumsum(self._prices))
        self.losses = lost - np.append(0.0, np.cumsum(self._revenues))

    def least_cost(self, losses: Floats) -> Floats:
        """The fractional knapsack's cost, which no point that loses so little is under."""
        if not self.feasible:
            return np.full(np.shape(losses), np.inf)
        least: Floats = np.interp(losses, self.losses[::-1], self.costs[::-1], left=np.inf)
        return least * (1 - 1e-14)

    def greedy(self) -> Front:
        """The greedy points, some of which may be dominated."""
        taken = np.arange(len(self.costs) * self.feasible)
        return self._front(self.costs[taken], self.losses[taken], taken, 0 * taken, np.empty(0, np.int32))

    def front(self, targets: Targets | None = None) -> Front:
        """The backbone's whole front; or, with `targets`, at least those of its points that meet one."""
        if not self.feasible:
            return self.greedy()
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
        changes = np.column_stack([signs * self._prices[items], -signs * self._revenues[items]])
        (states, count), last = _states(changes, weight, allowance), len(items) % 2
        costs = self.costs[taken] + states.costs[last, :count]
        losses = self.losses[taken] + states.losses[last, :count]
        by_loss = np.argsort(targets.losses)
        dearest = np.append(np.maximum.accumulate(targets.costs[by_loss][::-1])[::-1], -np.inf)
        kept = np.flatnonzero(costs <= dearest[np.searchsorted(targets.losses[by_loss], losses)])
        kept = kept[nondominated(np.column_stack([costs[kept], losses[kept]]))]
        lengths, departures = _trails(states, states.ends[last, kept])
        moved = items[departures]
        exceptions = np.where(moved < taken, ~self._customers[moved], self._offers[moved])
        return self._front(costs[kept], losses[kept], np.full(len(kept), taken), lengths, exceptions)

    def _front(self, costs: Floats, losses: Floats, taken: Longs, lengths: Longs, exceptions: Ints) -> Front:
        ticks = self._instance.ticks
        pivots = np.append(self._first_pivot, self._customers)[taken].astype(np.int32)
        points = ticks.points(costs, ticks.total_revenue - losses)
        owners = np.zeros(len(taken), np.int32)
        return Front(points, [self._backbone], owners, pivots, offsets(lengths), exceptions.astype(np.int32))


def _states(items: Floats, weight: float, allowance: float) -> tuple[States, int]:
    """The states and the length of their last list, with as much room as it takes."""
    room = 1 << 12
    while room <= MOST_STATES:
        states = States.of(room)
        done, count = list_states(states, items, weight, allowance)
        if done == len(items):
            return states, count
        room *= 4
    raise TooManyPointsError


def _trails(states: States, ends: Ints) -> tuple[Longs, Ints]:
    """How many departures each of these states made, and all of them, state by state."""
    left, found = np.arange(len(ends)), [np.empty((2, 0), np.int64)]
    count = len(ends)
    while np.any(ends >= 0):
        left, ends = left[ends >= 0], ends[ends >= 0]
        found.append(np.stack([left, states.trail[ends, 1]]))
        ends = states.trail[ends, 0]
    owners, items = np.concatenate(found, axis=1)
    return np.bincount(owners, minlength=count), items[np.argsort(owners, kind="stable")]

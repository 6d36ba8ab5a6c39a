"""The best known front in ticks, and what a solution must do to improve it."""

import numpy as np

from boconfl.exact.state.nodes import Intervals
from boconfl.heuristics.kernels.knapsack import Targets
from boconfl.instances.instance import Instance
from boconfl.instances.support.arrays import Bools, Floats, Longs, spans

# Where no decimal divides the amounts, two sums this near to each other, relatively, are the same.
_SAME_COST = 1e-9
_SAME_LOSS = 1e-11
_LARGEST_WHOLE = 2.0**53


class Staircase:
    """Costs and lost revenues of a front, by rising lost revenue."""

    def __init__(self, instance: Instance, points: Floats) -> None:
        ticks = instance.ticks
        self.costs = ticks.cost_unit.ticks(points[::-1, 0])
        self.losses = ticks.revenue_unit.ticks(points[::-1, 1])
        self._whole_costs = ticks.cost_unit.whole and self.costs.max(initial=0) < _LARGEST_WHOLE / 4
        # Under capacities a node may hold no solution at all, which a bound shows by passing every solution's cost.
        everything = ticks.edge_costs.sum() + ticks.opening_costs.sum() + ticks.assignment_costs.sum()
        self._unbeaten = 2 * everything + 1 if instance.capacitated else np.inf
        self.step = _loss_step(instance)

    def cheaper(self, costs: Floats) -> Floats:
        """The most that a solution may cost to be cheaper than each of these."""
        return costs - 1 if self._whole_costs else costs * (1 - _SAME_COST) - np.finfo(np.float64).tiny

    def aim(self, intervals: Intervals) -> tuple[Intervals, Targets]:
        """The intervals cut at the front's points, and for each piece what would beat the front there."""
        first = np.searchsorted(self.losses, intervals.starts, side="right")
        last = np.searchsorted(self.losses, intervals.ends, side="left") + 1
        above, owners = spans(first, last), np.repeat(np.arange(len(first)), last - first)
        # A piece lies between the points `above - 1` and `above`, where there are such points.
        edges = np.concatenate([[-np.inf], self.losses, [np.inf]])
        starts = np.maximum(intervals.starts[owners], edges[above])
        ends = np.minimum(intervals.ends[owners], edges[above + 1])
        costs = self.cheaper(np.append(self._unbeaten, self.costs)[above])
        return Intervals(starts, ends, intervals.bounds[owners]), Targets(ends - self.step, costs)

    def covering(self, loss: float) -> int:
        """The front's row of the cheapest point that loses at most this much, or its length if none does."""
        return len(self.losses) - int(np.searchsorted(self.losses, loss, side="right"))

    def distinct(self) -> Longs:
        """The front's rows, less those that differ from a better neighbour by rounding alone."""
        costs, losses = self.costs[::-1], self.losses[::-1]
        rows = np.flatnonzero(np.append(True, losses[1:] <= losses[:-1] - self.step))
        kept: Longs = rows[np.append(costs[rows[:-1]] <= self.cheaper(costs[rows[1:]]), True)]
        return kept


def least_loss(instance: Instance, facilities: Bools | None = None) -> float:
    """The revenue in ticks that these facilities, by default all, cannot serve; infinite if some is required."""
    served = instance.servable
    if facilities is not None:
        served = np.zeros(len(served), np.bool_)
        served[instance.assignment_customers[facilities[instance.assignment_facilities] & instance.usable]] = True
    return np.inf if instance.required[~served].any() else float(instance.ticks.revenues[~served].sum())


def loss_ceiling(instance: Instance) -> float:
    """Where the ε-intervals end, in ticks: at the empty plan, or else just past the most that a plan may lose."""
    optional = float(instance.ticks.revenues[~instance.required].sum())
    return optional + 2 * _loss_step(instance) if instance.required.any() else optional


def _loss_step(instance: Instance) -> float:
    """The least difference between two amounts of lost revenue, in ticks."""
    ticks = instance.ticks
    if ticks.revenue_unit.whole and ticks.total_revenue < _LARGEST_WHOLE:
        return 1.0
    return _SAME_LOSS * ticks.total_revenue or 1.0

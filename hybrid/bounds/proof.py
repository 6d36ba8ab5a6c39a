"""From what the relaxations prove, in ticks, to a bound in money."""

import numpy as np

from boconfl.bounds.bound import Bound
from boconfl.instances.instance import Instance
from boconfl.instances.support.arrays import Floats
from boconfl.models.relaxation.prices import Prices
from boconfl.models.relaxation.problem import Problem
from boconfl.models.relaxation.work import Work

_FURTHER_LINES = 16
# Far more than the rounding of any sum here.
_SAFETY = 1e-11


class Proof:
    """The lines and steps proved so far."""

    def __init__(self, instance: Instance, problem: Problem) -> None:
        self._instance, ticks = instance, instance.ticks
        #: Of the customers that can be served.
        self.revenues = problem.revenues[problem.servable]
        self.always_lost = float(problem.revenues[~problem.servable].sum())
        # Unless they are whole and small enough, revenues sum to a little more or less, by the order.
        exact = ticks.revenue_unit.whole and ticks.total_revenue < 2**53
        self._doubt = 0.0 if exact else _SAFETY * ticks.total_revenue
        self._lines: list[tuple[float, float]] = []
        self._steps = np.empty((0, 2))

    def add_prices(self, prices: Prices, weight: float) -> Work[None]:
        """Note the line that these prices prove at `weight`, and a few that they prove at other weights."""
        ratios = prices.customers / self.revenues
        spread = np.quantile(ratios[:: 1 + len(ratios) // 10_000], np.linspace(0, 1, _FURTHER_LINES))
        for slope in np.unique(np.append(spread, min(weight, ratios.max()))).tolist():
            value = prices.least(self.revenues, slope) + slope * self.always_lost
            self._lines.append((slope, value - _SAFETY * (value + prices.rebate) - slope * self._doubt))
            yield 1e-5 + 3e-9 * len(ratios)

    def add_least_costs(self, rows: Floats) -> None:
        """Note rows of (cost, revenue): serving at least that much costs at least that much."""
        ticks = self._instance.ticks
        costs = ticks.cost_unit.money(rows[:, 0] * (1 - _SAFETY))
        lost = ticks.revenue_unit.money(ticks.total_revenue - rows[:, 1] - self._doubt)
        self._steps = np.concatenate([self._steps, np.column_stack([costs, lost])[lost >= 0]])

    def bound(self) -> Bound:
        ticks = self._instance.ticks
        cost, revenue = ticks.cost_unit.money(1.0), ticks.revenue_unit.money(1.0)
        return Bound(np.array(self._lines).reshape(-1, 2) * [cost / revenue, cost], self._steps)

"""From the relaxations' prices, in ticks, to a bound in money."""

from functools import cached_property

import numpy as np

from boconfl.bounds.bound import Bound
from boconfl.instances.arrays import Floats
from boconfl.instances.instance import Instance
from boconfl.models.relaxation.prices import Prices
from boconfl.models.relaxation.work import Work

_FURTHER_LINES = 16
# Far more than the rounding of any sum here.
_SAFETY = 1e-11


class Proof:
    """The lines proved so far."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._lines: list[tuple[float, float]] = []

    @cached_property
    def servable_revenue(self) -> float:
        """In ticks."""
        return float(self._instance.ticks.revenues[self._instance.servable].sum())

    def add(self, prices: Prices, revenues: Floats, weight: float) -> Work[None]:
        """Note the line that these prices prove at `weight`, and a few that they prove at other weights."""
        ticks = self._instance.ticks
        always_lost = float(ticks.revenues[~self._instance.servable].sum())
        # Revenues that are not whole ticks sum to a little more or less, by the order.
        doubt = 0.0 if ticks.revenue_unit.whole else _SAFETY * ticks.total_revenue
        ratios = prices.customers / revenues
        spread = np.quantile(ratios[:: 1 + len(ratios) // 10_000], np.linspace(0, 1, _FURTHER_LINES))
        for slope in np.unique(np.append(spread, min(weight, ratios.max()))).tolist():
            # Each customer is either served at its price or lost at its penalty.
            value = np.minimum(prices.customers, slope * revenues).sum() + slope * always_lost
            self._lines.append((slope, value * (1 - _SAFETY) - prices.rebate - slope * doubt))
            yield 1e-5 + 3e-9 * len(revenues)

    def bound(self) -> Bound:
        ticks = self._instance.ticks
        cost, revenue = ticks.cost_unit.money(1.0), ticks.revenue_unit.money(1.0)
        return Bound(np.array(self._lines).reshape(-1, 2) * [cost / revenue, cost]).tightened(self._instance)

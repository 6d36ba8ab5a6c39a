"""Money as whole numbers of ticks, so that 0.1 + 0.2 and 0.3 are the same cost."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from boconfl.instances.support.arrays import Floats

LARGEST_AMOUNT = 1e15
_MOST_DECIMALS = 15
_LARGEST_WHOLE = 2.0**53
# A few units in the last place: what a spreadsheet's own arithmetic leaves on a decimal.
_NOISE = 1e-15


@dataclass(frozen=True)
class Unit:
    """A tick worth `multiple / power`: the largest decimal amount that divides every value.

    Ticks are kept in floats, whose sums are exact below 2**53. Where no decimal divides the values,
    `whole` is false and a tick is 1, so nothing is rounded.
    """

    multiple: float = 1.0
    power: float = 1.0
    whole: bool = False

    @classmethod
    def of(cls, values: Floats) -> "Unit":
        """The unit of these non-negative amounts."""
        distinct = np.unique(values[values > 0])
        if not len(distinct):
            return cls(whole=True)
        for decimals in range(_MOST_DECIMALS + 1):
            scaled = distinct * 10.0**decimals
            # Past 13 digits any float looks like a decimal, and sums would soon stop being exact.
            if scaled[-1] >= _LARGEST_WHOLE or (decimals and scaled[len(scaled) // 2] >= 1e13):
                break
            rounded = np.rint(scaled)
            if np.all(np.abs(scaled - rounded) <= _NOISE * scaled):
                return cls(float(np.gcd.reduce(rounded.astype(np.int64))), 10.0**decimals, whole=True)
        return cls()

    def ticks(self, amounts: Any) -> Floats:
        """Amounts of the instance, or sums of them, in ticks."""
        scaled = np.asarray(amounts, np.float64) * self.power / self.multiple
        return np.rint(scaled) if self.whole else scaled

    def money(self, ticks: Any) -> Floats:
        """Ticks in the user's money: for whole ticks, the float nearest to the exact decimal."""
        return np.asarray(ticks, np.float64) * self.multiple / self.power


@dataclass(frozen=True, eq=False)
class Ticks:
    """An instance's amounts in ticks. Costs share one unit, and revenues have their own."""

    cost_unit: Unit
    revenue_unit: Unit
    edge_costs: Floats
    opening_costs: Floats
    assignment_costs: Floats
    revenues: Floats
    total_revenue: float
    #: In a unit of their own, so that sums of demands compare exactly with capacities.
    demands: Floats
    capacities: Floats

    @cached_property
    def tolerance(self) -> float:
        """The least saving that counts as one: above the noise of sums, and far under a whole tick."""
        if self.cost_unit.whole:
            return 1e-4
        costs = np.concatenate([self.edge_costs, self.opening_costs, self.assignment_costs])
        return 1e-9 * float(np.median(costs[costs > 0]))

    def points(self, costs: Any, served: Any) -> Floats:
        """Rows of cost and lost revenue in money, from cost and served revenue in ticks."""
        lost = self.total_revenue - np.asarray(served, np.float64)
        return np.column_stack([self.cost_unit.money(costs), self.revenue_unit.money(lost)])


def summable(values: Floats) -> Floats:
    """The values on the finest binary grid on which all their sums are exact, in any order.

    Each moves by at most the last bit of the total, and whole ticks with a total under 2**52 do not move.
    Otherwise one set of customers could seem to bring more revenue than the same set added up differently.
    """
    grid = float(np.spacing(2 * values.sum()))
    return np.where(values > 0, np.maximum(np.rint(values / grid), 1) * grid, 0.0)

"""From what the relaxation proves, in ticks, to a bound in money."""

import numpy as np

from boconfl.bounds.bound import Bound
from boconfl.instances.instance import Instance
from boconfl.instances.support.arrays import Floats
from boconfl.models.relaxation.duals import DualBound
from boconfl.models.relaxation.problem import RelaxedProblem
from boconfl.models.relaxation.work import Work

_SLOPES = 24
# Far more than the rounding of any sum here.
_SAFETY = 1e-11


class LagrangianBound:
    """The lines and steps proved so far."""

    def __init__(self, instance: Instance, problem: RelaxedProblem) -> None:
        self._problem, self._ticks = problem, instance.ticks
        ticks = self._ticks
        self.always_lost = float(ticks.revenues[~instance.servable].sum())
        # Unless they are whole and small enough, revenues sum to a little more or less, by the order.
        exact = ticks.revenue_unit.whole and ticks.total_revenue < 2**53
        self._error = 0.0 if exact else _SAFETY * ticks.total_revenue
        self.bound = Bound()

    def add_lines(self, dual: DualBound, weight: float) -> Work[None]:
        """Note the line that a dual solution proves at `weight`, and some that it proves at other weights."""
        problem, lines = self._problem, []
        optional = (problem.revenues > 0) & (problem.musts == 0)
        prices, revenues = dual.prices[optional], problem.revenues[optional]
        others = np.minimum(dual.prices, problem.musts)[~optional]
        fixed = others.sum() - dual.rebate - _SAFETY * (np.abs(dual.prices).sum() + dual.rebate)
        ratios = np.append(prices / revenues, 0.0)
        sample = np.sort(ratios[:: 1 + len(ratios) // 10_000])
        spread = sample[(np.linspace(0, 1, _SLOPES) ** 0.5 * (len(sample) - 1)).astype(int)]
        for slope in np.unique([*spread, min(weight, ratios.max()), 0.0]).tolist():
            lost = self.always_lost * (1 - _SAFETY) - self._error
            lines.append((slope, np.minimum(prices, slope * revenues).sum() + fixed + slope * lost))
            yield 5e-6 + 2e-9 * len(ratios)
        cost, revenue = self._ticks.cost_unit.money(1.0), self._ticks.revenue_unit.money(1.0)
        self.bound = self.bound.merged(Bound(np.array(lines) * [cost / revenue, cost]))
        yield 5e-4

    def add_steps(self, rows: Floats) -> None:
        """Note rows of (cost, revenue): serving at least that much costs at least that much."""
        ticks = self._ticks
        costs = ticks.cost_unit.money(rows[:, 0] * (1 - _SAFETY))
        lost = ticks.revenue_unit.money(ticks.total_revenue - rows[:, 1] - self._error)
        self.bound = self.bound.merged(Bound(steps=np.column_stack([costs, lost])[lost >= 0]))

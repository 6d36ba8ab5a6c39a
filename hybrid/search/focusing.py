"""Where the user wants the search's time to go, from money to ticks."""

import math
from numbers import Real
from typing import Any, NamedTuple

from boconfl.heuristics.backbones.focus import Focus
from boconfl.instances.instance import Instance
from boconfl.instances.support.errors import InputError
from boconfl.runtime.ranges import EVERYTHING, Range, Ranges


class Wish(NamedTuple):
    ranges: Ranges
    weight: float | None

    @classmethod
    def of(cls, budgets: Range | None, losses: Range | None, weight: Any) -> "Wish":
        if weight is not None and not (isinstance(weight, Real) and 0 <= float(weight) < math.inf):
            raise InputError(f"the weight must be a finite number, 0 or more, not {weight!r}")
        if weight is not None and (budgets is not None or losses is not None):
            raise InputError("a weight names one place on the front, so it cannot be given with budgets or losses")
        return cls(Ranges.of(budgets, losses), None if weight is None else float(weight))

    def settings(self) -> dict[str, Any]:
        return {**self.ranges.settings(), **({} if self.weight is None else {"weight": self.weight})}

    def focus(self, instance: Instance) -> Focus:
        ticks, (budgets, losses) = instance.ticks, self.ranges
        cost, revenue = float(ticks.cost_unit.money(1)), float(ticks.revenue_unit.money(1))
        if self.weight is not None:
            return Focus(weight=self.weight * revenue / cost)
        served = (ticks.total_revenue - losses[1] / revenue, ticks.total_revenue - losses[0] / revenue)
        return Focus((budgets[0] / cost, budgets[1] / cost), EVERYTHING if losses == EVERYTHING else served)

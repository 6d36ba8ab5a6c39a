"""What `stages` returns: the plans, and what staging costs."""

from bisect import bisect_left
from typing import Any

from boconfl.instances.solution import Solution
from boconfl.results.result import Result
from boconfl.text import aligned, amount, counted, printable

#: The levels of revenue that are told apart where revenues have no common tick.
_LEVELS = 2**44
_REVENUES = ("revenue", "front_revenue", "bound_revenue")


class Stages(list[Solution]):
    """A list of plans, each inside the next, that knows how it was found."""

    def __init__(
        self,
        plans: list[Solution],
        result: Result,
        budgets: list[float],
        weights: list[float],
        separate: list[Solution],
        status: str,
        seconds: float,
    ) -> None:
        """`separate` has the front's plan for each budget."""
        super().__init__(plans)
        self.budgets, self.weights, self.seconds = budgets, weights, seconds
        #: Why the search stopped: "finished", "time limit" or "interrupted".
        self.status = status
        self._name = result.instance.name
        self._rows: list[dict[str, Any]] = []
        money, spent, homes = result.instance.ticks.cost_unit, 0.0, 0
        for plan, alone, budget, weight in zip(plans, separate, budgets, weights, strict=True):
            losses = (plan.lost_revenue, alone.lost_revenue, _least_loss(result, budget))
            self._rows.append(
                {
                    "stage": len(self._rows) + 1,
                    "budget": budget,
                    "weight": weight,
                    "spending": float(money.money(money.ticks(plan.cost - spent))),
                    "cost": plan.cost,
                    "new_homes": len(plan.assignment) - homes,
                    "homes": len(plan.assignment),
                    **{name: _revenue(result, lost) for name, lost in zip(_REVENUES, losses, strict=True)},
                }
            )
            spent, homes = plan.cost, len(plan.assignment)

    def summary(self) -> dict[str, Any]:
        """The values that `--json` prints: each stage's figures, their weighted sums, and the price of staging."""
        total = {name: sum(row["weight"] * row[name] for row in self._rows) for name in _REVENUES}
        return {
            "instance": self._name,
            "status": self.status,
            "seconds": self.seconds,
            "stages": [row | _prices(row) for row in self._rows],
            **total,
            **_prices(total),
        }

    def __str__(self) -> str:
        values = self.summary()
        rows = [
            ["stage", "budget", "spending", "in all", "new homes", "homes", "revenue", "under front", "under bound"]
        ]
        for row in values["stages"]:
            cells = (row[name] for name in ("stage", "budget", "spending", "cost", "new_homes", "homes", "revenue"))
            rows.append([*map(amount, cells), f"{row['under_front']:.2%}", f"{row['under_bound']:.2%}"])
        title = f"{counted(len(self._rows), 'stage')} in {self.seconds:.1f} s ({self.status})"
        weighted = "" if set(self.weights) == {1} else f", weighted by {' '.join(map(amount, self.weights))}"
        under = values["under_front"]
        return "\n".join(
            [
                f"{printable(self._name)}: {title}" if self._name else title,
                "",
                *aligned(rows),
                "",
                f"Revenue over all stages{weighted}: {amount(values['revenue'])}.",
                f"Price of staging: {abs(under):.2%} {'over' if under < 0 else 'under'} the front's separate plans, "
                f"and {values['under_bound']:.2%} under the proved bound, which no roll-out can pass.",
            ]
        )


def _prices(row: dict[str, Any]) -> dict[str, float]:
    """How far the revenue is under the front's and the bound's, as shares of those."""
    others = {name: row[f"{name}_revenue"] for name in ("front", "bound")}
    return {f"under_{name}": 1 - row["revenue"] / other if other else 0.0 for name, other in others.items()}


def _revenue(result: Result, lost: float) -> float:
    ticks = result.instance.ticks
    return max(float(ticks.revenue_unit.money(ticks.total_revenue - ticks.revenue_unit.ticks(lost))), 0.0)


def _least_loss(result: Result, budget: float) -> float:
    """Proved: no plan within the budget loses less."""
    ticks = result.instance.ticks
    levels = int(ticks.total_revenue) if ticks.revenue_unit.whole and ticks.total_revenue < 2**52 else _LEVELS

    def lost(level: int) -> float:
        return float(ticks.revenue_unit.money(level * (ticks.total_revenue / max(levels, 1))))

    # An infinite least cost says that no plan loses so little, whatever the budget.
    limit = min(budget, 1e300)
    level = bisect_left(range(levels), True, key=lambda level: result.least_cost(lost(level)) <= limit)
    return lost(level if levels != _LEVELS else max(level - 1, 0))

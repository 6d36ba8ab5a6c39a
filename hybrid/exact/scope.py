"""The range of budgets and of lost revenue that the user wants proved."""

import math
from typing import Any, NamedTuple

import numpy as np

from boconfl.instances.front import Front
from boconfl.instances.instance import Instance
from boconfl.instances.support.errors import InputError

Range = tuple[float | None, float | None]


class Scope(NamedTuple):
    """Least and most cost, and least and most lost revenue, in money and with both ends included."""

    budgets: tuple[float, float]
    losses: tuple[float, float]

    @classmethod
    def of(cls, budgets: Range | None, losses: Range | None) -> "Scope":
        return cls(_checked(budgets, "budgets"), _checked(losses, "losses"))

    def settings(self) -> dict[str, list[float | None]]:
        """The ranges that limit anything, as JSON values."""
        ranges = {"budgets": self.budgets, "losses": self.losses}
        return {
            name: [low, high if math.isfinite(high) else None]
            for name, (low, high) in ranges.items()
            if (low, high) != (0, math.inf)
        }

    def window(self, instance: Instance, front: Front) -> tuple[float, float]:
        """The range of lost revenue, in ticks, that must be settled for the front to be proved in this scope.

        It reaches past the points in scope to their neighbours, and it moves as the front improves.
        """
        costs, gains = front.points[:, 0], -front.points[:, 1]
        first = max(np.searchsorted(costs, self.budgets[0]), np.searchsorted(gains, -self.losses[1]))
        after = min(
            np.searchsorted(costs, self.budgets[1], side="right"),
            np.searchsorted(gains, -self.losses[0], side="right"),
        )
        edges = np.concatenate([[np.inf], instance.ticks.revenue_unit.ticks(front.points[:, 1]), [-np.inf]])
        return float(edges[max(first, after) + 1]), float(edges[min(first, after)])


def _checked(ends: Any, name: str) -> tuple[float, float]:
    try:
        low, high = (None, None) if ends is None else ends
        low, high = 0.0 if low is None else float(low), math.inf if high is None else float(high)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be two numbers, the least and the most, not {ends!r}") from None
    if not 0 <= low <= high:
        raise InputError(f"{name} must run upwards from 0 or more, not from {low:g} to {high:g}")
    return low, high

"""The ranges of cost and of lost revenue that a user gives a solver."""

import math
from typing import Any, NamedTuple, Self

from boconfl.instances.support.errors import InputError

Range = tuple[float | None, float | None]
EVERYTHING = (0.0, math.inf)


class Ranges(NamedTuple):
    """Least and most cost, and least and most lost revenue, in money and with both ends included."""

    budgets: tuple[float, float]
    losses: tuple[float, float]

    @classmethod
    def of(cls, budgets: Range | None, losses: Range | None) -> Self:
        return cls(_checked(budgets, "budgets"), _checked(losses, "losses"))

    def settings(self) -> dict[str, list[float | None]]:
        """The ranges that limit anything, as JSON values."""
        return {
            name: [low, high if math.isfinite(high) else None]
            for name, (low, high) in self._asdict().items()
            if (low, high) != EVERYTHING
        }


def _checked(ends: Any, name: str) -> tuple[float, float]:
    try:
        low, high = (None, None) if ends is None else ends
        low, high = 0.0 if low is None else float(low), math.inf if high is None else float(high)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be two numbers, the least and the most, not {ends!r}") from None
    if not 0 <= low <= high:
        raise InputError(f"{name} must run upwards from 0 or more, not from {low:g} to {high:g}")
    return low, high

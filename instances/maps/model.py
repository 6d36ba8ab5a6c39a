"""The prices and rules that turn a map into an instance. The command line imports this, so it stays light."""

import math
from dataclasses import dataclass, fields
from numbers import Real

from boconfl.instances.support.errors import InputError

LARGEST_RATE = 1e12
_MOST_CHOICES = 200


@dataclass(frozen=True)
class CostModel:
    """Money is in any one currency, and lengths are in metres."""

    trench_cost: float = 50.0
    cabinet_cost: float = 5000.0
    drop_cost: float = 5.0
    longest_drop: float = 300.0
    revenue: float = 1000.0
    cabinet_spacing: float = 80.0
    cabinet_choices: int = 10

    def __post_init__(self) -> None:
        for name in (field.name for field in fields(self)):
            value, flag = getattr(self, name), "--" + name.replace("_", "-")
            if isinstance(value, bool) or not isinstance(value, Real) or value < 0 or not value <= LARGEST_RATE:
                raise InputError(f"{flag} must be a number from 0 to {LARGEST_RATE:g}, not {value!r}")
        if self.cabinet_choices not in range(1, _MOST_CHOICES + 1):
            raise InputError(f"--cabinet-choices must be a whole number from 1 to {_MOST_CHOICES}")

    @property
    def decimals(self) -> int:
        """Trenches and drops are priced to the cent, or finer when a metre costs less than 1."""
        least = min(rate for rate in (self.trench_cost, self.drop_cost, 1.0) if rate > 0)
        return min(12, 2 - math.floor(math.log10(least)))

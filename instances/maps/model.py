"""The user's prices and choices for a map. The command line imports this, so it stays light."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from numbers import Real

from boconfl.instances.support.errors import InputError

LARGEST_RATE = 1e12
_MOST_CHOICES = 200
_LONGEST_SNAP = 100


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
    cabinet_capacity: float | None = None
    duct_cost: float | None = None
    snap: float | None = None

    def __post_init__(self) -> None:
        for name in (each.name for each in fields(self) if getattr(self, each.name) is not None):
            value, flag = getattr(self, name), "--" + name.replace("_", "-")
            most = _LONGEST_SNAP if name == "snap" else LARGEST_RATE
            if isinstance(value, bool) or not isinstance(value, Real) or value < 0 or not value <= most:
                raise InputError(f"{flag} must be a number from 0 to {most:g}, not {value!r}")
        if self.cabinet_choices not in range(1, _MOST_CHOICES + 1):
            raise InputError(f"--cabinet-choices must be a whole number from 1 to {_MOST_CHOICES}")

    @property
    def duct_rate(self) -> float:
        """What a metre costs where a duct exists."""
        return self.trench_cost / 10 if self.duct_cost is None else self.duct_cost

    @property
    def decimals(self) -> int:
        """Trenches and drops are priced to the cent, or finer when a metre costs less than 1."""
        least = min(rate for rate in (self.trench_cost, self.drop_cost, self.duct_cost or 0, 1.0) if rate > 0)
        return min(12, 2 - math.floor(math.log10(least)))


@dataclass(frozen=True)
class FileOptions:
    """What the user says about the files."""

    encoding: str | None = None
    decimal: str | None = None
    crs: str | None = None
    #: The heading named for a meaning, where "" means that no column has it, and the role named for a layer.
    columns: Mapping[str, str] = field(default_factory=dict)
    layers: Mapping[str, str] = field(default_factory=dict)
    #: The keywords that the user gave. A column with a vague name never overrides one.
    given: frozenset[str] = frozenset()


def named_pairs(given: object, flag: str, keys: tuple[str, ...]) -> list[tuple[str, str]]:
    """The pairs in a mapping, or in texts such as "households=HP", whose first halves must be among `keys`."""
    if isinstance(given, Mapping):
        given = [f"{key}={name or ''}" for key, name in given.items()]
    pairs = []
    for text in given if isinstance(given, list | tuple) else [] if given is None else [given]:
        key, equals, name = str(text).partition("=")
        key = key.strip().lower().replace("-", "_").replace("meter", "metre")
        if not equals or key not in keys:
            raise InputError(f"{flag} {str(text)[:60]!r} is not WHAT=NAME, with WHAT one of {', '.join(keys)}")
        pairs.append((key, name.strip()))
    return pairs

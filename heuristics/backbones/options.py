"""The settings of the default method."""

from dataclasses import dataclass
from numbers import Integral

from boconfl.instances.support.errors import InputError


@dataclass(frozen=True)
class Options:
    """Each part can be switched off, to see what it adds."""

    lp_guide: bool = True
    knapsack: bool = True
    shaking: bool = True
    phase2: bool = True
    sparse_first: bool = True
    #: A front that would have more points is thinned.
    max_points: int = 50_000

    def __post_init__(self) -> None:
        if not isinstance(self.max_points, Integral) or not 3 <= self.max_points <= 10_000_000:
            raise InputError(f"max_points must be a whole number from 3 to 10,000,000, not {self.max_points}")

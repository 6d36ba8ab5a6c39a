"""The part of the front on which the time is spent."""

import math
from typing import NamedTuple

import numpy as np

from boconfl.heuristics.backbones.archive import Archive

_ANY = (0.0, math.inf)


class Focus(NamedTuple):
    """Ranges of cost and of served revenue, or one weight, in ticks. By default, the whole front."""

    costs: tuple[float, float] = _ANY
    served: tuple[float, float] = _ANY
    weight: float | None = None

    @property
    def everything(self) -> bool:
        return self == Focus()

    def stretch(self, archive: Archive) -> tuple[float, float]:
        """The least and the most revenue that is asked for, as the front now stands."""
        if self.weight is not None:
            best = float(archive.served[archive.best_at(self.weight)])
            return best, best
        low, high = np.interp(self.costs, archive.costs, archive.served).tolist()
        low, high = np.clip(sorted(np.clip((low, high), *self.served)), archive.served[0], archive.served[-1]).tolist()
        return low, high

    def weights(self, archive: Archive) -> list[float]:
        """The weights at which a plain weighted sum is asked for: the user's own, or those of the front's ends."""
        if self.weight is not None:
            return [self.weight]
        low, high = self.stretch(archive)
        # With required customers the cheap end is a search of its own.
        cheap_end = archive.problem.links.required_count > 0 and low <= archive.served[0]
        return [math.inf] * bool(high >= archive.served[-1]) + [0.0] * bool(cheap_end)

"""Which weight to relax next: the one that may close the most area between the front and the bound."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from boconfl.instances.arrays import Floats

# Most of the distance between the front and a line is the relaxation's own gap, which no weight closes.
_CLOSABLE = 0.05


class Tangent(NamedTuple):
    """In ticks: the point at which a weight's line touches the relaxation's curve."""

    weight: float
    cost: float
    lost: float


class Weights:
    """The weights tried so far, from 0 up. The first to be proposed is infinity, which serves everyone."""

    def __init__(self, revenue: float, *, tolerance: float, most: int) -> None:
        self._tangents = [Tangent(0.0, 0.0, revenue)]
        self._tolerance, self._most = tolerance, most

    def __len__(self) -> int:
        return len(self._tangents) - 1

    def record(self, tangent: Tangent) -> None:
        self._tangents = sorted([*self._tangents, tangent])

    def propose(self, front: Floats) -> float | None:
        """The best weight for this front, in ticks. None if none promises `tolerance` of the whole area."""
        if not len(self):
            return math.inf
        front = front[:: 1 + len(front) // 2000]
        slack = [_slack(tangent, front) for tangent in self._tangents]
        area, weight = max(
            _promise(low, high, max(0.0, min(distances)))
            for (low, high), distances in zip(pairwise(self._tangents), pairwise(slack), strict=True)
        )
        whole = self._tangents[0].lost * self._tangents[-1].cost
        return weight if len(self) < self._most and area > self._tolerance * whole > 0 else None


def _slack(tangent: Tangent, front: Floats) -> float:
    """How far the tangent's line lies under the front, in cost."""
    if tangent.weight == math.inf:
        return math.inf
    return float(np.min(front[:, 0] - tangent.cost + tangent.weight * (front[:, 1] - tangent.lost)))


def _promise(low: Tangent, high: Tangent, slack: float) -> tuple[float, float]:
    """The area that a line between two neighbours may close, and that line's weight.

    The relaxation's curve lies in the triangle between the two lines and the chord of their points.
    """
    width, rise = low.lost - high.lost, high.cost - low.cost
    if width <= 0 or rise <= 0:
        return 0.0, 0.0
    chord = rise / width
    if low.weight * 1.001 < chord < high.weight / 1.001:
        share = 1.0 if high.weight == math.inf else (high.weight - chord) / (high.weight - low.weight)
        triangle, weight = width * width * (chord - low.weight) * share / 2, chord
    elif high.weight == math.inf:
        triangle, weight = 0.0, 2 * low.weight
    else:
        triangle, weight = 0.0, (low.weight + high.weight) / 2
    return triangle + _CLOSABLE * slack * width * (1 - low.weight / high.weight), weight


def supporting(front: Floats, share: float) -> tuple[float, int]:
    """The front's slope where about this share of its revenue is lost, and the best point for that weight."""
    cost, lost = front.T
    here = lost[-1] + share * (lost[0] - lost[-1])
    reach = (lost[0] - lost[-1]) / 10
    cheaper = max(int(np.searchsorted(-lost, -here - reach)) - 1, 0)
    dearer = min(int(np.searchsorted(-lost, reach - here)), len(front) - 1)
    if share == 0 or cheaper == dearer:
        return math.inf, len(front) - 1
    weight = float((cost[dearer] - cost[cheaper]) / (lost[cheaper] - lost[dearer]))
    return weight, int(np.argmin(cost + weight * lost))

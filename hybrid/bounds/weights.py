"""Which weight to relax next: the one that may close the most area between the front and the bound."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from boconfl.instances.support.arrays import Floats

# Most of the distance between the front and a line is the relaxation's own gap, which no weight closes.
_CLOSABLE = 0.05


class _Tangent(NamedTuple):
    """In ticks: about where a weight's line touches the relaxation's curve."""

    weight: float
    cost: float
    lost: float


class Weights:
    """The weights tried so far, in ticks. The first to be proposed is infinity, which serves everyone."""

    def __init__(self, revenue: float, *, tolerance: float, most: int) -> None:
        self._revenue, self._tolerance, self._most = revenue, tolerance, most
        self._values = {0.0: 0.0}

    def __len__(self) -> int:
        return len(self._values) - 1

    def record(self, weight: float, value: float) -> None:
        """Note the least `cost + weight * lost revenue` that a relaxation proved."""
        self._values[weight] = value

    def propose(self, front: Floats) -> float | None:
        """The best weight for this front, in ticks. None if none promises `tolerance` of the whole area."""
        if not len(self):
            return math.inf
        cost, lost = front[:: 1 + len(front) // 2000].T
        tangents = self._tangents()
        under = [float(np.min(cost + w * lost)) - self._values[w] for w, _, _ in tangents[:-1]] + [math.inf]
        area, weight = max(
            _promise(low, high, max(0.0, min(distances)))
            for (low, high), distances in zip(pairwise(tangents), pairwise(under), strict=True)
        )
        worthwhile = area > self._tolerance * self._revenue * tangents[-1].cost > 0
        return weight if worthwhile and len(self) < self._most and weight not in self._values else None

    def _tangents(self) -> list[_Tangent]:
        """Each line is taken to touch halfway between its neighbours, as an ascent gives no solution."""
        weights, values = np.array(sorted(self._values.items())).T
        corners = np.diff(values) / np.diff(weights)
        lost = (corners[:-1] + corners[1:]) / 2
        rows = np.column_stack([weights[1:-1], values[1:-1] - weights[1:-1] * lost, lost]).tolist()
        rows = [[0.0, 0.0, self._revenue], *rows, [math.inf, float(values[-1]), 0.0]]
        return [_Tangent(*row) for row in rows]


def _promise(low: _Tangent, high: _Tangent, slack: float) -> tuple[float, float]:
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

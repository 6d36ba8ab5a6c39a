"""What is proved about the exact front."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from boconfl.instances.instance import Instance
from boconfl.instances.support.arrays import Floats

# Past this many levels of revenue, a step for each would weigh more than it gains.
_MOST_LEVELS = 20_000
# How far short of the next tick a step ends, so that an amount with rounding noise is on the safe side.
_SHORT = 1e-9
_NOISE = 1e-12


@dataclass(frozen=True, eq=False)
class Bound:
    """A curve that no solution lies under, in money. With no rows, nothing is proved.

    >>> bound = Bound(lines=np.array([[2.0, 20.0]]), steps=np.array([[5.0, 9.0]]))
    >>> bound.least_cost(np.array([0.0, 8.0, 10.0])).tolist()
    [20.0, 5.0, 0.0]
    """

    #: Rows of (weight, value): every solution has `cost + weight * lost revenue >= value`.
    lines: Floats = field(default_factory=lambda: np.empty((0, 2)))
    #: Rows of (cost, lost revenue): every solution that loses at most that much costs at least that much.
    #: The cost is infinite where no solution loses so little.
    steps: Floats = field(default_factory=lambda: np.empty((0, 2)))

    def least_cost(self, lost: Floats) -> Floats:
        """For each amount, a cost that no solution losing at most that much is under."""
        lost = np.asarray(lost, np.float64)
        return np.maximum(self._on_lines(lost), self._on_steps(lost))

    def gap(self, points: Floats) -> float:
        """One less the hypervolume of `points` over that of the bound, up to the points' worst values.

        Fewer than three points have no hypervolume: their gap is 0 if the bound leaves no room, else 1.
        """
        if not len(points):
            return 1.0
        cost, lost = points[np.argsort(points[:, 0])].T
        if len(points) == 1:
            here, below = self.least_cost(np.array([lost[0], lost[0] * (1 - 2 * _SHORT)]))
            return 0.0 if here >= cost[0] and (lost[0] == 0 or below == np.inf) else 1.0
        found, possible = float(np.diff(cost) @ (lost[0] - lost[:-1])), self._hypervolume(cost[-1], lost[0])
        if possible - found <= 2 * _SHORT * cost[-1] * lost[0]:
            return 0.0
        return 1 - found / possible

    def merged(self, other: "Bound") -> "Bound":
        """What the two prove together, without the rows that add nothing."""
        both = Bound(np.concatenate([self.lines, other.lines]), np.concatenate([self.steps, other.steps]))
        return Bound(both._envelope[0][:-1], both._stairs)

    def tightened(self, instance: Instance) -> "Bound":
        """This bound, knowing that amounts are whole ticks and that some revenue may be out of reach."""
        ticks = instance.ticks
        unit, total = ticks.revenue_unit, ticks.total_revenue
        floor = float(ticks.revenues[~instance.servable].sum())
        short = float(unit.money(floor * (1 - _SHORT) - (0.0 if unit.whole else _NOISE * total)))
        steps = [np.array([[np.inf, short]])] if short > 0 else []
        if unit.whole and total - floor <= _MOST_LEVELS:
            levels = np.arange(floor, total + 1)
            costs = self.least_cost(unit.money(levels))
            if ticks.cost_unit.whole:
                noise = _NOISE * np.max(self.lines[:, 1], initial=0.0)
                in_ticks = (costs * (1 - _NOISE) - noise) / ticks.cost_unit.money(1.0)
                costs = ticks.cost_unit.money(np.ceil(in_ticks) + 0.0)
            ends = np.maximum(unit.money(levels + 1) * (1 - _SHORT), unit.money(levels))
            steps.append(np.column_stack([costs, ends]))
        return self.merged(Bound(steps=np.concatenate([np.empty((0, 2)), *steps])))

    def _on_lines(self, lost: Floats) -> Floats:
        lines, corners = self._envelope
        highest = lines[np.searchsorted(corners, lost)]
        return np.maximum(highest[..., 1] - highest[..., 0] * np.minimum(lost, np.finfo(float).max), 0.0)

    def _on_steps(self, lost: Floats) -> Floats:
        return np.append(self._stairs[:, 0], 0.0)[np.searchsorted(self._stairs[:, 1], lost)]

    @cached_property
    def _envelope(self) -> tuple[Floats, Floats]:
        """The lines that are highest somewhere, from the steepest to that of cost 0, and where they meet."""
        lines = self.lines[self.lines[:, 1] > 0]
        lines = lines[np.lexsort((-lines[:, 1], -lines[:, 0]))]
        lines = lines[np.diff(lines[:, 0], prepend=np.inf) < 0]
        kept: list[tuple[float, float]] = []
        corners: list[float] = []
        for weight, value in [*lines.tolist(), (0.0, 0.0)]:
            while kept:
                steeper, higher = kept[-1]
                corner = (higher - value) / (steeper - weight) if steeper > weight else np.inf
                if corner > (corners[-1] if corners else 0.0):
                    corners.append(corner)
                    break
                kept.pop()
                del corners[-1:]
            kept.append((weight, value))
        return np.array(kept), np.array(corners)

    @cached_property
    def _stairs(self) -> Floats:
        """The steps that no other step implies, by rising lost revenue."""
        steps = self.steps[np.lexsort((self.steps[:, 0], self.steps[:, 1]))]
        highest_after = np.maximum.accumulate(np.append(steps[1:, 0], 0.0)[::-1])[::-1]
        return steps[steps[:, 0] > highest_after[: len(steps)]]

    def _hypervolume(self, worst_cost: float, worst_lost: float) -> float:
        """The exact area between the curve and the reference point."""
        corners = np.concatenate([[0.0, worst_lost], self._envelope[1], self._stairs[:, 1]])
        lost = np.unique(np.clip(corners, 0.0, worst_lost))
        sloped, flat = self._on_lines(lost), np.minimum(self._on_steps(lost[1:]), worst_cost)
        mean = flat + _mean_excess(sloped, flat) - _mean_excess(sloped, worst_cost)
        return float(np.diff(lost) @ (worst_cost - mean))


def _mean_excess(heights: Floats, level: Floats | float) -> Floats:
    """For each piece of a broken line, the mean height of its part above `level`."""
    high = np.maximum(heights[:-1], heights[1:]) - level
    low = np.minimum(heights[:-1], heights[1:]) - level
    crossing = (high > 0) & (low < 0)
    triangle = np.divide(high * high / 2, high - low, out=np.zeros(len(high)), where=crossing)
    return np.where(low >= 0, (high + low) / 2, triangle)

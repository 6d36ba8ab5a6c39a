"""How a front grew."""

import numpy as np

from boconfl.budget import Budget
from boconfl.instances.arrays import Floats


class History:
    """Keeps the front at times that lie a few percent apart, since the reference point is known only at the end."""

    def __init__(self, budget: Budget) -> None:
        self._budget = budget
        self._fronts: list[tuple[float, Floats]] = []

    @property
    def due(self) -> bool:
        return not self._fronts or self._budget.elapsed > 1.07 * self._fronts[-1][0]

    def note(self, points: Floats) -> None:
        self._fronts.append((self._budget.elapsed, points))

    def hypervolumes(self, final: Floats) -> Floats:
        """Rows of seconds and hypervolume, up to the final front's worst values."""
        worst = final.max(axis=0)
        rows = []
        for seconds, points in [*self._fronts, (self._budget.elapsed, final)]:
            cost, lost = np.minimum(points, worst).T
            rows.append((seconds, (np.diff(cost, append=worst[0]) * (worst[1] - lost)).sum()))
        return np.array(rows)

"""How a front grew."""

import numpy as np

from boconfl.instances.support.arrays import Floats
from boconfl.runtime.deadline import Deadline


class History:
    """Keeps the front at times that lie a few percent apart, since the reference point is known only at the end."""

    def __init__(self, deadline: Deadline) -> None:
        self._deadline = deadline
        self._fronts: list[tuple[float, Floats]] = []

    @property
    def due(self) -> bool:
        return not self._fronts or self._deadline.elapsed > 1.07 * self._fronts[-1][0]

    def note(self, points: Floats) -> None:
        self._fronts.append((self._deadline.elapsed, points))

    def hypervolumes(self, final: Floats) -> Floats:
        """Rows of seconds and hypervolume, up to the final front's worst values."""
        worst = final.max(axis=0)
        rows = []
        for seconds, points in [*self._fronts, (self._deadline.elapsed, final)]:
            cost, lost = np.minimum(points, worst).T
            rows.append((seconds, (np.diff(cost, append=worst[0]) * (worst[1] - lost)).sum()))
        return np.array(rows)

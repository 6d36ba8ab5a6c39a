"""The range of budgets and of lost revenue that the user wants proved."""

import numpy as np

from boconfl.instances.front import Front
from boconfl.instances.instance import Instance
from boconfl.runtime.ranges import Ranges


class Scope(Ranges):
    """The user's ranges, as a part of the proof."""

    def window(self, instance: Instance, front: Front) -> tuple[float, float]:
        """The range of lost revenue, in ticks, that must be settled for the front to be proved in this scope.

        It reaches past the points in scope to their neighbours, and it moves as the front improves.
        """
        costs, gains = front.points[:, 0], -front.points[:, 1]
        first = max(np.searchsorted(costs, self.budgets[0]), np.searchsorted(gains, -self.losses[1]))
        after = min(
            np.searchsorted(costs, self.budgets[1], side="right"),
            np.searchsorted(gains, -self.losses[0], side="right"),
        )
        edges = np.concatenate([[np.inf], instance.ticks.revenue_unit.ticks(front.points[:, 1]), [-np.inf]])
        return float(edges[max(first, after) + 1]), float(edges[min(first, after)])

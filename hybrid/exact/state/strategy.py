"""What the two strategies share: they take nodes one at a time, and improve the front as they go."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable

import numpy as np

from boconfl.exact.state.nodes import Node
from boconfl.exact.state.staircase import Staircase
from boconfl.heuristics.kernels.knapsack import Knapsack
from boconfl.instances.backbone import Backbone
from boconfl.instances.front import Front
from boconfl.instances.instance import Instance

Stop = Callable[[], bool]


class Strategy(ABC):
    """Holds an instance's model for as long as a worker lives. Each time slice lies between `begin` and `end`."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.counts: defaultdict[str, float] = defaultdict(float)

    def begin(self, front: Front) -> None:
        """Work against this front from now on."""
        self.front, self.staircase = front, Staircase(self.instance, front.points)

    def end(self) -> tuple[Front, dict[str, float]]:
        """The improved front, and counts of the work since the last call."""
        counts, self.counts = self.counts, defaultdict(float)
        return self.front, dict(counts)

    def offer(self, found: Front) -> None:
        """Add those of these solutions that improve the front."""
        cheapest = np.append(self.front.points[:, 0], np.inf)
        rivals = np.searchsorted(-self.front.points[:, 1], -found.points[:, 1])
        if np.any(found.points[:, 0] < cheapest[rivals]):
            self.begin(Front.merged([self.front, found]))

    def fill(self, backbone: Backbone, node: Node) -> Knapsack:
        """Give the front all that this backbone has to offer where the node is open."""
        knapsack = Knapsack(self.instance, backbone)
        self.offer(knapsack.greedy())
        self.offer(knapsack.front(self.staircase.aim(node.intervals)[1]))
        return knapsack

    @abstractmethod
    def explore(self, node: Node, stop: Stop) -> list[Node]:
        """The nodes that are left of this one after a step of work, the most promising last."""

"""What the two strategies share: they take nodes one at a time, and improve the front as they go."""

import time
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
from boconfl.models.epsilon.mip import EpsilonMIP, Plan, keeps_rules
from boconfl.models.highs import SolverError, Status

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
        """Give the front all that this backbone has to offer in the node's open intervals."""
        knapsack = Knapsack(self.instance, backbone)
        self.offer(knapsack.greedy())
        self.offer(knapsack.front(self.staircase.aim(node.intervals)[1]))
        return knapsack

    def settle_by_mip(self, mip: EpsilonMIP, node: Node, epsilon: float, stop: Stop) -> list[Node]:
        """What is left of a node once the MIP of its solutions is solved at its largest ε.

        The optimum settles every ε down to the lost revenue of the front's point there. If it is weakly dominated,
        the next MIP finds the better one and the Pareto filter drops it.
        """
        front, row, started = self.front, self.staircase.covering(epsilon), time.perf_counter()
        known = row < len(front) and (
            mip.backbone is None or np.array_equal(mip.backbone.facilities, front.backbone(row).facilities)
        )
        start = (front.backbone(row), front.assignments(self.instance, row)) if known else None
        answer = mip.least_cost(epsilon, stop, start=start)
        self.counts["MIPs"] += 1
        self.counts["MIP seconds"] += time.perf_counter() - started
        if answer.status is Status.INFEASIBLE and self.instance.capacitated and not known:
            return []
        rival = self.staircase.costs[::-1][row] if known else np.inf
        self.offer(self._verified(answer.optimum(stop), epsilon, min(answer.bound, rival)))
        bounds = np.maximum(node.intervals.bounds, min(answer.bound, rival) * (1 - 1e-7))
        reached = self.staircase.losses[::-1][self.staircase.covering(epsilon + self.staircase.step / 2)]
        return node._replace(intervals=node.intervals._replace(bounds=bounds)).within(-np.inf, reached)

    def _verified(self, plan: Plan, epsilon: float, most: float) -> Front:
        """Priced from the instance, a solver's optimum must keep the rules, and cost no more than `most`."""
        found, ticks = Front.of(self.instance, [plan]), self.instance.ticks
        cost = float(ticks.cost_unit.ticks(found.points[0, 0]))
        if not keeps_rules(self.instance, plan):
            raise SolverError("the solver's optimum overfills a facility or leaves out a required customer")
        if ticks.revenue_unit.ticks(found.points[0, 1]) > epsilon + self.staircase.step / 2:
            raise SolverError("the solver's optimum loses more revenue than it was allowed to")
        if cost - most > (max(0.95, 1e-14 * cost) if ticks.cost_unit.whole else 1e-7 * cost):
            raise SolverError("the solver's optimum is not the cheapest, when priced from the instance")
        return found

    @abstractmethod
    def explore(self, node: Node, stop: Stop) -> list[Node]:
        """The nodes that are left of this one after a step of work, the most promising last."""

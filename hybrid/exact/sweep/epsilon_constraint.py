"""The plain ε-constraint method: one MIP a point."""

import time

import numpy as np

from boconfl.exact.state.nodes import Node
from boconfl.exact.state.staircase import least_loss
from boconfl.exact.state.strategy import Stop, Strategy
from boconfl.instances.front import Front
from boconfl.instances.instance import Instance
from boconfl.models.epsilon.mip import Answer, EpsilonMIP
from boconfl.models.highs import SolverError


class Sweep(Strategy):
    """Finds the cheapest solution at the largest ε open, which settles all down to its lost revenue.

    If that solution is weakly dominated, the next MIP finds the better one and the Pareto filter drops it.
    """

    def __init__(self, instance: Instance, solver: str | None, stop: Stop) -> None:
        super().__init__(instance)
        self._mip = EpsilonMIP(instance, stop, solver=solver)
        self._least_loss = least_loss(instance)

    def explore(self, node: Node, stop: Stop) -> list[Node]:
        intervals, targets = self.staircase.aim(node.intervals)
        unsettled = np.flatnonzero((targets.costs >= 0) & (targets.losses >= self._least_loss))
        if not len(unsettled):
            return []
        epsilon = float(targets.losses[unsettled[-1]])
        answer = self._solve(epsilon, stop)
        found = Front.of(self.instance, [answer.optimum(stop)])
        self.offer(found)
        self._verify(answer, found, epsilon)
        reached = self.staircase.losses[::-1][self.staircase.covering(epsilon)]
        return Node(node.fixings, intervals).within(-np.inf, reached)

    def _solve(self, epsilon: float, stop: Stop) -> Answer:
        front, row = self.front, self.staircase.covering(epsilon)
        start = (front.backbone(row), front.assignments(self.instance, row)) if row < len(front) else None
        started = time.perf_counter()
        answer = self._mip.least_cost(epsilon, stop, start=start)
        self.counts["MIPs"] += 1
        self.counts["MIP seconds"] += time.perf_counter() - started
        return answer

    def _verify(self, answer: Answer, found: Front, epsilon: float) -> None:
        """Priced from the instance, the solution must be what the solver claims, and no known one better."""
        ticks, staircase = self.instance.ticks, self.staircase
        cost = float(ticks.cost_unit.ticks(found.points[0, 0]))
        loss = float(ticks.revenue_unit.ticks(found.points[0, 1]))
        if loss > epsilon + staircase.step / 2:
            raise SolverError("the solver's optimum loses more revenue than it was allowed to")
        known = staircase.costs[::-1][staircase.covering(max(epsilon, loss))]
        slack = max(0.95, 1e-14 * cost) if ticks.cost_unit.whole else 1e-7 * cost
        if cost - answer.bound > slack or cost - known > slack:
            raise SolverError("the solver's optimum is not the cheapest, when priced from the instance")

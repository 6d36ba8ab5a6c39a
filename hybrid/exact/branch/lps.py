"""The LP of a node: the smallest kept one that serves, with cuts added for as long as they pay."""

import numpy as np

from boconfl.exact.branch.cut_pool import CutPool
from boconfl.exact.state.nodes import CLOSED, OPEN, Node
from boconfl.exact.state.strategy import Stop, Strategy
from boconfl.heuristics.kernels.knapsack import Targets
from boconfl.models.epsilon.lp import EpsilonLP, LagrangianCut, Relaxation
from boconfl.models.highs import Stopped
from boconfl.models.network import Network

# Cuts stop when this many rounds have closed less than this share of the distance to the target.
_ROUNDS, _GAIN = 3, 0.05
_VIOLATION, _VIOLATION_AT_A_LEAF = 0.02, 1e-5


class LPs:
    """Ever smaller LPs, each over some of the facilities of the one before. The first is built on demand."""

    def __init__(self, strategy: Strategy, network: Network, lines: CutPool) -> None:
        self._strategy, self._network, self._lines = strategy, network, lines
        self._kept: list[EpsilonLP] = []

    def for_node(self, node: Node, stop: Stop) -> EpsilonLP:
        """The smallest kept LP that has the node's facilities, or a new one if that is far smaller."""
        kept, usable = self._kept, node.fixings != CLOSED
        if not kept:
            kept.append(EpsilonLP(Relaxation(self._strategy.instance, self._network, stop), self._network.sites >= 0))
        while np.any(usable & ~kept[-1].facilities):
            kept.pop()
        if kept[-1].is_oversized(usable):
            kept.append(kept[-1].restricted(usable))
        return kept[-1]

    def solve(self, lp: EpsilonLP, node: Node, targets: Targets, target: int, stop: Stop) -> LagrangianCut | None:
        """Add cuts at the ε of this target until they no longer help, and return the last line.

        None means that the lines have settled that ε, or ruled out enough facilities for a smaller LP.
        """
        lp.pose(node.fixings == OPEN, node.fixings == CLOSED, float(targets.losses[target]))
        leaf, bounds = node.is_leaf, []
        while not stop():
            line = lp.solve(stop)
            self._strategy.counts["LPs"] += 1
            self._lines.add(line)
            fixings, raised = self._lines.narrow(node.fixings, targets, node.intervals.bounds)
            bounds.append(raised[target])
            missing = targets.costs[target] - bounds[-1]
            if missing < 0 or lp.is_oversized(fixings != CLOSED):
                return None
            stalled = not leaf and len(bounds) > _ROUNDS and bounds[-1] - bounds[-1 - _ROUNDS] <= _GAIN * missing
            if stalled or not lp.tighten(_VIOLATION_AT_A_LEAF if leaf else _VIOLATION):
                return line
        raise Stopped

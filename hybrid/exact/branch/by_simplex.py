"""A node's LP by HiGHS: the smallest kept one that serves, with directed cuts added for as long as they pay."""

import numpy as np

from boconfl.exact.branch.cut_pool import CutPool, widest_gap
from boconfl.exact.state.nodes import CLOSED, FREE, OPEN, Node
from boconfl.exact.state.strategy import Stop
from boconfl.heuristics.kernels.knapsack import Targets
from boconfl.instances.support.arrays import Bools
from boconfl.models.epsilon.lagrangian import LagrangianCut
from boconfl.models.epsilon.lp import EpsilonLP, EpsilonMatrix
from boconfl.models.highs import Stopped

# Separation stops when this many rounds have closed less than this share of the distance to the target.
_ROUNDS, _GAIN = 3, 0.05
_VIOLATION = 0.02
_WHOLE = 1e-6
_ROUND_EVERY = 20


class BySimplex:
    """Keeps ever smaller LPs, each over some of the facilities of the one before. The first is built on demand."""

    def __init__(self, pool: CutPool) -> None:
        self._pool = pool
        self._kept: list[EpsilonLP] = []

    def explore(self, node: Node, targets: Targets, stop: Stop) -> list[Node]:
        """What is left of a node that is no leaf, the most promising part last."""
        pool, cut = self._pool, self.solve(node, targets, widest_gap(node, targets), stop)
        lp = self._kept[-1]
        whole = np.all(np.minimum(lp.opened, 1 - lp.opened) < _WHOLE)
        if cut is not None and (whole or pool.strategy.counts["LPs"] % _ROUND_EVERY == 0):
            pool.round(node, lp.opened, lp.dug)
        node, _ = pool.narrowed(node)
        if node.intervals.settled:
            return []
        return [node] if cut is None or node.is_leaf else _split(node, lp, cut)

    def solve(self, node: Node, targets: Targets, target: int, stop: Stop) -> LagrangianCut | None:
        """Separate at the ε of this target until that no longer helps, and return the last Lagrangian cut.

        None means that the pool has settled that ε, or ruled out enough facilities for a smaller LP.
        """
        pool, lp, bounds = self._pool, self._lp(node.fixings != CLOSED, stop), []
        lp.pose(node.fixings == OPEN, node.fixings == CLOSED, float(targets.losses[target]))
        while not stop():
            cut = lp.solve(stop)
            pool.strategy.counts["LPs"] += 1
            pool.add(cut)
            fixings, raised = pool.implied(node.fixings, targets, node.intervals.bounds)
            bounds.append(raised[target])
            missing = targets.costs[target] - bounds[-1]
            if missing < 0 or lp.is_oversized(fixings != CLOSED):
                return None
            stalled = len(bounds) > _ROUNDS and bounds[-1] - bounds[-1 - _ROUNDS] <= _GAIN * missing
            if stalled or not lp.tighten(_VIOLATION):
                return cut
        raise Stopped

    def _lp(self, usable: Bools, stop: Stop) -> EpsilonLP:
        """The smallest kept LP that has these facilities, or a new one if that is far smaller."""
        kept, network = self._kept, self._pool.network
        if not kept:
            kept.append(EpsilonLP(EpsilonMatrix(self._pool.strategy.instance, network, stop), network.sites >= 0))
        while np.any(usable & ~kept[-1].facilities):
            kept.pop()
        if kept[-1].is_oversized(usable):
            kept.append(kept[-1].restricted(usable))
        return kept[-1]


def _split(node: Node, lp: EpsilonLP, cut: LagrangianCut) -> list[Node]:
    """Branch on the partly open facility that serves most, or else on the one that is least decided."""
    free = np.flatnonzero(node.fixings == FREE)
    opened = lp.opened[free]
    partly = np.minimum(opened, 1 - opened) > _WHOLE
    if partly.any():
        chosen = np.argmax(np.where(partly, lp.served[free] * (1 - opened), -1.0))
    else:
        chosen = np.argmin(np.abs(cut.slopes[free]))
    return node.split(int(free[chosen]), OPEN if opened[chosen] > _WHOLE else CLOSED)

"""A node's LP by a first-order method that goes on from where its parent stopped."""

import numpy as np

from boconfl.exact.branch.cut_pool import CutPool, widest_gap
from boconfl.exact.state.nodes import CLOSED, FREE, OPEN, Node
from boconfl.exact.state.strategy import Stop
from boconfl.heuristics.kernels.knapsack import Targets
from boconfl.models.epsilon.group_lp import GroupLP, Iterate
from boconfl.models.epsilon.lagrangian import ROUNDING
from boconfl.models.relaxation.ascent import SteinerAscent

# A node is split once the later half of its rounds has closed less than this share of the distance to the target.
_ROUNDS, _GAIN = 10, 0.1
_WHOLE = 0.05
_RULE = 1


class ByGroups:
    """Every round's multipliers prove a Lagrangian cut, so a node is left as soon as one is high enough."""

    def __init__(self, pool: CutPool, ascent: SteinerAscent) -> None:
        instance = pool.strategy.instance
        self._pool, self._ascent = pool, ascent
        self._lp = GroupLP(instance, pool.network, instance.usable)
        #: Where the nodes that had no start of their own ended, by their ε.
        self._roots: dict[float, Iterate] = {}

    def explore(self, node: Node, targets: Targets, stop: Stop) -> list[Node]:
        """What is left of a node that is no leaf, the most promising part last."""
        pool, lp, target = self._pool, self._lp, widest_gap(node, targets)
        epsilon, is_root, gaps = float(targets.losses[target]), not isinstance(node.warm_start, Iterate), []
        lp.load(self._nearest_start(epsilon) if is_root else node.warm_start)
        pool.strategy.counts["LPs"] += 1
        while not (node.is_leaf or stalled(gaps) or stop()):
            bound = self._bound(node, epsilon)
            pool.strategy.counts["rounds"] += 1
            node, targets = pool.narrowed(node)
            if epsilon not in targets.losses:
                break
            gaps.append(float(targets.costs[targets.losses == epsilon][0]) - bound)
        node = node._replace(warm_start=lp.saved())
        if is_root:
            self._roots[epsilon] = node.warm_start
        if node.intervals.settled:
            return []
        if node.is_leaf or not stalled(gaps):
            return [node]
        return self._split(node)

    def _bound(self, node: Node, epsilon: float) -> float:
        """After one more round. Dual ascent hands what the multipliers leave of the arcs' costs to the facilities."""
        opened, free = node.fixings == OPEN, node.fixings == FREE
        self._lp.improve(opened, node.fixings == CLOSED, epsilon)
        cut, unpaid = self._lp.cut()
        slopes = cut.slopes + self._ascent.values(opened, free, costs=unpaid) * (1 - ROUNDING)
        self._pool.add(cut._replace(slopes=slopes))
        return float(cut.value + slopes[opened].sum() + np.minimum(slopes[free], 0).sum() - cut.weight * epsilon)

    def _nearest_start(self, epsilon: float) -> Iterate:
        if self._roots:
            return self._roots[min(self._roots, key=lambda other: abs(other - epsilon))]
        ticks = self._pool.strategy.instance.ticks
        return self._lp.fresh((self._pool.strategy.staircase.costs[0] or 1.0) / (ticks.total_revenue or 1.0))

    def _split(self, node: Node) -> list[Node]:
        free = np.flatnonzero(node.fixings == FREE)
        opened = self._lp.opened[free]
        if np.all(np.minimum(opened, 1 - opened) < _WHOLE):
            self._pool.round(node, self._lp.opened, self._lp.dug)
            nodes = [node]
            for chosen in free[opened > 0.5] if opened.max() > 0.5 else free:
                nodes[-1:] = nodes[-1].split(int(chosen), OPEN if opened.max() > 0.5 else CLOSED)
            return nodes
        chosen = np.argmax(np.minimum(opened, 1 - opened) + 0.1 * opened)
        return node.split(int(free[chosen]), OPEN)


def stalled(gaps: list[float]) -> bool:
    """Whether more rounds are unlikely to close the gap, given what it was after each round so far."""
    return len(gaps) > _ROUNDS + 2 and min(gaps[2:-_ROUNDS]) <= (1 + _GAIN) * min(gaps[2:])

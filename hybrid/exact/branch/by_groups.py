"""A node's LP by a first-order method that goes on from where its parent stopped."""

import numpy as np

from boconfl.exact.branch.cut_pool import CutPool, widest_gap
from boconfl.exact.state.nodes import CLOSED, FREE, OPEN, Fixings, Node
from boconfl.exact.state.strategy import Stop
from boconfl.heuristics.kernels.knapsack import Targets
from boconfl.models.epsilon.group_lp import GroupLP, Iterate
from boconfl.models.epsilon.lagrangian import ROUNDING
from boconfl.models.relaxation.ascent import SteinerAscent

# A node is split once this many rounds have closed less than this share of the distance to the target.
_ROUNDS, _GAIN = 4, 0.12
# A root starts further from its optimum, and whatever it leaves undone is done again in each child.
_ROUNDS_AT_A_ROOT = 30
_WHOLE = 0.05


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
        epsilon, is_root, gaps = float(targets.losses[target]), node.warm_start is None, list[float]()
        lp.load(self._nearest_start(epsilon) if is_root else node.warm_start)
        pool.strategy.counts["LPs"] += 1
        rounds, fixings, bounds = _ROUNDS_AT_A_ROOT if is_root else _ROUNDS, node.fixings, node.intervals.bounds
        while bounds[target] <= targets.costs[target] and FREE in fixings and not (_stalled(gaps, rounds) or stop()):
            gaps.append(float(targets.costs[target]) - self._bound(fixings, epsilon))
            fixings, bounds = pool.implied(fixings, targets, bounds)
        pool.strategy.counts["LP rounds"] += len(gaps)
        node, targets = pool.narrowed(Node(fixings, node.intervals._replace(bounds=bounds), lp.saved()))
        if is_root:
            self._roots[epsilon] = node.warm_start
        if node.intervals.settled:
            return []
        if node.is_leaf or epsilon not in targets.losses or not _stalled(gaps, rounds):
            return [node]
        return self._split(node)

    def _bound(self, fixings: Fixings, epsilon: float) -> float:
        """After one more round. Dual ascent hands what the multipliers leave of the arcs' costs to the facilities."""
        opened, free = fixings == OPEN, fixings == FREE
        self._lp.improve(opened, fixings == CLOSED, epsilon)
        cut, unpaid = self._lp.cut()
        slopes = cut.slopes + self._ascent.values(opened, free, costs=unpaid) * (1 - ROUNDING)
        self._pool.add(cut._replace(slopes=slopes))
        return float(cut.value + slopes[opened].sum() + np.minimum(slopes[free], 0).sum() - cut.weight * epsilon)

    def _nearest_start(self, epsilon: float) -> Iterate:
        strategy = self._pool.strategy
        typical = float(strategy.staircase.costs[0] or 1.0) / (strategy.instance.ticks.total_revenue or 1.0)
        if not self._roots:
            return self._lp.fresh(typical)
        nearest = self._roots[min(self._roots, key=lambda other: abs(other - epsilon))]
        # Where ε does not bind, the weight sinks towards 0, and would take long to come back.
        return nearest._replace(weight=max(nearest.weight, typical / 100))

    def _split(self, node: Node) -> list[Node]:
        """On the partly open facility with most at stake.

        A whole solution would stay the optimum of one child after another, so all those are split at once.
        """
        free, nodes = np.flatnonzero(node.fixings == FREE), [node]
        opened = self._lp.opened[free]
        if np.any(np.minimum(opened, 1 - opened) > _WHOLE):
            return node.split(int(free[np.argmax(opened * (1.01 - opened) * (self._lp.stakes()[free] + 1e-9))]), OPEN)
        self._pool.round(node, self._lp.opened, self._lp.dug)
        chosen, state = (free[opened > 0.5], OPEN) if opened.max() > 0.5 else (free, CLOSED)
        for facility in chosen.tolist():
            nodes[-1:] = nodes[-1].split(facility, state)
        return nodes


def _stalled(gaps: list[float], rounds: int) -> bool:
    """Whether more rounds are unlikely to close the gap, given what it was after each round so far."""
    # The bound dips at first, as the multipliers leave those of the parent.
    return len(gaps) > rounds + 2 and min(gaps[2:-rounds]) <= (1 + _GAIN) * min(gaps[2:])

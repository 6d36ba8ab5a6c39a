"""A node's bound by the volume algorithm, for instances in which a customer has many facilities to choose from."""

from typing import NamedTuple

import numpy as np

from boconfl.exact.branch.by_simplex import BySimplex
from boconfl.exact.branch.cut_pool import CutPool, widest_gap
from boconfl.exact.branch.volume import Multipliers, Volume
from boconfl.exact.state.nodes import FREE, OPEN, Node
from boconfl.exact.state.strategy import Stop
from boconfl.heuristics.kernels.knapsack import Targets
from boconfl.models.relaxation.ascent import SteinerAscent

_ROUND_EVERY = 100
# Where the tree is more than this share of the cost, the volume algorithm settles too little.
_HEAVY_TREE = 0.85
# An LP takes about as long as this many searches, and one more for so many assignments.
_SEARCHES_AN_LP, _LINKS_A_SEARCH = 2000, 5


class _Parent(NamedTuple):
    multipliers: Multipliers
    #: How many searches its worker had made.
    searches: int


class ByVolume:
    """The LP is tighter but far slower, so a node gets one only if its sibling took longer than an LP would."""

    def __init__(self, pool: CutPool, ascent: SteinerAscent, simplex: BySimplex) -> None:
        instance = pool.strategy.instance
        self._pool, self._ascent, self._simplex, self._volume = pool, ascent, simplex, Volume(instance, ascent)
        self._searches, self._searches_an_lp = 0, _SEARCHES_AN_LP + len(instance.assignment_costs) // _LINKS_A_SEARCH

    def explore(self, node: Node, targets: Targets, stop: Stop) -> list[Node]:
        """What is left of a node that is no leaf, the most promising part last."""
        if not self._suits(targets):
            return self._simplex.explore(node, targets, stop)
        pool, target = self._pool, widest_gap(node, targets)
        start, before = node.warm_start or (None, np.inf)
        hard, epsilon = self._searches - before > self._searches_an_lp, float(targets.losses[target])
        cut, multipliers = self._volume.cut(node.fixings, epsilon, float(targets.costs[target]), start)
        self._searches += 1
        pool.strategy.counts["price searches"] += 1
        pool.add(cut)
        if self._searches % _ROUND_EVERY == 1:
            pool.round(node, multipliers.opened, np.where(self._ascent.slack > 0, 0.0, 1.0))
        node, targets = pool.narrowed(node._replace(warm_start=_Parent(multipliers, self._searches)))
        if node.intervals.settled:
            return []
        if node.is_leaf or epsilon not in targets.losses:
            return [node]
        if hard:
            return self._simplex.explore(node, targets, stop)
        return node.split(int(np.argmax(np.where(node.fixings == FREE, multipliers.opened, -1.0))), OPEN)

    def _suits(self, targets: Targets) -> bool:
        """Whether there are costs to aim at, and the dearest plan to be beaten is not nearly all tree."""
        if not 0 < targets.costs[-1] <= targets.costs[0] < np.inf:
            return False
        strategy = self._pool.strategy
        tree = strategy.front.backbone(strategy.staircase.covering(targets.losses[0] + strategy.staircase.step / 2))
        return bool(strategy.instance.ticks.edge_costs[tree.edges].sum() < _HEAVY_TREE * targets.costs[0])

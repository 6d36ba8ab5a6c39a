"""The default strategy: branch on facilities, so that one bound settles many points."""

import numpy as np

from boconfl.exact.branch.ascent import DualAscent
from boconfl.exact.branch.cut_pool import CutPool
from boconfl.exact.branch.leaves import Leaves
from boconfl.exact.branch.lps import LPs
from boconfl.exact.branch.volume import Volume
from boconfl.exact.state.nodes import CLOSED, FREE, OPEN, Node
from boconfl.exact.state.staircase import least_loss
from boconfl.exact.state.strategy import Stop, Strategy
from boconfl.heuristics.kernels.knapsack import Targets
from boconfl.instances.instance import Instance
from boconfl.instances.support.arrays import Floats
from boconfl.models.epsilon.lp import EpsilonLP, LagrangianCut
from boconfl.models.network import Network

_WHOLE = 1e-6
_ROUND_PRICES_EVERY, _ROUND_LP_EVERY = 100, 20
# Where the tree is more than this share of the cost, prices settle too little and every node gets an LP.
_HEAVY_TREE = 0.85
# An LP takes about as long as this many searches for prices, and one more for so many assignments.
_SEARCHES_AN_LP, _LINKS_A_SEARCH = 2000, 5


class Branching(Strategy):
    """Bounds a node at one ε open, drops what the line settles, and splits what it cannot.

    The quick bound, from prices, comes first. The LP is tighter but far slower, so a node gets one only if
    its sibling took longer to settle than an LP would.
    """

    def __init__(self, instance: Instance) -> None:
        super().__init__(instance)
        self._network = Network.of(instance)
        self._lines, self._tolls = CutPool(len(instance.facility_nodes)), DualAscent(self._network)
        self._volume = Volume(instance, self._tolls)
        self._lps = LPs(self, self._network, self._lines)
        self._leaves = Leaves(self, self._network, self._tolls)
        self._patience = _SEARCHES_AN_LP + len(instance.assignment_costs) // _LINKS_A_SEARCH

    def explore(self, node: Node, stop: Stop) -> list[Node]:
        self.counts["branches"] += 1
        node, targets = self._narrowed(node)
        if node.intervals.settled:
            return []
        if node.is_leaf:
            return [] if self._leaves.closed_by_tolls(node) else self._by_lp(node, targets, stop)
        if self._suits_prices(targets):
            return self._by_prices(node, targets, stop)
        return self._by_lp(node, targets, stop)

    def _by_prices(self, node: Node, targets: Targets, stop: Stop) -> list[Node]:
        self.counts["price searches"] += 1
        hard = node.prices is not None and self._volume.searches - node.prices.search > self._patience
        target = _widest_gap(node, targets)
        epsilon = float(targets.losses[target])
        line, prices = self._volume.line(node.fixings, epsilon, float(targets.costs[target]), node.prices)
        self._lines.add(line)
        if prices.search % _ROUND_PRICES_EVERY == 1:
            self._round(node, prices.opened, self._tolls.paid)
        node, targets = self._narrowed(node._replace(prices=prices))
        if node.intervals.settled:
            return []
        if node.is_leaf or epsilon not in targets.losses:
            return [node]
        if hard:
            return self._by_lp(node, targets, stop)
        chosen = int(np.argmax(np.where(node.fixings == FREE, prices.opened, -1.0)))
        return [node.fixing(chosen, state) for state in (CLOSED, OPEN)]

    def _by_lp(self, node: Node, targets: Targets, stop: Stop) -> list[Node]:
        lp = self._lps.for_node(node, stop)
        line = self._lps.solve(lp, node, targets, _widest_gap(node, targets), stop)
        if line is not None and node.is_leaf:
            self._leaves.close(node, lp.dug, line, stop)
            return []
        whole = np.all(np.minimum(lp.opened, 1 - lp.opened) < _WHOLE)
        if line is not None and (whole or self.counts["LPs"] % _ROUND_LP_EVERY == 0):
            self._round(node, lp.opened, lp.dug)
        node, _ = self._narrowed(node)
        if node.intervals.settled:
            return []
        return [node] if line is None or node.is_leaf else _split(node, lp, line)

    def _narrowed(self, node: Node) -> tuple[Node, Targets]:
        """The node without what the front and the known lines rule out, and what it would have to reach."""
        intervals, targets = self.staircase.aim(node.intervals)
        fixings, bounds = self._lines.narrow(node.fixings, targets, intervals.bounds)
        left = (bounds <= targets.costs) & (targets.losses >= least_loss(self.instance, fixings != CLOSED))
        narrowed = Node(fixings, intervals._replace(bounds=bounds).take(left), node.prices)
        return narrowed, Targets(targets.losses[left], targets.costs[left])

    def _suits_prices(self, targets: Targets) -> bool:
        """Whether there are costs to aim at, and the dearest plan to be beaten is not nearly all tree."""
        if not 0 < targets.costs[-1] <= targets.costs[0] < np.inf:
            return False
        tree = self.front.backbone(self.staircase.covering(targets.losses[0] + self.staircase.step / 2)).edges
        return bool(self.instance.ticks.edge_costs[tree].sum() < _HEAVY_TREE * targets.costs[0])

    def _round(self, node: Node, opened: Floats, dug: Floats) -> None:
        """Try the backbone nearest to a fractional solution, since a better front settles more."""
        self.fill(self._network.backbone(dug, np.flatnonzero(opened > 0.5).astype(np.int32)), node)


def _widest_gap(node: Node, targets: Targets) -> int:
    return int(np.argmax(targets.costs - node.intervals.bounds))


def _split(node: Node, lp: EpsilonLP, line: LagrangianCut) -> list[Node]:
    """Branch on the partly open facility that serves most, or else on the one that is least decided."""
    free = np.flatnonzero(node.fixings == FREE)
    opened = lp.opened[free]
    partly = np.minimum(opened, 1 - opened) > _WHOLE
    if partly.any():
        chosen = np.argmax(np.where(partly, lp.served[free] * (1 - opened), -1.0))
    else:
        chosen = np.argmin(np.abs(line.slopes[free]))
    first = OPEN if opened[chosen] > _WHOLE else CLOSED
    return [node.fixing(int(free[chosen]), state) for state in (-first, first)]

"""A node with every facility fixed: all that is left is the cheapest tree, and a knapsack."""

import numpy as np

from boconfl.exact.branch.ascent import ROUNDING, DualAscent
from boconfl.exact.state.nodes import OPEN, Node
from boconfl.exact.state.strategy import Stop, Strategy
from boconfl.heuristics.kernels.knapsack import Knapsack
from boconfl.instances.backbone import Backbone
from boconfl.instances.support.arrays import Floats, Ints
from boconfl.models.epsilon.lp import LagrangianCut
from boconfl.models.epsilon.mip import EpsilonMIP
from boconfl.models.network import Network


class Leaves:
    """Shows that no other tree pays: by tolls if it can, else by the LP's line, and at last by a MIP."""

    def __init__(self, strategy: Strategy, network: Network, tolls: DualAscent) -> None:
        self._strategy, self._network, self._tolls = strategy, network, tolls
        #: The trees that are proved cheapest, by their facilities, which come up again in other stretches.
        self._cheapest: dict[bytes, Backbone] = {}

    def closed_by_tolls(self, leaf: Node) -> bool:
        """Whether the leaf could be settled without an LP."""
        strategy, facilities = self._strategy, _facilities(leaf)
        strategy.counts["leaves"] += 1
        key, instance = facilities.tobytes(), strategy.instance
        if key in self._cheapest:
            strategy.fill(self._cheapest[key], leaf)
            return True
        least = (self._tolls.shared(leaf.fixings == OPEN) + instance.ticks.opening_costs)[facilities].sum()
        trees = [known for known in strategy.front.backbones if known.facilities.tobytes() == key]
        trees.append(self._network.backbone(self._tolls.paid, facilities))
        backbone = min(trees, key=lambda tree: tree.fixed_cost(instance))
        knapsack = strategy.fill(backbone, leaf)
        return self._no_tree_pays(leaf, backbone, knapsack, knapsack.costs[0] - least * (1 - ROUNDING))

    def close(self, leaf: Node, dug: Floats, line: LagrangianCut, stop: Stop) -> None:
        """Settle the leaf, given the arcs that its LP digs and the line that it proves."""
        strategy, facilities = self._strategy, _facilities(leaf)
        backbone = self._network.backbone(dug, facilities)
        knapsack = strategy.fill(backbone, leaf)
        # The line lies under these customers on any other tree too, so none saves more than the way down to it.
        on_line = line.value + line.slopes[facilities].sum()
        saving = np.min(knapsack.costs + line.weight * knapsack.losses) - on_line
        if not self._no_tree_pays(leaf, backbone, knapsack, saving):
            strategy.counts["tree MIPs"] += 1
            answer = EpsilonMIP(strategy.instance, stop, facilities=facilities).least_sum(0.0, stop)
            backbone = self._cheapest[facilities.tobytes()] = answer.optimum(stop)[0]
            strategy.fill(backbone, leaf)

    def _no_tree_pays(self, leaf: Node, backbone: Backbone, knapsack: Knapsack, saving: float) -> bool:
        """Whether a tree that is cheaper than this one by `saving` at most would add nothing to the front."""
        staircase = self._strategy.staircase
        if knapsack.costs[0] - saving > staircase.cheaper(knapsack.costs)[0]:
            self._cheapest[backbone.facilities.tobytes()] = backbone
            return True
        targets = staircase.aim(leaf.intervals)[1]
        return bool(np.all(knapsack.least_cost(targets.losses) - saving > targets.costs))


def _facilities(leaf: Node) -> Ints:
    return np.flatnonzero(leaf.fixings == OPEN).astype(np.int32)

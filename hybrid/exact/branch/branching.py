"""The default strategy: branch on facilities, so that one bound settles many points."""

from boconfl.exact.branch.by_groups import ByGroups
from boconfl.exact.branch.by_simplex import BySimplex
from boconfl.exact.branch.by_volume import ByVolume
from boconfl.exact.branch.cut_pool import CutPool
from boconfl.exact.branch.leaves import Leaves
from boconfl.exact.state.nodes import Node
from boconfl.exact.state.strategy import Stop, Strategy
from boconfl.instances.instance import Instance
from boconfl.models.epsilon.group_lp import suits_groups
from boconfl.models.network import Network


class Branching(Strategy):
    """Bounds a node at one of its ε, drops what the Lagrangian cut settles, and splits what it cannot.

    Three relaxations give cuts. Each is the fastest on one kind of instance, and only the simplex knows capacities.
    """

    def __init__(self, instance: Instance) -> None:
        super().__init__(instance)
        network = Network.of(instance)
        self._pool, ascent = CutPool(self, network), network.ascent()
        self._leaves = Leaves(self, network, ascent)
        self._simplex = BySimplex(self._pool)
        self._relaxation: BySimplex | ByGroups | ByVolume
        if instance.capacitated:
            self._relaxation = self._simplex
        elif suits_groups(instance):
            self._relaxation = ByGroups(self._pool, ascent)
        else:
            self._relaxation = ByVolume(self._pool, ascent, self._simplex)

    def explore(self, node: Node, stop: Stop) -> list[Node]:
        self.counts["branches"] += 1
        node, targets = self._pool.narrowed(node)
        if node.intervals.settled:
            return []
        if not node.is_leaf:
            return self._relaxation.explore(node, targets, stop)
        if not self.instance.capacitated:
            self._leaves.settle(node, stop)
            return []
        if self._simplex.solve(node, targets, len(targets.losses) - 1, stop) is None:
            return [node]
        return self._leaves.settle_last(node, float(targets.losses[-1]), stop)

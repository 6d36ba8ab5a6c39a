"""A node with every facility fixed: all that is left is the cheapest tree, and the choice of customers."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from boconfl.exact.state.nodes import OPEN, Node
from boconfl.exact.state.strategy import Stop, Strategy
from boconfl.instances.backbone import Backbone
from boconfl.instances.support.arrays import Bools
from boconfl.models.epsilon.group_lp import GroupLP
from boconfl.models.epsilon.lagrangian import ROUNDING
from boconfl.models.epsilon.mip import EpsilonMIP
from boconfl.models.highs import Stopped
from boconfl.models.network import Network
from boconfl.models.relaxation.ascent import SteinerAscent

# The tree's LP gives way to a MIP once this many rounds have closed less than this share of its gap.
_ROUNDS, _GAIN = 60, 0.1
_ROUND_EVERY = 10


@dataclass
class _Tree:
    """The cheapest known backbone for some facilities, and a fixed cost that none for them is under."""

    backbone: Backbone
    cost: float
    least: float = 0.0


class Leaves:
    """Proves a tree only as far as the front needs: by dual ascent if it can, else by its LP, and at last by a MIP."""

    def __init__(self, strategy: Strategy, network: Network, ascent: SteinerAscent) -> None:
        self._strategy, self._network, self._ascent = strategy, network, ascent
        #: By their facilities, which come up again in other stretches.
        self._trees: dict[bytes, _Tree] = {}
        self._assignments: EpsilonMIP | None = None

    def settle(self, leaf: Node, stop: Stop) -> None:
        """Without capacities, a knapsack gives all the points of a tree."""
        strategy, filled = self._strategy, None
        strategy.counts["leaves"] += 1
        for tree in self._ever_tighter(leaf.fixings == OPEN, stop):
            if tree.backbone is not filled:
                filled, knapsack = tree.backbone, strategy.fill(tree.backbone, leaf)
                targets = strategy.staircase.aim(leaf.intervals)[1]
                beyond = knapsack.least_cost(targets.losses)
            if np.all(beyond - (tree.cost - tree.least) > targets.costs):
                return

    def settle_last(self, leaf: Node, epsilon: float, stop: Stop) -> list[Node]:
        """With capacities, a MIP gives one point: the cheapest at the leaf's largest ε. Returns what is left."""
        strategy = self._strategy
        strategy.counts["leaves"] += 1
        *_, tree = self._ever_tighter(leaf.fixings == OPEN, stop)
        self._assignments = self._assignments or EpsilonMIP(strategy.instance, stop, flows=False)
        self._assignments.build_on(tree.backbone)
        return strategy.settle_by_mip(self._assignments, leaf, epsilon, stop)

    def _ever_tighter(self, opened: Bools, stop: Stop) -> Iterator[_Tree]:
        """The tree of these facilities after each step of work, until it is proved the cheapest."""
        strategy, facilities = self._strategy, np.flatnonzero(opened).astype(np.int32)
        key, instance = facilities.tobytes(), strategy.instance
        if key not in self._trees:
            self._trees[key] = _Tree(Backbone(facilities[:0], facilities), np.inf)
            for known in strategy.front.backbones:
                if known.facilities.tobytes() == key:
                    self._improve(self._trees[key], Backbone(known.edges, facilities))
            duals = self._ascent.values(opened) + instance.ticks.opening_costs
            self._improve(
                self._trees[key], self._network.backbone(np.where(self._ascent.slack > 0, 0.0, 1.0), facilities)
            )
            self._trees[key].least = float(duals[opened].sum()) * (1 - ROUNDING)
        tree = self._trees[key]
        yield tree
        steps = self._by_lp(tree, opened, stop)
        while tree.least <= strategy.staircase.cheaper(np.array(tree.cost)):
            if not next(steps, False):
                strategy.counts["tree MIPs"] += 1
                plain = replace(
                    instance, required=np.zeros_like(instance.required), capacities=instance.capacities + np.inf
                )
                self._improve(tree, EpsilonMIP(plain, stop, facilities=facilities).least_sum(0, stop).optimum(stop)[0])
                tree.least = tree.cost
            yield tree

    def _by_lp(self, tree: _Tree, opened: Bools, stop: Stop) -> Iterator[bool]:
        """Takes a round at each step, and ends when the bound stalls."""
        lp, gaps = self._lp, list[float]()
        while len(gaps) <= _ROUNDS or gaps[-1] < (1 - _GAIN) * gaps[-1 - _ROUNDS]:
            if stop():
                raise Stopped
            self._strategy.counts["LP rounds"] += 1
            lp.improve(opened, ~opened, 0.0)
            cut, unpaid = lp.cut()
            least = cut.value + float((cut.slopes + self._ascent.values(opened, costs=unpaid))[opened].sum())
            tree.least = max(tree.least, least * (1 - ROUNDING))
            if len(gaps) % _ROUND_EVERY == _ROUND_EVERY - 1:
                self._improve(tree, self._network.backbone(lp.dug, tree.backbone.facilities))
            gaps.append(min([tree.cost - least, *gaps[-1:]]))
            yield True

    @cached_property
    def _lp(self) -> GroupLP:
        instance = self._strategy.instance
        lp = GroupLP(instance, self._network, np.zeros(len(instance.assignment_costs), np.bool_))
        lp.load(lp.fresh(0.0))
        return lp

    def _improve(self, tree: _Tree, backbone: Backbone) -> None:
        if (cost := backbone.fixed_cost(self._strategy.instance)) < tree.cost:
            tree.backbone, tree.cost = backbone, cost

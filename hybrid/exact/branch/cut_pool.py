"""The Lagrangian cuts that were proved lately. Each holds in every node, so they often spare the next bound."""

from typing import NamedTuple

import numpy as np

from boconfl.exact.state.nodes import CLOSED, FREE, OPEN, Fixings, Node
from boconfl.exact.state.staircase import least_loss
from boconfl.exact.state.strategy import Strategy
from boconfl.heuristics.kernels.knapsack import Targets
from boconfl.instances.support.arrays import Floats
from boconfl.instances.support.compiled import inner, kernel
from boconfl.models.epsilon.lagrangian import LagrangianCut
from boconfl.models.network import Network

_KEPT = 32


class _Table(NamedTuple):
    weights: Floats
    values: Floats
    slopes: Floats
    #: Scratch: each cut's least value in the node, and its height over each target.
    least: Floats
    heights: Floats


class CutPool:
    """Where the relaxations hand in what they find: cuts, and fractional solutions to be rounded."""

    def __init__(self, strategy: Strategy, network: Network) -> None:
        self.strategy, self.network = strategy, network
        self._weights, self._values = np.zeros(_KEPT), np.zeros(_KEPT)
        self._slopes = np.zeros((_KEPT, len(network.sites)))
        self._added = 0

    def add(self, cut: LagrangianCut) -> None:
        place = self._added % _KEPT
        self._weights[place], self._values[place], self._slopes[place] = cut
        self._added += 1

    def round(self, node: Node, opened: Floats, dug: Floats) -> None:
        """Try the backbone nearest to a fractional solution, since a better front settles more."""
        if not self.strategy.instance.capacitated:
            self.strategy.fill(self.network.backbone(dug, np.flatnonzero(opened > 0.5).astype(np.int32)), node)

    def narrowed(self, node: Node) -> tuple[Node, Targets]:
        """The node without what the front and the cuts rule out, and what it would have to reach."""
        intervals, targets = self.strategy.staircase.aim(node.intervals)
        fixings, bounds = self.implied(node.fixings, targets, intervals.bounds)
        left = (bounds <= targets.costs) & (targets.losses >= least_loss(self.strategy.instance, fixings != CLOSED))
        narrowed = Node(fixings, intervals._replace(bounds=bounds).take(left), node.warm_start)
        return narrowed, Targets(targets.losses[left], targets.costs[left])

    def implied(self, fixings: Fixings, targets: Targets, bounds: Floats) -> tuple[Fixings, Floats]:
        """The further fixings without which no target can be met, and higher bounds under the targets."""
        size = min(self._added, _KEPT)
        scratch = np.empty(size), np.empty((len(bounds), size))
        table = _Table(self._weights[:size], self._values[:size], self._slopes[:size], *scratch)
        fixings, bounds = fixings.copy(), bounds.copy()
        _narrow(table, fixings, targets, bounds)
        return fixings, bounds


def widest_gap(node: Node, targets: Targets) -> int:
    """The target that is furthest above the node's bound."""
    return int(np.argmax(targets.costs - node.intervals.bounds))


@kernel
def _narrow(table: _Table, fixings: Fixings, targets: Targets, bounds: Floats) -> None:
    """Reduced-cost fixing, until nothing changes. A round takes O(cuts × targets × facilities) at worst."""
    changed = True
    while changed:
        changed = False
        _raise_bounds(table, fixings, targets, bounds)
        for facility in range(len(fixings)):
            for state in (OPEN, CLOSED):
                if fixings[facility] == FREE and not _may_pay(table, facility, state, targets, bounds):
                    fixings[facility], changed = -state, True


@inner
def _raise_bounds(table: _Table, fixings: Fixings, targets: Targets, bounds: Floats) -> None:
    for cut in range(len(table.values)):
        least = table.values[cut]
        for facility in range(len(fixings)):
            slope = table.slopes[cut, facility]
            if fixings[facility] == OPEN or (fixings[facility] == FREE and slope < 0):
                least += slope
        table.least[cut] = least
    for target in range(len(bounds)):
        for cut in range(len(table.values)):
            height = table.least[cut] - table.weights[cut] * targets.losses[target]
            table.heights[target, cut] = height
            # A bound holds for the solutions that a fixing ruled out too, since those miss the target.
            bounds[target] = max(bounds[target], height)


@inner
def _may_pay(table: _Table, facility: int, state: int, targets: Targets, bounds: Floats) -> bool:
    """Whether, with the facility in this state, some target is still on or above every cut."""
    for target in range(len(bounds)):
        if bounds[target] > targets.costs[target]:
            continue
        above = True
        for cut in range(len(table.values)):
            if table.heights[target, cut] + max(state * table.slopes[cut, facility], 0.0) > targets.costs[target]:
                above = False
                break
        if above:
            return True
    return False

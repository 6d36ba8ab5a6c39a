"""The default strategy: branch on facilities, so that one bound settles many points."""

import numpy as np

from boconfl.exact.doubt import CLOSED, FREE, OPEN, Branch
from boconfl.exact.leaves import Leaves
from boconfl.exact.lines import Lines
from boconfl.exact.lps import LPs
from boconfl.exact.prover import Prover, Stop
from boconfl.exact.staircase import least_loss
from boconfl.exact.tolls import Tolls
from boconfl.exact.volume import Volume
from boconfl.heuristics.kernels.knapsack import Targets
from boconfl.instances.instance import Instance
from boconfl.instances.support.arrays import Floats
from boconfl.models.epsilon.lp import EpsilonLP, Line
from boconfl.models.network import Network

_WHOLE = 1e-6
_ROUND_PRICES_EVERY, _ROUND_LP_EVERY = 100, 20
# Where the tree is more than this share of the cost, prices settle too little and every branch gets an LP.
_HEAVY_TREE = 0.85
# An LP takes about as long as this many searches for prices, and one more for so many assignments.
_SEARCHES_AN_LP, _LINKS_A_SEARCH = 2000, 5


class Branching(Prover):
    """Bounds a branch at one ε in doubt, drops what the line settles, and splits what it cannot.

    The quick bound, from prices, comes first. The LP is tighter but far slower, so a branch gets one only if
    its sibling took longer to settle than an LP would.
    """

    def __init__(self, instance: Instance) -> None:
        super().__init__(instance)
        self._network = Network.of(instance)
        self._lines, self._tolls = Lines(len(instance.facility_nodes)), Tolls(self._network)
        self._volume = Volume(instance, self._tolls)
        self._lps = LPs(self, self._network, self._lines)
        self._leaves = Leaves(self, self._network, self._tolls)
        self._patience = _SEARCHES_AN_LP + len(instance.assignment_costs) // _LINKS_A_SEARCH

    def explore(self, branch: Branch, stop: Stop) -> list[Branch]:
        self.counts["branches"] += 1
        branch, targets = self._narrowed(branch)
        if branch.doubt.settled:
            return []
        if branch.is_leaf:
            return [] if self._leaves.closed_by_tolls(branch) else self._by_lp(branch, targets, stop)
        if self._suits_prices(targets):
            return self._by_prices(branch, targets, stop)
        return self._by_lp(branch, targets, stop)

    def _by_prices(self, branch: Branch, targets: Targets, stop: Stop) -> list[Branch]:
        self.counts["price searches"] += 1
        hard = branch.prices is not None and self._volume.searches - branch.prices.search > self._patience
        target = _most_in_doubt(branch, targets)
        epsilon = float(targets.losses[target])
        line, prices = self._volume.line(branch.fixings, epsilon, float(targets.costs[target]), branch.prices)
        self._lines.add(line)
        if prices.search % _ROUND_PRICES_EVERY == 1:
            self._round(branch, prices.opened, self._tolls.paid)
        branch, targets = self._narrowed(branch._replace(prices=prices))
        if branch.doubt.settled:
            return []
        if branch.is_leaf or epsilon not in targets.losses:
            return [branch]
        if hard:
            return self._by_lp(branch, targets, stop)
        chosen = int(np.argmax(np.where(branch.fixings == FREE, prices.opened, -1.0)))
        return [branch.fixing(chosen, state) for state in (CLOSED, OPEN)]

    def _by_lp(self, branch: Branch, targets: Targets, stop: Stop) -> list[Branch]:
        lp = self._lps.for_branch(branch, stop)
        line = self._lps.solve(lp, branch, targets, _most_in_doubt(branch, targets), stop)
        if line is not None and branch.is_leaf:
            self._leaves.close(branch, lp.dug, line, stop)
            return []
        whole = np.all(np.minimum(lp.opened, 1 - lp.opened) < _WHOLE)
        if line is not None and (whole or self.counts["LPs"] % _ROUND_LP_EVERY == 0):
            self._round(branch, lp.opened, lp.dug)
        branch, _ = self._narrowed(branch)
        if branch.doubt.settled:
            return []
        return [branch] if line is None or branch.is_leaf else _split(branch, lp, line)

    def _narrowed(self, branch: Branch) -> tuple[Branch, Targets]:
        """The branch without what the front and the known lines rule out, and what it would have to reach."""
        doubt, targets = self.staircase.aim(branch.doubt)
        fixings, floors = self._lines.narrow(branch.fixings, targets, doubt.floors)
        left = (floors <= targets.costs) & (targets.losses >= least_loss(self.instance, fixings != CLOSED))
        narrowed = Branch(fixings, doubt._replace(floors=floors).take(left), branch.prices)
        return narrowed, Targets(targets.losses[left], targets.costs[left])

    def _suits_prices(self, targets: Targets) -> bool:
        """Whether there are costs to aim at, and the dearest plan to be beaten is not nearly all tree."""
        if not 0 < targets.costs[-1] <= targets.costs[0] < np.inf:
            return False
        tree = self.front.backbone(self.staircase.covering(targets.losses[0] + self.staircase.step / 2)).edges
        return bool(self.instance.ticks.edge_costs[tree].sum() < _HEAVY_TREE * targets.costs[0])

    def _round(self, branch: Branch, opened: Floats, dug: Floats) -> None:
        """Try the backbone nearest to a fractional solution, since a better front settles more."""
        self.fill(self._network.backbone(dug, np.flatnonzero(opened > 0.5).astype(np.int32)), branch)


def _most_in_doubt(branch: Branch, targets: Targets) -> int:
    return int(np.argmax(targets.costs - branch.doubt.floors))


def _split(branch: Branch, lp: EpsilonLP, line: Line) -> list[Branch]:
    """Branch on the partly open facility that serves most, or else on the one that is least decided."""
    free = np.flatnonzero(branch.fixings == FREE)
    opened = lp.opened[free]
    partly = np.minimum(opened, 1 - opened) > _WHOLE
    if partly.any():
        chosen = np.argmax(np.where(partly, lp.served[free] * (1 - opened), -1.0))
    else:
        chosen = np.argmin(np.abs(line.slopes[free]))
    first = OPEN if opened[chosen] > _WHOLE else CLOSED
    return [branch.fixing(int(free[chosen]), state) for state in (-first, first)]

"""The default strategy: branch on facilities, so that one LP settles many points."""

import numpy as np

from boconfl.exact.doubt import CLOSED, FREE, OPEN, Branch, Fixings
from boconfl.exact.lines import Lines
from boconfl.exact.prover import Prover, Stop
from boconfl.exact.staircase import least_loss
from boconfl.heuristics.knapsack import Knapsack, Targets
from boconfl.instances.backbone import Backbone
from boconfl.instances.instance import Instance
from boconfl.models.epsilon_lp import EpsilonLP, Line, P, Relaxation
from boconfl.models.epsilon_mip import EpsilonMIP
from boconfl.models.highs import Stopped

_WHOLE = 1e-6
_ROUND_EVERY = 20
# Cuts stop when this many rounds have closed less than this share of the distance to the target.
_ROUNDS, _GAIN = 3, 0.05
_VIOLATION, _VIOLATION_AT_A_LEAF = 0.02, 1e-5


class Branching(Prover):
    """Solves a branch's LP at one ε in doubt, drops what the line settles, and splits what it cannot."""

    def __init__(self, instance: Instance, stop: Stop) -> None:
        super().__init__(instance)
        self._relaxation = Relaxation(instance, stop)
        #: Ever smaller LPs, each over some of the facilities of the one before.
        self._lps = [EpsilonLP(self._relaxation, self._relaxation.network.sites >= 0)]
        self._lines = Lines(len(instance.facility_nodes))

    def explore(self, branch: Branch, stop: Stop) -> list[Branch]:
        self.counts["branches"] += 1
        branch, targets = self._narrowed(branch)
        if branch.doubt.settled:
            return []
        lp = self._lp_for(branch.fixings)
        line = self._solve(lp, branch, targets, stop)
        if line is None:
            branch, _ = self._narrowed(branch)
            return [] if branch.doubt.settled else [branch]
        if not np.any(branch.fixings == FREE):
            self._close_leaf(branch, self._rounded(lp), line, stop)
            return []
        if np.all(np.minimum(lp.opened, 1 - lp.opened) < _WHOLE) or self.counts["branches"] % _ROUND_EVERY == 1:
            self._fill(self._rounded(lp), branch)
        branch, _ = self._narrowed(branch)
        return [] if branch.doubt.settled else self._split(branch, lp, line)

    def _narrowed(self, branch: Branch) -> tuple[Branch, Targets]:
        """The branch without what the front and the known lines rule out, and what it would have to reach."""
        doubt, targets = self.staircase.aim(branch.doubt)
        fixings, floors = self._lines.narrow(branch.fixings, targets, doubt.floors)
        left = (floors <= targets.costs) & (targets.losses >= least_loss(self.instance, fixings != CLOSED))
        narrowed = Branch(fixings, doubt._replace(floors=floors).take(left))
        return narrowed, Targets(targets.losses[left], targets.costs[left])

    def _lp_for(self, fixings: Fixings) -> EpsilonLP:
        """The smallest kept LP that has the branch's facilities, or a new one if that is far smaller."""
        usable = fixings != CLOSED
        while np.any(usable & ~self._lps[-1].facilities):
            self._lps.pop()
        if self._lps[-1].is_oversized(usable):
            self._lps.append(self._lps[-1].restricted(usable))
        return self._lps[-1]

    def _solve(self, lp: EpsilonLP, branch: Branch, targets: Targets, stop: Stop) -> Line | None:
        """Add cuts at the ε that is most in doubt, until they no longer help, and return the last line.

        None means that the lines have settled that ε, or ruled out enough facilities for a smaller LP.
        """
        target = int(np.argmax(targets.costs - branch.doubt.floors))
        epsilon, leaf = float(targets.losses[target]), not np.any(branch.fixings == FREE)
        lp.pose(branch.fixings == OPEN, branch.fixings == CLOSED, epsilon)
        floors = []
        while not stop():
            line = lp.solve(stop)
            self.counts["LPs"] += 1
            self.counts["iterations"] += lp._model.iterations
            self._lines.add(line)
            fixings, raised = self._lines.narrow(branch.fixings, targets, branch.doubt.floors)
            floors.append(raised[target])
            missing = targets.costs[target] - floors[-1]
            if missing < 0 or lp.is_oversized(fixings != CLOSED):
                return None
            stalled = (
                not leaf and len(floors) > _ROUNDS and floors[-1] - floors[-1 - _ROUNDS] <= P("TAIL", _GAIN) * missing
            )
            if stalled or not lp.tighten(_VIOLATION_AT_A_LEAF if leaf else _VIOLATION):
                return line
        raise Stopped

    def _split(self, branch: Branch, lp: EpsilonLP, line: Line) -> list[Branch]:
        """Branch on the partly open facility that serves most, or else on the one that is least decided."""
        free = np.flatnonzero(branch.fixings == FREE)
        if not len(free):
            return [branch]
        opened = lp.opened[free]
        partly = np.minimum(opened, 1 - opened) > _WHOLE
        if partly.any():
            chosen = np.argmax(np.where(partly, lp.served[free] * (1 - opened), -1.0))
        else:
            chosen = np.argmin(np.abs(line.slopes[free]))
        first = OPEN if opened[chosen] > _WHOLE else CLOSED
        return [branch.fixing(int(free[chosen]), state) for state in (-first, first)]

    def _rounded(self, lp: EpsilonLP) -> Backbone:
        return self._relaxation.network.backbone(lp.dug, np.flatnonzero(lp.opened > 0.5).astype(np.int32))

    def _fill(self, backbone: Backbone, branch: Branch) -> Knapsack:
        """Give the front all that this backbone has to offer where the branch is in doubt."""
        knapsack = Knapsack(self.instance, backbone)
        self.offer(knapsack.greedy())
        self.offer(knapsack.front(self.staircase.aim(branch.doubt)[1]))
        return knapsack

    def _close_leaf(self, branch: Branch, backbone: Backbone, line: Line, stop: Stop) -> None:
        """With every facility fixed, all that is left is the cheapest tree and a knapsack."""
        self.counts["leaves"] += 1
        knapsack = self._fill(backbone, branch)
        # The line lies under these customers on any other tree too, so none saves more than the way down to it.
        on_line = line.value + line.slopes[backbone.facilities].sum()
        saving = np.min(knapsack.costs + line.weight * knapsack.losses) - on_line
        targets = self.staircase.aim(branch.doubt)[1]
        cheapest = knapsack.costs[0] - saving > self.staircase.cheaper(knapsack.costs)[0]
        if cheapest or np.all(knapsack.least_cost(targets.losses) - saving > targets.costs):
            return
        self.counts["tree MIPs"] += 1
        answer = EpsilonMIP(self.instance, stop, facilities=backbone.facilities).least_sum(0.0, stop)
        self._fill(answer.optimum(stop)[0], branch)

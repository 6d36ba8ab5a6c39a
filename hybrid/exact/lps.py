"""The LP of a branch: the smallest kept one that serves, with cuts added for as long as they pay."""

import numpy as np

from boconfl.exact.doubt import CLOSED, OPEN, Branch
from boconfl.exact.lines import Lines
from boconfl.exact.prover import Prover, Stop
from boconfl.heuristics.kernels.knapsack import Targets
from boconfl.models.epsilon.lp import EpsilonLP, Line, Relaxation
from boconfl.models.highs import Stopped
from boconfl.models.network import Network

# Cuts stop when this many rounds have closed less than this share of the distance to the target.
_ROUNDS, _GAIN = 3, 0.05
_VIOLATION, _VIOLATION_AT_A_LEAF = 0.02, 1e-5


class LPs:
    """Ever smaller LPs, each over some of the facilities of the one before. The first is built on demand."""

    def __init__(self, prover: Prover, network: Network, lines: Lines) -> None:
        self._prover, self._network, self._lines = prover, network, lines
        self._kept: list[EpsilonLP] = []

    def for_branch(self, branch: Branch, stop: Stop) -> EpsilonLP:
        """The smallest kept LP that has the branch's facilities, or a new one if that is far smaller."""
        kept, usable = self._kept, branch.fixings != CLOSED
        if not kept:
            kept.append(EpsilonLP(Relaxation(self._prover.instance, self._network, stop), self._network.sites >= 0))
        while np.any(usable & ~kept[-1].facilities):
            kept.pop()
        if kept[-1].is_oversized(usable):
            kept.append(kept[-1].restricted(usable))
        return kept[-1]

    def solve(self, lp: EpsilonLP, branch: Branch, targets: Targets, target: int, stop: Stop) -> Line | None:
        """Add cuts at the ε of this target until they no longer help, and return the last line.

        None means that the lines have settled that ε, or ruled out enough facilities for a smaller LP.
        """
        lp.pose(branch.fixings == OPEN, branch.fixings == CLOSED, float(targets.losses[target]))
        leaf, floors = branch.is_leaf, []
        while not stop():
            line = lp.solve(stop)
            self._prover.counts["LPs"] += 1
            self._lines.add(line)
            fixings, raised = self._lines.narrow(branch.fixings, targets, branch.doubt.floors)
            floors.append(raised[target])
            missing = targets.costs[target] - floors[-1]
            if missing < 0 or lp.is_oversized(fixings != CLOSED):
                return None
            stalled = not leaf and len(floors) > _ROUNDS and floors[-1] - floors[-1 - _ROUNDS] <= _GAIN * missing
            if stalled or not lp.tighten(_VIOLATION_AT_A_LEAF if leaf else _VIOLATION):
                return line
        raise Stopped

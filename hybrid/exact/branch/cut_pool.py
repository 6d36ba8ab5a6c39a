"""The lines that were proved lately. Each holds in every node, so they often spare the next bound."""

from typing import NamedTuple

import numpy as np

from boconfl.exact.state.nodes import CLOSED, FREE, OPEN, Fixings
from boconfl.heuristics.kernels.knapsack import Targets
from boconfl.instances.support.arrays import Floats
from boconfl.instances.support.compiled import inner, kernel
from boconfl.models.epsilon.lp import LagrangianCut

_KEPT = 32


class _Table(NamedTuple):
    weights: Floats
    values: Floats
    slopes: Floats
    #: Scratch: each line's least value in the node, and its height over each target.
    least: Floats
    heights: Floats


class CutPool:
    """The latest lines."""

    def __init__(self, facilities: int) -> None:
        self._weights, self._values = np.zeros(_KEPT), np.zeros(_KEPT)
        self._slopes = np.zeros((_KEPT, facilities))
        self._added = 0

    def add(self, line: LagrangianCut) -> None:
        place = self._added % _KEPT
        self._weights[place], self._values[place], self._slopes[place] = line
        self._added += 1

    def narrow(self, fixings: Fixings, targets: Targets, bounds: Floats) -> tuple[Fixings, Floats]:
        """Higher bounds under the targets, and the further fixings without which no target can be met."""
        size = min(self._added, _KEPT)
        scratch = np.empty(size), np.empty((len(bounds), size))
        table = _Table(self._weights[:size], self._values[:size], self._slopes[:size], *scratch)
        fixings, bounds = fixings.copy(), bounds.copy()
        _narrow(table, fixings, targets, bounds)
        return fixings, bounds


@kernel
def _narrow(table: _Table, fixings: Fixings, targets: Targets, bounds: Floats) -> None:
    """Reduced-cost fixing, until nothing changes. A round takes O(lines × targets × facilities) at worst."""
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
    for line in range(len(table.values)):
        least = table.values[line]
        for facility in range(len(fixings)):
            slope = table.slopes[line, facility]
            if fixings[facility] == OPEN or (fixings[facility] == FREE and slope < 0):
                least += slope
        table.least[line] = least
    for target in range(len(bounds)):
        for line in range(len(table.values)):
            height = table.least[line] - table.weights[line] * targets.losses[target]
            table.heights[target, line] = height
            # A bound holds for the solutions that a fixing ruled out too, since those miss the target.
            bounds[target] = max(bounds[target], height)


@inner
def _may_pay(table: _Table, facility: int, state: int, targets: Targets, bounds: Floats) -> bool:
    """Whether, with the facility in this state, some target is still on or above every line."""
    for target in range(len(bounds)):
        if bounds[target] > targets.costs[target]:
            continue
        above = True
        for line in range(len(table.values)):
            if table.heights[target, line] + max(state * table.slopes[line, facility], 0.0) > targets.costs[target]:
                above = False
                break
        if above:
            return True
    return False

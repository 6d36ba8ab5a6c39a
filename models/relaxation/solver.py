"""The relaxation of `cost + weight * lost revenue`: an ascent first, and then rounds of gradient steps."""

import numpy as np

from boconfl.instances.support.arrays import Floats
from boconfl.models.relaxation.ascent import Ascent
from boconfl.models.relaxation.duals import AT_ONCE, DualBound, Duals, Loads, add_loads, cheapest
from boconfl.models.relaxation.flows import FlowModel
from boconfl.models.relaxation.problem import RelaxedProblem
from boconfl.models.relaxation.work import Work

#: Several times the relative error of one operation.
_ULP = 1e-15


class Relaxation:
    """One dual solution, which moves from weight to weight. `certify` holds at any pause."""

    def __init__(self, problem: RelaxedProblem) -> None:
        self.problem = problem
        self._ascent, self._model = Ascent(problem.arcs, problem.costs), FlowModel(problem)
        self._groups = problem.groups
        self._ascent.start(np.zeros(len(problem.revenues)))

    @property
    def slack(self) -> Floats:
        """The reduced cost of each arc."""
        return self._ascent.slack

    @property
    def values(self) -> Floats:
        """How far each arc was bought in the last gradient steps."""
        return self._model.values

    def saturated(self) -> Floats:
        """1 for the arcs without slack that such arcs join to the root, and else 0. They hold a good tree."""
        problem, paid = self.problem, self.slack <= 0
        joined = problem.distances(np.where(paid, 1.0, np.inf)) < np.inf
        return np.asarray(paid & joined[problem.arcs.tails], np.float64)

    def ascend(self, weight: float) -> Work[None]:
        """Start afresh at this weight."""
        penalties = self.problem.penalties(weight)
        self._ascent.start(np.minimum(cheapest(self._groups), penalties))
        yield from self._ascent.run(self._groups, penalties, np.arange(len(penalties)))

    def move(self, weight: float) -> Work[None]:
        """Carry the solution over to another weight."""
        yield from self._repair(self.problem.penalties(weight), self._ascent.duals)

    def improve(self, weight: float, steps: int) -> Work[None]:
        """One round of gradient steps, at the weight that the solution is for."""
        penalties = self.problem.penalties(weight)
        rough = yield from self._model.improve(penalties, self._ascent.duals, self.slack, steps)
        self._groups = self.problem.groups_at(self._model.multipliers)
        yield from self._repair(penalties, rough)

    def certify(self) -> Work[DualBound]:
        """What the duals prove, from their shares added up anew. Overpayment and rounding go to the rebate."""
        duals, costs = self._ascent.duals, self.problem.costs
        loads = yield from self._loads(duals)
        overpaid = np.maximum(loads * (1 + _ULP * len(duals.prices)) - costs, 0.0).sum()
        # A facility's share is a difference, so its error goes by the size of the amounts, not by its own.
        sizes = np.abs(duals.prices) + np.abs(cheapest(self._groups))
        return DualBound(duals.prices.copy(), float(overpaid * (1 + 1e-9) + 100 * _ULP * sizes.sum()))

    def _repair(self, penalties: Floats, rough: Duals) -> Work[None]:
        loads = yield from self._loads(rough)
        yield from self._ascent.repair(self._groups, penalties, rough, loads)
        yield from self._ascent.run(self._groups, penalties, np.arange(len(penalties)))

    def _loads(self, duals: Duals) -> Work[Floats]:
        arcs, count = self.problem.arcs, len(duals.prices)
        loads = Loads(np.zeros(len(arcs.tails)), np.ones(len(arcs.tails)), np.zeros(arcs.core))
        for first in range(0, count, AT_ONCE):
            last = min(first + AT_ONCE, count)
            add_loads(arcs, self._groups, duals, loads, first, last)
            assignments = self._groups.starts[last] - self._groups.starts[first]
            yield 1e-4 + 2e-8 * (duals.lasts - duals.firsts)[first:last].sum() + 3e-9 * assignments
        return loads.sums

"""The relaxation of `cost + weight * lost revenue`: an ascent first, and then rounds of gradient steps."""

import numpy as np

from boconfl.instances.support.arrays import Bools, Floats
from boconfl.models.relaxation.ascent import Ascent
from boconfl.models.relaxation.duals import DualBound, Duals, cheapest, loads_of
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

    def saturated(self) -> tuple[Bools, Bools]:
        """The instance's facilities and edges without slack that such edges join to the root."""
        problem, paid = self.problem, self.slack <= 0
        paid &= problem.distances(np.where(paid, 1.0, np.inf))[problem.arcs.tails] < np.inf
        links = np.zeros(len(problem.link_of_edge) + 1, np.bool_)
        links[problem.link_of_arc[paid[: len(problem.link_of_arc)]]] = True
        return paid[len(problem.link_of_arc) :], links[problem.link_of_edge]

    def ascend(self, weight: float) -> Work[None]:
        """Start afresh at this weight."""
        penalties = self.problem.penalties(weight)
        self._ascent.start(np.minimum(cheapest(self._groups), penalties))
        yield from self._ascent.run(self._groups, penalties, np.arange(len(penalties)))

    def improve(self, weight: float, steps: int) -> Work[None]:
        """Take so many gradient steps, repair the outcome, and ascend. With 0, it moves to another weight."""
        penalties, rough = self.problem.penalties(weight), self._ascent.duals
        if steps:
            rough = yield from self._model.improve(penalties, rough, self.slack, steps)
            self._groups = self.problem.groups_at(self._model.multipliers)
        yield from self._ascent.repair(self._groups, penalties, rough, (yield from self._loads(rough)))
        del rough
        yield from self._ascent.run(self._groups, penalties, np.arange(len(penalties)))

    def certify(self) -> Work[DualBound]:
        """What the duals prove, from their shares added up anew. Overpayment and rounding go to the rebate."""
        duals, costs = self._ascent.duals, self.problem.costs
        loads = yield from self._loads(duals)
        overpaid = np.maximum(loads * (1 + _ULP * len(duals.prices)) - costs, 0.0).sum()
        # A facility's share is a difference, so its error goes by the size of the amounts, not by its own.
        sizes = np.abs(duals.prices) + np.abs(cheapest(self._groups))
        return DualBound(duals.prices.copy(), float(overpaid * (1 + 1e-9) + 100 * _ULP * sizes.sum()))

    def _loads(self, duals: Duals) -> Work[Floats]:
        return loads_of(self.problem.arcs, self._groups, duals, 0, len(duals.prices))

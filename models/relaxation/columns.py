"""The relaxation's columns: arcs in the tree, open facilities, served customers, and their surcharges.

A served customer pays for its cheapest assignment. Its surcharge is what it pays on top for the one it gets.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, diags_array

from boconfl.instances.support.arrays import Floats, Longs
from boconfl.models.relaxation.problem import Problem
from boconfl.models.relaxation.separation import Demands, Groups, Rows

_TYPICAL_COST = 64


@dataclass(frozen=True, eq=False)
class Columns:
    """Costs are in units of `scale` ticks: a power of two, so that nothing is rounded."""

    scale: float
    costs: Floats
    upper: Floats
    served: Longs
    #: For each customer, a penalty that has it served whatever the others do.
    enough: Floats
    #: The customers' facilities, cheapest first, and then each facility by itself.
    groups: Groups
    demands: Demands

    @classmethod
    def of(cls, problem: Problem) -> "Columns":
        starts, members, costs = problem.groups
        count, sites, fixed = len(problem.revenues), len(problem.graph.sites), len(problem.costs)
        order = np.lexsort((costs, np.repeat(np.arange(count), np.diff(starts))))
        members, costs = members[order], costs[order]
        cheapest = _least(problem, costs)
        alone = _least(problem, problem.first_openings()[members] + costs)
        scale = 2.0 ** np.round(np.log2(np.median(alone[alone > 0]) / _TYPICAL_COST)) if alone.any() else 1.0
        served = fixed + np.arange(count)
        return cls(
            scale=float(scale),
            costs=np.concatenate([problem.costs / scale, cheapest / scale, np.ones(count)]),
            upper=np.concatenate([np.ones(fixed), problem.servable, (-_least(problem, -costs) - cheapest) / scale]),
            served=served,
            enough=1.01 * alone / scale + 1,
            groups=Groups(
                np.concatenate([starts, starts[-1] + 1 + np.arange(sites)]),
                np.concatenate([members, np.arange(sites, dtype=np.int32)]),
                np.concatenate([costs / scale, np.zeros(sites)]),
            ),
            demands=Demands(
                np.concatenate([served, fixed - sites + np.arange(sites)]),
                np.concatenate([served + count, np.full(sites, -1)]),
                np.zeros(count + sites),
            ),
        )

    def logged_rows(self, log: Rows) -> csr_array:
        """The cuts of an ascent as rows, each with a coefficient of -1 for its customer."""
        rows, count = log.take(len(self.costs)), len(self.served)
        rises = np.ones(rows.shape[0])
        rises[:count] = -rows[:count][:, self.served].diagonal()
        risen = np.flatnonzero(rises[:count] > 1e-6 * self.scale)
        surcharges = np.full(len(risen), self.scale), (risen, self.demands.surcharges[risen])
        kept = np.concatenate([risen, np.arange(count, len(rises))])
        return csr_array(diags_array(1 / rises[kept]) @ (rows + csr_array(surcharges, shape=rows.shape))[kept])


def _least(problem: Problem, amounts: Floats) -> Floats:
    """For each customer, the least of its assignments' amounts, or 0 if it has none."""
    least = np.zeros(len(problem.revenues))
    least[problem.servable] = np.minimum.reduceat(amounts, problem.groups.starts[:-1][problem.servable])
    return least

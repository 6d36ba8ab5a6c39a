"""The proved bound as a line to draw."""

from collections.abc import Sequence

import numpy as np

from boconfl.instances.support.arrays import Floats
from boconfl.results.result import Result

_EVEN_LEVELS = 500
_MOST_LEVELS = 30_000
_JUST_UNDER = 1e-3


def bound_outline(results: Sequence[Result]) -> Floats:
    """Rows of cost and lost revenue, by falling loss, with no solution to their left.

    The results are of one instance. The line is a staircase under the best of their bounds, never over it.
    """
    losses = np.unique(np.concatenate([result.points[:, 1] for result in results]))
    even = np.linspace(losses[0], losses[-1], _EVEN_LEVELS)
    levels = np.union1d(losses[:: 1 + len(losses) // _MOST_LEVELS], even)[::-1]
    # A solution that loses less than one level is bounded by the value just under it, which on a proved
    # stretch is the next point's cost.
    under = levels[:-1] - _JUST_UNDER * (levels[:-1] - levels[1:])
    costs = np.max([result.least_cost(under) for result in results], axis=0)
    costs = np.minimum(costs, max(result.points[-1, 0] for result in results))
    costs, levels = np.repeat(costs, 2), np.repeat(levels, 2)[1:-1]
    corner = np.ones(len(costs), np.bool_)
    corner[1:-1] = (costs[1:-1] != costs[:-2]) | (costs[1:-1] != costs[2:])
    return np.column_stack([costs, levels])[corner]

"""The concave cheap end of a front, which no line can follow: one whole facility must be paid for."""

import numpy as np

from boconfl.instances.support.arrays import Floats
from boconfl.models.relaxation.duals import cheapest
from boconfl.models.relaxation.problem import RelaxedProblem

_MOST_STEPS = 1000


def least_costs(problem: RelaxedProblem) -> Floats:
    """Rows of (cost, revenue), in ticks: serving at least that much costs at least that much.

    The cheapest facility that could serve anyone is opened, and then the customers of best value are served,
    each as if by its own cheapest facility.
    """
    groups, paying = problem.groups, problem.revenues > 0
    if not paying.any():
        return np.empty((0, 2))
    openings = problem.distances(problem.costs)[problem.arcs.core :][groups.members]
    alone = cheapest(groups._replace(costs=openings + groups.costs))[paying].min()
    prices, revenues = cheapest(groups)[paying], problem.revenues[paying]
    ratios = prices / revenues
    best = np.argpartition(ratios, min(_MOST_STEPS, len(ratios)) - 1)[:_MOST_STEPS]
    best = best[np.argsort(ratios[best], kind="stable")]
    greedy = np.column_stack([openings.min() + np.cumsum(prices[best]), np.cumsum(revenues[best])])
    return np.vstack([[alone, min(revenues.min(), 1.0)], greedy])

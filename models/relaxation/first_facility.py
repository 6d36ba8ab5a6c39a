"""The concave cheap end of a front, which no line can follow: one whole facility must be paid for."""

import numpy as np

from boconfl.instances.support.arrays import Floats
from boconfl.models.relaxation.problem import Problem
from boconfl.models.relaxation.work import Work

_MOST_STEPS = 1000
_CUSTOMERS_AT_ONCE = 100_000


def least_costs(problem: Problem) -> Work[Floats]:
    """Rows of (cost, revenue), in ticks: serving at least that much costs at least that much.

    The cheapest facility that could serve anyone is opened, and then the customers of best value are served,
    each as if by its own cheapest facility.
    """
    starts, members, costs = problem.groups
    openings, customers = problem.first_openings(), np.flatnonzero(problem.servable)
    opening, alone, cheapest = np.inf, np.inf, []
    for first in range(0, len(customers), _CUSTOMERS_AT_ONCE):
        yield 1e-4 + 2e-8 * min(len(costs), 10 * _CUSTOMERS_AT_ONCE)
        some = customers[first : first + _CUSTOMERS_AT_ONCE]
        rows = slice(starts[some[0]], starts[some[-1] + 1])
        fixed = openings[members[rows]]
        opening, alone = min(opening, fixed.min()), min(alone, (fixed + costs[rows]).min())
        cheapest.append(np.minimum.reduceat(costs[rows], starts[some] - rows.start))
    prices, revenues = np.concatenate(cheapest), problem.revenues[customers]
    ratios = prices / revenues
    best = np.argpartition(ratios, min(_MOST_STEPS, len(ratios)) - 1)[:_MOST_STEPS]
    best = best[np.argsort(ratios[best], kind="stable")]
    greedy = np.column_stack([opening + np.cumsum(prices[best]), np.cumsum(revenues[best])])
    return np.vstack([[alone, min(revenues.min(), 1.0)], greedy])

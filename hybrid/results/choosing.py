"""Which point of a front answers a planner's question. Each function takes the points and gives an index."""

import math

import numpy as np

from boconfl.instances.support.arrays import Floats
from boconfl.instances.support.errors import InputError

# Sums of decimals that are equal on paper differ by less than this share.
_ROUNDING = 1e-15


def within_budget(points: Floats, budget: float) -> int:
    """The dearest point that costs at most `budget`."""
    if not budget >= points[0, 0]:
        raise InputError(
            f"no plan fits a budget of {budget:,.15g}: "
            f"the plans cost from {points[0, 0]:,.15g} to {points[-1, 0]:,.15g}"
            + ", since each serves the required customers"
            * bool(points[0, 0] > 0)
        )
    return int(np.searchsorted(points[:, 0], budget, side="right")) - 1


def allowed_loss(total_revenue: float, share: float) -> float:
    """The most revenue that a plan may lose and still serve this share."""
    if not 0 <= share <= 1:
        hint = f"; for {share:g}%, give {share / 100:g}" if 1 < share <= 100 else ""
        raise InputError(f"the coverage is a share from 0 to 1, not {share:g}{hint}")
    return total_revenue * (1 - share + _ROUNDING) if share < 1 else 0.0


def covering(points: Floats, total_revenue: float, share: float) -> int:
    """The cheapest point that serves at least this share of the revenue."""
    i = int(np.searchsorted(-points[:, 1], -allowed_loss(total_revenue, share)))
    if i == len(points):
        # Rounded down, so that the figure named can be asked for.
        most = math.floor(1e6 * (1 - points[-1, 1] / total_revenue + _ROUNDING / 2)) / 1e6
        raise InputError(
            f"no plan has a coverage of {share:.15g}: the most is {min(most, 0.999999):g}, "
            f"at a cost of {points[-1, 0]:,.15g}"
        )
    return i


def most_profitable(points: Floats) -> int:
    """The point with the least cost plus lost revenue; of equals, the cheapest.

    >>> most_profitable(np.array([[0, 9], [2, 3], [4, 1], [9, 0]]))
    1
    """
    sums = points.sum(axis=1)
    return int(np.argmax(sums <= sums.min() * (1 + _ROUNDING)))


def knee(points: Floats) -> int:
    """The point furthest below the line between the ends, whatever the units.

    Where none lies below that line, it is the more profitable end.

    >>> knee(np.array([[0, 9], [2, 3], [4, 0.5], [9, 0]]))
    2
    """
    if len(points) > 2:
        heights = ((points - points.min(axis=0)) / np.ptp(points, axis=0)).sum(axis=1)
        if heights.min() < 1 - _ROUNDING:
            return int(np.argmax(heights <= heights.min() + _ROUNDING))
    return (len(points) - 1) * most_profitable(points[[0, -1]])

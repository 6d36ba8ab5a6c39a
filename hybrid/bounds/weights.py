"""Which weights to relax: those whose lines follow the front's convex hull most closely."""

import numpy as np
from scipy.optimize import isotonic_regression

from boconfl.instances.support.arrays import Floats

_MOST_POINTS = 400


def slopes_along(front: Floats, shares: Floats) -> Floats:
    """The slopes of the front's lower hull at these shares of the way from its dear end to its cheap one.

    The area between a convex curve and its tangents is least where they are evenly spaced in the sum of
    sqrt(change of slope * change of lost revenue), so that is how the way is measured.
    """
    cost, lost = front[np.unique(np.linspace(0, len(front) - 1, _MOST_POINTS).astype(int))][::-1].T
    if len(cost) < 2:
        return np.empty(0)
    widths = np.maximum(np.diff(lost), 1e-15 * lost[-1])
    hull = isotonic_regression(-np.diff(cost) / widths, weights=widths, increasing=False)
    slopes, widths = hull.x[hull.blocks[:-1]], hull.weights
    way = np.cumsum(np.append(0.0, np.sqrt(np.abs(np.diff(slopes)) * np.minimum(widths[1:], widths[:-1]))))
    return np.asarray(np.interp(shares * way[-1], way, slopes))

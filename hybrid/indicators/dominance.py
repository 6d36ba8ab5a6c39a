"""How many of a reference's points a front matches or beats. Larger is better."""

import numpy as np

from boconfl.indicators.points import FrontLike, as_points, staircase

# Another tool's 0.1 + 0.2 is our 0.3.
_ROUNDING = 1e-13


def coverage(front: FrontLike, reference: FrontLike) -> float:
    """The share of the points of `reference` that some point of `front` equals or beats in both objectives.

    >>> coverage([[0, 10], [3, 2]], [[0, 10], [4, 2], [6, 1], [7, 0]])
    0.5
    """
    ours, theirs = staircase(front, may_be_empty=True), as_points(reference)
    limits = theirs + _ROUNDING * np.abs(theirs)
    best = np.append(np.inf, ours[:, 1])[np.searchsorted(ours[:, 0], limits[:, 0], side="right")]
    return float(np.mean(best <= limits[:, 1]))


def share_found(front: FrontLike, reference: FrontLike) -> float:
    """The share of the points of `reference` that are non-dominated points of `front` too.

    >>> share_found([[0, 10], [3, 2]], [[0, 10], [4, 2], [6, 1], [7, 0]])
    0.25
    """
    ours, theirs = staircase(front, may_be_empty=True), as_points(reference)
    slack = _ROUNDING * np.abs(theirs)
    # The points near enough in one objective are a run of the staircase; the two runs must overlap.
    costs, losses = ours[:, 0], -ours[:, 1]
    low, high = theirs - slack, theirs + slack
    first = np.maximum(np.searchsorted(costs, low[:, 0]), np.searchsorted(losses, -high[:, 1]))
    end = np.minimum(np.searchsorted(costs, high[:, 0], "right"), np.searchsorted(losses, -low[:, 1], "right"))
    return float(np.mean(first < end))

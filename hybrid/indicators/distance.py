"""How far one front lies behind another. Smaller is better."""

from collections.abc import Callable
from typing import Literal

import numpy as np

from boconfl.indicators.points import FrontLike, as_points, staircase
from boconfl.instances.support.arrays import Floats
from boconfl.instances.support.errors import InputError

_BLOCK = 256


def epsilon(
    front: FrontLike, reference: FrontLike, kind: Literal["multiplicative", "additive"] = "multiplicative"
) -> float:
    """The least `e` such that each point `b` of `reference` has a point `a` of `front` with `a <= e * b`.

    With `kind="additive"` it is `a <= e + b`. A zero covers a zero under any factor, and nothing else does,
    so the factor can be infinite. Equal fronts give 1, or 0 when additive. Takes O(n log n).

    >>> epsilon([[0, 10], [6, 0]], [[0, 10], [4, 0]])
    1.5
    >>> epsilon([[0, 10], [6, 0]], [[0, 10], [4, 0]], kind="additive")
    2.0
    """
    if kind not in ("multiplicative", "additive"):
        raise InputError(f"the kind of epsilon is 'multiplicative' or 'additive', not {kind!r}")
    ours, theirs = staircase(front), as_points(reference)
    if kind == "additive":
        return float(_least_stretch(ours, theirs, np.subtract).max())
    if ours.min() < 0 or theirs.min() < 0:
        raise InputError("the multiplicative epsilon needs values of 0 or more; use kind='additive'")
    if not ours.any() and not theirs.any(axis=1).all():
        return 1.0  # Both fronts are the origin alone: any factor would do, and they are equal.
    return float(_least_stretch(ours, theirs, _ratio).max())


def worst_covered(front: FrontLike, reference: FrontLike) -> Floats:
    """The point of `reference` that sets the multiplicative epsilon."""
    theirs = as_points(reference)
    return np.array(theirs[np.argmax(_least_stretch(staircase(front), theirs, _ratio))])


def igd_plus(front: FrontLike, reference: FrontLike) -> float:
    """The mean distance from a point of `reference` to the region that `front` dominates.

    >>> igd_plus([[0, 10], [6, 0]], [[0, 10], [4, 0]])
    1.0
    """
    import moocore

    ours, theirs = staircase(front), as_points(reference)
    reach = 2 * _least_stretch(ours, theirs, np.subtract)
    # moocore tries every pair. A nearest point is within `reach` in both objectives, so it gets only those.
    behind = np.flatnonzero(reach > 0)
    behind = behind[np.argsort(theirs[behind, 0])]
    total = 0.0
    for start in range(0, len(behind), _BLOCK):
        rows = behind[start : start + _BLOCK]
        corner = (theirs[rows] + reach[rows, None]).max(axis=0)
        total += len(rows) * moocore.igd_plus(ours[(ours <= corner).all(axis=1)], ref=theirs[rows])
    return total / len(theirs)


def _ratio(ours: Floats, theirs: Floats) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return np.where(ours == 0, 0.0, ours / np.abs(theirs))


def _least_stretch(ours: Floats, theirs: Floats, stretch: Callable[[Floats, Floats], Floats]) -> Floats:
    """For each of their points, the least over ours of the larger stretch of the two objectives.

    Along our staircase the first stretch rises and the second falls, so bisection finds where they cross.
    """
    low, high = np.zeros(len(theirs), np.int64), np.full(len(theirs), len(ours) - 1)
    for _ in range(len(ours).bit_length()):
        middle = (low + high) // 2
        first, second = stretch(ours[middle], theirs).T
        crossed = first >= second
        low, high = np.where(crossed, low, middle), np.where(crossed, middle, high)
    least: Floats = np.minimum(stretch(ours[low], theirs).max(axis=1), stretch(ours[high], theirs).max(axis=1))
    return least

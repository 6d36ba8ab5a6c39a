"""Fronts as the indicators take them."""

from collections.abc import Iterable
from typing import Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from boconfl.instances.pareto import nondominated
from boconfl.instances.support.arrays import Floats
from boconfl.instances.support.errors import InputError


class HasPoints(Protocol):
    @property
    def points(self) -> Floats: ...


FrontLike: TypeAlias = ArrayLike | HasPoints


def as_points(front: FrontLike, *, may_be_empty: bool = False) -> Floats:
    """A copy of the rows, which must be pairs of finite numbers."""
    try:
        points = np.array(getattr(front, "points", front), np.float64, order="C")
    except (TypeError, ValueError):
        raise InputError("a front must be a result, or rows of two numbers") from None
    if not points.size:
        if may_be_empty:
            return np.empty((0, 2))
        raise InputError("the front has no points")
    if points.ndim != 2 or points.shape[1] != 2:
        raise InputError(f"a front must have rows of two numbers, not the shape {points.shape}")
    if len(bad := np.flatnonzero(~np.isfinite(points).all(axis=1))):
        raise InputError(f"point {bad[0]} of the front is {points[bad[0]].tolist()}, which is not finite")
    return points


def staircase(front: FrontLike, *, may_be_empty: bool = False) -> Floats:
    """The non-dominated rows, by rising first objective."""
    points = as_points(front, may_be_empty=may_be_empty)
    return points[nondominated(points)]


def pooled(fronts: Iterable[FrontLike]) -> Floats:
    """The best known front: the points of these fronts that none of them beats.

    >>> pooled([[[0, 5], [4, 1]], [[3, 1], [6, 0]]]).tolist()
    [[0.0, 5.0], [3.0, 1.0], [6.0, 0.0]]
    """
    return staircase(_stacked(fronts))


def worst_point(fronts: Iterable[FrontLike]) -> tuple[float, float]:
    """The largest value of each objective in these fronts: the usual reference point of the hypervolume.

    >>> worst_point([[[0, 5], [4, 1]], [[3, 1], [6, 0]]])
    (6.0, 5.0)
    """
    first, second = _stacked(fronts).max(axis=0).tolist()
    return first, second


def _stacked(fronts: Iterable[FrontLike]) -> Floats:
    return as_points(np.concatenate([np.empty((0, 2)), *(as_points(f, may_be_empty=True) for f in fronts)]))

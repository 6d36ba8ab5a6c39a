"""The area that a front dominates."""

import numpy as np
from numpy.typing import ArrayLike

from boconfl.indicators.points import FrontLike, as_points
from boconfl.instances.support.arrays import Floats
from boconfl.instances.support.errors import InputError


def hypervolume(front: FrontLike, reference: ArrayLike | None = None) -> float:
    """The area that `front` dominates up to the point `reference`. Larger is better.

    The default is the front's own worst values. To compare fronts, give them all the same reference.

    >>> hypervolume([[0, 5], [3, 1], [6, 0]], reference=(6, 5))
    12.0
    """
    import moocore

    points = as_points(front, may_be_empty=True)
    corner = points.max(axis=0, initial=-np.inf) if reference is None else _corner(reference)
    inside = points[(points < corner).all(axis=1)]
    return float(moocore.hypervolume(inside, ref=corner)) if len(inside) else 0.0


def _corner(reference: ArrayLike) -> Floats:
    try:
        return as_points(np.reshape(reference, (1, 2))).ravel()
    except ValueError:
        raise InputError(f"the reference point must be two finite numbers, not {reference!r:.60}") from None

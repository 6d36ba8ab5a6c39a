"""Fronts of one instance, measured against each other."""

from collections.abc import Sequence

import numpy as np

from boconfl.indicators import coverage, hypervolume, worst_point
from boconfl.instances.support.arrays import Floats


def hypervolumes(fronts: Sequence[Floats]) -> list[float]:
    """The hypervolume of each, up to the largest cost and the largest lost revenue of them all."""
    reference = worst_point(fronts)
    return [hypervolume(front, reference) for front in fronts]


def found(points: Floats, reference: Floats) -> int:
    """How many of the reference's points the front equals or beats."""
    return round(coverage(points, reference) * len(reference))


def same(points: Floats, reference: Floats) -> bool:
    """Whether two fronts hold the same points."""
    return points.shape == reference.shape and bool(np.allclose(points, reference, rtol=1e-13, atol=0))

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


def cost_ratios(points: Floats, other: Floats, revenue: float, *, hull: bool = False) -> Floats:
    """Our cost over the other's at 500 equal revenues, from 2% served to the most that both serve.

    `revenue` is the instance's total. A front costs what its cheapest plan with that much revenue costs, and a `hull`
    is interpolated between its corners.
    """
    lost = np.linspace(0.98 * revenue, max(points[-1, 1], other[-1, 1]), 500)

    def cost(front: Floats) -> Floats:
        return np.take(front[:, 0], np.searchsorted(-front[:, 1], -lost))

    ours, theirs = cost(points), np.interp(-lost, -other[:, 1], other[:, 0]) if hull else cost(other)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(ours == theirs, 1.0, ours / theirs)

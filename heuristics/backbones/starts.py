"""Where shaking starts, and which facilities it may use."""

from functools import cached_property

import numpy as np

from boconfl.heuristics.backbones.archive import Archive
from boconfl.heuristics.backbones.tasks import Start
from boconfl.instances.backbone import Backbone
from boconfl.instances.support.arrays import Floats

# With no more facilities than this, a short shake settles a backbone, and it pays to start elsewhere.
_FEW = 64
# How often a start is a near miss, loses some of its facilities, and keeps to the likely ones.
_FROM_MISS, _THINNED, _NARROWED = 0.4, 0.25, 0.8


class Starts:
    """For one round: it goes by the archive as it is now."""

    def __init__(self, archive: Archive, rng: np.random.Generator) -> None:
        self._archive, self._rng = archive, rng

    def near(self, target: float, spread: float) -> Start:
        """From the backbone of a point around this revenue, or at times from a near miss there."""
        archive, rng = self._archive, self._rng
        backbone = archive.backbone_at(target + rng.standard_cauchy() * spread)
        if len(backbone.facilities) <= _FEW and rng.random() < _FROM_MISS:
            misses = np.flatnonzero(np.abs(archive.approaches[:, 1] - target) < archive.problem.full / 20)
            backbone = archive.backbones[rng.choice(misses)] if len(misses) else backbone
        return self.at(backbone)

    def at(self, backbone: Backbone) -> Start:
        rng, problem, size = self._rng, self._archive.problem, len(backbone.facilities)
        if not 0 < size <= _FEW or len(problem.links.client_prices) == problem.customers:
            return Start(backbone)
        barred = np.zeros(len(problem.links.sites), np.bool_)
        if rng.random() < _NARROWED:
            appeal = self._likelihood * rng.lognormal(0, 0.5, len(barred))
            barred[np.argsort(-appeal)[int(8 + size * rng.uniform(1.5, 4)) :]] = True
            barred[backbone.facilities] = False
        if rng.random() < _THINNED:
            barred[rng.choice(backbone.facilities, rng.integers(min(size, 8)) + 1, replace=False)] = True
        return Start(backbone, barred)

    @cached_property
    def _likelihood(self) -> Floats:
        """For each facility, a measure of how many good backbones open it."""
        archive = self._archive
        owns = np.bincount(archive.owners, minlength=len(archive.backbones)) > 0
        ranks = np.argsort(np.argsort(np.where(owns, 0.0, archive.approaches[:, 0]), kind="stable"))
        weights = np.where(owns, 1.0, np.exp(-ranks / (owns.sum() + 100)))
        members = np.concatenate([backbone.facilities for backbone in archive.backbones])
        counts = np.bincount(members, weights.repeat(archive.sizes.astype(np.int64)), len(archive.problem.links.sites))
        return np.sqrt(counts) + 0.05

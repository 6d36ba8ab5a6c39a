"""The things that a worker can be asked to do. Weights and revenues are in ticks."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from boconfl.heuristics.backbones.descent import open_all
from boconfl.heuristics.backbones.service import LOSS
from boconfl.heuristics.backbones.worker import Worker
from boconfl.heuristics.kernels.tree import OFF, PARENT
from boconfl.instances.backbone import ROOT_ALONE, Backbone
from boconfl.instances.support.arrays import Bools, Floats, Longs


class Task(Protocol):
    def run(self, worker: Worker) -> None:
        """Leave the outcome in the worker's finds."""


def _tree_share(worker: Worker) -> float:
    """How much of a shake's work goes to the tree: more where the tree is more of the cost."""
    tree, service = worker.state.tree.now.cost, worker.state.service.now
    if service.weight == math.inf and len(worker.problem.links.client_prices) == worker.problem.customers:
        return 1.0  # Everyone is served and nobody has a choice: a Steiner tree problem.
    return 0.6 * math.sqrt(max(tree, 0.0) / max(tree + service.bill - service.forfeit, tree, 1e-300))


class Start(NamedTuple):
    backbone: Backbone
    #: Facilities that stay closed until the last descent. Without the unlikely ones a search is quicker, and without
    #: some of the backbone's own it must find another valley.
    barred: Bools | None = None

    @contextmanager
    def loaded(self, worker: Worker, weight: float) -> Iterator[None]:
        edges, facilities, _ = self.backbone
        if self.barred is None:
            worker.load(self.backbone, weight)
            yield
            return
        worker.load(Backbone(edges, facilities[~self.barred[facilities]]), weight)
        worker.state.held[:] = self.barred
        yield
        worker.state.held[:] = False
        worker.descend()


@dataclass(frozen=True)
class Descend:
    """Descend at one weight and near one amount of revenue, shake, and offer the outcome."""

    start: Start
    weight: float
    depth: int
    #: The revenue to stay near, and how loosely; see `Worker.steer`.
    target: float
    width: float
    shaking: float = 0.0

    def run(self, worker: Worker) -> None:
        with self.start.loaded(worker, self.weight):
            worker.steer(self.target, self.width)
            worker.shake(self.shaking, _tree_share(worker))
        worker.offer(self.depth)


@dataclass(frozen=True)
class Walk:
    """Descend and shake while serving everyone who can be served, and offer the outcome."""

    start: Start
    depth: int
    shaking: float = 0.0

    def run(self, worker: Worker) -> None:
        with self.start.loaded(worker, math.inf):
            worker.descend()
            worker.shake(self.shaking, _tree_share(worker))
        worker.serve_everyone()
        worker.offer(self.depth)


@dataclass(frozen=True)
class Peel:
    """Sketch a whole front at once: close the facilities of a backbone that bring least, a quarter at a time."""

    backbone: Backbone
    weight: float
    depth: int

    def run(self, worker: Worker) -> None:
        edges, facilities, _ = self.backbone
        worker.load(self.backbone, self.weight)
        while len(facilities) > 1 and not worker.stop():
            worth = worker.state.service.facilities[facilities, LOSS] - worker.problem.links.opening[facilities]
            facilities = facilities[np.argsort(worth, kind="stable")[max(len(facilities) // 4, 1) :]]
            worker.load(Backbone(edges, facilities), self.weight)
            worker.offer(self.depth)


@dataclass(frozen=True)
class Follow:
    """Open these facilities on a tree of discounted edges, then descend and shake under the true costs."""

    weight: float
    facilities: Longs
    discounts: Floats
    depth: int
    shaking: float

    def run(self, worker: Worker) -> None:
        worker.build(self.facilities, worker.problem.graph.edge_costs * (1 - self.discounts), self.weight)
        worker.descend(tree_too=True)
        worker.shake(self.shaking, _tree_share(worker))
        worker.offer(self.depth)


@dataclass(frozen=True)
class Visit:
    """Offer a backbone's most promising neighbours at one weight, after shaking its tree."""

    backbone: Backbone
    weight: float
    depth: int
    neighbours: int
    shaking: float
    least_dip: float

    def run(self, worker: Worker) -> None:
        worker.load(self.backbone, self.weight)
        if self.shaking and worker.state.tree.now.cost:
            worker.shake_tree(self.shaking)
        worker.offer(self.depth, self.neighbours, self.least_dip)


@dataclass(frozen=True)
class OpenEach:
    """Offer each of these facilities alone."""

    facilities: Longs
    depth: int

    def run(self, worker: Worker) -> None:
        worker.load(ROOT_ALONE, math.inf)
        worker.offer_openings(self.depth, self.facilities)


@dataclass(frozen=True)
class Adopt:
    """Offer a backbone from elsewhere. Facilities that its edges do not reach get a new path."""

    backbone: Backbone
    depth: int

    def run(self, worker: Worker) -> None:
        edges, facilities, _ = self.backbone
        worker.load(self.backbone, math.inf)
        cut_off = worker.state.tree.nodes[worker.problem.links.sites[facilities], PARENT] == OFF
        if cut_off.any():
            worker.load(Backbone(edges, facilities[~cut_off]), math.inf)
            open_all(worker.state, facilities[cut_off].astype(np.int64))
        worker.offer(self.depth)

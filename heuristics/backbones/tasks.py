"""The things that a worker can be asked to do. Weights and revenues are in ticks."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from boconfl.heuristics.backbones.moves.fusion import by_cost_per_revenue
from boconfl.heuristics.backbones.moves.shaking import wander
from boconfl.heuristics.backbones.worker import Worker
from boconfl.heuristics.kernels.tree import OFF, PARENT
from boconfl.instances.backbone import ROOT_ALONE, Backbone
from boconfl.instances.support.arrays import Bools, Longs

#: The steps of a random walk among a backbone's neighbours, before it starts again.
WALK = 12


class Task(Protocol):
    def run(self, worker: Worker) -> None:
        """Leave the outcome in the worker's state, and what it offered in `worker.found`."""


class Start(NamedTuple):
    backbone: Backbone
    #: Facilities that stay closed until the last descent. Without the unlikely ones a search is quicker, and without
    #: some of the backbone's own it must find another valley.
    barred: Bools | None = None

    @contextmanager
    def loaded(self, worker: Worker, weight: float) -> Iterator[None]:
        if self.barred is None:
            worker.load(self.backbone, weight)
            yield
            return
        facilities = self.backbone.facilities
        worker.load(self.backbone._replace(facilities=facilities[~self.barred[facilities]]), weight)
        worker.state.held[:] = self.barred
        yield
        worker.state.held[:] = False
        worker.descend()


@dataclass(frozen=True)
class Descend:
    """Descend at one weight, fuse with each partner, shake, and offer the outcome."""

    start: Start
    weight: float
    depth: int
    shaking: float = 0.0
    partners: Sequence[Backbone] = ()
    #: The revenue to stay near, and how loosely; see `Worker.steer`. With a width of 0 there is none.
    target: float = 0.0
    width: float = 0.0
    near: float = 0.0

    def run(self, worker: Worker) -> None:
        with self.start.loaded(worker, self.weight):
            if self.width:
                worker.steer(self.target, self.width, self.near)
            else:
                worker.prune()
                worker.descend()
            for partner in self.partners:
                worker.fuse(partner)
            worker.recombine(self.shaking)
        worker.serve(everyone=self.weight == math.inf and worker.state.loads is None)
        worker.offer(self.depth)


@dataclass(frozen=True)
class Sketch:
    """A whole front at once: prune a backbone down to each of these falling revenues."""

    backbone: Backbone
    weight: float
    depth: int
    targets: Sequence[float]

    def run(self, worker: Worker) -> None:
        worker.load(self.backbone, self.weight)
        for target in self.targets:
            if worker.served > target and not worker.stop():
                worker.steer(target, target / 4, descending=not worker.problem.large)
                worker.offer(self.depth)


@dataclass(frozen=True)
class Link:
    """Offer the backbones between two: take the dearer one's parts by their cost per revenue, a step at a time."""

    low: Backbone
    high: Backbone
    weight: float
    depth: int
    #: The revenue between two offers, and that at which to stop.
    step: float
    end: float

    def run(self, worker: Worker) -> None:
        worker.load(self.low, self.weight)
        parts, lowest = worker.split(self.high), worker.served
        gains, served = parts.changes.T
        worker.take(parts, np.flatnonzero((gains < 0) & (served <= 0) & (served > -self.step)))
        order = by_cost_per_revenue(parts, served > 0)
        reached = np.cumsum(served[order])
        for last in np.unique(reached // self.step, return_index=True)[1].tolist():
            if worker.served >= self.end or worker.stop():
                break
            so_far = order[: last + 1]
            worker.take(parts, so_far[~parts.taken[so_far]])
            worker.offer(self.depth, reach=4 * max(self.step, served[so_far].max()))
        if served.max(initial=0.0) > 3 * self.step:
            self._prune_down(worker, lowest, max(self.step, served.max() / 12))

    def _prune_down(self, worker: Worker, lowest: float, step: float) -> None:
        """A large part leaves a gap, which pruning the dearer backbone fills."""
        worker.load(self.high, self.weight)
        target = worker.served
        while (target := min(target, worker.served) - step) > lowest and not worker.stop():
            before = worker.served
            worker.steer(target, 3 * step, descending=False)
            if worker.served < before:
                worker.state.now.penalty_weight /= 4
                worker.descend(everywhere=False)
                worker.offer(self.depth, reach=4 * step)


@dataclass(frozen=True)
class Visit:
    """Offer a backbone's most promising neighbours at one weight, after shaking its tree.

    Under capacities the neighbours are far too many to rank, as they differ in assignments too. Random ones serve.
    """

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
        if worker.state.loads is None:
            worker.offer(self.depth, self.neighbours, self.least_dip)
            return
        worker.offer(self.depth)
        for step in range(self.neighbours if worker.problem.customers else 0):
            if step and not step % WALK:
                worker.load(self.backbone, self.weight)
            wander(worker.state)
            worker.offer(self.depth, least_dip=self.least_dip)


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
        facilities = self.backbone.facilities
        worker.load(self.backbone, math.inf)
        cut_off = worker.state.tree.nodes[worker.problem.links.sites[facilities], PARENT] == OFF
        if cut_off.any():
            worker.load(self.backbone._replace(facilities=facilities[~cut_off]), math.inf)
            worker.open_all(facilities[cut_off])
            worker.load(worker.backbone()._replace(diversions=self.backbone.diversions), math.inf)
        worker.serve(everyone=False)
        worker.offer(self.depth)

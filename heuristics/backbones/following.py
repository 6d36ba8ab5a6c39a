"""Building a backbone along a relaxation's values."""

from dataclasses import dataclass

import numpy as np

from boconfl.heuristics.backbones.archive import Archive
from boconfl.heuristics.backbones.worker import Worker
from boconfl.heuristics.kernels.network import Graph
from boconfl.instances.backbone import ROOT_ALONE, Backbone
from boconfl.instances.support.arrays import Floats, Longs


@dataclass(frozen=True)
class Follow:
    """Open these facilities on a tree of discounted edges, descend under the true costs, and fuse with a partner."""

    weight: float
    facilities: Longs
    discounts: Floats
    partner: Backbone | None
    depth: int
    shaking: float

    def run(self, worker: Worker) -> None:
        problem, true_state = worker.problem, worker.state
        graph = Graph.of(problem.instance, problem.graph.edge_costs * (1 - self.discounts))
        worker.state = true_state._replace(graph=graph)
        worker.load(ROOT_ALONE, self.weight)
        worker.open_all(self.facilities)
        worker.shake_tree(0.0)
        built, worker.state = worker.backbone(), true_state
        worker.state.paths.now.work += 100 * len(self.discounts)
        worker.load(built, self.weight)
        worker.prune()
        worker.descend(tree_too=True)
        if self.partner is not None:
            worker.fuse(self.partner)
        worker.shake(self.shaking)
        worker.offer(self.depth)


def roundings(
    archive: Archive, hint: tuple[float, Floats, Floats], depth: int, shaking: float, rng: np.random.Generator
) -> list[Follow]:
    """Follow a weight with values for facilities and edges: rounded, and at a lower threshold if that opens more."""
    (weight, facilities, edges), problem = hint, archive.problem
    usable, tasks = np.diff(problem.links.client_starts) > 0, list[Follow]()
    likeliest = np.argsort(-facilities, kind="stable")
    partner = archive.backbone(archive.best_at(weight)) if problem.large else None
    for threshold in (0.5, rng.uniform(0.05, 0.4)):
        chosen = likeliest[((facilities > threshold) & usable)[likeliest]]
        if len(chosen) > (len(tasks[-1].facilities) if tasks else 0):
            tasks.append(Follow(weight, chosen, rng.uniform(0.5, 0.95) * np.clip(edges, 0, 1), partner, depth, shaking))
    return tasks

"""Ascend and prune: building a backbone on the edges and facilities that a dual solution pays for in full."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from boconfl.heuristics.backbones.archive import Archive
from boconfl.heuristics.backbones.pool import Outcome
from boconfl.heuristics.backbones.tasks import Sketch, Task
from boconfl.heuristics.backbones.worker import Worker
from boconfl.heuristics.kernels.network import Graph
from boconfl.instances.backbone import ROOT_ALONE, Backbone
from boconfl.instances.support.arrays import Bools, Longs

#: What a hinted edge costs while the tree is built, as a share. Above 0, short detours off the hint stay possible.
_HINTED = 0.07
#: A difference of this share of the cost counts.
_GAIN = 2e-4
#: The shares of its revenue that a backbone as good as the front's is then pruned to.
_PRUNED = (0.97, 0.94, 0.9, 0.85, 0.8, 0.72, 0.62, 0.5, 0.38, 0.26, 0.15)


@dataclass(frozen=True)
class Follow:
    """Open these facilities on a tree of the hinted edges, descend under the true costs, and fuse with a partner."""

    weight: float
    facilities: Longs
    edges: Bools
    partner: Backbone
    depth: int
    shaking: float

    def run(self, worker: Worker) -> None:
        problem, true_state = worker.problem, worker.state
        graph = Graph.of(problem.instance, problem.graph.edge_costs * np.where(self.edges, _HINTED, 1.0))
        worker.state = true_state._replace(graph=graph)
        worker.load(ROOT_ALONE, self.weight)
        worker.open_all(self.facilities)
        worker.shake_tree(0.0)
        built, worker.state = worker.backbone(), true_state
        worker.state.paths.now.work += 100 * len(self.edges)
        worker.load(built, self.weight)
        worker.prune()
        worker.descend(tree_too=True)
        if problem.large:
            worker.fuse(self.partner)
        worker.shake(self.shaking)
        worker.offer(self.depth)


def follow(
    archive: Archive,
    run: Callable[[Sequence[Task]], list[Outcome]],
    hints: Sequence[tuple[float, Bools, Bools]],
    depth: int,
    shaking: float,
    rng: np.random.Generator,
) -> bool:
    """Follow each weight with its facilities and edges. True if one beat the front at its weight."""
    usable, tasks, rivals = np.diff(archive.problem.links.client_starts) > 0, [], {}
    for weight, facilities, edges in hints:
        if len(chosen := rng.permutation(np.flatnonzero(facilities & usable))):
            best = archive.best_at(weight)
            rivals[weight] = archive.costs[best], archive.served[best]
            tasks.append(Follow(weight, chosen, edges, archive.backbone(best), depth, shaking))
    outcomes = run(tasks)
    if archive.problem.large:
        run([_pruning(archive, found, depth) for found in outcomes if _gains(found, *rivals[found.weight], -_GAIN)])
    return any(_gains(found, *rivals[found.weight], _GAIN) for found in outcomes)


def _gains(outcome: Outcome, cost: float, served: float, share: float) -> bool:
    more = outcome.served - served
    return outcome.cost - (outcome.weight * more if more else 0.0) < cost * (1 - share)


def _pruning(archive: Archive, outcome: Outcome, depth: int) -> Sketch:
    weight = outcome.weight if outcome.weight < math.inf else archive.slope(outcome.served, outcome.served / 8)
    return Sketch(outcome.backbone, weight, depth, [share * outcome.served for share in _PRUNED])

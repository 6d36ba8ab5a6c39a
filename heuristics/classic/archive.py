"""The Pareto filter of the published method."""

from collections.abc import Callable

import numpy as np

from boconfl.heuristics.classic.walker import Snapshot
from boconfl.heuristics.kernels.envelope import Envelope, undominated
from boconfl.heuristics.kernels.network import Assignments
from boconfl.heuristics.kernels.paths import NONE
from boconfl.instances.front import NOBODY, Front
from boconfl.instances.instance import Instance
from boconfl.instances.support.arrays import Bools, Floats, offsets


class ParetoArchive:
    """One solution a point, by rising revenue, in ticks. `offer` must be called before anything else."""

    def __init__(self, instance: Instance, links: Assignments) -> None:
        self._instance, self._links, self._full = instance, links, links.servable_revenue()
        self.costs: Floats = np.empty(0)
        self.served: Floats = np.empty(0)
        self.unexplored: Bools = np.empty(0, np.bool_)
        self.solutions = np.empty(0, object)
        self._envelope: Envelope | None = None

    def offer(self, points: Floats, build: Callable[[int], Snapshot]) -> None:
        """Filter in rows of cost and served revenue. Only those that enter are built."""
        new = len(points)
        costs, served = np.append(points[:, 0], self.costs), np.append(points[:, 1], self.served)
        kept = undominated(served, costs)
        solutions = np.append(np.empty(new, object), self.solutions)
        for i in kept[kept < new].tolist():
            solutions[i] = build(i)
        self.unexplored = np.append(np.ones(new, np.bool_), self.unexplored)[kept]
        self.costs, self.served, self.solutions, self._envelope = (
            costs[kept],
            served[kept],
            solutions[kept],
            None,
        )

    def envelope(self) -> Envelope:
        if self._envelope is None:
            self._envelope = Envelope.of(
                self._instance, self.served, self.costs, self._full, 0.0, np.zeros(1, np.int64)
            )
        return self._envelope

    def crowding_distances(self) -> Floats:
        """For each point, how far apart its two neighbours are, with both objectives scaled to the front's extent."""
        along = self.costs / max(self.costs[-1], 1e-300) + self.served / max(self.served[-1], 1e-300)
        padded: Floats = np.pad(along, 1, mode="edge")
        return padded[2:] - padded[:-2]

    def points(self) -> Floats:
        return self._instance.ticks.points(self.costs, self.served)

    def front(self) -> Front:
        """Customers need not have their cheapest open facility here, so each assignment is an exception."""
        assignments = [
            self._links.client_assignments[solution.pairs[solution.pairs != NONE]] for solution in self.solutions
        ]
        count = len(assignments)
        return Front(
            self.points(),
            [solution.backbone for solution in self.solutions],
            np.arange(count, dtype=np.int32),
            np.full(count, NOBODY, np.int32),
            offsets([len(row) for row in assignments]),
            np.concatenate(assignments),
        ).filtered()

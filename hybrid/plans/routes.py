"""The lines to draw for trenches and drops."""

import heapq
from functools import cached_property
from itertools import pairwise

import numpy as np

from boconfl.instances.instance import Instance
from boconfl.instances.support.arrays import Floats
from boconfl.instances.support.errors import InputError

_ECCENTRICITY_SQUARED = 0.00669438  # of the WGS84 ellipsoid


class Routes:
    """Routes along an instance's streets, as rows of positions. Arguments are indices, not ids.

    The search from a cabinet is kept until another is asked for, so ask for drops cabinet by cabinet.
    """

    def __init__(self, instance: Instance) -> None:
        if instance.geography is None:
            raise InputError("the instance has no positions")
        self._instance, self._geography = instance, instance.geography
        self._source = -1
        self._settled: dict[int, tuple[float, int]] = {}
        self._queue: list[tuple[float, int, int]] = []
        self._around: dict[int, tuple[Floats, Floats, list[tuple[int, int]]]] = {}

    def trench(self, u: int, v: int) -> Floats:
        """The street from node `u` to its neighbour `v`."""
        nodes, bends = self._geography.nodes, self._geography.bends.get((min(u, v), max(u, v)))
        if bends is None:
            return nodes[[u, v]]
        return np.vstack([nodes[u], bends if u < v else bends[::-1], nodes[v]])

    def drop(self, facility_node: int, customer: int) -> Floats:
        """From the cabinet along the streets to the kerb, then to the home. Straight without streets."""
        geography = self._geography
        home = geography.customers[customer]
        node = -1 if geography.customer_nodes is None else int(geography.customer_nodes[customer])
        straight = np.array([geography.nodes[facility_node], home])
        if node < 0 or not self._neighbours[node] or np.isnan(straight).any():
            return straight
        other, segment, kerb = self._kerb(node, home)
        street = self.trench(node, other)
        approaches = {
            node: np.vstack([street[: segment + 1], kerb]),
            other: np.vstack([street[:segment:-1], kerb]),
        }
        metres = {end: self._reach(facility_node, end) + self._length(line) for end, line in approaches.items()}
        end = min(metres, key=metres.__getitem__)
        if not np.isfinite(metres[end]):
            return straight
        path = [end]
        while path[-1] != facility_node:
            path.append(self._settled[path[-1]][1])
        line = np.vstack([*(self.trench(u, v) for u, v in pairwise(path[::-1])), approaches[end], home])
        line = line[np.r_[True, np.diff(line, axis=0).any(axis=1)]]
        return line if len(line) > 1 else straight

    def _kerb(self, node: int, home: Floats) -> tuple[int, int, Floats]:
        """The place nearest to a home on the edges at `node`: the edge's far end, a segment, a point."""
        if node not in self._around:
            lines = {other: self.trench(node, other) for other, _ in self._neighbours[node]}
            owners = [(other, segment) for other, line in lines.items() for segment in range(len(line) - 1)]
            starts = np.vstack([line[:-1] for line in lines.values()])
            self._around[node] = starts, np.vstack([line[1:] for line in lines.values()]) - starts, owners
        starts, steps, owners = self._around[node]
        along, offset = steps * self._scale, (home - starts) * self._scale
        shares = np.clip((offset * along).sum(axis=1) / np.maximum((along**2).sum(axis=1), 1e-30), 0, 1)
        best = int(((offset - shares[:, None] * along) ** 2).sum(axis=1).argmin())
        return *owners[best], starts[best] + shares[best] * steps[best]

    def _reach(self, source: int, target: int) -> float:
        """Dijkstra's search from `source`, carried on only until `target` is settled."""
        if source != self._source:
            self._source, self._settled, self._queue = source, {}, [(0.0, source, -1)]
        while target not in self._settled and self._queue:
            metres, node, before = heapq.heappop(self._queue)
            if node not in self._settled:
                self._settled[node] = metres, before
                for other, length in self._neighbours[node]:
                    heapq.heappush(self._queue, (metres + length, other, node))
        return self._settled.get(target, (np.inf, -1))[0]

    def _length(self, line: Floats) -> float:
        return float(np.hypot(*((line[1:] - line[:-1]) * self._scale).T).sum())

    @cached_property
    def _scale(self) -> Floats:
        """What a step in x and in y is worth. Degrees of longitude shrink towards the poles."""
        if not self._geography.lonlat:
            return np.ones(2)
        latitude = np.radians(np.nanmedian(self._geography.nodes[:, 1]))
        flattened = (1 - _ECCENTRICITY_SQUARED * np.sin(latitude) ** 2) / (1 - _ECCENTRICITY_SQUARED)
        return np.array([np.cos(latitude) * flattened, 1.0])

    @cached_property
    def _neighbours(self) -> list[list[tuple[int, float]]]:
        neighbours: list[list[tuple[int, float]]] = [[] for _ in self._instance.nodes]
        ends, nodes = self._instance.edge_ends, self._geography.nodes
        straight = np.hypot(*((nodes[ends[:, 0]] - nodes[ends[:, 1]]) * self._scale).T)
        for (u, v), length in zip(ends.tolist(), straight.tolist(), strict=True):
            if np.isfinite(length):
                length = self._length(self.trench(u, v)) if (u, v) in self._geography.bends else length
                neighbours[u].append((v, length))
                neighbours[v].append((u, length))
        return neighbours

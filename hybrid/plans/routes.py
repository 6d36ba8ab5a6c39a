"""Where trenches and drops run, and how long they are.

Lengths are whole centimetres, NaN where a position is unknown. So sums are exact, and the report's script,
which follows the same rules, breaks each tie between routes the same way.
"""

from collections.abc import Iterator
from functools import cached_property
from heapq import heappop, heappush
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from boconfl.instances.geography import Geography
from boconfl.instances.support.arrays import Bools, Floats, Ints, Longs, offsets, pair_keys, spans
from boconfl.plans.positions import centimetres, metres_per_unit

_BATCH = 100_000  # homes


class Polylines(NamedTuple):
    """Line `i` runs through the rows `starts[i]` up to `starts[i + 1]` of `points`."""

    points: Floats
    starts: Longs

    def split(self) -> list[Floats]:
        return np.split(self.points, self.starts[1:-1]) if len(self.points) else []


class KerbPlaces(NamedTuple):
    """Where each home's drop leaves the streets. Its edge is -1 if the drop is a straight line."""

    edges: Longs
    #: The row of the streets' points before the kerb.
    corners: Longs
    places: Floats
    #: From the edge's first end to the kerb, and from there to the home.
    along: Floats
    setbacks: Floats


class EdgeLines:
    """The line and the length of each edge, and each home's kerb."""

    def __init__(self, geography: Geography, ends: Ints) -> None:
        self.geography, self.ends = geography, ends
        none = np.empty((0, 2))
        bends = [geography.bends.get((u, v), none) for u, v in ends.tolist()] if geography.bends else []
        self.starts = starts = offsets(np.array([len(bend) + 2 for bend in bends]) if bends else np.full(len(ends), 2))
        self.points = points = np.empty((starts[-1], 2))
        points[starts[:-1]], points[starts[1:] - 1] = geography.nodes[ends.T]
        points[spans(starts[:-1] + 1, starts[1:] - 1)] = np.concatenate([none, *bends])
        steps = np.zeros(len(points))
        steps[1:] = centimetres(geography, points[:-1], points[1:])
        steps[starts[:-1]] = 0
        self._walked = np.cumsum(np.nan_to_num(steps))
        self.lengths: Floats = np.rint(np.add.reduceat(steps, starts[:-1]))

    def lines(self, edges: NDArray[Any]) -> Polylines:
        first, end = self.starts[edges], self.starts[edges + 1]
        return Polylines(self.points[spans(first, end)], offsets(end - first))

    @cached_property
    def _arcs(self) -> tuple[Longs, Longs]:
        """Where each node's arcs start, and the arcs. Arc `2e` runs along edge `e`, and `2e + 1` against it."""
        arcs = np.flatnonzero(np.repeat(np.isfinite(self.lengths), 2))
        tails = self.ends.ravel()[arcs]
        return offsets(np.bincount(tails, minlength=len(self.geography.nodes))), arcs[np.argsort(tails, kind="stable")]

    @cached_property
    def kerbs(self) -> KerbPlaces:
        """The place nearest to each home on the edges at its node."""
        geography, homes, nodes = self.geography, self.geography.customers, self.geography.customer_nodes
        edges, corners, places = np.full(len(homes), -1), np.zeros(len(homes), np.int64), homes.copy()
        along = np.zeros(len(homes))
        beside = edges[:0] if nodes is None else np.flatnonzero((nodes >= 0) & np.isfinite(homes).all(axis=1))
        for batch in range(0, len(beside), _BATCH):
            assert nodes is not None
            rows, (starts, arcs) = beside[batch : batch + _BATCH], self._arcs
            first, end = starts[nodes[rows]], starts[nodes[rows] + 1]
            rows, near = np.repeat(rows, end - first), arcs[spans(first, end)] // 2
            first, end = self.starts[near], self.starts[near + 1] - 1
            rows, near, corner = np.repeat(rows, end - first), np.repeat(near, end - first), spans(first, end)
            start, scale = self.points[corner], metres_per_unit(geography, homes[rows])
            step = self.points[corner + 1] - start
            way, offset = step * scale, (homes[rows] - start) * scale
            shares = np.clip((offset * way).sum(axis=1) / np.maximum((way**2).sum(axis=1), 1e-30), 0, 1)[:, None]
            order = np.lexsort((((offset - shares * way) ** 2).sum(axis=1), rows))
            best = order[np.diff(rows[order], prepend=-1) > 0]
            rows, near, corner = rows[best], near[best], corner[best]
            edges[rows], corners[rows], places[rows] = near, corner, (start + shares * step)[best]
            walked = self._walked[corner] - self._walked[self.starts[near]]
            along[rows] = np.minimum(walked + centimetres(geography, start[best], places[rows]), self.lengths[near])
        return KerbPlaces(edges, corners, places, np.rint(along), np.rint(centimetres(geography, places, homes)))

    def search(self, sources: NDArray[Any], targets: NDArray[Any]) -> tuple[Longs, Longs, Longs, Floats]:
        """Dijkstra's search from each source, only until the targets that it is paired with are settled.

        Gives each pair's label, and for each label the one before it, the arc between them and the distance.
        The last label stands for what cannot be reached. Of equal ways the first found is kept.
        """
        starts, arcs = (column.tolist() for column in self._arcs)
        heads, lengths = self.ends[:, ::-1].ravel().tolist(), self.lengths.tolist()
        pairs, slots = np.unique(pair_keys(sources, targets), return_inverse=True)
        found: list[int] = []
        labels: list[tuple[int, int, float]] = []
        for group in np.split(pairs, np.flatnonzero(np.diff(pairs >> 32)) + 1) if len(pairs) else []:
            settled: dict[int, int] = {}
            queue = [(0.0, int(group[0] >> 32), -1, -1)]
            for target in (group & 0xFFFFFFFF).tolist():
                while target not in settled and queue:
                    distance, node, before, arc = heappop(queue)
                    if node not in settled:
                        settled[node] = label = len(labels)
                        labels.append((before, arc, distance))
                        for arc in arcs[starts[node] : starts[node + 1]]:
                            if heads[arc] not in settled:
                                heappush(queue, (distance + lengths[arc >> 1], heads[arc], label, arc))
                found.append(settled.get(target, -1))
        befores, used, distances = np.array([*labels, (-1, -1, np.inf)]).T
        return np.array(found, np.int64)[slots], befores.astype(np.int64), used.astype(np.int64), distances


class DropRoutes:
    """From these nodes the shortest way along the streets to the kerbs of these homes, and on to the homes."""

    def __init__(self, streets: EdgeLines, sites: NDArray[Any], homes: NDArray[Any]) -> None:
        self._streets, self._sites, self._homes = streets, sites, homes
        kerbs, geography = streets.kerbs, streets.geography
        rows = np.flatnonzero(kerbs.edges[homes] >= 0)
        edges, along = kerbs.edges[homes[rows]], kerbs.along[homes[rows]]
        labels, self._befores, self._arcs, distances = streets.search(
            sites[rows].repeat(2), streets.ends[edges].ravel()
        )
        rests = np.column_stack([along, streets.lengths[edges] - along]).ravel()
        ways = distances[labels] + rests
        chosen = 2 * np.arange(len(rows)) + (ways[1::2] < ways[::2])
        chosen = chosen[np.isfinite(ways[chosen])]
        #: The drops that follow streets: their last node's label, and the arc and the length from it to the kerb.
        self._routed, self._labels = rows[chosen // 2], labels[chosen]
        self._last_arcs, self._rests = 2 * edges[chosen // 2] + chosen % 2, rests[chosen]
        self.lengths: Floats = np.rint(centimetres(geography, geography.nodes[sites], geography.customers[homes]))
        self.lengths[self._routed] = ways[chosen] + kerbs.setbacks[homes[self._routed]]

    def _steps(self) -> Iterator[tuple[Longs, Longs]]:
        """Drops with an arc that they run all along, from the homes back to the cabinets."""
        drops, labels = self._routed, self._labels
        while (going := self._arcs[labels] >= 0).any():
            drops, labels = drops[going], labels[going]
            yield drops, self._arcs[labels]
            labels = self._befores[labels]

    def untrenched(self, dug: Bools) -> tuple[Floats, float]:
        """The length of each drop along edges that are not `dug`, and of those streets, counted once."""
        bare = np.where(dug, 0, np.nan_to_num(self._streets.lengths))
        lengths, reach = self.lengths * 0, np.zeros(2 * len(dug))
        lengths[self._routed] = np.minimum(self._rests, bare[self._last_arcs // 2])
        np.maximum.at(reach, self._last_arcs, self._rests)
        for drops, arcs in self._steps():
            lengths[drops] += bare[arcs // 2]
            reach[arcs] = np.inf
        return lengths, float(np.minimum(reach[::2] + reach[1::2], bare).sum())

    def lines(self) -> Polylines:
        streets, kerbs, count = self._streets, self._streets.kerbs, len(self._homes)
        geography, routed, everyone = streets.geography, self._routed, np.arange(count)

        def run(drops: Longs, arcs: Longs, stops: Longs) -> tuple[Longs, Floats]:
            """The streets' points from the tail of each arc up to the row in `stops`."""
            tails = streets.starts[(arcs + 1) // 2] - arcs % 2
            sizes = np.abs(stops - tails) + 1
            turns = np.repeat(1 - 2 * (arcs % 2), sizes) * spans(0 * sizes, sizes)
            return np.repeat(drops, sizes), streets.points[np.repeat(tails, sizes) + turns]

        whole = [
            run(drops, arcs, streets.starts[((arcs ^ 1) + 1) // 2] - 1 + arcs % 2) for drops, arcs in self._steps()
        ]
        parts = [
            (everyone, geography.nodes[self._sites]),
            *whole[::-1],
            run(routed, self._last_arcs, kerbs.corners[self._homes[routed]] + self._last_arcs % 2),
            (routed, kerbs.places[self._homes[routed]]),
            (everyone, geography.customers[self._homes]),
        ]
        owners, points = (np.concatenate(column) for column in zip(*parts, strict=True))
        order = np.argsort(owners, kind="stable")
        owners, points = owners[order], points[order]
        kept = (np.diff(owners, prepend=-1) > 0) | (points != np.roll(points, 1, axis=0)).any(axis=1)
        # A home at its cabinet still needs two points.
        kept[np.searchsorted(owners, np.flatnonzero(np.bincount(owners[kept], minlength=count) == 1)) + 1] = True
        return Polylines(points[kept], offsets(np.bincount(owners[kept], minlength=count)))

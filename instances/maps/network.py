"""Streets as straight segments between shared vertices, on the plane."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components, dijkstra

from boconfl.instances.maps.content import Lines
from boconfl.instances.maps.plane import Plane, distances
from boconfl.instances.support.arrays import Bools, Floats, Longs

_SAME_SPOT = 0.01  # metres


class Kerbs(NamedTuple):
    """For each of some points, the nearest place on a street: a share of a segment, at some distance."""

    segments: Longs
    shares: Floats
    distances: Floats

    def only(self, rows: Longs | Bools) -> "Kerbs":
        return Kerbs(self.segments[rows], self.shares[rows], self.distances[rows])


@dataclass(frozen=True, eq=False)
class Network:
    """Changes give a new network in which the old vertices keep their numbers."""

    points: Floats
    ends: Longs
    #: True metres, and the cost of the trench, for each segment.
    lengths: Floats
    costs: Floats

    @cached_property
    def degrees(self) -> Longs:
        return np.bincount(self.ends.ravel(), minlength=len(self.points))

    @cached_property
    def parts(self) -> Longs:
        """For each vertex, the number of its connected piece."""
        return np.asarray(connected_components(self._matrix, directed=False)[1], np.int64)

    @cached_property
    def index(self) -> Any:
        """A spatial index of the segments."""
        return shapely.STRtree(shapely.linestrings(self.points[self.ends]))

    @cached_property
    def _matrix(self) -> Any:
        # SciPy takes a length of zero for no edge.
        weights = np.maximum(self.lengths, 1e-12)
        return coo_array((weights, self.ends.T.astype(np.int32)), shape=(len(self.points),) * 2).tocsr()

    def metres_to(self, vertices: Longs) -> Floats:
        """For each vertex, the way along the streets to the nearest of these."""
        return np.asarray(dijkstra(self._matrix, directed=False, indices=vertices, min_only=True))

    def kerbs(self, points: Floats) -> Kerbs:
        """The nearest place on a street for each point."""
        segments = np.asarray(self.index.nearest(shapely.points(points)), np.int64)
        return Kerbs(segments, *project(points, *self.points[self.ends[segments]].transpose(1, 0, 2)))

    def only(self, segments: Bools | Longs) -> "Network":
        """The network of these segments."""
        return Network(self.points, self.ends[segments], self.lengths[segments], self.costs[segments])

    def split(self, kerbs: Kerbs) -> tuple["Network", Longs]:
        """The network with a vertex at each kerb, and those vertices."""
        lengths = self.lengths[kerbs.segments]
        vertices = self.ends[kerbs.segments, (kerbs.shares > 0.5).astype(np.int64)]
        inner = np.minimum(kerbs.shares, 1 - kerbs.shares) * lengths > _SAME_SPOT
        steps = np.rint(kerbs.shares * lengths / _SAME_SPOT).astype(np.int64)
        _, first, cut = np.unique((kerbs.segments << 32 | steps)[inner], return_index=True, return_inverse=True)
        vertices[inner] = len(self.points) + cut
        segments, shares = kerbs.segments[inner][first], kerbs.shares[inner][first]
        start, end = self.points[self.ends[segments]].transpose(1, 0, 2)
        # Each segment becomes a run of stops: its first end, its cuts in order, its last end.
        whole = np.arange(len(self.ends))
        owner = np.concatenate([whole, segments, whole])
        order = np.argsort(owner, kind="stable")
        stops = np.concatenate([self.ends[:, 0], len(self.points) + np.arange(len(first)), self.ends[:, 1]])[order]
        at = np.concatenate([np.zeros(len(whole)), shares, np.ones(len(whole))])[order]
        piece = np.flatnonzero(np.diff(owner[order]) == 0)
        owner, share = owner[order][piece], np.diff(at)[piece]
        points = np.concatenate([self.points, start + shares[:, None] * (end - start)])
        ends = np.column_stack([stops[piece], stops[piece + 1]])
        return Network(points, ends, self.lengths[owner] * share, self.costs[owner] * share), vertices

    def linked(self, tails: Longs, heads: Longs, rate: float) -> "Network":
        """The network with short straight segments between these vertices."""
        lengths = np.linalg.norm(self.points[tails] - self.points[heads], axis=1)
        ends = np.concatenate([self.ends, np.column_stack([tails, heads])])
        return _simple(Network(self.points, ends, np.r_[self.lengths, lengths], np.r_[self.costs, rate * lengths]))

    def with_spurs(self, tails: Longs, points: Floats, rate: float) -> tuple["Network", Longs]:
        """The network with a segment from each vertex to a new one at its point, and the new vertices."""
        heads = len(self.points) + np.arange(len(points))
        return replace(self, points=np.concatenate([self.points, points])).linked(tails, heads, rate), heads


def from_lines(lines: Lines, lonlat: Floats, plane: Plane, rate: float) -> tuple[Network, dict[int, str]]:
    """The network in which lines meet where they share a point, and the map's own ids of its vertices."""
    # Points count as one when they agree to OpenStreetMap's seven decimals, about a centimetre.
    cells = np.rint((lonlat + np.array([180, 90])) * 1e7).astype(np.int64)
    _, first, vertices = np.unique(cells[:, 0] << 31 | cells[:, 1], return_index=True, return_inverse=True)
    owner = np.repeat(np.arange(len(lines.starts) - 1), np.diff(lines.starts))
    tails = np.flatnonzero((np.diff(owner) == 0) & (np.diff(vertices) != 0))
    owner, lengths = owner[tails], distances(lonlat[tails], lonlat[tails + 1])
    if lines.lengths is not None:
        # Lengths on a sphere, which OSMnx states, are off by up to 0.6%. More than that shows a bend.
        lengths = np.where(lines.lengths[owner] > 1.01 * lengths, lines.lengths[owner], lengths)
    rates = np.full(len(lines.starts) - 1, np.nan) if lines.rates is None else lines.rates
    costs = np.where(np.isnan(rates), rate, rates)[owner] * lengths
    if lines.costs is not None:
        street = owner if lines.groups is None else lines.groups[owner]
        shares = lengths / np.maximum(np.bincount(street, lengths)[street], 1e-12)
        costs = np.where(np.isnan(lines.costs[owner]), costs, lines.costs[owner] * shares)
    ends = np.column_stack([vertices[tails], vertices[tails + 1]])
    names = {vertex: name for vertex, name in zip(vertices.tolist(), lines.names or (), strict=False) if name}
    return _simple(Network(plane.metres(lonlat[first]), ends, lengths, costs)), names


def project(points: Floats, start: Floats, end: Floats) -> tuple[Floats, Floats]:
    """How far along its segment the nearest place to each point lies, as a share, and its distance."""
    along, offset = end - start, points - start
    shares = np.clip((offset * along).sum(axis=1) / np.maximum((along**2).sum(axis=1), 1e-30), 0, 1)
    return shares, np.linalg.norm(offset - shares[:, None] * along, axis=1)


def _simple(network: Network) -> Network:
    """Without loops, and with the cheapest of the segments that join the same vertices, in their order."""
    low, high = np.sort(network.ends, axis=1).T
    order = np.lexsort((network.costs.round(6), low << 32 | high))
    kept = np.sort(order[np.diff((low << 32 | high)[order], prepend=-1) != 0])
    return network.only(kept[low[kept] != high[kept]])

"""Streets as straight segments between shared vertices, on the plane."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial import KDTree

from boconfl.instances.maps.meaning.lines import StreetLines
from boconfl.instances.maps.model import CostModel
from boconfl.instances.maps.plane import Plane, distances
from boconfl.instances.support.arrays import Bools, Floats, Longs

_SAME_SPOT = 0.01  # metres
_BEADS = 3  # on a segment of average length


class Projections(NamedTuple):
    """For each of some points, the nearest place on a street: a share of a segment, at some distance."""

    segments: Longs
    shares: Floats
    distances: Floats

    def only(self, rows: Longs | Bools) -> "Projections":
        return Projections(self.segments[rows], self.shares[rows], self.distances[rows])


@dataclass(frozen=True, eq=False)
class StreetNetwork:
    """Changes give a new network in which the old vertices keep their numbers."""

    points: Floats
    ends: Longs
    #: True metres, and the cost of the trench, for each segment.
    lengths: Floats
    costs: Floats
    #: Whether it has a duct, and its level, which is 0 on the ground.
    existing: Bools
    levels: Longs

    @cached_property
    def degrees(self) -> Longs:
        return np.bincount(self.ends.ravel(), minlength=len(self.points))

    @cached_property
    def parts(self) -> Longs:
        """For each vertex, the number of its connected piece."""
        return np.asarray(connected_components(self.matrix, directed=False)[1], np.int64)

    @cached_property
    def index(self) -> Any:
        """A spatial index of the segments."""
        return shapely.STRtree(shapely.linestrings(self.points[self.ends]))

    @cached_property
    def matrix(self) -> Any:
        """The lengths between neighbours, both ways."""
        # SciPy takes a length of zero for no edge.
        weights = np.maximum(self.lengths, 1e-12)
        arcs = np.r_[self.ends, self.ends[:, ::-1]].T.astype(np.int32)
        return coo_array((np.tile(weights, 2), arcs), shape=(len(self.points),) * 2).tocsr()

    def nearest_of(self, vertices: Longs) -> tuple[Floats, Longs]:
        """For each vertex, the way along the streets to the nearest of these, and that one."""
        metres, _, sources = dijkstra(self.matrix, True, vertices, return_predecessors=True, min_only=True)
        return metres, sources.astype(np.int64)

    def kerbs(self, points: Floats) -> Projections:
        """The nearest place on a street for each point."""
        start, end = self.points[self.ends].transpose(1, 0, 2)
        segments, doubtful = np.zeros(len(points), np.int64), np.ones(len(points), np.bool_)
        if len(points) > len(self.ends) / 4:
            # The nearest few of some beads along the streets settle most points, several times sooner than the index.
            lengths = np.linalg.norm(end - start, axis=1)
            counts = lengths // (spacing := max(lengths.mean() / _BEADS, 1.0)) + 1
            owner = np.repeat(np.arange(len(counts)), counts.astype(np.int64))
            shares = (np.arange(len(owner)) - owner.searchsorted(owner) + 0.5) / counts[owner]
            beads = KDTree(start[owner] + shares[:, None] * (end - start)[owner], balanced_tree=False)
            metres, near = beads.query(points, np.arange(1, min(6, len(owner)) + 1))
            gaps = np.column_stack([project(points, start[each], end[each])[1] for each in owner[near].T])
            segments = owner[near[np.arange(len(points)), gaps.argmin(axis=1)]]
            doubtful = gaps.min(axis=1) > metres[:, -1] - spacing / 2
        segments[doubtful] = self.index.nearest(shapely.points(points[doubtful]))
        return Projections(segments, *project(points, *self.points[self.ends[segments]].transpose(1, 0, 2)))

    def only(self, segments: Bools | Longs) -> "StreetNetwork":
        """The network of these segments."""
        columns: tuple[Any, ...] = self.ends, self.lengths, self.costs, self.existing, self.levels
        return StreetNetwork(self.points, *(column[segments] for column in columns))

    def split(self, kerbs: Projections) -> tuple["StreetNetwork", Longs]:
        """The network with a vertex at each kerb, and those vertices."""
        lengths = self.lengths[kerbs.segments]
        vertices = self.ends[kerbs.segments, (kerbs.shares > 0.5).astype(np.int64)]
        inner = np.minimum(kerbs.shares, 1 - kerbs.shares) * lengths > _SAME_SPOT
        steps = np.rint(kerbs.shares * lengths / _SAME_SPOT).astype(np.int64)
        _, first, spot = np.unique((kerbs.segments << 32 | steps)[inner], return_index=True, return_inverse=True)
        vertices[inner] = len(self.points) + spot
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
        cut = self.only(owner)
        return replace(cut, points=points, ends=ends, lengths=cut.lengths * share, costs=cut.costs * share), vertices

    def linked(self, tails: Longs, heads: Longs, rate: float) -> "StreetNetwork":
        """The network with short straight segments between these vertices."""
        lengths = np.linalg.norm(self.points[tails] - self.points[heads], axis=1)
        ends = np.concatenate([self.ends, np.column_stack([tails, heads])])
        # Where two ducts meet, the link between them is no new trench.
        ducted = np.bincount(self.ends[self.existing].ravel(), minlength=len(self.points)) > 0
        existing = np.r_[self.existing, ducted[tails] & ducted[heads] & (lengths < _SAME_SPOT)]
        costs, levels = np.r_[self.costs, rate * lengths], np.r_[self.levels, np.zeros(len(tails), np.int64)]
        return _simple(StreetNetwork(self.points, ends, np.r_[self.lengths, lengths], costs, existing, levels))

    def with_spurs(self, tails: Longs, points: Floats, rate: float) -> tuple["StreetNetwork", Longs]:
        """The network with a segment from each vertex to a new one at its point, and the new vertices."""
        heads = len(self.points) + np.arange(len(points))
        return replace(self, points=np.concatenate([self.points, points])).linked(tails, heads, rate), heads


def from_lines(lines: StreetLines, model: CostModel) -> tuple[StreetNetwork, dict[int, str], Plane]:
    """The network in which lines meet where they share a point, the map's own ids of its vertices, and its plane."""
    lonlat, owner = shapely.get_coordinates(lines.shapes, return_index=True)
    plane = Plane(lonlat, lambda point: lines.where(int(owner[point])))
    cells = _cells(lonlat)
    tails = np.flatnonzero((np.diff(owner) == 0) & (np.diff(cells) != 0))
    if not lines.noded:
        cells = cells + _pass_over(cells, tails, lines.levels[owner])
    cells, first, vertices = np.unique(cells, return_index=True, return_inverse=True)
    owner, lengths = owner[tails], distances(lonlat[tails], lonlat[tails + 1])
    # Lengths on a sphere, which OSMnx states, are off by up to 0.6%. More than that shows a bend.
    lengths = np.where(lines.lengths[owner] > 1.01 * lengths, lines.lengths[owner], lengths)
    street, existing = lines.groups[owner], lines.existing[owner]
    shares = lengths / np.maximum(np.bincount(street, lengths)[street], 1e-12)
    costs = np.where(np.isnan(lines.rates), model.trench_cost, lines.rates)[owner] * lengths
    costs = np.where(np.isnan(lines.costs[owner]), costs, lines.costs[owner] * shares)
    costs = np.where(existing, model.duct_rate * lengths, costs)
    ends = np.column_stack([vertices[tails], vertices[tails + 1]])
    network = _simple(StreetNetwork(plane.metres(lonlat[first]), ends, lengths, costs, existing, lines.levels[owner]))
    ids, spots = lines.nodes[0], _cells(lines.nodes[1])
    at = np.minimum(cells.searchsorted(spots), len(cells) - 1)
    on_streets = np.flatnonzero((cells[at] == spots) & (network.degrees[at] > 0))
    return network, {int(at[node]): ids[node] for node in on_streets.tolist()}, plane


def _cells(lonlat: Floats) -> Longs:
    """An even number for each point: the same for those that agree to seven decimals, about a centimetre."""
    cells = np.rint((lonlat + np.array([180, 90])) * 1e7).astype(np.int64)
    return np.asarray((cells[:, 0] - 2**31) << 32 | cells[:, 1] << 1)


def _pass_over(cells: Longs, tails: Longs, levels: Longs) -> Bools:
    """The points of a bridge that merely coincide with a point of the street beneath: both run on through it."""
    _, spot = np.unique(cells, return_inverse=True)
    ends = np.r_[tails, tails + 1]
    raised, ground = (np.bincount(spot[ends], kind, len(cells)) for kind in (levels[ends] != 0, levels[ends] == 0))
    return np.asarray((levels != 0) & (raised[spot] > 1) & (ground[spot] > 1))


def project(points: Floats, start: Floats, end: Floats) -> tuple[Floats, Floats]:
    """How far along its segment the nearest place to each point lies, as a share, and its distance."""
    along, offset = end - start, points - start
    shares = np.clip((offset * along).sum(axis=1) / np.maximum((along**2).sum(axis=1), 1e-30), 0, 1)
    return shares, np.linalg.norm(offset - shares[:, None] * along, axis=1)


def _simple(network: StreetNetwork) -> StreetNetwork:
    """Without loops, and with the cheapest of the segments that join the same vertices, in their order."""
    low, high = np.sort(network.ends, axis=1).T
    order = np.lexsort((network.costs.round(6), low << 32 | high))
    kept = np.sort(order[np.diff((low << 32 | high)[order], prepend=-1) != 0])
    return network.only(kept[low[kept] != high[kept]])

"""Join lines that were drawn to meet, but share no point."""

import heapq

import numpy as np
import shapely
from scipy.spatial import KDTree

from boconfl.instances.maps.meaning.lines import BRIDGE
from boconfl.instances.maps.streets.network import Projections, StreetNetwork, project
from boconfl.instances.support.arrays import Bools, Floats, Longs

#: Metres within which a dead end joins a street, unless the user says otherwise.
SNAP = 1.0
_TOUCHING = 0.05
_DETOUR = 3.0  # times the gap: a way along the streets that is no longer needs no link


def join_crossings(network: StreetNetwork, snap: float, rate: float) -> tuple[StreetNetwork, int]:
    """The network with a junction wherever lines on one level cross or touch, and how many were made.

    Pieces that are otherwise apart touch within a metre.
    """
    lines, reach = network.index.geometries, max(_TOUCHING, min(snap, SNAP))
    corners = network.points[network.ends]
    one, other = network.index.query(shapely.box(*(corners.min(axis=1) - reach).T, *(corners.max(axis=1) + reach).T))
    levels, piece = network.levels, network.parts[network.ends[:, 0]]
    chosen = (one < other) & (levels[one] == levels[other]) & (levels[one] != BRIDGE)
    one, other = one[chosen], other[chosen]
    strangers = (network.ends[one][:, :, None] != network.ends[other][:, None, :]).all(axis=(1, 2))
    one, other = one[strangers], other[strangers]
    gaps = shapely.distance(lines[one], lines[other])
    # A dead end that stops short is left to `join_dead_ends`, which makes one link for it, not one a segment.
    through = network.degrees[network.ends].min(axis=1) > 1
    near = (gaps <= _TOUCHING) | ((gaps <= reach) & (piece[one] != piece[other]) & through[one] & through[other])
    return _linked(network, one[near], other[near], lines[one[near]], rate)


def join_dead_ends(network: StreetNetwork, portals: Floats, snap: float, rate: float) -> tuple[StreetNetwork, int]:
    """The network with a link from each dead end to the nearest other street within `snap`, and their number.

    A street that goes on as a tunnel is no dead end, and a bridge is met only at its ends.
    """
    slots = np.flatnonzero(network.degrees[network.ends].ravel() == 1)
    if len(portals):
        slots = slots[KDTree(portals).query(network.points[network.ends.ravel()[slots]])[0] > _TOUCHING]
    tips = network.ends.ravel()[slots]
    spots = shapely.points(network.points[tips])
    tip, met = network.index.query(spots, "dwithin", snap)
    shares, gaps = project(network.points[tips[tip]], *network.points[network.ends[met]].transpose(1, 0, 2))
    closer = network.ends[met, (shares > 0.5).astype(np.int64)]
    at_its_end = np.linalg.norm(network.points[closer] - network.points[tips[tip]], axis=1) <= snap
    ground = np.bincount(network.ends[network.levels == 0].ravel(), minlength=len(network.points)) > 0
    level = (network.levels[met] == network.levels[slots[tip] // 2]) & (network.levels[met] != BRIDGE)
    allowed = (network.levels[met] == 0) | level | (at_its_end & (ground | (network.degrees == 1))[closer])
    rows = np.flatnonzero(allowed & (met != slots[tip] // 2))
    rows = rows[~_joined_already(network, tips[tip[rows]], met[rows], shares[rows], _DETOUR * gaps[rows] + _TOUCHING)]
    rows = rows[np.lexsort((gaps[rows], tip[rows]))]
    rows = rows[np.diff(tip[rows], prepend=-1) != 0]
    return _linked(network, slots[tip[rows]] // 2, met[rows], spots[tip[rows]], rate)


def _joined_already(network: StreetNetwork, tips: Longs, segments: Longs, shares: Floats, limits: Floats) -> Bools:
    """Whether the way along the streets from each tip to a place on a segment is within its limit."""
    links = network.matrix
    joined = np.zeros(len(tips), np.bool_)
    for row in np.flatnonzero(network.parts[tips] == network.parts[network.ends[segments, 0]]).tolist():
        rest = network.lengths[segments[row]] * np.array([shares[row], 1 - shares[row]])
        goals, queue, seen = dict(zip(network.ends[segments[row]], rest, strict=True)), [(0.0, tips[row])], set()
        while queue and queue[0][0] <= limits[row] and not joined[row]:
            metres, vertex = heapq.heappop(queue)
            joined[row] = metres + goals.get(vertex, np.inf) <= limits[row]
            if vertex not in seen:
                seen.add(vertex)
                for arc in range(links.indptr[vertex], links.indptr[vertex + 1]):
                    heapq.heappush(queue, (metres + links.data[arc], links.indices[arc]))
    return joined


def _linked(
    network: StreetNetwork, first: Longs, second: Longs, probes: np.ndarray, rate: float
) -> tuple[StreetNetwork, int]:
    """Link each segment of `first`, where it has its probe, to the nearest place on that of `second`."""
    if not len(first):
        return network, 0
    segments = np.column_stack([first, second]).ravel()
    touches = shapely.get_coordinates(shapely.shortest_line(probes, network.index.geometries[second]))
    start, end = network.points[network.ends[segments]].transpose(1, 0, 2)
    network, vertices = network.split(Projections(segments, *project(touches, start, end)))
    made = len(np.unique(np.rint(touches.reshape(-1, 2, 2).mean(axis=1)), axis=0))
    return network.linked(vertices[0::2], vertices[1::2], rate), made

"""Contract chains of segments into the edges of the core graph."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from boconfl.instances.maps.streets.network import StreetNetwork
from boconfl.instances.maps.streets.reach import StreetGraph
from boconfl.instances.support.arrays import Bools, Floats, Longs, offsets


class CoreGraph(NamedTuple):
    """The graph on junctions, dead ends and sites. Each edge runs from its smaller node to its larger."""

    #: The network's vertex for each node, rising.
    vertices: Longs
    graph: StreetGraph
    costs: Floats
    existing: Bools
    #: For each edge, the network's vertices along it, ends included.
    chains: list[list[int]]
    #: For each vertex of the network, an edge on which it lies, and the metres from that edge's start.
    edge_of: Longs
    along: Floats


def contract(network: StreetNetwork, keep: Longs) -> CoreGraph:
    """The core graph of a network, with a node at each of the vertices in `keep`."""
    stops = (network.degrees != 2) & (network.degrees > 0)
    stops[keep] = True
    # An edge is a duct from end to end, or not at all.
    stops |= np.bincount(network.ends[network.existing].ravel(), minlength=len(stops)) == 1
    pieces = list(_without_parallels(sorted(_chains(network, stops), key=lambda chain: len(chain[1]))))
    chains = [chain for chain, _ in pieces]
    sizes = np.array([len(segments) for _, segments in pieces])
    starts = offsets(sizes)
    segments = np.array([segment for _, segments in pieces for segment in segments])
    vertices, ends = np.unique([(chain[0], chain[-1]) for chain in chains], return_inverse=True)
    ends = ends.reshape(-1, 2)
    lengths, costs = (np.add.reduceat(each[segments], starts[:-1]) for each in (network.lengths, network.costs))

    edge_of, along = np.zeros(len(network.points), np.int64), np.zeros(len(network.points))
    owner, metres = np.repeat(np.arange(len(chains)), sizes), np.r_[0, np.cumsum(network.lengths[segments])]
    rows = np.r_[owner, np.arange(len(chains))]
    reached = np.r_[[vertex for chain in chains for vertex in chain[1:]], vertices[ends[:, 0]]]
    reached, once = np.unique(reached, return_index=True)
    edge_of[reached] = rows[once]
    along[reached] = np.r_[metres[1:] - metres[starts[owner]], np.zeros(len(chains))][once]
    existing = network.existing[segments[starts[:-1]]]
    return CoreGraph(vertices, StreetGraph(len(vertices), ends, lengths), costs, existing, chains, edge_of, along)


_Chain = tuple[list[int], list[int]]


def _chains(network: StreetNetwork, stops: Bools) -> Iterator[_Chain]:
    """The vertices and the segments of each path between two stops."""
    # Arc 2s runs along segment s, and arc 2s + 1 against it. At a vertex of degree 2 one arc leads on.
    tails = network.ends.ravel()
    arc_sums = np.bincount(tails, np.arange(len(tails)), len(stops)).astype(np.int64).tolist()
    heads, is_stop, walked = (
        network.ends[:, ::-1].ravel().tolist(),
        stops.tolist(),
        bytearray(len(network.ends)),
    )
    for arc in np.flatnonzero(stops[tails]).tolist():
        if walked[arc >> 1]:
            continue
        vertices, segments = [heads[arc ^ 1], heads[arc]], [arc >> 1]
        while not is_stop[vertices[-1]]:
            arc = arc_sums[vertices[-1]] - (arc ^ 1)
            vertices.append(heads[arc])
            segments.append(arc >> 1)
        walked[arc >> 1] = 1
        yield vertices, segments


def _without_parallels(chains: list[_Chain]) -> Iterator[_Chain]:
    """Cut crescents in two and loops in three, because an instance keeps one edge for a pair of nodes."""
    seen = set()
    for vertices, segments in chains:
        pair = frozenset((vertices[0], vertices[-1]))
        count = 3 if len(pair) == 1 else 2 if pair in seen else 1
        seen.add(pair)
        for first, last in pairwise(len(segments) * part // count for part in range(count + 1)):
            step = 1 if vertices[first] < vertices[last] else -1
            yield vertices[first : last + 1][::step], segments[first:last][::step]

"""Which cabinet sites lie nearest to each home, going along the streets."""

from typing import NamedTuple

import numpy as np

from boconfl.instances.support.arrays import Floats, Longs, offsets, spans

# Homes are matched in batches, which keeps the memory for a million of them small.
_BATCH = 100_000


class StreetGraph(NamedTuple):
    """Undirected streets between `size` nodes, with their lengths in metres."""

    size: int
    ends: Longs
    lengths: Floats


class Frontage(NamedTuple):
    """Where each home meets the streets: on which edge, how far from its first end, and how far back."""

    edges: Longs
    along: Floats
    setback: Floats


class Reach(NamedTuple):
    """Rows of a site, a home, and the metres between them."""

    sites: Longs
    homes: Longs
    lengths: Floats


def nearest_sites(graph: StreetGraph, sites: Longs, homes: Frontage, count: int, longest: float = np.inf) -> Reach:
    """Each home's `count` nearest sites within `longest` metres, nearest first. `sites` holds their nodes."""
    near, far = _label_nodes(graph, sites, count, longest)
    parts = [Reach(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))]
    for first in range(0, len(homes.edges), _BATCH):
        edges, along, setback = Frontage._make(column[first : first + _BATCH] for column in homes)
        tails, heads = graph.ends[edges].T
        back = np.maximum(graph.lengths[edges] - along, 0)
        found, lengths = _best(
            np.hstack([near[tails], near[heads]]),
            np.hstack([far[tails] + along[:, None], far[heads] + back[:, None]]) + setback[:, None],
            count,
        )
        rows, columns = np.nonzero((found >= 0) & (lengths <= longest))
        parts.append(Reach(found[rows, columns], rows + first, lengths[rows, columns]))
    return Reach(*(np.concatenate(column) for column in zip(*parts, strict=True)))


def _label_nodes(graph: StreetGraph, sites: Longs, count: int, longest: float) -> tuple[Longs, Floats]:
    """Each node's nearest sites and their distances, padded with -1 and infinity.

    Labels spread one edge a round, and only from nodes whose labels changed. A site that is not among a
    node's nearest cannot be among those of a node behind it, so the work stays near-linear.
    """
    tails, heads = np.concatenate([graph.ends, graph.ends[:, ::-1]]).T
    order = np.argsort(tails, kind="stable")
    heads, lengths = heads[order], np.tile(graph.lengths, 2)[order]
    starts = offsets(np.bincount(tails, minlength=graph.size))
    near, far = np.full((graph.size, count), -1, np.int64), np.full((graph.size, count), np.inf)
    near[sites, 0], far[sites, 0] = np.arange(len(sites)), 0.0
    changed = np.asarray(sites, np.int64)
    while len(changed):
        arcs = spans(starts[changed], starts[changed + 1])
        sources = np.repeat(changed, starts[changed + 1] - starts[changed])
        improved = [changed[:0]]
        while len(arcs):
            # A node takes one neighbour's labels at a time, so that no two writes meet.
            targets, first = np.unique(heads[arcs], return_index=True)
            offered = far[sources[first]] + lengths[arcs[first], None]
            offered[offered > longest] = np.inf
            found, distances = _best(
                np.hstack([near[targets], near[sources[first]]]), np.hstack([far[targets], offered]), count
            )
            improved.append(targets[(distances < far[targets]).any(axis=1)])
            near[targets], far[targets] = found, distances
            arcs, sources = np.delete(arcs, first), np.delete(sources, first)
        changed = np.unique(np.concatenate(improved))
    return near, far


def _best(sites: Longs, distances: Floats, count: int) -> tuple[Longs, Floats]:
    """In each row the `count` nearest distinct sites, given that no site stands in it more than twice."""
    order = np.argsort(sites, axis=1, kind="stable")
    sites, distances = np.take_along_axis(sites, order, 1), np.take_along_axis(distances, order, 1)
    twice = sites[:, 1:] == sites[:, :-1]
    distances[:, :-1][twice] = np.minimum(distances[:, :-1], distances[:, 1:])[twice]
    distances[:, 1:][twice] = np.inf
    order = np.argsort(distances, axis=1, kind="stable")[:, :count]
    distances = np.take_along_axis(distances, order, 1)
    return np.where(np.isfinite(distances), np.take_along_axis(sites, order, 1), -1), distances

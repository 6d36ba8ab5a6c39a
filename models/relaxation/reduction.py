"""A smaller core graph in which the cheapest tree for any set of facilities costs the same."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from boconfl.instances.support.arrays import Bools, Floats, Ints, Longs
from boconfl.models.relaxation.work import Work

_MOST_ROUNDS = 12
_SHORT_LINKS = 6
# Detours take a search from every node.
_MOST_NODES_FOR_DETOURS = 2500
_SOURCES_AT_ONCE = 40


class Links(NamedTuple):
    """Undirected links between the nodes of the core graph. Each stands for a path of its edges."""

    ends: Ints
    costs: Floats
    #: For each edge, the link that it is part of, or -1.
    of_edge: Longs

    def only(self, kept: Bools) -> "Links":
        places = np.append(np.where(kept, np.cumsum(kept) - 1, -1), -1)
        return Links(self.ends[kept], self.costs[kept], places[self.of_edge])


def reduced(links: Links, needed: Bools) -> Work[Links]:
    """Without dead ends and links that a detour beats, and with one link for each chain of plain nodes.

    `needed` marks the root and the facilities. All links must be joined to the root.
    """
    links = _without_parallels(links)
    if 3 * len(needed) < len(links.costs) and len(needed) <= _MOST_NODES_FOR_DETOURS:
        links = yield from _without_detours(links, len(needed))
    for _ in range(_MOST_ROUNDS):
        before = len(links.costs)
        yield 1e-4 + 1e-7 * before
        dead = ~needed & (np.bincount(links.ends.ravel(), minlength=len(needed)) == 1)
        links = _with_chains_joined(links.only(~dead[links.ends].any(axis=1)), needed)
        yield 4e-4 + 1e-7 * before
        links = _without_parallels(links)
        if len(links.costs) >= 0.995 * before:
            break
    return links


def _without_parallels(links: Links) -> Links:
    """Without loops, and with the cheapest link between any two nodes."""
    first, second = links.ends.T.astype(np.int64)
    keys = np.minimum(first, second) << 32 | np.maximum(first, second)
    order = np.argsort(keys, kind="stable")
    repeated = np.diff(keys[order], prepend=-1) == 0
    rivals = order[repeated | np.roll(repeated, -1)]
    rivals = rivals[np.lexsort((links.costs[rivals], keys[rivals]))]
    kept = first != second
    kept[rivals[np.diff(keys[rivals], prepend=-1) == 0]] = False
    return links.only(kept)


def _with_chains_joined(links: Links, needed: Bools) -> Links:
    count, ends = len(links.costs), links.ends.ravel()
    passing = (~needed & (np.bincount(ends, minlength=len(needed)) == 2))[ends]
    inside, outside = np.flatnonzero(passing), np.flatnonzero(~passing)
    if not len(inside):
        return links
    pairs = inside[np.argsort(ends[inside])].reshape(-1, 2) // 2
    touching = csr_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(count, count))
    _, chains = connected_components(touching, directed=False)
    return Links(
        ends[outside[np.argsort(chains[outside // 2], kind="stable")]].reshape(-1, 2),
        np.bincount(chains, links.costs).astype(np.float64),
        np.append(chains, -1)[links.of_edge],
    )


def _without_detours(links: Links, size: int) -> Work[Links]:
    """Without the links whose ends are closer by way of each node's few shortest ones."""
    lengths = links.costs
    if np.all(lengths == np.rint(lengths)) and 0 < lengths.max() < 1e9:
        # Under a tick each, this lets a path of short links beat one long link of the same cost.
        lengths = lengths + (lengths / lengths.max()) ** 2 / 2
    ends = links.ends.ravel()
    order = np.lexsort((np.repeat(lengths, 2), ends))
    ranks = np.arange(len(ends)) - np.searchsorted(ends[order], ends[order])
    short = np.unique(order[ranks < _SHORT_LINKS] // 2)
    graph = csr_array((lengths[short], tuple(links.ends[short].T)), shape=(size, size))
    kept = np.ones(len(lengths), np.bool_)
    for first in range(0, size, _SOURCES_AT_ONCE):
        sources = np.arange(first, min(first + _SOURCES_AT_ONCE, size))
        distances = dijkstra(graph, directed=False, indices=sources)
        here = np.flatnonzero((links.ends[:, 0] >= first) & (links.ends[:, 0] <= sources[-1]))
        kept[here] = distances[links.ends[here, 0] - first, links.ends[here, 1]] >= lengths[here]
        yield 5e-8 * len(sources) * len(short)
    return links.only(kept)

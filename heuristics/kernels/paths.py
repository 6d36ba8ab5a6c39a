"""Dijkstra's algorithm in pieces. Starting a search costs nothing, so a local search stays local."""

from typing import NamedTuple

import numpy as np

from boconfl.heuristics.kernels.network import Graph
from boconfl.heuristics.kernels.scalars import Scalars, scalars
from boconfl.instances.support.arrays import Floats, Longs
from boconfl.instances.support.compiled import inline, inner, kernel

NONE = -1
#: The work that a kernel does between two looks at the real clock: about 10 ms.
SLICE = 1e7


class Paths(NamedTuple):
    """A node's label is valid while its stamp is the current search's."""

    distance: Floats
    previous: Longs
    edge: Longs
    stamp: Longs
    heap_keys: Floats
    heap_nodes: Longs
    #: `work` counts the steps of all kernels that share these paths, in rough nanoseconds. It is their clock.
    now: Scalars

    @classmethod
    def of(cls, graph: Graph) -> "Paths":
        nodes, room = len(graph.starts) - 1, len(graph.heads) + len(graph.starts)
        previous, edge, stamp = np.zeros((3, nodes), np.int64)
        now = scalars(search=0, size=0, work=0)
        return cls(np.zeros(nodes), previous, edge, stamp, np.empty(room), np.empty(room, np.int64), now)


@inline
def begin(paths: Paths) -> None:
    """Forget the last search."""
    paths.now.search += 1
    paths.now.size = 0


@inline
def add_source(paths: Paths, node: int) -> None:
    """Label a node with distance 0. The caller expands it."""
    paths.stamp[node], paths.distance[node], paths.previous[node] = paths.now.search, 0.0, NONE


@inline
def expand(graph: Graph, paths: Paths, node: int, bound: float) -> None:
    """Relax the arcs of a settled node, as far as they lead to less than `bound`."""
    keys, nodes, now = paths.heap_keys, paths.heap_nodes, paths.now
    now.work += 25
    for arc in range(graph.starts[node], graph.starts[node + 1]):
        distance, head = paths.distance[node] + graph.costs[arc], graph.heads[arc]
        if distance >= bound:
            break
        now.work += 6
        if paths.stamp[head] == now.search and paths.distance[head] <= distance:
            continue
        paths.stamp[head], paths.distance[head] = now.search, distance
        paths.previous[head], paths.edge[head] = node, graph.edges[arc]
        slot = now.size
        now.size += 1
        while slot and keys[(slot - 1) >> 1] > distance:
            keys[slot], nodes[slot] = keys[(slot - 1) >> 1], nodes[(slot - 1) >> 1]
            slot = (slot - 1) >> 1
        keys[slot], nodes[slot] = distance, head


@inner
def settle(paths: Paths) -> int:
    """The nearest node not yet settled, or NONE."""
    keys, nodes, now = paths.heap_keys, paths.heap_nodes, paths.now
    while now.size:
        nearest, node = keys[0], nodes[0]
        now.size -= 1
        now.work += 25
        size, slot, child = now.size, 0, 1
        while child < size:
            child += keys[child + 1] < keys[child]
            if keys[child] >= keys[size]:
                break
            keys[slot], nodes[slot] = keys[child], nodes[child]
            slot, child = child, 2 * child + 1
        keys[slot], nodes[slot] = keys[size], nodes[size]
        if nearest == paths.distance[node]:
            return int(node)
    return NONE


@kernel
def flood(graph: Graph, paths: Paths, sources: Longs, bound: float) -> None:
    """Add sources to the current search and run it out, up to `bound`. Only nodes that come nearer are visited."""
    for node in sources:
        paths.stamp[node], paths.distance[node] = paths.now.search, 0.0
    for node in sources:
        expand(graph, paths, node, bound)
    while True:
        node = settle(paths)
        if node == NONE:
            break
        expand(graph, paths, node, bound)


def paths_from_root(graph: Graph) -> Paths:
    """A finished search. The distance is infinite where no path leads."""
    paths = Paths.of(graph)
    paths.distance[:], paths.now.search = np.inf, 1
    flood(graph, paths, np.array([graph.root], np.int64), np.inf)
    return paths

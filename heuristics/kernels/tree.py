"""A rooted tree in the core graph. Every change is journalled, so a move is tried by making it and undoing it."""

from typing import NamedTuple

import numpy as np

from boconfl.heuristics.kernels.network import Graph
from boconfl.heuristics.kernels.paths import NONE, Paths
from boconfl.heuristics.kernels.scalars import Scalars, scalars
from boconfl.instances.support.arrays import Bools, Ints, Longs
from boconfl.instances.support.compiled import inline, inner, kernel

#: The parent of a node that is not in the tree.
OFF = -1
#: The parent of the root, and of the top of a part that a move has cut loose.
TOP = -2

#: A thorough and a quick value of `Tree.now.sources`.
NEARBY, NEAREST = 48, 14

# Columns of `Tree.nodes`. One row a node keeps a climb within one cache line a step.
PARENT, EDGE, CHILD, NEXT, BEFORE, CHILDREN, PINS, MARK = range(8)


class Tree(NamedTuple):
    """A node is *pinned* when it must stay: the root and the open facilities. Between moves, all leaves are."""

    nodes: Longs
    #: Rows of node, former parent and former edge.
    journal: Longs
    #: Working space for a list of nodes.
    order: Longs
    #: `radius` is about the longest key path: no longer path can replace one. No new path may pass `barred`.
    #: `cut` is a node from which a part was last cut loose, or one above it. `sources` is how many nodes of a loose
    #: part a local search starts from; how far a shortcut looks follows it.
    now: Scalars

    @classmethod
    def of(cls, graph: Graph, tolerance: float) -> "Tree":
        size = len(graph.starts) - 1
        now = scalars(
            cost=0.0,
            radius=0.0,
            tolerance=tolerance,
            entries=0,
            mark=0,
            barred=NONE,
            cut=NONE,
            cut_mark=0,
            sources=NEARBY,
        )
        journal = np.empty((32 * size + 1024, 3), np.int64)
        return cls(np.zeros((size, 8), np.int64), journal, np.empty(size + 8, np.int64), now)


@inline
def journal_is_full(tree: Tree) -> bool:
    """Past this point the journal has room for one more move, and no more."""
    return bool(tree.now.entries > 8 * len(tree.nodes) + 512)


@inline
def is_key(tree: Tree, node: int) -> bool:
    return bool(tree.nodes[node, PINS] > 0 or tree.nodes[node, CHILDREN] != 1)


@inline
def key_below(tree: Tree, node: int) -> int:
    """The lower end of the key path through a tree node."""
    while not is_key(tree, node):
        node = tree.nodes[node, CHILD]
    return node


@inline
def length_above(graph: Graph, tree: Tree, node: int) -> float:
    """The cost of the path from a tree node up to the next key node."""
    length = 0.0
    while tree.nodes[node, PARENT] >= 0:
        length += graph.edge_costs[tree.nodes[node, EDGE]]
        node = tree.nodes[node, PARENT]
        if is_key(tree, node):
            break
    return length


@inline
def _relink(graph: Graph, tree: Tree, node: int, parent: int, edge: int) -> None:
    nodes = tree.nodes
    former, before, after = nodes[node, PARENT], nodes[node, BEFORE], nodes[node, NEXT]
    if former >= 0:
        tree.now.cost -= graph.edge_costs[nodes[node, EDGE]]
        nodes[former, CHILDREN] -= 1
        if before == NONE:
            nodes[former, CHILD] = after
        else:
            nodes[before, NEXT] = after
        if after != NONE:
            nodes[after, BEFORE] = before
    nodes[node, PARENT], nodes[node, EDGE] = parent, edge
    if parent >= 0:
        tree.now.cost += graph.edge_costs[edge]
        nodes[parent, CHILDREN] += 1
        after = nodes[parent, CHILD]
        nodes[node, BEFORE], nodes[node, NEXT], nodes[parent, CHILD] = NONE, after, node
        if after != NONE:
            nodes[after, BEFORE] = node


@inner
def link(graph: Graph, tree: Tree, node: int, parent: int, edge: int) -> None:
    """Give a node a new parent, or OFF or TOP. O(1)."""
    entry = tree.now.entries
    tree.journal[entry, 0] = node
    tree.journal[entry, 1] = tree.nodes[node, PARENT]
    tree.journal[entry, 2] = tree.nodes[node, EDGE]
    tree.now.entries += 1
    _relink(graph, tree, node, parent, edge)


@inner
def undo(graph: Graph, tree: Tree, entries: int) -> None:
    """Go back to when the journal had this many entries."""
    for entry in range(tree.now.entries - 1, entries - 1, -1):
        _relink(graph, tree, tree.journal[entry, 0], tree.journal[entry, 1], tree.journal[entry, 2])
    tree.now.entries = entries


@inner
def strip(graph: Graph, tree: Tree, node: int) -> int:
    """Remove the branch that ends in an unpinned leaf. Returns the first node that stays."""
    while tree.nodes[node, PARENT] >= 0 and not tree.nodes[node, CHILDREN] and not tree.nodes[node, PINS]:
        parent = tree.nodes[node, PARENT]
        link(graph, tree, node, OFF, NONE)
        node = parent
    return node


@inline
def hang(graph: Graph, tree: Tree, node: int, parent: int, edge: int) -> None:
    """Link a node that is off the tree or in a loose part; that part is turned to hang from it."""
    while node >= 0:
        former, former_edge = tree.nodes[node, PARENT], tree.nodes[node, EDGE]
        link(graph, tree, node, parent, edge)
        node, parent, edge = former, node, former_edge


@inner
def graft(graph: Graph, tree: Tree, paths: Paths, end: int) -> None:
    """Hang the search's path to the tree node `end`, with its source, from that node."""
    tree.now.radius = max(tree.now.radius, paths.distance[end])
    while paths.previous[end] != NONE:
        hang(graph, tree, paths.previous[end], end, paths.edge[end])
        end = paths.previous[end]


@inline
def list_subtree(tree: Tree, top: int, most: int) -> int:
    """Put the nearest `most` nodes from `top` down into `tree.order`, breadth first. Returns their number."""
    tree.order[0], size, done = top, 1, 0
    while done < size:
        child = tree.nodes[tree.order[done], CHILD]
        done += 1
        while child != NONE and size < most:
            tree.order[size] = child
            size += 1
            child = tree.nodes[child, NEXT]
    return size


@kernel
def _plant(graph: Graph, tree: Tree, chosen: Bools) -> None:
    tree.order[0], size, done = graph.root, 1, 0
    while done < size:
        node = tree.order[done]
        done += 1
        for arc in range(graph.starts[node], graph.starts[node + 1]):
            if chosen[graph.edges[arc]] and tree.nodes[graph.heads[arc], PARENT] == OFF:
                link(graph, tree, graph.heads[arc], node, graph.edges[arc])
                tree.order[size] = graph.heads[arc]
                size += 1
    for i in range(size):
        strip(graph, tree, tree.order[i])
    for i in range(size):
        if is_key(tree, tree.order[i]):
            tree.now.radius = max(tree.now.radius, length_above(graph, tree, tree.order[i]))


def plant(graph: Graph, tree: Tree, edges: Ints, pinned: Longs) -> None:
    """Make the tree that of these edges, without the branches that lead to no pinned node."""
    tree.nodes[:] = (OFF, NONE, NONE, NONE, NONE, 0, 0, 0)
    np.add.at(tree.nodes[:, PINS], pinned, 1)
    tree.nodes[graph.root, PINS] += 1
    tree.nodes[graph.root, PARENT] = TOP
    chosen = np.zeros(len(graph.edge_costs), np.bool_)
    chosen[edges] = True
    tree.now.cost = tree.now.radius = 0.0
    tree.now.entries = 0
    _plant(graph, tree, chosen)
    tree.now.entries = 0


def tree_edges(tree: Tree) -> Ints:
    """The tree's edges, sorted."""
    return np.sort(tree.nodes[tree.nodes[:, PARENT] >= 0, EDGE]).astype(np.int32)

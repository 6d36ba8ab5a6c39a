"""Moves on the tree alone. One that returns False has left the tree as it was."""

from boconfl.heuristics.kernels import worklist
from boconfl.heuristics.kernels.network import Graph
from boconfl.heuristics.kernels.paths import NONE, Paths, add_source, begin, expand, settle
from boconfl.heuristics.kernels.tree import (
    CHILD,
    CHILDREN,
    EDGE,
    MARK,
    NEARBY,
    NEXT,
    OFF,
    PARENT,
    PINS,
    TOP,
    Tree,
    graft,
    hang,
    is_key,
    journal_is_full,
    key_below,
    link,
    list_subtree,
    strip,
    undo,
)
from boconfl.heuristics.kernels.worklist import Worklist
from boconfl.instances.support.compiled import inline, inner

#: A vertex with more branches than this hardly ever pays to remove.
MOST_BRANCHES = 4
# A change beside a node with more branches than this says little about the others.
_HUB = 64


@inline
def _hangs_from(tree: Tree, paths: Paths, node: int, top: int) -> bool:
    """Whether a node is in the loose part that the search began in.

    The place of the last cut climbs in turn with it, and marks its way. So this takes about as many steps as the
    cycle through both has, however deep they lie.
    """
    nodes, now = tree.nodes, tree.now
    now.mark += 1
    while nodes[node, MARK] != now.cut_mark and nodes[node, PARENT] >= 0:
        if paths.stamp[node] == paths.now.search and paths.previous[node] == NONE:
            return True
        nodes[node, MARK], node = now.mark, nodes[node, PARENT]
        paths.now.work += 6
        if now.cut >= 0:
            met = nodes[now.cut, MARK] == now.mark
            nodes[now.cut, MARK], now.cut = now.cut_mark, nodes[now.cut, PARENT]
            if met:
                return False
    return node == top


@inner
def join(graph: Graph, tree: Tree, paths: Paths, top: int, bound: float, sources: int) -> bool:
    """Join a node off the tree, or the loose part under it, to another part by a path cheaper than `bound`.

    The path is a cheapest one from the part's first `sources` nodes. The search covers no more than that ball.
    """
    size = list_subtree(tree, top, sources)
    tree.now.mark += 1
    tree.now.cut_mark = tree.now.mark
    begin(paths)
    for i in range(size):
        add_source(paths, tree.order[i])
    for i in range(size):
        expand(graph, paths, tree.order[i], bound)
    while True:
        node = settle(paths)
        if node == NONE:
            break
        if tree.nodes[node, PARENT] == OFF:
            expand(graph, paths, node, 0.0 if node == tree.now.barred else bound)
            continue
        if size < sources or not _hangs_from(tree, paths, node, top):
            graft(graph, tree, paths, node)
            return True
    return False


@inline
def attach(graph: Graph, tree: Tree, paths: Paths, node: int, bound: float) -> bool:
    """Bring a node into the tree for less than `bound`."""
    if tree.nodes[node, PARENT] != OFF:
        return bound > 0
    return bound > 0 and join(graph, tree, paths, node, bound, NEARBY)


@inline
def cut_above(graph: Graph, tree: Tree, node: int) -> None:
    """Remove the key path above a key node, which leaves the part under it loose."""
    parent = tree.nodes[node, PARENT]
    link(graph, tree, node, TOP, NONE)
    tree.now.cut = strip(graph, tree, parent)


@inner
def exchange_key_path(graph: Graph, tree: Tree, paths: Paths, node: int, sources: int) -> bool:
    """Replace the key path above a key node by a cheaper path between the two parts."""
    entries, cost = tree.now.entries, tree.now.cost
    cut_above(graph, tree, node)
    if join(graph, tree, paths, node, cost - tree.now.cost - tree.now.tolerance, sources):
        return True
    undo(graph, tree, entries)
    return False


@inner
def eliminate_key_vertex(graph: Graph, tree: Tree, paths: Paths, node: int) -> bool:
    """Remove an unpinned junction with its key paths, if joining the parts one by one is cheaper."""
    entries, cost = tree.now.entries, tree.now.cost
    parts = tree.nodes[node, CHILDREN]
    loose = len(tree.nodes)  # the spare end of `order`
    for i in range(parts):
        # Pinned meanwhile, or the last two key paths would count as one.
        tree.nodes[node, PINS] = 1
        tree.order[loose + i] = key_below(tree, tree.nodes[node, CHILD])
        cut_above(graph, tree, tree.order[loose + i])
    tree.nodes[node, PINS] = 0
    tree.now.cut = strip(graph, tree, node)
    for i in range(parts):
        if not join(
            graph, tree, paths, tree.order[loose + i], cost - tree.now.cost - tree.now.tolerance, tree.now.sources
        ):
            undo(graph, tree, entries)
            return False
    return True


@inline
def _common_ancestor(tree: Tree, first: int, second: int) -> int:
    """The lowest one, or NONE if it is far. Both sides climb in turn, so the depth does not matter."""
    tree.now.mark += 1
    for _ in range(8 * tree.now.sources // 3):
        if first >= 0:
            if tree.nodes[first, MARK] == tree.now.mark:
                return first
            tree.nodes[first, MARK] = tree.now.mark
            first = tree.nodes[first, PARENT]
        first, second = second, first
    return NONE


@inline
def _longest_piece(graph: Graph, tree: Tree, node: int, ancestor: int) -> tuple[float, int]:
    """The dearest stretch without key nodes between a node and its ancestor, and its lower end."""
    longest, lowest, length, low = 0.0, NONE, 0.0, node
    while node != ancestor:
        length += graph.edge_costs[tree.nodes[node, EDGE]]
        node = tree.nodes[node, PARENT]
        if length > longest:
            longest, lowest = length, low
        if is_key(tree, node):
            length, low = 0.0, node
    return longest, lowest


@inner
def take_shortcut(graph: Graph, tree: Tree, paths: Paths, start: int) -> bool:
    """Add a path from a tree node to one nearby, if the cycle that it closes holds a dearer key path.

    It finds the exchanges that a new node makes possible, however far from it the replaced path lies.
    """
    begin(paths)
    add_source(paths, start)
    expand(graph, paths, start, tree.now.radius)
    for _ in range(4 + tree.now.sources // 3):
        end = settle(paths)
        if end == NONE:
            break
        if tree.nodes[end, PARENT] == OFF:
            expand(graph, paths, end, 0.0 if end == tree.now.barred else tree.now.radius)
            continue
        if paths.edge[end] == tree.nodes[end, EDGE] or paths.edge[end] == tree.nodes[start, EDGE]:
            continue
        paths.now.work += 150
        ancestor = _common_ancestor(tree, start, end)
        if ancestor == NONE:
            continue
        here, low_here = _longest_piece(graph, tree, start, ancestor)
        there, low_there = _longest_piece(graph, tree, end, ancestor)
        low = low_here if here >= there else low_there
        if low == NONE or max(here, there) <= paths.distance[end] + tree.now.tolerance:
            continue
        parent = tree.nodes[low, PARENT]
        link(graph, tree, low, TOP, NONE)
        if here >= there:
            graft(graph, tree, paths, end)
        else:
            while end != start:
                hang(graph, tree, end, paths.previous[end], paths.edge[end])
                end = paths.previous[end]
        strip(graph, tree, parent)
        strip(graph, tree, low)
        return True
    return False


@inner
def wake(tree: Tree, nodes: Worklist, node: int) -> None:
    """List a tree node, and the key paths that end in it."""
    if node >= 0 and tree.nodes[node, PARENT] != OFF:
        worklist.add(nodes, node)
        child = tree.nodes[node, CHILD]
        while child != NONE and tree.nodes[node, CHILDREN] <= _HUB:
            worklist.add(nodes, key_below(tree, child))
            child = tree.nodes[child, NEXT]


@inner
def wake_changes(tree: Tree, nodes: Worklist, entries: int) -> None:
    """List what has changed since the journal had this many entries. A path that only turned round has not."""
    for entry in range(entries, tree.now.entries):
        node, former = tree.journal[entry, 0], tree.journal[entry, 1]
        if former < 0 or tree.nodes[former, PARENT] != node:
            wake(tree, nodes, node)
            wake(tree, nodes, former)
        if entry == entries or former < 0:
            wake(tree, nodes, tree.nodes[node, PARENT])


@inner
def tighten(graph: Graph, tree: Tree, paths: Paths, nodes: Worklist, until: float) -> None:
    """Descend over the three tree moves at the listed nodes, until none is left or the work reaches `until`."""
    while nodes.now.size and paths.now.work < until and not journal_is_full(tree):
        node, entries = worklist.draw(nodes), tree.now.entries
        if tree.nodes[node, PARENT] == OFF:
            continue
        paths.now.work += 200
        movable = node != graph.root and is_key(tree, node)
        junction = movable and not tree.nodes[node, PINS] and tree.nodes[node, CHILDREN] <= MOST_BRANCHES
        if (
            (movable and exchange_key_path(graph, tree, paths, node, tree.now.sources))
            or (tree.nodes[node, CHILDREN] <= _HUB and take_shortcut(graph, tree, paths, node))
            or (junction and eliminate_key_vertex(graph, tree, paths, node))
        ):
            wake_changes(tree, nodes, entries)

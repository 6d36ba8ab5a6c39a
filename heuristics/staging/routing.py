"""Cutting parts loose from the staged tree, and joining them again by paths whose price depends on the stage."""

from typing import NamedTuple

import numpy as np

from boconfl.heuristics.kernels.network import Graph
from boconfl.heuristics.kernels.paths import NONE, Paths, add_source, begin, expand, settle
from boconfl.heuristics.kernels.scalars import Scalars, below, scalars, uniform
from boconfl.heuristics.staging.problem import StagingProblem
from boconfl.heuristics.staging.tree import StagedTree, energy, propagate, put
from boconfl.instances.support.arrays import Longs
from boconfl.instances.support.compiled import inline, inner, long

_MOST_LOOSE = 32
#: A search settles this many nodes before its bound counts, which is only a guess when budgets are tight.
_UNBOUNDED = 12


class Router(NamedTuple):
    #: The costs of its arcs are working space.
    graph: Graph
    paths: Paths
    #: The tops of the loose parts.
    loose: Longs
    now: Scalars

    @classmethod
    def of(cls, problem: StagingProblem) -> "Router":
        graph = Graph.of(problem.instance, problem.edge_costs)
        return cls(graph, Paths.of(graph), np.zeros(_MOST_LOOSE, np.int64), scalars(loose=0, seed=0))


@inner
def cut(tree: StagedTree, router: Router, node: int) -> None:
    """Cut a core node from its parent. A move may do so `_MOST_LOOSE` times."""
    if node != router.graph.root:
        put(tree, node, NONE, NONE, 0.0, long(tree.nodes[node].stage))
        router.loose[router.now.loose] = node
        router.now.loose += 1


@inner
def key_below(tree: StagedTree, graph: Graph, node: int) -> int:
    """Down from a built core node, the first with a facility or a fork of its own stage."""
    stage, arc = tree.nodes[node].stage, graph.starts[node]
    while tree.counts[node, stage] == 1 and arc < graph.starts[node + 1]:
        head, arc = graph.heads[arc], arc + 1
        if tree.nodes[head].parent == node and tree.nodes[head].stage == stage:
            node, arc = head, graph.starts[head]
    return node


@inner
def cut_branches(tree: StagedTree, router: Router, node: int) -> None:
    """Cut up to four of the key paths below a core node."""
    graph, most = router.graph, router.now.loose + 4
    for arc in range(graph.starts[node], graph.starts[node + 1]):
        child = graph.heads[arc]
        if tree.nodes[child].parent == node and tree.nodes[child].stage < tree.now.never and router.now.loose < most:
            cut(tree, router, key_below(tree, graph, child))


@inline
def _is_elsewhere(tree: StagedTree, paths: Paths, node: int, top: int) -> bool:
    """Whether a node stands as early as the loose part under `top`, and is not in it."""
    stage = tree.nodes[top].stage
    if tree.nodes[node].stage > stage:
        return False
    while tree.nodes[node].stage == stage and tree.nodes[node].parent != NONE:
        node = long(tree.nodes[node].parent)
        paths.now.work += 3
    return node != top


@inline
def _join(tree: StagedTree, router: Router, top: int, bound: float) -> bool:
    """Hang a loose part from another by a path that is cheapest up to random noise, and dearer than `bound` never.

    An edge that is dug later costs only its bringing forward. One that stands in time costs a small toll, which
    keeps the search near the cut.
    """
    graph, paths, dice = router.graph, router.paths, router.now
    price = tree.stages[tree.nodes[top].stage].price
    toll, noise = 0.05 + 0.5 * uniform(dice) ** 2, uniform(dice) ** 2
    begin(paths)
    add_source(paths, top)
    node, settled = top, 0
    while not _is_elsewhere(tree, paths, node, top):
        here = tree.nodes[node]
        for arc in range(graph.starts[node], graph.starts[node + 1]):
            there, edge = tree.nodes[graph.heads[arc]], graph.edges[arc]
            dug = here.stage if here.link == edge else tree.now.never
            dug = min(dug, there.stage) if there.link == edge else dug
            share = max(1 - tree.stages[dug].price / price, toll)
            graph.costs[arc] = graph.edge_costs[edge] * share * (1 + noise * (uniform(dice) - 0.5))
        expand(graph, paths, node, np.inf)
        node, settled = settle(paths), settled + 1
        if node == NONE or (settled > _UNBOUNDED and price * paths.distance[node] > bound):
            return False
    since = tree.now.entries
    while node != top:
        lower, edge = paths.previous[node], paths.edge[node]
        put(tree, lower, node, edge, graph.edge_costs[edge], long(tree.nodes[lower].stage))
        node = lower
    propagate(tree, since)
    return True


@inner
def rejoin(tree: StagedTree, router: Router, ceiling: float) -> bool:
    """Join the loose parts that are still needed, in random order, unless the energy would pass `ceiling`."""
    loose, now = router.loose, router.now
    while now.loose:
        slot = below(now, now.loose)
        top, now.loose = loose[slot], now.loose - 1
        loose[slot] = loose[now.loose]
        if tree.nodes[top].parent == NONE and tree.nodes[top].stage < tree.now.never:
            spare = ceiling - energy(tree)
            if (spare < 0 and not now.loose) or not _join(tree, router, top, 1.4 * spare):
                return False
    return True

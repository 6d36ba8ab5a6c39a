"""Strong pruning, after Johnson, Minkoff and Phillips: the best subtree of a fixed tree, in one pass."""

from boconfl.heuristics.backbones.moves.service import BEST, CAP, REVENUE
from boconfl.heuristics.backbones.moves.state import (
    PRUNE,
    State,
    commit,
    penalty,
    rebalance,
    switch,
    wake_facilities,
)
from boconfl.heuristics.kernels.paths import NONE
from boconfl.heuristics.kernels.tree import EDGE, PARENT, list_subtree, strip
from boconfl.heuristics.kernels.tree_moves import wake
from boconfl.instances.support.arrays import Floats
from boconfl.instances.support.compiled import kernel

# Columns of `sums`, with a row a node: what its subtree earns at the weight, what it serves, and 1 if it is cut.
_PROFIT, _SERVED, _CUT = range(3)


@kernel
def prune(state: State, sums: Floats) -> None:
    """Cut each branch that costs more than its own customers bring. O(tree + customers).

    Without a penalty that is exact while customers keep their facilities; those who find another only add to the gain.
    """
    graph, links, tree, service = state.graph, state.links, state.tree, state.service
    size = list_subtree(tree, graph.root, len(tree.nodes))
    for node in tree.order[:size]:
        facility = links.facility_at[node]
        is_open = facility >= 0 and service.is_open[facility]
        sums[node, _PROFIT], sums[node, _SERVED] = -links.opening[facility] if is_open else 0.0, 0.0
    for customer in range(len(service.server)):
        if service.server[customer] != NONE:
            row, node = service.customers[customer], links.sites[service.server[customer]]
            sums[node, _PROFIT] += row[CAP] - row[BEST]
            sums[node, _SERVED] += row[REVENUE]
    served, sums[graph.root, _CUT] = service.now.served, 0.0
    for i in range(size - 1, 0, -1):
        node = tree.order[i]
        parent, profit = tree.nodes[node, PARENT], sums[node, _PROFIT] - graph.edge_costs[tree.nodes[node, EDGE]]
        sums[node, _CUT] = profit + penalty(state.now, served, -sums[node, _SERVED]) < -tree.now.tolerance
        if sums[node, _CUT]:
            served -= sums[node, _SERVED]
            state.paid[PRUNE] += 1
        else:
            sums[parent, _PROFIT] += profit
            sums[parent, _SERVED] += sums[node, _SERVED]
    for node in tree.order[1:size]:
        sums[node, _CUT] = max(sums[node, _CUT], sums[tree.nodes[node, PARENT], _CUT])
        if sums[node, _CUT] and links.facility_at[node] >= 0 and service.is_open[links.facility_at[node]]:
            commit(tree, state.now, state.loads)
            switch(state, links.facility_at[node])
    rebalance(links, service, state.loads, state.paths.now)
    for node in tree.order[1:size]:
        if sums[node, _CUT]:
            wake(tree, state.nodes, strip(graph, tree, node))
    wake_facilities(state, 0)
    commit(tree, state.now, state.loads)
    state.paths.now.work += 60 * size + 5 * len(service.server)

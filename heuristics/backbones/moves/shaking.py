"""Shaking: force a small change, descend around it, and keep the outcome unless it is worse."""

import numpy as np

from boconfl.heuristics.backbones.moves.descent import estimate_opening, improve
from boconfl.heuristics.backbones.moves.loads import Seating, displace
from boconfl.heuristics.backbones.moves.state import (
    SHAKE,
    State,
    commit,
    mark,
    objective,
    rebalance,
    roll_back,
    switch,
    wake_all_changes,
)
from boconfl.heuristics.kernels import worklist
from boconfl.heuristics.kernels.paths import NONE
from boconfl.heuristics.kernels.scalars import below, uniform
from boconfl.heuristics.kernels.tree import CHILDREN, OFF, PARENT, PINS, list_subtree, strip
from boconfl.heuristics.kernels.tree_moves import (
    MOST_BRANCHES,
    attach,
    eliminate_key_vertex,
    take_shortcut,
    tighten,
    wake,
    wake_changes,
)
from boconfl.instances.support.compiled import inline, inner, kernel, long

# The most facilities that one shake closes.
_MOST_CLOSED = 40


@inner
def _some_facility(state: State, is_open: bool) -> int:
    """A random facility that has customers and is open, or closed and not held so; NONE if there is none."""
    service, starts = state.service, state.links.client_starts
    some = service.roster[: service.now.open] if is_open else service.roster[service.now.open :]
    first = below(state.now, len(some))
    for step in range(len(some) + 32 * (len(some) > 0)):
        facility = some[below(state.now, len(some)) if step < 32 else (first + step) % len(some)]
        state.paths.now.work += 8
        if (is_open or not state.held[facility]) and starts[facility + 1] > starts[facility]:
            return int(facility)
    return NONE


@inline
def _closed_nearby(state: State) -> int:
    """A closed facility that a random walk from an open one meets, or NONE."""
    graph, facility = state.graph, _some_facility(state, True)
    node, last = state.links.sites[facility], NONE
    for _ in range(200 * (facility != NONE)):
        first, degree = graph.starts[node], graph.starts[node + 1] - graph.starts[node]
        if not degree:
            break
        turn = below(state.now, degree)
        turn = (turn + 1) % degree if graph.heads[first + turn] == last else turn
        node, last = graph.heads[first + turn], node
        facility = state.links.facility_at[node]
        state.paths.now.work += 10
        if (
            facility >= 0
            and not state.service.is_open[facility]
            and not state.held[facility]
            and uniform(state.now) < 0.4
        ):
            return int(facility)
    return NONE


@inline
def _force_open(state: State, nearby: float) -> None:
    """Open a facility. Its path may cost several times what it earns, since others may then share that path."""
    facility = _closed_nearby(state) if uniform(state.now) < nearby else _some_facility(state, False)
    if facility == NONE:
        return
    bill, _ = estimate_opening(state.links, state.service, state.loads, facility, state.paths.now)
    bound = (state.links.opening[facility] - bill) / (uniform(state.now) + 1e-3)
    if attach(state.graph, state.tree, state.paths, state.links.sites[facility], bound):
        switch(state, facility)


@inline
def _force_close(state: State) -> None:
    """Close a facility, or those of a small subtree around it, which may pay only together."""
    facility = _some_facility(state, True)
    if facility == NONE:
        return
    tree, top, size = state.tree, state.links.sites[facility], 1
    tree.order[0] = top
    if uniform(state.now) < 0.5:
        while tree.nodes[top, PARENT] >= 0 and uniform(state.now) < 0.6:
            top = tree.nodes[top, PARENT]
        size = list_subtree(tree, top, int(min(3 / (uniform(state.now) + 1e-3), 4 * _MOST_CLOSED)))
    for i in range(size):
        facility = state.links.facility_at[tree.order[i]]
        if facility >= 0 and state.service.is_open[facility] and state.now.toggled < _MOST_CLOSED:
            switch(state, facility)
    for i in range(size):
        wake(tree, state.nodes, strip(state.graph, tree, tree.order[i]))


@inline
def _force_junction(state: State) -> int:
    """Pin a node near the tree, and let the tree lean on it. Returns it, or NONE if the tree would not."""
    facility = _some_facility(state, True)
    if facility == NONE:
        return NONE
    graph, tree, node = state.graph, state.tree, state.links.sites[facility]
    while tree.nodes[node, PARENT] >= 0 and uniform(state.now) < 0.5:
        node = tree.nodes[node, PARENT]
    for _ in range(8):
        degree = graph.starts[node + 1] - graph.starts[node]
        if degree and (tree.nodes[node, PARENT] != OFF or uniform(state.now) < 0.4):
            node = graph.heads[graph.starts[node] + int(min(degree, 12) * uniform(state.now))]
        else:
            break
    if tree.nodes[node, PARENT] != OFF or not attach(graph, tree, state.paths, node, np.inf):
        return NONE
    tree.nodes[node, PINS] += 1
    tree.now.radius += 4 * tree.now.tolerance
    # A negative tolerance lets an equally dear path replace another: the search walks along plateaus.
    tree.now.tolerance = -tree.now.tolerance
    take_shortcut(graph, tree, state.paths, node)
    tree.now.tolerance = -tree.now.tolerance
    return int(node)


@inline
def _force_detour(state: State) -> None:
    """Bar a Steiner node of the tree, and join the parts that it held by other paths, even dearer ones."""
    facility = _some_facility(state, True)
    if facility == NONE:
        return
    tree, node, tolerance = state.tree, state.links.sites[facility], state.tree.now.tolerance
    while tree.nodes[node, PARENT] >= 0 and (tree.nodes[node, PINS] or uniform(state.now) < 0.5):
        node = tree.nodes[node, PARENT]
    if not tree.nodes[node, PINS] and 0 < tree.nodes[node, CHILDREN] <= MOST_BRANCHES:
        tree.now.barred, tree.now.tolerance = node, -tree.now.radius
        eliminate_key_vertex(state.graph, tree, state.paths, node)
        tree.now.tolerance = tolerance


@inline
def _force_customer(state: State, loads: Seating | None) -> bool:
    """Under capacities, at times move one customer, since an auction does not try every way to pack them."""
    if loads is None:
        return False
    if uniform(state.now) < 0.2:
        return False
    displace(state.links, state.service, loads, state.now)
    return True


@kernel
def shake(state: State, until: float, tree_share: float, nearby: float) -> None:
    """Shake a local optimum until the work reaches `until`. The tree gets `tree_share` of that work.

    Of the facilities that are forced open, the share `nearby` is drawn near the open ones.
    """
    tree, clock = state.tree, state.paths.now
    owed_to_tree = 0.0
    while clock.work < until:
        before, began, radius = objective(tree, state.service, state.now), clock.work, tree.now.radius
        commit(tree, state.now, state.loads)
        start, junction = mark(tree, state.now, state.loads), NONE
        clock.work += 300
        on_tree = owed_to_tree > 0 or tree_share == 1
        adding = uniform(state.now) < 0.5
        if on_tree and adding:
            junction = _force_junction(state)
        elif on_tree:
            _force_detour(state)
        elif _force_customer(state, state.loads):
            pass
        elif adding:
            _force_open(state, nearby)
        else:
            _force_close(state)
        rebalance(state.links, state.service, state.loads, clock)
        forced = state.now.toggled
        wake_all_changes(state, start)
        for holding in (True, False):
            for i in range(forced):
                state.held[state.toggled[i]] = holding
                worklist.add(state.facilities, state.toggled[i])
            if junction != NONE and not holding:
                since = mark(tree, state.now, state.loads)
                tree.nodes[junction, PINS] -= 1
                wake(tree, state.nodes, strip(state.graph, tree, junction))
                wake_all_changes(state, since)
            improve(state, until + 5e7)
        tree.now.barred = NONE
        worklist.clear(state.nodes)
        worklist.clear(state.facilities)
        change = objective(tree, state.service, state.now) - before
        if change > tree.now.tolerance:
            roll_back(state, start)
            tree.now.radius = radius
        elif change < -tree.now.tolerance:
            state.paid[SHAKE] += 1
        owed_to_tree += (clock.work - began) * (tree_share - on_tree)
    commit(tree, state.now, state.loads)


@kernel
def wander(state: State) -> None:
    """Under capacities, take one random step for good: toggle a facility, or move a customer or two."""
    tree, facility = state.tree, below(state.now, len(state.held))
    commit(tree, state.now, state.loads)
    if uniform(state.now) < 0.7:
        for _ in range(1 + below(state.now, 3)):
            _force_customer(state, state.loads)
    elif state.service.is_open[facility]:
        switch(state, facility)
        wake(tree, state.nodes, strip(state.graph, tree, state.links.sites[facility]))
    elif attach(state.graph, tree, state.paths, state.links.sites[facility], np.inf):
        switch(state, facility)
    rebalance(state.links, state.service, state.loads, state.paths.now)
    wake_changes(tree, state.nodes, long(0))
    tighten(state.graph, tree, state.paths, state.nodes, np.inf)
    state.paths.now.work += 20_000  # the Python around a step

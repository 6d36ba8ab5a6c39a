"""Directed cuts that an LP solution violates, found by maximum flows from the root.

The LP's first columns are the arcs, and the next ones the facilities. A *group* is a list of facilities,
one of which must be open and joined to the root as far as the group's *demand* column says. For any set W of
nodes without the root, that takes

    (arcs entering W) + (the group's facilities outside W) >= demand.

A customer's facilities are a group. So is a single facility, whose demand is its own column.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from boconfl.instances.support.arrays import Floats, Ints, Longs, offsets
from boconfl.instances.support.compiled import inner, kernel

# An arc is full when it can carry less than this share of the least violation that is sought.
_FULL = 0.05
_UNSEEN, _SEEN, _CUT_OFF = 0, 1, 2


class Digraph(NamedTuple):
    """Arcs sorted by head, and the node of each facility."""

    root: int
    tails: Ints
    heads: Ints
    in_starts: Longs
    out_starts: Longs
    out_arcs: Ints
    sites: Ints

    @classmethod
    def of(cls, size: int, root: int, tails: Longs, heads: Longs, sites: Longs) -> "Digraph":
        """From arcs that are already sorted by head. A facility at node -1 must never be open."""
        return cls(
            int(root),
            tails.astype(np.int32),
            heads.astype(np.int32),
            offsets(np.bincount(heads, minlength=size)),
            offsets(np.bincount(tails, minlength=size)),
            np.argsort(tails, kind="stable").astype(np.int32),
            np.where(sites < 0, root, sites).astype(np.int32),
        )


class Groups(NamedTuple):
    """Group `g` has the facilities `members[starts[g]:starts[g + 1]]`, and a cost for using each."""

    starts: Longs
    members: Ints
    costs: Floats


class CutRows(NamedTuple):
    """Room for cuts, of which `size[0]` are there. A row's first column is at most the sum of its others."""

    starts: Longs
    columns: Ints
    size: Longs

    @classmethod
    def empty(cls, rows: int, entries: int) -> "CutRows":
        return cls(np.zeros(rows + 1, np.int64), np.empty(entries, np.int32), np.zeros(1, np.int64))

    def matrix(self, width: int) -> csr_array:
        """The cuts as rows that are at least 0."""
        starts = self.starts[: self.size[0] + 1]
        entries = np.ones(starts[-1])
        entries[starts[:-1]] = -1.0
        return csr_array((entries, self.columns[: starts[-1]], starts), shape=(len(starts) - 1, width), copy=True)


class _Flow(NamedTuple):
    #: By arc: what it can still carry, and what it carries. By member of the group: what it can still take.
    spare: Floats
    carried: Floats
    intake: Floats
    #: By node: its state in the search, and the arc towards the member, complemented if it is used backwards.
    states: Ints
    via: Ints
    seen: Ints
    stack: Ints
    #: How many more nodes the searches may see.
    allowance: Longs


class Separator:
    """Finds violated cuts. Group `g` has the demand column `first_demand + g`."""

    def __init__(self, graph: Digraph, groups: Groups, first_demand: int) -> None:
        nodes, arcs = len(graph.in_starts) - 1, len(graph.tails)
        self._graph, self._groups, self._first_demand = graph, groups, first_demand
        (spare, carried), intake = np.empty((2, arcs)), np.empty(len(graph.sites))
        states, via, seen, stack = np.zeros((4, nodes), np.int32)
        self._flow = _Flow(spare, carried, intake, states, via, seen, stack, np.zeros(1, np.int64))

    def separate(
        self,
        values: Floats,
        which: Longs,
        violation: float,
        rows: CutRows,
        capacities: Floats,
        nested: int = 1,
        effort: int = 2**62,
    ) -> int:
        """Append to `rows`, while there is room, up to `nested` cuts for each of these groups.

        Gives how many groups had their turn before the searches had seen `effort` nodes.
        Cuts are sought under the arcs' `capacities`. Slightly more than their values gives cuts of fewer arcs, but can
        hide a violation. With `nested=0`, W is empty and no flow is sent.
        """
        problem = self._graph, self._groups, self._flow, self._first_demand
        self._flow.allowance[0] = effort
        return _separate(*problem, which, values, capacities, violation, nested, rows)


@kernel
def _separate(
    graph: Digraph,
    groups: Groups,
    flow: _Flow,
    first_demand: int,
    which: Longs,
    values: Floats,
    capacities: Floats,
    violation: float,
    nested: int,
    rows: CutRows,
) -> int:
    """Send each group's demand to its members, and write the cut that stops it. Then widen that, to expose the next."""
    arcs, full = len(graph.tails), _FULL * violation
    for turn, group in enumerate(which):
        if flow.allowance[0] <= 0:
            return turn
        flow.allowance[0] -= arcs // 32  # Clearing the arrays takes about as long.
        first, last, missing = groups.starts[group], groups.starts[group + 1], values[first_demand + group]
        for arc in range(arcs if nested else 0):
            flow.spare[arc], flow.carried[arc] = capacities[arc], 0.0
        for k in range(first, last):
            flow.intake[k - first] = values[arcs + groups.members[k]]
        for _ in range(max(nested, 1)):
            for node in range(len(flow.states)):
                flow.states[node] = _UNSEEN
            for k in range(first, last if nested else first):
                site = graph.sites[groups.members[k]]
                while missing > violation and flow.intake[k - first] > full and flow.states[site] != _CUT_OFF:
                    sent = _augment(graph, flow, site, flow.intake[k - first], full)
                    flow.intake[k - first] -= sent
                    missing -= sent
            if missing <= violation or not _write(graph, groups, flow, group, first_demand + group, values, full, rows):
                break
    return len(which)


@inner
def _augment(graph: Digraph, flow: _Flow, site: int, amount: float, full: float) -> float:
    """Send up to `amount` to `site`, and give what was sent. If there is no way, the nodes searched are cut off.

    The search goes depth first along the widest arc, which in an LP solution leads straight to the root. O(arcs).
    """
    flow.seen[0], flow.stack[0], flow.states[site] = site, site, _SEEN
    size = top = 1
    while top and flow.states[graph.root] == _UNSEEN:
        top -= 1
        node, widest, place = flow.stack[top], 0.0, -1
        for k in range(graph.out_starts[node], graph.out_starts[node + 1]):
            back = graph.out_arcs[k]
            other = graph.heads[back]
            if flow.carried[back] > full and flow.states[other] == _UNSEEN:
                flow.seen[size], flow.stack[top], flow.states[other], flow.via[other] = other, other, _SEEN, ~back
                size, top = size + 1, top + 1
        for arc in range(graph.in_starts[node], graph.in_starts[node + 1]):
            other = graph.tails[arc]
            if flow.spare[arc] > full and flow.states[other] == _UNSEEN:
                flow.seen[size], flow.stack[top], flow.states[other], flow.via[other] = other, other, _SEEN, arc
                if flow.spare[arc] > widest:
                    widest, place = flow.spare[arc], top
                size, top = size + 1, top + 1
        if place >= 0:
            flow.stack[place], flow.stack[top - 1] = flow.stack[top - 1], flow.stack[place]
    flow.allowance[0] -= size
    reached = flow.states[graph.root] != _UNSEEN
    for k in range(size):
        flow.states[flow.seen[k]] = _UNSEEN if reached else _CUT_OFF
    if not reached:
        return 0.0
    at = graph.root
    while at != site:
        step = flow.via[at]
        amount = min(amount, flow.spare[step] if step >= 0 else flow.carried[~step])
        at = graph.heads[step] if step >= 0 else graph.tails[~step]
    at = graph.root
    while at != site:
        step = flow.via[at]
        used, change = (step, amount) if step >= 0 else (~step, -amount)
        flow.spare[used] -= change
        flow.carried[used] += change
        at = graph.heads[used] if step >= 0 else graph.tails[used]
    return amount


@inner
def _write(
    graph: Digraph, groups: Groups, flow: _Flow, group: int, demand: int, values: Floats, least: float, rows: CutRows
) -> bool:
    """Append the cut around the nodes that are cut off, if there is room and it is violated by `least`."""
    row, arcs = rows.size[0], len(graph.tails)
    end, lack = rows.starts[row] + 1, values[demand]
    if row + 1 == len(rows.starts) or end + arcs + len(graph.sites) > len(rows.columns):
        return False
    rows.columns[end - 1] = demand
    for k in range(groups.starts[group], groups.starts[group + 1]):
        if flow.states[graph.sites[groups.members[k]]] != _CUT_OFF:
            rows.columns[end] = arcs + groups.members[k]
            end, lack = end + 1, lack - values[arcs + groups.members[k]]
    for node in range(len(flow.states)):
        if flow.states[node] == _CUT_OFF:
            for arc in range(graph.in_starts[node], graph.in_starts[node + 1]):
                if flow.states[graph.tails[arc]] != _CUT_OFF:
                    rows.columns[end] = arc
                    end, lack = end + 1, lack - values[arc]
                    flow.spare[arc] += 1.0
    if lack > least:
        rows.starts[row + 1], rows.size[0] = end, row + 1
    return bool(lack > least)

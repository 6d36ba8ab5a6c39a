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

_ZERO = 1e-7
_VIOLATION = 1e-4
_WIDE = 2e-3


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
        """From arcs that are already sorted by head."""
        return cls(
            int(root),
            tails.astype(np.int32),
            heads.astype(np.int32),
            offsets(np.bincount(heads, minlength=size)),
            offsets(np.bincount(tails, minlength=size)),
            np.argsort(tails, kind="stable").astype(np.int32),
            sites.astype(np.int32),
        )


class Groups(NamedTuple):
    """Group `g` has the facilities `members[starts[g]:starts[g + 1]]`, and a cost for using each."""

    starts: Longs
    members: Ints
    costs: Floats


class Demands(NamedTuple):
    """For each group: the column of its demand, and that of its cost above its cheapest member's, or -1."""

    columns: Longs
    surcharges: Longs
    #: Costs above this one are not worth a cut.
    ceilings: Floats


class Rows(NamedTuple):
    """Room for entries of rows that are at least 0. `used` counts the entries and the rows."""

    rows: Ints
    columns: Ints
    entries: Floats
    used: Longs

    @classmethod
    def empty(cls, room: int) -> "Rows":
        return cls(np.empty(room, np.int32), np.empty(room, np.int32), np.empty(room), np.zeros(2, np.int64))

    def take(self, width: int) -> csr_array:
        """The rows so far, which makes room for more."""
        size, count = self.used.tolist()
        self.used[:] = 0
        return csr_array((self.entries[:size], (self.rows[:size], self.columns[:size])), shape=(count, width))


class _Flow(NamedTuple):
    #: By arc: what it can still carry, and what it carries.
    spare: Floats
    carried: Floats
    #: By member of the group: what it can still take.
    intake: Floats
    #: By node: the cost of the member whose search found it cut off from the root, or infinity.
    levels: Floats
    #: By node: the arc towards the member, complemented if it is used backwards.
    via: Ints
    seen: Ints
    queue: Ints


class Separator:
    """Finds violated cuts for groups whose members are sorted by cost."""

    def __init__(self, graph: Digraph, groups: Groups) -> None:
        nodes, arcs, sites = len(graph.in_starts) - 1, len(graph.tails), len(graph.sites)
        self._graph, self._groups = graph, groups
        by_node = (np.zeros(nodes, np.int32) for _ in range(3))
        self._flow = _Flow(np.empty(arcs), np.empty(arcs), np.empty(sites), np.empty(nodes), *by_node)
        self._found = Rows.empty(200_000 + 4 * (arcs + sites))
        #: Arcs looked at so far.
        self.effort = 0

    def separate(
        self,
        values: Floats,
        demands: Demands,
        which: Longs,
        *,
        nested: int = 1,
        capacities: Floats | None = None,
    ) -> csr_array:
        """Rows, each to be at least 0, that `values` violates: up to `nested` cuts for each of these groups.

        A group with a surcharge column also gets the row that holds it to the cost of the cheapest flow.
        Cuts are sought under `capacities`, by default the values. Slightly larger ones give cuts of fewer
        arcs, but can hide a violation.
        """
        capacities = values if capacities is None else capacities
        self.effort += _separate(
            self._graph, self._groups, demands, which, values, capacities, nested, self._flow, self._found
        )
        return self._found.take(len(values))


@kernel
def _separate(
    graph: Digraph,
    groups: Groups,
    demands: Demands,
    which: Longs,
    values: Floats,
    capacities: Floats,
    nested: int,
    flow: _Flow,
    found: Rows,
) -> int:
    """Fill each group's members from the cheapest up, and write the cuts that stop the flow.

    Arcs are free, so this is a cheapest flow. A cut that is written is then widened, to expose the next.
    """
    arcs, effort = len(graph.tails), 0
    for group in which:
        first, last = groups.starts[group], groups.starts[group + 1]
        missing = values[demands.columns[group]]
        if missing < _VIOLATION or first == last:
            continue
        for arc in range(arcs):
            flow.spare[arc], flow.carried[arc] = capacities[arc], 0.0
        for k in range(first, last):
            flow.intake[k - first] = capacities[arcs + groups.members[k]]
        for depth in range(nested):
            missing, cost, looked = _fill(graph, groups, group, missing, flow)
            effort += looked + arcs // 4
            if depth == 0 and demands.surcharges[group] >= 0:
                _write(graph, groups, demands, group, min(cost, demands.ceilings[group]), values, flow, found)
            if missing < _VIOLATION or not _write(graph, groups, demands, group, np.inf, values, flow, found):
                break
    return effort


@inner
def _fill(graph: Digraph, groups: Groups, group: int, missing: float, flow: _Flow) -> tuple[float, float, int]:
    """Send up to `missing`. Gives what is left of it, the cost of the last member tried, and the effort."""
    for node in range(len(flow.levels)):
        flow.levels[node] = np.inf
    first, cost, effort = groups.starts[group], 0.0, 0
    for k in range(first, groups.starts[group + 1]):
        site, cost = graph.sites[groups.members[k]], groups.costs[k]
        width = _WIDE
        while missing > _ZERO and flow.intake[k - first] > _ZERO and flow.levels[site] == np.inf:
            sent, looked = _augment(graph, site, min(missing, flow.intake[k - first]), width, cost, flow)
            if sent == 0:
                width = _ZERO
            flow.intake[k - first] -= sent
            missing -= sent
            effort += looked
        if missing <= _ZERO:
            break
    return missing, cost, effort


@inner
def _augment(graph: Digraph, site: int, amount: float, width: float, cost: float, flow: _Flow) -> tuple[float, int]:
    """Send flow to `site` along the shortest path that is wider than `width`. Gives that and the effort.

    If there is no path of any width, the nodes searched are cut off for good, and get `cost` as their level.
    """
    flow.queue[0], flow.seen[site] = site, 1
    done, size, effort = 0, 1, 0
    while done < size and not flow.seen[graph.root]:
        node = flow.queue[done]
        done += 1
        for arc in range(graph.in_starts[node], graph.in_starts[node + 1]):
            other = graph.tails[arc]
            if flow.spare[arc] > width and not flow.seen[other] and flow.levels[other] == np.inf:
                flow.queue[size], flow.seen[other], flow.via[other] = other, 1, arc
                size += 1
        for k in range(graph.out_starts[node], graph.out_starts[node + 1]):
            back = graph.out_arcs[k]
            other = graph.heads[back]
            if flow.carried[back] > width and not flow.seen[other] and flow.levels[other] == np.inf:
                flow.queue[size], flow.seen[other], flow.via[other] = other, 1, ~back
                size += 1
        effort += 2 * (graph.in_starts[node + 1] - graph.in_starts[node])
    reached = flow.seen[graph.root]
    for k in range(size):
        flow.seen[flow.queue[k]] = 0
        if not reached and width == _ZERO:
            flow.levels[flow.queue[k]] = cost
    if not reached:
        return 0.0, effort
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
    return amount, effort


@inner
def _write(
    graph: Digraph,
    groups: Groups,
    demands: Demands,
    group: int,
    top: float,
    values: Floats,
    flow: _Flow,
    found: Rows,
) -> bool:
    """Write the sum of the cuts at all levels up to `top`, or for infinity the last cut, if it is violated.

    The cut at level t has the nodes levelled at t or less as W, and counts the members that cost t or less.
    A customer either pays more than t or crosses that cut, so the surcharge makes up for what they lack.
    """
    first, start, arcs = groups.starts[group], found.used[0], len(graph.tails)
    span = _share(groups.costs[first], top, top)
    if span <= _ZERO or start + arcs + len(graph.sites) + 2 > len(found.rows):
        return False
    total = put(found, found.used[1], demands.columns[group], -1.0) * values[demands.columns[group]]
    if top < np.inf:
        total += put(found, found.used[1], demands.surcharges[group], 1 / span) * values[demands.surcharges[group]]
    for k in range(first, groups.starts[group + 1]):
        share = _share(groups.costs[k], flow.levels[graph.sites[groups.members[k]]], top) / span
        if share > 0:
            total += put(found, found.used[1], arcs + groups.members[k], share) * values[arcs + groups.members[k]]
    for node in range(len(flow.levels)):
        if flow.levels[node] < top:
            for arc in range(graph.in_starts[node], graph.in_starts[node + 1]):
                share = _share(flow.levels[node], flow.levels[graph.tails[arc]], top) / span
                if share > 0:
                    total += put(found, found.used[1], arc, share) * values[arc]
                    flow.spare[arc] += top == np.inf
    if total < -_VIOLATION:
        found.used[1] += 1
    else:
        found.used[0] = start
    return bool(total < -_VIOLATION)


@inner
def _share(low: float, high: float, top: float) -> float:
    """How much of the levels from `low` to `high` is under `top`. For the last cut: whether they span it."""
    if top == np.inf:
        return 1.0 if low < high and high == np.inf else 0.0
    return min(high, top) - low


@inner
def put(found: Rows, row: int, column: int, entry: float) -> float:
    """Append an entry, for which the caller has checked the room, and give it back."""
    at = found.used[0]
    found.rows[at], found.columns[at], found.entries[at] = row, column, entry
    found.used[0] += 1
    return entry

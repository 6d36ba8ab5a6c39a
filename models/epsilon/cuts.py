"""Directed cuts for the ε-constraint LP.

For a set of nodes without the root, the arcs that enter it are dug at least as much as any one facility in it
is open, and at least as much as any one customer is served from inside it.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from boconfl.instances.instance import Instance
from boconfl.instances.support.arrays import Floats, Longs, offsets
from boconfl.instances.support.compiled import inner, kernel
from boconfl.models.network import Network

_NOTHING = 1e-9
# After a cut is found, its arcs are filled and the search goes on behind them, this many times at most.
_NESTED = 8


class _Graph(NamedTuple):
    root: int
    #: The LP's column of arc 0.
    first_column: int
    tails: Longs
    heads: Longs
    entering_starts: Longs
    leaving_starts: Longs
    leaving: Longs


class _Demands(NamedTuple):
    """Demand `d` wants the values of `columns[starts[d]:starts[d + 1]]` delivered to their `nodes`."""

    starts: Longs
    columns: Longs
    nodes: Longs


class _Work(NamedTuple):
    dug: Floats
    flows: Floats
    wanted: Floats
    #: For each node reached, its arc towards a demand: `a` forwards, `~a` backwards.
    ways: Longs
    reached: Longs
    queue: Longs


class _Rows(NamedTuple):
    starts: Longs
    columns: Longs
    values: Floats


class CutFinder:
    """Finds violated cuts, as rows `>= 0` over the columns of a `Formulation`."""

    def __init__(self, instance: Instance, network: Network) -> None:
        nodes, arcs, facilities = len(network.nodes), len(network.tails), len(network.sites)
        self._graph = _Graph(
            network.root,
            facilities,
            network.tails,
            network.heads,
            offsets(np.bincount(network.heads, minlength=nodes)),
            offsets(np.bincount(network.tails, minlength=nodes)),
            np.argsort(network.tails, kind="stable"),
        )
        remote = (network.sites >= 0) & (network.sites != network.root)
        sites = np.flatnonzero(remote)
        self._facilities = _Demands(np.arange(len(sites) + 1), sites, network.sites[sites])
        links = np.flatnonzero(remote[instance.assignment_facilities])
        links = links[np.argsort(instance.assignment_customers[links], kind="stable")]
        self._customers = _Demands(
            offsets(np.bincount(instance.assignment_customers[links])),
            facilities + arcs + len(instance.customers) + links,
            network.sites[instance.assignment_facilities[links]],
        )
        marks = np.zeros((3, nodes), np.int64)
        self._work = _Work(np.zeros(arcs), np.zeros(arcs), np.zeros(nodes), *marks)
        room = 100_000 + arcs + facilities
        self._rows = _Rows(np.zeros(2000, np.int64), np.zeros(room, np.int64), np.zeros(room))

    def for_facilities(self, values: Floats, violation: float) -> csr_array:
        return self._find(self._facilities, values, violation, _NESTED)

    def for_customers(self, values: Floats, violation: float) -> csr_array:
        return self._find(self._customers, values, violation, 1)

    def _find(self, demands: _Demands, values: Floats, violation: float, nested: int) -> csr_array:
        rows = self._rows
        count = _separate(self._graph, demands, values, violation, nested, self._work, rows)
        size = rows.starts[count]
        parts = rows.values[:size], rows.columns[:size], rows.starts[: count + 1]
        return csr_array(parts, shape=(count, len(values)), copy=True)


@kernel
def _separate(
    graph: _Graph, demands: _Demands, values: Floats, violation: float, nested: int, work: _Work, rows: _Rows
) -> int:
    """Fill `rows` with the cuts nearest to each demand that the dug arcs cannot carry, and count them."""
    count = 0
    for demand in range(len(demands.starts) - 1):
        first, last = demands.starts[demand], demands.starts[demand + 1]
        missing = 0.0
        for k in range(first, last):
            missing += max(values[demands.columns[k]], 0.0)
        if missing <= violation:
            continue
        for arc in range(len(work.dug)):
            work.dug[arc], work.flows[arc] = values[graph.first_column + arc], 0.0
        for k in range(first, last):
            work.wanted[demands.nodes[k]] = max(values[demands.columns[k]], 0.0)
        found = 0
        while missing > violation and found < nested:
            size = _search(graph, demands, demand, work)
            if work.reached[graph.root]:
                missing -= _augment(graph, work)
            elif count + 2 < len(rows.starts) and rows.starts[count] + len(work.dug) + last - first < len(rows.columns):
                _write_cut(graph, demands, demand, size, work, rows, count)
                count, found = count + 1, found + 1
            else:
                found = nested
            for k in range(size):
                work.reached[work.queue[k]] = 0
        for k in range(first, last):
            work.wanted[demands.nodes[k]] = 0.0
    return count


@inner
def _search(graph: _Graph, demands: _Demands, demand: int, work: _Work) -> int:
    """Queue the nodes that can still send flow to the demand, until the root is one. Returns how many."""
    size, position = 0, 0
    for k in range(demands.starts[demand], demands.starts[demand + 1]):
        if work.wanted[demands.nodes[k]] > _NOTHING:
            size = _reach(work, demands.nodes[k], 0, size)
    while position < size and not work.reached[graph.root]:
        node = work.queue[position]
        position += 1
        for arc in range(graph.entering_starts[node], graph.entering_starts[node + 1]):
            if work.dug[arc] - work.flows[arc] > _NOTHING and not work.reached[graph.tails[arc]]:
                size = _reach(work, graph.tails[arc], arc, size)
        for k in range(graph.leaving_starts[node], graph.leaving_starts[node + 1]):
            arc = graph.leaving[k]
            if work.flows[arc] > _NOTHING and not work.reached[graph.heads[arc]]:
                size = _reach(work, graph.heads[arc], ~arc, size)
    return size


@inner
def _reach(work: _Work, node: int, way: int, size: int) -> int:
    work.reached[node], work.ways[node], work.queue[size] = 1, way, node
    return size + 1


@inner
def _augment(graph: _Graph, work: _Work) -> float:
    """Send all that fits along the way that the search found, and return the amount."""
    node, amount = graph.root, np.inf
    while work.wanted[node] <= _NOTHING:
        way = work.ways[node]
        amount = min(amount, work.dug[way] - work.flows[way] if way >= 0 else work.flows[~way])
        node = graph.heads[way] if way >= 0 else graph.tails[~way]
    end, amount = node, min(amount, work.wanted[node])
    work.wanted[end] -= amount
    node = graph.root
    while node != end:
        way = work.ways[node]
        work.flows[way if way >= 0 else ~way] += amount if way >= 0 else -amount
        node = graph.heads[way] if way >= 0 else graph.tails[~way]
    return amount


@inner
def _write_cut(graph: _Graph, demands: _Demands, demand: int, size: int, work: _Work, rows: _Rows, row: int) -> None:
    """Write the cut around the queued nodes, and fill its arcs so that the next cut avoids them."""
    entry = rows.starts[row]
    for k in range(size):
        node = work.queue[k]
        for arc in range(graph.entering_starts[node], graph.entering_starts[node + 1]):
            if not work.reached[graph.tails[arc]]:
                rows.columns[entry], rows.values[entry] = graph.first_column + arc, 1.0
                work.dug[arc] = 2.0
                entry += 1
    for k in range(demands.starts[demand], demands.starts[demand + 1]):
        if work.reached[demands.nodes[k]]:
            rows.columns[entry], rows.values[entry] = demands.columns[k], -1.0
            entry += 1
    rows.starts[row + 1] = entry

"""A bound on the tree that needs no LP: a toll for each facility, from dual ascent on the directed cuts."""

from typing import NamedTuple

import numpy as np

from boconfl.instances.support.arrays import Bools, Floats, Longs, offsets
from boconfl.instances.support.compiled import inner, kernel
from boconfl.models.epsilon.lagrangian import ROUNDING
from boconfl.models.network import Network


class _Graph(NamedTuple):
    tails: Longs
    entering_starts: Longs
    #: What is left of each arc's cost.
    slack: Floats
    #: Nodes that the root is known to reach along arcs without slack.
    joined: Bools
    inside: Bools
    queue: Longs


class DualAscent:
    """Every tree costs at least the sum of the tolls of the facilities that it joins."""

    def __init__(self, network: Network) -> None:
        self._network, nodes = network, len(network.nodes)
        starts = offsets(np.bincount(network.heads, minlength=nodes))
        marks = np.zeros((2, nodes), np.bool_)
        self._graph = _Graph(network.tails, starts, network.costs.copy(), marks[0], marks[1], np.zeros(nodes, np.int64))

    def duals(self, *groups: Bools, costs: Floats | None = None) -> Floats:
        """The arcs' costs go to the first group of facilities, what is left to the second, and so on."""
        network, graph = self._network, self._graph
        graph.slack[:], graph.joined[:] = network.costs if costs is None else costs, False
        graph.joined[network.root] = True
        tolls = np.zeros(len(network.sites))
        for group in groups:
            _ascend(graph, network.sites, np.flatnonzero(group), tolls)
        return tolls * (1 - 10 * ROUNDING)

    @property
    def saturated(self) -> Floats:
        """For each arc, 1 if the last tolls cover its cost, and else 0. Those arcs hold a good tree."""
        return (self._graph.slack <= 0).astype(np.float64)


@kernel
def _ascend(graph: _Graph, sites: Longs, waiting: Longs, tolls: Floats) -> None:
    """The facilities take turns until all are joined. Each turn uses up an arc or a facility, in O(arcs)."""
    count = len(waiting)
    while count:
        left = 0
        for k in range(count):
            facility = waiting[k]
            toll = _raise_cut(graph, sites[facility])
            tolls[facility] += toll
            if toll == 0:
                graph.joined[sites[facility]] = True
            else:
                waiting[left], left = facility, left + 1
        count = left


@inner
def _raise_cut(graph: _Graph, site: int) -> float:
    """Charge the cut around the nodes that reach `site` for free. Returns the amount, or 0 if there is no cut."""
    graph.queue[0], graph.inside[site] = site, True
    size, position, joined = 1, 0, graph.joined[site]
    while position < size and not joined:
        node = graph.queue[position]
        position += 1
        for arc in range(graph.entering_starts[node], graph.entering_starts[node + 1]):
            tail = graph.tails[arc]
            if graph.slack[arc] <= 0 and not graph.inside[tail]:
                graph.queue[size], graph.inside[tail] = tail, True
                size, joined = size + 1, joined or graph.joined[tail]
    toll = 0.0 if joined else _charge(graph, size)
    for k in range(size):
        graph.inside[graph.queue[k]] = False
    return toll


@inner
def _charge(graph: _Graph, size: int) -> float:
    """Take the least slack of the arcs that enter the queued nodes from all of them."""
    least = np.inf
    for k in range(size):
        for arc in range(graph.entering_starts[graph.queue[k]], graph.entering_starts[graph.queue[k] + 1]):
            if not graph.inside[graph.tails[arc]]:
                least = min(least, graph.slack[arc])
    for k in range(size):
        for arc in range(graph.entering_starts[graph.queue[k]], graph.entering_starts[graph.queue[k] + 1]):
            if not graph.inside[graph.tails[arc]]:
                graph.slack[arc] -= least
    return least

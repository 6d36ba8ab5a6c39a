"""Dual solutions of the directed cut relaxation, and what they prove.

A customer has a *price* and a *potential* on some nodes: 0 on all others, and on the root. Its *share* of an arc
is the rise in potential along it. Its share of a facility is what is left of its price after the assignment
and the potential there. The shares along any route to a customer, with the assignment, add up to at least its
price. So a solution costs at least the prices of those it serves, less what the shares overpay on any arc.
"""

from typing import NamedTuple

import numpy as np

from boconfl.instances.support.arrays import Floats, Ints, Longs, offsets, spans
from boconfl.instances.support.compiled import inner, kernel
from boconfl.models.relaxation.separation import Groups
from boconfl.models.relaxation.work import Work

#: Customers between two pauses.
_AT_ONCE = 30_000


class Arcs(NamedTuple):
    """The arcs that enter node `v` are `starts[v]:starts[v + 1]`.

    Facility `f` is the node `core + f`, whose one arc comes from its site and costs what it costs to open.
    """

    starts: Longs
    tails: Ints
    root: int
    core: int

    @classmethod
    def of(cls, size: int, root: int, tails: Longs, heads: Longs, sites: Longs) -> "Arcs":
        """From the arcs among `size` nodes, sorted by head."""
        degrees = np.append(np.bincount(heads, minlength=size), np.ones(len(sites), np.int64))
        return cls(offsets(degrees), np.append(tails, sites).astype(np.int32), int(root), int(size))


class Duals(NamedTuple):
    """Customer `c` has potentials on `nodes[firsts[c]:lasts[c]]`. New rows go after the first `used[0]` places."""

    prices: Floats
    firsts: Longs
    lasts: Longs
    nodes: Ints
    potentials: Floats
    used: Longs

    @classmethod
    def at(cls, prices: Floats) -> "Duals":
        """These prices, with no potentials and no room for any."""
        firsts, lasts = np.zeros((2, len(prices)), np.int64)
        return cls(prices, firsts, lasts, np.empty(0, np.int32), np.empty(0), np.zeros(1, np.int64))

    def with_room(self, room: int) -> "Duals":
        """The same without gaps between the rows, and with at least this much room after them."""
        starts = offsets(self.lasts - self.firsts)
        nodes, potentials = np.empty(starts[-1] * 5 // 4 + room, np.int32), np.empty(starts[-1] * 5 // 4 + room)
        for first in range(0, len(self.prices), _AT_ONCE):
            kept = spans(self.firsts[first : first + _AT_ONCE], self.lasts[first : first + _AT_ONCE])
            places = slice(starts[first], starts[first] + len(kept))
            nodes[places], potentials[places] = self.nodes[kept], self.potentials[kept]
        return Duals(self.prices, starts[:-1].copy(), starts[1:].copy(), nodes, potentials, starts[-1:].copy())


class DualBound(NamedTuple):
    """In ticks: every solution costs at least the prices of the customers that it serves, less the rebate."""

    prices: Floats
    rebate: float


def cheapest(groups: Groups) -> Floats:
    """The cost of each customer's cheapest assignment."""
    return np.minimum.reduceat(groups.costs, groups.starts[:-1])


class ShareSums(NamedTuple):
    #: By arc: a sum of shares, each counted times that arc's factor.
    sums: Floats
    factors: Floats
    #: By node: zeros, to work in.
    levels: Floats


def loads_of(arcs: Arcs, groups: Groups, duals: Duals, first: int, last: int) -> Work[Floats]:
    """For each arc, the sum of the shares of the customers from `first` to `last`."""
    loads = ShareSums(np.zeros(len(arcs.tails)), np.ones(len(arcs.tails)), np.zeros(arcs.core))
    for begin in range(first, last, _AT_ONCE):
        end = min(begin + _AT_ONCE, last)
        _add_loads(arcs, groups, duals, loads, begin, end)
        nodes = (duals.lasts[begin:end] - duals.firsts[begin:end]).sum()
        yield 1e-4 + 2e-8 * nodes + 3e-9 * (groups.starts[end] - groups.starts[begin])
    return loads.sums


@kernel
def _add_loads(arcs: Arcs, groups: Groups, duals: Duals, loads: ShareSums, first: int, last: int) -> None:
    for customer in range(first, last):
        add_shares(arcs, groups, duals, loads, customer, 1.0)


@inner
def add_shares(arcs: Arcs, groups: Groups, duals: Duals, loads: ShareSums, customer: int, sign: float) -> None:
    """Add one customer's shares to the sums, or take them off, in O(its assignments and its row's arcs)."""
    levels, first, last = loads.levels, duals.firsts[customer], duals.lasts[customer]
    for k in range(first, last):
        levels[duals.nodes[k]] = max(duals.potentials[k], 0.0)
    levels[arcs.root] = 0.0
    for k in range(first, last):
        head = duals.nodes[k]
        for arc in range(arcs.starts[head], arcs.starts[head + 1]):
            loads.sums[arc] += sign * loads.factors[arc] * max(levels[head] - levels[arcs.tails[arc]], 0.0)
    for k in range(groups.starts[customer], groups.starts[customer + 1]):
        arc = arcs.starts[arcs.core] + groups.members[k]
        share = duals.prices[customer] - groups.costs[k] - levels[arcs.tails[arc]]
        loads.sums[arc] += sign * loads.factors[arc] * max(share, 0.0)
    for k in range(first, last):
        levels[duals.nodes[k]] = 0.0

"""Dual ascent on the customers' directed cuts, after Wong: a feasible dual solution in near-linear time.

One shortest-path search from a customer, backwards along the arcs' slack, raises a whole chain of nested cuts.
Small cuts buy the most bound for the least slack, so a search may only scan a limited number of arcs, and the
limit grows from round to round. A node remembers how large a set is known to reach it without slack. That spares
most searches, as one customer's raise puts its neighbours past the limit too.
"""

from typing import NamedTuple

import numpy as np

from boconfl.instances.support.arrays import Bools, Floats, Ints, Longs
from boconfl.instances.support.compiled import inline, inner, kernel, long
from boconfl.models.relaxation.duals import Arcs, Duals, ShareSums, add_shares, cheapest
from boconfl.models.relaxation.separation import Groups
from boconfl.models.relaxation.work import Work

_ENDLESS = 2**40
_EFFORT_AT_ONCE = 2_000_000
_SECONDS_PER_EFFORT = 1.2e-8
_GROWTH = 1.3
#: Searches up to this size are too short to be worth sparing.
_SMALL = 16
#: Slack that is this small beside a raise is rounding noise.
_NOISE = 1e-13


class _Search(NamedTuple):
    #: By node: its distance from the customer, infinite between searches; the node that it leads to; the arcs that
    #: enter its part of this search; and as many as are known to enter the nodes that reach it without slack.
    distances: Floats
    parents: Ints
    below: Longs
    known: Longs
    #: The nodes found, nearest first.
    order: Ints
    #: A binary heap of distances, each with a node and its parent in one number.
    keys: Floats
    items: Longs


class _Queue(NamedTuple):
    #: The customers that may still rise. By customer: the most that it pays, and the limit that it waits for.
    waiting: Longs
    penalties: Floats
    sizes: Longs
    #: The limit, the length of the queue, the next turn, the number kept for the next round, and their least size.
    cursor: Longs


class Ascent:
    """`duals` is feasible at every pause, and `slack` is what it leaves of each arc's cost."""

    def __init__(self, arcs: Arcs, costs: Floats) -> None:
        self._arcs, self._costs, nodes = arcs, costs, len(arcs.starts) - 1
        parents, order = np.zeros((2, nodes), np.int32)
        below, known = np.zeros((2, nodes), np.int64)
        heap = np.empty(len(costs) + nodes), np.empty(len(costs) + nodes, np.int64)
        self._search = _Search(np.full(nodes, np.inf), parents, below, known, order, *heap)
        self._levels = np.zeros(nodes)
        self.slack = costs.copy()
        self.duals = Duals.at(np.empty(0))

    def start(self, prices: Floats) -> None:
        """Begin again from prices that pay for no more than each customer's cheapest assignment."""
        self.slack[:], self.duals = self._costs, Duals.at(prices)
        self._search.known[:] = 0

    def repair(self, groups: Groups, penalties: Floats, rough: Duals, loads: Floats) -> Work[None]:
        """Begin again from a feasible solution near `rough`, whose shares add up to `loads`.

        The shares of each arc are scaled to its cost, and each price becomes the shortest route along them.
        """
        factors = np.divide(self._costs, loads, out=np.zeros(len(loads)), where=loads > 0)
        lengths, customer = ShareSums(np.zeros(len(loads)), np.minimum(factors, 1.5), self._levels), 0
        self.start(np.minimum(cheapest(groups), penalties))
        self.duals = self.duals.with_room(len(rough.nodes) + 1)
        self._search.known[: self._arcs.core] = _ENDLESS
        while customer < len(penalties):
            state = self._arcs, groups, self._search, self.duals, self.slack
            customer, effort = _reprice(*state, rough, lengths, penalties, customer)
            yield 1e-5 + 2 * _SECONDS_PER_EFFORT * effort
        self._search.known[:] = 0

    def run(self, groups: Groups, penalties: Floats, customers: Longs, *, record: bool = True) -> Work[None]:
        """Raise these customers until each is joined to the root without slack, or pays its penalty."""
        cursor = np.array([1, len(customers), 0, 0, _ENDLESS])
        queue = _Queue(customers.copy(), penalties, np.zeros(len(penalties), np.int64), cursor)
        self._search.known[self._arcs.root] = _ENDLESS
        while cursor[1]:
            if record and len(self.duals.nodes) - self.duals.used[0] <= self._arcs.core:
                self.duals = self.duals.with_room(4 * self._arcs.core + 8 * len(penalties))
                yield 1e-8 * self.duals.used[0]
            effort = _take_turns(self._arcs, groups, self._search, self.duals, self.slack, queue, self._levels)
            yield 1e-5 + _SECONDS_PER_EFFORT * effort


class SteinerAscent:
    """The ascent on a tree alone: every tree costs at least the dual values of the facilities that it joins."""

    def __init__(self, arcs: Arcs, costs: Floats) -> None:
        """`costs` are those of the arcs between nodes."""
        count = len(arcs.tails) - len(costs)
        self._ascent = Ascent(arcs, np.append(costs, np.zeros(count)))
        self._groups = Groups(np.arange(count + 1), np.arange(count, dtype=np.int32), np.zeros(count))
        self._penalties = np.full(count, np.inf)
        #: What the last values leave of each arc's cost. The arcs without slack hold a good tree.
        self.slack = self._ascent.slack[: len(costs)]

    def values(self, *priorities: Bools, costs: Floats | None = None) -> Floats:
        """The arcs' costs, or these in their place, go to the first set of facilities, the rest to the next."""
        self._ascent.start(np.zeros(len(self._penalties)))
        if costs is not None:
            self.slack[:] = costs
        for chosen in priorities:
            for _ in self._ascent.run(self._groups, self._penalties, chosen.nonzero()[0], record=False):
                pass
        return self._ascent.duals.prices


@kernel
def _take_turns(
    arcs: Arcs, groups: Groups, search: _Search, duals: Duals, slack: Floats, queue: _Queue, levels: Floats
) -> int:
    """Go on with the rounds until the queue is empty, a pause is due or `duals` is full. Gives the effort."""
    cursor, effort = queue.cursor, 0
    while cursor[1] and effort < _EFFORT_AT_ONCE and not 0 < len(duals.nodes) <= duals.used[0] + arcs.core:
        customer, limit = queue.waiting[cursor[2]], cursor[0]
        size = queue.sizes[customer]
        if size <= limit:
            price = duals.prices[customer]
            room = queue.penalties[customer] - price
            rise, found, size, scanned = _grow(arcs, groups, search, slack, customer, price, room, limit)
            _remember(arcs, search, found, size if size < _ENDLESS else 0, limit // 2 + 8)
            _charge(arcs, search, duals, slack, levels, customer, rise, found)
            if not rise and _SMALL < size < _ENDLESS:
                # Others are raising this set. Of all that wait for it, a few come back soon and most later.
                size = 1 + int(size / np.sqrt(0.01 + (0.6180339887 * customer + 0.4142135624 * limit) % 1.0))
            queue.sizes[customer] = size
            effort += 8 + scanned * (2 if rise else 1)
        if size < _ENDLESS:
            queue.waiting[cursor[3]] = customer
            cursor[3], cursor[4] = cursor[3] + 1, min(cursor[4], size)
        cursor[2] += 1
        if cursor[2] == cursor[1]:
            effort += cursor[1] // 4
            cursor[0], cursor[1] = max(cursor[4], int(limit * _GROWTH)), cursor[3]
            cursor[2], cursor[3], cursor[4] = 0, 0, _ENDLESS
    return effort


@kernel
def _reprice(
    arcs: Arcs,
    groups: Groups,
    search: _Search,
    duals: Duals,
    slack: Floats,
    rough: Duals,
    lengths: ShareSums,
    penalties: Floats,
    customer: int,
) -> tuple[int, int]:
    """Raise each customer along its own scaled shares, up to the rim of its row. Gives the next one, and the effort."""
    effort = 0
    while customer < len(penalties) and effort < _EFFORT_AT_ONCE:
        add_shares(arcs, groups, rough, lengths, customer, 1.0)
        for k in range(rough.firsts[customer], rough.lasts[customer]):
            search.known[rough.nodes[k]] = 0
        price = duals.prices[customer]
        room = penalties[customer] - price
        rise, found, _, scanned = _grow(arcs, groups, search, lengths.sums, customer, price, room, _ENDLESS - 1)
        _charge(arcs, search, duals, slack, lengths.levels, customer, rise, found)
        add_shares(arcs, groups, rough, lengths, customer, -1.0)
        for k in range(rough.firsts[customer], rough.lasts[customer]):
            search.known[rough.nodes[k]] = _ENDLESS
        effort += 8 + 2 * scanned
        customer += 1
    return customer, effort


@inner
def _grow(
    arcs: Arcs, groups: Groups, search: _Search, lengths: Floats, customer: int, price: float, room: float, limit: int
) -> tuple[float, int, int, int]:
    """Search from a customer until the distance is `room`, or more than `limit` arcs enter the nodes found.

    Gives that distance, the number of nodes found, the size that stopped it, and the arcs scanned.
    """
    distances, order = search.distances, search.order
    heap = found = done = scanned = 0
    now = 0.0
    for k in range(groups.starts[customer], groups.starts[customer + 1]):
        node, distance = arcs.core + groups.members[k], groups.costs[k] - price
        if distance <= 0:
            distances[node], search.parents[node], order[found] = 0.0, node, node
            found += 1
        elif distance < room:
            heap = _push(search.keys, search.items, heap, distance, node << 32 | node)
    looked = (groups.starts[customer + 1] - groups.starts[customer]) // 2
    while True:
        if done < found:
            head = long(order[done])
            scanned += arcs.starts[head + 1] - arcs.starts[head]
            if max(scanned, search.known[head]) > limit:
                return now, found, max(scanned, search.known[head]), scanned + looked
            done += 1
            for arc in range(arcs.starts[head], arcs.starts[head + 1]):
                tail = long(arcs.tails[arc])
                if distances[tail] == np.inf:
                    if lengths[arc] <= 0:
                        distances[tail], search.parents[tail], order[found] = now, head, tail
                        found += 1
                    else:
                        heap = _push(search.keys, search.items, heap, now + lengths[arc], tail << 32 | head)
        elif heap and search.keys[0] < room:
            now, node = search.keys[0], search.items[0] >> 32
            if distances[node] == np.inf:
                distances[node], search.parents[node], order[found] = now, search.items[0] & 0xFFFFFFFF, node
                found += 1
            heap = _pop(search.keys, search.items, heap)
        else:
            return max(room, 0.0), found, _ENDLESS, scanned + looked


@inner
def _remember(arcs: Arcs, search: _Search, found: int, whole: int, part: int) -> None:
    """Once the raise is charged, each node found is reached without slack from all behind it in the search.

    One with more than `part` behind it is taken to have the `whole`: it is on the way of most who would search next.
    """
    for k in range(found - 1, -1, -1):
        node = search.order[k]
        parent, size = search.parents[node], search.below[node] + arcs.starts[node + 1] - arcs.starts[node]
        search.known[node] = max(search.known[node], size, whole if size > part else 0)
        search.known[parent] = max(search.known[parent], search.known[node])
        search.below[parent] += size
        search.below[node] = 0


@inner
def _charge(
    arcs: Arcs, search: _Search, duals: Duals, slack: Floats, levels: Floats, customer: int, rise: float, found: int
) -> None:
    """Add the search's cuts up to `rise` to the duals, take them from the slack, and clear the search."""
    distances, order = search.distances, search.order
    if rise > 0:
        duals.prices[customer] += rise
        for k in range(found):
            head = order[k]
            for arc in range(arcs.starts[head], arcs.starts[head + 1]):
                left = slack[arc] - max(min(distances[arcs.tails[arc]], rise) - distances[head], 0.0)
                slack[arc] = left if left > _NOISE * rise else 0.0
    if rise > 0 and len(duals.nodes):
        end = duals.used[0]
        for k in range(duals.firsts[customer], duals.lasts[customer]):
            levels[duals.nodes[k]], duals.nodes[end] = duals.potentials[k], duals.nodes[k]
            end += 1
        for k in range(found):
            node = order[k]
            if node < arcs.core and distances[node] < rise:
                duals.nodes[end] = node
                end += levels[node] == 0
                levels[node] += rise - distances[node]
        for k in range(duals.used[0], end):
            duals.potentials[k], levels[duals.nodes[k]] = levels[duals.nodes[k]], 0.0
        duals.firsts[customer], duals.lasts[customer], duals.used[0] = duals.used[0], end, end
    for k in range(found):
        distances[order[k]] = np.inf


@inline
def _push(keys: Floats, items: Longs, size: int, key: float, item: int) -> int:
    place = size
    while place and keys[(place - 1) >> 1] > key:
        keys[place], items[place] = keys[(place - 1) >> 1], items[(place - 1) >> 1]
        place = (place - 1) >> 1
    keys[place], items[place] = key, item
    return size + 1


@inline
def _pop(keys: Floats, items: Longs, size: int) -> int:
    size -= 1
    place, child = 0, 1
    while child < size:
        child += child + 1 < size and keys[child + 1] < keys[child]
        if keys[child] >= keys[size]:
            break
        keys[place], items[place] = keys[child], items[child]
        place, child = child, 2 * child + 1
    keys[place], items[place] = keys[size], items[size]
    return size

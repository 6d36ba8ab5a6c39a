"""Dual ascent on the customers' cuts: proved prices in near-linear time, and good cuts to start an LP from.

A customer's price rises as long as the arcs and facilities of its cut have cost left to charge it with. Its
set W holds the nodes from which fully charged arcs lead to a fully charged facility within that price.
Small cuts go first, as they buy the most bound for the least cost (Wong's rule for Steiner trees).
"""

from typing import NamedTuple

import numpy as np

from boconfl.instances.support.arrays import Floats, Ints, Longs
from boconfl.instances.support.compiled import inner, kernel
from boconfl.models.relaxation.prices import Prices
from boconfl.models.relaxation.problem import Problem
from boconfl.models.relaxation.separation import Digraph, Groups, Rows, put
from boconfl.models.relaxation.work import Work

_DONE = 2**30
_EFFORT_AT_ONCE = 3_000_000
_SECONDS_PER_EFFORT = 4e-9
_GROWTH = 1.15


class _State(NamedTuple):
    #: By arc, then by facility: the cost not yet charged.
    slack: Floats
    #: By customer: its price, its penalty, its cut's size when last seen, and the most nodes in W.
    prices: Floats
    penalties: Floats
    sizes: Ints
    reaches: Ints
    seen: Ints
    queue: Ints
    cut: Ints


def ascend(problem: Problem, weight: float, *, reach: int, log: Rows) -> Work[tuple[Prices, Floats]]:
    """Prices for this weight, and the cost of each arc and facility that they leave uncharged.

    While `log` has room it gets the cuts, with each customer's demand in a column after the facilities.
    Row `c` sums customer `c`'s cuts, times their rises, while it has dearer facilities to turn to. Any cut
    after that holds for every solution, and has a row of its own.

    All customers follow their sets up to `reach` nodes, half of them twice as far, and so on. The large sets
    of a city are shared by so many customers that a few of them are enough to charge their cuts.
    """
    count, nodes = len(problem.revenues), len(problem.graph.in_starts) - 1
    spread = (np.arange(1, count + 1) * 0.6180339887498949) % 1.0
    state = _State(
        problem.costs.copy(),
        np.zeros(count),
        problem.penalties(weight),
        np.where(problem.servable, 0, _DONE).astype(np.int32),
        np.minimum(reach / spread, nodes).astype(np.int32),
        np.zeros(nodes, np.int32),
        np.empty(nodes, np.int32),
        np.empty(len(problem.costs), np.int32),
    )
    log.used[:] = 0, count
    rising, limit = np.flatnonzero(problem.servable), 1
    while len(rising):
        waiting = rising[state.sizes[rising] <= limit]
        while len(waiting):
            done, effort = _raise_each(problem.graph, problem.groups, waiting, limit, state, log)
            waiting = waiting[done:]
            yield 2e-5 + _SECONDS_PER_EFFORT * effort
        rising = rising[state.sizes[rising] < _DONE]
        if (smallest := int(state.sizes[rising].min(initial=_DONE))) > limit:
            limit = max(smallest, int(limit * _GROWTH))
        yield 2e-5 + 5e-9 * len(rising)
    return Prices(state.prices[problem.servable], 0.0), state.slack


@kernel
def _raise_each(
    graph: Digraph, groups: Groups, customers: Longs, limit: int, state: _State, log: Rows
) -> tuple[int, int]:
    """Raise each customer once, if its cut is within `limit`. Gives the turns taken, and the effort."""
    effort = 0
    for turn in range(len(customers)):
        customer = customers[turn]
        size, dearer, looked = _find_cut(graph, groups, customer, state)
        state.sizes[customer] = size
        effort += looked
        if size <= limit:
            _raise(customer, size, dearer, state, log)
        if effort > _EFFORT_AT_ONCE:
            return turn + 1, effort
    return len(customers), effort


@inner
def _find_cut(graph: Digraph, groups: Groups, customer: int, state: _State) -> tuple[int, float, int]:
    """List the cut in `state.cut`. Gives its size, the cost of the next dearer facility, and the effort."""
    arcs, price = len(graph.tails), state.prices[customer]
    first, last = groups.starts[customer], groups.starts[customer + 1]
    nodes, listed, dearer = 0, 0, np.inf
    for k in range(first, last):
        facility = groups.members[k]
        site = graph.sites[facility]
        if groups.costs[k] > price:
            dearer = min(dearer, groups.costs[k])
        elif state.slack[arcs + facility] > 0:
            state.cut[listed] = arcs + facility
            listed += 1
        elif not state.seen[site]:
            state.queue[nodes], state.seen[site] = site, 1
            nodes += 1
    done = 0
    while done < nodes <= state.reaches[customer] and not state.seen[graph.root]:
        for arc in range(graph.in_starts[state.queue[done]], graph.in_starts[state.queue[done] + 1]):
            tail = graph.tails[arc]
            if state.slack[arc] > 0:
                state.cut[listed] = arc
                listed += 1
            elif not state.seen[tail]:
                state.queue[nodes], state.seen[tail] = tail, 1
                nodes += 1
        done += 1
    size = 0
    for k in range(listed):
        column = state.cut[k]
        if not state.seen[graph.tails[column] if column < arcs else graph.sites[column - arcs]]:
            state.cut[size] = column
            size += 1
    if done < nodes or state.seen[graph.root]:
        size = _DONE
    for k in range(nodes):
        state.seen[state.queue[k]] = 0
    return size, dearer, 10 + last - first + 2 * listed + 4 * nodes


@inner
def _raise(customer: int, size: int, dearer: float, state: _State, log: Rows) -> None:
    """Raise the price until the cut changes or the penalty is reached, and charge the cut with the rise."""
    target = min(dearer, state.penalties[customer])
    rise = target - state.prices[customer]
    for k in range(size):
        if state.slack[state.cut[k]] < rise:
            rise = state.slack[state.cut[k]]
            target = state.prices[customer] + rise
    state.prices[customer] = target
    if target >= state.penalties[customer]:
        state.sizes[customer] = _DONE
    for k in range(size):
        state.slack[state.cut[k]] -= rise
    if size and log.used[0] + size < len(log.rows):
        row, entry = customer, rise
        if dearer == np.inf:
            row, entry = log.used[1], 1.0
            log.used[1] += 1
        put(log, row, len(state.slack) + customer, -entry)
        for k in range(size):
            put(log, row, state.cut[k], entry)

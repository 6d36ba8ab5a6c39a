"""A solution with its assignments spelled out, as the published method keeps it."""

from typing import NamedTuple

import numpy as np

from boconfl.heuristics.classic.aggregations import call_at
from boconfl.heuristics.kernels.network import Assignments, Graph
from boconfl.heuristics.kernels.paths import NONE, Paths
from boconfl.heuristics.kernels.scalars import Scalars, scalars
from boconfl.heuristics.kernels.tree import Tree
from boconfl.instances.support.arrays import Bools, Floats, Ints, Longs
from boconfl.instances.support.compiled import inline, inner, kernel, long


class ClassicState(NamedTuple):
    graph: Graph
    links: Assignments
    tree: Tree
    paths: Paths
    is_open: Bools
    #: By customer: the pair that serves it and that pair's facility, or NONE.
    pairs: Ints
    servers: Ints
    #: By facility: the prices and the revenues of its profitable unserved customers, summed, and the required ones.
    prospects: Floats
    #: Working space for a list of pairs.
    taken: Longs
    #: `spent` is opening and assignment costs. A pair is profitable when its price is under `ratio * revenue`,
    #: or its customer is required. `missing` counts the required who are not served.
    now: Scalars
    #: The weights, and what turns ticks into the numbers that they apply to. `address` is 0 for the weighted sum.
    goal: Scalars

    @classmethod
    def of(cls, graph: Graph, links: Assignments, tolerance: float) -> "ClassicState":
        sites, customers = len(links.sites), len(links.revenues)
        pairs, servers = np.full((2, customers), NONE, np.int32)
        return cls(
            graph,
            links,
            Tree.of(graph, tolerance),
            Paths.of(graph),
            np.zeros(sites, np.bool_),
            pairs,
            servers,
            np.zeros((sites, 3)),
            np.empty(customers, np.int64),
            scalars(spent=0.0, served=0.0, ratio=0.0, missing=0.0),
            scalars(
                w1=0.0,
                w2=0.0,
                p=0.0,
                per_cost=1.0,
                per_revenue=1.0,
                total=float(links.revenues.sum()),
                address=0,
            ),
        )


@kernel
def value(goal: Scalars, cost: float, served: float) -> float:
    """The objective of a solution with this cost and served revenue, in ticks."""
    cost, lost = max(cost, 0.0) * goal.per_cost, (goal.total - served) * goal.per_revenue
    if goal.address:
        return call_at(goal.address, cost, lost, goal.w1, goal.w2, goal.p)
    return float(goal.w1 * cost + goal.w2 * lost)


@kernel
def to_beat(goal: Scalars, cost: float, served: float) -> float:
    """A value under this is a real improvement on that solution, and not noise."""
    current = value(goal, cost, served)
    return current - 1e-12 * abs(current) - 1e-300


@inline
def is_profitable(state: ClassicState, pair: int) -> bool:
    links, customer = state.links, state.links.clients[pair]
    return bool(links.required[customer] or links.client_prices[pair] < state.now.ratio * links.revenues[customer])


@inner
def count_prospect(state: ClassicState, customer: int, sign: float) -> None:
    """Add an unserved customer to the prospects of the facilities at which it is profitable, or take it out."""
    links, revenue = state.links, state.links.revenues[customer]
    limit = np.inf if links.required[customer] else state.now.ratio * revenue
    state.now.missing += sign * links.required[customer]
    for choice in range(links.choice_starts[customer], links.choice_starts[customer + 1]):
        if links.choice_prices[choice] >= limit:
            break
        state.prospects[links.choice_facilities[choice], 0] += sign * links.choice_prices[choice]
        state.prospects[links.choice_facilities[choice], 1] += sign * revenue
        state.prospects[links.choice_facilities[choice], 2] += sign * links.required[customer]


@inline
def serve(state: ClassicState, facility: int, pair: int, sign: float) -> None:
    """Serve an unserved customer through a pair; with sign -1, the reverse."""
    customer = long(state.links.clients[pair])
    state.pairs[customer], state.servers[customer] = (pair, facility) if sign > 0 else (NONE, NONE)
    state.now.spent += sign * state.links.client_prices[pair]
    state.now.served += sign * state.links.revenues[customer]
    count_prospect(state, customer, -sign)


@kernel
def recount(state: ClassicState) -> None:
    """Derive the sums from `is_open` and `pairs`, at the present weights. O(pairs)."""
    links, now = state.links, state.now
    now.spent, now.served, now.missing = 0.0, 0.0, 0.0
    for facility in range(len(state.is_open)):
        state.prospects[facility, 0], state.prospects[facility, 1], state.prospects[facility, 2] = 0.0, 0.0, 0.0
        now.spent += state.is_open[facility] * links.opening[facility]
    for customer in range(len(state.pairs)):
        if state.pairs[customer] == NONE:
            count_prospect(state, customer, 1.0)
        else:
            now.spent += links.client_prices[state.pairs[customer]]
            now.served += links.revenues[customer]

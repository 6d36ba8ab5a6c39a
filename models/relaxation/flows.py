"""The relaxation as one unit of flow to each customer, solved by primal-dual hybrid gradient (Chambolle and Pock).

An arc is bought as far as its largest flow needs. Each customer's flow is followed only within a *window* of
nodes around those where it has a potential, and starts anywhere on the rim. That keeps a step linear in the size
of the dual solution. Nothing here has to be exact, or even feasible: the ascent repairs what comes out.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from boconfl.instances.support.arrays import Bools, Floats, Ints, Longs, offsets
from boconfl.instances.support.compiled import inner, kernel
from boconfl.models.relaxation.duals import Arcs, Duals, cheapest, loads_of
from boconfl.models.relaxation.problem import RelaxedProblem
from boconfl.models.relaxation.separation import Groups
from boconfl.models.relaxation.work import Work

Singles = NDArray[np.float32]
_AT_ONCE = 2_000_000
#: The most flows at a time, of some 50 bytes each with their nodes and their predecessors.
_MOST_FLOWS = 16_000_000
#: A flow's step for a gain of one typical cost, which is an arc's and this share of what a customer pays for arcs.
_STEP, _PAID = 0.1, 0.02
#: A window has so many times the arcs of its row, and so many more. It grows along arcs with this share of slack.
_MARGIN, _LEAST_MARGIN, _NEAR = 1.2, 6, 0.1


class _Flows(NamedTuple):
    """Customer `c` has the flows `starts[c]:starts[c + 1]`, its assignments first. Ends are places of `_Nodes`."""

    starts: Longs
    arcs: NDArray[np.uint32]
    tails: NDArray[np.uint32]
    heads: NDArray[np.uint32]
    #: An assignment's cost, and 0 between nodes.
    costs: Singles
    #: The flow, before it is cut off at 0 and at the arc's value.
    wishes: Singles


class _Nodes(NamedTuple):
    """Customer `c` has the places `starts[c]:starts[c + 1]`: one for all outside, its own, and its window."""

    starts: Longs
    nodes: Ints
    potentials: Singles
    ceilings: Singles
    paces: Singles
    #: The flow that a place lacked after the last step, and the sum of its potentials over the steps that count.
    lacks: Singles
    sums: Singles


class _Plan(NamedTuple):
    #: By customer: the most arcs in its window, the cost of the dearest assignment to follow, and its penalty.
    quotas: Longs
    horizons: Floats
    penalties: Floats
    #: By arc: whether a window may grow along it, and its value.
    near: Bools
    values: Floats
    #: Zeros, to work in: by node, and by arc.
    places: NDArray[np.uint32]
    wishes: Singles


class FlowModel:
    """The flows, and the windows that they live in."""

    def __init__(self, problem: RelaxedProblem) -> None:
        self._problem = problem
        self._flows: _Flows | None = None
        #: The mean of the last steps: how far each arc is bought, and each facility's Lagrange multiplier.
        self.values = np.zeros(len(problem.costs))
        self.multipliers = np.zeros(problem.facilities)

    def improve(self, penalties: Floats, duals: Duals, slack: Floats, steps: int) -> Work[Duals]:
        """Take so many steps from these duals, in new windows. Gives the mean duals of the last ones.

        Where the flows would not fit in memory, one district moves at a time, with the others' shares fixed.
        """
        problem, groups = self._problem, self._problem.groups_at(self.multipliers)
        plan = self._plan(groups, penalties, duals, slack)
        yield 2e-4 + 1e-8 * duals.used[0]
        paid = float(np.mean(duals.prices - cheapest(groups)))
        sizes = offsets(plan.quotas + np.diff(groups.starts))
        count = 1 if sizes[-1] <= _MOST_FLOWS or len(problem.demands) else 1 + 2 * sizes[-1] // _MOST_FLOWS
        self.values, rough = np.zeros(len(slack)), Duals.at(np.empty(len(penalties))).with_room(plan.quotas.sum() + 1)
        for first, last in pairwise(np.unique(np.searchsorted(sizes, np.linspace(0, sizes[-1], count + 1))).tolist()):
            some, costs = slice(first, last), problem.costs
            if count > 1:
                self._flows, costs = None, slack + (yield from loads_of(problem.arcs, groups, duals, first, last))
            nodes = yield from self._surround(
                groups._replace(starts=groups.starts[first : last + 1]),
                duals._replace(prices=duals.prices[some], firsts=duals.firsts[some], lasts=duals.lasts[some]),
                plan._replace(quotas=plan.quotas[some], horizons=plan.horizons[some], penalties=penalties[some]),
            )
            yield from self._iterate(nodes, costs, plan.values, paid, steps)
            _store(nodes, rough, some)
        self._flows = self._flows if count == 1 else None
        return rough

    def _plan(self, groups: Groups, penalties: Floats, duals: Duals, slack: Floats) -> _Plan:
        arcs, costs = self._problem.arcs, self._problem.costs
        volumes = np.zeros(duals.used[0] + 1, np.uint32)
        # Sums that wrap round still give the right differences.
        np.cumsum(np.diff(arcs.starts).astype(np.uint32)[duals.nodes[: duals.used[0]]], out=volumes[1:])
        quotas = ((volumes[duals.lasts] - volumes[duals.firsts]) * _MARGIN + _LEAST_MARGIN).astype(np.int64)
        least = cheapest(groups)
        paid = np.maximum(duals.prices - least, 0)
        horizons = np.minimum(penalties, least + 1.5 * paid + 0.5 * paid.mean())
        near = (slack <= _NEAR * costs) | (self.values > 0.05)
        return _Plan(
            quotas, horizons, penalties, near, self.values, np.zeros(arcs.core, np.uint32), *_zeros(1, len(costs))
        )

    def _surround(self, groups: Groups, duals: Duals, plan: _Plan) -> Work[_Nodes]:
        # Memory that is never written to costs nothing.
        count, room = len(plan.quotas), int(plan.quotas.sum() + groups.starts[-1] - groups.starts[0])
        old, flows, places = self._flows or _empty_flows(count, 0), _empty_flows(count, room), room + 2 * count
        nodes = _Nodes(np.zeros(count + 1, np.int64), np.zeros(places, np.int32), *_zeros(5, places))
        customer = 0
        while customer < count:
            before = flows.starts[customer]
            customer = _lay_out(self._problem.arcs, groups, duals, plan, old, flows, nodes, customer)
            yield 2e-4 + 2.5e-8 * (flows.starts[customer] - before)
        self._flows = _Flows._make([flows.starts, *(column[: flows.starts[-1]] for column in flows[1:])])
        return _Nodes._make([nodes.starts, *(column[: nodes.starts[-1]] for column in nodes[1:])])

    def _iterate(self, nodes: _Nodes, costs: Floats, start: Floats, paid: float, steps: int) -> Work[None]:
        """An arc that many share gets longer steps, and a node's pace is what keeps its arcs' steps stable."""
        problem, flows, users = self._problem, self._flows, np.zeros(len(costs))
        assert flows is not None
        np.add.at(users, flows.arcs, 1.0)
        typical = float(problem.costs @ (users > 0)) / max(int(np.count_nonzero(users)), 1) + _PAID * paid
        # By arc: its value, its step, and, within a step, the sum and the number of the wishes above its value.
        table = np.zeros((len(costs), 4), np.float32)
        table[:, 0], table[:, 1] = start, _STEP * np.sqrt(np.maximum(users, 1)) / (typical if typical > 0 else 1.0)
        for first in range(0, len(flows.arcs), _AT_ONCE):
            piece = slice(first, first + _AT_ONCE)
            sizes = table[flows.arcs[piece], 1]
            np.add.at(nodes.paces, flows.tails[piece], sizes)
            np.add.at(nodes.paces, flows.heads[piece], sizes)
            yield 1e-4 + 1.5e-8 * len(sizes)
        np.divide(0.5, nodes.paces, out=nodes.paces, where=nodes.paces > 0)
        nodes.paces[nodes.starts[:-1]] = 0
        dues, values = (table[:, 1] * costs).astype(np.float32), np.zeros(len(costs), np.float32)
        capacities = _Capacities(problem, flows, table, self.multipliers) if len(problem.demands) else None
        counted = 1 + steps // 5
        shares = ((np.arange(steps) >= steps - counted) / counted).astype(np.float32)
        at_once = 1 if capacities else 1 + _AT_ONCE // (len(flows.arcs) + len(values))
        for first in range(0, steps, at_once):
            if capacities:
                yield capacities.step(shares[first])
            last = min(first + at_once, steps)
            _take_steps(flows, nodes, table, dues, values, shares, first, last)
            yield 1e-5 + (last - first) * (4e-9 * len(flows.arcs) + 2e-9 * len(values))
        self.values = np.maximum(self.values, np.minimum(values, 1.0))
        if capacities:
            self.multipliers = capacities.mean


class _Capacities:
    """Steps on the multipliers of `load <= capacity * open`, each of which adds to its facility's assignment costs."""

    def __init__(self, problem: RelaxedProblem, flows: _Flows, table: Singles, multipliers: Floats) -> None:
        first = len(table) - problem.facilities
        self._flows, self._values = flows, table[first:, 0]
        self._rows = np.flatnonzero(flows.arcs >= first)
        self._facilities = flows.arcs[self._rows].astype(np.int64) - first
        self._demands = problem.demands[np.searchsorted(flows.starts, self._rows, "right") - 1]
        self._costs = flows.costs[self._rows] - multipliers[self._facilities] * self._demands
        inertia = table[first:, 1] * np.bincount(self._facilities, self._demands**2, len(multipliers))
        self._paces = np.divide(0.5, inertia, out=np.zeros(len(inertia)), where=problem.limited & (inertia > 0))
        self._multipliers, self.mean = multipliers, np.zeros(len(multipliers))
        self._excess = self._overload()

    def step(self, share: np.float32) -> float:
        """Gives the seconds of work."""
        before, self._excess = self._excess, self._overload()
        self._multipliers = np.maximum(self._multipliers + self._paces * (2 * self._excess - before), 0.0)
        self.mean += share * self._multipliers
        self._flows.costs[self._rows] = self._costs + self._multipliers[self._facilities] * self._demands
        return 2e-5 + 1e-8 * len(self._rows)

    def _overload(self) -> Floats:
        flows = np.minimum(np.maximum(self._flows.wishes[self._rows], 0), self._values[self._facilities])
        return np.bincount(self._facilities, flows * self._demands, len(self._paces)).astype(np.float64)


def _store(nodes: _Nodes, duals: Duals, customers: slice) -> None:
    """Give these customers their mean prices, and rows of their positive mean potentials."""
    own, kept = nodes.starts[:-1] + 1, nodes.sums > 0
    duals.prices[customers], kept[own] = nodes.sums[own], False
    starts = duals.used[0] + offsets(kept)[nodes.starts]
    duals.firsts[customers], duals.lasts[customers], duals.used[0] = starts[:-1], starts[1:], starts[-1]
    duals.nodes[starts[0] : starts[-1]], duals.potentials[starts[0] : starts[-1]] = nodes.nodes[kept], nodes.sums[kept]


def _empty_flows(customers: int, room: int) -> _Flows:
    return _Flows(np.zeros(customers + 1, np.int64), *np.empty((3, room), np.uint32), *_zeros(2, room))


def _zeros(count: int, size: int) -> list[Singles]:
    return [np.zeros(size, np.float32) for _ in range(count)]


@kernel
def _lay_out(
    arcs: Arcs, groups: Groups, duals: Duals, plan: _Plan, old: _Flows, flows: _Flows, nodes: _Nodes, customer: int
) -> int:
    """Add windows until a pause is due, and give the next customer. Each takes time in proportion to its flows.

    A window has the customer's row, and then nodes that reach it or a facility by near arcs, breadth first.
    Flows carry over from `old`. A new one with a share of its arc starts at the arc's value.
    """
    places, flow, pause = plan.places, flows.starts[customer], flows.starts[customer] + _AT_ONCE
    while customer < len(plan.quotas) and flow < pause:
        outside, quota = nodes.starts[customer], plan.quotas[customer]
        end, ceiling = outside + 2, plan.penalties[customer]
        for k in range(duals.firsts[customer], duals.lasts[customer]):
            node = duals.nodes[k]
            nodes.nodes[end], nodes.potentials[end], places[node] = node, duals.potentials[k], end
            quota -= arcs.starts[node + 1] - arcs.starts[node]
            end += 1
        for k in range(groups.starts[customer], groups.starts[customer + 1]):
            if groups.costs[k] <= plan.horizons[customer]:
                flows.arcs[flow], flows.heads[flow] = arcs.starts[arcs.core] + groups.members[k], outside + 1
                flows.costs[flow] = groups.costs[k]
                flow += 1
            else:
                ceiling = min(ceiling, groups.costs[k])
        nodes.potentials[outside + 1], nodes.ceilings[outside + 1] = duals.prices[customer], ceiling
        looked, head = flows.starts[customer], outside + 2
        while looked < flow or head < end:
            if head < end:
                node = nodes.nodes[head]
                for arc in range(arcs.starts[node], arcs.starts[node + 1]):
                    flows.arcs[flow], flows.heads[flow] = arc, head
                    flow += 1
                nodes.ceilings[head] = np.inf
                head += 1
            else:
                node = arcs.tails[flows.arcs[looked]]
                degree = arcs.starts[node + 1] - arcs.starts[node]
                if plan.near[flows.arcs[looked]] and not places[node] and 0 < degree <= quota:
                    nodes.nodes[end], places[node] = node, end
                    end, quota = end + 1, quota - degree
                looked += 1
        for k in range(old.starts[customer], old.starts[customer + 1]):
            plan.wishes[old.arcs[k]] = old.wishes[k]
        for k in range(flows.starts[customer], flow):
            flows.tails[k] = max(np.int64(places[arcs.tails[flows.arcs[k]]]), outside)
            flows.wishes[k] = plan.wishes[flows.arcs[k]]
            gain = nodes.potentials[flows.heads[k]] - nodes.potentials[flows.tails[k]] - flows.costs[k]
            if flows.wishes[k] == 0 and gain > 0:
                flows.wishes[k] = plan.values[flows.arcs[k]]
        for k in range(old.starts[customer], old.starts[customer + 1]):
            plan.wishes[old.arcs[k]] = 0
        for k in range(outside + 2, end):
            places[nodes.nodes[k]] = 0
        customer += 1
        flows.starts[customer], nodes.starts[customer] = flow, end
    return customer


@kernel
def _take_steps(
    flows: _Flows, nodes: _Nodes, table: Singles, dues: Singles, values: Singles, shares: Singles, first: int, last: int
) -> None:
    for step in range(first, last):
        _step(flows, nodes, table, dues, values, shares[step], np.float32(step > 0))


@inner
def _step(
    flows: _Flows, nodes: _Nodes, table: Singles, dues: Singles, values: Singles, share: np.float32, warm: np.float32
) -> None:
    """One step, in O(flows + arcs). `share` is its weight in the means. Unsigned positions spare a test each."""
    zero, one, lacks, potentials = np.float32(0), np.float32(1), nodes.lacks, nodes.potentials
    for customer in range(len(flows.starts) - 1):
        first, last = np.uint64(flows.starts[customer]), np.uint64(flows.starts[customer + 1])
        begin, end = np.uint64(nodes.starts[customer]), np.uint64(nodes.starts[customer + 1])
        for k in range(begin, end):
            potentials[k] -= nodes.paces[k] * lacks[k]
            lacks[k] = zero
        lacks[begin + np.uint64(1)] = one
        for k in range(first, last):
            flow = flows.wishes[k] = min(max(flows.wishes[k], zero), table[flows.arcs[k], 0])
            lacks[flows.heads[k]] -= flow
            lacks[flows.tails[k]] += flow
        for k in range(begin, end):
            raised = min(potentials[k] + (one + warm) * nodes.paces[k] * lacks[k], nodes.ceilings[k])
            potentials[k] = max(raised, zero) if nodes.ceilings[k] > zero else raised
            nodes.sums[k] += share * potentials[k]
        for k in range(first, last):
            arc = flows.arcs[k]
            gain = potentials[flows.heads[k]] - potentials[flows.tails[k]] - flows.costs[k]
            wish = flows.wishes[k] = flows.wishes[k] + table[arc, 1] * gain
            table[arc, 2] += max(wish - table[arc, 0], zero)
            table[arc, 3] += np.float32(wish > table[arc, 0])
    for column in range(len(dues)):
        value = max(table[column, 0] + (table[column, 2] - dues[column]) / max(table[column, 3], one), zero)
        table[column, 0], table[column, 2], table[column, 3] = value, zero, zero
        values[column] += share * value

"""The ε-constraint LP with the customers' cuts, in a form small enough to solve at every node.

A customer's `k` cheapest facilities are a *group*, which many customers share. At a weight of revenue, each group has
a prize, which is won if one of its facilities is open (Hammer's form of facility location). That leaves columns for the
arcs, the facilities and the groups, and one kind of row: for a set W of nodes without the root,

    (arcs entering W) + (the group's facilities outside W) >= the group's column.

A simplex method needs hundreds of rounds of these cuts. A first-order method takes them in as it goes.
"""

from typing import Any, NamedTuple

import numpy as np

from boconfl.instances.instance import Instance
from boconfl.instances.support.arrays import Bools, Floats, Longs, offsets
from boconfl.models.epsilon.lagrangian import ROUNDING, LagrangianCut
from boconfl.models.epsilon.multipliers import Columns, Levels, RowDuals, drop_idle_and_price, iterate
from boconfl.models.network import Network
from boconfl.models.relaxation.separation import CutRows, Digraph, Groups, Separator

# Rows in a fixed order can make the method diverge. A prime stride visits all, in another order each time.
_STRIDES = np.array([1_000_003, 15_485_863, 2_750_159, 32_452_843, 7_368_787] * 2)
#: How many nodes the flows of a round may see, for each arc.
_EFFORT = 30
_MOST_IDLE_ROUNDS = 5
#: How far a column moves in a step, at a reduced cost of its typical size.
_STEP = 1.5
_PRIZE = 0.05
_VIOLATION = 0.01
# A group that is won this much further than its facilities are open gets that cut out of turn.
_BARE = 0.1
_LONGEST_WAIT = 16
# An arc that is nearly paid for would be the next way round a cut. A little capacity moves the cuts past it.
_CREEP, _NEARLY_PAID = 0.01, 0.3
_ROWS_A_COLUMN, _ENTRIES_A_ROW = 10, 30
# With more assignments than this to a customer, on average, the groups are too many and too large.
_MOST_CHOICES = 16
# Up to this many facilities, more nodes with a weaker but quicker bound take less time.
_FEW_FACILITIES = 16


def suits_groups(instance: Instance) -> bool:
    """Whether this LP is the fastest way to bound the instance's nodes."""
    sparse = len(instance.assignment_costs) <= _MOST_CHOICES * len(instance.customers)
    return sparse and len(instance.facility_nodes) > _FEW_FACILITIES and not instance.capacitated


class Iterate(NamedTuple):
    """Where the method stands: a good start for a like node."""

    rows: CutRows
    duals: RowDuals
    values: Floats
    weight: float


class GroupLP:
    """Ignores capacities. Columns are the arcs, the facilities and the groups."""

    def __init__(self, instance: Instance, network: Network, links: Bools) -> None:
        """Only the assignments in `links` count. With none, this is the Steiner tree LP of the open facilities."""
        ticks, arcs, sites = instance.ticks, len(network.tails), len(network.sites)
        self._facilities = slice(arcs, arcs + sites)
        kept = np.flatnonzero(links)
        kept = kept[np.lexsort((ticks.assignment_costs[kept], instance.assignment_customers[kept]))]
        owners, lows = instance.assignment_customers[kept], ticks.assignment_costs[kept]
        first, last = np.diff(owners, prepend=-1) > 0, np.diff(owners, append=-1) != 0
        highs, required = np.where(last, np.inf, np.roll(lows, -1)), instance.required[owners]
        groups, places = _groups(instance.assignment_facilities[kept].tolist(), first, highs > lows, sites)
        count, columns = len(groups.starts) - 1, arcs + sites + places
        optional, forced = (highs > lows) & ~required, (highs > lows) & required & ~last
        self._levels = Levels(columns[optional], lows[optional], highs[optional], ticks.revenues[owners[optional]])
        self._nearest = lows[first & ~required], ticks.revenues[owners[first & ~required]]
        self._paid = float(lows[first & required].sum())
        self._optional = ticks.total_revenue - float(ticks.revenues[owners[first & required]].sum())
        self._mean_revenue = float(self._levels.revenues.mean()) if optional.any() else 0.0

        self._costs = np.concatenate([network.costs, ticks.opening_costs, np.zeros(count - sites)])
        self._prizes = np.bincount(columns[forced], (highs - lows)[forced], len(self._costs))
        arc, opening = _typical(network.costs), _typical(ticks.opening_costs)
        size = arc + opening or _typical(lows) or 1.0
        sizes = [max(arc, _PRIZE * size), max(arc, opening, _PRIZE * size), _PRIZE * size]
        trials, values, rates, lower = np.zeros((4, len(self._costs)))
        lower[columns[required & last]] = 1.0
        self._columns = Columns(
            trials, values, _STEP / np.repeat(sizes, [arcs, sites, count - sites]), lower, np.ones(len(lower)), rates
        )

        graph = Digraph.of(len(network.nodes), network.root, network.tails, network.heads, network.sites)
        self._groups, self._separator = groups, Separator(graph, groups, arcs)
        room = _ROWS_A_COLUMN * len(lower)
        self._rows = CutRows.empty(room, _ENTRIES_A_ROW * room)
        self._duals = RowDuals(np.zeros(room), np.zeros(room, np.int64))
        # Neighbours have much the same cuts, so each round takes groups from all over.
        self._jitter = np.random.default_rng(0).uniform(0.5, 1.5, count)
        self._turns, self._waits, self._now = self._jitter.copy(), np.ones(count), 0.0

    def fresh(self, weight: float) -> Iterate:
        """A start without any cuts."""
        duals = RowDuals(np.empty(0), np.empty(0, np.int64))
        return Iterate(CutRows.empty(0, 0), duals, np.zeros(len(self._costs)), weight)

    def load(self, start: Iterate) -> None:
        """Go on from there."""
        self._duals.multipliers[:], self._duals.idle[:], self._weight = 0.0, 0, start.weight
        arrays: list[tuple[Any, ...]] = [(*self._rows, *self._duals), (*start.rows, *start.duals)]
        for ours, theirs in zip(*arrays, strict=True):
            ours[: len(theirs)] = theirs
        self._columns.values[:] = start.values
        self._columns.trials[:] = start.values - self._columns.steps * (self._reduced_costs() - self._all_prizes())

    def saved(self) -> Iterate:
        """A copy of where it stands."""
        starts, columns, (count,) = self._rows
        rows = CutRows(starts[: count + 1].copy(), columns[: starts[count]].copy(), np.array([count]))
        duals = RowDuals(self._duals.multipliers[:count].copy(), self._duals.idle[:count].copy())
        return Iterate(rows, duals, self._columns.values.copy(), self._weight)

    @property
    def opened(self) -> Floats:
        """How far each facility is open at present."""
        return self._columns.values[self._facilities]

    @property
    def dug(self) -> Floats:
        """How far each arc is dug."""
        return self._columns.values[: self._facilities.start]

    def stakes(self) -> Floats:
        """For each facility, its share of what the groups that it belongs to pay to be won."""
        (starts, members, _), sites = self._groups, len(self.opened)
        paid = np.minimum(self._all_prizes() + np.where(self._columns.lower > 0, np.inf, 0), self._reduced_costs())
        shares = paid[self._facilities.start :] / np.maximum(np.add.reduceat(self.opened[members], starts[:-1]), 1)
        shares[:sites] = 0.0
        return np.bincount(members, np.repeat(shares, np.diff(starts)), sites).astype(np.float64)

    def improve(self, opened: Bools, closed: Bools, epsilon: float) -> None:
        """A round of cuts and of steps, with these facilities fixed and this much lost revenue allowed."""
        columns, wanted = self._columns, self._optional - epsilon
        columns.lower[self._facilities], columns.upper[self._facilities] = opened, ~closed
        inertia = max(min(epsilon, wanted), 0.0) + self._mean_revenue
        self._separate()
        self._weight = iterate(self._rows, self._duals, columns, self._levels, _STRIDES, self._weight, wanted, inertia)

    def cut(self) -> tuple[LagrangianCut, Floats]:
        """What the multipliers prove, however far they are from the best, and the arcs' costs that they leave."""
        reduced, prizes, (cheapest, revenues) = self._reduced_costs(), self._all_prizes(), self._nearest
        arcs, groups = reduced[: self._facilities.start], slice(self._facilities.stop, None)
        won = np.where(self._columns.lower[groups] > 0, reduced[groups], np.minimum(reduced, prizes)[groups])
        value = self._paid + np.minimum(cheapest, self._weight * revenues).sum() + won.sum()
        value += self._weight * (self._optional - revenues.sum())
        starts = self._rows.starts[: self._rows.size[0] + 1]
        size = (
            value
            + self._duals.multipliers[: len(starts) - 1] @ (starts[1:] - starts[:-1])
            + self._weight * self._optional
        )
        slopes = reduced[self._facilities]
        value += np.minimum(arcs, 0).sum() - ROUNDING * size
        return LagrangianCut(self._weight, float(value), slopes - ROUNDING * np.abs(slopes)), np.maximum(arcs, 0)

    def _reduced_costs(self) -> Floats:
        """Before the prizes. Rows that have long been idle are dropped on the way."""
        charges = np.zeros(len(self._costs))
        drop_idle_and_price(self._rows, self._duals, _MOST_IDLE_ROUNDS, charges)
        return self._costs - charges

    def _all_prizes(self) -> Floats:
        columns, lows, highs, revenues = self._levels
        shares = np.maximum(np.minimum(self._weight * revenues, highs) - lows, 0)
        return np.asarray(self._prizes + np.bincount(columns, shares, len(self._costs)), np.float64)

    def _separate(self) -> None:
        """Add violated cuts for the groups whose turn it is."""
        trials, values, steps, lower, upper, _ = self._columns
        arcs, values = self._facilities.start, np.minimum(np.maximum(values, lower), upper)
        won, members, sites = values[arcs:], values[arcs:][self._groups.members], self._facilities.stop - arcs
        effort = _EFFORT * arcs + 100
        bare = won - np.add.reduceat(members, self._groups.starts[:-1]) > _BARE
        self._separator.separate(values, bare.nonzero()[0], _VIOLATION, self._rows, values, nested=0, effort=effort)
        # A group that is won no further than one of its facilities is open needs only that facility's cuts.
        covered = np.maximum.reduceat(members, self._groups.starts[:-1])
        covered[:sites] = 0.0
        due = (won - covered > _VIOLATION).nonzero()[0]
        due = due[np.argsort(self._turns[due])]
        capacities = values + _CREEP * (values - trials <= _NEARLY_PAID * steps * self._costs)
        starts, columns, (before,) = self._rows
        due = due[: self._separator.separate(values, due, _VIOLATION, self._rows, capacities, effort=effort)]
        # A group that gave no cut waits longer for its next turn.
        self._waits[due] = np.minimum(2 * self._waits[due], _LONGEST_WAIT)
        self._waits[columns[starts[before : self._rows.size[0]]] - arcs] = 1.0
        self._now = self._turns[due].max(initial=self._now)
        self._turns[due] = self._now + self._waits[due] * self._jitter[due]


def _groups(facilities: list[int], first: Bools, wanted: Bools, sites: int) -> tuple[Groups, Longs]:
    """Each facility alone, and then the distinct sets that a customer's list has up to a wanted place.

    Also gives, for each wanted place, which of those later sets it has.
    """
    known: dict[frozenset[int], int] = {}
    places, members = np.zeros(len(facilities), np.int64), frozenset[int]()
    for place, facility in enumerate(facilities):
        members = frozenset([facility]) if first[place] else members | {facility}
        if wanted[place]:
            places[place] = known.setdefault(members, len(known))
    flat = np.array([*range(sites), *(facility for members in known for facility in sorted(members))], np.int32)
    return Groups(offsets([1] * sites + [len(members) for members in known]), flat, np.zeros(len(flat))), places


def _typical(amounts: Floats) -> float:
    return float(np.median(amounts[amounts > 0])) if amounts.any() else 0.0

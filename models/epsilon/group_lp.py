"""The ε-constraint LP with the customers' cuts, in a form small enough to solve at every node.

A customer's `k` cheapest facilities are a *group*, which many customers share. At a weight of revenue, each group has
a prize, which is won if one of its facilities is open (Hammer's form of facility location). That leaves columns for the
arcs, the facilities and the groups, and one kind of row: for a set W of nodes without the root,

    (arcs entering W) + (the group's facilities outside W) >= the group's column.

A simplex method needs hundreds of rounds of these cuts. A first-order method takes them in as it goes.
"""

from typing import NamedTuple

import numpy as np

from boconfl.instances.instance import Instance
from boconfl.instances.support.arrays import Bools, Floats, Longs, offsets, spans
from boconfl.models.epsilon.lagrangian import ROUNDING, LagrangianCut
from boconfl.models.epsilon.multipliers import Columns, CutRows, Levels, sweep_rows, turn_weight
from boconfl.models.network import Network
from boconfl.models.relaxation.separation import Demands, Digraph, Groups, Separator

# Rows in a fixed order can make the method diverge. A prime stride visits all, in another order each time.
_STRIDES = (1_000_003, 15_485_863, 2_750_159, 32_452_843, 7_368_787)
_SWEEPS = 10
_GROUPS_A_ROUND = 30
_MOST_IDLE_ROUNDS = 5
#: How far a column moves in a step, at a reduced cost of its typical size.
_STEP = 2.0
_PRIZE = 0.05
_VIOLATION = 0.01
# An arc that is nearly paid for would be the next way round a cut. A little capacity moves the cuts past it.
_CREEP, _NEARLY_PAID = 0.01, 0.3
_INERTIA = 1.0


class Iterate(NamedTuple):
    """Where the method stands: a good start for a like node."""

    rows: CutRows
    #: For how many rounds each row's multiplier has been 0.
    idle: Longs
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
        trials, values, self._rates, lower = np.zeros((4, len(self._costs)))
        lower[columns[required & last]] = 1.0
        self._columns = Columns(
            trials, values, _STEP / np.repeat(sizes, [arcs, sites, count - sites]), lower, np.ones(len(lower))
        )

        nodes = np.where(network.sites < 0, network.root, network.sites)
        self._groups = groups
        self._separator = Separator(
            Digraph.of(len(network.nodes), network.root, network.tails, network.heads, nodes), groups
        )
        self._demands = Demands(arcs + np.arange(count), np.full(count, -1), np.zeros(count))
        # Neighbours have much the same cuts, so each round takes groups from all over.
        self._turns = np.random.default_rng(0).permutation(count)

    def fresh(self, weight: float) -> Iterate:
        """A start without any cuts."""
        rows = CutRows(np.zeros(1, np.int64), np.empty(0, np.int32), np.empty(0), np.empty(0))
        return Iterate(rows, np.empty(0, np.int64), np.zeros(len(self._costs)), weight)

    def load(self, start: Iterate) -> None:
        """Go on from there."""
        self._rows, self._idle, self._weight = start.rows, start.idle, start.weight
        self._columns.values[:] = start.values
        self._columns.trials[:] = start.values - self._columns.steps * (self._reduced_costs() - self._all_prizes())

    @property
    def iterate(self) -> Iterate:
        return Iterate(self._rows, self._idle, self._columns.values.copy(), self._weight)

    @property
    def opened(self) -> Floats:
        """How far each facility is open at present."""
        return self._columns.values[self._facilities]

    @property
    def dug(self) -> Floats:
        """How far each arc is dug."""
        return self._columns.values[: self._facilities.start]

    def improve(self, opened: Bools, closed: Bools, epsilon: float) -> None:
        """A round of cuts and of steps, with these facilities fixed and this much lost revenue allowed."""
        columns, wanted = self._columns, self._optional - epsilon
        columns.lower[self._facilities], columns.upper[self._facilities] = opened, ~closed
        self._renew_rows()
        inertia = _INERTIA * (max(min(epsilon, wanted), 0.0) + self._mean_revenue)
        for turn in range(_SWEEPS):
            sweep_rows(self._rows, columns, _STRIDES[turn % len(_STRIDES)])
            if self._mean_revenue:
                self._weight = turn_weight(self._levels, columns, self._rates, self._weight, wanted, inertia)

    def cut(self) -> tuple[LagrangianCut, Floats]:
        """What the multipliers prove, however far they are from the best, and the arcs' costs that they leave."""
        reduced, prizes, (cheapest, revenues) = self._reduced_costs(), self._all_prizes(), self._nearest
        arcs, groups = reduced[: self._facilities.start], slice(self._facilities.stop, None)
        won = np.where(self._columns.lower[groups] > 0, reduced[groups], np.minimum(reduced, prizes)[groups])
        value = self._paid + np.minimum(cheapest, self._weight * revenues).sum() + won.sum()
        value += self._weight * (self._optional - revenues.sum())
        size = value + self._rows.multipliers @ np.diff(self._rows.starts) + self._weight * self._optional
        slopes = reduced[self._facilities]
        value += np.minimum(arcs, 0).sum() - ROUNDING * size
        return LagrangianCut(self._weight, float(value), slopes - ROUNDING * np.abs(slopes)), np.maximum(arcs, 0)

    def _reduced_costs(self) -> Floats:
        """Before the prizes."""
        rows = self._rows
        charges = rows.entries * np.repeat(rows.multipliers, np.diff(rows.starts))
        return self._costs - np.bincount(rows.columns, charges, len(self._costs))

    def _all_prizes(self) -> Floats:
        columns, lows, highs, revenues = self._levels
        shares = np.maximum(np.minimum(self._weight * revenues, highs) - lows, 0)
        return self._prizes + np.bincount(columns, shares, len(self._costs))

    def _renew_rows(self) -> None:
        """Drop the rows that have long been idle, and add violated ones for the groups whose turn it is."""
        trials, values, steps, lower, upper = self._columns
        arcs, rows = self._facilities.start, self._rows
        values = np.clip(values, lower, upper)
        # A group that is won no further than one of its facilities is open needs only that facility's cuts.
        covered = np.maximum.reduceat(values[arcs:][self._groups.members], self._groups.starts[:-1])
        covered[: self._facilities.stop - arcs] = 0.0
        due = np.flatnonzero((values[arcs:] - covered)[self._turns] > _VIOLATION)[:_GROUPS_A_ROUND]
        capacities = values.copy()
        capacities[:arcs] += _CREEP * (values - trials <= _NEARLY_PAID * steps * self._costs)[:arcs]
        new = self._separator.separate(values, self._demands, self._turns[due], capacities=capacities)
        self._turns = np.roll(self._turns, -1 - int(due.max(initial=0)))
        idle = np.where(rows.multipliers > 0, 0, self._idle + 1)
        kept = np.flatnonzero(idle <= _MOST_IDLE_ROUNDS)
        entries = spans(rows.starts[kept], rows.starts[kept + 1])
        self._idle = np.append(idle[kept], np.zeros(new.shape[0], np.int64))
        self._rows = CutRows(
            offsets(np.append(np.diff(rows.starts)[kept], np.diff(new.indptr))),
            np.append(rows.columns[entries], new.indices).astype(np.int32),
            np.append(rows.entries[entries], new.data),
            np.append(rows.multipliers[kept], np.zeros(new.shape[0])),
        )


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

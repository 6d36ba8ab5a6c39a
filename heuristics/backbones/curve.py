"""A backbone's fractional-knapsack curve: its customers by price per revenue, and the running sums.

The corners are real solutions, and no choice of customers lies under the segments between them.
"""

from typing import NamedTuple

import numpy as np

from boconfl.heuristics.backbones.envelope import Envelope, level_of, step_at
from boconfl.heuristics.backbones.finds import Finds, add_point, has_room
from boconfl.heuristics.kernels.network import Assignments
from boconfl.heuristics.kernels.scalars import Scalars, scalars
from boconfl.heuristics.kernels.sorting import Sorter, sort
from boconfl.instances.front import NOBODY
from boconfl.instances.support.arrays import Floats, Ints
from boconfl.instances.support.compiled import inline, inner


class Curve(NamedTuple):
    """Segment `k` adds the customer `order.items[k]`, at the slope `order.keys[k]`, to corner `k`."""

    order: Sorter
    #: By customer: the cheapest open price, or infinity, and its assignment.
    prices: Floats
    assignments: Ints
    #: By corner.
    served: Floats
    costs: Floats
    #: By segment: how far it dips under the envelope, or 0.
    dips: Floats
    #: `excess` is the least share by which a corner is dearer than the envelope, and `focus` its revenue.
    now: Scalars

    @classmethod
    def of(cls, customers: int) -> "Curve":
        served, costs, dips = np.empty((3, customers + 1))
        prices, now = np.full(customers, np.inf), scalars(size=0, excess=0.0, focus=0.0)
        return cls(Sorter.of(customers), prices, np.empty(customers, np.int32), served, costs, dips, now)


@inner
def trace(links: Assignments, curve: Curve, facilities: Ints, fixed_cost: float) -> int:
    """Draw the curve of these open facilities, in the order of `Backbone.offers`. Returns the work done."""
    ratios, customers = curve.order
    for k in range(curve.now.size):
        curve.prices[customers[k]] = np.inf
    work = len(curve.prices)
    for facility in facilities:
        work += 3 * (links.client_starts[facility + 1] - links.client_starts[facility])
        for pair in range(links.client_starts[facility], links.client_starts[facility + 1]):
            customer = links.clients[pair]
            if links.client_prices[pair] < curve.prices[customer]:
                curve.prices[customer] = links.client_prices[pair]
                curve.assignments[customer] = links.client_assignments[pair]
    size = 0
    for customer in range(len(curve.prices)):
        if curve.prices[customer] < np.inf:
            ratios[size], customers[size] = curve.prices[customer] / links.revenues[customer], customer
            size += 1
    sort(curve.order, size)
    curve.now.size, curve.served[0], curve.costs[0] = size, 0.0, fixed_cost
    for k in range(size):
        curve.served[k + 1] = curve.served[k] + links.revenues[customers[k]]
        curve.costs[k + 1] = curve.costs[k] + curve.prices[customers[k]]
    return int(work + size * (20 + 6 * np.log2(size + 1)))


@inline
def pivot_of(curve: Curve, corner: int) -> int:
    return int(curve.order.items[corner - 1]) if corner else NOBODY


@inner
def offer_corners(curve: Curve, envelope: Envelope, finds: Finds, first: int, last: int) -> None:
    """Add the corners from `first` to `last` that beat the envelope, one a level, and note the nearest miss."""
    curve.now.excess, taken = np.inf, -1.0
    for corner in range(max(first, 1), last + 1):
        served, cost = curve.served[corner], curve.costs[corner]
        level = level_of(envelope, served)
        known = envelope.costs[step_at(envelope, level)]
        excess = (cost + envelope.cost_step) / (known + envelope.cost_step) - 1
        if excess < curve.now.excess:
            curve.now.excess, curve.now.focus = excess, served
        if cost <= known - envelope.cost_step and level > taken and has_room(finds, 0):
            add_point(finds, level, served, cost, pivot_of(curve, corner))
            taken = level


@inner
def measure_dips(curve: Curve, envelope: Envelope, least: float) -> int:
    """Find how much a choice between two corners could gain, where that reaches `least`. Returns the work done."""
    work = 0
    for k in range(curve.now.size):
        low, high, dip = curve.served[k], curve.served[k + 1], 0.0
        level = level_of(envelope, low) + envelope.level_step
        wide = high - low > envelope.resolution
        if wide and level < high and curve.costs[k] < envelope.costs[step_at(envelope, high)]:
            step = step_at(envelope, level)
            while level < high:
                known = min(envelope.costs[step], curve.costs[k + 1])
                dip = max(dip, known - curve.costs[k] - curve.order.keys[k] * (level - low))
                level = envelope.levels[step] + envelope.level_step
                step += 1
                work += 2
        curve.dips[k] = dip if dip >= least else 0.0
    return work

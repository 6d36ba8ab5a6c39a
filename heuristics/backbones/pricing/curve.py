"""A backbone's fractional-knapsack curve: its customers by price per revenue, and the running sums.

The corners are real solutions, and no choice of customers lies under the segments between them.
"""

from typing import NamedTuple

import numpy as np

from boconfl.heuristics.backbones.moves.loads import Seating, list_offers
from boconfl.heuristics.backbones.moves.service import Service
from boconfl.heuristics.backbones.pricing.candidates import Candidates, add_point, has_room
from boconfl.heuristics.kernels.envelope import Envelope, level_of, step_at
from boconfl.heuristics.kernels.network import Assignments
from boconfl.heuristics.kernels.paths import NONE
from boconfl.heuristics.kernels.scalars import Scalars, scalars
from boconfl.heuristics.kernels.sorting import Sorter, sort
from boconfl.instances.front import NOBODY
from boconfl.instances.support.arrays import Floats, Ints, Longs
from boconfl.instances.support.compiled import inline, inner

#: A coarse curve has at most this many segments, and only one with more customers is drawn so.
BUCKETS = 2048


class Curve(NamedTuple):
    """Corner 0 serves the required. Segment `k` adds the customer `order.items[k]`, at the slope `order.keys[k]`.

    On a coarse curve a segment adds all who come before that customer too.
    """

    order: Sorter
    originals: Longs
    #: By customer: the price of its offer, or infinity, and its assignment.
    prices: Floats
    assignments: Ints
    #: By corner.
    served: Floats
    costs: Floats
    #: By segment: how far it dips under the envelope, or 0.
    dips: Floats
    #: `excess` is the least share by which a corner is dearer than the envelope, and `focus` its revenue.
    #: `first` is the pivot of corner 0.
    now: Scalars

    @classmethod
    def of(cls, links: Assignments) -> "Curve":
        customers = len(links.revenues)
        served, costs, dips = np.empty((3, customers + 1))
        now = scalars(size=0, excess=0.0, focus=0.0, first=NOBODY, coarse=0)
        return cls(
            Sorter.of(customers),
            links.originals,
            np.empty(customers),
            np.empty(customers, np.int32),
            served,
            costs,
            dips,
            now,
        )


@inline
def gather(
    links: Assignments, service: Service, loads: Seating | None, curve: Curve, facilities: Ints
) -> tuple[Longs, int]:
    """Find each customer's offer from these open facilities. Returns the diversions, and the work done."""
    prices, spare, work = curve.prices, curve.order.items, len(curve.prices)
    for customer in range(len(prices)):
        prices[customer] = np.inf
    if loads is None:
        for facility in facilities:
            work += 3 * (links.client_starts[facility + 1] - links.client_starts[facility])
            for pair in range(links.client_starts[facility], links.client_starts[facility + 1]):
                customer = links.clients[pair]
                if links.client_prices[pair] < prices[customer]:
                    prices[customer] = links.client_prices[pair]
                    curve.assignments[customer] = links.client_assignments[pair]
        return spare[:0], work
    count = list_offers(links, service, loads, spare[: len(prices)], spare[len(prices) :])
    for customer in range(len(prices)):
        if spare[customer] != NONE:
            prices[customer] = links.choice_prices[spare[customer]]
            curve.assignments[customer] = links.choice_assignments[spare[customer]]
    return spare[len(prices) : len(prices) + count], 30 * work


@inline
def _bucket(links: Assignments, curve: Curve, size: int, scale: float) -> int:
    """Sum the listed customers by ranges of their slope, in place of sorting them. Returns the number of ranges."""
    ratios, customers = curve.order
    lasts, slopes = customers[size:], ratios[size:]
    for k in range(BUCKETS):
        curve.served[k + 1], curve.costs[k + 1], slopes[k] = 0.0, 0.0, -1.0
    for i in range(size):
        # Each operation is monotone, so rounding cannot put two customers in the wrong order.
        k = int((BUCKETS - 1) - (BUCKETS - 1) * (scale / (ratios[i] + scale)))
        curve.served[k + 1] += links.revenues[customers[i]]
        curve.costs[k + 1] += curve.prices[customers[i]]
        if ratios[i] >= slopes[k]:
            slopes[k], lasts[k] = ratios[i], customers[i]
    count = 0
    for k in range(BUCKETS):
        if slopes[k] >= 0:
            curve.served[count + 1] = curve.served[count] + curve.served[k + 1]
            curve.costs[count + 1] = curve.costs[count] + curve.costs[k + 1]
            ratios[count], customers[count] = slopes[k], lasts[k]
            count += 1
    return count


@inner
def trace(links: Assignments, curve: Curve, fixed_cost: float, coarse: bool) -> int:
    """Draw the curve of the gathered offers, in the order of `Backbone.offers`. Returns the work done.

    If a required customer has no offer, the curve has no corner, and its size is -1.
    """
    ratios, customers = curve.order
    size, missing, paid, served = 0, links.required_count, 0.0, 0.0
    curve.now.first, curve.served[0], curve.costs[0] = NOBODY, 0.0, fixed_cost
    for customer in links.places:
        price, revenue = curve.prices[customer], links.revenues[customer]
        if price < np.inf and links.required[customer]:
            curve.served[0] += revenue
            curve.costs[0] += price
            curve.now.first, missing = links.originals[customer], missing - 1
        elif price < np.inf:
            ratios[size], customers[size] = price / revenue, customer
            size, paid, served = size + 1, paid + price, served + revenue
    curve.now.coarse = coarse and size > BUCKETS
    if missing:
        curve.now.size = -1
        return 0
    if curve.now.coarse:
        curve.now.size = _bucket(links, curve, size, 2 * paid / served + 1e-300)
        return 20 * size + 2 * len(curve.prices)
    sort(curve.order, size)
    curve.now.size = size
    for k in range(size):
        curve.served[k + 1] = curve.served[k] + links.revenues[customers[k]]
        curve.costs[k + 1] = curve.costs[k] + curve.prices[customers[k]]
    return int(size * (20 + 6 * np.log2(size + 1)))


@inline
def pivot_of(curve: Curve, corner: int) -> int:
    return int(curve.originals[curve.order.items[corner - 1]] if corner else curve.now.first)


@inner
def offer_corners(curve: Curve, envelope: Envelope, found: Candidates, low: float, high: float) -> None:
    """Add the corners between these revenues that beat the envelope, one a level, and note the nearest miss."""
    curve.now.excess, taken = np.inf, -1.0
    for corner in range(curve.now.first == NOBODY, curve.now.size + 1):
        served, cost = curve.served[corner], curve.costs[corner]
        if not low <= served <= high:
            continue
        level = level_of(envelope, served)
        known = envelope.costs[step_at(envelope, level)]
        excess = (cost + envelope.cost_step) / (known + envelope.cost_step) - 1
        if excess < curve.now.excess:
            curve.now.excess, curve.now.focus = excess, served
        if cost <= known - envelope.cost_step and level > taken and has_room(found, 0):
            add_point(found, level, served, cost, pivot_of(curve, corner))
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

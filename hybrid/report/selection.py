"""Which plans the page shows, and which assignments it needs to build them."""

import numpy as np

from boconfl.instances.backbone import REQUIRED_RATIO
from boconfl.instances.front import NOBODY, Front
from boconfl.instances.instance import Instance
from boconfl.instances.support.arrays import Bools, Floats, Longs, spans
from boconfl.results import choosing
from boconfl.results.result import Result

FEWEST_PLANS = 40
MOST_PLANS = 60_000
#: Steps that a browser may take to go through every plan: about two seconds.
MOST_WORK = 5e8
#: Up to this many assignments, sorting out those that no plan uses costs more time than it saves room.
MOST_ASSIGNMENTS = 1_500_000


def affordable(result: Result) -> int:
    """How many plans a browser can hold and go through."""
    instance, front = result.instance, result.front
    sample = front.backbones[:: 1 + len(front.backbones) // 50]
    choices = np.diff(instance.assignment_starts)
    offers = float(np.mean([choices[backbone.facilities].sum() for backbone in sample]))
    # Thinning drops plans long before it drops backbones, so each shown plan may bring its own.
    changes = 1 + np.count_nonzero(np.diff(front.owners))
    work = 3 * len(instance.customers) + 1
    count = max(MOST_WORK / (work + offers), (MOST_WORK - changes * offers) / work)
    return min(len(front), MOST_PLANS, max(int(count), FEWEST_PLANS))


def spread(points: Floats, count: int) -> Longs:
    """About `count` rows, evenly along the front, with its ends, its knee and its most profitable plan."""
    if count >= len(points):
        return np.arange(len(points))
    along = (np.abs(points - points[0]) / np.ptp(points, axis=0)).sum(axis=1)
    even = np.searchsorted(along, np.linspace(0, along[-1], count))
    return np.union1d(even, [choosing.knee(points), choosing.most_profitable(points)])


def needed_assignments(instance: Instance, front: Front) -> Bools:
    """Assignments that suffice to follow the recipes of `front`."""
    opened = np.zeros(len(instance.facility_nodes), np.bool_)
    for backbone in front.backbones:
        opened[backbone.facilities] = True
    needed = opened[instance.assignment_facilities]
    return needed if needed.sum() <= MOST_ASSIGNMENTS else _taken_offers(instance, front)


def _taken_offers(instance: Instance, front: Front) -> Bools:
    """The offers up to each pivot, the diversions and the exceptions. Without the rest, the unserved only fall back."""
    ticks, starts = instance.ticks, instance.assignment_starts
    needed = np.zeros(len(instance.assignment_costs), np.bool_)
    needed[front.exceptions[front.exceptions >= 0]] = True
    for owner, backbone in enumerate(front.backbones):
        pivots = front.pivots[(front.owners == owner) & (front.pivots != NOBODY)]
        usable = spans(starts[backbone.facilities], starts[backbone.facilities + 1])
        customers, costs = instance.assignment_customers[usable], ticks.assignment_costs[usable]
        prices = np.full(len(instance.customers), np.inf)
        np.minimum.at(prices, customers, costs)
        moved = backbone.diversions[backbone.diversions >= 0]
        prices[instance.assignment_customers[moved]], needed[moved] = ticks.assignment_costs[moved], True
        ratios = np.divide(prices, ticks.revenues, out=np.full(len(prices), np.inf), where=ticks.revenues > 0)
        ratios[instance.required] = REQUIRED_RATIO
        prices[ratios > ratios[pivots].max(initial=-np.inf)] = -1
        needed[usable[costs == prices[customers]]] = True
    return needed

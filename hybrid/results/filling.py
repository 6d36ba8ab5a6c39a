"""Plans between the kept points of a thinned front, filled from the offers of the backbones nearby."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from boconfl.instances.backbone import Backbone
from boconfl.instances.front import Front
from boconfl.instances.instance import Instance
from boconfl.instances.solution import Solution, name_solution
from boconfl.instances.support.arrays import Floats, Ints

# How many kept points on either side lend their backbones.
_NEIGHBOURS = 3


class _Plan(NamedTuple):
    backbone: Backbone
    assignments: Ints
    cost: float
    lost_revenue: float


def within_budget(instance: Instance, front: Front, i: int, budget: float) -> Solution:
    """A plan that costs at most `budget` and is no worse than point `i`, which does too."""
    plans = [_priced(instance, front.backbone(i), front.assignments(instance, i))]
    limit = _ticks_at_most(instance, budget)
    for backbone, start in _starts(instance, front, i, plans[0].assignments):
        left = limit - backbone.fixed_cost(instance) - instance.ticks.assignment_costs[start].sum()
        offers = _unused_offers(instance, backbone, start)
        added = offers[_packed(instance.ticks.assignment_costs[offers], left)]
        plans.append(_priced(instance, backbone, np.concatenate([start, added])))
    fitting = (plan for plan in plans if plan.cost <= budget or plan is plans[0])
    return _named(instance, min(fitting, key=lambda plan: (plan.lost_revenue, plan.cost)))


def within_loss(instance: Instance, front: Front, i: int, lost: float) -> Solution:
    """A plan that loses at most `lost` and is no dearer than point `i`, which does too."""
    ticks = instance.ticks
    plans = [_priced(instance, front.backbone(i), front.assignments(instance, i))]
    needed = ticks.total_revenue - lost / float(ticks.revenue_unit.money(1))
    for backbone, start in _starts(instance, front, i - 1, front.assignments(instance, i - 1)):
        offers = _unused_offers(instance, backbone, start)
        short = needed - ticks.revenues[instance.assignment_customers[start]].sum()
        added = offers[_covered(instance, offers, short)]
        plans.append(_priced(instance, backbone, np.concatenate([start, added])))
    enough = (plan for plan in plans if plan.lost_revenue <= lost or plan is plans[0])
    return _named(instance, min(enough, key=lambda plan: (plan.cost, plan.lost_revenue)))


def _starts(instance: Instance, front: Front, i: int, assignments: Ints) -> Iterator[tuple[Backbone, Ints]]:
    """Point `i` as it is, then each backbone nearby with only the required served."""
    yield front.backbone(i), assignments
    for owner in np.unique(front.owners[max(0, i + 1 - _NEIGHBOURS) : i + 1 + _NEIGHBOURS]).tolist():
        offers = front.backbones[owner].offers(instance)
        forced = _with_room(instance, offers[:0], offers[instance.required[instance.assignment_customers[offers]]])
        if len(forced) == instance.required.sum():
            yield front.backbones[owner], forced


def _ticks_at_most(instance: Instance, budget: float) -> float:
    unit = instance.ticks.cost_unit
    nearest = float(unit.ticks(budget))
    return nearest - 1 if unit.money(nearest) > budget else nearest


def _unused_offers(instance: Instance, backbone: Backbone, used: Ints) -> Ints:
    offers, customers = backbone.offers(instance), instance.assignment_customers
    return _with_room(instance, used, offers[~np.isin(customers[offers], customers[used])])


def _with_room(instance: Instance, used: Ints, offers: Ints) -> Ints:
    """Each offer in turn, if its facility still has room. A trimmed backbone's offers need not fit together."""
    if not instance.capacitated:
        return offers
    sites, demands = instance.assignment_facilities, instance.ticks.demands[instance.assignment_customers]
    room = (instance.ticks.capacities - np.bincount(sites[used], demands[used], len(instance.facilities))).tolist()
    fits = np.zeros(len(offers), np.bool_)
    for k, (site, demand) in enumerate(zip(sites[offers].tolist(), demands[offers].tolist(), strict=True)):
        if demand <= room[site]:
            fits[k], room[site] = True, room[site] - demand
    return offers[fits]


def _packed(costs: Floats, left: float) -> list[int]:
    """Each offer in turn, if it still fits."""
    spent = np.append(0.0, np.cumsum(costs))
    count = max(0, int(np.searchsorted(spent, left, side="right")) - 1)
    chosen, left = list(range(count)), left - spent[count]
    for offer in (count + np.flatnonzero(costs[count:] <= left)).tolist():
        if costs[offer] <= left:
            chosen.append(offer)
            left -= costs[offer]
    return chosen


def _covered(instance: Instance, offers: Ints, needed: float) -> list[int]:
    """The best offers while they fall short, then the cheapest that closes the gap."""
    revenues = instance.ticks.revenues[instance.assignment_customers[offers]]
    served = np.append(0.0, np.cumsum(revenues))
    count = int(np.searchsorted(served, needed)) - 1
    if count < 0:
        return []
    closing = count + np.flatnonzero(served[count] + revenues[count:] >= needed)
    last = closing[np.argsort(instance.assignment_costs[offers[closing]], kind="stable")[:1]]
    return [*range(count), *last.tolist()]


def _priced(instance: Instance, backbone: Backbone, assignments: Ints) -> _Plan:
    ticks, backbone = instance.ticks, backbone.trimmed(instance, assignments)
    spent = backbone.fixed_cost(instance) + ticks.assignment_costs[assignments].sum()
    served = ticks.revenues[instance.assignment_customers[assignments]].sum()
    return _Plan(backbone, assignments, *ticks.points([spent], [served])[0].tolist())


def _named(instance: Instance, plan: _Plan) -> Solution:
    by_customer = plan.assignments[np.argsort(instance.assignment_customers[plan.assignments])]
    return name_solution(instance, plan.backbone, by_customer)

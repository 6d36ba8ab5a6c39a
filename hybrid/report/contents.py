"""The data in the page: the instance, and the front's recipes, from which the page builds each plan."""

from dataclasses import astuple
from typing import Any

import numpy as np

from boconfl.instances.front import Front
from boconfl.instances.geography import Geography
from boconfl.instances.instance import Existing, Instance
from boconfl.instances.support.arrays import Bools, Floats, Longs, offsets
from boconfl.plans.itemised import Itemised, streets_of
from boconfl.plans.positions import aspect, complete_geography, has_scale, has_streets, in_degrees
from boconfl.report import selection
from boconfl.report.outline import bound_outline
from boconfl.report.packing import Stepped, pack
from boconfl.results import choosing
from boconfl.results.result import Result
from boconfl.results.table import proved_points

#: Leaves room for the page itself within 5 MB. A large instance gets more, for its own rows.
MOST_BYTES = 4_700_000
_BYTES_A_CUSTOMER = 120
_DEGREE_DECIMALS = 7


def packed_contents(result: Result, roll_out: Itemised | None = None) -> tuple[str, int]:
    """The page's data, and how many plans it holds."""
    instance = result.instance
    geography = complete_geography(instance)
    count = selection.affordable(result)
    while True:
        rows = selection.spread(result.points, count)
        packed = pack(
            _points(result, rows, roll_out) | _network(instance, result.front.take(rows), geography, roll_out)
        )
        room = max(MOST_BYTES, _BYTES_A_CUSTOMER * len(instance.customers))
        if len(packed) <= room or count <= selection.FEWEST_PLANS:
            return packed, len(rows)
        count = max(int(len(rows) * (room / len(packed)) ** 2 / 2), selection.FEWEST_PLANS)


def _points(result: Result, rows: Longs, roll_out: Itemised | None) -> dict[str, Any]:
    points = result.points
    bound = bound_outline([result])
    if not np.any(bound[:, 0] > 0):
        bound = bound[:0]
    # The stretch up to a shown plan is proved only if the plans left out on the way are too.
    unproved = np.cumsum(~proved_points(result))[rows]
    stages = [stage.plan for stage in roll_out.stages] if roll_out else []
    return {
        "stages": [
            {
                "cost": plan.cost,
                "lost": plan.lost_revenue,
                "least": min(result.least_cost(plan.lost_revenue), plan.cost),
            }
            for plan in stages
        ],
        "focus": {key: result.settings.get(key) for key in ("budgets", "losses")},
        "indices": Stepped(rows),
        "costs": Stepped(points[rows, 0]),
        "losses": Stepped(points[rows, 1]),
        "leastCosts": Stepped(np.minimum(result.least_cost(points[rows, 1]), points[rows, 0])),
        "proofs": np.diff(unproved, prepend=0) == 0,
        "knee": int(np.searchsorted(rows, choosing.knee(points))),
        "best": int(np.searchsorted(rows, choosing.most_profitable(points))),
        "boundCosts": Stepped(bound[:, 0]),
        "boundLosses": Stepped(bound[:, 1]),
    }


def _network(
    instance: Instance, front: Front, geography: Geography | None, roll_out: Itemised | None
) -> dict[str, Any]:
    ticks, streets = instance.ticks, streets_of(instance)
    # Drops are routed in the page, which then needs every street.
    routed = slice(None if geography and geography.customer_nodes is not None else 0)
    drawn = np.full(len(instance.edge_costs), bool(geography and (has_streets(instance) or routed.stop is None)))
    for backbone in front.backbones:
        drawn[backbone.edges] = True
    needed = selection.needed_assignments(instance, front)
    if roll_out:
        drawn[roll_out.edges] = needed[roll_out.assignments] = True
    kept = np.flatnonzero(needed)
    existing = instance.existing or Existing(
        *(np.zeros(len(each), np.bool_) for each in (drawn, ticks.capacities, needed))
    )
    return {
        "name": instance.name,
        "credit": instance.credit,
        "nodes": instance.nodes,
        "customers": instance.customers,
        "roots": instance.root_indices.tolist(),
        "costUnit": astuple(ticks.cost_unit),
        "revenueUnit": astuple(ticks.revenue_unit),
        "totalRevenue": instance.total_revenue,
        "revenues": ticks.revenues,
        "demands": instance.demands,
        "required": instance.required,
        "edgeTails": Stepped(instance.edge_ends[drawn, 0]),
        "edgeHeads": Stepped(instance.edge_ends[drawn, 1]),
        "edgeCosts": ticks.edge_costs[drawn],
        "edgeLengths": np.nan_to_num(streets.lengths[drawn], nan=-1),
        "kerbEdges": Stepped(streets.kerbs.edges[routed]),
        "kerbAlong": streets.kerbs.along[routed],
        "setbacks": np.nan_to_num(streets.kerbs.setbacks[routed]),
        "facilityNodes": Stepped(instance.facility_nodes),
        "openingCosts": ticks.opening_costs,
        "capacities": instance.capacities,
        "hasExisting": instance.existing is not None,
        "existingEdges": existing.edges[drawn],
        "existingFacilities": existing.facilities,
        "existingAssignments": existing.assignments[kept],
        **_backbones(instance, front, drawn, kept),
        **_recipes(instance, front, kept),
        **_stages(roll_out, drawn, kept),
        **(_map(instance, geography, drawn) if geography else {"map": None}),
    }


def _backbones(instance: Instance, front: Front, drawn: Bools, kept: Longs) -> dict[str, Any]:
    """Where each differs from the one before: among edges, facilities, customers turned away, and diversions."""
    places, starts = np.cumsum(drawn) - 1, offsets([drawn.sum(), len(instance.facility_nodes), len(instance.customers)])
    changes, before = [], np.zeros(starts[-1] + len(kept), np.bool_)
    for edges, facilities, diversions in front.backbones:
        members = np.zeros_like(before)
        parts: Any = (
            places[edges],
            facilities,
            ~diversions[diversions < 0],
            kept.searchsorted(diversions[diversions >= 0]),
        )
        for start, part in zip(starts, parts, strict=True):
            members[start:][part] = True
        changes.append(np.flatnonzero(members != before))
        before = members
    return {"changes": Stepped(np.concatenate(changes)), "changeStarts": Stepped(offsets([*map(len, changes)]))}


def _recipes(instance: Instance, front: Front, kept: Longs) -> dict[str, Any]:
    added = front.exceptions >= 0
    return {
        "assignmentStarts": Stepped(np.searchsorted(kept, instance.assignment_starts)),
        "assignmentCustomers": Stepped(instance.assignment_customers[kept]),
        "assignmentCosts": instance.ticks.assignment_costs[kept],
        "owners": Stepped(front.owners),
        "pivots": front.pivots,
        "exceptionStarts": Stepped(front.exception_starts),
        "exceptions": np.where(added, np.searchsorted(kept, front.exceptions), front.exceptions),
    }


def _stages(roll_out: Itemised | None, drawn: Bools, kept: Longs) -> dict[str, Any]:
    """The stage that builds each edge, facility and drop, or 0, and each home's assignment."""
    names = "edgeStages", "facilityStages", "homeStages", "stageAssignments"
    if roll_out is None:
        return dict.fromkeys(names, kept[:0])
    instance, (trench, cabinets, drops) = roll_out.instance, roll_out.parts.values()
    sizes = len(drawn), len(instance.facility_nodes), len(instance.customers), len(instance.customers)
    rows = roll_out.edges, roll_out.facilities, roll_out.served, roll_out.served
    values = trench.stage, cabinets.stage, drops.stage, kept.searchsorted(roll_out.assignments)
    edges, *others = map(np.bincount, rows, values, sizes)
    return dict(zip(names, map(Stepped, (edges[drawn], *others)), strict=True))


def _map(instance: Instance, geography: Geography, drawn: Bools) -> dict[str, Any]:
    straight = np.empty((0, 2))
    bends = [geography.bends.get((u, v), straight) for u, v in instance.edge_ends[drawn].tolist()]
    places = {
        "node": geography.nodes,
        "home": geography.customers,
        "bend": np.concatenate([straight, *bends]),
    }
    per_unit = 10.0 ** _decimals(geography, np.concatenate(list(places.values())))
    given = instance.geography or geography
    placed = bool(np.isfinite(given.nodes).all() and np.isfinite(given.customers).all())
    return {
        "map": {
            "aspect": aspect(geography),
            "degrees": bool(in_degrees(geography)),
            "placed": placed,
            "measured": placed and has_scale(geography),
            "perUnit": per_unit,
            "streets": has_streets(instance),
        },
        "bendStarts": Stepped(offsets([len(bend) for bend in bends])),
        **{
            f"{kind}{axis}": Stepped(np.rint(column * per_unit))
            for kind, rows in places.items()
            for axis, column in zip("XY", rows.T, strict=True)
        },
    }


def _decimals(geography: Geography, places: Floats) -> int:
    """Enough for a centimetre on the globe, or else for a millionth of the map's width."""
    if in_degrees(geography):
        return _DEGREE_DECIMALS
    return min(300, 6 - int(np.floor(np.log10(np.ptp(places, axis=0).max()))))

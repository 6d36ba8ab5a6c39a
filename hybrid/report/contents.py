"""The data in the page: the instance, and the front's recipes, from which the page builds each plan."""

from dataclasses import astuple
from typing import Any

import numpy as np

from boconfl.instances.front import Front
from boconfl.instances.geography import Geography
from boconfl.instances.instance import Instance
from boconfl.instances.support.arrays import Bools, Floats, Longs, offsets
from boconfl.plans.positions import aspect, complete_geography, has_streets, in_degrees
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


def packed_contents(result: Result) -> tuple[str, int]:
    """The page's data, and how many plans it holds."""
    instance = result.instance
    geography = complete_geography(instance)
    count = selection.affordable(result)
    while True:
        rows = selection.spread(result.points, count)
        packed = pack(_points(result, rows) | _network(instance, result.front.take(rows), geography))
        room = max(MOST_BYTES, _BYTES_A_CUSTOMER * len(instance.customers))
        if len(packed) <= room or count <= selection.FEWEST_PLANS:
            return packed, len(rows)
        count = max(int(len(rows) * (room / len(packed)) ** 2 / 2), selection.FEWEST_PLANS)


def _points(result: Result, rows: Longs) -> dict[str, Any]:
    points = result.points
    bound = bound_outline([result])
    if not np.any(bound[:, 0] > 0):
        bound = bound[:0]
    # The stretch up to a shown plan is proved only if the plans left out on the way are too.
    unproved = np.cumsum(~proved_points(result))[rows]
    return {
        "indices": Stepped(rows),
        "costs": Stepped(points[rows, 0]),
        "losses": Stepped(points[rows, 1]),
        "leastCosts": Stepped(np.minimum(result.least_cost(points[rows, 1]), points[rows, 0])),
        "proofs": (np.diff(unproved, prepend=0) == 0).astype(np.uint8),
        "knee": int(np.searchsorted(rows, choosing.knee(points))),
        "best": int(np.searchsorted(rows, choosing.most_profitable(points))),
        "boundCosts": Stepped(bound[:, 0]),
        "boundLosses": Stepped(bound[:, 1]),
    }


def _network(instance: Instance, front: Front, geography: Geography | None) -> dict[str, Any]:
    ticks = instance.ticks
    drawn = np.full(len(instance.edge_costs), geography is not None and has_streets(instance))
    for backbone in front.backbones:
        drawn[backbone.edges] = True
    return {
        "name": instance.name,
        "credit": instance.credit,
        "nodes": instance.nodes,
        "customers": instance.customers,
        "root": instance.root_index,
        "costUnit": astuple(ticks.cost_unit),
        "revenueUnit": astuple(ticks.revenue_unit),
        "totalRevenue": instance.total_revenue,
        "revenues": ticks.revenues,
        "edgeTails": Stepped(instance.edge_ends[drawn, 0]),
        "edgeHeads": Stepped(instance.edge_ends[drawn, 1]),
        "edgeCosts": ticks.edge_costs[drawn],
        "facilityNodes": Stepped(instance.facility_nodes),
        "openingCosts": ticks.opening_costs,
        "backbones": _backbone_changes(instance, front, drawn),
        **_recipes(instance, front),
        **(_map(instance, geography, drawn) if geography else {"map": None}),
    }


def _backbone_changes(instance: Instance, front: Front, drawn: Bools) -> Any:
    """A row of bits a backbone, edges then facilities, set where it differs from the one before."""
    places, edge_count = np.cumsum(drawn) - 1, int(drawn.sum())
    size = edge_count + len(instance.facility_nodes)
    rows = np.empty((len(front.backbones), (size + 7) // 8), np.uint8)
    for row, backbone in zip(rows, front.backbones, strict=True):
        bits = np.zeros(size, np.bool_)
        bits[places[backbone.edges]] = True
        bits[edge_count:][backbone.facilities] = True
        row[:] = np.packbits(bits)
    rows[1:] ^= rows[:-1].copy()
    return rows


def _recipes(instance: Instance, front: Front) -> dict[str, Any]:
    kept = np.flatnonzero(selection.needed_assignments(instance, front))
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
    all_given = np.isfinite(given.nodes).all() and np.isfinite(given.customers).all()
    return {
        "map": {
            "aspect": aspect(geography),
            "lonlat": bool(geography.lonlat),
            "exportable": bool(all_given and in_degrees(geography)),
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

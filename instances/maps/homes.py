"""Count each home once, though a map may show it as a building and as an address."""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np
import shapely
from scipy.spatial import KDTree

from boconfl.instances.maps.content import Places
from boconfl.instances.support.arrays import Bools, Floats, Longs

_ON_THE_WALL = 1.0  # metres
_SAME_PLOT = 60.0  # metres within which one address is one home
_SAMPLE = 2000  # buildings


@dataclass(frozen=True, eq=False)
class Candidates:
    """Address points and buildings. A building's place is the middle of its outline."""

    places: Places
    addresses: list[str]
    #: A geometry for each building, and None for each point.
    outlines: np.typing.NDArray[np.object_]


def distinct_homes(candidates: Candidates) -> Places:
    """Every address point, and every building that holds none; a repeated address counts once.

    A building's revenue and households are shared among its address points where they have none of their own.
    """
    places, outlines = candidates.places, candidates.outlines
    if not places.ids:
        return places
    is_point = shapely.is_missing(outlines)
    scale = _metres_per_unit(places.points)
    points = np.flatnonzero(is_point)
    walls = shapely.transform(outlines, lambda coordinates: coordinates * scale)
    inside, building = shapely.STRtree(walls).query(
        shapely.points(places.points[points] * scale), "dwithin", _ON_THE_WALL
    )
    # A point on a wall that two houses share belongs to the one with the nearer middle.
    order = np.argsort(np.linalg.norm((places.points[points[inside]] - places.points[building]) * scale, axis=1))
    once = order[np.unique(inside[order], return_index=True)[1]]
    inside, building = points[inside[once]], building[once]
    kept = np.ones(len(outlines), np.bool_)
    kept[building] = False
    # Two points that each state a revenue are two customers, at one address or not.
    unpriced = np.flatnonzero(is_point & np.isnan(places.amounts))
    kept &= ~_repeated(candidates.addresses, places.points * scale, np.r_[unpriced, np.flatnonzero(kept & ~is_point)])
    inside, building = inside[kept[inside]], building[kept[inside]]
    amounts, households = places.amounts.copy(), np.full(len(kept), places.households)
    for values in (amounts, households):
        shares = values[building] / np.bincount(building)[building]
        values[inside] = np.where(np.isnan(values[inside]), shares, values[inside])
    rows = np.flatnonzero(kept)
    return replace(
        places,
        ids=[places.ids[row] for row in rows.tolist()],
        points=places.points[rows],
        amounts=amounts[rows],
        households=households[rows],
        corners=_corners(outlines[~is_point][:_SAMPLE]),
        where=lambda i: places.where(int(rows[i])),
        origin=f"{len(rows):,} in the map, {np.sum(kept & ~is_point):,} of them as outlines and the rest as points",
    )


def _corners(outlines: np.typing.NDArray[np.object_]) -> Floats:
    points, owner = shapely.get_coordinates(outlines, return_index=True)
    return np.asarray(points[np.flatnonzero(owner[:-2] == owner[2:])[:, None] + np.arange(3)])


def _repeated(addresses: list[str], points: Floats, order: Longs) -> Bools:
    """Which of these rows have the address of an earlier one close by."""
    groups = defaultdict(list)
    for row in order.tolist():
        # Without a street's name, number 5 may well stand round the corner from number 5.
        if addresses[row] and not addresses[row].startswith("|"):
            groups[addresses[row]].append(row)
    repeated = np.zeros(len(addresses), np.bool_)
    for rows in (np.array(rows) for rows in groups.values() if len(rows) > 1):
        tree = KDTree(points[rows])
        for row in rows.tolist():
            if not repeated[row]:
                repeated[rows[tree.query_ball_point(points[row], _SAME_PLOT)]] = True
                repeated[row] = False
    return repeated


def _metres_per_unit(points: Floats) -> Floats:
    """Roughly, for degrees or for a projected system."""
    if np.abs(points).max() > 180:
        return np.ones(2)
    return np.array([111_320 * max(0.01, np.cos(np.radians(np.median(points[:, 1])))), 111_320])


def middles(outlines: np.typing.NDArray[np.object_]) -> Floats:
    """The centroid of each geometry."""
    return np.asarray(shapely.get_coordinates(shapely.centroid(outlines))).round(7)

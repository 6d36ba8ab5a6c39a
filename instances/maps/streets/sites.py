"""Candidate cabinet sites, for a map that names none."""

import numpy as np
from scipy.spatial import KDTree

from boconfl.instances.maps.model import CostModel
from boconfl.instances.maps.streets.network import StreetNetwork
from boconfl.instances.support.arrays import Floats, Longs

_AROUND = 60.0  # metres within which homes speak for a junction
_CLOSE_ENOUGH = 40.0


def place_sites(network: StreetNetwork, offices: Longs, kerbs: Longs, setbacks: Floats, model: CostModel) -> Longs:
    """The offices, well-spaced junctions, and more sites wherever homes are far from those.

    `kerbs` holds the vertex in front of each home. Every home whose setback is within the longest drop gets
    a site in reach.
    """
    junctions = np.flatnonzero(network.degrees > 2)
    homes = KDTree(network.points[kerbs])
    around = homes.query_ball_point(network.points[junctions], _AROUND, return_length=True)
    ranked = np.r_[offices, junctions[np.lexsort((-network.degrees[junctions], -around))]]
    sites = _spread(network, ranked, np.full(len(ranked), float(model.cabinet_spacing)))
    wanted = np.minimum(max(model.cabinet_spacing, _CLOSE_ENOUGH), model.longest_drop - setbacks)
    while True:
        metres = network.nearest_of(sites)[0][kerbs]
        far = np.flatnonzero(metres > wanted)
        if not len(far):
            return np.unique(sites)
        # The nearest go first, so that sites step out along a street and do not crowd at its dead end.
        far = far[np.argsort(metres[far], kind="stable")]
        sites = np.r_[sites, _spread(network, kerbs[far], wanted[far])]


def sites_for_demand(
    network: StreetNetwork, sites: Longs, kerbs: Longs, demands: Floats, capacity: float
) -> tuple[StreetNetwork, Longs, int]:
    """More sites, until each has room for the homes to which it is nearest, so that all can be served at once.

    Where that takes several sites on one spot, the network gets a vertex for each. The last value is the most there.
    """
    fitting = (demands <= capacity) & (demands > 0)
    kerbs, demands = kerbs[fitting], demands[fitting]
    while True:
        metres, nearest = network.nearest_of(sites)
        metres, nearest = metres[kerbs], nearest[kerbs]
        loads = np.bincount(nearest, demands, len(network.points))
        crowded = np.flatnonzero((loads[nearest] > capacity) & ~np.isin(kerbs, sites))
        if not len(crowded):
            break
        # A new site at the middle one of a crowded site's homes takes over about half of those on its side.
        crowded = crowded[np.lexsort((metres[crowded], nearest[crowded]))]
        _, firsts, counts = np.unique(nearest[crowded], return_index=True, return_counts=True)
        sites = np.union1d(sites, kerbs[crowded[firsts + counts // 2]])
    order = np.argsort(nearest, kind="stable")
    full = np.flatnonzero(loads > capacity)
    spans = zip(*(nearest[order].searchsorted(full, side) for side in ("left", "right")), strict=True)
    counts = np.array([_cabinets_for(demands[order[first:last]], capacity) for first, last in spans], np.int64)
    spots = np.repeat(full, counts - 1)
    network, twins = network.with_spurs(spots, network.points[spots], 0.0)
    return network, np.r_[sites, twins], int(counts.max(initial=1))


def _cabinets_for(demands: Floats, capacity: float) -> int:
    """How many cabinets hold these demands, the largest first, when each is filled before the next."""
    count, room = 0, 0.0
    for demand in np.sort(demands)[::-1].tolist():
        count, room = (count, room - demand) if demand <= room else (count + 1, capacity - demand)
    return count


def _spread(network: StreetNetwork, vertices: Longs, radii: Floats) -> Longs:
    """Go through the vertices in order, and keep each that is outside the radius of those kept."""
    points = network.points[vertices]
    tree, covered, kept = KDTree(points), np.zeros(len(points), np.bool_), []
    for row in range(len(points)):
        if not covered[row]:
            kept.append(row)
            covered[tree.query_ball_point(points[row], radii[row])] = True
    return vertices[kept]

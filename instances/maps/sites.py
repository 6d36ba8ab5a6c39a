"""Candidate cabinet sites, for a map that names none."""

import numpy as np
from scipy.spatial import KDTree

from boconfl.instances.maps.model import CostModel
from boconfl.instances.maps.network import Network
from boconfl.instances.support.arrays import Floats, Longs

_AROUND = 60.0  # metres within which homes speak for a junction
_CLOSE_ENOUGH = 40.0


def place_sites(network: Network, office: int, kerbs: Longs, setbacks: Floats, model: CostModel) -> Longs:
    """The office, well-spaced junctions, and more sites wherever homes are far from those.

    `kerbs` holds the vertex in front of each home. Every home whose setback is within the longest drop gets
    a site in reach.
    """
    junctions = np.flatnonzero(network.degrees > 2)
    homes = KDTree(network.points[kerbs])
    around = homes.query_ball_point(network.points[junctions], _AROUND, return_length=True)
    ranked = np.r_[office, junctions[np.lexsort((-network.degrees[junctions], -around))]]
    sites = _spread(network, ranked, np.full(len(ranked), float(model.cabinet_spacing)))
    wanted = np.minimum(max(model.cabinet_spacing, _CLOSE_ENOUGH), model.longest_drop - setbacks)
    while True:
        metres = network.metres_to(sites)[kerbs]
        far = np.flatnonzero(metres > wanted)
        if not len(far):
            return np.unique(sites)
        # The nearest go first, so that sites step out along a street and do not crowd at its dead end.
        far = far[np.argsort(metres[far], kind="stable")]
        sites = np.r_[sites, _spread(network, kerbs[far], wanted[far])]


def _spread(network: Network, vertices: Longs, radii: Floats) -> Longs:
    """Go through the vertices in order, and keep each that is outside the radius of those kept."""
    points = network.points[vertices]
    tree, covered, kept = KDTree(points), np.zeros(len(points), np.bool_), []
    for row in range(len(points)):
        if not covered[row]:
            kept.append(row)
            covered[tree.query_ball_point(points[row], radii[row])] = True
    return vertices[kept]

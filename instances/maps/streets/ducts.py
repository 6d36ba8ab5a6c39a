"""Lay the user's ducts over the streets."""

from dataclasses import replace

import numpy as np
import shapely

from boconfl.instances.maps.sources.layer import Shapes, warn
from boconfl.instances.maps.streets.network import Projections, StreetNetwork, project
from boconfl.instances.support.arrays import Bools, Floats

_BESIDE = 10.0  # metres between a duct, which lies under the pavement, and the middle of its street
_PARALLEL = np.cos(np.radians(35))
_SLACK = 1.0  # metres


def lay_ducts(network: StreetNetwork, ducts: Shapes, rate: float) -> StreetNetwork:
    """The network in which each stretch that a duct runs along exists, and costs `rate` a metre."""
    corners, owner = shapely.get_coordinates(ducts, return_index=True)
    tails = np.flatnonzero((np.diff(owner) == 0) & np.diff(corners, axis=0).any(axis=1))
    starts, ends = corners[tails], corners[tails + 1]
    index = shapely.STRtree(shapely.linestrings(np.stack([starts, ends], axis=1)))
    network = _cut_beside(network, np.r_[starts, ends], np.tile(ends - starts, (2, 1)))

    first, last = network.points[network.ends].transpose(1, 0, 2)
    middles = (first + last) / 2
    street, duct = index.query(shapely.points(middles), "dwithin", _BESIDE)
    shares, gaps = project(middles[street], starts[duct], ends[duct])
    # Past a bend the duct goes on, and past its tip it does not.
    _, spot, uses = np.unique(np.r_[starts, ends].round(1), axis=0, return_inverse=True, return_counts=True)
    opens, closes = (uses[spot.ravel()] == 1).reshape(2, -1)
    along = ~((shares == 0) & opens[duct]) & ~((shares == 1) & closes[duct])
    along &= _are_parallel((last - first)[street], (ends - starts)[duct])
    # Of two streets side by side, the duct lies in the nearer.
    nearest = network.kerbs(starts[duct] + shares[:, None] * (ends - starts)[duct])
    rival = _are_parallel((last - first)[nearest.segments], (ends - starts)[duct]) & (nearest.distances < gaps - _SLACK)
    near = np.zeros(len(network.points), np.bool_)
    near[index.query(shapely.points(network.points), "dwithin", _BESIDE)[0]] = True
    laid = np.zeros(len(middles), np.bool_)
    laid[street[along & ~rival]] = True
    laid &= near[network.ends].all(axis=1)

    drawn = np.linalg.norm(ends - starts, axis=1)
    on_streets = np.isin(np.arange(len(drawn)), duct[along & laid[street]])
    if drawn[~on_streets].sum() > 0.05 * drawn.sum():
        warn(
            f"{drawn[~on_streets].sum():,.0f} m of {drawn.sum():,.0f} m of ducts follow no street within "
            f"{_BESIDE:g} m, and are not used"
        )
    costs = np.where(laid, rate * network.lengths, network.costs)
    return replace(network, costs=costs, existing=network.existing | laid)


def _cut_beside(network: StreetNetwork, points: Floats, directions: Floats) -> StreetNetwork:
    """The network with a vertex abreast of each point, on the streets near it that run in its direction."""
    point, segment = network.index.query(shapely.points(points), "dwithin", _BESIDE)
    first, last = network.points[network.ends[segment]].transpose(1, 0, 2)
    kerbs = Projections(segment, *project(points[point], first, last))
    return network.split(kerbs.only(_are_parallel(last - first, directions[point])))[0]


def _are_parallel(one: Floats, other: Floats) -> Bools:
    sizes = np.linalg.norm(one, axis=1) * np.linalg.norm(other, axis=1)
    return np.asarray(np.abs((one * other).sum(axis=1)) >= _PARALLEL * sizes)

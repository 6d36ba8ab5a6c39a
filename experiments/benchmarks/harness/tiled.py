"""A city whose optimum is known at any size: districts that share nothing but free edges between their roots."""

from functools import cache

import numpy as np

import boconfl
from boconfl.experiments.benchmarks.harness.families import small
from boconfl.instances.support.arrays import Floats

HOMES_IN_A_DISTRICT = 60
_DISTINCT = 24


def tiled_city(districts: int, seed: int = 0, *, star: bool = False) -> boconfl.Instance:
    """Each district's root is joined to that of the one before, or in a star to that of the first."""
    tiles = [_district(_DISTINCT * seed + k % _DISTINCT) for k in range(districts)]
    sizes = [(len(tile.nodes), len(tile.facility_nodes), len(tile.customers)) for tile in tiles]
    nodes, sites, homes = (np.cumsum(sizes, axis=0) - sizes).T

    def joined(field: str, offsets: Floats | None = None) -> Floats:
        shifts = np.zeros(districts, int) if offsets is None else offsets
        return np.concatenate([getattr(tile, field) + shift for tile, shift in zip(tiles, shifts, strict=True)])

    roots = nodes + [tile.root_index for tile in tiles]
    links = np.column_stack([np.full(districts - 1, roots[0]) if star else roots[:-1], roots[1:]])
    ends = np.concatenate([joined("edge_ends", nodes), links])
    return boconfl.Instance.from_arrays(
        name=f"tiled-{'star' if star else 'chain'}-{districts}",
        nodes=[f"{k}-{node}" for k, tile in enumerate(tiles) for node in tile.nodes],
        root_index=int(roots[0]),
        edges=(ends[:, 0], ends[:, 1], np.append(joined("edge_costs"), np.zeros(districts - 1))),
        facilities=(joined("facility_nodes", nodes), joined("opening_costs")),
        customers=[f"{k}-{home}" for k, tile in enumerate(tiles) for home in tile.customers],
        revenues=joined("revenues"),
        assignments=(
            joined("assignment_facilities", sites),
            joined("assignment_customers", homes),
            joined("assignment_costs"),
        ),
    )


def tiled_hull(districts: int, seed: int = 0) -> Floats:
    """The corners of the convex hull of that city's front: the districts' hull segments in order of slope."""
    hulls = [_hull(_DISTINCT * seed + k % _DISTINCT) for k in range(districts)]
    steps = np.concatenate([np.diff(hull, axis=0) for hull in hulls])
    steps = steps[np.argsort(-steps[:, 0] / steps[:, 1])]
    return np.cumsum([sum(hull[0] for hull in hulls), *steps], axis=0)


@cache
def _district(seed: int) -> boconfl.Instance:
    return small("street", 60, 14, HOMES_IN_A_DISTRICT, seed)


@cache
def _hull(seed: int) -> Floats:
    exact = boconfl.solve_exact(_district(seed))
    if not exact.complete:
        raise RuntimeError(f"district {seed}: the exact solver ended without a proof")
    corners: list[Floats] = []
    for point in exact.points:
        while len(corners) > 1:
            (x, y), (u, v) = corners[-1] - corners[-2], point - corners[-2]
            if x * v > y * u:
                break
            corners.pop()
        corners.append(point)
    return np.array(corners)

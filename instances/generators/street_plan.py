"""The streets of a made-up town: a dense centre, looser outskirts, and villages along country roads."""

from typing import NamedTuple

import numpy as np

from boconfl.instances.support.arrays import Floats, Longs

_BLOCK = 62.0  # metres between junctions in the centre
_VILLAGE_SHARE = 0.2
_SMALLEST_VILLAGE = 8


class StreetPlan(NamedTuple):
    """A connected plane network. `rural` runs from 0 in the centre to 1 on a country road."""

    junctions: Floats
    ends: Longs
    lengths: Floats
    rural: Floats


def street_plan(size: int, rng: np.random.Generator) -> StreetPlan:
    """Streets between `size` junctions, at least four. Junction 0 is the middle of the town."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import minimum_spanning_tree

    junctions, outskirts, place = _settlements(size, rng)
    ends = _neighbours(junctions)
    lengths = np.linalg.norm(junctions[ends[:, 0]] - junctions[ends[:, 1]], axis=1)
    country = place[ends[:, 0]] != place[ends[:, 1]]
    rural = np.where(country, 1.0, 0.8 * outskirts[ends].mean(axis=1))
    # A random spanning tree keeps the town connected while streets are taken out to leave dead ends.
    weights = lengths * np.where(country, 3.0, rng.uniform(1, 2, len(ends)))
    tree = minimum_spanning_tree(coo_array((weights, ends.T.astype(np.int32)), shape=(size, size))).tocoo()
    low, high = np.sort(np.array([tree.row, tree.col], np.int64), axis=0)
    kept = np.isin(ends[:, 0] * size + ends[:, 1], low * size + high)
    kept |= (rng.random(len(ends)) < 0.95 - 0.85 * rural) & (lengths < 4 * _BLOCK)
    return StreetPlan(junctions, ends[kept], lengths[kept], rural[kept])


def _settlements(size: int, rng: np.random.Generator) -> tuple[Floats, Floats, Longs]:
    """The junctions, how far out each lies in its settlement, and which settlement that is."""
    count = min(int(size * _VILLAGE_SHARE) // (2 * _SMALLEST_VILLAGE), 2 + round(size**0.25))
    spare = int(size * _VILLAGE_SHARE) - count * _SMALLEST_VILLAGE
    villages = (_SMALLEST_VILLAGE + spare * rng.dirichlet(np.full(count, 2.0))).astype(int)
    sizes = [size - int(villages.sum()), *villages.tolist()]
    points, outskirts = map(list, zip(*(_settlement(members, rng) for members in sizes), strict=True))
    radius = np.abs(points[0]).max()
    turn = rng.random()
    for village in range(1, count + 1):
        direction = np.exp(2j * np.pi * (turn + (village + rng.uniform(-0.25, 0.25)) / count))
        taken = np.concatenate(points[:village]) / direction
        reach = 1.15 * np.abs(points[village]).max() + 2 * _BLOCK
        edge = taken.real[np.abs(taken.imag) < reach].max()
        points[village] = 1.15 * points[village] + direction * (edge + reach + rng.uniform(0, 0.3) * radius)
        outskirts[village] = 0.4 + 0.6 * outskirts[village]
    plane = np.concatenate(points)
    place = np.repeat(np.arange(count + 1), sizes)
    return np.column_stack([plane.real, plane.imag]), np.concatenate(outskirts), place


def _settlement(size: int, rng: np.random.Generator) -> tuple[np.typing.NDArray[np.complex128], Floats]:
    """A grid with a ragged outline, bent, and stretched towards its rim. Points are complex numbers."""
    half = int(np.sqrt(size)) + 2
    line = np.arange(-half, half + 1)
    grid = (line[:, None] + 1j * line).ravel()
    lobes = sum(rng.uniform(0.1, 0.3) / k**0.5 * np.cos(k * np.angle(grid) + rng.uniform(0, 7)) for k in (2, 3, 5, 7))
    remoteness = np.abs(grid) * np.exp(lobes + 0.1 * _waves(grid, 10, rng) + 0.2 * _waves(grid, 0.6 * half, rng))
    chosen = np.argsort(remoteness, kind="stable")[:size]
    grid, outskirts = grid[chosen], remoteness[chosen] / remoteness[chosen].max()
    points = grid + (0.06 + 0.14 * outskirts) * (rng.normal(size=size) + 1j * rng.normal(size=size))
    for length in (7, 18, 50):
        points += 0.03 * length * (_waves(grid, length, rng) + 1j * _waves(grid, length, rng))
    points -= points[0]
    points *= 1 + 0.6 * (np.abs(grid) / np.abs(grid).max()) ** 1.5
    return _BLOCK * np.exp(2j * np.pi * rng.random()) * points, outskirts


def _waves(points: np.typing.NDArray[np.complex128], length: float, rng: np.random.Generator) -> Floats:
    """Smooth noise of variance about 1 that changes over the given length."""
    directions = np.exp(2j * np.pi * rng.random(8)) * rng.uniform(0.6, 1.4, 8) * 2 * np.pi / length
    noise: Floats = np.cos((points[:, None] * directions).real + rng.uniform(0, 7, 8)).sum(axis=1) / 2
    return noise


def _neighbours(points: Floats) -> Longs:
    """The Urquhart graph: a triangulation without each triangle's longest side. It is plane and connected."""
    from scipy.spatial import Delaunay

    corners = Delaunay(points).simplices.astype(np.int64)
    sides = np.sort(np.stack([corners, np.roll(corners, 1, axis=1)], axis=2), axis=2)
    lengths = np.linalg.norm(points[sides[..., 0]] - points[sides[..., 1]], axis=2)
    keys = sides[..., 0] * len(points) + sides[..., 1]
    kept = np.setdiff1d(keys, keys[np.arange(len(keys)), lengths.argmax(axis=1)])
    return np.column_stack(np.divmod(kept, len(points)))

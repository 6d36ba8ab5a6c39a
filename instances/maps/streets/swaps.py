"""Notice swapped coordinates that are still a place on Earth."""

import numpy as np
import shapely

from boconfl.instances.maps.sources.layer import Shapes, warn
from boconfl.instances.support.arrays import Bools, Floats, Longs

_SQUARE = np.sin(np.radians(2))
_ENOUGH_CORNERS = 12
_SAMPLE = 2000  # buildings


def warn_if_swapped(lonlat: Floats, ends: Longs, outlines: Shapes, label: str) -> None:
    """Streets and walls like to meet at right angles, and a degree of longitude read as latitude shears them.

    A grid that runs north to south is square either way, so silence proves nothing.
    """
    tails, heads = np.concatenate([ends, ends[:, ::-1]]).T
    order = np.argsort(tails, kind="stable")
    steps = (lonlat[heads] - lonlat[tails])[order]
    meet = np.flatnonzero(np.diff(tails[order]) == 0)
    corners, owner = shapely.get_coordinates(outlines[~shapely.is_missing(outlines)][:_SAMPLE], return_index=True)
    walls = np.diff(corners[np.flatnonzero(owner[:-2] == owner[2:])[:, None] + np.arange(3)], axis=1)
    one, other = np.r_[steps[meet], walls[:, 0]], np.r_[steps[meet + 1], walls[:, 1]]
    x, y = np.median(lonlat, axis=0)
    as_read, swapped = (
        _right_angles(one * scale, other * scale)
        for scale in (np.array([np.cos(np.radians(y)), 1]), np.array([1, np.cos(np.radians(x))]))
    )
    speak_for, speak_against = np.sum(swapped & ~as_read), np.sum(as_read & ~swapped)
    if abs(x) < 80 and (speak_for >= _ENOUGH_CORNERS + 2.5 * speak_against or abs(y) > 80):
        warn(
            f"{label}: longitude and latitude look swapped, which makes every length wrong: the streets fit "
            f"longitude {y:.2f}, latitude {x:.2f} better than longitude {x:.2f}, latitude {y:.2f}"
        )


def _right_angles(one: Floats, other: Floats) -> Bools:
    sizes = np.linalg.norm(one, axis=1) * np.linalg.norm(other, axis=1)
    return np.asarray(np.abs((one * other).sum(axis=1)) < _SQUARE * sizes)

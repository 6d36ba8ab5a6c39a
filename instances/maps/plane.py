"""Coordinates: from a file's system to longitude and latitude, and from those to metres."""

import re
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from pyproj import CRS, Geod, Proj, Transformer
from pyproj.exceptions import ProjError

from boconfl.instances.support.arrays import Bools, Floats
from boconfl.instances.support.errors import InputError

_WGS84 = Geod(ellps="WGS84")
_WIDEST = 2_000_000.0  # metres from the middle of a map
_NEARBY = 0.05  # degrees around the streets


class Plane:
    """A conformal projection around a map's middle, in metres. It serves to find what is near what."""

    def __init__(self, lonlat: Floats, where: Callable[[int], str]) -> None:
        middle = lonlat[np.abs(lonlat - np.median(lonlat, axis=0)).sum(axis=1).argmin()].round(2)
        self._projection = Proj(proj="sterea", lon_0=middle[0], lat_0=middle[1], ellps="WGS84")
        self._box = lonlat.min(axis=0) - _NEARBY, lonlat.max(axis=0) + _NEARBY
        stray = np.flatnonzero(np.hypot(*self.metres(lonlat).T) > _WIDEST)
        if len(stray):
            x, y = lonlat[stray[0]]
            swapped = np.abs([y, x] - middle).max() < 1
            cause = "longitude and latitude look swapped" if swapped else "a map may not be that wide"
            raise InputError(
                f"{where(int(stray[0]))}: ({x:g}, {y:g}) is over {_WIDEST / 1000:,.0f} km from the other "
                f"streets; {cause}"
            )

    def metres(self, lonlat: Floats) -> Floats:
        """Rows of longitude and latitude, on the plane."""
        return np.nan_to_num(_apply(self._projection, lonlat), nan=1e9, posinf=1e9, neginf=-1e9)

    def lonlat(self, points: Floats) -> Floats:
        """The way back, rounded to a tenth of a millimetre so that a map's own points return unchanged."""
        return _apply(self._projection, points, inverse=True).round(9)

    def holds(self, lonlat: Floats) -> Bools:
        """Which points are on the map, or near it."""
        return np.asarray(((self._box[0] <= lonlat) & (lonlat <= self._box[1])).all(axis=1))

    def refuse_swapped(self, lonlat: Floats, where: Callable[[int], str]) -> None:
        """Stop at a point that is off the map, but would be on it with its coordinates swapped."""
        for row in np.flatnonzero(self.holds(lonlat[:, ::-1]) & ~self.holds(lonlat))[:1]:
            x, y = lonlat[row]
            raise InputError(
                f"{where(int(row))}: longitude and latitude look swapped: ({x:.6f}, {y:.6f}) is far from the "
                f"streets, but ({y:.6f}, {x:.6f}) is among them; longitude comes first"
            )


def distances(start: Floats, end: Floats) -> Floats:
    """True metres on the ellipsoid between rows of longitude and latitude."""
    return np.asarray(_WGS84.inv(*start.T.tolist(), *end.T.tolist())[2], np.float64)


def system_for(points: Floats, where: Callable[[int], str], stated: str | None, fallback: str | None) -> str:
    """The system that the points' file states, or `fallback` if they are no degrees. WGS84 is ""."""
    name, system = stated or "", _system(stated, where(0)) if stated else None
    if fallback and (system is None or system.is_geographic):
        given = _system(fallback, "--crs")
        if np.abs(points).max() > 180 or (system is None and given.is_geographic):
            name, system = fallback, given
    if system is None or system.is_geographic:
        _require_degrees(points, where)
    if system is None or system.to_2d().equals("EPSG:4326", ignore_axis_order=True):
        return ""
    return _short_name(name)


def to_lonlat(points: Floats, where: Callable[[int], str], system: str) -> Floats:
    """Points in WGS84, from a system that `system_for` gave."""
    for row in np.flatnonzero(~np.isfinite(points).all(axis=1))[:1]:
        raise InputError(f"{where(int(row))}: a coordinate is missing or not finite")
    if not system or not len(points):
        return points
    try:
        lonlat = _apply(_transformer(system).transform, points)
    except ProjError:
        raise InputError(f"{where(0)}: {system_title(system)} cannot be turned into longitude and latitude") from None
    for row in np.flatnonzero(~(np.abs(lonlat) <= (180, 90)).all(axis=1))[:1]:
        raise InputError(
            f"{where(int(row))}: ({points[row, 0]:g}, {points[row, 1]:g}) is outside {system_title(system)}"
        )
    return lonlat


def system_title(system: str) -> str:
    """What a message calls a system that `system_for` gave."""
    return "longitude and latitude" if not system else system if len(system) < 20 else str(CRS(system).name)


@lru_cache(16)
def _short_name(name: str) -> str:
    system = _system(name, "--crs").to_2d()
    code = system.to_authority(min_confidence=90)
    return ":".join(code) if code else system.to_wkt()


@lru_cache(16)
def _transformer(system: str) -> Transformer:
    return Transformer.from_crs(system, "EPSG:4326", always_xy=True)


def _require_degrees(points: Floats, where: Callable[[int], str]) -> None:
    for row in np.flatnonzero((np.abs(points) > (180, 90)).any(axis=1))[:1]:
        x, y = points[row]
        if abs(x) <= 90 and abs(y) <= 180:
            cause = f"longitude and latitude look swapped: {y:g} is no latitude; longitude comes first"
        else:
            cause = f"({x:.10g}, {y:.10g}) is not longitude and latitude; name its coordinate system with --crs"
        raise InputError(f"{where(int(row))}: {cause}")


def _system(name: str, place: str) -> CRS:
    # Old OSMnx wrote {'init': 'epsg:4326'} or +init=epsg:4326.
    old = re.search(r"init\W+(epsg:\d+)", name, re.IGNORECASE)
    try:
        system = CRS.from_user_input(old[1] if old else name)
    except (ProjError, ValueError):
        raise InputError(f"{place}: {name[:60]!r} is not a known coordinate system, such as EPSG:25832") from None
    if not (system.is_geographic or system.is_projected):
        raise InputError(f"{place}: {name[:60]!r} is not a coordinate system for maps")
    return system


def _apply(function: Callable[..., Any], points: Floats, **options: bool) -> Floats:
    # pyproj takes an array of one element for a scalar; lists keep their shape.
    columns = points.T.tolist() if len(points) < 2 else points.T
    return np.column_stack(function(*columns, **options)).astype(np.float64)

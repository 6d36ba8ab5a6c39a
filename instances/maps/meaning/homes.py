"""Count each home once, though a map may show it as a building, as an address, and twice."""

import re
from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np
import shapely
from scipy.spatial import KDTree

from boconfl.instances.maps import vocabulary
from boconfl.instances.maps.meaning import tags
from boconfl.instances.maps.meaning.attributes import Attributes
from boconfl.instances.maps.meaning.places import Places
from boconfl.instances.maps.meaning.roles import buildings
from boconfl.instances.maps.plane import Plane
from boconfl.instances.maps.sources.layer import warn
from boconfl.instances.support.arrays import Bools, Floats, Longs

_ON_THE_WALL, _AT_THE_GATE, _SAME_PLOT = 1.0, 10.0, 60.0  # metres
_SMALLEST_HOUSE, _SMALLEST_OUTLINE, _LARGEST_OUTLINE = 10.0, 20.0, 10_000.0  # square metres
_SQUARE_DEGREE = 111_300.0**2  # square metres, at the equator
_ALIKE = 1.5  # the ratio of areas up to which two outlines on one spot are one building
# Columns that say where a row came from, and do not tell one flat from another.
_PROVENANCE = re.compile("^u?id|id$|hash|source|date|datum|version|updat|accura|posit|bbox|index|^(row|n[or]|lfdnr)$")


def distinct_homes(places: Places, plane: Plane) -> tuple[Places, Counter[str]]:
    """Every address point, and every building that has none, with the counts of what is left out by cause."""
    census = _Census(places, plane)
    census.drop_by_size()
    census.drop_overlaps()
    census.drop_repeats()
    census.join_flats_to_addresses()
    census.join_points_to_buildings()
    found = replace(places, amounts=census.revenues, sizes=census.households, flags=census.required)
    return found.only(census.kept), census.left_out


class _Census:
    def __init__(self, places: Places, plane: Plane) -> None:
        count = len(places)
        self.kept, self.left_out = np.ones(count, np.bool_), Counter[str]()
        self.revenues, self.households, self.required = places.amounts.copy(), places.sizes.copy(), places.flags.copy()
        self._places, self._points = places, plane.metres(places.points)
        self._drawn = ~shapely.is_missing(places.outlines)
        self._plane = plane
        self._areas = shapely.area(places.outlines) * _SQUARE_DEGREE * np.cos(np.radians(places.points[:, 1]))
        self._is_building, self._is_dwelling = np.zeros((2, count), np.bool_)
        addresses, self._units = np.full((2, count), "", object)
        for table, at in places.by_table():
            rows = places.rows[at]
            self._is_building[at] = buildings(table)[rows]
            self._is_dwelling[at] = (table.has("building", tags.DWELLINGS) | table.has("class", tags.DWELLINGS))[rows]
            addresses[at], self._units[at] = _addresses(table, rows)
        self._written, self._numbered = addresses, addresses != ""
        # Without a street's name, number 5 may well stand round the corner from number 5.
        self._addresses = _codes([text if text and text[0] != "|" else None for text in addresses.tolist()])

    def drop_by_size(self) -> None:
        """An outline with no address and no amount is a shed if it is tiny, and an area if it is huge."""
        bare = self._drawn & ~self._numbered & ~(self.revenues > 0) & ~(self.households > 0)
        smallest = np.where(self._is_dwelling, _SMALLEST_HOUSE, _SMALLEST_OUTLINE)
        self._drop(np.flatnonzero(bare & (self._areas < smallest)), "sheds, garages and the like")
        self._drop_areas(np.flatnonzero(bare & (self._areas > _LARGEST_OUTLINE) & ~self._is_building))

    def drop_overlaps(self) -> None:
        """Of two outlines on one spot, one is a copy, a part of the other, or the ground on which the other stands."""
        rows = np.flatnonzero(self._drawn & self.kept)
        outlines = self._places.outlines
        inner, outer = rows[shapely.STRtree(outlines[rows]).query(shapely.points(self._places.points[rows]))]
        areas, addresses = self._areas.round(1), self._addresses
        below = (areas[inner] < areas[outer]) | ((areas[inner] == areas[outer]) & (inner > outer))
        below[below] = shapely.contains(outlines[outer[below]], shapely.point_on_surface(outlines[inner[below]]))
        inner, outer = inner[below], outer[below]
        alike = areas[outer] <= _ALIKE * areas[inner]
        self._drop_areas(np.unique(outer[~alike & ~self._is_building[outer]]))
        # A terrace may be drawn as a whole and house by house.
        terraces = ~alike & self._numbered[inner] & ~self._numbered[outer] & self.kept[outer]
        self._share(inner[terraces], outer[terraces])
        flats = (self._units[inner] != self._units[outer]) | (addresses[inner] != addresses[outer])
        flats &= self._numbered[inner] & self._numbered[outer]
        flats |= np.abs(self.revenues[inner] - self.revenues[outer]) > 0
        same = self.kept[inner] & self.kept[outer] & ~flats
        self._merge(inner[same], outer[same], "outlines drawn twice")

    def drop_repeats(self) -> None:
        """Rows close by that have one address or one id, and that no other column tells apart, are one home."""
        places, addresses = self._places, self._addresses
        ids = _codes([id_ or number or None for id_, number in zip(places.ids, self._written, strict=True)])
        groups = 2 * np.where(addresses >= 0, addresses, len(addresses) + ids) + self._drawn
        rows = np.flatnonzero(self.kept & ((addresses >= 0) | (ids >= 0)))
        rows = rows[np.bincount(groups[rows])[groups[rows]] > 1]
        if not len(rows):
            return
        telling = {table: _telling_columns(table) for table, _ in places.by_table()}

        def key(row: int) -> Hashable:
            # A house and its annexe differ in many columns, and are one home all the same.
            record, headings = places.record(row), [] if self._drawn[row] else telling[places.tables[row]]
            cells = tuple(str(record.get(heading)).casefold() for heading in headings)
            # Two rows that each state a revenue are two customers, unless their id is the same too.
            priced = None if np.isnan(self.revenues[row]) else places.ids[row] or row
            spot = None if addresses[row] >= 0 else tuple(places.points[row])
            return groups[row], self._units[row], cells, priced, spot

        firsts = rows[_first_nearby(self._points[rows], _codes(list(map(key, rows.tolist()))))]
        repeats, firsts = rows[firsts != rows], firsts[firsts != rows]
        self._merge(repeats, firsts, "repeated addresses")
        if listed := [row for row in repeats.tolist() if not places.tables[row].is_osm]:
            warn(
                f"{places.where(listed[0])}: {len(listed):,} rows repeat an earlier address or id and count once; "
                "if they are flats, give each a unit"
            )
        rows = rows[self.kept[rows] & (addresses[rows] >= 0) & np.isnan(self.revenues[rows])]
        flats = _codes(list(zip(groups[rows].tolist(), self._units[rows], strict=True)))
        if len(again := rows[_first_nearby(self._points[rows], flats) != np.arange(len(rows))]):
            warn(f"{places.where(again[0])}: {len(again):,} rows repeat an address but differ otherwise; all count")

    def join_flats_to_addresses(self) -> None:
        """Beside the flats at an address, the bare address is their building and no further home."""
        points = self.kept & ~self._drawn & np.isnan(self.revenues)
        flats, wholes = self._by_address(points & (self._units != ""), points & (self._units == ""))
        several = np.bincount(wholes)[wholes] > 1
        self._share(flats[several], wholes[several])

    def join_points_to_buildings(self) -> None:
        """A point stands for the building that it lies in, that has its address, or at whose gate it is."""
        points, houses = (np.flatnonzero(self.kept & kind) for kind in (~self._drawn, self._drawn))
        if not len(points) or not len(houses):
            return
        spots = shapely.points(self._points[points])
        walls = shapely.transform(self._places.outlines[houses], self._plane.metres)
        found, house = shapely.STRtree(walls).query(spots, "dwithin", _AT_THE_GATE)
        gaps = shapely.distance(spots[found], walls[house])
        point, house = points[found], houses[house]
        # A point on a wall that two houses share belongs to the one with the nearer middle.
        middles = np.linalg.norm(self._points[point] - self._points[house], axis=1)
        order = np.lexsort((middles, gaps.round(1), point))
        point, house, gaps = (each[order][np.diff(point[order], prepend=-1) != 0] for each in (point, house, gaps))
        parent = np.full(len(self.kept), -1)
        parent[point[gaps <= _ON_THE_WALL]] = house[gaps <= _ON_THE_WALL]
        named, whole = self._by_address(self.kept & ~self._drawn & (parent < 0), self.kept & self._drawn)
        parent[named] = whole
        free = (parent[point] < 0) & ~np.isin(house, parent) & ~(self._numbered[house] & self._numbered[point])
        parent[point[free]] = house[free]
        self._share(np.flatnonzero(parent >= 0), parent[parent >= 0])
        # What is left with the address of a point is a wing of that point's house.
        self._merge(*self._by_address(self.kept & self._drawn, self.kept & ~self._drawn), "repeated addresses")

    def _by_address(self, seekers: Bools, targets: Bools) -> tuple[Longs, Longs]:
        """The seekers that have a target with their address close by, and those targets."""
        these, those = (np.flatnonzero(chosen & (self._addresses >= 0)) for chosen in (seekers, targets))
        if not len(these) or not len(those):
            return these[:0], those[:0]
        spots = _apart(self._points, self._addresses)
        gaps, nearest = KDTree(spots[those]).query(spots[these], distance_upper_bound=_SAME_PLOT)
        return these[np.isfinite(gaps)], those[nearest[np.isfinite(gaps)]]

    def _share(self, parts: Longs, wholes: Longs) -> None:
        """The parts replace their whole. Those that state no amount share what the others leave of the whole's."""
        for values in (self.revenues, self.households):
            blank = np.isnan(values[parts])
            rest = values - np.bincount(wholes[~blank], values[parts[~blank]], len(values))
            order = np.argsort(wholes[blank], kind="stable")
            part, whole = parts[blank][order], wholes[blank][order]
            count, rank = np.bincount(whole)[whole], np.arange(len(whole)) - whole.searchsorted(whole)
            if values is self.households:
                values[part] = np.maximum(1, np.floor((rest[whole] + count - 1 - rank) / count))
            else:
                values[part] = np.maximum(0, rest[whole] / count)
        self.required[parts] |= self.required[wholes]
        self.kept[wholes] = False

    def _merge(self, copies: Longs, originals: Longs, cause: str) -> None:
        for values in (self.revenues, self.households):
            np.fmax.at(values, originals, values[copies])
        np.logical_or.at(self.required, originals, self.required[copies])
        self._drop(np.unique(copies), cause)

    def _drop_areas(self, rows: Longs) -> None:
        if listed := [row for row in rows.tolist() if not self._places.tables[row].is_osm]:
            warn(
                f"{self._places.where(listed[0])}: {len(listed):,} outlines are areas, not buildings, and are left out"
            )
        self._drop(rows, "areas")

    def _drop(self, rows: Longs, cause: str) -> None:
        self.kept[rows] = False
        self.left_out[cause] += len(rows)


def _addresses(table: Attributes, rows: Longs) -> tuple[list[str], list[str]]:
    """Each row's street and number in a form for comparing, or "", and likewise its flat."""
    streets, numbers, suffixes, lines = (table.texts(each, rows) for each in ("street", "number", "suffix", "address"))
    addresses = [
        f"{street}|{number}{suffix}" if number else line if re.search(r"\d", line) else ""
        for street, number, suffix, line in zip(streets, numbers, suffixes, lines, strict=True)
    ]
    units = [table.texts("unit", rows, [heading]) for heading in table.columns("unit")]
    flats = ["|".join(cells) if any(cells) else "" for cells in zip(*units, strict=True)] or [""] * len(rows)
    return [text.casefold().replace(" ", "") for text in addresses], [text.casefold() for text in flats]


def _telling_columns(table: Attributes) -> list[str]:
    """The columns in which two rows of a list may differ because they are two customers."""
    if table.is_osm:
        return table.columns("flat_numbers")
    known = {heading for meaning in ("x", "y", "street", "number", "address") for heading in table.columns(meaning)}
    others = (each for each in table.headings if each not in known and not _PROVENANCE.search(vocabulary.plain(each)))
    return [*table.columns("customer"), *(each for each in others if each not in table.layer.located_by)]


def _codes(keys: Sequence[Hashable]) -> Longs:
    """The same number for equal keys, and -1 for None."""
    codes: dict[Hashable, int] = {None: -1}
    return np.array([codes.setdefault(key, len(codes) - 1) for key in keys], np.int64)


def _apart(points: Floats, codes: Longs) -> Floats:
    """The points with a third coordinate, which keeps those of different codes from being near."""
    return np.column_stack([points, codes * 2 * _SAME_PLOT])


def _first_nearby(points: Floats, codes: Longs) -> Longs:
    """For each point, the first on the same plot that has its code."""
    spots, firsts = _apart(points, codes), np.full(len(points), -1)
    tree = KDTree(spots)
    for row in range(len(points)):
        if firsts[row] < 0:
            near = np.array(tree.query_ball_point(spots[row], _SAME_PLOT))
            firsts[near[firsts[near] < 0]] = row
    return firsts

"""Streets, homes, cabinet sites and the office from GeoJSON."""

import os
from collections import Counter, defaultdict
from collections.abc import Callable
from itertools import compress
from typing import Any

import numpy as np
import shapely

from boconfl.instances.maps import properties, tags
from boconfl.instances.maps.content import MAYBE_OSM_CREDIT, OSM_CREDIT, Content, Lines, Places, credit_with, warn
from boconfl.instances.maps.features import Feature, coordinates, features_of, parse_geojson, stated_crs
from boconfl.instances.maps.homes import Candidates, distinct_homes, middles
from boconfl.instances.maps.roles import role_of
from boconfl.instances.parsing.column import Column
from boconfl.instances.parsing.text import read_text
from boconfl.instances.support.errors import InputError


class Document:
    """A GeoJSON file, a parsed one, or an object with `__geo_interface__`, with its features by role."""

    def __init__(self, source: Any, label: str, encoding: str | None, decimal: str | None) -> None:
        is_file = isinstance(source, str | os.PathLike)
        data = parse_geojson(read_text(source, encoding)) if is_file else getattr(source, "__geo_interface__", source)
        self._label, self._decimal, self._data = label, decimal, data
        self._roles: dict[str, list[Feature]] = defaultdict(list)
        for feature in features_of(data, label):
            self._roles[role_of(feature)].append(feature)
        own_crs = getattr(source, "crs", None)
        self._crs = str(own_crs) if own_crs else stated_crs(data)

    def content(self) -> Content:
        """The whole map."""
        if len(offices := self._roles["office"]) > 1:
            raise InputError(f"features {offices[0].number} and {offices[1].number} are both the office")
        self._warn_of(self._roles["other"], "streets, homes nor cabinets")
        return Content(
            streets=self._streets(),
            homes=self._homes(self._roles["home"]),
            cabinets=self._candidates(self._roles["cabinet"], "cabinet", properties.OPENING_COST).places,
            office=self._candidates(offices, "office", ()).places,
            crs=self._crs,
            credit=self._credit(),
            noded=False,
            unused_ways=len(self._roles["unused way"]),
        )

    def homes(self) -> Places:
        """The homes of a file that is meant to hold them."""
        features, others = self._roles["home"], self._roles["other"] + self._roles["office"]
        if not self._roles["street"]:
            # In a list of homes, a school or an office is a customer like any other.
            features = sorted(
                features + [each for each in others if each.kind == "Point"], key=lambda each: each.number
            )
            others = [each for each in others if each.kind != "Point"]
        self._warn_of(others, "addresses nor buildings")
        return self._homes(features)

    def cabinets(self) -> Places:
        """The features marked as cabinets, or else all but the lines."""
        features = self._roles["cabinet"] or sorted(
            (each for role in ("home", "marker", "other") for each in self._roles[role] if each.kind != "LineString"),
            key=lambda feature: feature.number,
        )
        return self._candidates(features, "cabinet", properties.OPENING_COST).places

    def _streets(self) -> Lines:
        features = self._without_drops(self._roles["street"])
        points, starts = coordinates(features, self._label)
        where = self._where(features)
        costs, rates = properties.own_prices([feature.properties for feature in features], where, self._decimal)
        # The parts of a MultiLineString share its cost by their lengths.
        groups = np.array([feature.number for feature in features], np.int64)
        return Lines(points, starts, where, None, costs, rates, groups)

    def _without_drops(self, lines: list[Feature]) -> list[Feature]:
        """Some planning tools draw a line from each home to a marked point on its street."""
        if not (marks := self._spots("marker") | self._spots("cabinet")):
            return lines
        homes = self._spots("home")
        points, starts = coordinates(lines, self._label)
        spots = list(map(tuple, points.tolist()))
        uses = Counter(spots)

        def is_drop(home: tuple[float, ...], mark: tuple[float, ...]) -> bool:
            # Flats at one spot have a line each.
            return mark in marks and uses[home] <= homes[home] and uses[mark] > uses[home]

        ends = (
            (spots[first], spots[first + 1], size)
            for first, size in zip(starts.tolist(), np.diff(starts), strict=False)
        )
        return list(compress(lines, (size > 2 or not (is_drop(a, b) or is_drop(b, a)) for a, b, size in ends)))

    def _spots(self, role: str) -> Counter[tuple[float, ...]]:
        points, _ = coordinates([each for each in self._roles[role] if each.kind == "Point"], self._label)
        return Counter(map(tuple, points.tolist()))

    def _homes(self, features: list[Feature]) -> Places:
        candidates = self._candidates(features, "home", properties.REVENUE)
        homes = distinct_homes(candidates)
        Column(homes.ids, "id", homes.where).ids(distinct=True)
        return homes

    def _candidates(self, features: list[Feature], noun: str, amount: tuple[str, ...]) -> Candidates:
        """One place for each feature: its point, or the middle of its largest part."""
        features = _one_each(features)
        points, starts = coordinates(features, self._label)
        places, outlines = points[starts[:-1]], np.full(len(features), None, object)
        sizes = np.diff(starts)
        if (drawn := sizes > 2).any():
            indices = np.repeat(np.arange(drawn.sum()), sizes[drawn])
            outlines[drawn] = shapely.polygons(shapely.linearrings(points[np.repeat(drawn, sizes)], indices=indices))
            places[drawn] = middles(outlines[drawn])
        rows, where = [feature.properties for feature in features], self._where(features)
        given = properties.column(rows, properties.ID, where).texts()
        if not any(given):
            given = _distinct_names(rows)
        ids = [id_ or f"{noun}{number}" for number, id_ in enumerate(given, 1)]
        found = Places(
            ids=Column(ids, "id", where).ids(distinct=noun != "home"),
            points=places,
            amounts=properties.amounts(rows, amount, where, self._decimal) if amount else np.zeros(len(rows)),
            households=properties.amounts(rows, properties.HOUSEHOLDS, where, self._decimal),
            where=where,
            crs=self._crs,
        )
        return Candidates(found, [tags.address(row) for row in rows], outlines)

    def _where(self, features: list[Feature]) -> Callable[[int], str]:
        return lambda row: f"{self._label}, feature {features[row].number}"

    def _warn_of(self, features: list[Feature], what: str) -> None:
        if numbers := sorted({feature.number for feature in features}):
            warn(
                f"{self._label}: {len(numbers):,} features are neither {what} and are left out; "
                f"the first is feature {numbers[0]}"
            )

    def _credit(self) -> str:
        stated = next(
            (text for key in ("attribution", "copyright") if isinstance(text := self._data.get(key), str)), ""
        )
        stated = " ".join(stated.encode(errors="replace").decode().split())[:500]
        if "openstreetmap" in stated.casefold():
            return OSM_CREDIT
        if any("highway" in each.properties for each in self._roles["street"]):
            return credit_with(stated, OSM_CREDIT)
        return stated or MAYBE_OSM_CREDIT


def _distinct_names(rows: list[dict[str, Any]]) -> list[str]:
    """The names, if they tell the rows apart, and else blanks."""
    names = [name if isinstance(name := row.get("name"), str) else "" for row in rows]
    return names if all(names) and len(set(names)) == len(names) else [""] * len(rows)


def _one_each(features: list[Feature]) -> list[Feature]:
    """Of a building in several parts, the one with most corners. The points of a MultiPoint stay apart."""
    kept: list[Feature] = []
    part = 1
    for feature in features:
        if not kept or kept[-1].number != feature.number:
            kept.append(feature)
            part = 1
        elif feature.kind == "Point":
            part += 1
            ids = {key: f"{feature.properties[key]}/{part}" for key in properties.ID if key in feature.properties}
            kept.append(feature._replace(properties=feature.properties | ids))
        elif len(feature.positions) > len(kept[-1].positions):
            kept[-1] = feature
    return kept

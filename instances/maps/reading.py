"""From a map to an instance: open its layers, find what they mean, place it all on the streets, and price it."""

import os
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from boconfl.instances.instance import Instance
from boconfl.instances.maps import vocabulary
from boconfl.instances.maps.meaning.attributes import Attributes
from boconfl.instances.maps.meaning.homes import distinct_homes
from boconfl.instances.maps.meaning.lines import StreetLines, lines_of
from boconfl.instances.maps.meaning.places import Places, places_of
from boconfl.instances.maps.meaning.selection import Features, Selection, select
from boconfl.instances.maps.model import CostModel, FileOptions, named_pairs
from boconfl.instances.maps.plane import Plane, system_for, to_lonlat
from boconfl.instances.maps.pricing import price
from boconfl.instances.maps.sources.detect import URL
from boconfl.instances.maps.sources.layer import warn
from boconfl.instances.maps.sources.opening import layers_of
from boconfl.instances.maps.streets.ducts import lay_ducts
from boconfl.instances.maps.streets.joins import SNAP, join_crossings, join_dead_ends
from boconfl.instances.maps.streets.layout import assumed_homes, lay_out
from boconfl.instances.maps.streets.network import StreetNetwork, from_lines
from boconfl.instances.maps.streets.office import central_junction, listed_offices, place_office, point_of
from boconfl.instances.maps.streets.swaps import warn_if_swapped
from boconfl.instances.maps.understanding import Notes, assumptions, credit_for
from boconfl.instances.parsing.text import collector_paused, shown, unpacked_name
from boconfl.instances.support.arrays import Longs
from boconfl.instances.support.errors import InputError

_LAYER_ROLES = ("streets", "homes", "cabinets", "offices", "ducts")
_LEFT_OUT = {
    "unused way": "motorways, sidewalks, steps, tunnels and the like",
    "shed": "sheds, garages and the like",
    "other": "other things",
}


def read_map(
    source: Any,
    *,
    homes: Any = None,
    cabinets: Any = None,
    ducts: Any = None,
    office: Any = None,
    trench_cost: float | None = None,
    duct_cost: float | None = None,
    cabinet_cost: float | None = None,
    drop_cost: float | None = None,
    longest_drop: float | None = None,
    revenue: float | None = None,
    cabinet_capacity: float | None = None,
    cabinet_spacing: float | None = None,
    cabinet_choices: int | None = None,
    snap: float | None = None,
    column: Any = None,
    layer: Any = None,
    crs: str | None = None,
    credit: str | None = None,
    root: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Instance:
    """The instance that a street map gives under a cost model. None stands for an option's default.

    `source`, `homes`, `cabinets` and `ducts` are files or objects in any map format, or tables. `office`, also called
    `root`, is a longitude and a latitude, a node's id or a file, or a list of those. `column` and `layer` map a
    meaning to a name, as in `{"households": "HP"}`. What was understood is in the instance's `assumptions`, and what
    was left out or guessed is told in an `InputWarning`.
    """
    given = {name: value for name, value in locals().items() if value is not None}
    model = CostModel(**{each.name: given[each.name] for each in fields(CostModel) if each.name in given})
    if office is not None and root is not None:
        raise InputError("on a map --root and --office mean the same; give one of them")
    offices = listed_offices(root if office is None else office)
    options = FileOptions(
        encoding,
        decimal,
        None if crs is None else str(crs),
        columns=dict(named_pairs(column, "--column", vocabulary.NAMEABLE)),
        layers={name.casefold(): role[:-1] for role, name in named_pairs(layer, "--layer", _LAYER_ROLES)},
        given=frozenset(given) | ({"office"} if offices else set()),
    )
    is_file = isinstance(source, str | os.PathLike)
    with collector_paused():
        reader = _MapReader(source, str(source) if is_file else "the map", model, options)
        reader.add_files({"home": [homes], "cabinet": [cabinets], "duct": [ducts], "office": offices})
        instance = reader.instance(offices)
    name = unpacked_name(Path(os.path.abspath(source))).stem if is_file else "map"
    name = name.removesuffix(".osm").removesuffix(".shp").encode(errors="replace").decode()
    return replace(instance, name=name, credit=credit_for(reader.notes, credit))


class _MapReader:
    def __init__(self, source: Any, label: str, model: CostModel, options: FileOptions) -> None:
        self._label, self._model, self._options, self.notes = label, model, options, Notes()
        #: The system of a further file that names none.
        self._crs = options.crs
        self._map = self._open(source, label, "")
        self.notes.taken = {role[:-1]: self._map[role[:-1]] for role in _LAYER_ROLES}

    def add_files(self, sources: dict[str, list[Any]]) -> None:
        """What the user gives for a role replaces what the map holds of it."""
        for role, given in sources.items():
            if given := [source for source in given if source is not None]:
                self.notes.taken[role] = []
            for source in (each for each in given if role != "office" or _is_layer(each)):
                label = str(source) if isinstance(source, str | os.PathLike) else f"{role}s"
                if not (found := self._open(source, label, role)[role]):
                    raise InputError(f"{label}: it holds no {role}s")
                self.notes.taken[role] += found
        _require_named(self.notes.tables, self._options)

    def instance(self, offices: list[Any]) -> Instance:
        model, notes = self._model, self.notes
        network, names, plane = self._streets()
        crs = notes.taken["street"][0].table.crs
        self._crs = self._options.crs or crs or None
        homes = self._places("home", plane)
        warn_if_swapped(plane.lonlat(network.points), network.ends, homes.outlines, self._label)
        homes, left_out = distinct_homes(homes, plane)
        notes.left_out += left_out
        if "homes" in self._options.given and not len(homes):
            raise InputError(f"{notes.taken['home'][0].table.layer.label}: it holds no homes, only sheds or areas")
        if ducts := [each.in_lonlat(self._crs) for each in notes.taken["duct"]]:
            network = lay_ducts(network, shapely.transform(np.concatenate(ducts), plane.metres), model.duct_rate)
            if "ducts" not in self._options.given:
                warn(f"{notes.taken['duct'][0].table.layer.label}: its ducts take effect, at --duct-cost a metre")
        network, roots = self._offices(network, names, offices, homes, plane)
        homes = homes.named("home") if len(homes) else assumed_homes(network, roots, plane, self._label)
        layout = lay_out(network, roots, homes, self._places("cabinet", plane).named("cabinet"), plane, model)
        instance = price(layout, homes, names, plane, model, crs)
        if model.duct_cost is not None and not layout.network.existing.any():
            warn("--duct-cost has no effect: no street in reach has a duct")
        return replace(instance, assumptions=assumptions(instance, homes, layout, model, notes))

    def _open(self, source: Any, label: str, role: str) -> Selection:
        tables = [Attributes(each, self._options) for each in layers_of(source, label, self._options, f"{role}s")]
        self.notes.tables += tables
        selection = select(tables, role)
        for what in _LEFT_OUT if not role else ("shed", "other") if role == "home" else ():
            self.notes.left_out[_LEFT_OUT[what]] += sum(len(np.unique(each.rows)) for each in selection[what])
        return selection

    def _streets(self) -> tuple[StreetNetwork, dict[int, str], Plane]:
        model, streets = self._model, self.notes.taken["street"]
        lines = lines_of(streets, self._map["unused way"], self._options.crs) if streets else None
        if lines is None or not len(lines.shapes):
            raise self._no_streets()
        network, names, plane = from_lines(lines, model)
        if not len(network.ends):
            raise self._no_streets()
        self.notes.priced_streets = len(np.unique(lines.groups[~np.isnan(np.fmax(lines.costs, lines.rates))]))
        return self._joined(network, lines, plane), names, plane

    def _joined(self, network: StreetNetwork, lines: StreetLines, plane: Plane) -> StreetNetwork:
        rate, snap = self._model.trench_cost, self._model.snap
        crossings = ends = 0
        if not lines.noded:
            snap = SNAP if snap is None else snap
            network, crossings = join_crossings(network, snap, rate)
        if snap:
            network, ends = join_dead_ends(network, plane.metres(lines.portals), snap, rate)
        self.notes.joined = crossings + ends
        return network

    def _no_streets(self) -> InputError:
        unused, layers = self.notes.left_out[_LEFT_OUT["unused way"]], self._map["unused layer"]
        hints = (
            f"; its {unused:,} ways are {_LEFT_OUT['unused way']}" * (unused > 0),
            "; name their layer with --layer streets=NAME" * bool(layers),
            "; if it holds the homes, give it with --homes beside a street map" * bool(self._map["home"]),
        )
        return InputError(f"{self._label}: the map has no streets{next(filter(None, hints), '')}")

    def _places(self, role: str, plane: Plane) -> Places:
        places = places_of(self.notes.taken[role], role, self._crs)
        plane.refuse_swapped(places.points, places.where)
        for features in self.notes.taken[role]:
            _refuse_swapped_axes(features, places, plane)
        return places

    def _offices(
        self, network: StreetNetwork, names: dict[int, str], given: list[Any], homes: Places, plane: Plane
    ) -> tuple[StreetNetwork, Longs]:
        """The network with the offices joined to it, and their vertices, which get their ids in `names`."""
        spots, nodes = [], []
        for office in (each for each in given if not _is_layer(each)):
            if (point := point_of(office)) is None:
                nodes.append(_named_vertex(names, office))
            else:
                where = Places.at(point).where
                spots.append(Places.at(to_lonlat(point, where, system_for(point, where, None, self._crs))))
                plane.refuse_swapped(spots[-1].points, where)
        places = Places.joined([*spots, self._places("office", plane)])
        places = places.only(np.sort(np.unique(places.points, axis=0, return_index=True)[1]))
        roots = list(dict.fromkeys(nodes))
        for row, point in enumerate(plane.metres(places.points)):
            network, root = place_office(network, point[None], places.where(row), self._model.trench_cost, roots)
            names[root] = "office" if len(places) == 1 else places.ids[row] or f"office{row + 1}"
            roots.append(root)
        if not roots:
            roots, self.notes.office_given = [central_junction(network, plane.metres(homes.points))], False
            names[roots[0]] = "office"
        return network, np.array(roots, np.int64)


def _is_layer(office: Any) -> bool:
    """Whether an office is given as a file or a table, and not as a place or a node."""
    if isinstance(office, str):
        return point_of(office) is None and bool(os.path.exists(office) or Path(office).suffix or URL.match(office))
    is_records = isinstance(office, list | tuple) and any(isinstance(each, dict) for each in office)
    return (
        is_records
        or isinstance(office, os.PathLike | dict)
        or hasattr(office, "__geo_interface__")
        or hasattr(office, "iloc")
    )


def _named_vertex(names: dict[int, str], office: Any) -> int:
    wanted = str(office).removeprefix("node/")
    for vertex, name in names.items():
        if name == wanted:
            return vertex
    raise InputError(f"--office {shown(office)} is neither LON,LAT, a file, nor the id of a node on the map's streets")


def _require_named(tables: list[Attributes], options: FileOptions) -> None:
    """Refuse a column or a layer that the user named, and that no file has."""
    headings = list(dict.fromkeys(each for table in tables for each in (*table.headings, *table.layer.located_by)))
    layers = [table.layer.name for table in tables if table.layer.name]
    for flag, named, known in (("column", options.columns.values(), headings), ("layer", options.layers, layers)):
        for name in (name for name in named if name and not vocabulary.named_among(name, known)):
            found = ", ".join(map(shown, known[:30])) or "none"
            raise InputError(f"--{flag}: there is no {flag} {shown(name)}; the files have {found}")


def _refuse_swapped_axes(features: Features, places: Places, plane: Plane) -> None:
    """Surveyors in several countries call the northing x."""
    table = features.table
    if table.crs and not plane.holds(places.points[places.tables == table]).any():
        swapped = shapely.get_coordinates(table.layer.shapes[features.parts[:1]])[:1, ::-1]
        try:
            fits = plane.holds(to_lonlat(swapped, str, table.crs)).any()
        except InputError:
            return
        if fits:
            raise InputError(
                f"{table.layer.label}: x and y look swapped; name them with --column x=NAME --column y=NAME"
            )

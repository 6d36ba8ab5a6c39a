"""From a map to an instance: read it, place everything on its streets, and price it."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from boconfl.instances.instance import Instance
from boconfl.instances.maps.assumptions import assumptions
from boconfl.instances.maps.content import Content, Places, credit_with
from boconfl.instances.maps.detect import kind_of
from boconfl.instances.maps.joins import join_touching
from boconfl.instances.maps.layout import assumed_homes, lay_out
from boconfl.instances.maps.model import CostModel
from boconfl.instances.maps.network import Network, from_lines
from boconfl.instances.maps.office import central_junction, place_office
from boconfl.instances.maps.places import office_place, read_places
from boconfl.instances.maps.plane import Plane, to_lonlat
from boconfl.instances.maps.pricing import price
from boconfl.instances.maps.swaps import warn_if_swapped
from boconfl.instances.parsing.text import collector_paused, naming, shown, unpacked_name
from boconfl.instances.support.errors import InputError


def read_map(
    source: Any,
    *,
    homes: Any = None,
    cabinets: Any = None,
    office: Any = None,
    trench_cost: float | None = None,
    cabinet_cost: float | None = None,
    drop_cost: float | None = None,
    longest_drop: float | None = None,
    revenue: float | None = None,
    cabinet_spacing: float | None = None,
    cabinet_choices: int | None = None,
    crs: str | None = None,
    credit: str | None = None,
    root: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Instance:
    """The instance that a street map gives under a cost model. None stands for an option's default.

    `source` is OpenStreetMap XML or PBF, GeoJSON, or an OSMnx graph or its GraphML. `homes` and `cabinets`
    are tables or GeoJSON. `office`, also called `root`, is a longitude and a latitude, or a node's id. What
    was assumed is in the instance's `assumptions`, and what was left out is told in an `InputWarning`.
    """
    rules: dict[str, Any] = {
        "trench_cost": trench_cost,
        "cabinet_cost": cabinet_cost,
        "drop_cost": drop_cost,
        "longest_drop": longest_drop,
        "revenue": revenue,
        "cabinet_spacing": cabinet_spacing,
        "cabinet_choices": cabinet_choices,
    }
    model = CostModel(**{name: value for name, value in rules.items() if value is not None})
    if office is not None and root is not None:
        raise InputError("on a map --root and --office mean the same; give one of them")
    is_file = isinstance(source, str | os.PathLike)
    label = str(source) if is_file else "the map"
    with collector_paused():
        with naming(label):
            content = _content(source, label, encoding, decimal)
        if homes is not None:
            content = replace(content, homes=read_places(homes, "home", encoding, decimal))
        if cabinets is not None:
            content = replace(content, cabinets=read_places(cabinets, "cabinet", encoding, decimal))
        instance = _instance(
            content, root if office is None else office, model, None if crs is None else str(crs), label
        )
    name = unpacked_name(Path(label)).stem.removesuffix(".osm") if is_file else "map"
    return replace(
        instance,
        name=name.encode(errors="replace").decode(),
        credit=content.credit if credit is None else credit_with(credit, content.credit),
    )


def _content(source: Any, label: str, encoding: str | None, decimal: str | None) -> Content:
    match kind_of(source):
        case "osm":
            from boconfl.instances.maps.osm_xml import read_osm_xml

            return read_osm_xml(source, encoding)
        case "pbf":
            from boconfl.instances.maps.osm_pbf import read_osm_pbf

            return read_osm_pbf(source)
        case "geojson":
            from boconfl.instances.maps.geojson import Document

            return Document(source, label, encoding, decimal).content()
        case "graphml":
            from boconfl.instances.maps.graphs import read_graphml

            return read_graphml(source, encoding, decimal)
        case "graph":
            from boconfl.instances.maps.graphs import read_graph

            return read_graph(source, label, decimal)
    raise InputError("no street map is there: OpenStreetMap XML or PBF, GeoJSON, or an OSMnx graph")


def _instance(content: Content, office: Any, model: CostModel, crs: str | None, label: str) -> Instance:
    network, names, plane = _streets(content, crs, model.trench_cost, label)
    joined = 0
    if not content.noded:
        network, joined = join_touching(network, model.trench_cost)

    def located(places: Places) -> Places:
        lonlat = to_lonlat(places.points, places.where, places.crs, crs or content.crs)
        plane.refuse_swapped(lonlat, places.where)
        return replace(places, points=lonlat)

    homes, cabinets = located(content.homes), located(content.cabinets)
    spot = content.office if office is None else office_place(office)
    if spot is None:
        root = _named_vertex(names, office)
    elif spot.ids:
        network, root = place_office(network, plane.metres(located(spot).points), spot.where(0), model.trench_cost)
    else:
        root = central_junction(network, plane.metres(homes.points))
    if spot is not None:
        names[root] = "office"
    homes = homes if homes.ids else assumed_homes(network, root, plane, label)
    layout = lay_out(network, root, homes, cabinets, plane, model)
    with naming(label):
        instance = price(layout, homes, names, plane, model)
    chosen = spot is not None and not spot.ids
    return replace(instance, assumptions=assumptions(instance, content, homes, layout, model, joined, chosen))


def _streets(content: Content, crs: str | None, rate: float, label: str) -> tuple[Network, dict[int, str], Plane]:
    lines = content.streets

    def where(point: int) -> str:
        return lines.where(int(np.searchsorted(lines.starts, point, side="right")) - 1)

    if len(lines.points):
        lonlat = to_lonlat(lines.points, where, content.crs, crs)
        plane = Plane(lonlat, where)
        network, names = from_lines(lines, lonlat, plane, rate)
        if len(network.ends):
            warn_if_swapped(plane.lonlat(network.points), network.ends, content.homes.corners, label)
            return network, {vertex: name for vertex, name in names.items() if network.degrees[vertex]}, plane
    unused = f"; its {content.unused_ways:,} ways are motorways, sidewalks and the like" * (content.unused_ways > 0)
    hint = "; if it holds the homes, give it with --homes beside a street map" * bool(content.homes.ids)
    raise InputError(f"{label}: the map has no streets{unused or hint}")


def _named_vertex(names: dict[int, str], office: Any) -> int:
    wanted = str(office).removeprefix("node/")
    for vertex, name in names.items():
        if name == wanted:
            return vertex
    raise InputError(f"--office {shown(office)} is neither LON,LAT nor the id of a node on the map's streets")

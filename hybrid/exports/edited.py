"""A GeoPackage or GeoJSON export read back, after a planner may have deleted or changed rows in a GIS.

Only ids count: a trench's ends, a cabinet's id, and a home's id and cabinet. Shapes and amounts may be stale.
"""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from boconfl.exports.gis import gdal_errors
from boconfl.exports.own_columns import OURS
from boconfl.instances.parsing.column import Column
from boconfl.instances.parsing.text import shown
from boconfl.instances.support.errors import InputError, InputWarning
from boconfl.plans.tables import ITEMS, Table

#: The edges, the open facilities and the assignment of a plan, by their ids.
Ids = tuple[list[tuple[str, str]], list[str], dict[str, str]]
_NEEDED = {"trenches": ("from", "to"), "cabinets": ("id",), "homes": ("id", "cabinet"), "drops": ("id", "cabinet")}


def read_geopackage(path: Path) -> Ids:
    from pyogrio import list_layers, raw

    # Named so, no other driver is tried, whatever the file holds.
    source, found = 'GPKG:"{}"'.format(str(path.resolve()).replace("\\", "/").replace('"', '\\"')), {}
    with gdal_errors(InputError):
        for layer in list_layers(source)[:, 0]:
            if layer.casefold() in _NEEDED:
                about, keys, _, columns = raw.read(source, layer=layer, read_geometry=False, return_fids=True)
                table = {name.casefold(): cells.tolist() for name, cells in zip(about["fields"], columns, strict=True)}
                found[layer.casefold()] = table, keys.tolist()
    if missing := [layer for layer in ("trenches", "cabinets", "homes") if layer not in found]:
        raise InputError(f"it has no layer {missing[0]!r}, as a plan from --export does")
    return _ids(found, path)


def read_features(features: Any, path: Path) -> Ids:
    """The features of a GeoJSON file. If it has no drop at all, its homes stand for their drops."""
    layers = {item: layer for layer, item in ITEMS.items()}
    found: dict[str, tuple[Table, list[int]]] = {name: ({key: [] for key in _NEEDED[name]}, []) for name in _NEEDED}
    if not isinstance(features, list):
        raise InputError(f'"features" must be a list, not {shown(features)}')
    for number, feature in enumerate(features, 1):
        about = feature.get("properties") if isinstance(feature, Mapping) else None
        item = about.get("item") if isinstance(about, Mapping) else None
        if not isinstance(about, Mapping) or not isinstance(item, str) or item.strip().casefold() not in layers:
            raise InputError(f'feature {number}: its "item" is {shown(item)}, not one of {", ".join(layers)}')
        table, numbers = found.get(layers[item.strip().casefold()], ({}, []))
        numbers.append(number)
        for key, cells in table.items():
            cells.append(about.get("name" if key == "id" else key))
    return _ids(found, path)


def _ids(found: dict[str, tuple[Table, list[int]]], path: Path) -> Ids:
    """A row that a GIS has split or copied counts once. A home goes with its drop or its cabinet."""

    def column(layer: str, key: str) -> Column:
        table, numbers = found[layer]
        cells = table.get(OURS + key, table.get(key))
        if cells is None:
            raise InputError(f"the layer {layer!r} has no column {key!r}")
        return Column(cells, f"{key!r} of the {ITEMS[layer]}", lambda i: f"feature {numbers[i]}")

    def warn(homes: list[str], what: str) -> None:
        if homes:
            examples = ", ".join(map(shown, homes[:3])) + ", ..." * (len(homes) > 3)
            warnings.warn(f"{path}: {len(homes):,} of the homes {what}: {examples}", InputWarning, stacklevel=5)

    ends = zip(column("trenches", "from").ids(), column("trenches", "to").ids(), strict=True)
    edges = list(dict.fromkeys((min(pair), max(pair)) for pair in ends))
    cabinets = dict.fromkeys(column("cabinets", "id").ids())
    homes: dict[str, str] = {}
    for home, cabinet in zip(column("homes", "id").ids(), column("homes", "cabinet").texts(), strict=True):
        if homes.setdefault(home, cabinet) != cabinet:
            raise InputError(f"the home {shown(home)} is on two cabinets, {shown(homes[home])} and {shown(cabinet)}")
    drops = homes
    if "drops" in found and found["drops"][1]:
        drops = dict(zip(column("drops", "id").ids(), column("drops", "cabinet").texts(), strict=True))
    warn([home for home in homes if home not in drops], "have no drop, and are left out")
    homes = {home: cabinet for home, cabinet in homes.items() if home in drops}
    warn([home for home in homes if homes[home] not in cabinets], "have no cabinet in the plan, and are left out")
    homes = {home: cabinet for home, cabinet in homes.items() if cabinet in cabinets}
    warn([home for home in homes if drops[home] != homes[home]], "name another cabinet than their drops; theirs counts")
    return edges, list(cabinets), homes

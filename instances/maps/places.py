"""Homes and cabinet sites from a file of their own, and the office from its flag."""

import os
import re
from dataclasses import replace
from typing import Any

import numpy as np

from boconfl.instances.maps import properties
from boconfl.instances.maps.content import Places
from boconfl.instances.maps.detect import kind_of
from boconfl.instances.maps.geojson import Document
from boconfl.instances.parsing import headers
from boconfl.instances.parsing.column import Column
from boconfl.instances.parsing.table import Table, read_table
from boconfl.instances.parsing.text import naming, shown
from boconfl.instances.support.arrays import Floats
from boconfl.instances.support.errors import InputError

_COLUMNS: dict[str, dict[str, tuple[str, ...]]] = {
    "home": {
        "id": ("homeid", "customerid", "addressid", "home", "customer", *headers.ID, "address"),
        "revenue": headers.REVENUE,
        "households": properties.HOUSEHOLDS,
    },
    "cabinet": {
        "id": ("cabinetid", "facilityid", "siteid", "cabinet", "facility", "site", *headers.ID),
        "cost": tuple(name.replace("_", "") for name in properties.OPENING_COST),
    },
}
_MAY_REPEAT = ("name", "label", "address", "code")


def read_places(source: Any, noun: str, encoding: str | None, decimal: str | None) -> Places:
    """The homes or the cabinets in a table or in GeoJSON. `noun` is "home" or "cabinet"."""
    label = str(source) if isinstance(source, str | os.PathLike) else f"{noun}s"
    with naming(label):
        if kind_of(source) == "geojson":
            document = Document(source, label, encoding, decimal)
            places = document.homes() if noun == "home" else document.cabinets()
        else:
            places = _from_table(source, noun, encoding, decimal)
        if not places.ids:
            raise InputError(f"it holds no {noun}s")
    name = os.path.basename(label).encode(errors="replace").decode()
    return replace(places, origin=f"{len(places.ids):,} given in {name}")


def office_place(office: Any) -> Places | None:
    """The place that a pair of numbers names, or None where the text is a node's id."""
    cells = office
    if isinstance(office, str):
        text = office.strip().strip("()[]")
        # "10,07 48,13" has decimal commas, and "10.07,48.13" has not.
        cells = re.split(r"\s*;\s*|,?\s+", text) if re.search(r"[;\s]", text.replace(" ,", ",")) else text.split(",")
        cells = [cell.strip(",").replace(",", ".") for cell in cells if cell.strip(",")]
        if len(cells) == 1:
            return None
    try:
        point = np.array([float(cell) for cell in cells]).reshape(1, 2)
    except (TypeError, ValueError, OverflowError):
        if isinstance(office, str | int):
            return None
        raise InputError(f"--office {shown(office)} is not a longitude and a latitude") from None
    return Places(["office"], point, np.zeros(1), where=lambda _: "--office")


def _from_table(source: Any, noun: str, encoding: str | None, decimal: str | None) -> Places:
    amount = "revenue" if noun == "home" else "cost"
    # Rows without a header, such as tuples, have their cells in this order.
    wanted = {"x": headers.X, "y": headers.Y, **_COLUMNS[noun]}
    table = read_table(
        source,
        wanted | {"longitude": headers.LONGITUDE, "latitude": headers.LATITUDE},
        required=("x", "y"),
        decimal=decimal,
        encoding=encoding,
        name=f"{noun}s",
    )
    axes = ("longitude", "latitude") if "longitude" in table and "latitude" in table else ("x", "y")
    return Places(
        ids=_ids(table, noun),
        points=np.column_stack([_coordinates(table[axis]) for axis in axes]),
        amounts=table[amount].amounts(blank=np.nan),
        households=table["households"].amounts(blank=np.nan),
        where=table["x"].place,
    )


def _ids(table: Table, noun: str) -> list[str]:
    """The id column; else names or addresses, if they tell the rows apart; else numbers."""
    names = table["id"].texts()
    if any(names) and table.heading("id") not in _MAY_REPEAT:
        return table["id"].ids(distinct=True)
    if all(names) and len(set(names)) == len(names):
        return table["id"].ids()
    return [f"{noun}{number}" for number in range(1, len(table) + 1)]


def _coordinates(column: Column) -> Floats:
    """In a column that can be degrees, 48,135 is not ambiguous: the comma is a decimal mark."""
    cells = [cell.replace(",", ".") if isinstance(cell, str) else cell for cell in column.cells]
    if all(re.fullmatch(r"\s*([-+−]?\d{1,3}(\.\d*)?)?\s*", cell) for cell in cells if isinstance(cell, str)):
        values = replace(column, cells=cells, notation=replace(column.notation, decimal=".")).coordinates()
        if not (np.abs(values) > 180).any():
            return values
    return column.coordinates()

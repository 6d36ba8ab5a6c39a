"""Homes and cabinet sites from a file of their own, and the office from its flag."""

import os
import re
from dataclasses import replace
from typing import Any

import numpy as np

from boconfl.instances.errors import InputError
from boconfl.instances.formats import headers
from boconfl.instances.formats.column import Column
from boconfl.instances.formats.text import naming, shown
from boconfl.instances.maps import properties
from boconfl.instances.maps.content import Places
from boconfl.instances.maps.detect import kind_of


def read_places(source: Any, noun: str, encoding: str | None, decimal: str | None) -> Places:
    """The homes or the cabinets in a table or in GeoJSON. `noun` is "home" or "cabinet"."""
    label = str(source) if isinstance(source, str | os.PathLike) else f"the {noun}s"
    with naming(label):
        if kind_of(source) == "geojson":
            from boconfl.instances.maps.geojson import Document

            document = Document(source, label, encoding, decimal)
            places = document.homes() if noun == "home" else document.cabinets()
        else:
            places = _from_table(source, noun, label, encoding, decimal)
        if not places.ids:
            raise InputError(f"it holds no {noun}s")
    return replace(places, origin=f"{len(places.ids):,} from {os.path.basename(label)}")


def office_place(office: Any) -> Places | None:
    """The place that a pair of numbers names, or None where the text is a node's id."""
    cells = office
    if isinstance(office, str):
        text = office.strip().strip("()[]")
        # "10,07 48,13" has decimal commas, and "10.07,48.13" has not.
        cells = (
            re.split(r"\s*;\s*|,?\s+", text)
            if re.search(r"[;\s]", text.replace(" ,", ","))
            else text.split(",")
        )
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


def _from_table(source: Any, noun: str, label: str, encoding: str | None, decimal: str | None) -> Places:
    from boconfl.instances.formats.table import read_table

    wanted = {"id": (*headers.ID, noun, f"{noun}_id"), "x": headers.X, "y": headers.Y}
    amount = "revenue" if noun == "home" else "cost"
    wanted |= (
        {"revenue": headers.REVENUE, "households": properties.HOUSEHOLDS}
        if noun == "home"
        else {"cost": (*headers.COST, "cabinet_cost")}
    )
    table = read_table(source, wanted, required=("x", "y"), decimal=decimal, encoding=encoding, name=label)
    numbered = [f"{noun}{number}" for number in range(1, len(table) + 1)]
    return Places(
        ids=table["id"].ids(distinct=True) if "id" in table else numbered,
        points=np.column_stack([_degrees(table[axis]) for axis in "xy"]),
        amounts=table[amount].amounts(blank=np.nan) if amount in table else np.full(len(table), np.nan),
        households=table["households"].amounts(blank=1.0) if "households" in table else 1.0,
        where=table["x"].place,
    )


def _degrees(column: Column) -> np.typing.NDArray[np.float64]:
    """Coordinates. 48,135 and 48.135 are both degrees, for nobody gives a position to the metre below 181,000."""
    cells = [cell.replace(",", ".") if isinstance(cell, str) else cell for cell in column.cells]
    if all(re.fullmatch(r"\s*([-+−]?\d{1,3}(\.\d*)?)?\s*", cell) for cell in cells if isinstance(cell, str)):
        values = replace(column, cells=cells, notation=replace(column.notation, decimal=".")).coordinates()
        if not (np.abs(values) > 180).any():
            return values
    return column.coordinates()

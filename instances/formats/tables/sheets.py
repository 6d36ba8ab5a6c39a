"""An instance as tables to write: for each table, its columns by heading."""

import math
from typing import Any

import numpy as np

from boconfl.instances.formats.draft import FORMAT, version_of
from boconfl.instances.formats.json_form import picked, plain
from boconfl.instances.formats.tables import schema
from boconfl.instances.geography import Geography
from boconfl.instances.instance import Instance
from boconfl.instances.support.arrays import Floats

#: Cells by heading. None is a blank cell.
Sheet = dict[str, list[Any]]


def to_sheets(instance: Instance) -> dict[str, Sheet]:
    """The tables from which `read` gives the same instance."""
    nodes = instance.nodes
    sheets: dict[str, Sheet] = {
        "edges": {
            "from": picked(nodes, instance.edge_ends[:, 0]),
            "to": picked(nodes, instance.edge_ends[:, 1]),
            "cost": plain(instance.edge_costs),
        },
        "facilities": {"id": list(instance.facilities), "cost": plain(instance.opening_costs)},
        "customers": {"id": list(instance.customers), "revenue": plain(instance.revenues)},
        "assignments": {
            "facility": picked(instance.facilities, instance.assignment_facilities),
            "customer": picked(instance.customers, instance.assignment_customers),
            "cost": plain(instance.assignment_costs),
        },
        "nodes": {"id": list(nodes), "root": [index == instance.root_index for index in range(len(nodes))]},
    }
    if instance.geography:
        _add_geography(sheets, nodes, instance.geography)
    return sheets | {"about": _about(instance)}


def to_frames(instance: Instance) -> dict[str, Any]:
    """The instance as pandas DataFrames by table, which `read` takes back."""
    import pandas as pd

    def column(heading: str, cells: list[Any]) -> Any:
        # Amounts are floats even where all are whole, or pandas would refuse an edit to 12.5.
        return np.array(cells, np.float64) if heading in ("cost", "revenue", "x", "y", "number") else cells

    return {
        name: pd.DataFrame({heading: column(heading, cells) for heading, cells in sheet.items()})
        for name, sheet in to_sheets(instance).items()
    }


def _add_geography(sheets: dict[str, Sheet], nodes: tuple[str, ...], geography: Geography) -> None:
    sheets["nodes"] |= _positions(geography.nodes)
    sheets["customers"] |= _positions(geography.customers)
    if geography.customer_nodes is not None:
        drops = geography.customer_nodes.tolist()
        sheets["customers"]["drop_node"] = [nodes[node] if node >= 0 else None for node in drops]
    if ends := [edge for edge, bend in geography.bends.items() for _ in bend]:
        sheets["bends"] = {
            "from": [nodes[u] for u, _ in ends],
            "to": [nodes[v] for _, v in ends],
            **_positions(np.concatenate([bend for bend in geography.bends.values() if len(bend)])),
        }


def _positions(places: Floats) -> Sheet:
    if np.isnan(places).all():
        return {}
    return {
        axis: [None if math.isnan(value) else value for value in values]
        for axis, values in zip("xy", places.T.tolist(), strict=True)
    }


def _about(instance: Instance) -> Sheet:
    """Text and numbers have a column each, so that a CSV file keeps them apart."""
    lonlat = instance.geography and instance.geography.lonlat
    notes = {"name": instance.name, "credit": instance.credit, "coordinates": "lonlat" if lonlat else ""}
    facts: dict[str, str | float] = {
        "format": FORMAT,
        "version": version_of(instance),
        **{key: value for key, value in notes.items() if value},
        **{schema.ASSUMED + key: value for key, value in instance.assumptions.items()},
    }
    return {
        "key": list(facts),
        "text": [value if isinstance(value, str) else None for value in facts.values()],
        "number": [None if isinstance(value, str) else value for value in facts.values()],
    }

"""An instance as tables to write: for each table, its columns by heading."""

import math
from typing import Any

import numpy as np

from boconfl.instances.formats.draft import FORMAT, version_of
from boconfl.instances.formats.json_form import picked, plain
from boconfl.instances.formats.tables import schema
from boconfl.instances.geography import Geography
from boconfl.instances.instance import Columns, Instance
from boconfl.instances.support.arrays import Floats

#: Cells by heading. None is a blank cell.
Sheet = dict[str, list[Any]]
_NUMBERS = ("cost", "revenue", "capacity", "demand", "x", "y", "number")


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
        "nodes": {"id": list(nodes), "root": np.isin(np.arange(len(nodes)), instance.root_indices).tolist()},
    }
    _add_rules(sheets, instance)
    if instance.geography:
        _add_geography(sheets, nodes, instance.geography)
    sheets["customers"] |= _own(instance.customer_columns)
    sheets["facilities"] |= _own(instance.facility_columns)
    return sheets | {"about": _about(instance)}


def to_frames(instance: Instance) -> dict[str, Any]:
    """The instance as pandas DataFrames by table, which `read` takes back."""
    import pandas as pd

    def column(heading: str, cells: list[Any]) -> Any:
        # Amounts are floats even where all are whole, or pandas would refuse an edit to 12.5.
        return np.array(cells, np.float64) if heading in _NUMBERS else cells

    return {
        name: pd.DataFrame({heading: column(heading, cells) for heading, cells in sheet.items()})
        for name, sheet in to_sheets(instance).items()
    }


def _add_rules(sheets: dict[str, Sheet], instance: Instance) -> None:
    if np.isfinite(instance.capacities).any():
        sheets["facilities"]["capacity"] = [None if math.isinf(most) else most for most in plain(instance.capacities)]
    if (instance.demands != 1).any():
        sheets["customers"]["demand"] = plain(instance.demands)
    if instance.required.any():
        sheets["customers"]["required"] = instance.required.tolist()
    for table, flags in instance.existing._asdict().items() if instance.existing else ():
        if flags.any():
            sheets[table]["existing"] = flags.tolist()


def _own(columns: Columns) -> Sheet:
    sheet = {}
    for heading, cells in columns.items():
        filled = [cell if cell == cell else None for cell in cells]
        numeric = all(not isinstance(cell, str) and abs(cell) < 2**53 for cell in filled if cell is not None)
        sheet[(schema.OWN_NUMBER if numeric else schema.OWN_TEXT) + heading] = filled
    return sheet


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
    notes["crs"] = instance.geography.crs if instance.geography else ""
    notes["first root"] = instance.root if instance.other_roots else ""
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

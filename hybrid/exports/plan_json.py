"""The JSON form of a plan, and a plan read back."""

import json
import math
import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any, BinaryIO

from boconfl.exports.edited import Ids, read_features, read_geopackage
from boconfl.exports.own_columns import with_own_columns
from boconfl.instances.checking.checker import price
from boconfl.instances.instance import Instance
from boconfl.instances.parsing.column import Column, single
from boconfl.instances.parsing.json_text import parse_json
from boconfl.instances.parsing.text import first_bytes, naming, read_text, require_encoding, shown
from boconfl.instances.solution import Solution
from boconfl.instances.support.errors import InputError, InputWarning
from boconfl.plans.itemised import HasInstance, Itemised, instance_of, matched
from boconfl.plans.tables import records, tables, total_rows

FORMAT, VERSION = "boconfl-plan", 1
MARK = f'"{FORMAT}"'.encode()


def plan_members(items: Itemised) -> dict[str, Any]:
    instance, plan = items.instance, items.plan
    return {
        "format": FORMAT,
        "version": VERSION,
        "instance": instance.name,
        **({"credit": instance.credit} if instance.credit else {}),
        "cost": plan.cost,
        "lost_revenue": plan.lost_revenue,
        "edges": plan.edges,
        "open_facilities": plan.open_facilities,
        "assignment": plan.assignment,
    }


def write_plan(items: Itemised, file: BinaryIO) -> None:
    """A line for each member. The tables, under "items", describe the plan and are not read back."""
    found = tables(items)
    found = with_own_columns(items, found, set().union(*found.values()))
    described = {name: list(records(table)) for name, table in found.items()} | {"totals": list(total_rows(items))}
    members = plan_members(items) | {"items": described}
    lines = (f'  "{key}": {json.dumps(value, ensure_ascii=False)}' for key, value in members.items())
    file.write(("{\n" + ",\n".join(lines) + "\n}\n").encode())


def read_plan(source: HasInstance | Instance, path: str | os.PathLike[str], *, encoding: str | None = None) -> Solution:
    """The plan in a JSON, GeoPackage or GeoJSON export, edited or not, priced from the instance alone.

    A plan that cannot be built raises `InputError`. One that states another price gets a warning.
    """
    instance = instance_of(source)
    with naming(path):
        ids, data = _read(Path(path), encoding)
        price(instance, *ids)
    plan = matched(instance, *ids).plan
    for key, actual in (("cost", plan.cost), ("lost_revenue", plan.lost_revenue)):
        if data.get(key) is not None and not _agrees(data[key], actual):
            message = f"{path} states a {key.replace('_', ' ')} of {shown(data[key])}, but it is {actual:.15g}"
            warnings.warn(message, InputWarning, stacklevel=2)
    return plan


def read_parts(path: str | os.PathLike[str], encoding: str | None = None) -> Ids:
    """The ids in such a file, unchecked: they need not make a whole plan."""
    with naming(path):
        return _read(Path(path), encoding)[0]


def _read(path: Path, encoding: str | None) -> tuple[Ids, Mapping[str, Any]]:
    require_encoding(encoding)
    if path.suffix.lower() in (".csv", ".xlsx", ".graphml", ".kml", ".shp"):
        raise InputError("a plan is read from .json, .gpkg or .geojson; export it as one of those")
    if first_bytes(path).startswith(b"SQLite format 3"):
        return read_geopackage(path), {}
    data = parse_json(read_text(path, encoding))
    if isinstance(data, Mapping) and "features" in data:
        return read_features(data["features"], path), {}
    _require_form(data)
    return (_edges(data["edges"]), _facilities(data["open_facilities"]), _assignment(data["assignment"])), data


def _require_form(data: Any) -> None:
    if not isinstance(data, Mapping):
        raise InputError(f"a plan is a JSON object, not {shown(data)}")
    if data.get("format", FORMAT) != FORMAT:
        raise InputError(f"its format is {shown(data['format'])}, not {FORMAT!r}")
    version = data.get("version", VERSION)
    if version not in (VERSION, str(VERSION)):
        cause = "newer than this boconfl" if isinstance(version, int) and version > VERSION else "unknown"
        raise InputError(f"plan version {shown(version)} is {cause}; it reads version {VERSION}")
    for key, kind, shape in (
        ("edges", list, "a list of [node, node]"),
        ("open_facilities", list, "a list of ids"),
        ("assignment", dict, "an object that maps each served customer to its facility"),
    ):
        if key not in data:
            raise InputError(f'"{key}" is missing')
        # Some languages write an empty object as an empty list.
        if not isinstance(data[key], kind) and data[key] != []:
            raise InputError(f'"{key}" must be {shape}, not {shown(data[key])}')


def _edges(rows: list[Any]) -> list[tuple[str, str]]:
    for number, row in enumerate(rows, 1):
        if not isinstance(row, list) or len(row) != 2:
            raise InputError(f'"edges", row {number}: expected [node, node], not {shown(row)}')
    ends = Column([end for row in rows for end in row], "node", lambda i: f'"edges", row {i // 2 + 1}').ids()
    return list(zip(ends[::2], ends[1::2], strict=True))


def _facilities(cells: list[Any]) -> list[str]:
    return Column(cells, "facility", lambda i: f'"open_facilities", row {i + 1}').ids()


def _assignment(members: Any) -> dict[str, str]:
    """A customer mapped to null is not served."""
    served = {customer: facility for customer, facility in dict(members).items() if facility is not None}
    customers = list(served)
    facilities = Column(list(served.values()), "facility", lambda i: f'"assignment", {shown(customers[i])}')
    return dict(zip(customers, facilities.ids(), strict=True))


def _agrees(stated: object, actual: float) -> bool:
    try:
        number = float(single(stated, "amount", "the plan").coordinates(largest=math.inf)[0])
    except InputError:
        return False
    return math.isclose(number, actual, rel_tol=1e-12, abs_tol=1e-9)

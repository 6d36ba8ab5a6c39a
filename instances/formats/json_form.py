"""The JSON form of an instance."""

import math
import warnings
from collections.abc import Callable, Mapping, Sequence
from difflib import get_close_matches
from itertools import compress
from operator import itemgetter
from typing import Any

import numpy as np

from boconfl.instances.formats.draft import (
    FORMAT,
    VERSION,
    Draft,
    OwnColumns,
    Pair,
    Triple,
    require_version,
    version_of,
)
from boconfl.instances.geography import Geography
from boconfl.instances.instance import Columns, Existing, Instance
from boconfl.instances.parsing.column import Column, Notation, single
from boconfl.instances.parsing.json_text import require_shallow
from boconfl.instances.parsing.text import collector_paused, shown
from boconfl.instances.support.arrays import Floats
from boconfl.instances.support.errors import InputError, InputWarning

_REQUIRED = ("root", "edges", "facilities", "customers", "assignments")
_RULES = ("capacities", "demands", "required", "other_roots")
_OWN_COLUMNS = ("customer_columns", "facility_columns")
# The shape of these is checked row by row, which bounds their nesting too.
_SHAPED = (*_REQUIRED, *_RULES, *_OWN_COLUMNS, "nodes", "positions", "customer_positions", "customer_nodes", "bends")


def from_dict(data: Mapping[str, Any]) -> Instance:
    """The instance that a parsed JSON form describes."""
    with collector_paused():
        return draft(data).instance()


def draft(data: Any, root: Column | None = None, decimal: str | None = None) -> Draft:
    """The columns of a parsed JSON form."""
    if not isinstance(data, Mapping):
        raise InputError(f"an instance is a JSON object, not {shown(data)}")
    require_version(data.get("format", FORMAT), data.get("version", VERSION))
    for key in _REQUIRED:
        if data.get(key) is None and not (key == "root" and root):
            raise InputError(f'"{key}" is missing')
    require_shallow([value for key, value in data.items() if key not in _SHAPED])
    for key in data.keys() - {*_SHAPED}:
        for meant in get_close_matches(str(key).lower(), _RULES, 1, 0.75):
            warnings.warn(f'the key {shown(key)} is not used; the rule is called "{meant}"', InputWarning, stacklevel=2)
    notation, own_root = Notation(decimal), single(data.get("root"), "root", '"root"')
    return Draft(
        root=root or own_root,
        own_root=own_root,
        edges=_links(data, "edges", ("node", "node", "cost"), notation),
        facilities=_keyed(data, "facilities", "facility", "cost", notation),
        customers=_keyed(data, "customers", "customer", "revenue", notation),
        assignments=_links(data, "assignments", ("facility", "customer", "cost"), notation),
        capacities=_limits(data, "capacities", "facility", "capacity", notation),
        demands=_limits(data, "demands", "customer", "demand", notation),
        required=_ids(data, "required", "customer"),
        other_roots=_ids(data, "other_roots", "node"),
        existing=_existing(data),
        customer_columns=own_columns(data, "customer_columns", "customer"),
        facility_columns=own_columns(data, "facility_columns", "facility"),
        nodes=_ids(data, "nodes", "node"),
        positions=_positions(data, "positions", "node"),
        customer_positions=_positions(data, "customer_positions", "customer"),
        customer_nodes=_keyed(data, "customer_nodes", "customer", "node") if "customer_nodes" in data else None,
        bends=_bends(data),
        lonlat=data.get("lonlat") is True,
        crs=single(data.get("crs"), "crs", '"crs"').texts()[0],
        name=single(data.get("name"), "name", '"name"').texts()[0],
        credit=single(data.get("credit"), "credit", '"credit"').texts()[0],
        assumptions=assumptions_in(data),
    )


def to_dict(instance: Instance) -> dict[str, Any]:
    """The JSON form, from which `from_dict` gives the same instance with everything in the same order."""
    nodes, facilities, customers = instance.nodes, instance.facilities, instance.customers
    with collector_paused():
        edges = _rows(
            picked(nodes, instance.edge_ends[:, 0]),
            picked(nodes, instance.edge_ends[:, 1]),
            plain(instance.edge_costs),
        )
        assignments = _rows(
            picked(facilities, instance.assignment_facilities),
            picked(customers, instance.assignment_customers),
            plain(instance.assignment_costs),
        )
        notes = {"name": instance.name, "credit": instance.credit, "assumptions": dict(instance.assumptions)}
        optional = {
            "capacities": _unusual(facilities, instance.capacities, math.inf),
            "demands": _unusual(customers, instance.demands, 1),
            "required": list(compress(customers, instance.required)),
            "other_roots": list(instance.other_roots),
            "existing": instance.existing and _standing(instance.existing, edges, facilities, assignments),
            "customer_columns": cells_by_id(instance.customer_columns, customers),
            "facility_columns": cells_by_id(instance.facility_columns, facilities),
        }
        return {
            "format": FORMAT,
            "version": version_of(instance),
            **{key: value for key, value in notes.items() if value},
            "root": instance.root,
            "nodes": list(nodes),
            "edges": edges,
            "facilities": dict(zip(facilities, plain(instance.opening_costs), strict=True)),
            "customers": dict(zip(customers, plain(instance.revenues), strict=True)),
            "assignments": assignments,
            **{key: value for key, value in optional.items() if value},
            **(_geography(instance, instance.geography) if instance.geography else {}),
        }


def picked(ids: Sequence[str], positions: Any) -> list[str]:
    """The ids at these positions."""
    return list(map(ids.__getitem__, positions.tolist()))


def plain(amounts: Floats) -> list[float]:
    """Python numbers, the whole ones as integers so that they are written without a fraction."""
    return [int(amount) if amount.is_integer() else amount for amount in amounts.tolist()]


def assumptions_in(data: Mapping[str, Any]) -> dict[str, str | float]:
    """The cost model under "assumptions": text and finite numbers, by name."""
    names, values = _keyed(data, "assumptions", "name", "value")
    return {name: "" if value is None else value for name, value in zip(names.ids(), values.values(), strict=True)}


def own_columns(data: Mapping[str, Any], key: str, owner: str) -> OwnColumns:
    """The user's own columns under this key: for each heading, the cells by id."""
    headings, columns = _keyed(data, key, "heading", "cells")
    return {
        heading: _keyed({f"{key}: {heading}": cells}, f"{key}: {heading}", owner, "cell")
        for heading, cells in zip(headings.texts(), columns.cells, strict=True)
    }


def cells_by_id(columns: Columns, ids: Sequence[str]) -> dict[str, dict[str, str | float]]:
    """The inverse of `own_columns`. Blank cells are left out, and so is NaN, which JSON lacks."""
    return {
        heading: {id_: cell for id_, cell in zip(ids, cells, strict=True) if cell is not None and cell == cell}
        for heading, cells in columns.items()
    }


def _unusual(ids: Sequence[str], amounts: Floats, usual: float) -> dict[str, float]:
    rows = np.flatnonzero(amounts != usual)
    return dict(zip(picked(ids, rows), plain(amounts[rows]), strict=True))


def _standing(existing: Existing, edges: list[Any], facilities: Sequence[str], assignments: list[Any]) -> Any:
    parts = {
        "edges": [row[:2] for row in compress(edges, existing.edges)],
        "facilities": list(compress(facilities, existing.facilities)),
        "assignments": [row[:2] for row in compress(assignments, existing.assignments)],
    }
    return parts if any(parts.values()) else None


def _rows(*columns: Sequence[Any]) -> list[list[Any]]:
    return list(map(list, zip(*columns, strict=True)))


def _geography(instance: Instance, geography: Geography) -> dict[str, Any]:
    nodes = instance.nodes
    entries: dict[str, Any] = {
        "lonlat": bool(geography.lonlat),
        "crs": geography.crs,
        "positions": _known_places(nodes, geography.nodes),
        "customer_positions": _known_places(instance.customers, geography.customers),
        "bends": [[nodes[u], nodes[v], bend.tolist()] for (u, v), bend in geography.bends.items() if len(bend)],
    }
    entries = {key: value for key, value in entries.items() if value}
    if geography.customer_nodes is not None:
        pairs = zip(instance.customers, geography.customer_nodes.tolist(), strict=True)
        entries["customer_nodes"] = {customer: nodes[node] for customer, node in pairs if node >= 0}
    return entries


def _known_places(ids: Sequence[str], places: Floats) -> dict[str, list[float]]:
    known = np.flatnonzero(~np.isnan(places).any(axis=1))
    return dict(zip(picked(ids, known), places[known].tolist(), strict=True))


def _row_of(key: str) -> Callable[[int], str]:
    return lambda index: f'"{key}", row {index + 1}'


def _list(data: Mapping[str, Any], key: str) -> Sequence[Any]:
    rows = data.get(key)
    if isinstance(rows, np.ndarray) and rows.ndim:
        return list(rows.tolist())
    if isinstance(rows, set | frozenset):
        return sorted(rows, key=str)
    if rows is not None and not isinstance(rows, list | tuple):
        raise InputError(f'"{key}" must be a list, not {shown(rows)}')
    return rows or []


def _ids(data: Mapping[str, Any], key: str, what: str) -> Column:
    return Column(_list(data, key), what, _row_of(key))


def _existing(data: Mapping[str, Any]) -> tuple[Pair, Column, Pair]:
    kinds, lists = _keyed(data, "existing", "kind", "list")
    parts = {f"existing {kind}": rows for kind, rows in zip(kinds.cells, lists.cells, strict=True)}

    def pairs(key: str, *names: str) -> Pair:
        first, second = _split(_list(parts, key), names, _row_of(key))
        return Column(first, names[0], _row_of(key)), Column(second, names[1], _row_of(key))

    sites = _ids(parts, "existing facilities", "facility")
    return pairs("existing edges", "node", "node"), sites, pairs("existing assignments", "facility", "customer")


def _split(rows: Sequence[Any], names: Sequence[str], place: Callable[[int], str]) -> list[list[Any]]:
    """The columns of rows that each have one value for each name."""
    if not (set(map(type, rows)) <= {list, tuple} and set(map(len, rows)) <= {len(names)}):
        for index, row in enumerate(rows):
            listed = isinstance(row, list | tuple) or (isinstance(row, np.ndarray) and row.ndim == 1)
            if not listed or len(row) != len(names):
                raise InputError(f"{place(index)}: expected [{', '.join(names)}], not {shown(row)}")
    return [list(map(itemgetter(index), rows)) for index in range(len(names))]


def _links(data: Mapping[str, Any], key: str, names: tuple[str, str, str], notation: Notation) -> Triple:
    place = _row_of(key)
    first, second, costs = _split(_list(data, key), names, place)
    return (
        Column(first, names[0], place),
        Column(second, names[1], place),
        Column(costs, "cost", place, notation),
    )


def _keyed(data: Mapping[str, Any], key: str, owner: str, what: str, notation: Notation | None = None) -> Pair:
    members = {} if data.get(key) is None else data[key]
    if not isinstance(members, Mapping):
        raise InputError(f'"{key}" must map each {owner} to its {what}, but is {shown(members)}')
    ids = list(members)

    def place(index: int) -> str:
        return f'"{key}", {shown(ids[index])}'

    return Column(ids, owner, place), Column(list(members.values()), what, place, notation or Notation())


def _limits(data: Mapping[str, Any], key: str, owner: str, what: str, notation: Notation) -> Pair:
    """NaN is a blank in a DataFrame, but here the trace of a failed sum."""
    ids, amounts = _keyed(data, key, owner, what, notation)
    for row, cell in enumerate(amounts.cells):
        if isinstance(cell, float) and math.isnan(cell):
            raise amounts.error(row, f"the {what} is NaN, not a number")
    return ids, amounts


def _positions(data: Mapping[str, Any], key: str, owner: str) -> Triple:
    ids, points = _keyed(data, key, owner, "position")
    x, y = _split(points.cells, ("x", "y"), ids.place)
    return ids, Column(x, "x", ids.place), Column(y, "y", ids.place)


def _bends(data: Mapping[str, Any]) -> tuple[Column, Column, Column, Column]:
    tails, heads, lines = _split(_list(data, "bends"), ("node", "node", "points"), _row_of("bends"))
    lines = [line if isinstance(line, list | tuple) else [line] for line in lines]
    rows = [row for row, line in enumerate(lines) for _ in line]

    def place(index: int) -> str:
        return _row_of("bends")(rows[index])

    x, y = _split([point for line in lines for point in line], ("x", "y"), place)
    return (
        Column([tails[row] for row in rows], "node", place),
        Column([heads[row] for row in rows], "node", place),
        Column(x, "x", place),
        Column(y, "y", place),
    )

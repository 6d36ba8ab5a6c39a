"""An instance from its tables: a folder of CSV files, a workbook, or Python objects."""

import math
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import nullcontext, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NoReturn

import numpy as np

from boconfl.instances.formats import json_form
from boconfl.instances.formats.draft import FORMAT, VERSION, Draft, OwnColumns, Triple, require_version
from boconfl.instances.formats.graphs import cost_attribute
from boconfl.instances.formats.tables import matrix, schema
from boconfl.instances.formats.tables.totals import drop_totals
from boconfl.instances.parsing import headers
from boconfl.instances.parsing.column import Column, as_text, single
from boconfl.instances.parsing.delimited import SEPARATORS, csv_rows
from boconfl.instances.parsing.grid import Grid
from boconfl.instances.parsing.headers import Layout
from boconfl.instances.parsing.records import is_frame
from boconfl.instances.parsing.table import Table, table_in
from boconfl.instances.parsing.text import decoded, naming, read_bytes, shown, unpacked_name
from boconfl.instances.parsing.workbook import Workbook, is_workbook
from boconfl.instances.support.errors import InputError, InputWarning

TABLE_ENDINGS = (".csv", ".tsv", ".txt", ".xlsx")

#: The rows of a table that may be a matrix, given the facilities and the customers, with its place and separator.
_Readings = Callable[[list[str], list[str]], Iterable[tuple[Iterable[Sequence[Any]], str, str]]]


def files_in(folder: Path) -> dict[str, list[Path]]:
    """The files of each table that a folder has."""
    try:
        paths = sorted(p for p in folder.iterdir() if not p.name.startswith((".", "~", "_")))
    except OSError as error:
        raise InputError(f"{folder}: cannot be read: {error.strerror}") from None
    found: dict[str, list[Path]] = {}
    # A CSV file wins over the workbook or the notes of the same name beside it.
    for ending in TABLE_ENDINGS:
        stems = {p: unpacked_name(p).stem for p in paths if unpacked_name(p).suffix.lower() == ending}
        for table, titles in schema.tables_among(list(stems.values())).items():
            if ending == ".csv" or table not in ("about", "bends"):
                found.setdefault(table, [path for path, stem in stems.items() if stem in titles])
    return found


def folder_draft(folder: Path, root: Column | None, decimal: str | None, encoding: str | None) -> Draft:
    """The columns in a folder of tables."""
    files = files_in(folder)
    _require_one_each({table: [path.name for path in paths] for table, paths in files.items()}, "{}.csv")

    def table(name: str, layout: Layout) -> Table:
        return table_in(files[name][0], layout, name, decimal, encoding)

    def readings(*_: list[str]) -> Iterator[tuple[Iterable[Sequence[Any]], str, str]]:
        data = read_bytes(path := files["assignments"][0])
        if is_workbook(data):
            book = Workbook(data, str(path))
            yield from ((book.rows(sheet), str(path), "sheet") for sheet in book.sheets)
        else:
            text = decoded(data, path, encoding)
            marks = sorted(SEPARATORS, key=text.count, reverse=True)
            yield from ((csv_rows(text, mark), str(path), mark) for mark in marks)

    return _draft(_tables(files, table, readings, decimal), root)


def workbook_draft(book: Workbook, root: Column | None, decimal: str | None) -> Draft:
    """The columns on the sheets of a workbook."""
    sheets = schema.tables_among(book.sheets)
    _require_one_each(sheets, "sheet {!r}")

    def table(name: str, layout: Layout) -> Table:
        parts = [sheet for sheet in book.sheets if schema.continued(sheet) == sheets[name][0]]
        return Table((book.grid(sheet, layout) for sheet in parts), layout, decimal)

    (title,) = sheets["assignments"]
    place = f"{book.place}, sheet {shown(title)}"
    return _draft(_tables(sheets, table, lambda *_: [(book.rows(title), place, "sheet")], decimal), root)


def holds_tables(data: Mapping[Any, Any]) -> bool:
    """Whether a mapping holds tables by name, and is not the JSON form."""
    values = [data.get(name) for name in schema.REQUIRED]
    records = any(isinstance(rows, list | tuple) and rows and isinstance(rows[0], Mapping) for rows in values)
    unlike_json = isinstance(data.get("customers"), list | tuple) or any(
        isinstance(data.get(name), Mapping) for name in ("edges", "assignments")
    )
    listed = unlike_json and "format" not in data
    costs = data.get("assignments")
    is_matrix = isinstance(costs, np.ndarray) and costs.ndim == 2 and costs.shape[1] != 3
    return records or listed or is_matrix or any(is_frame(value) or hasattr(value, "adj") for value in values)


def objects_draft(data: Mapping[Any, Any], root: Column | None, decimal: str | None, edge_cost: str | None) -> Draft:
    """The columns in DataFrames or records, by table. The edges may be a NetworkX graph."""
    keys = schema.tables_among([key for key, value in data.items() if isinstance(key, str) and value is not None])
    _require_one_each(keys, "table {!r}")

    def table(name: str, layout: Layout) -> Table:
        rows = data[keys[name][0]]
        if hasattr(rows, "adj") and not is_frame(rows):
            links = list(rows.edges(data=True))
            priced = cost_attribute([row for *_, row in links], edge_cost if name == "edges" else None, layout)
            rows = [
                {"from": u, "to": v, "cost": row.get(priced), "existing": row.get("existing")} for u, v, row in links
            ]
        return table_in(rows, layout, keys[name][0], decimal, None)

    (key,) = keys["assignments"]
    tables = _tables(keys, table, lambda *ids: [(matrix.object_rows(data[key], *ids), key, "")], decimal)
    if not root and data.get("root") is not None:
        root = single(data["root"], "root", '"root"')
    draft = _draft(tables, root)
    return replace(draft, name=single(as_text(data.get("name")), "name", '"name"').texts()[0] or draft.name)


def _tables(
    names: Iterable[str], table: Callable[[str, Layout], Table], readings: _Readings, decimal: str | None
) -> dict[str, Table]:
    tables = {}
    for name in sorted(names, key=list(schema.LAYOUTS).index):
        try:
            tables[name] = table(name, schema.LAYOUTS[name])
        except InputError:
            if name == "assignments" and (grids := _matrix(tables, readings)):
                tables[name] = Table(grids, schema.LAYOUTS[name], decimal)
            elif name != "about":  # Anyone may keep notes under that name.
                raise
    return tables


def _matrix(tables: Mapping[str, Table], readings: _Readings) -> list[Grid]:
    facilities, customers = (tables[name]["id"].texts() for name in ("facilities", "customers"))
    for reading in readings(facilities, customers):
        with suppress(InputError):
            if grids := matrix.matrix_grids(*reading, set(facilities), set(customers)):
                return grids
    return []


def _require_one_each(found: Mapping[str, list[str]], pattern: str) -> None:
    for table, titles in found.items():
        if len(titles) > 1:
            raise InputError(f"both {titles[0]!r} and {titles[1]!r} look like the {table}; rename one")
    for table in schema.REQUIRED:
        if table not in found:
            needed = ", ".join(schema.REQUIRED)
            raise InputError(f"there is no {pattern.format(table)}; an instance needs the tables {needed}")


def _draft(tables: Mapping[str, Table], root: Column | None) -> Draft:
    about = _about(tables["about"]) if "about" in tables else {}
    edges, facilities, customers, assignments = (tables[name] for name in schema.REQUIRED)
    nodes, bends = tables.get("nodes"), tables.get("bends")
    for table in tables.values():
        table.neighbours = list(tables.values())
    drop_totals(tables)
    placed = nodes if nodes and _is_placed(nodes) else facilities
    own_root, other_roots = _offices(nodes, str(about.get("first root")), root)
    links = assignments["facility"], assignments["customer"], assignments["cost"]
    return Draft(
        root=root or own_root or _no_root(nodes),
        own_root=own_root,
        other_roots=other_roots,
        edges=(edges["from"], edges["to"], edges["cost"]),
        facilities=(facilities["id"], facilities["cost"]),
        customers=(customers["id"], customers["revenue"]),
        assignments=matrix.allowed(links, len(facilities), len(customers)),
        capacities=(facilities["id"], facilities["capacity"]) if "capacity" in facilities else None,
        demands=(customers["id"], customers["demand"]) if "demand" in customers else None,
        required=customers["id"].where(customers["required"].flags()) if "required" in customers else None,
        existing=(
            _existing(edges, "from", "to"),
            *_existing(facilities, "id"),
            _existing(assignments, "facility", "customer"),
        ),
        customer_columns=_own_columns(customers),
        facility_columns=_own_columns(facilities),
        nodes=nodes["id"] if nodes else None,
        positions=_positions(placed),
        customer_positions=_positions(customers),
        customer_nodes=(customers["id"], customers["drop_node"]) if "drop_node" in customers else None,
        bends=(bends["from"], bends["to"], bends["x"], bends["y"]) if bends else None,
        lonlat=about.get("coordinates") == "lonlat" or _says_lonlat([placed, customers]),
        crs=str(about.get("crs", "")),
        name=str(about.get("name", "")),
        credit=str(about.get("credit", "")),
        assumptions={k.removeprefix(schema.ASSUMED): v for k, v in about.items() if k.startswith(schema.ASSUMED)},
    )


def _about(table: Table) -> dict[str, str | float]:
    rows = zip(table["key"].ids(distinct=True), table["text"].texts(), _numbers(table["number"]).cells, strict=True)
    about: dict[str, str | float] = {key: text if math.isnan(number) else number for key, text, number in rows}
    with naming(table.place):
        require_version(about.get("format", FORMAT), about.get("version", VERSION))
    return about


def _is_placed(table: Table) -> bool:
    return "x" in table and "y" in table


def _positions(table: Table) -> Triple | None:
    return (table["id"], table["x"], table["y"]) if _is_placed(table) else None


def _says_lonlat(tables: list[Table]) -> bool:
    return {table.heading("x") in headers.LONGITUDE for table in tables if _is_placed(table)} == {True}


def _numbers(column: Column) -> Column:
    column = replace(column, notation=replace(column.notation, point_is_usual=True))
    return replace(column, cells=json_form.plain(column.coordinates(largest=math.inf)))


def _own_columns(table: Table) -> OwnColumns:
    columns = {}
    for name in table:
        if name.startswith((schema.OWN_TEXT, schema.OWN_NUMBER)):
            cells = table[name] if name.startswith(schema.OWN_TEXT) else _numbers(table[name])
            columns[name.partition(": ")[2]] = table["id"], cells
    return columns


def _existing(table: Table, *keys: str) -> Any:
    """The keys of the rows that stand already. No cost depends on it, so a column of other words is passed over."""
    marked = np.zeros(len(table), np.bool_)
    try:
        marked = table["existing"].flags() if "existing" in table else marked
    except InputError as error:
        warnings.warn(f"{error}, so that column is not used", InputWarning, stacklevel=2)
    return tuple(table[key].where(marked) for key in keys)


def _offices(nodes: Table | None, first: str, named: Column | None) -> tuple[Column | None, Column | None]:
    """The root and the other roots among the marked rows. A root that the user names makes the marks optional."""
    with suppress(InputError) if named else nullcontext():
        if nodes and "root" in nodes and (offices := nodes["id"].where(nodes["root"].flags())):
            ids = offices.ids()
            is_root = np.arange(len(ids)) == (ids.index(first) if first in ids else 0)
            return offices.where(is_root), offices.where(~is_root)
    return None, None


def _no_root(nodes: Table | None) -> NoReturn:
    cause = "there is no root" if nodes is None else f"{nodes.place}: no row is the root"
    raise InputError(
        f"{cause}; name it with --root (root= in Python), or mark it true in the column 'root' of the nodes"
    )

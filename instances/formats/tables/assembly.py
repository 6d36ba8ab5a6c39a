"""An instance from its tables: a folder of CSV files, a workbook, or Python objects."""

import math
from collections.abc import Mapping
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from boconfl.instances.formats import json_form
from boconfl.instances.formats.draft import FORMAT, VERSION, Draft, Triple, require_version
from boconfl.instances.formats.tables import schema
from boconfl.instances.formats.tables.totals import drop_totals
from boconfl.instances.parsing import headers
from boconfl.instances.parsing.column import Column, as_text, single
from boconfl.instances.parsing.records import is_frame
from boconfl.instances.parsing.table import Table, read_table
from boconfl.instances.parsing.text import naming, shown, unpacked_name
from boconfl.instances.parsing.workbook import Workbook
from boconfl.instances.support.errors import InputError

TABLE_ENDINGS = (".csv", ".tsv", ".txt", ".xlsx")

_TRUE = headers.names("true t yes y 1 1.0 x ✓ root office wahr ja vrai oui verdadero sí si vero sim waar")
_FALSE = ("", *headers.names("false f no n 0 0.0 - nan falsch nein faux non falso não onwaar"))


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
    tables = {}
    for name, (path,) in files.items():
        layout = schema.LAYOUTS[name]
        with _unless_notes(name):
            tables[name] = read_table(
                path, layout.wanted, required=layout.required, decimal=decimal, encoding=encoding, name=name
            )
    return _draft(tables, root)


def workbook_draft(book: Workbook, root: Column | None, decimal: str | None) -> Draft:
    """The columns on the sheets of a workbook."""
    sheets = schema.tables_among(book.sheets)
    _require_one_each(sheets, "sheet {!r}")
    tables = {}
    for name, (first,) in sheets.items():
        layout = schema.LAYOUTS[name]
        parts = [sheet for sheet in book.sheets if schema.continued(sheet) == first]
        with _unless_notes(name):
            tables[name] = Table((book.grid(sheet, layout) for sheet in parts), layout, decimal)
    return _draft(tables, root)


def holds_tables(data: Mapping[Any, Any]) -> bool:
    """Whether a mapping holds tables by name, and is not the JSON form."""
    values = [data.get(name) for name in schema.REQUIRED]
    records = any(isinstance(rows, list | tuple) and rows and isinstance(rows[0], Mapping) for rows in values)
    unlike_json = isinstance(data.get("customers"), list | tuple) or isinstance(data.get("edges"), Mapping)
    listed = unlike_json and "format" not in data
    return records or listed or any(is_frame(value) or hasattr(value, "adj") for value in values)


def objects_draft(data: Mapping[Any, Any], root: Column | None, decimal: str | None) -> Draft:
    """The columns in DataFrames or records, by table. The edges may be a NetworkX graph."""
    keys = schema.tables_among([key for key, value in data.items() if isinstance(key, str) and value is not None])
    _require_one_each(keys, "table {!r}")
    tables = {}
    for name, (key,) in keys.items():
        layout, rows = schema.LAYOUTS[name], data[key]
        if hasattr(rows, "adj") and not is_frame(rows):
            rows = [{**attributes, "from": u, "to": v} for u, v, attributes in rows.edges(data=True)]
        tables[name] = read_table(rows, layout.wanted, required=layout.required, decimal=decimal, name=key)
    if not root and data.get("root") is not None:
        root = single(data["root"], "root", '"root"')
    draft = _draft(tables, root)
    return replace(draft, name=single(as_text(data.get("name")), "name", '"name"').texts()[0] or draft.name)


def _unless_notes(table: str) -> AbstractContextManager[None]:
    """Anyone may keep notes under the name "about", so it is passed over unless it has our columns."""
    return suppress(InputError) if table == "about" else nullcontext()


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
    return Draft(
        root=root or _root(nodes),
        edges=(edges["from"], edges["to"], edges["cost"]),
        facilities=(facilities["id"], facilities["cost"]),
        customers=(customers["id"], customers["revenue"]),
        assignments=(assignments["facility"], assignments["customer"], assignments["cost"]),
        nodes=nodes["id"] if nodes else None,
        positions=_positions(placed),
        customer_positions=_positions(customers),
        customer_nodes=(customers["id"], customers["drop_node"]) if "drop_node" in customers else None,
        bends=(bends["from"], bends["to"], bends["x"], bends["y"]) if bends else None,
        lonlat=about.get("coordinates") == "lonlat" or _says_lonlat([placed, customers]),
        name=str(about.get("name", "")),
        credit=str(about.get("credit", "")),
        assumptions={k.removeprefix(schema.ASSUMED): v for k, v in about.items() if k.startswith(schema.ASSUMED)},
    )


def _about(table: Table) -> dict[str, str | float]:
    numbers = replace(table["number"], notation=replace(table["number"].notation, point_is_usual=True))
    values = json_form.plain(numbers.coordinates(largest=math.inf))
    rows = zip(table["key"].ids(distinct=True), table["text"].texts(), values, strict=True)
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


def _root(nodes: Table | None) -> Column:
    """The id on the one row that is marked as the root."""
    advice = "name it with --root (root= in Python), or mark it true in the column 'root' of the nodes"
    if nodes is None:
        raise InputError(f"there is no root; {advice}")
    flags = nodes["root"]
    marked = [index for index, cell in enumerate(flags.cells) if cell is not None and _is_true(flags, index)]
    if not marked:
        raise InputError(f"{nodes.place}: no row is the root; {advice}")
    if len(marked) > 1:
        raise flags.error(marked[1], f"there is a second root, after {shown(nodes['id'].cells[marked[0]])}")
    return single(nodes["id"].ids()[marked[0]], "root", flags.place(marked[0]))


def _is_true(flags: Column, index: int) -> bool:
    word = str(flags.cells[index]).strip().casefold()
    if word not in _TRUE and word not in _FALSE:
        raise flags.error(index, f"the root flag {shown(flags.cells[index])} is neither true nor false")
    return word in _TRUE

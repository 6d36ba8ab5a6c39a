"""Find out what a source is, and hand it to its reader."""

import inspect
import os
from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

from boconfl.instances.checking.feasibility import require_feasible
from boconfl.instances.formats import graphs, json_form
from boconfl.instances.formats.benchmarks.detect import read_benchmark, without_padding
from boconfl.instances.formats.benchmarks.ufl import LAYOUTS
from boconfl.instances.formats.draft import rerooted
from boconfl.instances.formats.tables import assembly as tables
from boconfl.instances.formats.tables import schema
from boconfl.instances.instance import Instance
from boconfl.instances.maps.sources.detect import is_map
from boconfl.instances.parsing.column import Column, single
from boconfl.instances.parsing.json_text import parse_json
from boconfl.instances.parsing.numbers import require_decimal
from boconfl.instances.parsing.text import (
    collector_paused,
    decoded,
    naming,
    read_bytes,
    require_encoding,
    unpacked_name,
)
from boconfl.instances.parsing.workbook import Workbook, is_workbook
from boconfl.instances.support.errors import InputError


def read(
    source: Any,
    *,
    root: Any = None,
    decimal: str | None = None,
    encoding: str | None = None,
    layout: str | None = None,
    edge_cost: str | None = None,
    **map_options: Any,
) -> Instance:
    """The instance in a file, a folder of tables, a street map, or a Python object.

    A file is recognised by its content. An object is the JSON form, a mapping of DataFrames or records
    by table, or a NetworkX graph. `root` names the root, in place of the source's own. `decimal` ("." or
    ",") settles numbers such as 1,234, and `encoding` names the code page of files that are not Unicode.
    `layout` ("orlib" or "holmberg") settles a facility location file whose lines do not, and `edge_cost` names
    the attribute that prices a graph's edges. The other options are the cost model of a street map.
    """
    require_decimal(decimal)
    require_encoding(encoding)
    if layout not in (None, *LAYOUTS):
        raise InputError(f"--layout is {' or '.join(LAYOUTS)}, not {layout!r}")
    graph = source.get("edges") if isinstance(source, Mapping) else source
    if edge_cost is not None and (not graphs.is_graph(graph) or _is_map(source)):
        raise InputError("edge_cost= is for a NetworkX graph of an instance, and the source is none")
    map_options = {name: value for name, value in map_options.items() if value is not None}
    if _is_map(source):
        from boconfl.instances.maps import read_map

        if unknown := map_options.keys() - inspect.signature(read_map).parameters:
            raise InputError(f"a street map has no option {min(unknown)!r}; the manual's page on maps lists them")
        shared = {"root": root, "decimal": decimal, "encoding": encoding}
        instance = read_map(source, **map_options, **{k: v for k, v in shared.items() if v is not None})
    else:
        if not isinstance(source, str | os.PathLike) or os.path.exists(source):
            _refuse_map_options(map_options)
        with collector_paused():
            instance = _read(source, _named_root(root), decimal, encoding, layout, edge_cost)
    with naming(source) if isinstance(source, str | os.PathLike) else nullcontext():
        require_feasible(instance)
    instance.warn_of_losses()
    return instance


def _is_map(source: Any) -> bool:
    return not (graphs.is_graph(source) and graphs.holds_instance(source)) and is_map(source)


def _refuse_map_options(options: Mapping[str, Any]) -> None:
    for name in options:
        raise InputError(f"the source is no street map, so it takes no option --{name.replace('_', '-')}")


def _named_root(root: Any) -> Column | None:
    return None if root is None else single(str(root) if isinstance(root, tuple) else root, "root", "--root")


def _read(
    source: Any,
    root: Column | None,
    decimal: str | None,
    encoding: str | None,
    layout: str | None,
    edge_cost: str | None,
) -> Instance:
    if isinstance(source, str | os.PathLike):
        with naming(source):
            instance = _read_path(source, root, decimal, encoding, layout)
        path = Path(os.path.abspath(source))
        name = path.name if path.is_dir() else unpacked_name(path).stem
        return instance if instance.name else replace(instance, name=name.encode(errors="replace").decode())
    if isinstance(source, Instance):
        return rerooted(source, root)
    if graphs.is_graph(source):
        with naming("the graph"):
            return graphs.graph_draft(source, root, edge_cost).instance()
    if isinstance(source, Mapping):
        if tables.holds_tables(source):
            return tables.objects_draft(source, root, decimal, edge_cost).instance()
        return json_form.draft(source, root, decimal).instance()
    raise InputError(
        f"a {type(source).__name__} is no instance; give a path, a NetworkX graph, "
        f"or a dict with the tables {', '.join(schema.REQUIRED)}"
    )


def _read_path(
    path: Any, root: Column | None, decimal: str | None, encoding: str | None, layout: str | None
) -> Instance:
    if os.path.isfile(Path(path, "result.npz")) and not tables.files_in(Path(path)):
        raise InputError("this folder holds a result, not an instance; to go on from it, give it as --start-from")
    if os.path.isdir(path):
        return tables.folder_draft(Path(path), root, decimal, encoding).instance()
    data = read_bytes(path)
    if is_workbook(data):
        return tables.workbook_draft(Workbook(data, str(path)), root, decimal).instance()
    text = decoded(without_padding(data), path, encoding)
    del data
    ending = unpacked_name(Path(path)).suffix.lower()
    if text.lstrip()[0] in "{[" or ending == ".json":
        return json_form.draft(parse_json(text), root, decimal).instance()
    if ending in (".csv", ".tsv"):
        raise InputError(
            f"one table is no instance; name the folder that holds {', '.join(schema.REQUIRED)}, "
            "or name a street map and give the table as --homes"
        )
    if "<graphml" in text[:1000]:
        raise InputError("this GraphML is no street map; in Python, pass networkx.read_graphml(path) to boconfl.read")
    return read_benchmark(text, root, decimal, layout)

"""A plan as a file or a graph, and a plan read back."""

import os
import secrets
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from boconfl.exports import bill, geojson, gis, graph, plan_json
from boconfl.exports.graph import to_networkx
from boconfl.exports.plan_json import read_parts, read_plan
from boconfl.instances.instance import Instance
from boconfl.instances.support.errors import InputError
from boconfl.instances.support.files import UNFINISHED, written_whole
from boconfl.instances.support.ownership import refuse_foreign
from boconfl.plans.itemised import HasInstance, Itemised, Plans, itemise

__all__ = ["SUFFIXES", "export", "read_parts", "read_plan", "to_networkx"]

SUFFIXES = ".gpkg, .shp, .kml, .geojson, .csv, .xlsx, .json or .graphml"
#: For each suffix, its writer, and what tells its files from others.
_FORMS: dict[str, tuple[Callable[[Itemised, BinaryIO], None], bytes | Callable[[Path], bool]]] = {
    ".gpkg": (gis.write_geopackage, gis.is_our_geopackage),
    ".kml": (gis.write_kml, gis.KML_MARK),
    ".geojson": (geojson.write_geojson, geojson.MARK),
    ".csv": (bill.write_bill, bill.CSV_MARK),
    ".xlsx": (bill.write_bill_workbook, bill.WORKBOOK_MARK),
    ".json": (plan_json.write_plan, plan_json.MARK),
    ".graphml": (graph.write_graphml, graph.MARK),
}


def export(source: HasInstance | Instance, plan: Plans, path: str | os.PathLike[str]) -> None:
    """Write a plan of a result or an instance, or a list of stages, in the form that the suffix names."""
    items = itemise(source, plan)
    require_exportable(path)
    suffix = Path(path).suffix.lower()
    if suffix == ".shp":
        with _whole_folder(Path(path)) as folder:
            gis.write_shapefiles(items, folder)
    else:
        with written_whole(path) as file:
            _FORMS[suffix][0](items, file)


def require_exportable(path: str | os.PathLike[str]) -> None:
    """Refuse an unknown suffix, and a file of the user's. A command asks before it starts work."""
    suffix = Path(path).suffix.lower()
    if suffix != ".shp" and suffix not in _FORMS:
        raise InputError(f"{path}: a plan is exported as {SUFFIXES}")
    # SQLite would play that log of a GIS's changes into the new file.
    if suffix == ".gpkg" and os.path.exists(f"{path}-wal"):
        raise InputError(f"{path}: it is open in another program; close it there, or choose another name")
    refuse_foreign(path, gis.is_our_folder if suffix == ".shp" else _FORMS[suffix][1])


@contextmanager
def _whole_folder(path: Path) -> Iterator[Path]:
    """A folder that takes the place of `path` when the block ends well."""
    target = path.resolve()
    draft, former = (target.with_name(f".{secrets.token_hex(4)}{UNFINISHED}") for _ in range(2))
    draft.mkdir(parents=True)
    try:
        yield draft
        if target.exists():
            target.rename(former)
        draft.rename(target)
    finally:
        if former.exists() and not target.exists():
            former.rename(target)
        if former.is_file():
            former.unlink()
        for leftover in (draft, former):
            shutil.rmtree(leftover, ignore_errors=True)

"""A plan as a file or a graph, and a plan read back."""

import os
from pathlib import Path

from boconfl.exports.bill import COLUMNS, write_bill
from boconfl.exports.geojson import write_geojson
from boconfl.exports.graph import to_networkx, write_graphml
from boconfl.exports.itemised import itemise
from boconfl.exports.plan_json import read_plan, write_plan
from boconfl.instances.instance import Instance
from boconfl.instances.solution import Solution
from boconfl.instances.support.errors import InputError
from boconfl.instances.support.files import written_whole
from boconfl.instances.support.ownership import refuse_foreign
from boconfl.results.result import Result

__all__ = ["export", "read_plan", "to_networkx"]

#: For each suffix, its writer, and what tells its files from others.
_FORMS = {
    ".geojson": (write_geojson, b'"generator":"boconfl"'),
    ".csv": (write_bill, ",".join(COLUMNS).encode()),
    ".json": (write_plan, b'"boconfl-plan"'),
    ".graphml": (write_graphml, b">boconfl-plan<"),
}


def export(source: Result | Instance, plan: Solution, path: str | os.PathLike[str]) -> None:
    """Write a plan of `source` as `.geojson`, `.csv` (a bill of materials), `.json` or `.graphml`."""
    if not (isinstance(source, Result | Instance) and isinstance(plan, Solution)):
        raise InputError("export takes a result or an instance, then one of its plans, then a path")
    suffix = Path(path).suffix.lower()
    if suffix not in _FORMS:
        raise InputError(f"{path}: a plan is exported as .geojson, .csv, .json or .graphml")
    writer, mark = _FORMS[suffix]
    refuse_foreign(path, mark)
    items = itemise(source, plan)
    with written_whole(path) as file:
        writer(items, file)

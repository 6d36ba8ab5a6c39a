"""`boconfl show`: one plan of a result, printed or exported."""

from collections import Counter
from pathlib import Path
from typing import Any

import click
import numpy as np

import boconfl
from boconfl.cli.choice import choice_in, choice_options
from boconfl.cli.figures import figure_lines, plan_figures
from boconfl.cli.options import PATH, json_option
from boconfl.cli.output import print_json, print_lines
from boconfl.exports import export
from boconfl.exports.itemised import itemise
from boconfl.exports.plan_json import plan_members
from boconfl.instances.solution import Solution
from boconfl.results.result import Result
from boconfl.text import aligned, amount, printable

_MOST_CABINETS = 15


@click.command("show")
@click.argument("folder", type=PATH, metavar="DIR")
@choice_options
@click.option(
    "--export",
    "exports",
    type=PATH,
    multiple=True,
    metavar="FILE",
    help="Write the plan as .geojson, .csv, .json or .graphml. May be repeated.",
)
@json_option
def command(folder: Path, exports: tuple[Path, ...], as_json: bool, **flags: Any) -> None:
    """Print or export one plan of the result in DIR. Without a choice, it is the knee."""
    choose = choice_in(flags)
    result = boconfl.load(folder)
    plan = (choose or Result.knee)(result)
    for path in exports:
        export(result, plan, path)
    items, point = itemise(result, plan), _point(result, plan)
    if as_json:
        return print_json(plan_members(items) | {"point": point} | plan_figures(items))
    title = "A plan between two kept points" if point is None else f"Point {point} of 0 to {len(result) - 1}"
    name = f"{printable(result.instance.name)}: " if result.instance.name else ""
    print_lines([f"{name}{title}{'' if choose else ', the knee'}", "", *figure_lines(items), *_cabinet_lines(plan)])
    if not plan.assignment and len(result) > 1:
        print_lines(["", f"The cheapest plan on the front that serves anyone costs {amount(result.points[1, 0])}."])
    if result.instance.credit:
        print_lines(["", printable(result.instance.credit)])
    print_lines(f"Wrote {printable(str(path))}" for path in exports)


def _point(result: Result, plan: Solution) -> int | None:
    rows = np.flatnonzero(np.isclose(result.points, (plan.cost, plan.lost_revenue), rtol=1e-14, atol=0).all(axis=1))
    return int(rows[0]) if len(rows) else None


def _cabinet_lines(plan: Solution) -> list[str]:
    if not plan.open_facilities:
        return []
    loads = Counter(dict.fromkeys(plan.open_facilities, 0))
    loads.update(plan.assignment.values())
    rows = [[cabinet, f"{homes:,}"] for cabinet, homes in loads.most_common(_MOST_CABINETS)]
    more = [f"and {len(loads) - len(rows):,} more; --export lists all"] if len(loads) > len(rows) else []
    return ["", *aligned([["cabinet", "homes"], *rows]), *more]

"""`boconfl show`: one plan of a result, printed or exported."""

from pathlib import Path
from typing import Any

import click
import numpy as np

import boconfl
from boconfl.cli.choice import choice_in, choice_options
from boconfl.cli.options import PATH, json_option
from boconfl.cli.output import print_json, print_lines
from boconfl.exports import SUFFIXES, export, require_exportable
from boconfl.exports.plan_json import plan_members
from boconfl.instances.solution import Solution
from boconfl.plans.figures import figure_lines, plan_figures
from boconfl.plans.itemised import Itemised, itemise
from boconfl.plans.tables import cabinet_table, office_table, records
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
    help=f"Write the plan as {SUFFIXES}. May be repeated.",
)
@json_option
def command(folder: Path, exports: tuple[Path, ...], as_json: bool, **flags: Any) -> None:
    """Print or export one plan of the result in DIR. Without a choice, it is the knee."""
    choose = choice_in(flags)
    for path in exports:
        require_exportable(path)
    result = boconfl.load(folder)
    plan = (choose or Result.knee)(result)
    for path in exports:
        export(result, plan, path)
    items, point = itemise(result, plan), _point(result, plan)
    if as_json:
        sites = {"cabinets": list(records(cabinet_table(items))), "offices": list(records(office_table(items)))}
        return print_json(plan_members(items) | {"point": point} | plan_figures(items) | sites)
    title = "A plan between two kept points" if point is None else f"Point {point} of 0 to {len(result) - 1}"
    name = f"{printable(result.instance.name)}: " if result.instance.name else ""
    print_lines([f"{name}{title}{'' if choose else ', the knee'}", "", *figure_lines(items)])
    print_lines([*_office_lines(items), *_cabinet_lines(items)])
    if not plan.assignment and len(result) > 1:
        print_lines(["", f"The cheapest plan on the front that serves anyone costs {amount(result.points[1, 0])}."])
    if result.instance.credit:
        print_lines(["", printable(result.instance.credit)])
    print_lines(f"Wrote {printable(str(path))}" for path in exports)


def _point(result: Result, plan: Solution) -> int | None:
    rows = np.flatnonzero(np.isclose(result.points, (plan.cost, plan.lost_revenue), rtol=1e-14, atol=0).all(axis=1))
    return int(rows[0]) if len(rows) else None


def _office_lines(items: Itemised) -> list[str]:
    if not items.instance.other_roots:
        return []
    rows = [[row.pop("id"), *map(amount, row.values())] for row in records(office_table(items))]
    return ["", *aligned([["office", "cabinets", "homes", "load", "cost", "revenue"], *rows])]


def _cabinet_lines(items: Itemised) -> list[str]:
    instance, cabinets = items.instance, sorted(records(cabinet_table(items)), key=lambda row: -row["load"])
    texts = ["id", *["office"] * bool(instance.other_roots)]
    amounts = ["homes", *["load", "capacity"] * bool(np.isfinite(instance.capacities).any())]
    rows = [
        [
            *(row[key] for key in texts),
            *("" if row[key] is None else amount(row[key]) for key in amounts),
            "existing" * row["existing"],
        ]
        for row in cabinets[:_MOST_CABINETS]
    ]
    more = [f"and {len(cabinets) - len(rows):,} more; --export lists all"] if len(cabinets) > len(rows) else []
    return ["", *aligned([["cabinet", *texts[1:], *amounts, ""], *rows], len(texts)), *more] if rows else []

"""Joins the page, its style, its scripts and a result's data into one file."""

import os
from collections.abc import Sequence
from html import escape
from importlib.resources import files
from string import Template

from boconfl.instances.solution import Solution
from boconfl.instances.support.files import written_whole
from boconfl.instances.support.ownership import refuse_foreign
from boconfl.instances.view import instance_facts, rows_html
from boconfl.plans.itemised import itemise
from boconfl.report import facts
from boconfl.report.contents import packed_contents
from boconfl.results.result import Result

MARK = b"<!-- boconfl report -->"
# In this order, each finds what it builds on.
_SCRIPTS = (
    "unpack",
    "numbers",
    "routes",
    "itemised",
    "plans",
    "surface",
    "chart",
    "layout",
    "colouring",
    "network",
    "downloads",
    "main",
)


def write_report(result: Result, path: str | os.PathLike[str], *, stages: Sequence[Solution] = ()) -> None:
    """Write the report of `result`: one file that needs no network and no other file.

    With `stages`, plans that each hold the one before, it opens on that roll-out.
    """
    refuse_foreign(path, MARK)
    instance = result.instance
    data, shown = packed_contents(result, itemise(result, stages) if stages else None)
    tables = {
        "Instance": instance_facts(instance),
        "Run": facts.run(result),
        "Settings": facts.named(result.settings),
        "Assumed when the map was read": facts.named(instance.assumptions),
    }
    page = Template(_asset("page.html")).substitute(
        name=escape(instance.name or "Unnamed instance"),
        headline=escape(facts.headline(result)),
        badges="".join(f"<span>{escape(badge)}</span>" for badge in facts.badges(result)),
        notes=escape(facts.notes(result, shown)),
        credit=escape(instance.credit),
        facts="".join(
            f'<section class="card"><h2>{title}</h2>{rows_html(rows)}</section>'
            for title, rows in tables.items()
            if rows
        ),
        style=_asset("page.css"),
        script="\n".join(_asset(f"{name}.js") for name in _SCRIPTS),
        data=data,
    )
    with written_whole(path) as file:
        file.write(page.encode(errors="replace"))


def _asset(name: str) -> str:
    return files("boconfl.report.assets").joinpath(name).read_text(encoding="utf-8")

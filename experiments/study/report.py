"""A study's report: its tables in three forms, its figures, and a page that holds them all."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from boconfl import InputError, plots
from boconfl.experiments import machine
from boconfl.experiments.study.figures import figures
from boconfl.experiments.study.folder import FAILED, Folder
from boconfl.experiments.study.results import write_results
from boconfl.experiments.study.summaries import Ranges, tables
from boconfl.experiments.tables import markdown_text, write_text

_NUMBERS = ("time_limit", "seconds", "points", "relative_hypervolume", "epsilon", "share_found", "least_sum")


def write_report(folder: Folder) -> Path:
    """Report on the runs saved so far, and say where the page is."""
    plan, results = folder.plan(), write_results(folder)
    if not results.rows:
        raise InputError(f"{folder.path} holds no run yet")
    runs = _frame(results.rows)
    planned = len(plan["instances"]) * sum(len(each["seeds"]) for each in plan["configurations"])
    done = runs[runs.status != FAILED]
    capped = (done.status == "time limit").sum()
    page = [
        f"# {markdown_text(plan['title'])}\n",
        f"{len(done):,} of {planned:,} runs are done, and {capped:,} hit their cap.\n",
        *(f"Run on {markdown_text(machine.sentence(each))}\n" for each in results.machines),
        *_write_tables(runs, plan["published"], folder),
        *(_write_figures(done, folder) if len(done) else ()),
    ]
    write_text(folder.path / "report.md", "\n".join(page))
    return folder.path / "report.md"


def _frame(rows: list[dict[str, Any]]) -> pd.DataFrame:
    runs = pd.DataFrame(rows).astype(dict.fromkeys((*_NUMBERS, "published_optimum"), float))
    phases = ["phase 1" if row.get("phase2") is False else "both" for row in rows]
    return runs.assign(percent=100 * runs.relative_hypervolume, phases=phases)


def _write_tables(runs: pd.DataFrame, published: Ranges, folder: Folder) -> Iterator[str]:
    for suffix in ("md", "csv", "tex"):
        (folder.path / "tables" / f"failures.{suffix}").unlink(missing_ok=True)  # they may have been mended
    for name, table in tables(runs, published):
        for suffix, text in (("md", table.markdown()), ("csv", table.csv()), ("tex", table.latex())):
            write_text(folder.path / "tables" / f"{name}.{suffix}", text)
        yield f"## {markdown_text(table.title)}\n\n{table.markdown()}"


def _write_figures(runs: pd.DataFrame, folder: Folder) -> Iterator[str]:
    yield "## Figures\n"
    for name, draw in figures(runs, folder):
        with plots.drawing(folder.path / "figures" / f"{name}.png") as ax:
            draw(ax)
            plots.save(ax, folder.path / "figures" / f"{name}.pdf")
        yield f"![{name}](figures/{name}.png)\n"

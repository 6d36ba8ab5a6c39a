"""`boconfl stages`: a roll-out of a saved result, printed, reported and exported."""

import re
from itertools import pairwise
from pathlib import Path
from typing import Any

import click

import boconfl
from boconfl.cli import options
from boconfl.cli.output import print_json, print_lines
from boconfl.exports import SUFFIXES, export, require_exportable
from boconfl.instances.support.ownership import refuse_foreign
from boconfl.report.page import MARK, write_report
from boconfl.results.result import Interrupted
from boconfl.runtime.deadline import Deadline
from boconfl.text import printable

REPORT = "stages.html"
_LISTS = ("--budgets", "--weights")


class _ListsCommand(click.Command):
    """Lets `--budgets` and `--weights` take all the numbers that follow them."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        spelled: list[str] = []
        flag = None
        for word in (part for arg in args for part in (arg.split("=", 1) if arg.startswith(_LISTS) else [arg])):
            if flag and spelled[-1] != flag and re.match(r"-?\.?\d|inf(inity)?$", word):
                spelled.append(flag)
            elif not flag or spelled[-1] != flag:
                flag = word if word in _LISTS else None
            spelled.append(word)
        # 100,200,300 would read as one amount.
        budgets = [word for before, word in pairwise(spelled) if before == "--budgets"]
        if len(budgets) == 1 and "," in budgets[0]:
            raise click.UsageError(f"separate the budgets with spaces, and write {budgets[0]!r} without commas")
        return super().parse_args(ctx, spelled)


@click.command("stages", cls=_ListsCommand)
@click.argument("folder", type=options.PATH, metavar="DIR")
@click.option(
    "--budgets",
    type=options.MONEY,
    multiple=True,
    required=True,
    metavar="X Y ...",
    help="The most that is spent in all by the end of each stage.",
)
@click.option("--weights", type=float, multiple=True, metavar="W W ...", help="What each stage's revenue counts for.")
@options.time_limit_option
@options.seed_option
@click.option(
    "--export",
    "exports",
    type=options.PATH,
    multiple=True,
    metavar="FILE",
    help=f"Write the last plan, with the stage of each part, as {SUFFIXES}. May be repeated.",
)
@click.option("--report", type=options.PATH, metavar="FILE", help=f"The staged report.  [default: DIR/{REPORT}]")
@options.json_option
def command(
    folder: Path,
    weights: tuple[float, ...],
    exports: tuple[Path, ...],
    report: Path | None,
    as_json: bool,
    **flags: Any,
) -> None:
    """Find a plan for each rising budget, each inside the next, from the result in DIR, which stays as it is.

    Ctrl-C stops the search and writes the best plans so far.
    """
    result = boconfl.load(folder)
    report = report or (folder if folder.is_dir() else folder.parent) / REPORT
    refuse_foreign(report, MARK)
    for path in exports:
        require_exportable(path)
    try:
        plans: Any = boconfl.stages(result, weights=weights or None, progress=True, **flags)
    except Interrupted as stop:
        plans = stop.result
    # From here Ctrl-C waits: an impatient second press must not throw the work away.
    with Deadline() as ctrl_c:
        for path in exports:
            export(result, plans, path)
        write_report(result, report, stages=plans)
        if as_json:
            print_json(plans.summary() | {"report": str(report)})
        else:
            print_lines([str(plans), "", *(f"Wrote {printable(str(path))}" for path in exports)])
            print_lines([f"To see the stages, open {printable(str(report))}"])
    if plans.status == "interrupted" or ctrl_c.interrupted:
        raise KeyboardInterrupt

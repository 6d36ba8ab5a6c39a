"""`boconfl solve`."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import click

import boconfl
from boconfl.cli import options
from boconfl.cli.running import run_and_save
from boconfl.storage.folder import check_folder

_AGGREGATIONS = click.Choice(["sum", "powers", "weighted-powers", "exponential", "product"])
_WEIGHTS = click.Choice(["sweep", "halving", "bang-bang", "dynamic"])
_FOCUS = ("budgets", "losses", "weight")
_RANGE: dict[str, Any] = {"type": options.MONEY, "nargs": 2, "metavar": "LEAST MOST"}
#: The keywords of `boconfl.solve` that shape the search, each with its type (None for a switch) and help.
_SEARCH: dict[str, tuple[Any, str]] = {
    "phase2": (None, "Pareto local search after the weighted sums.  [default: on]"),
    "shaking": (None, "Leave local optima by random moves.  [default: on for hybrid]"),
    "sparse_first": (None, "Explore the front's sparse stretches first.  [default: on for hybrid]"),
    "lp_guide": (None, "Hybrid: steer by the LP relaxation, which also proves the bound.  [default: on]"),
    "knapsack": (None, "Hybrid: choose each backbone's customers exactly.  [default: on]"),
    "max_points": (int, "Hybrid: thin the front to about this many points."),
    "delta": (float, "Classic: the step between weights.  [default: 0.01]"),
    "improvement": (click.Choice(["next", "best"]), "Classic: which better move to take.  [default: next]"),
    "aggregation": (_AGGREGATIONS, "Classic: how the objectives become one.  [default: sum]"),
    "p": (float, "Classic: the parameter of the aggregation."),
    "weights": (_WEIGHTS, "Classic: the schedule of weights.  [default: sweep]"),
    "period": (int, "Classic: the period of bang-bang and dynamic weights, in steps."),
    "start": (
        click.Choice(["greedy", "random", "perturbed"]),
        "Classic: each weight's start.  [default: greedy]",
    ),
}


def _search_options(command: Callable[..., None]) -> Callable[..., None]:
    for name, (kind, text) in reversed(_SEARCH.items()):
        flag = name.replace("_", "-")
        spelling = f"--{flag}" if kind else f"--{flag}/--no-{flag}"
        command = click.option(spelling, name, type=kind, default=None, help=text)(command)
    return command


@click.command("solve")
@click.argument("source", metavar="INSTANCE", type=options.PATH)
@options.out_option
@options.time_limit_option
@options.seed_option
@options.workers_option
@options.method_option
@click.option("--start-from", type=options.PATH, metavar="DIR", help="Improve on this saved result.")
@click.option("--budgets", **_RANGE, help="Spend the time on the plans with a cost in this range.")
@click.option("--losses", **_RANGE, help="Spend it on those with a lost revenue in this range.")
@click.option("--weight", type=float, metavar="W", help="Spend it on the least cost + W x lost revenue.")
@options.json_option
@_search_options
@options.reading_options
def command(source: Path, out: Path, start_from: Path | None, as_json: bool, **flags: Any) -> None:
    """Find the front of INSTANCE with the heuristic, and save it with a report.

    Ctrl-C stops the search and saves the front so far.
    """
    settings = {name: flags.pop(name) for name in ("method", "time_limit", "seed", "workers", *_FOCUS, *_SEARCH)}
    check_folder(out)
    start = None if start_from is None else boconfl.load(start_from)
    instance = options.read_instance(source, flags)
    solver = partial(boconfl.solve, instance, start_from=start, progress=True, **options.given(settings))
    run_and_save(solver, out, as_json=as_json)

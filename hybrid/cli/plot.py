"""`boconfl plot`: results as a picture."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import boconfl
from boconfl.cli.choice import choice_in, choice_options
from boconfl.cli.options import PATH, given, text_options
from boconfl.cli.output import print_lines
from boconfl.indicators.runs import Run, named_sets, warn_of_mixed_instances
from boconfl.instances.solution import Solution
from boconfl.instances.support.errors import InputError
from boconfl.results.result import Result
from boconfl.text import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@click.command("plot")
@click.argument("fronts", type=PATH, nargs=-1, required=True, metavar="FRONT...")
@click.option("--out", type=PATH, required=True, metavar="FILE", help="The picture: .png, .svg or .pdf.")
@click.option(
    "--kind",
    type=click.Choice(["fronts", "plan", "hypervolume", "attainment", "difference"]),
    help="What to draw. The default is fronts, or plan when a flag chooses one.",
)
@choice_options
@text_options
def command(
    fronts: tuple[Path, ...],
    out: Path,
    kind: str | None,
    decimal: str | None,
    encoding: str | None,
    **flags: Any,
) -> None:
    """Draw fronts with their bound, a plan on its map, hypervolume over time, or attainment.

    Each FRONT is a result folder, a front file, or a folder of those, which is a set of runs.
    """
    choose = choice_in(flags)
    if choose and kind not in (None, "plan"):
        raise InputError(f"--kind {kind} draws no single plan, so none can be chosen")
    with boconfl.plots.drawing(out) as ax:
        sets = named_sets(fronts, **given({"decimal": decimal, "encoding": encoding}))
        warn_of_mixed_instances(sets)
        _draw(ax, "plan" if choose else kind or "fronts", sets, choose or Result.knee)
    print_lines([f"Wrote {printable(str(out))}"])


def _draw(ax: "Axes", kind: str, sets: dict[str, list[Run]], choose: Callable[[Result], Solution]) -> None:
    plots = boconfl.plots
    runs = {
        name if len(members) == 1 else f"{name}, run {number}": run
        for name, members in sets.items()
        for number, run in enumerate(members, 1)
    }
    if kind == "fronts":
        plots.plot_fronts(runs, ax=ax)
    elif kind == "attainment":
        plots.plot_attainment(sets, ax=ax)
    elif kind == "difference":
        plots.plot_attainment_difference(sets, ax=ax)
    elif kind == "hypervolume":
        plots.plot_hypervolume(_results(runs, "history"), ax=ax)
    else:
        result, *others = _results(runs, "plans").values()
        if others:
            raise InputError(f"a plan is drawn from one result, not {len(runs)}")
        plots.plot_plan(result, choose(result), ax=ax)


def _results(runs: dict[str, Run], wanted: str) -> dict[str, Result]:
    results = {name: run for name, run in runs.items() if isinstance(run, Result)}
    for name in runs:
        if name not in results:
            raise InputError(f"{name}: a front file holds no {wanted}; give a result folder")
    return results

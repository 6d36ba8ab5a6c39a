"""`boconfl compare`."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

import boconfl
from boconfl.cli import options
from boconfl.cli.output import print_json, print_lines
from boconfl.indicators.runs import Run, named_sets, runs_of


@click.command("compare")
@click.argument("sources", metavar="FRONT...", type=options.PATH, nargs=-1, required=True)
@click.option("--reference", type=options.PATH, metavar="FRONT", help="The exact front.  [default: the best of all]")
@click.option(
    "--reference-point",
    type=(options.MONEY, options.MONEY),
    metavar="COST LOST",
    help="The corner of the hypervolume.  [default: the worst values]",
)
@click.option("--plot", type=options.PATH, metavar="FILE", help="Draw the fronts, or the sets' attainment.")
@click.option("--plot-difference", type=options.PATH, metavar="FILE", help="Draw where each of two sets is ahead.")
@options.json_option
@options.text_options
def command(
    sources: tuple[Path, ...],
    reference: Path | None,
    reference_point: tuple[float, float] | None,
    plot: Path | None,
    plot_difference: Path | None,
    as_json: bool,
    **reading: Any,
) -> None:
    """Give indicators between fronts.

    A FRONT is a result folder, a CSV file, or a file in moocore's format. A file of several runs, or a folder
    of results or of front files, is a set of runs: sets also get medians, spread and rank tests.
    """
    if plot_difference and len(sources) != 2:
        raise boconfl.InputError(f"--plot-difference needs two sets of runs, not {len(sources)}")
    for path in filter(None, (plot, plot_difference)):
        boconfl.plots.saving.check_suffix(path)
    sets = named_sets(sources, **reading)
    known = None if reference is None else runs_of(reference, **reading)
    found = boconfl.compare(sets, reference=known, reference_point=reference_point)
    if as_json:
        print_json(asdict(found))
    else:
        print_lines([repr(found)])
    _draw(sets, plot, plot_difference)


def _draw(sets: dict[str, list[Run]], plot: Path | None, difference: Path | None) -> None:
    if plot:
        with boconfl.plots.drawing(plot) as ax:
            if any(len(runs) > 1 for runs in sets.values()):
                boconfl.plots.plot_attainment(sets, ax=ax)
            else:
                boconfl.plots.plot_fronts({name: runs[0] for name, runs in sets.items()}, ax=ax)
    if difference:
        with boconfl.plots.drawing(difference) as ax:
            boconfl.plots.plot_attainment_difference(sets, ax=ax)

"""`boconfl validate`."""

from contextlib import nullcontext
from pathlib import Path
from typing import Any

import click

import boconfl
from boconfl.cli import options
from boconfl.cli.output import print_json, print_lines
from boconfl.validation import Procedure, Trial, Validation


@click.command("validate")
@click.argument("sources", metavar="INSTANCE...", type=options.PATH, nargs=-1, required=True)
@click.option(
    "--seeds",
    type=click.IntRange(min=1),
    default=3,
    show_default=True,
    metavar="N",
    help="Run seeds 0 to N-1.",
)
@options.method_option
@click.option("--time-limit", type=options.SECONDS, metavar="S", help="Seconds for each run.")
@click.option(
    "--exact-time-limit",
    type=options.SECONDS,
    metavar="S",
    help="Seconds for each exact run.  [default: --time-limit, else 600]",
)
@options.workers_option
@click.option("--plot", type=options.PATH, metavar="FILE", help="Draw the worst run over its exact front.")
@options.json_option
@options.reading_options
def command(
    sources: tuple[Path, ...],
    seeds: int,
    method: str,
    time_limit: float | None,
    exact_time_limit: float | None,
    workers: int,
    plot: Path | None,
    as_json: bool,
    **reading: Any,
) -> None:
    """Measure the heuristic against the exact front: points found, epsilon, hypervolume and times.

    Ctrl-C prints the table of the instances that are done.
    """
    instances = _named([(source, options.read_instance(source, reading)) for source in sources])
    procedure = Procedure(range(seeds), time_limit, exact_time_limit, workers, True, {"method": method})
    trials: list[Trial] = []
    with boconfl.plots.drawing(plot) if plot else nullcontext() as ax:
        try:
            for name, instance in instances.items():
                trials.append(procedure.run(name, instance))
        finally:
            found = Validation.of(trials)
            if trials and as_json:
                print_json({"rows": found.rows, "worst": found.worst})
            elif trials:
                print_lines([repr(found)])
        if ax:
            boconfl.plots.plot_fronts(_worst_run(found), ax=ax)


def _named(read: list[tuple[Path, boconfl.Instance]]) -> dict[str, boconfl.Instance]:
    """By their own names, if these tell them apart."""
    names = {instance.name for _, instance in read} - {""}
    return {instance.name if len(names) == len(read) else str(path): instance for path, instance in read}


def _worst_run(found: Validation) -> dict[str, boconfl.Result]:
    row = found.worst or found.rows[0]
    trial = next(trial for trial in found.trials if trial.name == row["instance"])
    return {
        f"{trial.name}, exact{'' if row['complete'] else ' (unfinished)'}": trial.exact,
        f"heuristic, seed {row['seed']}": trial.heuristic[row["seed"]],
    }

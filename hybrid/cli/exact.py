"""`boconfl exact`."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import click

import boconfl
from boconfl.cli import options
from boconfl.cli.output import print_lines
from boconfl.cli.running import run_and_save
from boconfl.instances.support.errors import InputError
from boconfl.storage.folder import check_folder

_SETTINGS = ("time_limit", "workers", "seed", "strategy", "solver", "budgets", "losses")
_RANGE: dict[str, Any] = {"type": options.MONEY, "nargs": 2, "metavar": "LEAST MOST"}


@click.command("exact")
@click.argument("source", metavar="INSTANCE", type=options.PATH)
@click.option("--out", type=options.PATH, metavar="DIR", help="The folder for the result and the unfinished run.")
@options.time_limit_option
@options.workers_option
@options.seed_option
@click.option(
    "--strategy",
    type=click.Choice(["branch", "sweep"]),
    default="branch",
    show_default=True,
    help="Branch on facilities, or solve one MIP a point.",
)
@click.option("--solver", metavar="NAME", help="Sweep: a solver that PuLP finds, such as GUROBI or COIN_CMD.")
@click.option("--budgets", **_RANGE, help="Prove only the points with a cost in this range.")
@click.option("--losses", **_RANGE, help="Prove only the points with a lost revenue in this range.")
@click.option("--start-from", type=options.PATH, metavar="DIR", help="Start from this saved result.")
@click.option("--scheduler", metavar="ADDRESS", help="Send the nodes to this Dask cluster.")
@click.option("--write-model", type=options.PATH, metavar="FILE", help="Only write the MIP, as .lp or .mps.")
@click.option(
    "--epsilon", type=options.MONEY, metavar="X", help="Its most lost revenue.  [default: the least possible]"
)
@options.json_option
@options.reading_options
def command(source: Path, out: Path | None, start_from: Path | None, as_json: bool, **flags: Any) -> None:
    """Prove the exact front of INSTANCE, and save it with a report.

    After a time limit, Ctrl-C or a kill, the same command goes on where it was.
    """
    settings = {name: flags.pop(name) for name in _SETTINGS}
    scheduler, model, epsilon = flags.pop("scheduler"), flags.pop("write_model"), flags.pop("epsilon")
    if model is not None and out is None:
        _write_model(source, flags, model, epsilon)
        return
    if out is None or model is not None:
        raise click.UsageError("Give either --out, to solve, or --write-model.")
    if epsilon is not None:
        raise click.UsageError("--epsilon goes with --write-model. To prove a part of the front, use --losses.")
    check_folder(out)
    start = None if start_from is None else boconfl.load(start_from)
    instance = options.read_instance(source, flags)
    with _cluster(scheduler) as cluster:
        solver = partial(boconfl.solve_exact, instance, start_from=start, folder=out, progress=True)
        result = run_and_save(partial(solver, **(settings | cluster)), out, as_json=as_json)
    if result.status == "time limit" and not as_json:
        print_lines(["To go on with the proof, run the same command again."])


def _write_model(source: Path, reading: dict[str, Any], path: Path, epsilon: float | None) -> None:
    from boconfl.exact import write_model

    write_model(options.read_instance(source, reading), path, epsilon=epsilon)
    print_lines([f"Wrote {path}"])


@contextmanager
def _cluster(address: str | None) -> Iterator[dict[str, Any]]:
    """The solver's arguments for working on all threads of a Dask cluster."""
    if address is None:
        yield {}
        return
    try:
        import distributed
    except ImportError:
        raise InputError('--scheduler needs Dask: pip install "boconfl[dask]"') from None
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError, KeyError) as error:
        raise InputError(f"{address}: no Dask scheduler answers there: {error}") from None
    with client:
        yield {"executor": client.get_executor(pure=False), "workers": sum(client.nthreads().values()) or 1}

"""The command `boconfl-study`."""

import sys
import tomllib
import warnings
from collections.abc import Sequence
from fnmatch import fnmatch
from pathlib import Path
from typing import Any

import click

from boconfl import InputError, InputWarning

_FOLDER = click.Path(file_okay=False, path_type=Path)
_SECONDS = click.FloatRange(0, 1e9, min_open=True)
_data = click.option(
    "--data",
    type=click.Path(file_okay=False, path_type=Path),
    envvar="BOCONFL_DATA",
    show_envvar=True,
    help="The folder of public benchmark files.",
)
_only = click.option(
    "--only", multiple=True, metavar="PATTERN", help="Only instances whose name holds this. May be repeated."
)


class _Commands(click.Group):
    """Ends in one line, and the exit status of `boconfl`, on bad input and on Ctrl-C."""

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with warnings.catch_warnings():
                warnings.showwarning = lambda message, *_, **__: click.echo(f"warning: {message}", err=True)
                warnings.simplefilter("default", InputWarning)
                return super().invoke(ctx)
        except (InputError, OSError) as error:
            click.echo(f"error: {error}", err=True)
            sys.exit(2)
        except KeyboardInterrupt:
            click.echo("Interrupted. What had ended is saved.", err=True)
            sys.exit(130)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
def main() -> None:
    """Run studies and benchmarks of boconfl."""


@main.command()
@click.argument("study", required=False)
@click.option("--out", type=_FOLDER, required=True, help="The study's folder. Runs that it holds are kept.")
@_data
@click.option("--quick", is_flag=True, help="Run the study quick, which needs no data.")
@click.option("--time-limit", type=_SECONDS, metavar="S", help="The cap on each run, in place of the study's.")
@_only
@click.option("--workers", type=click.IntRange(1), metavar="N", help="Local processes. [default: one a core]")
@click.option("--scheduler", metavar="ADDRESS", help="A Dask scheduler, in place of local processes.")
def run(
    study: str | None,
    out: Path,
    data: Path | None,
    quick: bool,
    time_limit: float | None,
    only: Sequence[str],
    workers: int | None,
    scheduler: str | None,
) -> None:
    """Do the missing runs of STUDY, and write results.csv.

    STUDY is a TOML file, or one of published (the default), ideas, ablation, guide, peers, pcst, small and quick.
    The exit status is 1 if a run failed.
    """
    from tqdm import tqdm

    from boconfl.experiments.data import Data
    from boconfl.experiments.machine import cores
    from boconfl.experiments.study import definition, folder, results, runner
    from boconfl.experiments.study.workers import cluster, local
    from boconfl.storage.lock import locked

    if (quick and study not in (None, "quick")) or (workers and scheduler):
        raise InputError("give either STUDY or --quick, and either --workers or --scheduler")
    plan = definition.read_study(study or ("quick" if quick else "published"), Data(data), time_limit)
    chosen = {each.name for each in plan.sources if any(fnmatch(each.name, f"*{p}*") for p in only or "*")}
    if not chosen:
        raise InputError(f"no instance of the study matches --only {' '.join(only)}")
    place = folder.Folder(out)
    with locked(out):
        missing = [each for each in runner.prepare(plan, place) if each.source.name in chosen]
        failed = 0
        try:
            with cluster(scheduler) if scheduler else local(workers or cores()) as pool:
                for record in tqdm(runner.carry_out(missing, place, pool), total=len(missing), disable=None):
                    if "error" in record:
                        failed += 1
                        tqdm.write("{instance}, {configuration}, seed {seed}: {error}".format(**record), sys.stderr)
        finally:
            rows = results.write_results(place).rows
    click.echo(f"{len(missing) - failed:,} runs done now, {failed:,} failed; {len(rows):,} in {out / 'results.csv'}")
    sys.exit(1 if failed else 0)


@main.command()
@click.argument("folder", metavar="DIR", type=_FOLDER)
def report(folder: Path) -> None:
    """Write the tables and figures of the study in DIR."""
    from boconfl.experiments.study.folder import Folder
    from boconfl.experiments.study.report import write_report

    click.echo(f"Open {write_report(Folder(folder))}")


@main.command()
@click.argument("names", metavar="[NAME]...", nargs=-1)
@_data
@click.option("--out", type=_FOLDER, help="Keep each benchmark's tables here, as NAME.md.")
@click.option("--time-limit", type=_SECONDS, metavar="S", help="The limit on each call, in place of the usual.")
@click.option("--seed", type=click.IntRange(0), default=0, help="For the solvers and the generated instances.")
@_only
@click.option("--homes", type=click.IntRange(10), metavar="N", help="Another size for the towns.")
@click.option(
    "--baseline",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    metavar="PYTHON",
    help="The Python of an environment with an earlier release, to measure beside this one.",
)
@click.option("--no-baseline", is_flag=True, help="Leave out the baselines that no target depends on.")
@click.option("--set", "options", multiple=True, metavar="OPTION=VALUE", help="An option of hybrid.")
def bench(
    names: Sequence[str],
    data: Path | None,
    out: Path | None,
    baseline: Path | None,
    no_baseline: bool,
    options: Sequence[str],
    **cuts: Any,
) -> None:
    """Measure the named benchmarks against their targets. With no name, list them; all runs every one.

    The exit status is 1 if a benchmark broke off, and 0 if it merely missed its target.
    """
    from boconfl.experiments.benchmarks.catalogue import BENCHMARKS, run_benchmark
    from boconfl.experiments.benchmarks.harness.baseline import Baseline
    from boconfl.experiments.benchmarks.harness.bench import Bench
    from boconfl.experiments.data import Data

    if unknown := set(names) - {*BENCHMARKS, "all"}:
        raise InputError(f"{min(unknown)} is not one of the benchmarks {', '.join(BENCHMARKS)}")
    for name, benchmark in () if names else BENCHMARKS.items():
        click.echo(f"{name:{max(map(len, BENCHMARKS))}}  {benchmark.__doc__}")
    release = Baseline(baseline.absolute()) if baseline else None
    setting = Bench(Data(data), baselines=not no_baseline, release=release, options=dict(map(_option, options)), **cuts)
    ended = [run_benchmark(name, setting, out) for name in (BENCHMARKS if "all" in names else names)]
    sys.exit(0 if all(ended) else 1)


def _option(text: str) -> tuple[str, Any]:
    try:
        ((name, value),) = tomllib.loads(text).items()
    except ValueError:
        raise InputError(f"--set {text}: write it as in TOML, such as lp_guide=false") from None
    return name, value
